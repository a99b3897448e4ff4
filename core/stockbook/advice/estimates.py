"""Rows of the table `estimates`, which every model writes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stockbook.arrays import Array
from stockbook.records import Unit

Row = dict[str, Any]
COLUMNS = [
    "scenario",
    "quantity",
    "area",
    "year",
    "estimate",
    "mean",
    "sd",
    "lower",
    "upper",
    "unit",
    "index",
]


def quantiles(draws: Array, shares: Sequence[float] = (0.5, 0.025, 0.975)) -> Array:
    """Along the first axis. One sort is several times faster than NumPy's selection."""
    ordered = np.sort(np.ascontiguousarray(np.moveaxis(draws, 0, -1)), axis=-1)
    places = np.rint(np.array(shares) * (len(draws) - 1)).astype(int)
    return np.moveaxis(ordered[..., places], -1, 0)


def describe(
    quantity: str,
    draws: Array,
    unit: Unit = "",
    *,
    years: Array | None = None,
    point: bool = False,
    **keys: Any,
) -> list[Row]:
    """One row for draws (n,), or one a year for draws (n, years). With `point`, draw 0 is the estimate."""
    draws = draws.reshape(len(draws), -1)
    spread = draws[1:] if point and len(draws) > 1 else draws
    with np.errstate(all="ignore"):
        median, lower, upper = quantiles(spread)
        mean, sd = spread.mean(axis=0), spread.std(axis=0)
    rows = []
    for t, year in enumerate([None] if years is None else years.tolist()):
        row = {
            "quantity": quantity,
            "year": year,
            "estimate": draws[0, t] if point else median[t],
            "unit": unit,
        }
        if lower[t] < upper[t]:
            row |= {"mean": mean[t], "sd": sd[t], "lower": lower[t], "upper": upper[t]}
        rows.append(row | keys)
    return rows


def exact(quantity: str, value: float, unit: Unit = "", **keys: Any) -> Row:
    """A row for a single value; `keys` may add its sd, lower and upper."""
    return {"quantity": quantity, "estimate": value, "unit": unit, **keys}
