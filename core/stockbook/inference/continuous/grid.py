"""The times at which the states are kept, and the points that each observation covers."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stockbook.arrays import Array
from stockbook.inference.continuous.problem import INSTANT, Observed, Problem


@dataclass(frozen=True)
class Grid:
    origin: float
    steps: int  # a year
    points: int
    whole_steps: bool  # whether an interval takes the whole of each step that starts in it, as in SPiCT

    @classmethod
    def of(cls, problem: Problem) -> "Grid":
        """From the first observation to the end of the year that begins at or after the last."""
        origin = min(float(one.start[0]) for one in problem.series)
        if not problem.as_spict:
            origin = math.floor((origin + INSTANT) * problem.steps) / problem.steps
        end: float = problem.next_year + 1
        end = max(end, problem.until or end, *(prior.time or end for prior in problem.state_priors))
        return cls(origin, problem.steps, math.ceil((end - origin - INSTANT) * problem.steps) + 1, problem.as_spict)

    @property
    def dt(self) -> float:
        return 1 / self.steps

    @cached_property
    def times(self) -> Array:
        return self.origin + np.arange(self.points) / self.steps

    @cached_property
    def years(self) -> Array:
        """The calendar years that lie whole on the grid."""
        first = math.ceil(self.origin - self.dt + INSTANT)
        return first + np.arange((self.points - self.start_of(first)) // self.steps)

    def start_of(self, year: int) -> int:
        """The first point of a year."""
        return max(math.ceil((year - self.origin - INSTANT) * self.steps), 0)

    def yearly_means(self, values: Array) -> Array:
        """(..., years) from values (..., T) at the grid points."""
        first = self.start_of(int(self.years[0]))
        whole = values[..., first : first + len(self.years) * self.steps]
        return whole.reshape(*values.shape[:-1], -1, self.steps).mean(axis=-1)

    def nearest(self, time: float) -> int:
        """Of two points that are equally near, the earlier."""
        return min(max(math.ceil((time - self.origin - INSTANT) * self.steps - 0.5), 0), self.points - 1)

    def cover(self, start: float, end: float) -> tuple[int, Array]:
        """The first point of the interval, and the years that each of its points stands for."""
        low, high, slack = (start - self.origin) * self.steps, (end - self.origin) * self.steps, INSTANT * self.steps
        first = max(math.ceil(low - slack) if self.whole_steps else math.floor(low + slack), 0)
        points = np.arange(first, min(math.ceil(high - slack), self.points))
        if self.whole_steps:
            return first, np.full(len(points), self.dt)
        return first, (np.minimum(points + 1, high) - np.maximum(points, low)) * self.dt


def fitted_series(problem: Problem) -> list[Observed]:
    """The series without their zeros. In SPiCT, a catch or an effort then runs on to the start of the next."""
    series = [one.keep(one.value > 0) for one in problem.series]
    if problem.as_spict:
        return [one if one.role == "index" else replace(one, end=np.r_[one.start[1:], one.end[-1]]) for one in series]
    return series


def fished_share(problem: Problem, grid: Grid) -> Array:
    """(T,): the share of each step that is open. A catch of 0 closes its interval, and the last year then repeats."""
    fished, catch = np.ones(grid.points), problem.catch
    if problem.as_spict:
        return fished
    for start, end in zip(catch.start[catch.value == 0], catch.end[catch.value == 0]):
        first, years = grid.cover(start, end)
        fished[first : first + len(years)] -= years * grid.steps
    fished[fished < 1e-4] = 0.0
    for i in range(max(grid.nearest(catch.end[-1]), grid.steps), grid.points):
        fished[i] = fished[i - grid.steps]
    return fished


def open_share(fished: Array, grid: Grid) -> Array:
    """(T,): `fished` in the latest year that had any fishing, repeated over the grid. A reopened fishery follows it."""
    end = int(np.flatnonzero(fished)[-1]) + 1
    latest = np.arange(max(end - grid.steps, 0), end)
    pattern = np.ones(grid.steps)
    pattern[latest % grid.steps] = fished[latest]
    return np.resize(pattern, grid.points)
