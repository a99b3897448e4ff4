"""The one reader of users' tables: finds the header, gives columns by name, and picks rows."""

import re
from collections.abc import Iterator, Sequence

from stockbook.errors import InputError
from stockbook.inputs.cells import MOST_FAULTS, Table
from stockbook.inputs.files import DataFiles, shown
from stockbook.inputs.fingerprint import digest
from stockbook.inputs.grid import Cell, Grid, as_text, fold, readings
from stockbook.inputs.header import Header, find_header, holds_words_only
from stockbook.inputs.marks import flag_on
from stockbook.inputs.numbers import meanings
from stockbook.inputs.reading import Reading, listed
from stockbook.inputs.selection import STOCK_HEADERS, UNIT_HEADERS, pooled, select
from stockbook.inputs.source import TableFile, conditions
from stockbook.inputs.times import is_time
from stockbook.inputs.years import period
from stockbook.records import Term

__all__ = ["MOST_FAULTS", "Table", "TableFile", "grids_of", "load_table", "read_table", "rows_under"]

_TOTAL = re.compile(r"(grand)?(totals?|sum|mean|average|合计|总计|總計|合計|平均|均值)(?![a-z])")
_COMMENT = re.compile(r"#(?!#{3}|n/a|[\w/]+[!?]$)")  # not a spreadsheet's error value
_NOTE = re.compile(r"\*|(notes?|sources?|data|注|备注|说明|来源|数据|资料)(?![a-z])")


def read_table(
    files: DataFiles, source: TableFile, columns: Sequence[str], *, others: bool = False, dated: bool = False
) -> Table:
    """The named columns, and with `others` every other headed column too, in the rows that `source.where` picks.

    Title rows, empty rows, a row of units, notes and labelled totals are left out. So is a row with a date and no
    number, unless `dated`. A plain account of the table is added to `files.readings`; a caller that understands more
    of it puts its own in that place.
    """
    table = select(load_table(files, [source.in_force()], columns, others=others, dated=dated))
    table.notes += pooled(table, list(columns))
    checksum = digest(*(repr(cells) for cells in table.cells.values())) if len(table.rows) < 100_000 else ""
    files.readings.append(
        Reading(
            "table",
            source.file.replace("\\", "/").rpartition("/")[2],
            table.name,
            [table.headers[column] for column in table.cells],
            checksum or digest(files.contents[source.file]),
            table.where,
            count=len(table.rows),
            notes=table.notes,
        )
    )
    return table


def grids_of(files: DataFiles, sources: Sequence[TableFile]) -> Iterator[Grid]:
    """`sources` name one file and sheet."""
    words = [
        word
        for source in sources
        for column, values in (source.inherited | conditions(source.where)).items()
        for word in (column, *values)
    ]
    name = sources[0].file
    return readings(files.read(name), shown(files.path(name)), sources[0].sheet, words)


def load_table(
    files: DataFiles,
    sources: Sequence[TableFile],
    columns: Sequence[str],
    labels: Sequence[str] = (),
    *,
    others: bool = False,
    dated: bool = False,
) -> Table:
    """Every row, with `labels` and the columns that any of `sources` picks rows by."""
    columns = list(dict.fromkeys(columns))
    labels = [*labels, *(column for source in sources for column in conditions(source.where))]
    name = shown(files.path(sources[0].file))
    header = find_header(grids_of(files, sources), list(dict.fromkeys([*columns, *labels])), name)
    places = {column: header.place(column) for column in columns}
    labels += [column for source in sources for column in source.inherited if header.find(column)]
    labelled = {column: header.place(column) for column in labels}
    taken = {*places.values(), *labelled.values()}
    labelled |= {column: found[0] for column in STOCK_HEADERS + UNIT_HEADERS if len(found := header.find(column)) == 1}
    if others:
        for place in range(header.width):
            if place not in taken and header.paths[place]:
                places[header.name(place)] = header.place(header.name(place))
    return rows_under(header, sources[0], places, labelled, dated=dated)


