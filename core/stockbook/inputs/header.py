"""Finds the header of a table, which may take up to three rows, and the columns under it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property
from itertools import islice

from stockbook.errors import InputError, Unfound
from stockbook.inputs import limits
from stockbook.inputs.grid import Cell, Grid, as_text, fold
from stockbook.inputs.numbers import is_missing, meanings
from stockbook.inputs.reading import listed
from stockbook.inputs.units import in_tonnes
from stockbook.inputs.years import period

YEAR_HEADERS = {"year", "yr", "年", "年份", "年度", "año", "ano", "année", "jahr"}
_TOTAL = re.compile(r"(grand|sub-?)?totals?|sum|all(fleets|gears|areas|countries)?|合计|总计|總計|合計|小计|计|計")
Top = list[tuple[int, list[Cell]]]  # the first rows of a grid, each with its number


class NoHeaderError(InputError):
    """No row names all the columns."""


def is_total(label: Cell) -> bool:
    return bool(_TOTAL.fullmatch(fold(label).strip(".:*")))


def matches(header: Sequence[Cell], column: str) -> list[int]:
    """Where `column` is: by its folded spelling. Case tells only one-letter names apart, such as f and F.

    A column with no header is called by its position, as in "column 1".
    """
    folded = [fold(cell) for cell in header]
    wanted = fold(column)
    same = [i for i, cell in enumerate(folded) if cell == wanted]
    exact = [i for i in same if as_text(header[i]) == column]
    if same:
        return exact if len(same) > 1 and len(column) == 1 and exact else same
    if (counted := re.fullmatch(r"column([1-9][0-9]{0,3})", wanted)) and int(counted[1]) <= len(folded):
        return [] if folded[int(counted[1]) - 1] else [int(counted[1]) - 1]
    return [i for i, cell in enumerate(folded) if cell in YEAR_HEADERS] if wanted == "year" else []


def holds_words_only(cells: Sequence[Cell]) -> bool:
    return not all(map(is_missing, cells)) and not any(
        not isinstance(cell, str) or meanings(cell) or period(cell) or re.match(r"\d{4}\W\d", cell) for cell in cells
    )


@dataclass
class Header:
    """A column under several rows is called by its cells from the top down, as in "Japan / Trawl"."""

    grid: Grid
    number: int  # of the main row: the one that names the columns, or else the top one
    main: list[Cell]
    rows: list[list[Cell]]  # the main row, with any rows of words just above and below it
    level: int = 0  # of the main row among them

    @cached_property
    def paths(self) -> list[list[str]]:
        """A cell also heads the blank ones to its right, as a merged cell does, if each has a heading below it."""
        width = max(map(len, self.rows))
        texts = [[" ".join(as_text(cell).split()) for cell in row] + [""] * (width - len(row)) for row in self.rows]
        for level, row in enumerate(texts):
            for place in range(1, width):
                same_group = all(above[place] == above[place - 1] for above in texts[:level])
                headed = all(any(below[i] for below in texts[level + 1 :]) for i in (place - 1, place))
                if not row[place] and same_group and headed:
                    row[place] = row[place - 1]
        return [list(dict.fromkeys(filter(None, column))) for column in zip(*texts)]

    @cached_property
    def width(self) -> int:
        return max(place for place, path in enumerate(self.paths) if path) + 1

    def name(self, place: int) -> str:
        """A name that finds the column: its own, or else that of its group with it."""
        own = as_text(self.main[place]) if place < len(self.main) else ""
        if own and self.find(own) == [place] and not self._heads_a_group(place):
            return own
        return " / ".join(self.paths[place]) or f"column {place + 1}"

    @cached_property
    def _named(self) -> dict[str, list[tuple[int, list[str]]]]:
        """For every run of cells in a path: the column's place, and the cells below that run."""
        found: dict[str, list[tuple[int, list[str]]]] = {}
        for place, path in enumerate(self.paths):
            for start in range(len(path)):
                for end in range(start + 1, len(path) + 1):
                    found.setdefault(_joined("".join(path[start:end])), []).append((place, path[end:]))
        return found

    def find(self, column: str) -> list[int]:
        """The places that the name may mean. The name of a group of columns means its total, if it has one."""
        own = matches(self.main, column)
        if len(self.rows) == 1 or (len(own) == 1 and not self._heads_a_group(own[0])):
            return own
        names = [_joined(column), *sorted(YEAR_HEADERS if fold(column) == "year" else ())]
        found = next((self._named[name] for name in names if name in self._named), [])
        totals = [place for place, below in found if below and is_total(below[0])]
        return totals if len(totals) == 1 else list(dict.fromkeys(place for place, _ in found))

    def _heads_a_group(self, place: int) -> bool:
        if (
            not as_text(self.main[place])
            or self.level + 1 == len(self.rows)
            or (place + 1 < len(self.main) and as_text(self.main[place + 1]))
        ):
            return False
        below = [as_text(cell) for cell in self.rows[self.level + 1][place : place + 2]]
        return len(below) == 2 and all(below) and not in_tonnes(below[0].strip("()[]"))

    def place(self, column: str) -> int:
        found = self.find(column)
        if len(found) == 1:
            return found[0]
        names = list(dict.fromkeys(" / ".join(self.paths[place]) for place in found))
        if len(self.rows) > 1 and len(names) == len(found) and all(len(self.find(name)) == 1 for name in names):
            fix = f"Name one in full, or for a catch list all that make it up: {listed(names, 12)}."
        else:
            fix = "Rename all but one."
        raise InputError(f"{self.grid.name}, row {self.number}: {len(found)} columns are called '{column}'. {fix}")


