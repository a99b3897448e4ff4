"""Explains repeated years, by finding the column that tells their rows apart."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

from stockbook.errors import InputError
from stockbook.inputs.cells import Table
from stockbook.inputs.files import DataFiles
from stockbook.inputs.grid import Cell, fold
from stockbook.inputs.header import find_header, is_total
from stockbook.inputs.numbers import meanings
from stockbook.inputs.reading import listed
from stockbook.inputs.selection import filled_down, label_of
from stockbook.inputs.source import quoted
from stockbook.inputs.table import grids_of

_STOCKS = re.compile(r"stock|species|taxon|scientific|种|種")
_PARTS = re.compile(r"fleet|gear|country|flag|member|nation|sector|port(?!ion)|province|vessel|船|渔具|国家|省")
_TIMES = re.compile(r"month|quarter|qtr|week|semester|月|季")
_OTHER_NAMES = re.compile(r"id$|code|name|area|zone|region|index|survey|series|type|unit|measure|区")
_ONE_ROW = "Keep one row for each year: remove a copy, but add up the parts of a catch."
_MOST_ROWS = 50_000  # that are searched


def explain(files: DataFiles, table: Table, year: str, dated: list[tuple[str, int]], has_catch: bool) -> str:
    """`dated` is the fleet and the year of each row."""
    seen: dict[tuple[str, int], int] = {}
    again = [i for i, key in enumerate(dated) if seen.setdefault(key, i) != i]
    first, others = again[0], len({dated[i][1] for i in again}) - 1
    also = f", and {others:,} more {'years are' if others > 1 else 'year is'} repeated" if others else ""
    problem = f"{dated[first][1]} is already in row {table.rows[seen[dated[first]]]}{also}."
    # Whole years are searched, so that the order of the rows does not matter.
    years = sorted({dated[i][1] for i in again})
    searched = set(years[:: max(len(dated) // _MOST_ROWS, 1)])
    positions = [i for i, (_, found) in enumerate(dated) if found in searched]
    columns = _other_columns(files, table, positions)
    apart = telling([dated[i] for i in positions], columns, several=bool(others))
    fix = _fix({name: columns[name] for name in apart}, has_catch) if apart else _ONE_ROW
    return table.fault(first, year, f"{problem} {fix}")


def explain_lengths(files: DataFiles, table: Table, column: str, keys: list[tuple[str, int]]) -> str:
    """`keys` is the same for the rows of one length and one date."""
    seen: dict[tuple[str, int], int] = {}
    again = [i for i, key in enumerate(keys) if seen.setdefault(key, i) != i]
    positions = list(range(len(keys)))
    columns = _other_columns(files, replace(table, cells={column: table.cells[column]}), positions)
    if keys[0][1]:
        columns = {name: cells for name, cells in columns.items() if name not in table.headers.values()}
    fix = "Add them up, unless one is a copy of the other."
    if apart := telling(keys, columns, several=len(again) > 1):
        labels = {name: list(dict.fromkeys(map(label_of, columns[name]))) for name in apart}
        line = ", ".join(f"{quoted(name)}: {quoted(values[0])}" for name, values in labels.items())
        fix = (
            f"{_found(labels)} Pick the rows that you mean with a line such as 'where: {{{line}}}'. "
            "If they are all samples of this stock's catch, add them up."
        )
    also = f", and {len(again) - 1:,} more rows are repeats" if again[1:] else ""
    what = "this date and length are" if keys[0][1] else "this length is"
    return table.fault(again[0], column, f"{what} already in row {table.rows[seen[keys[again[0]]]]}{also}. {fix}")


def _found(labels: dict[str, list[str]]) -> str:
    return " ".join(
        f"The column '{name}' tells them apart: it has {listed(values)}." for name, values in labels.items()
    )


def _other_columns(files: DataFiles, table: Table, positions: list[int]) -> dict[str, list[Cell]]:
    if table.headings:
        return {table.headers[name]: [cells[i] for i in positions] for name, cells in table.labels.items()}
    try:
        header = find_header(grids_of(files, [table.source]), [*table.cells, *table.where], table.name)
    except InputError:
        return {}
    wanted = {table.rows[i] for i in positions}
    rows = [cells + [""] * (header.width - len(cells)) for number, cells in header.grid.rows() if number in wanted]
    read = {table.places[name] for name in table.cells}
    places = [place for place in range(header.width) if header.paths[place] and place not in read]
    columns = {header.name(place): [row[place] for row in rows] for place in places}
    return {name: filled_down(cells) or cells for name, cells in columns.items()}


def names_stocks(header: str) -> bool:
    return bool(_STOCKS.search(fold(header))) and not re.search("biomass|number|size|status", fold(header))


def names_parts(header: str) -> bool:
    """Whether its rows are likely to be parts of one catch, such as fleets or months."""
    return bool(_PARTS.search(fold(header)) or _TIMES.search(fold(header)))


def names_labels(name: str) -> bool:
    return any(pattern.search(fold(name)) for pattern in (_STOCKS, _PARTS, _TIMES, _OTHER_NAMES))


def telling(keys: Sequence[Hashable], columns: dict[str, list[Cell]], several: bool) -> list[str]:
    """The fewest columns of labels that leave no row like another. Measurements would do so too, and do not count."""
    candidates = {}
    for name, cells in columns.items():
        distinct = set(cells)
        numbers = [found["point"] for cell in distinct if "point" in (found := meanings(cell))]
        few = 2 * len(distinct) <= len(cells) and several
        codes = few and (names_labels(name) or all(number.is_integer() for number in numbers))
        if codes or 2 * len(numbers) < len(distinct):
            candidates[name] = cells
    chosen: list[str] = []
    # The stock comes first, even if an index's code would do: the index must be of the same stock as the catch.
    for name in [name for name in candidates if names_stocks(name) and len(set(candidates[name])) > 1][:1]:
        if len(set(zip(keys, candidates[name]))) > len(set(keys)):
            chosen.append(name)
            keys = list(zip(keys, candidates[name]))
    while len(set(keys)) < len(keys) and len(chosen) < 4:
        scores = {
            name: (len(set(zip(keys, cells))), names_labels(name), -len(set(cells)))
            for name, cells in candidates.items()
        }
        best = max(scores, key=lambda name: scores[name], default=None)
        if best is None or scores[best][0] == len(set(keys)):
            break
        chosen.append(best)
        keys = list(zip(keys, candidates[best]))
    return chosen


def _fix(columns: dict[str, list[Cell]], has_catch: bool) -> str:
    labels = {name: list(dict.fromkeys(map(label_of, cells))) for name, cells in columns.items()}
    parts = [name for name in labels if not names_stocks(name)]
    # Picking one fleet or one month would leave out most of the catch.
    added = [name for name in parts if _TIMES.search(fold(name)) or (has_catch and _PARTS.search(fold(name)))]
    picked = [name for name in labels if name not in added]
    sentences = [_found(labels)]
    if picked:
        examples = {name: next((v for v in labels[name] if is_total(v)), labels[name][0]) for name in picked}
        line = ", ".join(f"{quoted(name)}: {quoted(value)}" for name, value in examples.items())
        sentences.append(
            f"Pick the rows that you mean with a line such as 'where: {{{line}}}', under 'data' or beside one column."
        )
    if has_catch and parts:
        names = added or parts
        line = quoted(names[0]) if len(names) == 1 else f"[{', '.join(map(quoted, names))}]"
        lead = (
            "To add up the catch"
            if added
            else "If they are parts of one stock's catch, do not pick one: to add them up"
        )
        sentences.append(f"{lead}, write 'by: {line}' beside its column.")
    elif added:
        sentences.append("This series needs one value for each whole year. Make those first.")
    return " ".join(sentences)
