"""When to close a season: the last closing date before the chance of too small an escapement passes its limit."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from stockbook.advice.conclusion import Advice, Estimate, Status
from stockbook.arrays import Array
from stockbook.records import Term

Outcome = Literal["close_by", "close_now", "open_to_end", "open_for_now", "cannot_tell", "season_over", "no_threshold"]


@dataclass(frozen=True)
class Escapement(Status):
    """Where the data cannot size the stock, each estimate has only its lower limit."""

    date: Term
    amount: Estimate
    share: Estimate  # of the animals that there would be without fishing
    unit: str
    threshold: Term | None
    risk: float | None  # of being under the threshold if fishing stopped now
    allowed: float
    from_prior: bool  # whether outside knowledge, and not depletion, gives the size


@dataclass(frozen=True, kw_only=True)
class Closing(Advice):
    """Its `value` is the median catch from the last day of data until the closing date."""

    outcome: Outcome
    sized: bool
    date: Term | None = None
    iso_date: str = ""
    risk: float | None = None  # on that date
    allowed: float | None = None
    lower: float | None = None  # of the catch's 95% interval
    upper: float | None = None
    threshold: Term | None = None
    efforts: list[Term] | None = None
    spawning: Term | None = None


def last_safe(risk: Array, allowed: float) -> int | None:
    """The last d with risk[0], ..., risk[d] all at most `allowed`, or None. risk[d] is for closing after d more steps.

    A later date at which growth brings the risk down again does not count.
    """
    unsafe = np.flatnonzero(risk > allowed)
    last = int(unsafe[0]) - 1 if len(unsafe) else len(risk) - 1
    return last if last >= 0 else None


def outcome_of(risk: Array, allowed: float, sized: bool, ends: bool) -> Outcome:
    """`ends` says whether the last date that was tried is the end of the season."""
    if len(risk) == 1:
        return "season_over"
    last = last_safe(risk, allowed)
    if last == len(risk) - 1:
        return "open_to_end" if ends else "open_for_now"
    if last:
        return "close_by" if sized else "open_for_now"
    return "close_now" if sized else "cannot_tell"
