"""Cells as times in decimal years. Every month counts as a twelfth of a year, so that months and quarters are even."""

import re
from calendar import monthrange
from datetime import date
from typing import NamedTuple

from stockbook.inputs.dates import DateOrder, parse_date, parse_day
from stockbook.inputs.grid import Cell, as_text
from stockbook.inputs.numbers import clean
from stockbook.inputs.years import parse_year

_DECIMAL = re.compile(r"[0-9]{4}[.,][0-9]+")
_QUARTER = re.compile(r"([0-9]{4})[ -]?q([1-4])|q([1-4])[ -]?([0-9]{4})", re.IGNORECASE)
_PART = re.compile(r"(?:q|quarter|m|第)? ?([0-9]{1,2})(?:[.,]0+)? ?(?:月|季度?)?", re.IGNORECASE)


class Time(NamedTuple):
    start: float
    length: float = 0.0  # of the year, quarter or month that the cell names; 0 for a moment or a day
    day: date | None = None


def of_day(day: date, *, end: bool = False) -> float:
    """The day's start, or its end."""
    return day.year + (day.month - 1 + (day.day - 1 + end) / monthrange(day.year, day.month)[1]) / 12


def is_time(cell: Cell) -> bool:
    """Whether it names a date, a month or a quarter."""
    return bool(parse_date(cell, None) or _QUARTER.fullmatch(clean(as_text(cell))))


def parse_time(cell: Cell, order: DateOrder | None) -> Time:
    """A year, a decimal year, a quarter as in 2015 Q3, a month as in 2015-07, or a date. Raises ValueError if none."""
    text = clean(as_text(cell))
    if not isinstance(cell, date):
        if (year := parse_year(cell)) is not None:
            return Time(year, 1.0)
        if _DECIMAL.fullmatch(text):
            return Time(float(text.replace(",", ".")))
        if found := _QUARTER.fullmatch(text):
            return Time(int(found[1] or found[4]) + (int(found[2] or found[3]) - 1) / 4, 0.25)
    year, month = parse_date(cell, order) or (None, None)
    if year is None:
        found_text = f"'{text[:40]}' is not a time" if text else "the time is blank"
        raise ValueError(f"{found_text}. Write one such as 2015, 2015.25, 2015 Q2 or 2015-04-01, or remove the row.")
    if month is None:
        raise ValueError(f"'{text}' could have its day or its month first. Set 'date_order' under 'data'.")
    if day := parse_day(cell, order or "day-first") or parse_day(cell, "month-first"):
        return Time(of_day(day), 0.0, day)
    return Time(year + (month - 1) / 12, 1 / 12)


def parse_part(cell: Cell, parts: int) -> int:
    """Which of a year's 4 quarters or 12 months the cell names, from 1. Raises ValueError if none."""
    text = clean(as_text(cell))
    if (found := _PART.fullmatch(text)) and 1 <= int(found[1]) <= parts:
        return int(found[1])
    if parts == 12 and text[:1].isalpha() and (named := parse_date(f"{text} 2000", None)) and named[1]:
        return named[1]
    raise ValueError(f"'{text[:40]}' is not a {'month' if parts == 12 else 'quarter'}. Write one from 1 to {parts}.")
