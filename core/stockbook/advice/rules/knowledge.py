"""All that a rule may see, for R replicates at once. For the real stock R is 1."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stockbook.advice.levels import parse_level
from stockbook.advice.stock import RECENT_YEARS
from stockbook.arrays import Array

# An index that ends this many years before the last catch cannot speak for today.
STALE_YEARS = 4


@dataclass(frozen=True)
class Evidence:
    """The data. Both series start in `first_year`."""

    first_year: int
    catch: Array  # (R, years), to the last final catch
    index: Array  # (R, years), to its newest value; NaN in a missing year. No years if there is no index
    reference_year: int  # the last year behind reference values, such as Itrigger
    previous: Array  # (R,) the last advice, or NaN
    last_open: Array  # (R,) the last advice above zero, or NaN
    buffered: Array  # (R,) whether the last advice came from the fallback, and so has had its buffer
    stale: bool = False  # whether the index is too old to speak for today
    length_ratio: Array | None = None  # (years,) f = Lmean / Lref

    @property
    def recent_catch(self) -> Array:
        return self.catch[:, -RECENT_YEARS:].mean(axis=1)

    @property
    def last_catch(self) -> Array:
        """The recent mean stands in for a zero, which more often marks a closure or a blank than a rate of fishing."""
        return np.where(self.catch[:, -1] > 0, self.catch[:, -1], self.recent_catch)

    @property
    def last_advice(self) -> Array:
        """A' for the rules that multiply it: the last advice above zero, or at first use the recent catch."""
        return np.where(np.isnan(self.last_open), self.recent_catch, self.last_open)

    def at_first_use(self, series: Array) -> Array:
        return series[..., : max(self.reference_year - self.first_year + 1, 1)]


@dataclass(frozen=True)
class Belief:
    """What a fit makes of the whole stock in the year of the advice. Each array is (R, draws)."""

    biomass: Array  # at the start of the year
    available: Array  # B + g(B)
    shock: Array  # exp(process deviation) at the end of the year
    points: dict[str, Array]  # K, Bmsy, Fmsy and F0.1
    usable: Array  # (R,) false where the fit failed
    # Of a model in continuous time: the catch that ICES forecasts, from a share of Fmsy and a fractile.
    ices_catch: Callable[[float, float], float] | None = None

    def level(self, rule: str) -> Array:
        multiple, base = parse_level(rule)
        return multiple * self.points[base]

    def room(self, limit: str) -> Array:
        """The catch that would end the year at `limit`: B + g(B) - limit / shock. Negative if no catch ends below."""
        return self.available - self.level(limit) / self.shock

    def relative_to(self, rule: str) -> Array:
        """(R,): the median of biomass over a level such as "0.5 Bmsy"."""
        return np.median(self.biomass / self.level(rule), axis=-1)
