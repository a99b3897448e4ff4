"""LBB (Froese et al. 2018): lengths in the catch from Linf, selectivity, M/k and F/k, and the biomass they imply.

Lengths x are the lower edges of classes, in the unit of Linf and Lc. M_k and F_k are natural and fishing
mortality over the von Bertalanffy k.
"""

import numpy as np
from scipy.special import expit

from stockbook.arrays import Array


def selectivity(x: Array, Linf: Array | float, Lc: Array | float, alpha: Array | float) -> Array:
    """1 / (1 + exp(-alpha (x - Lc) / Linf)): 0.5 at Lc, and steeper as alpha, which has no unit, grows."""
    return expit(alpha * (x - Lc) / Linf)


def proportions(x: Array, Linf: Array, Lc: Array, alpha: Array, M_k: Array, F_k: Array, pile_up: Array) -> Array:
    """The catch's proportions (n, classes - 1), for every class in `x` but the first. Parameters are (n, 1).

        Z_k[j] = M_k + F_k selected[j],   with the selectivity midway between x[j-1] and x[j]
        N[j] = N[j-1] ((Linf - x[j]) / (Linf - x[j-1]))^Z_k[j]
        caught[j] = selected[j] ((1 - pile_up) N[j] + pile_up (N[j-1] - N[j]) / Z_k[j])

    With `pile_up` at 1, a class holds the fish that stand in it, and not those that pass its edge. That term comes
    from the LBB program, and is later than the paper.
    """
    selected = selectivity((x[1:] + x[:-1]) / 2, Linf, Lc, alpha)
    Z_k = M_k + F_k * selected
    step = Z_k * np.diff(np.log(Linf - x), axis=1)
    passing = np.exp(np.cumsum(step, axis=1))
    caught = selected * passing * (1 - pile_up + pile_up * np.expm1(-step) / Z_k)
    return caught / caught.sum(axis=1, keepdims=True)


def depletion(supplied: Array, points: Array) -> Array:
    """B/B0, the exploited biomass over its unfished value, and the relative yield per recruit, as (n, 2).

    Each of `points` (n, 5 or more) starts with Linf, Lc, alpha, M_k and F_k.

    With y = 1 - x/Linf, the selectivity s, and the share that has survived fishing to the end of class i:

        survival[i] = survival[i-1] (y[i+1] / y[i])^(F_k s)
        caught = sum F_M s / (1 + F_M s) (mass(y[i], Z_k) survival[i-1] - mass(y[i+1], Z_k) survival[i])
        B/B0 = caught / (F_M sum s (mass(y[i], M_k) - mass(y[i+1], M_k)))

    The yield is `caught`, cut in proportion below B/B0 = 0.25. The sums run up to Linf at the spacing of the
    `supplied` lengths, from the first of them that is at least 1% selected.
    """
    Linf, Lc, alpha, M_k, F_k = points.T[:5, :, None]
    first = supplied[np.minimum(np.searchsorted(supplied, Lc - 4.59 * Linf / alpha), len(supplied) - 1)]
    width = np.median(np.diff(supplied))
    count = np.ceil((np.maximum(Linf - first, 0) + 1e-9) / width)
    i = np.arange(count.max())
    x, inner = first + i * width, i < count - 1
    y = np.maximum(1 - x / Linf, 1e-12)
    y_next = np.where(inner, np.roll(y, -1, axis=1), 0.0)
    at_points = selectivity(x, Linf, Lc, alpha)
    s = np.where(inner, (at_points + np.roll(at_points, -1, axis=1)) / 2, at_points) * (i < count)

    def mass(y: Array, z: Array) -> Array:
        return y**M_k * (1 - 3 * y * z / (z + 1) + 3 * y**2 * z / (z + 2) - y**3 * z / (z + 3))

    Z_k, F_M = M_k + F_k * s, F_k / M_k
    survival = np.cumprod((y_next / y) ** (F_k * s), axis=1)
    before = np.column_stack([np.ones(len(points)), survival[:, :-1]])
    caught = np.sum(F_M * s / (1 + F_M * s) * (mass(y, Z_k) * before - mass(y_next, Z_k) * survival), axis=1)
    B_B0 = caught / np.sum(F_M * s * (mass(y, M_k) - mass(y_next, M_k)), axis=1)
    return np.column_stack([B_B0, caught * np.minimum(1, 4 * B_B0)])
