"""The row of the table `summary` that leads a chapter."""

from collections.abc import Iterable
from typing import Any


def headline_of(rows: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """`rows` hold values, or the text of a CSV file. Raises KeyError if none is marked.

    A season that was closed in format 1 has no column `headline`, and was led by its base.
    """
    for row in rows:
        if row.get("headline", row["scenario"] == "base") in (True, "true"):
            return row
    raise KeyError("headline")
