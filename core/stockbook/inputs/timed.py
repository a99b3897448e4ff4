"""Series whose values belong to any interval or moment: years, quarters, months, decimal years or dates."""

from calendar import monthrange
from dataclasses import dataclass, replace
from itertools import product
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from stockbook.arrays import Array
from stockbook.errors import Faults, InputError, SettingError
from stockbook.inputs import limits
from stockbook.inputs.columns import YearlyFile
from stockbook.inputs.dates import DateOrder, proven_order
from stockbook.inputs.files import DataFiles
from stockbook.inputs.fingerprint import digest
from stockbook.inputs.fleets import check_names, refuse_a_total
from stockbook.inputs.grid import fold
from stockbook.inputs.marks import declaring, unflagged
from stockbook.inputs.reading import listed
from stockbook.inputs.schema import Name, Settings
from stockbook.inputs.selection import label_of, refuse_subtotals
from stockbook.inputs.source import as_list
from stockbook.inputs.stated_units import unit_faults
from stockbook.inputs.table import Table, read_table
from stockbook.inputs.times import Time, of_day, parse_part, parse_time
from stockbook.inputs.years import split_years

Role = Literal["catch", "index", "effort"]
MOST_FAULTS = 5
LONGEST_INTERVAL = 5  # years
LONGEST_GAP = 30
# A time that is this near the start of a month, in years, is taken to be rounded from it, as 2015.08 is.
ROUNDING = 0.004
# Rows are evenly spaced if their gaps differ by less than this share, as those of weeks in unequal months do.
EVEN = 0.15

Length = Annotated[
    Annotated[Annotated[float, Field(gt=0, le=LONGEST_INTERVAL)], Tag("<years>")] | Annotated[Name, Tag("<column>")],
    Discriminator(lambda value: "<column>" if isinstance(value, str) else "<years>"),
]


class Times(Settings):
    """Which columns give the time. Under `data` they hold for each series that has no `time` of its own."""

    time: Name | None = None
    """In place of year: a column of decimal years or dates. That of a catch or an effort is its interval's start."""
    quarter: Name | None = None
    """The column of quarters, 1 to 4. A blank stands for the whole year."""
    month: Name | None = None
    """The column of months, as numbers or English names. A blank stands for the whole year."""
    end: Name | None = None
    """The column in which each interval ends: a decimal year, so that 2016 ends 2015, or its last day."""
    length: Length | None = None
    """In place of end: each interval's length in years, as a number or a column. Evenly spaced rows need neither."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = [key for key in ("quarter", "month", "end", "length") if getattr(self, key)]
        if len(given) > 1:
            raise SettingError(given[1], f"'{given[0]}' already says how long each row lasts. Remove one of them.")
        return self


class TimedFile(Times, YearlyFile):
    date_order: DateOrder | None = None
    """Whether 03/04/2015 has its day or its month first. Needed only if no date shows it."""


class TimedColumn(Times):
    sd_factor: Name | None = None
    """A column that multiplies the sd of each value's logarithm: 2 means half as precise. CVs will do."""
    robust: bool = False
    """Whether some values may be outliers, so that they pull the fit less."""


@dataclass(frozen=True)
class Timed:
    """In order of time, without the rows that are blank. Each array is (N,)."""

    start: Array
    end: Array  # the same as `start` for an index
    value: Array
    sd_factor: Array
    blank: Array  # the times of the rows that have no value
    since: float = np.inf  # the first time, in use or not, with a value above zero or a code for "not known"


