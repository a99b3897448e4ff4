"""What a reader understood of one series, for `stockbook check`, the book and the bridge."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from stockbook.records import Term

if TYPE_CHECKING:  # a build that computes nothing does not wait for NumPy
    from stockbook.arrays import Array


def _no_years() -> "Array":
    import numpy as np

    return np.zeros(0, int)


@dataclass
class Reading:
    role: str  # that of a yearly series, or lengths, logbook or table
    name: str
    file: str
    columns: list[str]
    checksum: str  # of the values that were taken, so other rows and columns of the file play no part
    where: dict[str, list[str]] = field(default_factory=dict)
    unit: str = ""
    years: "Array" = field(default_factory=_no_years)  # those that have a value
    limits: tuple[float, float] | None = None  # the least and the greatest value
    count: int = 0  # of values, fish or rows
    labels: dict[int, str] = field(default_factory=dict)  # the user's own, such as 2008/09, if any year is split
    fleets: dict[str, "Array"] = field(default_factory=dict)  # each one's catch in `years`
    notes: list[Term] = field(default_factory=list)  # what was left out or assumed
    across: bool = False  # whether the years run across, so that `columns` are labels of rows


def runs(years: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive years."""
    found: list[tuple[int, int]] = []
    for year in sorted({int(year) for year in years}):
        if found and year == found[-1][1] + 1:
            found[-1] = found[-1][0], year
        else:
            found.append((year, year))
    return found


def spans(years: Iterable[int]) -> list[Term]:
    """Years, for a note."""
    return [
        Term("one_year", {"year": first}) if first == last else Term("span", {"first_year": first, "last_year": last})
        for first, last in runs(years)
    ]


def listed(items: Iterable[object], most: int = 8, width: int = 40) -> str:
    """For a fault."""
    texts = [str(item)[:width] for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def listed_years(years: Iterable[int]) -> str:
    return listed(first if first == last else f"{first} to {last}" for first, last in runs(years))
