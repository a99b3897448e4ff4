"""A damped Newton's method on many small problems at once, with derivatives by differences.

See Nocedal and Wright (2006), section 3.4, on a Hessian that is not positive definite.
"""

from itertools import combinations

import numpy as np

from stockbook.arrays import Array
from stockbook.inference.simplex import Objective

STEP = 1e-4
REACHES = np.array([1.0, 0.4, 0.1, 0.02])
MOST_STEPS = 100


def derivatives(objective: Objective, points: Array, problems: Array, step: float = STEP) -> tuple[Array, Array]:
    """The gradient (n, d) and Hessian (n, d, d) at `points` (n, d), by central differences. With a = step e_i and
    b = step e_j:

        H[i,j] step^2 = (f(x + a + b) + f(x - a - b) - 2 f(x) - H[i,i] step^2 - H[j,j] step^2) / 2
    """
    n, d = points.shape
    pairs = list(combinations(range(d), 2))
    unit = np.eye(d)
    shifts = step * np.vstack([unit, *(unit[i] + unit[j] for i, j in pairs)])
    around = points[:, None] + np.vstack([np.zeros(d), shifts, -shifts])
    values = objective(around.reshape(-1, d), np.repeat(problems, around.shape[1])).reshape(n, -1)
    up, down = np.split(values[:, 1:], 2, axis=1)
    bend = (up + down - 2 * values[:, :1]) / step**2
    hessian = bend[:, :d, None] * unit
    for place, (i, j) in enumerate(pairs, start=d):
        hessian[:, i, j] = hessian[:, j, i] = (bend[:, place] - bend[:, i] - bend[:, j]) / 2
    return (up - down)[:, :d] / (2 * step), hessian


def minimise(objective: Objective, starts: Array, tolerance: float) -> tuple[Array, Array]:
    """The best point (n, d) and value (n,) of each problem, from `starts` (n, d), whose coordinates are logs.

        x <- x - reach sum_k v[k] clip(v[k]' g / |lambda[k]|, -1, 1)

    g is the gradient, and v and lambda are the Hessian's eigenvectors and eigenvalues. The best of REACHES is taken.
    A problem stops when a step gains less than `tolerance`.
    """
    points, active = np.array(starts, dtype=float), np.arange(len(starts))
    with np.errstate(all="ignore"):
        values = np.nan_to_num(objective(points, active), nan=np.inf, posinf=np.inf)
        for _ in range(MOST_STEPS):
            gradient, hessian = (
                np.where(np.isfinite(part), part, 0.0) for part in derivatives(objective, points[active], active)
            )
            curvature, axes = np.linalg.eigh(hessian)
            along = np.einsum("nik,ni->nk", axes, gradient) / np.maximum(np.abs(curvature), 1e-9)
            move = np.einsum("nik,nk->ni", axes, np.clip(along, -1, 1))
            trials = points[active, None] - REACHES[:, None] * move[:, None]
            found = objective(trials.reshape(-1, points.shape[1]), np.repeat(active, len(REACHES)))
            found = np.where(np.isfinite(found), found, np.inf).reshape(len(active), -1)
            best, gain = found.argmin(axis=1), values[active] - found.min(axis=1)
            better = np.flatnonzero(gain > 0)
            points[active[better]], values[active[better]] = trials[better, best[better]], found[better, best[better]]
            active = active[gain > tolerance]
            if not active.size:
                break
    return points, values
