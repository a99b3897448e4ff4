"""One scenario of a production model, step by step: fit, judge, tabulate, advise."""

from stockbook.advice import status
from stockbook.advice.basis import Basis
from stockbook.advice.checks import check, rejected
from stockbook.advice.conclusion import Conclusion
from stockbook.advice.estimates import Row, describe
from stockbook.advice.settings import Policy
from stockbook.assessments.advising import advise
from stockbook.assessments.loading import Scenario
from stockbook.assessments.population import judging, tables
from stockbook.assessments.population.basis import basis_of
from stockbook.assessments.population.fitting import Fitted, fit_population
from stockbook.assessments.population.logbooks import standardised
from stockbook.assessments.population.peels import peel
from stockbook.assessments.population.preparation import Prepared
from stockbook.assessments.population.settings import PopulationSettings
from stockbook.assessments.result import Output
from stockbook.errors import NoSupportError


def assess(scenario: Scenario, settings: PopulationSettings, prepared: Prepared, out: Output) -> None:
    basis, conclusion = analyse(scenario, settings, prepared, out)[1:]
    conclude(scenario, settings, basis, conclusion, out)


def conclude(
    scenario: Scenario, settings: PopulationSettings, basis: Basis, conclusion: Conclusion, out: Output
) -> None:
    out.bases[out.scenario] = basis
    out.conclude(advise(basis, conclusion, Policy.of(settings), scenario.generator("projection"), out))


def analyse(
    scenario: Scenario, settings: PopulationSettings, prepared: Prepared, out: Output
) -> tuple[Fitted | None, Basis, Conclusion]:
    """Everything up to the advice. There is no fit if the priors allow no stock that can explain the data."""
    prepared, checks = standardised(prepared, out)
    fishery = prepared.fishery
    out.add("data", fishery.rows())
    out.add("priors", tables.prior_rows(prepared, settings.fit.method))

    try:
        fitted = fit_population(settings, prepared, scenario.generator("fit"))
    except NoSupportError:
        checks.append(check("support", False, rejects=True))
        return None, Basis(fishery.data(), prepared.calendar), Conclusion(checks, int(fishery.years[-1]))
    basis = basis_of(fitted, scenario.generator("interim"))
    checks += judging.fit_checks(fitted, basis, settings)
    found = _tables(fitted, settings)
    if fitted.to_data and not rejected(checks):
        peels = peel(fitted.fit, fishery.years, settings.fit.peels, scenario.generator("peels"))
        checks += peels.checks(int(fishery.years[0]))
        found |= peels.tables(fishery)

    for name, rows in found.items():
        if rows:
            out.add(name, rows)
    posterior = fitted.fit.posterior
    out.keep_draws(tables.draws(fitted.fit, fitted.stock), posterior.walkers if posterior else 1)
    return fitted, basis, judging.conclude(fitted, settings, checks)


def _tables(fitted: Fitted, settings: PopulationSettings) -> dict[str, list[Row]]:
    """The tables that describe the past."""
    fit, stock, fishery = fitted.fit, fitted.stock, fitted.prepared.fishery
    estimates = fitted.estimates
    if fitted.deviations is not None:
        estimates = estimates + describe("process_deviation", fitted.deviations, years=fishery.years[1:])
    return {
        "estimates": estimates,
        "status": [
            row for path in stock.history() for row in status.status_rows(path, stock.years, settings.reference_points)
        ],
        "fit": tables.fit_rows(fit, fishery) if fitted.to_data else [],
        "convergence": tables.convergence_rows(fit),
        "learning": fitted.learning,
        "intervals": fitted.intervals,
    }
