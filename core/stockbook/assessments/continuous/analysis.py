"""One scenario of a continuous-time model, step by step: fit, judge, tabulate, advise."""

import numpy as np

from stockbook.advice import retrospective, safeguards, status
from stockbook.advice.basis import Basis
from stockbook.advice.checks import Check, check, rejected
from stockbook.advice.conclusion import Conclusion, Estimate
from stockbook.advice.estimates import Row
from stockbook.advice.settings import Policy
from stockbook.advice.slips import slip_checks
from stockbook.assessments.advising import advise
from stockbook.assessments.continuous import judging, tables
from stockbook.assessments.continuous.basis import basis_of
from stockbook.assessments.continuous.peels import peel
from stockbook.assessments.continuous.preparation import Prepared
from stockbook.assessments.loading import Scenario
from stockbook.assessments.result import Output
from stockbook.errors import NoSupportError
from stockbook.inference.continuous import fit as fitting
from stockbook.inference.continuous.fit import Fit
from stockbook.inference.continuous.points import stochastic_fault
from stockbook.inference.continuous.residuals import one_step_residuals


def run(scenario: Scenario, out: Output) -> None:
    settings, prepared = scenario.settings, scenario.data
    out.add("data", prepared.data_rows())
    out.add("priors", prepared.prior_rows(settings))
    data = prepared.yearly
    checks = safeguards.data_checks(data) + slip_checks(
        data.first_year + np.arange(len(data.catch)), data.catch, data.unit
    )
    if not data.index_years:  # every index ends before the first whole year of catches
        checks.append(check("recent_index", False, len(data.catch), rejects=True))
    # A search may try states that overflow, and it copes with the result.
    with np.errstate(all="ignore"):
        basis, conclusion = _analyse(scenario, checks, out)
        out.bases[out.scenario] = basis
        out.conclude(advise(basis, conclusion, Policy.of(settings), scenario.generator("projection"), out))


def _analyse(scenario: Scenario, of_the_data: list[Check], out: Output) -> tuple[Basis, Conclusion]:
    """Everything up to the advice. A fit that does not converge has no estimates."""
    settings, prepared = scenario.settings, scenario.data
    try:
        fit = fitting.fit(prepared.problem, settings.fit.starts)
        checks = judging.convergence_checks(fit, prepared)
    except NoSupportError:
        checks = [check("support", False, rejects=True)]
    if rejected(checks):
        return Basis(prepared.yearly, prepared.calendar), Conclusion([*checks, *of_the_data], prepared.last_year)
    basis, forecasts = basis_of(fit, prepared, settings.catch_options, scenario.generator("forecast"))
    conclusion = _describe(fit, scenario, checks, out)
    conclusion = conclusion.with_checks(*(safeguards.fit_checks(basis) if basis.observing else []), *of_the_data)
    out.add("forecasts", [] if rejected(conclusion.checks) else forecasts)
    return basis, conclusion


def _describe(fit: Fit, scenario: Scenario, checks: list[Check], out: Output) -> Conclusion:
    """Writes the tables of a fit that converged, and judges it."""
    settings, prepared, problem = scenario.settings, scenario.data, fit.model.problem
    references, years = settings.reference_points, tables.status_years(fit, prepared)
    paths, residuals, peels = tables.paths(fit), one_step_residuals(fit), peel(fit, settings.fit.peels)
    history = tables.history(fit, prepared, scenario.generator("fit"))
    found: dict[str, list[Row]] = {
        "estimates": tables.parameter_rows(fit, prepared, references) + tables.yearly_rows(fit, paths, prepared),
        "status": status.status_rows(history, years, references),
        "states": tables.state_rows(fit, paths, prepared),
        "F_season": tables.season_rows(fit),
        "production": tables.production_rows(fit, prepared),
        "fit": tables.fit_rows(fit, prepared, residuals),
        "residual_tests": judging.residual_rows(fit, residuals),
        "learning": tables.learning_rows(fit, prepared),
        "starts": judging.start_rows(fit),
        "laplace": [
            {
                "msy": "stochastic" if problem.stochastic else "deterministic",
                "stochastic_fault": stochastic_fault(fit.values),
            }
            | {"steps": problem.steps, "season_knots": problem.knots, "latest": fit.model.grid.times[fit.model.last]}
        ],
    } | peels.tables()
    for name, rows in found.items():
        out.add(name, rows)
    out.keep_draws(tables.draws(history))

    checks = [*checks, judging.starts_check(found["starts"], settings.fit.starts)]
    checks += judging.residual_checks(found["residual_tests"], problem.as_spict)
    checks += judging.plausibility_checks(fit, paths)
    checks += retrospective.peel_checks(peels, peels.first_year)
    checks += judging.belief_checks(fit, paths, prepared, found["learning"]) + judging.order_check(found["estimates"])
    return _conclusion(found, scenario, prepared, checks)


def _conclusion(found: dict[str, list[Row]], scenario: Scenario, prepared: Prepared, checks: list[Check]) -> Conclusion:
    settings = scenario.settings
    state = status.judge(found["status"][-1], settings.reference_points, settings.advice.status_chance)
    rows = {(row["quantity"], row.get("year")): row for row in found["estimates"]}
    B_Bmsy, F_Fmsy = (
        Estimate(row["estimate"], row.get("lower"), row.get("upper"))
        for row in (rows["B_Bmsy", state.year], rows["F_Fmsy", state.year])
    )
    MSY = rows["MSY", None]["estimate"]
    return Conclusion(checks, state.year, state, B_Bmsy=B_Bmsy, F_Fmsy=F_Fmsy, MSY=MSY, unit=prepared.unit)