def read_timed(files: DataFiles, data: TimedFile, series: Any, role: Role, name: str) -> Timed:
    """`series` is both a `Column` and a `TimedColumn`. An index also has `timing`, and a catch may have fleets."""
    keys = series if any(getattr(series, key) for key in ("year", *Times.model_fields)) else data
    time, by = series.time or series.year or data.time or data.year, as_list(getattr(series, "by", None))
    length = keys.length if isinstance(keys.length, str) else None
    columns = [time, keys.quarter, keys.month, keys.end, length, *as_list(series.column), series.sd_factor, *by]
    table = read_table(files, series.table(data), [column for column in columns if column], dated=True)
    first, last = data.first_year or 0, min(data.last_year or 9999, files.horizon(role, name))
    fleets, split = {}, dict[int, str]()
    for column, (labels, positions) in product(as_list(series.column), _by_fleet(table, by).items()):
        rows = _Rows(table.keep(positions), time, column, data.date_order)
        fleet = " / ".join([column, *labels] if isinstance(series.column, list) or not by else labels)
        if by and not any(labels) and rows.valued.any():
            problem = "this row names no fleet. Name it, or if it is a total, list the fleets under 'where'."
            raise InputError(*rows.table.faults(np.flatnonzero(rows.valued), by[0], problem))
        fleets[fleet], split = _read(rows, keys, series, role, first, last), split | dict(rows.split.values())
    if not any(np.any(one.value > 0) for one in fleets.values()):
        raise InputError(
            f"{table.name}: '{series.title}' has no value above zero in the years that are used. Fill it in."
        )
    found = _added_up(fleets, series.blank_is_zero, table.name) if len(fleets) > 1 else fleets[fleet]
    files.readings[-1] = replace(
        files.readings[-1],
        role=role,
        name=name,
        checksum=digest(*(values.tobytes() for values in (found.start, found.end, found.value, found.sd_factor))),
        unit=series.unit,
        years=np.unique((found.start + ROUNDING).astype(int)),
        limits=(float(found.value.min()), float(found.value.max())),
        count=len(found.value),
        labels=split,
    )
    return found


def _by_fleet(table: Table, by: list[str]) -> dict[tuple[str, ...], list[int]]:
    """The positions of each fleet's rows, under its labels in the columns `by`."""
    groups: dict[tuple[str, ...], list[int]] = {}
    for position in range(len(table.rows)):
        groups.setdefault(tuple(label_of(table.cells[column][position]) for column in by), []).append(position)
    for column in by:
        refuse_subtotals(table, column, table.cells[column])
    return groups


def _read(rows: "_Rows", keys: Times, series: Any, role: Role, first: int, last: int) -> Timed:
    table = rows.table
    start, length, exact = rows.periods(keys.quarter or keys.month, 4 if keys.quarter else 12)
    kept = (first <= start + ROUNDING) & (start + ROUNDING < last + 1)
    blank, order = start[kept & ~rows.valued], np.flatnonzero(kept & rows.valued)
    order = order[np.argsort(start[order], kind="stable")]
    coded = np.array([table.is_coded(cell) for cell in table.cells[rows.column]])
    since = np.fmin.reduce(start[(rows.values > 0) | coded], initial=np.inf)
    if not order.size:
        none = np.zeros(0)
        return Timed(none, none, none, none, blank, since)
    if role == "catch" and (faults := unit_faults([(table, rows.column, order)], series.unit)):
        raise InputError(*faults)
    if keys.end:
        length = rows.ends(keys.end, start, order) - start
    elif keys.length:
        length = table.numbers(keys.length) if isinstance(keys.length, str) else np.full(len(start), keys.length)
    elif exact and role != "index":
        length = rows.spacing(start, order, blank)
    if role == "index":
        start = end = rows.moments(start, length, series.timing, exact, bool(keys.end or keys.length), order)
    else:
        start, end = _snapped(start), _snapped(start + length)
    factor = table.numbers(series.sd_factor) if series.sd_factor else np.ones(len(start))
    rows.check_times(start, end, order, role, keys.end or (keys.length if isinstance(keys.length, str) else rows.time))
    rows.check_values(order, role, factor, series.sd_factor)
    return Timed(start[order], end[order], rows.values[order], factor[order], blank, since)


