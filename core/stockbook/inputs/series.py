"""Yearly series from one or more files, joined on the year."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from stockbook.arrays import Array
from stockbook.errors import Faults, InputError, SettingError
from stockbook.inputs import limits
from stockbook.inputs.files import DataFiles
from stockbook.inputs.grid import Cell, as_text
from stockbook.inputs.numbers import MISSING_CODES, clean, meanings
from stockbook.inputs.schema import Name, Settings, Text, Year
from stockbook.inputs.table import MOST_FAULTS, Table, TableFile, read_table
from stockbook.inputs.units import header_unit, in_tonnes

# catch: every year, not negative.  index: gaps allowed, above zero.  spread: gaps allowed, not negative.
# covariate: every year, any sign.  effort: every year, above zero.
Role = Literal["catch", "index", "spread", "covariate", "effort"]


class Column(Settings):
    column: Name
    """The column's header. Case and spacing do not matter."""
    unit: Name = "relative"
    """The unit of its numbers."""
    file: Text | None = None
    """The file that has this column, if it is not the main one. Rows are joined on the year."""
    sheet: Name | None = None
    """The sheet that has this column, if it is not the main one."""


class Catch(Column):
    unit: Name
    """The unit of the catches, such as t, kg or 10^4 t. Biomass and K are in the same unit."""

    @model_validator(mode="after")
    def _agrees_with_header(self) -> Self:
        stated, given = header_unit(self.column) or "", in_tonnes(self.unit)
        if stated and given and not math.isclose(in_tonnes(stated) or given, given):
            raise SettingError("unit", f"is {self.unit}, but the column's header says {stated}. Correct one of them.")
        return self


