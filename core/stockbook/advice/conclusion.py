"""What every kind must conclude. The table `summary`, the front page and the bridge are all made from it."""

from dataclasses import dataclass, replace

from stockbook.advice.checks import Check, rejected
from stockbook.records import Record


@dataclass(frozen=True)
class Estimate(Record):
    value: float | None
    lower: float | None = None  # of the 95% interval
    upper: float | None = None


@dataclass(frozen=True)
class Status(Record):
    """What is known of the stock's state. Each subclass has a function in `wording` that words it."""


@dataclass(frozen=True, kw_only=True)
class Advice(Record):
    """What managers should do. Each subclass has a function in `wording` that words it."""

    year: int | None = None
    value: float | None = None  # the one advised figure
    unit: str = ""

    @property
    def needs_the_fit(self) -> bool:
        """Whether it falls if the fit is rejected."""
        return True


@dataclass(frozen=True)
class Conclusion(Record):
    checks: list[Check]
    year: int | None = None  # the last year of data, to which the status refers
    status: Status | None = None  # None is "unknown"
    advice: Advice | None = None
    B_Bmsy: Estimate | None = None
    F_Fmsy: Estimate | None = None
    MSY: float | None = None
    unit: str = ""  # of MSY

    def vetted(self) -> "Conclusion":
        """Without the status, figures and advice that come from a fit that is rejected."""
        if not rejected(self.checks):
            return self
        if self.advice and not self.advice.needs_the_fit:
            return Conclusion(self.checks, self.year, advice=self.advice, unit=self.advice.unit)
        return Conclusion(self.checks, self.year)

    def with_checks(self, *more: Check) -> "Conclusion":
        return replace(self, checks=[*self.checks, *more])