def _added_up(fleets: dict[str, Timed], blank_is_zero: list[str], file: str) -> Timed:
    """A fleet caught nothing before its first catch. The sd factor of a total is the largest of its fleets'."""
    spans = [np.column_stack([one.start, one.end]).round(9) for one in fleets.values()]
    start, end = np.unique(np.vstack(spans), axis=0).T
    if (overlap := start[1:] < end[:-1] - ROUNDING).any():
        problem = f"the fleets' intervals differ at {start[1:][overlap][0]:.6g}, so they cannot be added up."
        raise InputError(f"{file}: {problem} Give them all by the same years, quarters or months.")
    check_names(list(fleets), blank_is_zero, file)
    catches, factor = {}, np.zeros(len(start))
    for (name, one), span in zip(fleets.items(), spans):
        places, values = np.searchsorted(start, span[:, 0]), np.full(len(start), np.nan)
        values[places], factor[places] = one.value, np.fmax(factor[places], one.sd_factor)
        gaps = np.isnan(values) & (end > one.since + ROUNDING)
        if gaps.any() and fold(name) not in map(fold, blank_is_zero):
            line = declaring("blank_is_zero", [*blank_is_zero, name])
            times = listed(f"{time:.6g}" for time in start[gaps])
            raise InputError(
                f"{file}: the catch of {name} is missing at {times}. Give it, or your best estimate of it. "
                f"Only if that fleet caught nothing then, add {line} beside the catch's column."
            )
        catches[name] = np.nan_to_num(values).tolist()
    refuse_a_total(catches, file)
    blank = np.setdiff1d(np.concatenate([one.blank for one in fleets.values()]).round(9), start)
    return Timed(start, end, np.sum(list(catches.values()), axis=0), factor, blank)


def _snapped(times: Array) -> Array:
    months = np.rint(times * 12) / 12
    return np.where(np.abs(times - months) < ROUNDING, months, times)


