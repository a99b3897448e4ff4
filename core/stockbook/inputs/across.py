"""Tables whose years run across the columns, as those of FAO and of yearbooks do."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from stockbook.errors import InputError, Unfound, suggest
from stockbook.inputs import limits
from stockbook.inputs.cells import Table
from stockbook.inputs.files import DataFiles, shown
from stockbook.inputs.grid import Cell, Grid, as_text, fold
from stockbook.inputs.header import Header, Top, holds_words_only, matches, no_column, only_sheet, tops
from stockbook.inputs.numbers import meanings
from stockbook.inputs.selection import label_of
from stockbook.inputs.source import TableFile, conditions
from stockbook.inputs.table import grids_of, rows_under
from stockbook.inputs.years import parse_year, period, undressed, years_named

VALUE = "value"  # the name of the numbers themselves, where the rows are picked by `where` alone


@dataclass
class Across:
    wide: Table  # its `cells` are the columns of years, and its `labels` all other headed ones
    years: dict[str, tuple[Cell, str]]  # for each of those columns: its year, and any heading below that
    continued: dict[int, dict[str, Cell]]  # by row: the columns' years, where the table goes on under later ones

    def has_heading(self, column: str) -> bool:
        return any(fold(heading) == fold(column) for _, heading in self.years.values())

    def melted(self, picked: Table, year: str, column: str, by: Sequence[str]) -> Table:
        """The rows of `picked` that `column` names, with a row for each year."""
        keys = list(self.years)
        if self.has_heading(column):
            keys = [key for key in keys if fold(self.years[key][1]) == fold(column)]
        elif headings := sorted({heading for _, heading in self.years.values()} - {""}):
            raise InputError(no_column(column, picked.name, headings))
        else:
            picked = self._rows_called(picked, column, by)
        first = {key: self.years[key][0] for key in keys}
        dated = [(i, key, self.continued.get(row, first)[key]) for i, row in enumerate(picked.rows) for key in keys]
        dated = [(i, key, cell) for i, key, cell in dated if as_text(cell)]
        return replace(
            picked.keep([i for i, *_ in dated]),
            cells={year: [cell for *_, cell in dated], column: [picked.cells[key][i] for i, key, _ in dated]},
            headings=[as_text(cell) for *_, cell in dated],
            places=picked.places | {column: picked.places[keys[0]]},
            headers=picked.headers | {column: column},
        )

    def _rows_called(self, table: Table, name: str, by: Sequence[str]) -> Table:
        for cells in table.labels.values():
            distinct = list(set(cells))
            bare: list[Cell] = [as_text(cell).rstrip(".") for cell in distinct]
            if chosen := {distinct[i] for i in matches(bare, name.rstrip("."))}:
                return table.keep([i for i, cell in enumerate(cells) if cell in chosen])
        # Where every label is spoken for, the numbers have no name in the file, and the user's own will do.
        spoken_for = {table.places[column] for column in (*table.where, *by)}
        free = [cells for column, cells in self.wide.labels.items() if table.places[column] not in spoken_for]
        elsewhere = any(matches(list(set(cells)), name) for cells in self.wide.labels.values())
        if fold(name) == VALUE or (spoken_for and not elsewhere and all(len(set(cells)) == 1 for cells in free)):
            return table
        labels = [label_of(cell) for cells in table.labels.values() for cell in dict.fromkeys(cells) if label_of(cell)]
        raise InputError(
            Unfound.of(
                name,
                f"{table.name}: the years run across, and no row is called '{name}'. {suggest(name, labels)} "
                f"Or write 'column: {VALUE}', and pick the row with 'where'.",
            )
        )


def year_places(cells: Sequence[Cell]) -> list[int]:
    """Where a row has its years, if it is a row of years: three or more, and mostly one after another."""
    years = {}
    for place, cell in enumerate(map(undressed, cells)):
        is_flag_column = re.fullmatch(r"Y[0-9]{4}[A-Z]", as_text(cell))
        if year := next(iter(years_named(cell)), None) or parse_year(cell):
            if not is_flag_column and 1600 < year < 2200 and len(as_text(cell)) < 40:
                years[place] = year
        elif meanings(cell):
            return []
    plain = [years[place] for place in years if parse_year(undressed(cells[place])) or period(undressed(cells[place]))]
    steps = [abs(b - a) for a, b in pairwise(dict.fromkeys(plain))]
    if len(steps) < 2 or 2 * sum(step <= 5 for step in steps) <= len(steps):
        return []
    return list(years)


def find_across(
    files: DataFiles, sources: Sequence[TableFile], labels: Sequence[str], columns: Sequence[str]
) -> Across | None:
    """None if no row of the file is a row of years."""
    found = []
    for grid, top in tops(grids_of(files, sources), []):
        for at, (_, cells) in enumerate(top[: limits.TITLE_ROWS + 1]):
            if year_places(cells):
                found.append((grid, top, at))
                break
            if sum(bool(meanings(cell)) for cell in cells) > 1:
                break  # the data have begun
        if found and found[-1][0].delimiter and _spells(found[-1], [*labels, *columns]):
            found = found[-1:]
            break
    if not found:
        return None
    if found[0][0].delimiter:
        found = found[:1]
    elif len(found) > 1:
        found = [one for one in found if _spells(one, [*labels, *columns], all_text=True)] or found
    only_sheet([grid.name for grid, *_ in found], shown(files.path(sources[0].file)))
    return read_across(*found[0], sources, labels)


def _spells(found: tuple[Grid, Top, int], names: list[str], all_text: bool = False) -> bool:
    """Whether this sheet, or this code page, has the names that were asked for."""
    lacking = {fold(name) for name in names if all_text or not name.isascii()} - {VALUE}
    for _, cells in found[0].rows() if lacking else ():
        lacking -= {fold(cell) for cell in cells if isinstance(cell, str)}
    return not lacking


def read_across(grid: Grid, top: Top, at: int, sources: Sequence[TableFile], labels: Sequence[str]) -> Across:
    """`top[at]` is the row of years."""
    number, cells = top[at]
    places = year_places(cells)
    above, below = (
        top[i][1] if 0 <= i < len(top) and top[i][0] == number + i - at and holds_words_only(top[i][1]) else []
        for i in (at - 1, at + 1)
    )
    above, below, cells = (row + [""] * (max(len(cells), len(below)) - len(row)) for row in (above, below, list(cells)))
    years: dict[int, tuple[Cell, str]] = {}
    several = len({as_text(cell) for cell in below[places[0] :]} - {""}) > 1
    for place in range(places[0], len(cells)):
        if place in places:
            years[place] = undressed(cells[place]), as_text(below[place]) if several else ""
        elif several and place - 1 in years and not as_text(cells[place]) and as_text(below[place]):
            years[place] = years[place - 1][0], as_text(below[place])
    names = [as_text(cell) or as_text(below[i]) or as_text(above[i]) for i, cell in enumerate(cells)]
    labelled = {
        name if name and names.count(name) == 1 else f"column {place + 1}": place
        for place, name in enumerate(names)
        if place < places[0] or (place > max(years) and name and names.count(name) == 1)
    }
    main: list[Cell] = [name or "-" if place <= max(years) else name for place, name in enumerate(names)]
    header = Header(grid, number, main, [main])
    needed = [*labels, *(column for source in sources for column in conditions(source.where))]
    own = dict(labelled)
    for column in [*needed, *(column for source in sources for column in source.inherited)]:
        if len(same := matches(list(own), column)) == 1:
            labelled[column] = list(own.values())[same[0]]
        elif column in needed:
            raise InputError(no_column(column, f"{grid.name}, row {number}", list(own)))
    wide = rows_under(header, sources[0], {str(place): place for place in years}, labelled, across=True)
    wide.headers |= {name: names[place] or name for name, place in labelled.items()}
    dated = {str(place): year for place, year in years.items()}
    return _with_later_blocks(wide, dated, {name: names[place] for name, place in labelled.items()})


def _year_in(cell: Cell) -> int:
    """0 for a cell that is no year. 2015.5 is a value."""
    if meanings(cell):
        year = parse_year(cell) or parse_year(next(iter(meanings(cell).values()))) or 0
        return year if 1600 < year < 2200 else 0
    return next(iter(years_named(undressed(cell))), 0)


def _with_later_blocks(wide: Table, years: dict[str, tuple[Cell, str]], corner: dict[str, str]) -> Across:
    """A printed table that is too wide for its page goes on below, under a new row of years.

    `corner` has the headers of the labels, which that row repeats.
    """
    continued: dict[int, dict[str, Cell]] = {}
    kept, current, seen = [], dict[str, Cell](), {_year_in(cell) for cell, _ in years.values()}
    for i, row in enumerate(wide.rows):
        cells = [column[i] for column in wide.cells.values()]
        given = [cell for cell in cells if as_text(cell)]
        named = list(takewhile(bool, map(_year_in, given)))
        in_turn = all(abs(b - a) == 1 for a, b in pairwise(named)) and not any(map(meanings, given[len(named) :]))
        # One or two numbers are years only if they follow on from the others.
        follows = bool(named and {named[0] - 1, named[0] + 1} & seen) and all(
            as_text(wide.labels[name][i]) == text for name, text in corner.items()
        )
        if in_turn and (len(named) > 2 or follows):
            seen |= set(named)
            current, before = {}, None
            for (key, (_, heading)), cell in zip(years.items(), cells):
                shares_a_year = heading and not as_text(cell) and before and years[before][0] == years[key][0]
                current[key] = current[before] if before and shares_a_year else undressed(cell)
                before = key
        else:
            kept.append(i)
            continued |= {row: current} if current else {}
    return Across(wide.keep(kept), years, continued)
