"""Catches so far from their neighbours that they may be mistyped, or in another unit."""

import numpy as np

from stockbook.advice.checks import Check, check
from stockbook.arrays import Array
from stockbook.inputs.units import typeset

FACTOR = 100


def slip_checks(years: Array, catch: Array, unit: str) -> list[Check]:
    """A failed check for each year whose catch is `FACTOR` times above, or below, those on both sides.

    `years` and `catch` are (T,). Zeros are passed over. The first catch is not judged, because fisheries often start
    from almost nothing.
    """
    years, catch = years[catch > 0], catch[catch > 0]
    steps = np.diff(np.log(catch))
    before, after = steps, np.append(-steps[1:], steps[-1:])
    odd = (np.minimum(before, after) > np.log(FACTOR)) | (np.maximum(before, after) < -np.log(FACTOR))
    if len(odd) > 1 and odd[-2]:  # the last catch has one neighbour, which is then the odd one
        odd[-1] = False
    found = []
    for at in np.flatnonzero(odd) + 1:
        blanks = {"catch": catch[at], "earlier": catch[at - 1], "earlier_year": years[at - 1], "unit": typeset(unit)}
        found.append(check("catch_slip", False, float(catch[at] / catch[at - 1]), subject=str(years[at]), **blanks))
    return found
