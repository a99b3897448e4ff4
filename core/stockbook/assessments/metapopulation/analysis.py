"""One scenario of a metapopulation."""

from stockbook.advice.checks import check
from stockbook.advice.estimates import Row, describe
from stockbook.advice.stock import TOTAL
from stockbook.assessments.loading import Scenario
from stockbook.assessments.metapopulation.preparation import SINGLE
from stockbook.assessments.population.analysis import analyse, assess, conclude
from stockbook.assessments.population.fitting import Fitted
from stockbook.assessments.result import Output
from stockbook.assessments.settings import BASE
from stockbook.models.production import reference_points
from stockbook.records import PER_YEAR


def run(scenario: Scenario, out: Output) -> None:
    settings, prepared = scenario.settings, scenario.data.areas
    fitted, basis, conclusion = analyse(scenario, settings, prepared, out)
    out.add("estimates", _isolated_rows(fitted, prepared.fishery.unit) if fitted else [])
    seen = {index.area for index in prepared.fishery.indices}
    conclusion = conclusion.with_checks(
        check("areas_observed", settings.data.catch.columns and seen >= set(settings.areas))
    )
    conclude(scenario, settings, basis, conclusion, out)
    if scenario.name == BASE:
        assess(scenario, scenario.data.single_settings, scenario.data.single, out.child(SINGLE))


def _isolated_rows(fitted: Fitted, unit: str) -> list[Row]:
    """The reference points that each area would have alone, and r and K where they are not parameters already."""
    d, point, pooled = fitted.stock.dynamics, bool(fitted.fit.optimum), "K" in fitted.fit.values
    alone = reference_points(d.r, d.K, d.m[:, None])
    masses = {"Bmsy_isolated": alone.Bmsy, "MSY_isolated": alone.MSY}
    rows = []
    for quantity, values in (masses | ({} if pooled else {"K": d.K})).items():
        rows += describe(quantity, values.sum(axis=1), unit, point=point, area=TOTAL)
    for a, area in enumerate(fitted.stock.areas):
        for quantity, values in (masses | ({"K": d.K, "r": d.r} if pooled else {})).items():
            rows += describe(quantity, values[:, a], PER_YEAR if quantity == "r" else unit, point=point, area=area)
    return rows
