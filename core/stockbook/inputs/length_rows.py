"""The cells of a length file as records, refusing those that are not measured fish in the stated unit."""

import re
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import Faults, InputError
from stockbook.inputs.grid import as_text, fold
from stockbook.inputs.header import is_total
from stockbook.inputs.numbers import clean
from stockbook.inputs.table import MOST_FAULTS, Table

LengthType = Literal["total", "fork", "standard", "mantle", "carapace", "other"]
# What a label makes of its class.
MINUS, CLOSED, PLUS = -1, 0, 1

_NUMBER = r"(\d[\d.,]*)"
_PLUS = re.compile(rf"(?:>=?|≥|over|above)\s*{_NUMBER}|{_NUMBER}\s*(?:\+|plus|and over|及?以上)", re.IGNORECASE)
_MINUS = re.compile(rf"(?:<=?|≤|under|below)\s*{_NUMBER}|{_NUMBER}\s*(?:and under|及?以下)", re.IGNORECASE)
_RANGE = re.compile(rf"[\[(]?{_NUMBER}\s*(?:[-–—~;]|to|, )\s*{_NUMBER}[\])]?")
_NINES = re.compile(r"99+(\.9+)?")
_UNITS = {"mm": "mm", "毫米": "mm", "cm": "cm", "厘米": "cm", "inch": "in", "inches": "in", "in": "in"}
_TYPES: dict[LengthType, set[str]] = {
    "total": {"tl", "total", "全长"},
    "fork": {"fl", "fork", "叉长"},
    "standard": {"sl", "standard"},
    "mantle": {"ml", "dml", "mantle", "胴长"},
    "carapace": {"cl", "carapace", "甲长"},
}
# Headers, folded, of other columns that say what a row is.
_COUNT_COLUMNS = {"count", "counts", "freq", "frequency", "尾数", "数量", "频数"}
_UNIT_COLUMNS = {"unit", "units", "lengthunit", "lengthunits", "单位"}
_TYPE_COLUMNS = {"lengthtype", "lentype", "measurementtype"}
_SPECIES_COLUMNS = {"species", "speciescode", "spp", "taxon", "物种", "鱼种"}
_POOLED_COLUMNS = {
    *("sex", "gear", "fleet", "stock", "fate", "catchcategory", "source", "type", "estimated", "measured", "quality"),
    *("n", "num", "number", "raising", "raisingfactor", "性别", "渔具"),
}


@dataclass(frozen=True)
class Records:
    """One for each count. All are (records,)."""

    position: Array  # in the table
    year: Array
    length: Array  # in the file's unit
    end: Array  # MINUS, CLOSED or PLUS
    count: Array

    def where(self, kept: Array) -> "Records":
        return Records(*(getattr(self, field.name)[kept] for field in fields(self)))


def _words(header: str) -> list[str]:
    return re.findall(r"[a-z]+|[毫厘]米|[全叉胴甲]长", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())


def unit_in(header: str) -> str | None:
    """The unit that a header ends with, as in "length_mm" or "FL (cm)"."""
    words = _words(header)
    return _UNITS.get(words[-1]) if words else None


def type_in(header: str) -> LengthType | None:
    """The type of length that a header names, as in "fork_length" or "TL"."""
    return next((name for name, words in _TYPES.items() if words & set(_words(header))), None)


def labelled_lengths(table: Table, column: str, single_fish: bool, faults: Faults) -> tuple[Array, Array]:
    """The lengths, and whether each is MINUS, CLOSED or PLUS. "44+" is 44 and PLUS."""
    cells = table.cells[column] = list(table.cells[column])
    odd = {cell for cell in set(cells) if isinstance(cell, str) and not cell.replace(".", "").isdigit()}
    ends, unread = np.zeros(len(cells), int), dict[str, tuple[str, list[int]]]()
    for i in [i for i, cell in enumerate(cells) if cell in odd]:
        text = clean(as_text(cells[i]))
        plus, minus = _PLUS.fullmatch(text), _MINUS.fullmatch(text)
        if (plus or minus) and single_fish:
            problem = f"'{text}' is not a measured length. Give it, or count all fish by class in a long table."
            unread.setdefault("open", (problem, []))[1].append(i)
        elif found := plus or minus:
            cells[i], ends[i] = found[1] or found[2], PLUS if plus else MINUS
        elif found := _RANGE.fullmatch(text):
            problem = f"'{text}' is a range. Write its lower edge, {found[1]}, and set 'bins: lower-edges'."
            unread.setdefault("range", (problem, []))[1].append(i)
        elif is_total(text):
            unread.setdefault("total", ("this row is a total, not a length. Remove it.", []))[1].append(i)
    if unread:
        raise InputError(*(fault for problem, at in unread.values() for fault in table.faults(at, column, problem)))
    return checked_numbers(table, column, faults, blank_allowed=False), ends


