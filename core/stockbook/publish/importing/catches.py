"""What several forms must say about a series of catches."""

from collections.abc import Sequence
from typing import Any

from stockbook.arrays import Array
from stockbook.inputs.reading import listed_years
from stockbook.inputs.source import as_list
from stockbook.inputs.units import header_unit
from stockbook.publish.importing.draft import Draft


def catch_unit(columns: str | list[str]) -> tuple[str, str]:
    """The unit that a header states; or else tonnes, with the sentence that says it is a guess."""
    stated = next(filter(None, map(header_unit, as_list(columns))), None)
    return (stated, "") if stated else ("t", "The catches are in tonnes.")


def final_zeros(draft: Draft, years: Sequence[int], catch: Array) -> dict[str, Any]:
    """The key that keeps zeros at the end of a series as real, which is how another program took them."""
    last = max((year for year, value in zip(years, catch) if value > 0), default=0)
    zeros = sorted(year for year, value in zip(years, catch) if value == 0 and year > last > 0)
    if zeros:
        draft.assume(f"Nothing was caught in {listed_years(zeros)}. If those zeros mean 'not known', set last_year.")
    return {"zero_years": zeros} if zeros else {}
