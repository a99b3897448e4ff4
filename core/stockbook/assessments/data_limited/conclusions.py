"""Status and advice from one data-limited method."""

import math
from dataclasses import dataclass
from typing import Literal

from stockbook.advice.conclusion import Advice, Conclusion, Estimate, Status
from stockbook.advice.estimates import Row
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.methods import usable
from stockbook.assessments.data_limited.suitability import CATCH_METHODS

# Where the whole interval lies against the reference point.
Side = Literal["below", "above", "unclear"]


@dataclass(frozen=True)
class NotEstimated(Status):
    method: str


@dataclass(frozen=True)
class MethodStatus(Status):
    method: str
    quantity: str  # SPR or B_Bmsy
    year: int
    estimate: float
    lower: float  # NaN where there is no interval
    upper: float
    reference: float

    @property
    def poor(self) -> bool:
        return self.estimate < self.reference

    @property
    def side(self) -> Side:
        if self.upper < self.reference:
            return "below"
        return "above" if self.lower >= self.reference else "unclear"


@dataclass(frozen=True)
class FishingAdvice(Advice):
    """Lengths give a direction, and no tonnage."""

    side: Side


@dataclass(frozen=True)
class CatchFigure(Advice):
    method: str
    quantity: str  # MSY, OFL or sustainable_catch
    lower: float
    upper: float


@dataclass(frozen=True)
class DepletedAdvice(Advice):
    """A stock below Bmsy cannot give MSY, so the advice starts from the last catch."""

    last_year: int
    last_catch: float
    pressure: float  # F/Fmsy in that year
    MSY: CatchFigure


def _ends(row: Row) -> tuple[float, float]:
    lower, upper = (math.nan if row.get(end) is None else row[end] for end in ("lower", "upper"))
    return lower, upper


def conclude(method: str, found: Finding, inputs: Inputs) -> Conclusion:
    if not usable(found):
        return Conclusion(found.checks)
    head, state = found.headline, found.latest("SPR") or found.latest("B_Bmsy")
    status: Status = NotEstimated(method)
    B_Bmsy = F_Fmsy = None
    if state:
        reference = inputs.settings.SPR_target if state["quantity"] == "SPR" else 1
        status = MethodStatus(method, state["quantity"], state["year"], state["estimate"], *_ends(state), reference)
        if state["quantity"] == "B_Bmsy":
            B_Bmsy = Estimate(state["estimate"], *_ends(state))
            F_Fmsy = Estimate(found.latest("F_Fmsy").get("estimate"))
    if method not in CATCH_METHODS:
        assert isinstance(status, MethodStatus)
        return Conclusion(
            found.checks, head["year"], status, FishingAdvice(status.side), B_Bmsy, F_Fmsy, unit=inputs.unit
        )
    year, MSY = int(inputs.years[-1]), found.latest("MSY").get("estimate")
    figure = CatchFigure(
        method, head["quantity"], *_ends(head), year=year + 1, value=head["estimate"], unit=inputs.unit
    )
    advice: Advice = figure
    if head["quantity"] == "MSY" and isinstance(status, MethodStatus) and status.poor:
        last = float(inputs.catch[-1])
        pressure = found.latest("F_Fmsy").get("estimate") or last / (head["estimate"] * status.estimate)
        advice = DepletedAdvice(year, last, pressure, figure, year=year + 1, unit=inputs.unit)
    return Conclusion(found.checks, year, status, advice, B_Bmsy, F_Fmsy, MSY, inputs.unit)