def checked_numbers(table: Table, column: str, faults: Faults, blank_allowed: bool) -> Array:
    values = table.numbers(column)
    bad = np.flatnonzero((values < 0) | (np.isnan(values) & (not blank_allowed)))
    fix = (
        "Correct it, or declare it under 'missing' if it is a code."
        if blank_allowed
        else "Correct it, or remove the row."
    )
    faults.found += table.faults(bad, column, f"this is blank or negative. {fix}")
    return values


def refuse_another_unit(table: Table, column: str, unit: str) -> None:
    """A row of units may lie below the header."""
    for cell in table.paths[column][1:]:
        if (named := unit_in(cell)) and named != unit:
            problem = f"the header says {named}, and the parameter file says {unit}. Correct that."
            raise InputError(f"{table.name}, column '{column}': {problem}")


def other_columns(table: Table, used: list[str], unit: str, single_fish: bool) -> dict[str, list[str]]:
    """The columns whose several values are added up, with those values. Refuses those that cannot be."""
    pooled, faults = {}, Faults()
    for column in table.cells:
        name = fold(column)
        if column in used or not any(
            name in names for names in (_COUNT_COLUMNS, _UNIT_COLUMNS, _TYPE_COLUMNS, _SPECIES_COLUMNS, _POOLED_COLUMNS)
        ):
            continue
        texts = table.texts(column)
        values = list(dict.fromkeys(filter(None, texts)))
        wrong = [value for value in values if _UNITS.get(value.lower(), unit) != unit]
        if name in _UNIT_COLUMNS and wrong:
            problem = f"this says {wrong[0]}, and the parameter file says {unit}. Put every length in the stated unit."
            faults.add(table.fault(texts.index(wrong[0]), column, problem))
        elif name in _COUNT_COLUMNS and single_fish and set(values) - {"1"}:
            problem = f"a row stands for several fish. Set 'layout: long' and 'count: {column}'."
            faults.add(table.fault(next(i for i, text in enumerate(texts) if text not in ("", "1")), column, problem))
        elif name in _TYPE_COLUMNS | _SPECIES_COLUMNS and len(values) > 1:
            problem = (
                f"'{values[1][:40]}' cannot be added to '{values[0][:40]}'. "
                f"Choose one with 'where: {{{column}: ...}}' beside the file's name."
            )
            faults.add(table.fault(texts.index(values[1]), column, problem))
        elif name in _POOLED_COLUMNS and 1 < len(values) < len(texts):
            pooled[column] = [value[:20] for value in values[:4]]
    faults.raise_any(MOST_FAULTS)
    return pooled


def refuse_codes(table: Table, column: str, records: Records, zero_is_edge: bool) -> None:
    """Refuses lengths of zero, codes such as 99, and lengths far beyond all others."""
    fish, faults = records.where(records.count > 0), Faults()
    distinct = np.unique(fish.length)
    middle = fish.length[np.argsort(fish.length)][np.searchsorted(_rising_share(fish), 0.5)]
    problems = {}
    if distinct[0] == 0 and not zero_is_edge:
        problems[0.0] = "no fish has a length of 0. If it was not measured, remove the row."
    far = False
    for below, length in zip(distinct[:-1], distinct[1:]):
        far = far or (below >= middle and length > 2 * below)
        if _NINES.fullmatch(f"{length:g}") and length > 1.15 * below and below >= middle:
            problems[length] = f"{length:g} looks like a code for a fish that was not measured. Remove the row."
        elif far:
            problems[length] = f"{length:g} is far beyond the other fish. Check its unit and its decimal mark."
    for length, problem in list(problems.items())[:MOST_FAULTS]:
        faults.add(table.fault(int(fish.position[fish.length == length][0]), column, problem))
    for i in np.flatnonzero(np.isin(fish.count, (999, 9999, 99999, 999999))):
        others = fish.count[(fish.year == fish.year[i]) & (fish.count != fish.count[i])]
        if fish.count[i] > 3 * others.max(initial=0):
            problem = f"the count {fish.count[i]:g} for {fish.year[i]} looks like a code for a gap. Give the real one."
            faults.add(table.fault(int(fish.position[i]), column, problem))
    faults.raise_any(MOST_FAULTS)


def _rising_share(fish: Records) -> Array:
    """The share of all fish up to each record, in order of length."""
    return np.cumsum(fish.count[np.argsort(fish.length)]) / fish.count.sum()
