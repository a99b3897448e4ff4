"""Catch advice and projections, for any kind that can give a `Basis`."""

from dataclasses import replace

import numpy as np

from stockbook.advice import projection
from stockbook.advice.basis import Basis
from stockbook.advice.checks import CAUTION, REJECTED, check, verdict
from stockbook.advice.conclusion import Conclusion
from stockbook.advice.estimates import Row
from stockbook.advice.limit import Tested, catch_limit, rule_curve
from stockbook.advice.long_run import long_run_rate
from stockbook.advice.options import option_rows
from stockbook.advice.rules.procedure import Procedure
from stockbook.advice.settings import Policy, ReferenceSettings
from stockbook.assessments.result import RECORD, Output
from stockbook.records import Amount


def procedure_of(conclusion: Conclusion, policy: Policy) -> Procedure:
    return Procedure.of(policy, doubted=verdict(conclusion.checks).code == CAUTION)


def future_of(
    basis: Basis, conclusion: Conclusion, policy: Policy, rng: np.random.Generator
) -> projection.Future | None:
    """None where there is no fit that can be trusted."""
    if not basis.stock or verdict(conclusion.checks).code == REJECTED:
        return None
    return projection.Future.of(basis.stock, policy.projection, rng)


def advise(
    basis: Basis,
    conclusion: Conclusion,
    policy: Policy,
    rng: np.random.Generator,
    out: Output,
    tested: Tested | None = None,
) -> Conclusion:
    """Writes the advice and its steps, and adds it to `conclusion`. A fit that is not rejected is projected too."""
    future = future_of(basis, conclusion, policy, rng)
    procedure = procedure_of(conclusion, policy).times(tested.multiplier if tested else 1.0)
    limit = catch_limit(basis, procedure, future, tested)
    out.add("advice", [{RECORD: limit}])
    out.add("advice_steps", [{RECORD: step} for step in limit.steps])
    out.add("decision", [])
    if future:
        out.add("rule_curve", rule_curve(basis, procedure, future) if procedure.needs_a_fit else [])
        out.add("catch_options", _options(future, basis, policy.reference_points, limit.value or 0.0))
    if future and not basis.within_year:
        references, years = policy.reference_points, policy.projection.years
        levels = (future.level(rule, years) for rule in (references.target_F, references.limit_F))
        target, highest = (float(draws[0] if basis.point else np.median(draws)) for draws in levels)
        decision = _project(future, basis, policy, highest, limit.value or 0.0, out)
        out.add("advice", [{RECORD: long_run_rate(decision, policy.advice, basis.data.unit, target, highest)}])
    checks, largest = [c for c in conclusion.checks if c.name != "experience"], float(basis.data.catch.max())
    if limit.needs_the_fit and limit.rule != "precautionary":  # the others have no cap
        value, amount = limit.value or 0.0, Amount(largest, limit.unit)
        checks.append(check("experience", value <= largest, value / largest, largest=amount))
    return replace(conclusion, checks=checks, advice=limit)


def _options(future: projection.Future, basis: Basis, references: ReferenceSettings, advised: float) -> list[Row]:
    last_catch, previous = float(basis.data.catch[-1]), basis.calendar.previous
    if basis.within_year:
        rows = basis.within_year.option_rows(advised, references, last_catch, previous)
    else:
        rows = option_rows(future, advised, last_catch, previous, references, basis.point)
    return [row | {"year": basis.calendar.year, "unit": basis.data.unit} for row in rows]


def _project(
    future: projection.Future, basis: Basis, policy: Policy, limit_F: float, advised: float, out: Output
) -> list[Row]:
    """Writes both decision tables and the yearly risks. Returns the whole stock's rows under harvest rates."""
    years, first, references = policy.projection.years, basis.calendar.year, policy.reference_points
    rates = projection.harvest_rates(limit_F, policy.projection)
    catches = projection.constant_catches(basis.data.catch, advised, policy.projection)
    totals = []
    for table, rule, levels in (("decision", "harvest_rate", rates), ("catch_decision", "catch", catches)):
        for level in levels:
            option = {rule: float(level)}
            paths = future.project(years, **option)
            span = {"first_year": first, "final_year": first + years - 1, "unit": basis.data.unit}
            rows = [option | projection.decision_row(path, references) | span for path in paths]
            out.add(table, rows)
            totals += rows[:1] if table == "decision" else []
            for path in paths:
                out.add("projection", [option | row for row in projection.yearly_rows(path, first, references)])
    return totals