def rows_under(
    header: Header,
    source: TableFile,
    places: dict[str, int],
    labelled: dict[str, int],
    *,
    across: bool = False,
    dated: bool = False,
) -> Table:
    """With the years `across`, a row called Total is a series like any other."""
    grid, width = header.grid, header.width
    table = Table(grid.name, source, grid.delimiter, [], {column: [] for column in places})
    table.labels, table.places = {column: [] for column in labelled}, labelled | places
    table.headers = {column: header.name(place) for column, place in table.places.items()}
    table.unread = [header.name(place) for place in range(min(width, 50)) if place not in places.values()]
    table.paths = {column: header.paths[place] for column, place in places.items()}
    targets = [(table.cells[column].append, place) for column, place in places.items()]
    targets += [(table.labels[column].append, place) for column, place in labelled.items()]
    wanted, stacked = list(places.values()), set(labelled.values()) - set(places.values())
    # A stacked file starts each row with a label, and any other with a year or the like.
    key = wanted[0] if stacked else 0
    lower_rows = header.number + len(header.rows) - header.level - 1
    full_width = max(map(len, header.rows[header.level :]))
    needed = max(*table.places.values(), *(place for place, cell in enumerate(header.main) if as_text(cell))) + 1
    shared: dict[Cell, Cell] = {}
    ragged: dict[bool, list[tuple[int, int]]] = {}
    for number, cells in grid.rows():
        if number <= header.number or (number <= lower_rows and holds_words_only(cells)):
            continue
        regular = len(cells) == width and isinstance(cells[key], str) and cells[key].isdigit()
        if across or not regular or (key and as_text(cells[0]).startswith("#")):
            if across:
                numbers = any(_is_numeric(cells[place]) for place in wanted if place < len(cells))
                holds_data = numbers and not _COMMENT.match(as_text(cells[0])) and not _repeats(cells, header, wanted)
            else:
                holds_data = _holds_data(cells, wanted, stacked, width if grid.delimiter else 0, header.main, dated)
            if not holds_data:
                table.skipped += any(map(as_text, cells))
                continue
            if grid.delimiter and (len(cells) < needed or any(as_text(cell) for cell in cells[full_width:])):
                ragged.setdefault(len(cells) > needed, []).append((number, len(cells)))
                continue
            cells += [""] * (width - len(cells))
        table.rows.append(number)
        for append, place in targets:
            append(shared.setdefault(cells[place], cells[place]) if len(shared) < 500_000 else cells[place])
    if ragged:
        raise InputError(*(_ragged(grid, rows, needed) for rows in ragged.values()))
    if not table.rows:
        raise InputError(f"{grid.name}: there are no data below the header in row {header.number}. Add them.")
    if table.skipped:
        table.notes.append(Term("rows_without_data", {"count": table.skipped}))
    return table


def _ragged(grid: Grid, rows: list[tuple[int, int]], width: int) -> str:
    number, found = rows[0]
    fix = "Put quotes round a number that holds a comma." if found > width else "Leave an empty cell at each gap."
    also = f" Other such rows: {listed(number for number, _ in rows[1:])}." if rows[1:] else ""
    return f"{grid.name}, row {number}: {found} cells, but the header has {width}. {fix}{also}"


def _holds_data(
    cells: list[Cell], places: list[int], labels: set[int], width: int, header: list[Cell], dated: bool
) -> bool:
    start = next((place for place, cell in enumerate(cells) if as_text(cell)), None)
    if start is None or cells == header:
        return False
    first, asked = cells[start], [cells[place] for place in places if place < len(cells)]
    # A label in a column that is not asked for, such as a sample's name, cannot make a full row a note.
    beside = start not in places and len(asked) == len(places) and all(map(as_text, asked))
    beside |= start in labels and bool(asked) and _is_numeric(asked[0]) and not as_text(first).startswith("#")
    if not beside and not meanings(first) and isinstance(first, str):
        label = fold(first)
        short_note = len(cells) < width and (_NOTE.match(label) or " " in first.strip())
        if _TOTAL.match(label) or short_note or _COMMENT.match(label):
            return False
    if any(map(meanings, asked)) or (asked and period(asked[0])):
        return True
    if any(map(_is_numeric, asked[1:])):
        return True
    # Beside a date, "60+" or "about 25" is a value to be refused, and no note.
    spoilt = len(asked) > 1 and re.search(r"\d", as_text(asked[1]))
    return bool(asked and (dated or spoilt) and is_time(asked[0]))


def _repeats(cells: list[Cell], header: Header, places: list[int]) -> bool:
    """Whether a row is the header again, as at the top of a printed page."""
    return all(place < len(cells) and as_text(cells[place]) == header.main[place] for place in places)


def _is_numeric(cell: Cell) -> bool:
    """Whether a cell is a number or a year, with or without a flag."""
    if meanings(cell) or period(cell):
        return True
    found = flag_on(cell)
    return bool(found and (meanings(found[1]) or period(found[1])))