def _joined(name: str) -> str:
    return fold(name).replace("/", "")


def header_at(grid: Grid, top: Top, at: int) -> Header:
    """The header whose main row is `top[at]`."""
    number, main = top[at]
    if grid.delimiter and _have_row_names([cells for _, cells in top[at + 1 :] if cells], len(main)):
        main = ["", *main]
    rows = [main]
    for other, cells in top[at + 1 : at + limits.HEADER_ROWS]:
        if other != number + len(rows) or not holds_words_only(cells) or _is_a_line(cells):
            break
        rows.append(cells)
    above = top[at - 1][1] if at and top[at - 1][0] == number - 1 else []
    if holds_words_only(above) and not _is_a_line(above) and len(above) <= len(main):
        return Header(grid, number, main, [above, *rows], level=1)
    return Header(grid, number, main, rows)


def _have_row_names(rows: list[list[Cell]], width: int) -> bool:
    """R's write.table numbers the rows, and gives those numbers no cell in the header."""
    numbered = all(len(cells) == width + 1 and cells[0] == str(i) for i, cells in enumerate(rows, start=1))
    return numbered and len(rows) > 1 and any(cells[-1] for cells in rows)


def _is_a_line(cells: list[Cell]) -> bool:
    """A title, a comment or a note."""
    return as_text(cells[0]).startswith("#") or not any(map(as_text, cells[1:]))


def tops(grids: Iterable[Grid], failures: list[InputError]) -> Iterator[tuple[Grid, Top]]:
    """Each grid with the rows in which a header may lie. What stops a grid being read is added to `failures`."""
    for grid in grids:
        top: Top = []
        try:
            for row in islice(grid.rows(), limits.TITLE_ROWS + limits.HEADER_ROWS):
                top.append(row)
        except InputError as error:
            failures.append(error)
        yield grid, top


def only_sheet(names: Sequence[str], file: str) -> None:
    if len(names) > 1:
        raise InputError(
            f"{file}: several sheets have these columns ({'; '.join(name.split(', ')[-1] for name in names)}). "
            "Name one with 'sheet:' beside the file's name in the parameter file."
        )


def find_header(grids: Iterable[Grid], columns: list[str], name: str) -> Header:
    """One row that names all the columns is preferred to several that do so together."""
    failures: list[InputError] = []
    tried, found = [], []
    for grid, top in tops(grids, failures):
        tried.append((grid, top))
        for at, (_, cells) in enumerate(top[: limits.TITLE_ROWS + 1]):
            if all(matches(cells, column) for column in columns):
                found.append(header_at(grid, top, at))
                break
        if found and grid.delimiter:
            break
    best: tuple[int, Header | None] = (0, None)
    for grid, top in [] if found else tried:
        for at, (_, cells) in enumerate(top[: limits.TITLE_ROWS + 1]):
            if not any(map(as_text, cells)):
                continue
            tall = holds_words_only(cells) and not _is_a_line(cells)
            header = header_at(grid, top, at) if tall else Header(grid, top[at][0], cells, [cells])
            count = sum(bool(header.find(column)) for column in columns)
            if count == len(columns):
                found.append(header)
                break
            if count > best[0] or not best[1]:
                best = count, header
        if found and grid.delimiter:
            break
    only_sheet([header.grid.name for header in found], name)
    if found:
        return found[0]
    if failures and not (best[0] and tried[0][0].delimiter):
        raise failures[0]
    raise _not_found(*best, columns, name)


def _not_found(count: int, best: Header | None, columns: list[str], file: str) -> NoHeaderError:
    names = [best.name(place)[:60] for place in range(best.width)] if best else []
    names = [name for name in names if name and name.isprintable()]
    if not best or not names:
        return NoHeaderError(f"{file}: no header row was found. It should name the columns {', '.join(columns)}.")
    place = f"{best.grid.name}, row {best.number}"
    if not count and len(columns) > 2:
        return NoHeaderError(
            f"{place}: there is no column of these names: {', '.join(columns)}. "
            f"This row has {', '.join(names[:30])}. Check the file, the sheet and the names."
        )
    # A column that is already taken must not be offered for a second role.
    free = [name for name in names if not any(matches([name], column) for column in columns)]
    return NoHeaderError(*(no_column(column, place, free) for column in columns if not best.find(column)))


def no_column(column: str, place: str, headers: list[str]) -> Unfound:
    key = " Name the column of years with 'year:' beside 'file:' in the parameter file." if column == "year" else ""
    # Offering catch_trawl for catch, or cpue_cv for cpue, would lead to a wrong answer. Only a slip is corrected.
    near = [header for header in headers if SequenceMatcher(None, fold(header), fold(column)).ratio() >= 0.6]
    slip = len(near) == 1 and not key and abs(len(fold(near[0])) - len(fold(column))) < 2
    slip = slip and not fold(near[0]).startswith(fold(column))
    offer = f"Did you mean '{near[0]}'?" if slip else f"Choose from: {listed(headers, 30, 60)}." if headers else ""
    return Unfound.of(column, f"{place}: there is no column '{column}'.{key} {offer}".strip())
