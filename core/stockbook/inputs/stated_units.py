"""Holds the unit of a mass against those that its file states, in the header's other rows or in a column of units."""

import math
from collections.abc import Iterable, Iterator, Sequence

from stockbook.arrays import Array
from stockbook.inputs.cells import Table
from stockbook.inputs.grid import fold
from stockbook.inputs.selection import UNIT_HEADERS, label_of
from stockbook.inputs.units import header_unit, in_tonnes

# A table, one of its columns, and the positions of the values that are used.
Used = tuple[Table, str, Sequence[int] | Array]


def _tonnes(label: str) -> float | None:
    """FAO writes "Tonnes - live weight"."""
    return in_tonnes(header_unit(f"({label.split(' - ')[0].strip('()[] ')})") or header_unit(label) or "")


def _in_header(path: list[str]) -> list[str]:
    """A group's heading, such as "Catch (kg)", holds for a column that states no unit of its own."""
    return [cell for cell in path[1:] if _tonnes(cell)] or [cell for cell in path[:-1] if header_unit(cell)]


def _in_rows(table: Table, positions: Sequence[int] | Array) -> Iterator[tuple[str, int]]:
    """Each label in a column of units, and its first position."""
    for name, cells in table.labels.items():
        if fold(name) in map(fold, UNIT_HEADERS):
            firsts = {cells[at]: int(at) for at in positions[::-1]}
            yield from ((label_of(cell), at) for cell, at in sorted(firsts.items(), key=lambda first: first[1]))


def unit_faults(masses: Iterable[Used], unit: str = "") -> list[str]:
    """Where `unit` is no known mass, the file's units need only agree with each other."""
    stated: dict[str, tuple[Table, int, str]] = {}  # each label, and where it is first met
    listed: set[str] = set()
    for table, column, positions in masses:
        in_rows = [(label, at) for label, at in _in_rows(table, positions) if label]
        listed.update(label for label, _ in in_rows)
        in_header = [(label, int(at)) for label in _in_header(table.paths.get(column, [])) for at in positions[:1]]
        for label, at in in_header + in_rows:
            stated.setdefault(label, (table, at, column))
    known = {label: tonnes for label in stated if (tonnes := _tonnes(label))}
    if not known:
        return []
    first = next(iter(known))
    wrong = [label for label, tonnes in known.items() if not math.isclose(tonnes, in_tonnes(unit) or known[first])]
    wrong += sorted(listed - set(known)) if listed & set(known) else []
    if not wrong:
        return []
    table, at, column = stated[wrong[0]]
    other = f"the parameter file says {unit}" if in_tonnes(unit) else f"others in '{first}'"
    fix = "Correct that." if len(set(known.values())) == 1 and wrong[0] in known else "Give all in one unit."
    return [table.fault(at, column, f"the file gives this in '{wrong[0]}', and {other}. {fix}")]
