"""DB-SRA: a delay-difference model whose K is solved so that the stock ends at a given depletion.

    B[t+1] = B[t] + P(B[t-L] / K) - C[t],   P(x) = g MSY (x - x^n),   MSY = U phi K

phi = Bmsy/K fixes n and g. Below a join point, production per unit biomass follows its tangent.
"""

import math

import numpy as np
from scipy.special import lambertw

from stockbook.arrays import Array
from stockbook.kernels import kernel

DEPLETION_TOLERANCE = 0.01


def exploitation_rate(F: Array, M: Array) -> Array:
    return F / (F + M) * -np.expm1(-F - M)


def exponent(phi: Array) -> Array:
    """The n for which n^(1/(1-n)) = phi. It is kept just off 1, where the curve is Fox's."""
    log = np.log(phi)
    n = np.where(log > -1, lambertw(phi * log, -1), lambertw(phi * log)).real / log
    return np.where(np.abs(np.nan_to_num(n, nan=1) - 1) < 1e-6, 1 + 1e-6, n)


@kernel
def _reduce(K: float, rate: float, n: float, join: float, catch: Array, lag: int, floor: float, x: Array) -> bool:
    """Fills x = B/K, and returns whether the stock survives. `rate` is g U phi."""
    bend = join ** (n - 1.0) if join > 0.0 else 0.0
    x[0] = 1.0
    for t in range(catch.size):
        then = x[max(t - lag, 0)]
        if then < join:
            produced = rate * then * (1.0 - bend + (1.0 - n) * bend / join * (then - join))
        else:
            produced = rate * (then - math.exp(n * math.log(then)))
        x[t + 1] = x[t] + max(produced, floor) - catch[t] / K
        if not x[t + 1] > 0.0:
            return False
    return True


@kernel
def solve_capacity(
    U: Array,
    phi: Array,
    n: Array,
    depletion: Array,
    year: int,
    catch: Array,
    lag: int,
    floor: float,
    smallest: float,
    largest: float,
) -> tuple[Array, Array]:
    """K (NaN where none gives the depletion in `year`) and the paths of B/K, (draws, T+1). A collapse means
    that K is too small.
    """
    found, paths = np.full(U.size, np.nan), np.zeros((U.size, catch.size + 1))
    for i in range(U.size):
        rate = n[i] ** (n[i] / (n[i] - 1.0)) / (n[i] - 1.0) * U[i] * phi[i]
        join = 0.5 * phi[i] if phi[i] <= 0.3 else 0.75 * phi[i] - 0.075 if phi[i] < 0.5 else 0.0
        low, high, x = smallest, largest, paths[i]
        while high > low * (1.0 + 1e-6):
            middle = math.sqrt(low * high)
            if _reduce(middle, rate, n[i], join, catch, lag, floor, x) and x[year] > depletion[i]:
                high = middle
            else:
                low = middle
        if _reduce(high, rate, n[i], join, catch, lag, floor, x) and abs(x[year] - depletion[i]) <= DEPLETION_TOLERANCE:
            found[i] = high
    return found, paths
