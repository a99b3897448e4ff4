"""What one data-limited method concludes."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stockbook.advice.checks import check
from stockbook.advice.conclusion import Advice, Conclusion, Estimate, Status
from stockbook.advice.estimates import Row
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.methods import usable
from stockbook.assessments.data_limited.settings import CATCH_METHODS, DEFAULT_DEPLETION

# Where the whole interval lies against the reference point.
Side = Literal["below", "above", "unclear"]
# A wide interval is no reason to go on as before: at this chance of being below, fishing is cut as a precaution.
PROBABLE = 0.75
UNKNOWN = Estimate(None)  # which keeps its columns in the table `methods`


@dataclass(frozen=True)
class NotEstimated(Status):
    method: str


@dataclass(frozen=True)
class MethodStatus(Status):
    method: str
    quantity: str  # SPR or B_Bmsy
    year: int
    estimate: float
    lower: float  # NaN where there is no interval to go by
    upper: float
    reference: float
    chance_below: float | None = None
    widest: str | None = None  # the largest source of error
    outdated_in: int | None = None  # this year, if the data are too old to speak for it

    @property
    def poor(self) -> bool:
        return self.estimate < self.reference

    @property
    def side(self) -> Side:
        if self.upper < self.reference:
            return "below"
        return "above" if self.lower >= self.reference else "unclear"

    @property
    def probably_below(self) -> bool:
        return self.poor if self.chance_below is None else self.chance_below >= PROBABLE


@dataclass(frozen=True)
class FishingAdvice(Advice):
    """Lengths give a direction, and no tonnage."""

    side: Side | Literal["probably_below"]


@dataclass(frozen=True)
class TooOld(Advice):
    """The data cannot speak for today. `then` is the dated advice that they gave, if it was a figure."""

    last_year: int
    today: int
    then: Advice | None = None

    @property
    def needs_the_fit(self) -> bool:
        return self.then is None


@dataclass(frozen=True)
class CatchFigure(Advice):
    """A method's own figure. It is not the advice, which comes from a rule."""

    method: str
    quantity: str  # MSY, OFL or sustainable_catch
    lower: float
    upper: float


def _ends(row: Row) -> tuple[float, float]:
    lower, upper = (math.nan if row.get(end) is None else row[end] for end in ("lower", "upper"))
    return lower, upper


def states_depletion(method: str, inputs: Inputs) -> bool:
    """Whether the user has said how depleted the stock is. A catch method's status only restates that."""
    if method in ("catch_msy", "cmsy"):
        return isinstance(getattr(inputs.settings, method).end, list)
    given = inputs.settings.depletion
    return any(getattr(given, key, None) != getattr(DEFAULT_DEPLETION, key) for key in ("mean", "sd"))


def conclude(method: str, found: Finding, inputs: Inputs) -> Conclusion:
    if not usable(found):
        return Conclusion(found.checks)
    if method in CATCH_METHODS:
        return _from_catches(method, found, inputs)
    return _from_lengths(method, found, inputs)


def _from_lengths(method: str, found: Finding, inputs: Inputs) -> Conclusion:
    head, state = found.headline, found.latest("SPR") or found.latest("B_Bmsy")
    year, reference = head["year"], inputs.settings.SPR_target if state["quantity"] == "SPR" else 1
    outdated_in = inputs.today if inputs.too_old(year) else None
    ends, chance, widest = (math.nan, math.nan), None, None
    if not found.narrow:
        ends, widest = _ends(state), found.tables["uncertainty"][0]["source"]
        chance = float(np.mean(found.spreads[-1] * state["estimate"] / head["estimate"] < reference))
    status = MethodStatus(
        method, state["quantity"], year, state["estimate"], *ends, reference, chance, widest, outdated_in
    )
    if outdated_in:
        checks = [*found.checks, check("recent_data", False, year, year=outdated_in)]
        return Conclusion(checks, year, status, TooOld(year, outdated_in), UNKNOWN, UNKNOWN, unit=inputs.unit)
    advice = FishingAdvice("probably_below" if status.side == "unclear" and status.probably_below else status.side)
    B_Bmsy = Estimate(state["estimate"], *ends) if state["quantity"] == "B_Bmsy" else UNKNOWN
    return Conclusion(found.checks, year, status, advice, B_Bmsy, UNKNOWN, unit=inputs.unit)


def _from_catches(method: str, found: Finding, inputs: Inputs) -> Conclusion:
    head, state, year = found.headline, found.latest("B_Bmsy"), int(inputs.years[-1])
    outdated_in = inputs.today if inputs.too_old(year) else None
    checks = [*found.checks, check("recent_data", False, year, year=outdated_in)] if outdated_in else found.checks
    status: Status = NotEstimated(method)
    B_Bmsy = F_Fmsy = UNKNOWN
    if state and states_depletion(method, inputs):
        status = MethodStatus(method, "B_Bmsy", year, state["estimate"], *_ends(state), 1, outdated_in=outdated_in)
        B_Bmsy, F_Fmsy = Estimate(state["estimate"], *_ends(state)), Estimate(found.latest("F_Fmsy").get("estimate"))
    figure = CatchFigure(
        method, head["quantity"], *_ends(head), year=year + 1, value=head["estimate"], unit=inputs.unit
    )
    return Conclusion(checks, year, status, figure, B_Bmsy, F_Fmsy, found.latest("MSY").get("estimate"), inputs.unit)
