"""Carries errors in a method's inputs into its estimates, by refitting at other values of them.

The logs of the d inputs have normal errors, with the standard deviations `sd` (d,) and a `correlation` (d, d). The
slopes of an estimate give the direction in which those errors move it most. Refits along that direction then give its
distribution, bends and limits included. This is the first-order reliability method of Hasofer and Lind (1974).
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from stockbook.arrays import Array

# Takes the factors (d,) by which the inputs are multiplied, and gives the estimates (k,).
Refit = Callable[[Array], Array]
SLOPE_SCORE = 1.5
PATH_SCORES = np.array([-2.4, -1.2, 0.0, 1.2, 2.4])
_SCORES = ndtri((np.arange(80) + 0.5) / 80)


def either_side(refit: Refit, sd: Array, centre: Array) -> Array:
    """The estimates (d, 2, k) with each input in turn SLOPE_SCORE sd lower and higher. `centre` (k,) is at no error."""
    found = np.tile(centre, (len(sd), 2, 1))
    for i in np.flatnonzero(sd):
        found[i] = [refit(np.exp(side * SLOPE_SCORE * sd * np.eye(len(sd))[i])) for side in (-1, 1)]
    return found


def slopes(sides: Array) -> Array:
    """The change (d, k) in each estimate for one sd of each input, from `either_side`."""
    return (sides[:, 1] - sides[:, 0]) / (2 * SLOPE_SCORE)


def path(refit: Refit, sd: Array, correlation: Array, slope: Array, centre: Array) -> Array:
    """The estimates (scores, k) at each score z of PATH_SCORES, where the inputs' errors are

        z sd C b / sqrt(b' C b)

    C is the correlation, and b = `slope` (d,) is that of the estimate which matters most.
    """
    variance = slope @ correlation @ slope
    if not variance > 0:
        return np.tile(centre, (len(PATH_SCORES), 1))
    direction = sd * (correlation @ slope) / np.sqrt(variance)
    return np.array([refit(np.exp(z * direction)) if z else centre for z in PATH_SCORES])


def distribution(along: Array, other_sd: float) -> Array:
    """Equally likely values, sorted, of along(z1) + other_sd z2, for independent standard normal z1 and z2.

    `along` (scores,) is one estimate's `path`, and `other_sd` its standard error from all other causes.
    """
    return np.sort((np.interp(_SCORES, PATH_SCORES, along)[:, None] + other_sd * _SCORES).ravel())
