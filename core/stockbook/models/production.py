"""Surplus production and its reference points.

    g(B) = r B (1 - (B/K)^(m-1)) / (m-1)

m = 2 is Schaefer's model, and the limit m = 1 is Fox's, g = -r B ln(B/K). Biomass is measured at the
start of a year, and F = catch / biomass. B and K are in the unit of the catch; r and F are per year.
This is the Pella-Tomlinson curve as Winker et al. (2018) write it.
"""

import math
from typing import NamedTuple

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import inlined, kernel
from stockbook.models.elementary import exp, log

FOX_WIDTH = 1e-6


@inlined
def growth(depletion: float, r: float, m: float, low_biomass: float) -> tuple[float, float]:
    """g / B at B/K = `depletion`, and the slope dg/dB. Below `low_biomass` g is cut in proportion."""
    return growth_given_log(depletion, 0.0 if m == 2.0 else log(depletion), r, m, low_biomass)


@inlined
def growth_given_log(
    depletion: float, log_depletion: float, r: float, m: float, low_biomass: float
) -> tuple[float, float]:
    if m == 2.0:
        rate, slope = r * (1.0 - depletion), r * (1.0 - 2.0 * depletion)
    elif abs(m - 1.0) < FOX_WIDTH:
        rate = -r * log_depletion
        slope = rate - r
    else:
        power = exp((m - 1.0) * log_depletion)
        rate = r * (1.0 - power) / (m - 1.0)
        slope = rate - r * power
    if depletion < low_biomass:
        return rate * depletion / low_biomass, (slope + rate) * depletion / low_biomass
    return rate, slope


@kernel
def _surplus(biomass: Array, r: Array, K: Array, m: Array, low_biomass: float) -> Array:
    result = np.zeros(biomass.size)
    for i in range(biomass.size):
        if biomass[i] > 0.0:
            result[i] = biomass[i] * growth(biomass[i] / K[i], r[i], m[i], low_biomass)[0]
    return result


def surplus(biomass: Array, r: Array, K: Array, m: Array, low_biomass: float = 0.0) -> Array:
    """g(B), in biomass a year, for arrays that broadcast together. `low_biomass` is a B/K, as in `growth`."""
    arrays = np.broadcast_arrays(biomass, r, K, m)
    B, r, K, m = (np.array(array, dtype=float).ravel() for array in arrays)
    return _surplus(B, r, K, m, float(low_biomass)).reshape(arrays[0].shape)


def equilibrium_depletion(F: Array, r: Array, m: Array) -> Array:
    """B/K that a constant F holds the stock at: (1 - (m-1) F/r)^(1/(m-1)), or 0 where F is too high."""
    p = np.where(np.abs(m - 1) < FOX_WIDTH, FOX_WIDTH / 1000, m - 1)
    with np.errstate(divide="ignore", over="ignore"):
        return np.exp(np.log1p(np.maximum(-p * F / r, -1.0)) / p)


class ReferencePoints(NamedTuple):
    MSY: Array
    Bmsy: Array
    Fmsy: Array


def reference_points(r: Array, K: Array, m: Array) -> ReferencePoints:
    """Fmsy = r/m, Bmsy = K m^(-1/(m-1)) and MSY = Fmsy Bmsy."""
    Fmsy = r / m
    Bmsy = K * equilibrium_depletion(1 / m, np.ones(1), m)
    return ReferencePoints(Fmsy * Bmsy, Bmsy, Fmsy)


def rate_at_slope(share: Array | float, m: Array) -> Array:
    """F/r at which the yield curve's slope is `share` of its slope at F = 0.

    The slope is K (B/K)^(2-m) (1 - m F/r). A share of 0.1 gives F0.1, which is 0.45 r when m = 2.
    """
    arrays = np.broadcast_arrays(share, m)
    return _rate_at_slope(*(np.array(array, dtype=float).ravel() for array in arrays)).reshape(arrays[0].shape)


@kernel
def _rate_at_slope(share: Array, m: Array) -> Array:
    """By bisection between 0 and Fmsy/r."""
    result = np.empty(m.size)
    for i in range(m.size):
        if i > 0 and m[i] == m[i - 1] and share[i] == share[i - 1]:
            result[i] = result[i - 1]
            continue
        p = m[i] - 1.0 if abs(m[i] - 1.0) >= FOX_WIDTH else FOX_WIDTH / 1000.0
        low, high = 0.0, 1.0 / m[i]
        for _ in range(45):
            middle = (low + high) / 2.0
            if math.exp(math.log1p(-p * middle) * (1.0 - p) / p) * (1.0 - m[i] * middle) > share[i]:
                low = middle
            else:
                high = middle
        result[i] = (low + high) / 2.0
    return result
