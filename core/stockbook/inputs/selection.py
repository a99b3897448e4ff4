"""Picks rows of a stacked table by their labels."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from stockbook.errors import InputError, SettingError
from stockbook.inputs.cells import Table
from stockbook.inputs.grid import Cell, as_text, fold
from stockbook.inputs.header import is_total
from stockbook.inputs.numbers import clean, meanings
from stockbook.inputs.reading import Reading, listed
from stockbook.inputs.source import Conditions, conditions, quoted
from stockbook.records import Term

# Columns that are looked for even if no key names them, since rows of several stocks should not be pooled unawares.
STOCK_HEADERS = ("stock", "stock_id", "species")
# And these, since a catch in kg must not be added to one in tonnes.
UNIT_HEADERS = ("unit", "units", "unit (name)", "单位")
_SUBTOTAL = re.compile(r"total|合计|小计|总计")


def label_of(cell: Cell) -> str:
    """NA and the like are labels here: that of Namibia, say."""
    return " ".join(unicodedata.normalize("NFC", clean(as_text(cell))).split())


def filled_down(cells: list[Cell]) -> list[Cell] | None:
    """If each label stands once, above a block of blanks, as merged cells and pivot tables leave them."""
    given = [cell for cell in cells if cell != ""]
    if cells[0] == "" or 2 * len(given) > len(cells) or len(set(given)) < len(given):
        return None
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(filled[-1] if cell == "" else cell)
    return filled


def select(table: Table, keys: list[list[Cell]] | None = None) -> Table:
    """The rows that meet the conditions of `table.source`. The others are counted in the notes.

    `keys` are the columns that, with the labels, should tell each row from every other.
    """
    inherited = {column: values for column, values in table.source.inherited.items() if column in table.labels}
    where = inherited | conditions(table.source.where)
    positions, notes = list(range(len(table.rows))), []
    for done, (column, typed) in enumerate(where.items()):
        cells = table.labels[column]
        if "" not in typed and (filled := filled_down(cells)):
            cells = filled
            notes.append(Term("filled_down", {"column": column}))
        counts = Counter(cells[i] for i in positions)
        chosen = {cell for value in typed for cell in _matching(table, column, value, counts, set(cells), where, done)}
        spellings = {loosely(cell) for cell in chosen}
        strays = [cell for cell in counts if cell not in chosen and loosely(cell) in spellings]
        if strays := _slips(table, column, cells, positions, chosen, strays, keys):
            chosen |= set(strays)
            notes.append(Term("spelt_alike", {"labels": sorted(map(label_of, strays))[:8], "chosen": typed}))
        left = {cell: count for cell, count in counts.items() if cell not in chosen}
        if alike := sorted(label_of(cell) for cell in left if loosely(cell) in spellings):
            notes.append(Term("spelt_otherwise", {"column": column, "labels": alike[:8], "chosen": typed}))
        if blank := sum(left.pop(cell) for cell in list(left) if not label_of(cell)):
            notes.append(Term("rows_unlabelled", {"column": column, "count": blank}))
        if left:
            notes.append(Term("rows_not_chosen", {"column": column, "count": sum(left.values()), "chosen": typed}))
        positions = [i for i in positions if cells[i] in chosen]
    kept = table.keep(positions)
    return replace(kept, where=where, notes=kept.notes + notes)


def loosely(cell: Cell) -> str | float:
    """What stays of a label when its case or its last stop changes, or a spreadsheet takes it for a number."""
    return meanings(label_of(cell)).get("point", fold(cell).rstrip("."))


def _slips(
    table: Table,
    column: str,
    cells: list[Cell],
    positions: list[int],
    chosen: set[Cell],
    alike: list[Cell],
    keys: list[list[Cell]] | None,
) -> list[Cell]:
    """Those of the labels `alike` that are slips for a chosen word, as Cod is for cod, and no series of their own."""
    alike = [cell for cell in alike if isinstance(loosely(cell), str)]
    if keys is None or not alike:
        return [cell for cell in alike if len(label_of(cell)) > 2]
    columns = [*keys, *(own for name, own in table.labels.items() if table.places[name] != table.places[column])]
    rows: dict[Cell | None, set[tuple[Cell, ...]]] = {cell: set() for cell in (None, *alike)}
    for i in positions:
        if cells[i] in chosen or cells[i] in rows:
            rows[None if cells[i] in chosen else cells[i]].add(tuple(own[i] for own in columns))
    return [cell for cell in alike if not rows[cell] & rows[None]]


def _matching(
    table: Table, column: str, value: str, among: Counter[Cell], everywhere: set[Cell], where: Conditions, done: int
) -> list[Cell]:
    """The cells spelt as `value` is. If the file has none, those of the only spelling that is like it."""
    same = [cell for cell in everywhere if label_of(cell) == label_of(value)]
    if not same:
        alike = [cell for cell in everywhere if loosely(cell) == loosely(value) and _may_stand_for(cell, value)]
        same = alike if len({label_of(cell) for cell in alike}) == 1 else []
    if any(cell in among for cell in same):
        return same
    earlier = " and ".join(f"{name} is {' or '.join(values)}" for name, values in list(where.items())[:done])
    raise InputError(
        f"{table.name}: no row has '{value}' in the column '{column}'{f' where {earlier}' if earlier else ''}. "
        f"Under 'where', choose from: {listed(dict.fromkeys(label_of(cell) or repr('') for cell in among), 30)}."
    )


def _may_stand_for(cell: Cell, value: str) -> bool:
    """Areas 27.1 and 27.10 differ, though a cell that holds a number cannot show it."""
    number = loosely(value)
    return isinstance(number, str) or number.is_integer() or not isinstance(cell, str)


def pooled(table: Table, named: list[str]) -> list[Term]:
    """A note if the rows are of several stocks or species, and neither `where` nor `named` says so."""
    known = {fold(column) for column in (*table.where, *named)}
    notes = []
    for column in {fold(name): name for name in table.labels}.values():
        if fold(column) in map(fold, STOCK_HEADERS) and fold(column) not in known:
            labels = sorted({label_of(cell) for cell in set(table.labels[column])} - {""})
            if len(labels) > 1:
                notes.append(Term("pooled", {"column": table.headers[column], "count": len(labels)}))
    return notes


def refuse_subtotals(table: Table, column: str, labels: Iterable[Cell]) -> None:
    """`labels` name the fleets in `column`. One such as "EU total" may hold others, unless `where` lists it."""
    fleets = {label_of(cell) for cell in set(labels) if not is_total(cell)}
    partial = sorted(fleet for fleet in fleets if _SUBTOTAL.search(fleet.casefold()))
    if 0 < len(partial) < len(fleets) and column not in table.where:
        raise InputError(
            f"{table.name}: '{partial[0]}' in the column '{column}' may be the total of other rows, which would "
            f"then count twice. List the fleets to add up, as in 'where: {{{quoted(column)}: [A, B]}}'."
        )


def refuse_idle_conditions(data: Any, readings: list[Reading]) -> None:
    """A condition under `data` holds for the files that have its column. If none has, it is misspelt."""
    applied = {fold(column) for reading in readings for column in reading.where}
    for column in conditions(getattr(data, "where", {})):
        if fold(column) not in applied:
            raise SettingError("data.where", f"no data file has a column '{column}'. Correct its name, or remove it.")