class YearlyFile(TableFile):
    source: Text | None = None
    """Where the data come from. The book prints it."""
    simulated: bool = False
    """Whether the data are made up. The book then says so wherever they show."""
    year: Name = "year"
    """The header of the year column."""
    first_year: Year | None = None
    """Leave out the years before this one."""
    last_year: Year | None = None
    """Leave out the years after this one."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise SettingError("first_year", "must not be after last_year.")
        return self

    def covers(self, year: int) -> bool:
        return (self.first_year or year) <= year <= (self.last_year or year)


@dataclass
class _Values:
    table: Table
    column: str
    position: dict[int, int]
    values: Array

    def fault(self, year: int, problem: str) -> str:
        if year in self.position:
            return self.table.fault(self.position[year], self.column, problem)
        later = [y for y in self.position if y > year]
        near = self.table.rows[self.position[min(later) if later else max(self.position)]]
        return f"{self.table.name}, near row {near}: there is no row for {year}, so {problem}"


def parse_year(cell: Cell) -> int | None:
    if isinstance(cell, date):
        # A year typed into a cell formatted as a date shows as a day in 1905.
        return cell.year if (cell.month, cell.day) in ((1, 1), (12, 31)) else None
    found = re.fullmatch(r"(?:([0-9]{1,4})(?:[.,]0{1,2})?|([12])[,. ]([0-9]{3}))\s*年?", clean(as_text(cell)))
    return int(found[1] or found[2] + found[3]) if found else None


def read_series(
    files: DataFiles, data: YearlyFile, wanted: Sequence[tuple[Column, Role]], ahead: int = 0
) -> tuple[Array, list[Array]]:
    """The years of the first column, and each wanted column over those years, NaN where missing.

    The years end with the last catch. An index and its spread run on for `ahead` more years.
    """
    faults, earlier = Faults(), len(files.taken)
    sources = [_source(data, column) for column, _ in wanted]
    read: dict[int, _Values] = {}
    for source in dict.fromkeys(sources):
        mine = {i: wanted[i][0].column for i in range(len(wanted)) if sources[i] == source}
        with faults.collect():
            table = read_table(files, source, [data.year, *mine.values()])
            table, position = _by_year(table, data, faults)
            for i, column in mine.items():
                with faults.collect():
                    read[i] = _Values(table, column, position, table.numbers(column))
    if 0 not in read:
        faults.raise_any()
    first, last = min(read[0].position), max(read[0].position)
    caught = [column for i, column in read.items() if wanted[i][1] == "catch"]
    last = max((y for c in caught for y, at in c.position.items() if not np.isnan(c.values[at])), default=last)
    if last - first >= limits.YEARS:
        faults.add(f"{read[0].table.name}: the years run from {first} to {last}. Correct the one that is mistyped.")
        faults.raise_any()
    years = np.arange(first, last + 1)
    complete = not faults.found
    spans = dict.fromkeys(["index", "spread"], np.arange(first, last + ahead + 1))
    series = [_aligned(read[i], spans.get(wanted[i][1], years), wanted[i][1], faults, complete) for i in read]
    faults.raise_any(2 * MOST_FAULTS)
    series = [series[list(read).index(i)] for i in range(len(wanted))]
    files.taken[earlier:] = [values.tobytes() for values in (years, *series)]
    return years, series


def _source(data: YearlyFile, column: Column) -> TableFile:
    sheet = column.sheet or (None if column.file else data.sheet)
    return TableFile(file=column.file or data.file, sheet=sheet, decimal=data.decimal)


def _by_year(table: Table, data: YearlyFile, faults: Faults) -> tuple[Table, dict[int, int]]:
    seen: dict[int, int] = {}
    for position, cell in enumerate(table.cells[data.year]):
        year = parse_year(cell)
        if year is None:
            if not _is_total(table, position, data.year):
                found = f"'{as_text(cell)[:40]}' is not a year" if as_text(cell) else "the year is blank"
                faults.add(table.fault(position, data.year, f"{found}. Write one such as 2015, or remove the row."))
        elif year in seen:
            problem = f"{year} is already in row {table.rows[seen[year]]}. Keep one row for each year."
            faults.add(table.fault(position, data.year, problem))
        else:
            seen[year] = position
    kept = {year: position for year, position in seen.items() if data.covers(year)}
    if not kept:
        raise InputError(f"{table.name}: no year is left to use. Check the years, first_year and last_year.")
    return table.keep(list(kept.values())), {year: i for i, year in enumerate(kept)}


def _is_total(table: Table, position: int, year_column: str) -> bool:
    """Whether the last row, though not labelled so, is the sum of some column."""
    if position != len(table.rows) - 1 or position < 3:
        return False
    for column, cells in table.cells.items():
        for mark, total in meanings(cells[-1]).items() if column != year_column else ():
            if total > 0 and math.isclose(total, sum(meanings(c).get(mark, 0) for c in cells[:-1]), rel_tol=1e-4):
                return True
    return False


def _aligned(column: _Values, years: Array, role: Role, faults: Faults, complete: bool) -> Array:
    values = np.array([column.values[column.position[y]] if y in column.position else np.nan for y in years])
    absent = [int(year) for year in years if year not in column.position]
    for year, value in zip(years.tolist(), values):
        if np.isnan(value) and role in ("catch", "covariate", "effort"):
            # One mistyped year would otherwise give a fault for every year between.
            if year in column.position or (complete and year - 1 not in absent):
                fix = "Give it, or your best estimate of it." if role == "catch" else "Give it for every year."
                faults.add(column.fault(year, f"the {role} of {year} is missing. {fix}"))
        elif value < 0 and (role != "covariate" or value in MISSING_CODES):
            faults.add(column.fault(year, f"{value:g} is negative, or a code for a missing value. Correct it."))
        elif value == 0 and role in ("index", "effort"):
            fix = "Leave the cell blank if it was not measured." if role == "index" else "Leave that year out."
            faults.add(column.fault(year, f"an {role} cannot be zero. {fix}"))
        elif value != 0 and not np.isnan(value) and not 1e-30 < abs(value) < 1e30:
            faults.add(column.fault(year, f"{value:g} is out of range. Correct it."))
    if role == "index":
        for year, position in column.position.items():
            if not years[0] <= year <= years[-1] and not np.isnan(column.values[position]):
                key, end = ("first_year", years[0]) if year < years[0] else ("last_year", years[-1])
                problem = f"the catches are too far from {year}. Add the real ones, or set '{key}: {end}' under 'data'."
                faults.add(column.fault(year, problem))
    if role in ("catch", "index") and not np.any(np.abs(values) > 0) and not faults.found:
        faults.add(f"{column.table.name}: column '{column.column}' has no value above zero. Fill it in.")
    return values