class _Rows:
    """One series' table, and its faults. Only the rows that have a value can be at fault."""

    def __init__(self, table: Table, time: str, column: str, order: DateOrder | None) -> None:
        self.table, self.time, self.column, self.faults = table, time, column, Faults()
        self.split = split_years(
            [unflagged(cell, table.source.flags) for cell in table.cells[time]], table.source.split_year
        )
        self.order = order or proven_order(cell for cells in table.cells.values() for cell in cells)
        self.values = table.numbers(column)
        self.valued = ~np.isnan(self.values)
        self.times = [self._parsed(time, i) for i in range(len(table.rows))]
        self.faults.raise_any(MOST_FAULTS)

    def fault(self, position: int, column: str, problem: str) -> None:
        if self.valued[position]:
            self.faults.add(self.table.fault(int(position), column, problem))

    def _parsed(self, column: str, position: int) -> Time:
        cell = unflagged(self.table.cells[column][position], self.table.source.flags)
        if cell in self.split:
            return Time(self.split[cell][0], 1.0)
        try:
            return parse_time(cell, self.order)
        except ValueError as problem:
            self.fault(position, column, str(problem))
            return Time(np.nan)

    def periods(self, part: str | None, parts: int) -> tuple[Array, Array, bool]:
        """Each row's start and length, and whether the column holds moments, such as dates, which have no length."""
        start, length = np.array([time[:2] for time in self.times], dtype=float).T
        for i, cell in enumerate(self.table.cells[part] if part else []):
            if length[i] != 1 or self.split:
                self.fault(
                    i, self.time, f"'{part}' gives the time within the year, so write the calendar year alone here."
                )
            elif not self.table.is_blank(cell):
                try:
                    start[i], length[i] = start[i] + (parse_part(cell, parts) - 1) / parts, 1 / parts
                except ValueError as problem:
                    self.fault(i, part or "", str(problem))
        self.faults.raise_any(MOST_FAULTS)
        return start, length, bool(np.any(length[self.valued] == 0))

    def ends(self, column: str, start: Array, order: Array) -> Array:
        """A day is the interval's last, unless it is one on which another starts. A month or a quarter is its last."""
        ends = {i: self._parsed(column, i) for i in order}
        self.faults.raise_any(MOST_FAULTS)
        shared = any(end.start in start[order] and end.start != start[i] for i, end in ends.items())
        found = np.full(len(start), np.nan)
        for i, end in ends.items():
            found[i] = of_day(end.day, end=not shared) if end.day else end.start + end.length % 1
        return found

    def spacing(self, start: Array, order: Array, blank: Array) -> Array:
        """Each interval's length, where the rows are evenly spaced."""
        days, length = [self.times[i].day for i in order], np.ones(len(start))
        fix = "Name a column of ends with 'end:', or give the intervals' 'length:' in years."
        if all(day and day.day == monthrange(day.year, day.month)[1] for day in days):
            problem = "each date ends a month, but is read as the start of an interval. Write each one's first day"
            raise InputError(self.table.fault(order[0], self.time, f"{problem}, or its month, as in 2015-03."))
        gaps = np.diff(_snapped(start[order]))
        if not np.any(start[order] % 1) or not np.any(gaps > 0):
            return length
        usual = gaps[gaps > 0].min()
        for i, later, gap in zip(order, order[1:], gaps):
            uneven = gap > (1 + EVEN) * usual
            if uneven and not np.any(np.abs(blank - start[i] - usual) < EVEN * usual):
                problem = "the rows are not evenly spaced, so the one before this may be long, or followed by a gap."
                raise InputError(self.table.fault(later, self.time, f"{problem} {fix}"))
            length[i] = usual if uneven else gap
        length[order[-1]] = usual
        return length

    def moments(
        self, start: Array, length: Array, timing: float | None, exact: bool, stated: bool, order: Array
    ) -> Array:
        """When each index value was taken: by default at the start of a year, and in the middle of any other period."""
        if exact and not stated:
            if timing is not None:
                problem = "this gives the index's own time, so 'timing' has no use. Remove it from the parameter file."
                raise InputError(self.table.fault(order[0], self.time, problem))
            return start + np.where(length < 1, length / 2, 0)
        return start + length * (np.where((length == 1) & (not stated), 0, 0.5) if timing is None else timing)

    def check_times(self, start: Array, end: Array, order: Array, role: Role, column: str) -> None:
        for i in order:
            if np.isnan(end[i]) or (role != "index" and not 0 < end[i] - start[i] <= LONGEST_INTERVAL):
                problem = f"an interval must end after it starts, and last at most {LONGEST_INTERVAL} years."
                self.fault(i, column, f"{problem} The end of 2015 is written 2016.")
        self.faults.raise_any(MOST_FAULTS)
        for i, later in zip(order, order[1:]):
            row = self.table.rows[i]
            if start[later] == start[i] or start[later] < end[i] - ROUNDING:
                fix = "If the rows are parts of a year, name their column with 'quarter:', 'month:' or 'time:'."
                self.fault(later, self.time, f"this time is already in row {row}. Keep one row for each. {fix}")
            elif start[later] - end[i] > LONGEST_GAP:
                problem = f"this is over {LONGEST_GAP} years after the time before it, in row {row}."
                self.fault(later, self.time, f"{problem} Correct the one that is mistyped, or set 'first_year'.")
        if end[order[-1]] - start[order[0]] > limits.YEARS:
            self.fault(order[-1], self.time, f"the series is over {limits.YEARS:,} years long. Set 'first_year'.")
        self.faults.raise_any(MOST_FAULTS)

    def check_values(self, order: Array, role: Role, factor: Array, factor_column: str | None) -> None:
        for i in order:
            value = self.values[i]
            if value < 0:
                self.fault(
                    i, self.column, f"{value:g} is negative. Correct it, or declare it under 'missing' if it is a code."
                )
            elif value == 0 and role == "index":
                self.fault(
                    i, self.column, "an index cannot be zero. If 0 means that it was not measured, add 'missing: [0]'."
                )
            elif value and not 1e-30 < value < 1e30:
                self.fault(i, self.column, f"{value:g} is out of range. Correct it.")
            elif value and not 1e-3 <= factor[i] <= 1e3:
                self.fault(i, factor_column or "", "give every value a factor from 0.001 to 1000. The usual one is 1.")
        self.faults.raise_any(MOST_FAULTS)
