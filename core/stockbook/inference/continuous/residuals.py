"""One-step-ahead residuals (Thygesen et al. 2017): each observation against its prediction from the earlier ones.

With the parameters fixed, let L[k] be -ln L of the first k observations, d = L[k] - L[k-1] and g = dL[k]/dy[k]. The
normal density that has this height and slope at y[k] gives

    residual = sign(g) sqrt(W(g^2 e^(2d) / 2 pi)),   where W is Lambert's function
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import wrightomega

from stockbook.arrays import Array
from stockbook.inference.continuous import laplace
from stockbook.inference.continuous.fit import Fit
from stockbook.inference.continuous.problem import INSTANT
from stockbook.models.continuous import LOG_ROOT_2PI, Process, Sums, outline

# A prediction looks back at least MEMORY years and at most MEMORY + BLOCK, so that time is linear in the years.
MEMORY, BLOCK = 50, 20
# What came before that stands as a prior on the first states, with this sd.
_FORGOTTEN_SD = 0.5
# Of those that are known at one time, the catch comes first.
_EARLIER = {"catch": 3 * INSTANT, "effort": 2 * INSTANT, "index": 0.0}


def one_step_residuals(fit: Fit) -> Array:
    """One for each observation of `fit.model`. NaN in the first year, from which the predictions start."""
    model, steps = fit.model, fit.model.grid.steps
    process, sums = model.parts(fit.logs)
    known = np.concatenate([one.end - _EARLIER[one.role] for one in model.series])
    starts = np.concatenate([one.start for one in model.series])
    order = np.argsort(known, kind="stable")
    order = order[starts[order] > starts.min() + 1 - INSTANT]
    given = np.setdiff1d(np.arange(len(sums.y)), order)
    origins = np.maximum(sums.first[order] // steps - MEMORY, 0) // BLOCK * BLOCK * steps
    residuals = np.full(len(known), np.nan)
    for origin in np.unique(origins):
        mine = np.flatnonzero(origins == origin)
        rows = np.r_[given, order[: mine[-1] + 1]]
        rows = rows[sums.first[rows] >= origin]
        # A prior on a state in the far future says nothing of these years.
        rows = rows[sums.first[rows] < origin + (MEMORY + 2 * BLOCK) * steps]
        count, x = mine[-1] - mine[0] + 1, fit.optimum.at.mode.x[2 * origin :].copy()
        window = _window(sums, rows, origin, x)
        later = process._replace(fished=process.fished[origin:], shift=process.shift[origin:])
        L, g = np.array(list(_backwards(x, later, window, count + 1)))[::-1].T
        with np.errstate(divide="ignore"):
            size = wrightomega(2 * (np.log(np.abs(g[1:])) + np.diff(L) - LOG_ROOT_2PI))
        residuals[order[mine]] = (np.sign(g[1:]) * np.sqrt(size))[mine - mine[0]]
    return residuals


def _rows(sums: Sums, rows: Array | slice) -> Sums:
    return Sums._make(column[rows] if isinstance(column, np.ndarray) else column for column in sums)


def _window(sums: Sums, rows: Array, origin: int, x: Array) -> Sums:
    """These rows, on a grid that starts at the point `origin`. Unless that is 0, two priors on `x` come first."""
    if not origin:
        return _rows(sums, rows)
    window = _rows(sums, np.r_[rows[:2], rows])
    window.first[:] -= origin
    window.first[:2], window.points[:2], window.weight[:2], window.robust[:2] = 0, 1, 1.0, False
    window.on_b[:2], window.on_f[:2], window.y[:2], window.sd[:2] = (1, 0), (0, 1), x[:2], _FORGOTTEN_SD
    return window


def _backwards(x: Array, process: Process, sums: Sums, count: int) -> Iterator[tuple[float, float]]:
    """L and g with all the rows, then without the last, and so on. Each mode, kept in `x`, starts the next search."""
    for dropped in range(count):
        kept = _rows(sums, slice(len(sums.y) - dropped))
        points = max(int((kept.first + kept.points).max()), 2)
        reach = outline(kept, points)
        if mode := laplace.find_mode(x[: 2 * points], process, kept, reach):
            x[: 2 * points] = mode.x
            found = laplace.marginal(mode, process, kept, reach)
            yield found.value, found.by_y[-1]
        else:
            yield math.nan, math.nan
