"""The data of a continuous-time model: how a parameter file names them, and what is read."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from stockbook.arrays import Array
from stockbook.errors import Faults, SettingError
from stockbook.inference.continuous.problem import INSTANT, Observed
from stockbook.inference.production import FEWEST_OBSERVATIONS
from stockbook.inputs import limits
from stockbook.inputs.columns import Catch, Column
from stockbook.inputs.files import DataFiles
from stockbook.inputs.schema import Name
from stockbook.inputs.timed import LONGEST_GAP, Role, Timed, TimedColumn, TimedFile, read_timed

FEWEST_YEARS = 5


class TimedCatch(TimedColumn, Catch):
    gaps: Literal["unknown", "closed"] = "unknown"
    """What a time with no row means: a catch that is not known, or a closed season. A blank is always unknown."""


class TimedEffort(TimedColumn, Column):
    pass


class TimedIndex(TimedColumn, Column):
    name: Name | None = None
    """What the book calls the index. By default, its column."""
    timing: float | None = Field(None, ge=0, le=1)
    """The share of its row's period that has passed when the index is taken. By default 0 for a year, else 0.5."""


class ContinuousData(TimedFile):
    catch: TimedCatch
    """The total catch of each interval. A catch of 0 closes the fishery for that time."""
    indices: list[TimedIndex] = Field([], max_length=limits.INDICES)
    """Abundance indices, each at its own times. They may start before the catches, and end after them."""
    effort: TimedEffort | None = None
    """The total effort of each interval, taken to be proportional to F. Do not also give its CPUE as an index."""

    def named(self) -> list[tuple[str, Role, str, TimedCatch | TimedIndex | TimedEffort]]:
        """Each series' key, role and name."""
        found: list[tuple[str, Role, str, TimedCatch | TimedIndex | TimedEffort]]
        found = [("data.catch", "catch", "catch", self.catch)]
        found += [(f"data.indices.{j}", "index", one.name or one.long_title, one) for j, one in enumerate(self.indices)]
        return found + ([("data.effort", "effort", "effort", self.effort)] if self.effort else [])

    def read(self, files: DataFiles) -> tuple[Observed, ...]:
        """The catch comes first."""
        if not self.indices and not self.effort:
            raise SettingError("data.indices", "a fit needs an index or effort. Add one, or use the kind data-limited.")
        faults, series = Faults(), []
        for _, role, name, column in self.named():
            with faults.collect():
                read = read_timed(files, self, column, role, name)
                series.append(Observed(role, name, read.start, read.end, read.value, read.sd_factor, column.robust))
                if role == "catch" and self.catch.gaps == "closed":
                    series[0] = _with_closures(series[0], read)
        faults.raise_any()
        _check_last_year(series[0], self.catch.zero_years)
        for j, (key, *_) in enumerate(self.named()):
            _check(key, series[j], series[:j])
        return tuple(series)


def covered(one: Observed, start: Array, end: Array) -> Array:
    """(periods, N): the years that each period shares with each of a series' intervals."""
    return np.maximum(np.minimum(end[:, None], one.end) - np.maximum(start[:, None], one.start), 0)


def yearly_totals(one: Observed, years: Array) -> Array:
    """Of a catch or an effort, with NaN for a year that is not covered whole. An interval is shared out by time."""
    shared = covered(one, years, years + 1)
    return np.where(shared.sum(axis=1) > 0.99, shared @ (one.value / (one.end - one.start)), np.nan)


def years_of(series: tuple[Observed, ...]) -> Array:
    first, last = (
        min(one.start[0] for one in series),
        max(max(one.start[-1], one.end[-1] - 2 * INSTANT) for one in series),
    )
    return np.arange(math.floor(first + INSTANT), math.floor(last + INSTANT) + 1)


