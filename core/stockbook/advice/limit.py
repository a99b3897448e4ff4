"""This year's catch limit: the procedure applied to the real stock."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from stockbook.advice.basis import Basis, Calendar
from stockbook.advice.conclusion import Advice
from stockbook.advice.estimates import Row
from stockbook.advice.projection import Future
from stockbook.advice.rules.knowledge import Belief
from stockbook.advice.rules.named import CATCH_ALONE
from stockbook.advice.rules.procedure import Procedure
from stockbook.advice.rules.steps import Step
from stockbook.advice.settings import Policy
from stockbook.records import Record


@dataclass(frozen=True)
class RuleStep(Record):
    """A row of the table `advice_steps`."""

    code: str
    value: float  # the catch after it
    unit: str
    factor: float | None
    bound: float | None
    details: dict[str, Any]
    binding: bool  # whether it is the last step that moved the figure


@dataclass(frozen=True)
class Tested(Record):
    """How the procedure behind a limit fared in the closed loop."""

    outcome: Literal["met", "tuned", "raised", "failed", "shared"]  # shared: the multiplier is the headline's
    multiplier: float
    risk: float  # risk 3
    unfished_risk: float
    allowed: float
    years: int
    limit_B: str


@dataclass(frozen=True)
class CatchLimit(Advice):
    rule: str  # the one that was asked for
    basis: Literal["model", "index", "catch"]
    fell_back: bool
    steps: list[RuleStep]
    calendar: Calendar
    risks: dict[str, float] = field(default_factory=dict)  # in the coming year, where a fit can tell
    tested: Tested | None = None

    @property
    def needs_the_fit(self) -> bool:
        return self.basis == "model"

    @property
    def binding(self) -> RuleStep:
        return next(step for step in self.steps if step.binding)


def belief_of(future: Future) -> Belief:
    """Of the year in which `future` starts."""
    stock = future.stock
    path = future.project(1)[0]
    draws = len(path.biomass)
    return Belief(
        path.biomass.T,
        stock.grown(stock.biomass[:, :, -1], len(stock.years)).sum(axis=1)[None],
        np.exp(np.broadcast_to(future.deviations[:, 0], draws))[None],
        {name: np.broadcast_to(values[:, 0], draws)[None] for name, values in path.points.items()},
        np.ones(1, dtype=bool),
    )


def belief_today(basis: Basis, future: Future, policy: Policy) -> Belief:
    return basis.within_year.belief(policy) if basis.within_year else belief_of(future)


def catch_limit(basis: Basis, procedure: Procedure, future: Future | None, tested: Tested | None = None) -> CatchLimit:
    """`future` is None where there is no fit that can be trusted."""
    data, belief = basis.data, belief_today(basis, future, procedure.policy) if future else None
    decision = procedure.decide(basis.calendar.evidence(data), belief)
    value, fell_back, rule = float(decision.value[0]), bool(decision.fell_back[0]), procedure.rule
    source: Literal["model", "index", "catch"] = "model"
    if fell_back or not rule.needs_a_fit:
        source = "catch" if data.stale or rule.name in CATCH_ALONE else "index"
    risks = {}
    if belief and basis.within_year:
        risks = basis.within_year.risks(value, procedure.policy.reference_points)
    elif belief:
        references = procedure.policy.reference_points
        room = belief.room(references.limit_B)
        risks = {
            "p_above_target_F": float(np.mean(belief.biomass * belief.level(references.target_F) < value)),
            "p_below_limit": float(np.mean(room < value)),
            "p_below_limit_unfished": float(np.mean(room < 0)),
        }
    steps = _recorded(decision.sum.steps, data.unit)
    return CatchLimit(
        rule.name,
        source,
        fell_back,
        steps,
        basis.calendar,
        risks,
        tested,
        year=basis.calendar.year,
        value=value,
        unit=data.unit,
    )


def rule_curve(basis: Basis, procedure: Procedure, future: Future) -> list[Row]:
    """The advice that other biomasses would get, all else being as it is. `today` marks the real one."""
    belief, evidence, stock = (
        belief_today(basis, future, procedure.policy),
        basis.calendar.evidence(basis.data),
        future.stock,
    )
    now = float(belief.relative_to("Bmsy")[0])
    if not now > 0:
        return []
    rows = [{"B_Bmsy": now, "advice": procedure.decide(evidence, belief).value[0], "today": True}]
    chosen = np.arange(0, len(stock.biomass), max(len(stock.biomass) // 2000, 1))
    stock, points = stock.draws(chosen), {name: draws[:, chosen] for name, draws in belief.points.items()}
    for level in np.linspace(0, max(2, 1.1 * now), 41):
        biomass = stock.biomass[:, :, -1] * level / now
        grown = stock.grown(biomass, len(stock.years))
        other = Belief(
            biomass.sum(axis=1)[None], grown.sum(axis=1)[None], belief.shock[:, chosen], points, belief.usable
        )
        if basis.within_year:
            other = basis.within_year.scaled(level / now).belief(procedure.policy)
        rows.append({"B_Bmsy": level, "advice": procedure.decide(evidence, other).value[0], "today": False})
    return rows


def _recorded(steps: list[Step], unit: str) -> list[RuleStep]:
    def first(value: Any) -> Any:
        return value[0].item() if isinstance(value, np.ndarray) else value

    values = [first(step.value) for step in steps]
    binding = max((i for i in range(1, len(steps)) if values[i] != values[i - 1]), default=0)
    return [
        RuleStep(
            step.code,
            values[i],
            unit,
            first(step.factor),
            first(step.bound),
            {k: first(v) for k, v in step.details.items()},
            i == binding,
        )
        for i, step in enumerate(steps)
    ]
