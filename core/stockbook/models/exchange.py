"""Reference points of areas that exchange fish, all fished at one rate F.

At equilibrium, for every area a:  g_a(B_a) + sum_b (theta[b,a] B_b - theta[a,b] B_a) = F B_a.
g and theta are as in `dynamics`.
"""

from typing import NamedTuple

import numpy as np

from stockbook.arrays import Array, kernel_array
from stockbook.kernels import kernel
from stockbook.models.production import growth


class ConnectedPoints(NamedTuple):
    unfished: Array  # (n, A)
    Bmsy: Array  # (n, A)
    Fmsy: Array  # (n,)
    F01: Array  # (n,)


def connected_points(r: Array, K: Array, m: Array, exchange: Array, routes: Array) -> ConnectedPoints:
    """Where the equilibrium yield Y(F) = F sum_a B_a(F) peaks, and where its slope is a tenth of that at F = 0.

    `r` (per year) and `K` (biomass) are (n, A), and `m` is (n,). The yearly share that moves from a to b is
    theta[a,b] = exchange routes[a,b], with `exchange` (n,) and `routes` (A, A).
    """
    arrays = (r, K, m, np.broadcast_to(exchange, m.shape), routes)
    return ConnectedPoints(*_points(*map(kernel_array, arrays)))


@kernel
def _settle(r: Array, K: Array, m: float, flow: Array, F: float, B: Array, system: Array) -> float:
    """Newton's method from above, in place on B. Returns the yield curve's slope, sum(B + F dB/dF).

    flow[a,b] is the share of area b that area a gains. `system` (A, A+2) is scratch space for the Jacobian and two
    right-hand sides, which give the Newton step and dB/dF.
    """
    areas, slope = B.size, 0.0
    for _ in range(60):
        for a in range(areas):
            rate, derivative = growth(B[a] / K[a], r[a], m, 0.0)
            system[a, areas], system[a, areas + 1] = (rate - F) * B[a], B[a]
            for b in range(areas):
                system[a, b] = flow[a, b]
                system[a, areas] += flow[a, b] * B[b]
            system[a, a] += derivative - F
        # The matrix is minus an M-matrix, so elimination needs no pivoting.
        for a in range(areas):
            for b in range(areas):
                if b != a:
                    factor = system[b, a] / system[a, a]
                    for c in range(a, areas + 2):
                        system[b, c] -= factor * system[a, c]
        largest, slope = 0.0, 0.0
        for a in range(areas):
            step = system[a, areas] / system[a, a]
            largest = max(largest, abs(step) / K[a])
            B[a] = max(B[a] - step, 0.05 * B[a], 1e-12 * K[a])
            slope += B[a] + F * system[a, areas + 1] / system[a, a]
        if largest < 1e-7:
            break
    return slope


@kernel
def _points(r: Array, K: Array, m: Array, exchange: Array, routes: Array) -> tuple[Array, Array, Array, Array]:
    draws, areas = r.shape
    unfished, Bmsy, rates = np.empty((draws, areas)), np.empty((draws, areas)), np.empty((2, draws))
    flow, system = np.empty((areas, areas)), np.empty((areas, areas + 2))
    B, above = np.empty(areas), np.empty(areas)
    for i in range(draws):
        fastest, total = 0.0, 0.0
        for a in range(areas):
            fastest, total = max(fastest, r[i, a]), total + K[i, a]
            for b in range(areas):
                flow[a, b] = exchange[i] * routes[b, a]
            for b in range(areas):
                flow[a, a] -= exchange[i] * routes[a, b]
        for a in range(areas):
            B[a] = total
        steepest = _settle(r[i], K[i], m[i], flow, 0.0, B, system)
        for a in range(areas):
            unfished[i, a] = B[a]
        # F0.1 and then Fmsy: the first F at which the slope falls to a tenth, and to nothing.
        # The search strides up from 0 until it first overshoots, and then halves its step each time.
        for which, share in enumerate((0.1, 1e-9)):
            low, step = 0.0, fastest / m[i] / 8.0
            for a in range(areas):
                above[a] = unfished[i, a]
            while step > 1e-7 * fastest:
                for a in range(areas):
                    B[a] = above[a]
                slope = _settle(r[i], K[i], m[i], flow, low + step, B, system)
                if slope > steepest * share:
                    low += step
                    for a in range(areas):
                        above[a] = B[a]
                    if step < fastest / m[i] / 9.0:
                        step /= 2.0
                else:
                    step /= 2.0
            rates[which, i] = low + step
        for a in range(areas):
            Bmsy[i, a] = above[a]
    return unfished, Bmsy, rates[1], rates[0]
