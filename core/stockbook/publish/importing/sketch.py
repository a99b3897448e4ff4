"""A table read without a parameter file: its headers and cells, and nothing of what they mean."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import InputError
from stockbook.inputs import limits
from stockbook.inputs.across import Across, read_across, year_places
from stockbook.inputs.files import shown
from stockbook.inputs.grid import Cell, Grid, as_text, readings
from stockbook.inputs.header import Header, Top, header_at, holds_words_only, matches, tops
from stockbook.inputs.marks import flag_on
from stockbook.inputs.numbers import is_missing, meanings
from stockbook.inputs.selection import label_of
from stockbook.inputs.source import TableFile
from stockbook.inputs.table import Table, rows_under
from stockbook.inputs.years import parse_year, period, years_named


@dataclass(eq=False)
class Sketch:
    path: Path
    content: bytes
    file: str  # what a parameter file calls its copy
    sheet: str | None
    table: Table  # every column, under a name by which a parameter file can ask for it
    across: Across | None = None  # if the years run across; `table.labels` then has the other columns
    _numbers: dict[str, Array] = field(default_factory=dict, init=False)

    @property
    def headers(self) -> list[str]:
        return list(self.table.labels if self.across else self.table.cells)

    @property
    def place(self) -> dict[str, str]:
        """The keys that name this table in a parameter file."""
        return {"file": self.file} | ({"sheet": self.sheet} if self.sheet else {})

    def find(self, name: str) -> str | None:
        """The header that is `name`, whatever its case and spacing."""
        return next((self.headers[place] for place in matches(self.headers, name)), None)

    def has(self, *names: str) -> bool:
        return not self.across and all(self.find(name) for name in names)

    def cells(self, name: str) -> list[Cell]:
        return (self.table.labels if self.across else self.table.cells)[self.find(name) or name]

    def labels(self, name: str) -> list[str]:
        labels = {cell: label_of(cell) for cell in set(self.cells(name))}
        return [labels[cell] for cell in self.cells(name)]

    def numbers(self, name: str) -> Array:
        """NaN for a cell that is no number. The reader will name it when the draft is checked."""
        if name not in self._numbers:
            try:
                self._numbers[name] = self.table.numbers(self.find(name) or name)
            except InputError:
                self._numbers[name] = np.array([_number(cell) for cell in self.cells(name)])
        return self._numbers[name]

    def is_numeric(self, name: str) -> bool:
        given = [cell for cell in self.cells(name)[:2000] if not is_missing(cell)]
        return 2 * sum(not np.isnan(_number(cell)) for cell in given) > len(given)

    @cached_property
    def year(self) -> str | None:
        """The column that is called year, or else the first that holds years."""
        if self.across:
            return None
        return self.find("year") or next((name for name in self.headers if _holds_years(self.cells(name))), None)

    @cached_property
    def years(self) -> list[int]:
        """Of each row, and 0 where it has none."""
        cells = self.cells(self.year) if self.year else []
        years = {cell: parse_year(cell) or next(iter(years_named(cell)), 0) for cell in set(cells)}
        return [years[cell] for cell in cells]


def _number(cell: Cell) -> float:
    found = flag_on(cell)
    return next(iter(meanings(found[1] if found else cell).values()), np.nan)


def _holds_years(cells: list[Cell]) -> bool:
    years = [bool(period(cell)) or 1600 < (parse_year(cell) or 0) < 2200 for cell in cells[:2000]]
    return sum(years) > 0.8 * len(years)


def sketches(path: Path, content: bytes, file: str) -> list[Sketch]:
    """One for a text file, and one for each sheet of a workbook that holds a table."""
    failures: list[InputError] = []
    laid_out: list[tuple[Grid, Top, int]] = []
    sheets = 0
    for grid, top in tops(readings(content, shown(path), None), failures):
        if grid.delimiter == "," and laid_out:
            break  # the likeliest code page has been tried with each delimiter
        sheets += not grid.delimiter
        if (at := _header_row(top)) is not None:
            laid_out.append((grid, top, at))
    if laid_out and laid_out[0][0].delimiter:
        laid_out = [max(laid_out, key=lambda found: len(found[1][found[2]][1]))]
    found, source = [], TableFile(file=file, missing=[])
    for grid, top, at in laid_out:
        sheet = grid.sheet if sheets > 1 else None
        try:
            if year_places(top[at][1]):
                across = read_across(grid, top, at, [source], [])
                found.append(Sketch(path, content, file, sheet, across.wide, across))
            else:
                header = header_at(grid, top, at)
                found.append(Sketch(path, content, file, sheet, rows_under(header, source, _places(header), {})))
        except InputError as error:
            failures.insert(0, error)
    if not found:
        problem = f"{shown(path)}: no table was found. It needs a header row, and rows of numbers below that."
        raise failures[0] if failures else InputError(problem)
    return found


def _places(header: Header) -> dict[str, int]:
    names = {header.name(place): place for place in range(header.width)}
    return {name: place for name, place in names.items() if header.find(name) == [place]}


def _header_row(top: Top) -> int | None:
    """The position of a row of years, or of the main one among the rows of words just above the first numbers."""
    words: list[int] = []
    for at, (number, cells) in enumerate(top):
        filled = [cell for cell in cells if as_text(cell)]
        if not filled or as_text(filled[0]).startswith("#"):
            continue
        if year_places(cells):
            return at
        if holds_words_only(cells):
            words = [*words, at] if words and top[words[-1]][0] == number - 1 else [at]
        elif len(filled) > 1 and words:
            block = [i for i in words[-limits.HEADER_ROWS :] if len(top[i][1]) > 1]
            dated = [i for i in block if matches(top[i][1], "year")]
            return max(dated or block, key=lambda i: sum(map(bool, top[i][1])), default=None)
    return None