def _with_closures(catch: Observed, read: Timed) -> Observed:
    """Gaps become catches of 0. So do the ends of the first and last years, if those times were never fished."""
    start = np.r_[math.floor(catch.start[0] + INSTANT), catch.end]
    end = np.r_[catch.start, math.ceil(catch.end[-1] - INSTANT)]
    closed = end - start > 1e-3
    # A blank row is unknown, and is taken to last as long as the shortest interval.
    for time in read.blank:
        if (inside := np.flatnonzero(closed & (start - 1e-3 <= time) & (time < end - 1e-3))).size:
            gap, after = inside[0], time + (catch.end - catch.start).min()
            start, end, closed = np.r_[start, after], np.r_[end, end[gap]], np.r_[closed, end[gap] - after > 1e-3]
            end[gap], closed[gap] = time, time - start[gap] > 1e-3
    years, fished = years_of((catch,)), catch.keep(catch.value > 0)
    for gap in np.flatnonzero(closed & ((start < catch.start[0]) | (end > catch.end[-1]))):
        moved = years - math.floor(start[gap] + INSTANT)
        closed[gap] = covered(fished, start[gap] + moved, end[gap] + moved).sum() < 1e-3
    return catch.adding(start[closed], end[closed], np.zeros(closed.sum()))


def _check_last_year(catch: Observed, zero_years: list[int]) -> None:
    """A whole year of zeros at the end is more often a placeholder than a closure."""
    first, last = math.ceil(catch.end[catch.value > 0][-1] - INSTANT), math.floor(catch.end[-1] + INSTANT)
    if empty := [year for year in range(first, last) if year not in zero_years]:
        fix = f"Leave it blank if it is not known. If none was caught, add 'zero_years: {zero_years + empty}'."
        raise SettingError("data.catch", f"the catch of {empty[0]} is 0. {fix}")


def _check(key: str, one: Observed, earlier: list[Observed]) -> None:
    given = one.keep(one.value > 0)
    if one.role == "catch":
        if (count := len(np.unique(np.floor(given.start)))) < FEWEST_YEARS:
            raise SettingError(key, f"there are catches in {count} years, and a fit needs {FEWEST_YEARS}. Add years.")
        if np.isnan(yearly_totals(one, years_of((one,)))).sum() > len(years_of((one,))) - 3:
            fix = "If the fishery was closed at the other times, give them a catch of 0, or add 'gaps: closed' here."
            raise SettingError(key, f"fewer than three years have catches from their start to their end. {fix}")
        return
    catch = earlier[0]
    for other in earlier:
        if one.name.casefold() == other.name.casefold():
            raise SettingError(key, f"two series are called '{one.name}'. Give the index another 'name'.")
        if np.array_equal(one.value, other.value):
            raise SettingError(key, f"this has the same values as '{other.name}'. Give each series its own column.")
    if len(given) < FEWEST_OBSERVATIONS:
        problem = f"'{one.name}' has {len(given)} values, and a fit needs {FEWEST_OBSERVATIONS}."
        raise SettingError(key, f"{problem} Add more, or leave this series out.")
    last, first = math.ceil(catch.end[-1] - INSTANT) + limits.YEARS_AHEAD, int(catch.start[0]) - LONGEST_GAP
    if one.start[-1] >= last or one.start[0] < first:
        time, bound = (
            (one.start[0], f"first_year: {first}")
            if one.start[0] < first
            else (one.start[-1], f"last_year: {last - 1}")
        )
        fix = f"Add the real catches, or set '{bound}' under 'data'."
        raise SettingError(key, f"the catches are too far from the value of {time:.6g}. {fix}")
    if one.role == "effort":
        closed, fished = (
            covered(catch.keep(k), one.start, one.end).sum(axis=1) for k in (catch.value == 0, catch.value > 0)
        )
        whole = 0.999 * (one.end - one.start)
        if (odd := np.where(one.value > 0, closed > whole, fished > whole)).any():
            problem = f"at {one.start[odd][0]:.6g}, only one of the catch and the effort is 0."
            raise SettingError(key, f"{problem} Correct it, or leave the one that is not known blank.")
