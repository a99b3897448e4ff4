"""Limits on the change from one advice to the next."""

import numpy as np

from stockbook.arrays import Array


def limit_change(
    advice: Array, previous: Array, last_open: Array, low: Array, up: float | None, down: float | None
) -> Array:
    """A = min(max(advice, (1 - down) previous), (1 + up) last_open), for arrays of one shape. NaN sets no limit.

    The floor is lifted where the stock is `low`, below its trigger, because a floor that stays on in a decline causes
    collapse. The ceiling rests on `last_open`, the last advice above zero, so that a closed fishery can reopen.
    """
    if down is not None:
        advice = np.where(low, advice, np.fmax(advice, (1 - down) * previous))
    if up is not None:
        advice = np.fmin(advice, (1 + up) * last_open)
    return advice
