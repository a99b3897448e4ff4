"""Flags on provisional values, and codes for missing ones."""

import re
from collections.abc import Sequence

import numpy as np

from stockbook.arrays import Array
from stockbook.inputs.grid import Cell, as_text
from stockbook.inputs.numbers import clean, meanings
from stockbook.inputs.source import quoted
from stockbook.inputs.units import in_tonnes

BRACKETS = "()"  # the flag that stands for brackets round a number
# Codes that other programs use for a missing value, and that would pass for a catch.
_NINES = (999, 999.9, 9999, 9999.9, 99999, 999999, 9999999)
_MARK = (
    r"\*{1,3}|[†‡§#?¹²³⁴⁵⁶⁷⁸⁹①-⑨ᵃᵇᶜᵉᵖ]+|[(\[](?:\d|[^\W\d]{1,12}\.?|\*)[)\]]|(?<= )\d\)|[A-Za-z][)/]?|prov\.?|est\.?"
)
_MARKED = re.compile(rf"(?P<number>.*?\d)\s*(?P<flag>{_MARK})|(?P<before>[*†‡]+|[A-Za-z] )\s*(?P<after>\d.*)")


def unflagged(cell: Cell, flags: Sequence[str] | None) -> Cell:
    """The cell without the declared flags at either end of it."""
    if not flags or not isinstance(cell, str) or meanings(cell):
        return cell
    text = clean(cell)
    for flag in sorted(map(clean, flags), key=len, reverse=True) * 2:
        if flag == BRACKETS and text[:1] + text[-1:] in ("()", "[]"):
            text = text[1:-1].strip()
        for form in (f"({flag})", f"[{flag}]", flag):
            text = text.removesuffix(form).removeprefix(form).strip()
    return text if text != clean(cell) and re.search(r"\d", text) else cell


def flag_on(cell: Cell) -> tuple[str, str] | None:
    """What looks like a flag on a number, and that number. A unit or a multiple, as in 12 t or 1.2k, is no flag."""
    text = clean(as_text(cell))
    if re.fullmatch(r"[(\[][\d., ]+[)\]]", text):
        return BRACKETS, text[1:-1]
    found = _MARKED.fullmatch(text)
    if not found:
        return None
    flag = (found["flag"] or found["before"]).strip()
    if flag.strip("()[]") in ("k", "K", "m", "M") or in_tonnes(flag.strip("()[]")):
        return None
    return flag, found["number"] or found["after"]


def is_declared_missing(cell: Cell, codes: Sequence[str] | None) -> bool:
    """A numeric code matches by its value, so -999 also stands for -999.0."""
    for code in codes or ():
        if clean(as_text(cell)).casefold() == clean(code).casefold():
            return True
        values = set(meanings(cell).values())
        if len(values) == 1 and meanings(code).get("point") in values:
            return True
    return False


def likely_codes(values: Array) -> Array:
    """Where a value is all nines, and over five times any that is not."""
    nines = np.isin(values, _NINES)
    others = np.abs(values[~nines & ~np.isnan(values)])
    return nines & (values > 5 * others.max()) if others.size > 2 and others.any() else np.zeros(len(values), bool)


def declaring(key: str, codes: Sequence[str]) -> str:
    """The line that declares some flags or codes."""
    return f"'{key}: [{', '.join(map(quoted, dict.fromkeys(codes)))}]'"
