"""One scenario of a `depletion` assessment, step by step: fit, judge, look ahead, tabulate, advise."""

from stockbook.advice.checks import rejected
from stockbook.advice.conclusion import Conclusion
from stockbook.advice.estimates import Row
from stockbook.assessments.depletion import history, judging, outlook, tables
from stockbook.assessments.depletion.fitting import fit_season
from stockbook.assessments.depletion.names import code_of
from stockbook.assessments.depletion.refits import refits, scan_dates
from stockbook.assessments.depletion.regressions import regression_rows
from stockbook.assessments.depletion.season import Season
from stockbook.assessments.depletion.truth import truth_rows
from stockbook.assessments.loading import Scenario
from stockbook.assessments.result import RECORD, Output
from stockbook.inference.depletion import Model


def run(scenario: Scenario, out: Output) -> None:
    settings, season, model = scenario.settings, scenario.data.season, scenario.data.model
    out.add("data", tables.total_rows(season, settings))
    out.add("season", tables.step_rows(season, settings))
    checks = judging.data_checks(season, model)
    if rejected(checks):
        _add(out, _regressions(season, model))
        out.conclude(Conclusion(checks, season.end.year))
        return

    fitted = fit_season(settings, season, model, scenario.generator("fit"), settings.fit.effective_size)
    tried, dates = refits(fitted, scenario.generator("refits")), scan_dates(fitted, scenario.generator("dates"))
    checks += judging.fit_checks(fitted, tried, dates)
    ahead = outlook.look_ahead(fitted, settings, scenario.generator("outlook"))
    status, advice = outlook.status(fitted, ahead, settings), outlook.advise(fitted, ahead, settings)

    estimates = tables.estimate_rows(fitted, ahead, settings)
    found = _regressions(season, fitted.model) | {
        "priors": tables.prior_rows(season, fitted.model, settings),
        "estimates": estimates,
        "best_fit": tables.best_fit_rows(fitted),
        "convergence": tables.convergence_rows(fitted),
        "catch_rates": tables.rate_rows(fitted, scenario.generator("rates")),
        "events": tables.event_rows(fitted, dates),
        "event_profiles": tables.profile_rows(season, dates),
        "pulse_search": tables.candidate_rows(fitted, ahead),
        "refits": tables.refit_rows(fitted, ahead, tried),
        "truth": truth_rows(settings.truth, estimates, season) if settings.truth else [],
    }
    if not rejected(checks):
        found["biomass"] = tables.biomass_rows(fitted, ahead, scenario.data.true_biomass)
        found["closing"] = tables.closing_rows(fitted, ahead, advice.iso_date)
        found["advice"] = [{RECORD: advice}]
        found["advice_by_week"] = [*history.past_rows(scenario, season), history.history_row(fitted, status, advice)]
    _add(out, found)
    state = fitted.draws.state
    draws = {code_of(fitted.model, name, season): state.values[name] for name in fitted.model.free}
    draws |= {"escapement": ahead.biomass[:, -1], "proportional_escapement": state.share}
    out.keep_draws(draws, fitted.draws.chains.walkers if fitted.draws.chains else 1)
    out.conclude(Conclusion(checks, season.end.year, status, advice, unit=season.unit))


def _regressions(season: Season, model: Model) -> dict[str, list[Row]]:
    return dict(zip(("regressions", "leslie"), regression_rows(season, model)))


def _add(out: Output, found: dict[str, list[Row]]) -> None:
    for name, rows in found.items():
        if rows:
            out.add(name, rows)
