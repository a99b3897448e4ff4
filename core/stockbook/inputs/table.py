"""The one reader of users' tables: finds the header, and gives columns by name."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import Faults, InputError, Unfound, suggest
from stockbook.inputs import limits
from stockbook.inputs.files import DataFiles, shown
from stockbook.inputs.grid import Cell, Grid, as_text, fold, readings
from stockbook.inputs.numbers import ColumnReader, is_missing, meanings, proven_marks
from stockbook.inputs.schema import Name, Settings, Text

MOST_FAULTS = 20
_YEAR_HEADERS = {"year", "yr", "年", "年份", "年度", "año", "ano", "année", "jahr"}
_TOTAL = re.compile(r"(grand)?(totals?|sum|mean|average|合计|总计|總計|合計|平均|均值)(?![a-z])")
_COMMENT = re.compile(r"#(?!#{3}|n/a|[\w/]+[!?]$)")  # not a spreadsheet's error value
_NOTE = re.compile(r"\*|(notes?|sources?|data|注|备注|说明|来源|数据|资料)(?![a-z])")


class TableFile(Settings):
    file: Text
    """A CSV, TSV or xlsx file. The path starts from the parameter file's folder."""
    sheet: Name | None = None
    """The sheet of a workbook. Needed only if several sheets have the columns."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Needed only if the file's numbers leave it open."""


@dataclass
class Table:
    """The rows below a header. Columns are keyed by the names that were asked for."""

    name: str
    source: TableFile
    delimiter: str | None
    rows: list[int]
    cells: dict[str, list[Cell]]
    skipped: int = 0  # rows below the header that were not empty, but held no data

    def fault(self, position: int, column: str, problem: str) -> str:
        return f"{self.name}, row {self.rows[position]}, column '{column}': {problem}"

    def keep(self, positions: Sequence[int]) -> "Table":
        cells = {name: [column[i] for i in positions] for name, column in self.cells.items()}
        return Table(self.name, self.source, self.delimiter, [self.rows[i] for i in positions], cells)

    def texts(self, column: str) -> list[str]:
        """The column as labels, with "" where one is missing."""
        labels = {cell: "" if is_missing(cell) else as_text(cell) for cell in set(self.cells[column])}
        return [labels[cell] for cell in self.cells[column]]

    def numbers(self, column: str) -> Array:
        """The column as floats, with NaN where a value is missing."""
        cells = self.cells[column]
        plain = _plain_numbers(cells) if self.delimiter == "," and self.source.decimal != "comma" else None
        if plain is not None:
            return plain
        distinct = set(cells)
        elsewhere = proven_marks(c for name, other in self.cells.items() if name != column for c in other[:2000])
        reader = ColumnReader.of(distinct, elsewhere, self.delimiter, self.source.decimal)
        values, problems = {}, {}
        for cell in distinct:
            try:
                values[cell] = reader.read(cell)
            except ValueError as problem:
                problems[cell] = str(problem)
        faults = Faults()
        for position, cell in enumerate(cells if problems else []):
            if cell in problems:
                faults.add(self.fault(position, column, problems[cell]))
        faults.raise_any(MOST_FAULTS)
        return np.array([values[cell] for cell in cells], dtype=float)


def _plain_numbers(cells: list[Cell]) -> Array | None:
    """The quick way through a long column that holds only digits, points and blanks."""
    if re.search(r"[^0-9.\-]", "".join(cells)):  # type: ignore[arg-type]
        return None
    try:
        values = np.array([float(cell or "nan") for cell in cells])  # type: ignore[arg-type]
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def read_table(files: DataFiles, source: TableFile, columns: Sequence[str], *, others: bool = False) -> Table:
    """The named columns, and with `others` every other headed column too.

    Title rows, empty rows, a row of units, notes and labelled totals are left out.
    """
    columns = list(dict.fromkeys(columns))
    name = shown(files.path(source.file))
    grid, header_row, header = _find_header(readings(files.read(source.file), name, source.sheet), columns, name)
    places = {column: _place(header, column, grid, header_row) for column in columns}
    if others:
        for place, cell in enumerate(header):
            if place not in places.values() and as_text(cell):
                places[as_text(cell)] = _place(header, as_text(cell), grid, header_row)
    table = Table(grid.name, source, grid.delimiter, [], {column: [] for column in places})
    targets = [(table.cells[column].append, place) for column, place in places.items()]
    width = max(place for place, cell in enumerate(header) if as_text(cell)) + 1
    faults, shared = Faults(), {}  # type: ignore[var-annotated]
    for number, cells in grid.rows():
        if number <= header_row:
            continue
        regular = len(cells) == width and isinstance(cells[0], str) and cells[0].isdigit()
        if not regular:
            if not _holds_data(cells, list(places.values()), width if grid.delimiter else 0, header):
                table.skipped += any(map(as_text, cells))
                continue
            if grid.delimiter and (len(cells) < width or any(as_text(cell) for cell in cells[len(header) :])):
                faults.add(_ragged(grid, number, len(cells), width))
                continue
            cells += [""] * (width - len(cells))
        table.rows.append(number)
        for append, place in targets:
            append(shared.setdefault(cells[place], cells[place]) if len(shared) < 500_000 else cells[place])
    faults.raise_any(MOST_FAULTS)
    if not table.rows:
        raise InputError(f"{grid.name}: there are no data below the header in row {header_row}. Add them.")
    return table


