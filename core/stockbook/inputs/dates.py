"""Dates in their usual spellings, as a year and a month, or as a day."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

import numpy as np

from stockbook.arrays import Array
from stockbook.inputs.grid import Cell, as_text
from stockbook.inputs.marks import declaring, flag_on, unflagged
from stockbook.inputs.numbers import clean
from stockbook.inputs.source import TableFile
from stockbook.inputs.years import parse_year, period, split_years

DateOrder = Literal["day-first", "month-first"]
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TIME = re.compile(r"[T ]+\d{1,2}:\d{2}.*$")
_YEAR_FIRST = re.compile(r"(\d{4})\s*[-/.年]\s*(\d{1,2})(?:\s*[-/.月]\s*(\d{1,2})?日?)?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})")


def _text(cell: Cell) -> str:
    return _TIME.sub("", clean(as_text(cell))).lower()


def proven_order(cells: Iterable[Cell]) -> DateOrder | None:
    """Which of 03/04/2015's numbers is the day, if some date shows it and none contradicts."""
    pairs = [(int(found[1]), int(found[2])) for cell in cells if (found := _YEAR_LAST.fullmatch(_text(cell)))]
    days_first, days_second = any(a > 12 for a, _ in pairs), any(b > 12 for _, b in pairs)
    return None if days_first == days_second else "day-first" if days_first else "month-first"


def parse_date(cell: Cell, order: DateOrder | None) -> tuple[int, int | None] | None:
    """None if it is no date. The month is None for a bare year, or if `order` is needed and not known."""
    if isinstance(cell, date):
        return cell.year, cell.month
    if (year := parse_year(cell)) is not None:
        return year, None
    readings = {_numbers(_text(cell), each) for each in ([order] if order else get_args(DateOrder))}
    days = [day for y, m, d in filter(None, readings) if (day := _day(y, m, 1 if d is None else d))]
    if not days:
        return None
    return days[0].year, days[0].month if len(readings) == 1 else None


def parse_day(cell: Cell, order: DateOrder) -> date | None:
    """None if it is no date, or names only a month or a year."""
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day)
    numbers = _numbers(_text(cell), order)
    return _day(numbers[0], numbers[1], numbers[2] or 0) if numbers else None


def _numbers(text: str, order: DateOrder) -> tuple[int, int, int | None] | None:
    """The year, the month, and the day if there is one."""
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (found[i] or found[i + 3] for i in (1, 2, 3))
        return int(year), int(month), int(day) if day else None
    if found := _YEAR_LAST.fullmatch(text):
        first, second, last = map(int, found.groups())
        return (last, first, second) if order == "month-first" else (last, second, first)
    words, numbers = re.findall(r"[a-z]{3,}", text), sorted(re.findall(r"\d+", text), key=len)
    if len(words) != 1 or words[0][:3] not in _MONTHS or not 0 < len(numbers) < 3 or len(numbers[-1]) != 4:
        return None
    return int(numbers[-1]), _MONTHS.index(words[0][:3]) + 1, int(numbers[0]) if numbers[1:] else None


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


@dataclass(frozen=True)
class Dated:
    years: Array  # of each cell, and 0 where it gives none
    months: dict[Cell, int | None]
    labels: dict[int, str]  # every year's, if any is a split year


def read_dates(cells: Sequence[Cell], source: TableFile, order: DateOrder | None = None) -> Dated:
    """A column of dates, years or split years."""
    bare = {cell: unflagged(cell, source.flags) for cell in set(cells)}
    split = split_years(bare.values(), source.split_year)
    dates = {
        cell: (split[plain][0], None) if plain in split else parse_date(plain, order) or (0, None)
        for cell, plain in bare.items()
    }
    labels = {year: str(year) for year, _ in dates.values() if year} | dict(sorted(split.values())) if split else {}
    years = np.array([dates[cell][0] for cell in cells], dtype=int)
    return Dated(years, {cell: month for cell, (_, month) in dates.items()}, labels)


def needs_a_flag(cell: Cell) -> str | None:
    """The mark that alone keeps a cell from being a year or a date."""
    found = flag_on(cell)
    return found[0] if found and (parse_date(found[1], None) or period(found[1])) else None


def not_a_date(cell: Cell, source: TableFile) -> str:
    fix = "Write 2015, 2015/16 or 2015-06-30."
    if flag := needs_a_flag(cell):
        line = declaring("flags", [*(source.flags or []), flag])
        fix = f"If the mark only says that it is provisional, add {line} beside the file's name in the parameter file."
    elif re.fullmatch(r"[2-6][0-9]{4}(\.[0-9]+)?", as_text(cell)):
        fix = "If it is a spreadsheet's count of days, format the column as dates there, and save the file again."
    return f"'{as_text(cell)[:40]}' is not a year or a date. {fix}"
