"""Step three: projections and advice."""

from dataclasses import replace

from stockbook.advice import projection, rules
from stockbook.advice.checks import rejected
from stockbook.advice.conclusion import Conclusion
from stockbook.advice.estimates import Row
from stockbook.assessments.loading import Scenario
from stockbook.assessments.population.fitting import Fitted
from stockbook.assessments.population.preparation import Prepared
from stockbook.assessments.population.settings import PopulationSettings
from stockbook.assessments.result import RECORD, Output


def advise(
    fitted: Fitted, conclusion: Conclusion, scenario: Scenario, settings: PopulationSettings, out: Output
) -> Conclusion:
    """Unless the fit is rejected, writes the projections, and adds the advice to `conclusion`."""
    out.add("decision", [])
    out.add("advice", [])
    if rejected(conclusion.checks):
        return conclusion
    prepared, references = fitted.prepared, settings.reference_points
    future = projection.Future.of(fitted.stock, settings.projection, scenario.generator("projection"))
    unit, largest = prepared.fishery.unit, float(prepared.model.catch.sum(axis=0).max())
    limit = rules.catch_limit(future, references, settings.advice, unit, largest)
    target, highest = (
        float(fitted.fit.centre(future.level(rule, settings.projection.years)))
        for rule in (references.target_F, references.limit_F)
    )
    decision = _project(future, settings, prepared, highest, limit.value or 0.0, out)
    out.add(
        "advice", [{RECORD: limit}, {RECORD: rules.long_run_rate(decision, settings.advice, unit, target, highest)}]
    )
    return replace(conclusion.with_checks(limit.experience), advice=limit)


def _project(
    future: projection.Future,
    settings: PopulationSettings,
    prepared: Prepared,
    limit_F: float,
    advised: float,
    out: Output,
) -> list[Row]:
    """Writes both decision tables and the yearly risks. Returns the whole stock's rows under harvest rates."""
    years, first = settings.projection.years, int(future.stock.years[-1]) + 1
    rates = projection.harvest_rates(limit_F, settings.projection)
    catches = projection.constant_catches(prepared.model.catch.sum(axis=0), advised, settings.projection)
    totals = []
    for table, rule, levels in (("decision", "harvest_rate", rates), ("catch_decision", "catch", catches)):
        for level in levels:
            option = {rule: float(level)}
            paths = future.project(years, **option)
            span = {"first_year": first, "final_year": first + years - 1, "unit": prepared.fishery.unit}
            rows = [option | projection.decision_row(path, settings.reference_points) | span for path in paths]
            out.add(table, rows)
            totals += rows[:1] if table == "decision" else []
            for path in paths:
                out.add(
                    "projection",
                    [option | row for row in projection.yearly_rows(path, first, settings.reference_points)],
                )
    return totals
