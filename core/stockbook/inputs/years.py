"""Cells as years: plain, marked, or split over two calendar years as in 2008/09."""

import re
from collections.abc import Iterable
from datetime import date

from stockbook.inputs.grid import Cell, as_text
from stockbook.inputs.numbers import clean

_TWO_YEARS = re.compile(r"([12][0-9]{3})\s*[-/–—_~]\s*([0-9]{4}|[0-9]{1,2})\s*(?:年度?)?")
_ANY_YEAR = re.compile(r"(?<![0-9])(?:1[6-9]|2[01])[0-9]{2}(?![0-9])")
# As R, FAOSTAT, FishStatJ and the World Bank write a year in a header.
_DRESSED = re.compile(r"[XY]([0-9]{4})(?:\.([0-9]{2,4}))?|\[([0-9]{4})\]|([0-9]{4}) \[YR[0-9]{4}\]")


def undressed(cell: Cell) -> Cell:
    """A header such as X2015 or [2015], as the year alone."""
    found = _DRESSED.fullmatch(as_text(cell))
    if not found:
        return cell.removeprefix("X") if isinstance(cell, str) and re.match(r"X[0-9]", cell) else cell
    return f"{found[1]}/{found[2]}" if found[2] else found[1] or found[3] or found[4]


def parse_year(cell: Cell) -> int | None:
    if isinstance(cell, date):
        # A year typed into a cell formatted as a date shows as a day in 1905.
        return cell.year if (cell.month, cell.day) in ((1, 1), (12, 31)) else None
    found = re.fullmatch(r"(?:([0-9]{1,4})(?:[.,]0{1,2})?|([12])[,. ]([0-9]{3}))\s*年?", clean(as_text(cell)))
    return int(found[1] or found[2] + found[3]) if found else None


def period(cell: Cell) -> tuple[int, int] | None:
    """The first and last year of a label such as 2008/09, 1999-00 or 2015-2019."""
    found = _TWO_YEARS.fullmatch(clean(as_text(cell)))
    if not found:
        return None
    first, cycle = int(found[1]), 10 ** len(found[2])
    last = int(found[2]) if cycle == 10_000 else first + (int(found[2]) - first) % cycle
    return (first, last) if last > first else None


def years_named(cell: Cell) -> list[int]:
    """The years in a label that is not itself a year, such as "2024 (Jan-Jun)"."""
    return list(period(cell) or map(int, _ANY_YEAR.findall(clean(as_text(cell)))))


def split_years(cells: Iterable[Cell], counts_as: str | None) -> dict[Cell, tuple[int, str]]:
    """The year and the label of each cell that is a split year.

    2008-09 could also be September 2008. It is taken so if the column has other months, such as 2008-10, and no label
    that can only be a split year, such as 2012-13.
    """
    starts, months, proven = {}, False, False
    cells = set(cells)
    for cell in cells:
        if isinstance(cell, str) and (found := _TWO_YEARS.fullmatch(clean(cell))):
            is_month, years = 1 <= int(found[2]) <= 12, period(cell)
            if years and years[1] == years[0] + 1:
                starts[cell] = years[0]
                proven |= not is_month
            else:
                months |= is_month
    if months and not proven:
        return {}
    labels: dict[Cell, tuple[int, str]] = {cell: (start, clean(cell)) for cell, start in starts.items()}
    # A spreadsheet turns 2008/09 into 1 September 2008, and leaves 2012/13 as it was typed.
    for cell in cells if starts else ():
        if isinstance(cell, date) and cell.day == 1 and cell.month == (cell.year + 1) % 100:
            labels[cell] = cell.year, shifted(clean(min(starts)), cell.year - starts[min(starts)])
    return {cell: (start + (counts_as == "second"), label) for cell, (start, label) in labels.items()}


def shifted(label: str, years: int) -> str:
    """A split year's label, so many years later and in the same style."""
    found = _TWO_YEARS.fullmatch(label)
    assert found
    first = int(found[1]) + years
    second = str(first + 1)[-max(len(found[2]), 2) :]
    return f"{first}{label[4 : found.start(2)]}{second}{label[found.end(2) :]}"