def _ragged(grid: Grid, number: int, found: int, width: int) -> str:
    fix = "Put quotes round a number that holds a comma." if found > width else "Leave an empty cell for a gap."
    return f"{grid.name}, row {number}: {found} cells, but the header has {width}. {fix}"


def _holds_data(cells: list[Cell], places: list[int], width: int, header: list[Cell]) -> bool:
    filled = [cell for cell in cells if as_text(cell)]
    if not filled or cells == header:
        return False
    # A label in a column that is not asked for, such as a sample's name, cannot make a full row a note.
    beside = cells.index(filled[0]) not in places and all(p < len(cells) and as_text(cells[p]) for p in places)
    if not beside and not meanings(filled[0]) and isinstance(filled[0], str):
        label = fold(filled[0])
        short_note = len(cells) < width and (_NOTE.match(label) or " " in filled[0].strip())
        if _TOTAL.match(label) or short_note or _COMMENT.match(label):
            return False
    return any(meanings(cells[place]) for place in places if place < len(cells))


def _matches(header: Sequence[Cell], column: str) -> list[int]:
    """Where `column` is: by its folded spelling. Case tells only one-letter names apart, such as f and F."""
    folded = [fold(cell) for cell in header]
    wanted = fold(column)
    same = [i for i, cell in enumerate(folded) if cell == wanted]
    exact = [i for i in same if as_text(header[i]) == column]
    if same:
        return exact if len(same) > 1 and len(column) == 1 and exact else same
    names = _YEAR_HEADERS if wanted == "year" else {wanted}
    return [i for i, cell in enumerate(folded) if cell in names]


def _place(header: list[Cell], column: str, grid: Grid, row: int) -> int:
    found = _matches(header, column)
    if len(found) > 1:
        raise InputError(f"{grid.name}, row {row}: {len(found)} columns are called '{column}'. Rename all but one.")
    return found[0]


def _find_header(grids: Iterable[Grid], columns: list[str], name: str) -> tuple[Grid, int, list[Cell]]:
    found = []
    best: tuple[int, str, list[Cell]] = (0, name, [])
    failure = None
    for grid in grids:
        try:
            for number, cells in islice(grid.rows(), limits.TITLE_ROWS + 1):
                count = sum(bool(_matches(cells, column)) for column in columns)
                if count == len(columns):
                    found.append((grid, number, cells))
                    break
                if count > best[0] or not best[2]:
                    best = count, f"{grid.name}, row {number}", cells
        except InputError as error:
            failure = failure or error
        if found and grid.delimiter:
            break
    if len(found) > 1:
        raise InputError(
            f"{name}: several sheets have these columns ({'; '.join(g.name.split(', ')[-1] for g, *_ in found)}). "
            "Name one with 'sheet:' beside the file's name in the parameter file."
        )
    if found:
        return found[0]
    if failure and not best[0]:
        raise failure
    headers = [as_text(cell)[:40] for cell in best[2] if as_text(cell) and as_text(cell).isprintable()]
    if not headers:
        raise InputError(f"{name}: no header row was found. It should name the columns {', '.join(columns)}.")
    if not best[0] and len(columns) > 2:
        raise InputError(
            f"{best[1]}: there is no column of these names: {', '.join(columns)}. "
            f"This row has {', '.join(headers[:30])}. Check the file, the sheet and the names."
        )
    raise InputError(*(_no_column(column, best[1], headers) for column in columns if not _matches(best[2], column)))


def _no_column(column: str, place: str, headers: list[str]) -> Unfound:
    key = " Name the column of years with 'year:' beside 'file:' in the parameter file." if column == "year" else ""
    return Unfound.of(column, f"{place}: there is no column '{column}'.{key} {suggest(column, headers)}")
