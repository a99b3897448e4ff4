"""What a continuous-time fit is given: the series, the priors and the options."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from stockbook.arrays import Array

Role = Literal["catch", "index", "effort"]
# Times that are closer than this, in years, are the same.
INSTANT = 1e-6


@dataclass(frozen=True)
class Observed:
    """One series, in order of time. Each array is (N,)."""

    role: Role
    name: str
    start: Array  # in decimal years
    end: Array  # the same as `start` for an index
    value: Array  # above 0, except that a catch or an effort may be 0
    sd_factor: Array
    robust: bool = False

    def __len__(self) -> int:
        return len(self.value)

    def keep(self, chosen: Array) -> "Observed":
        return replace(
            self,
            start=self.start[chosen],
            end=self.end[chosen],
            value=self.value[chosen],
            sd_factor=self.sd_factor[chosen],
        )

    def adding(self, start: Array, end: Array, value: Array) -> "Observed":
        """With more values, whose sd factors are 1."""
        longer = replace(
            self,
            start=np.r_[self.start, start],
            end=np.r_[self.end, end],
            value=np.r_[self.value, value],
            sd_factor=np.r_[self.sd_factor, np.ones(len(value))],
        )
        return longer.keep(np.argsort(longer.start))

    @property
    def sd_name(self) -> str:
        return f"sigma[{self.name}]" if self.role == "index" else f"{self.role}_sd"

    @property
    def q_name(self) -> str:
        return f"q[{self.name}]" if self.role == "index" else "q_effort"


class Normal(NamedTuple):
    """A normal prior on the logarithm of a quantity. It has no Jacobian, even if the quantity is a derived one."""

    mean: float
    sd: float


class StatePrior(NamedTuple):
    quantity: Literal["B", "F", "B_K", "B_Bmsy", "F_Fmsy"]  # F is without its season
    time: float | None  # None for the first grid point
    prior: Normal


@dataclass(frozen=True)
class Problem:
    series: tuple[Observed, ...]  # the catch comes first
    # By parameter, and also for r, Bmsy_K, index_ratio (each sigma / process_sd) and catch_ratio (catch_sd / F_sd).
    priors: dict[str, Normal] = field(default_factory=dict)
    fixed: dict[str, float] = field(default_factory=dict)
    state_priors: tuple[StatePrior, ...] = ()
    steps: int = 16  # a year
    knots: int = 1  # of the seasonal pattern in F
    stochastic: bool = True  # which reference points the ratios use
    as_spict: bool = False  # whether to keep SPiCT's conventions where ours differ: docs/continuous.md lists them
    stabilise: bool = True  # whether very wide priors stand in for some that are not given
    until: float | None = None  # the grid goes at least this far

    @property
    def catch(self) -> Observed:
        return self.series[0]

    @property
    def next_year(self) -> int:
        """The first year that begins at or after every observation."""
        return math.ceil(max(one.end[-1] for one in self.series) - INSTANT)

    def keeping(self, chosen: list[Array]) -> "Problem":
        """With only the `chosen` values of each series. A series that is left empty goes."""
        kept = [one.keep(mask) for one, mask in zip(self.series, chosen)]
        return replace(self, series=tuple(one for one in kept if np.any(one.value > 0)))
