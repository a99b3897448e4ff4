"""Surplus production in continuous time (Pedersen and Berg 2017), on a grid with steps of dt years.

The states are b = ln(B/K) and f = ln F at each grid point, where F is an instantaneous rate:

    b[i+1] ~ N(b[i] + dt (r (1 - e^((m-1) b[i])) / (m-1) - fished[i] e^f[i] - process_sd^2 / 2), process_sd^2 dt)
    f[i+1] ~ N(f[i] + shift[i], F_sd^2 dt)

r and the shape m are those of `models.production`; the paper calls the shape n. Every observation has the form

    y ~ N(ln sum over its points of weight[i] e^(on_b b[i] + on_f f[i]), sd^2)

A catch sums F B dt, an effort sums F dt, and an index or a prior on a state has one point. Their constants, such as
ln q and ln K, are taken off y beforehand. The vector x holds b[0], f[0], b[1], f[1], ..., so the Hessian is banded.
"""

import math
from typing import NamedTuple

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import kernel

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


class Process(NamedTuple):
    r: float
    m: float
    process_sd: float
    F_sd: float
    dt: float
    fished: Array  # (T,) the share of each step in which the fishery is open
    shift: Array  # (T,) the expected change in f: the season's, and any that management orders


class Sums(NamedTuple):
    """The observations. Each array has a row for each."""

    first: Array  # its first grid point
    points: Array  # how many it covers
    weight: Array  # (N, most points)
    on_b: Array  # 1.0 or 0.0
    on_f: Array
    y: Array
    sd: Array
    robust: Array  # whether its error is the mixture of `error_terms`
    narrow_share: float
    width: float


def outline(sums: Sums, points: int) -> Array:
    """`reach` of `models.banded` for the Hessian of a grid of so many points."""
    reach = np.minimum(np.arange(2 * points) + 2, 2 * points - 1)
    np.maximum.at(reach, 2 * sums.first, 2 * (sums.first + sums.points) - 1)
    return np.maximum.accumulate(reach)


@kernel
def growth_terms(b: float, r: float, m: float) -> tuple[float, float]:
    """Production over biomass, g = r (1 - e^((m-1) b)) / (m-1), and -dg/db."""
    change = math.expm1((m - 1.0) * b)
    if m == 1.0:
        return -r * b, r
    return -r * change / (m - 1.0), r * (1.0 + change)


@kernel
def error_terms(e: float, sd: float, narrow_share: float, width: float) -> tuple[float, float, float, float, float]:
    """rho(e) = -ln(narrow_share N(e; sd) + (1 - narrow_share) N(e; width sd)), its three derivatives, and rho'/e.

    As a function of e^2/2, rho has for derivatives the cumulants k1, -k2 and k3 of the precision, given e.
    """
    narrow = 1.0 / (sd * sd)
    if narrow_share == 1.0:
        return 0.5 * narrow * e * e + math.log(sd) + LOG_ROOT_2PI, narrow * e, narrow, 0.0, narrow
    wide = narrow / (width * width)
    gap = narrow - wide
    odds = narrow_share * width / (1.0 - narrow_share) * math.exp(-0.5 * gap * e * e)
    chance = odds / (1.0 + odds)
    k1 = wide + chance * gap
    k2 = chance * (1.0 - chance) * gap * gap
    k3 = k2 * (1.0 - 2.0 * chance) * gap
    rho = 0.5 * wide * e * e + math.log(sd * width / ((1.0 - narrow_share) * (1.0 + odds))) + LOG_ROOT_2PI
    return rho, k1 * e, k1 - k2 * e * e, (k3 * e * e - 3.0 * k2) * e, k1


@kernel
def sum_residual(x: Array, sums: Sums, k: int, shares: Array) -> float:
    """Predicted minus observed for observation k. Fills `shares` with each point's share of the sum."""
    total = 0.0
    for i in range(sums.points[k]):
        at = 2 * (sums.first[k] + i)
        shares[i] = sums.weight[k, i] * math.exp(sums.on_b[k] * x[at] + sums.on_f[k] * x[at + 1])
        total += shares[i]
    for i in range(sums.points[k]):
        shares[i] /= total
    return math.log(total) - sums.y[k]


@kernel
def joint(x: Array, process: Process, sums: Sums, width: int, exact: bool) -> tuple[float, Array, Array]:
    """J, which is minus the log density of states and observations, then its gradient and banded Hessian in x.

    Each term is rho(e) for a residual e, with Hessian rho'' de de' + rho' d2e. Unless `exact`, the second part is left
    out (Gauss-Newton), so that the matrix is positive definite even far from the mode.
    """
    gradient, H = np.zeros(x.size), np.zeros((x.size, width))
    dt, steps = process.dt, x.size // 2 - 1
    b_precision, f_precision = 1.0 / (process.process_sd**2 * dt), 1.0 / (process.F_sd**2 * dt)
    J = steps * (2.0 * LOG_ROOT_2PI - 0.5 * math.log(b_precision * f_precision))
    for i in range(steps):
        b, f = 2 * i, 2 * i + 1
        g, damping = growth_terms(x[b], process.r, process.m)
        taken = dt * process.fished[i] * math.exp(x[f])
        e = x[b + 2] - x[b] - dt * (g - 0.5 * process.process_sd**2) + taken
        by_b, pull = dt * damping - 1.0, b_precision * e
        J += 0.5 * pull * e
        gradient[b] += pull * by_b
        gradient[f] += pull * taken
        gradient[b + 2] += pull
        H[b, 0] += b_precision * by_b * by_b
        H[b, 1] += b_precision * by_b * taken
        H[b, 2] += b_precision * by_b
        H[f, 0] += b_precision * taken * taken
        H[f, 1] += b_precision * taken
        H[b + 2, 0] += b_precision
        if exact:
            H[b, 0] += pull * (process.m - 1.0) * dt * damping
            H[f, 0] += pull * taken

        e = x[f + 2] - x[f] - process.shift[i]
        J += 0.5 * f_precision * e * e
        gradient[f] -= f_precision * e
        gradient[f + 2] += f_precision * e
        H[f, 0] += f_precision
        H[f, 2] -= f_precision
        H[f + 2, 0] += f_precision

    shares, de = np.zeros(sums.weight.shape[1]), np.zeros(2 * sums.weight.shape[1])
    for k in range(sums.y.size):
        e = sum_residual(x, sums, k, shares)
        narrow_share = sums.narrow_share if sums.robust[k] else 1.0
        rho, rho1, rho2, _, precision = error_terms(e, sums.sd[k], narrow_share, sums.width)
        J += rho
        start, count, on_b, on_f = 2 * sums.first[k], 2 * sums.points[k], sums.on_b[k], sums.on_f[k]
        for i in range(sums.points[k]):
            de[2 * i], de[2 * i + 1] = on_b * shares[i], on_f * shares[i]
            if exact:
                H[start + 2 * i, 0] += rho1 * de[2 * i]
                H[start + 2 * i, 1] += rho1 * de[2 * i] * on_f
                H[start + 2 * i + 1, 0] += rho1 * de[2 * i + 1]
        outer = rho2 - rho1 if exact else precision
        for i in range(count):
            gradient[start + i] += rho1 * de[i]
            for d in range(count - i):
                H[start + i, d] += outer * de[i] * de[i + d]
    return J, gradient, H
