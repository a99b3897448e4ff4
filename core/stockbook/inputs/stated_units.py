"""Holds the unit of a catch against the one that its file states, below the header or in a column of units."""

import math

from stockbook.inputs.grid import fold
from stockbook.inputs.selection import UNIT_HEADERS, label_of
from stockbook.inputs.units import header_unit, in_tonnes
from stockbook.inputs.yearly import Values


def _tonnes(label: str) -> float | None:
    """FAO writes "Tonnes - live weight"."""
    return in_tonnes(label.split(" - ")[0].strip("()[] ")) or in_tonnes(header_unit(label) or "")


def unit_faults(catches: list[Values], unit: str) -> list[str]:
    given = in_tonnes(unit)
    stated: dict[str, tuple[Values, int]] = {}  # each label, and where it is first met
    listed = set()
    for catch in catches:
        table = catch.table
        columns = [cells for name, cells in table.labels.items() if fold(name) in map(fold, UNIT_HEADERS)]
        for year in catch.values:
            labels = [label for cells in columns if (label := label_of(cells[catch.position[year]]))]
            listed |= set(labels)
            for label in (*table.paths.get(catch.column, [])[1:], *labels):
                stated.setdefault(label, (catch, year))
    masses = {label: tonnes for label in stated if (tonnes := _tonnes(label))}
    wrong = [label for label, tonnes in masses.items() if given and not math.isclose(tonnes, given)]
    wrong += sorted(listed - set(masses)) if listed & set(masses) else []
    if not wrong:
        return []
    catch, year = stated[wrong[0]]
    fix = "Correct that." if len(set(masses.values())) == 1 and wrong[0] in masses else "Use only catches of one unit."
    return catch.faults([year], f"the file gives this in '{wrong[0]}', and the parameter file says {unit}. {fix}")
