"""DB-SRA: a delay-difference model whose K is solved so that the stock ends at a given depletion.

    B[t+1] = B[t] + P(B[t-L] / K) - C[t],   P(x) = g MSY (x - x^n),   MSY = U phi K

phi = Bmsy/K fixes n and g. Below a join point, production per unit biomass follows its tangent.
L is the lag in years, and U the exploitation rate at MSY. From Dick and MacCall (2011).
"""

import math

import numpy as np
from scipy.special import lambertw

from stockbook.arrays import Array
from stockbook.kernels import loop

DEPLETION_TOLERANCE = 0.01


def exploitation_rate(F: Array, M: Array) -> Array:
    """U = F / (F + M) (1 - exp(-F - M)), the share of the stock caught in a year, for rates `F` and `M` per year."""
    return F / (F + M) * -np.expm1(-F - M)


def exponent(phi: Array) -> Array:
    """The n for which n^(1/(1-n)) = phi, which is W(phi ln phi) / ln phi. It is kept just off 1, the Fox curve.

    One real branch of Lambert's W always gives n = 1, so the other is taken.
    """
    log = np.log(phi)
    n = np.where(log > -1, lambertw(phi * log, -1), lambertw(phi * log)).real / log
    return np.where(np.abs(np.nan_to_num(n, nan=1) - 1) < 1e-6, 1 + 1e-6, n)


@loop
def _reduce(K: float, rate: float, n: float, join: float, catch: Array, lag: int, floor: float, x: Array) -> bool:
    """Fills x = B/K, and returns whether the stock survives. `rate` is g U phi."""
    bend = join ** (n - 1.0) if join > 0.0 else 0.0
    x[0] = 1.0
    for t in range(catch.size):
        lagged = x[max(t - lag, 0)]
        if lagged < join:
            produced = rate * lagged * (1.0 - bend + (1.0 - n) * bend / join * (lagged - join))
        else:
            produced = rate * (lagged - math.exp(n * math.log(lagged)))
        x[t + 1] = x[t] + max(produced, floor) - catch[t] / K
        if not x[t + 1] > 0.0:
            return False
    return True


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
    """K (draws,), by bisection between `smallest` and `largest`, and the paths of B/K, (draws, T+1).

        B[year] / K = depletion,   B[0] = K,   g = n^(n/(n-1)) / (n-1)

    `U`, `phi`, `n` and `depletion` are (draws,), and `catch` (T,) is in the unit of K. `year` counts from the first
    catch. `floor` is the least that P/K may be. A collapse means that K is too small, and K is NaN where none comes
    within DEPLETION_TOLERANCE.
    """
    rate = n ** (n / (n - 1)) / (n - 1) * U * phi
    join = np.select([phi <= 0.3, phi < 0.5], [0.5 * phi, 0.75 * phi - 0.075], 0.0)
    K, paths = np.full(U.size, np.nan), np.zeros((U.size, catch.size + 1))
    _bisect(rate, n, join, depletion, year, catch, lag, floor, smallest, largest, K, paths)
    return np.where(np.abs(paths[:, year] - depletion) <= DEPLETION_TOLERANCE, K, np.nan), paths


@loop
def _bisect(
    rate: Array,
    n: Array,
    join: Array,
    depletion: Array,
    year: int,
    catch: Array,
    lag: int,
    floor: float,
    smallest: float,
    largest: float,
    K: Array,
    paths: Array,
) -> None:
    for i in range(K.size):
        low, high, x = smallest, largest, paths[i]
        while high > low * (1.0 + 1e-6):
            middle = math.sqrt(low * high)
            if _reduce(middle, rate[i], n[i], join[i], catch, lag, floor, x) and x[year] > depletion[i]:
                high = middle
            else:
                low = middle
        if _reduce(high, rate[i], n[i], join[i], catch, lag, floor, x):
            K[i] = high
