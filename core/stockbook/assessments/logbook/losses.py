"""Names what a logbook lost with its dropped rows."""

import numpy as np

from stockbook.arrays import Array
from stockbook.inputs.grid import as_text
from stockbook.inputs.reading import spans
from stockbook.inputs.table import Table
from stockbook.inputs.years import years_named
from stockbook.records import Term

MOST_NAMED = 8


def _unread(table: Table, column: str, year: Array) -> list[str]:
    return sorted({as_text(table.cells[column][i])[:40] for i in np.flatnonzero(year == 0)} - {""})


def lost_years(
    table: Table, column: str, year: Array, in_scope: Array, used: Array, span: range, skipped: list[int]
) -> list[int]:
    """The years that have rows, of which none is used. A date that cannot be read may still show its year."""
    named = {found[0] for label in _unread(table, column, year) if (found := years_named(label))}
    present = {*np.unique(year[in_scope & (year > 0)]).tolist(), *(y for y in named if y in span and y not in skipped)}
    return sorted(present - set(used.tolist()))


def loss_notes(
    table: Table,
    column: str,
    year: Array,
    in_scope: Array,
    kept: Array,
    factors: dict[str, tuple[Array, Array]],
    dropped: dict[tuple[str, str], int],
    lost: list[int],
) -> list[Term]:
    """`factors` has each one's levels, and the level of every row."""
    notes = [
        Term("logbook_dropped", {"reason": Term(cause, {"column": name}), "count": count})
        for (cause, name), count in dropped.items()
        if count and cause != "no_numbers"
    ]
    if unread := _unread(table, column, year):
        notes.append(Term("dates_unread", {"labels": unread[:MOST_NAMED]}))
    if skipped := np.unique(year[~in_scope & (year > 0)]).tolist():
        notes.append(Term("years_left_out", {"years": spans(skipped)}))
    if lost:
        notes.append(Term("years_lost", {"years": spans(lost)}))
    for name, (levels, codes) in factors.items():
        gone = [level for level in levels[np.setdiff1d(np.unique(codes[in_scope]), np.unique(codes[kept]))] if level]
        if gone:
            code = "levels_lost" if len(gone) <= MOST_NAMED else "levels_lost_many"
            notes.append(Term(code, {"column": name, "labels": gone[:MOST_NAMED], "count": len(gone)}))
    return notes
