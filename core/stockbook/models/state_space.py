"""A production model with process error: what its two likelihood estimators share.

With P = B/K and x = ln P:

    x[0]   ~ Normal(ln initial, sd[0]^2)
    x[t+1] ~ Normal(ln(P[t] + g(P[t]) - C[t] exp(eta[t]) / K), sd[t+1]^2),   eta[t] ~ Normal(0, catch_sd^2)
    ln I[j,t] ~ Normal(ln q[j] + ln K + (1 - timing) x[t] + timing x[t+1], known_variance + sigma[j]^2)

This is the model of Winker et al. (2018), with no bias correction. A covariate z multiplies r, K or q by
exp(effect z[t]); P stays relative to the K at z = 0. Every sd is on the log scale.

Each estimator integrates the states out and is unbiased, so a chain that uses it samples the exact
posterior. Each is a pure function of the parameters and an integer seed, so the states of the draws
that are kept can be made again afterwards. With `keep` they return one path a draw, (n, 2, T+1):
P for every year and the one after, and eta.

Both take `parameters` (n, 9), with the columns below; `log_q` and `sigma` (n, J); and `seeds` (n,).
"""

import math
from typing import NamedTuple

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import kernel

SOFT_LIMIT_PRECISION = 1000.0  # the log density falls by 500 d^2

# Columns of the parameter matrix.
R, K, M, INITIAL, PROCESS_SD, R_EFFECT, K_EFFECT, Q_EFFECT, STATUS_MEAN = range(9)
# The first rows of a scratch matrix, which has one column a year: the observations' precision and their
# precision-weighted sum, the process sd, that year's r, and K over that year's K.
WEIGHT, PULL, SD, R_NOW, K_SCALE = range(5)
# The next rows do the same for observations within year t, which bear on both x[t] and x[t+1].
WEIGHT_NOW, WEIGHT_BOTH, WEIGHT_NEXT, PULL_NOW, PULL_NEXT = range(5, 10)
SHARED_ROWS = 10


class StateSpaceData(NamedTuple):
    catch: Array  # (T,) in the unit of K
    covariate: Array  # (T,) z
    fixed_sd: Array  # (T+1,) the process sd of each state, or NaN where it is the estimated one
    series: Array  # (N,) which index, as in Observations
    year: Array  # (N,) years since the first catch
    timing: Array  # (N,) the share of the year that has passed; 0 in the last year
    log_value: Array  # (N,) ln I
    known_variance: Array  # (N,)
    low_biomass: float  # the B/K below which production is cut
    catch_sd: float
    log_lower: float  # soft limits on ln P
    log_upper: float
    status_year: int  # a normal prior on x in this year, or -1
    status_sd: float


@kernel(inline="always")
def uniform(state: np.uint64) -> tuple[np.uint64, float]:
    """One step of the SplitMix64 generator: the new state, and a number in (0, 1)."""
    state = state + np.uint64(0x9E3779B97F4A7C15)
    z = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, (np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) + 0.5) / 2.0**53


@kernel
def fill_normal(state: np.uint64, work: Array, row: int, count: int) -> np.uint64:
    """Fills work[row, :count] with standard normals by Marsaglia's polar method, and returns the new state.

    They come in pairs, so an odd `count` writes one more.
    """
    t = 0
    while t < count:
        state, a = uniform(state)
        state, b = uniform(state)
        a, b = 2.0 * a - 1.0, 2.0 * b - 1.0
        radius = a * a + b * b
        if radius < 1.0:
            factor = math.sqrt(-2.0 * math.log(radius) / radius)
            work[row, t], work[row, t + 1] = a * factor, b * factor
            t += 2
    return state


@kernel
def observe(data: StateSpaceData, p: Array, log_q: Array, sigma: Array, work: Array) -> float:
    """Writes the observations' log density as constant + sum_t (pull[t] x[t] - weight[t] x[t]^2 / 2).

        weight[t] = sum_j 1 / variance[j,t],   pull[t] = sum_j implied[j,t] / variance[j,t]

    `implied` = ln(I / (q K)) is the x that one observation points to, and a status prior counts as one more.
    An observation within the year adds the terms of -(implied - (1 - timing) x[t] - timing x[t+1])^2 / (2 variance)
    to their own rows instead. `p` is a row of the parameters, and `log_q` and `sigma` are (J,).
    Fills `work`, and returns the constant.
    """
    for t in range(data.catch.size):
        work[WEIGHT, t] = work[PULL, t] = 0.0
        for row in range(WEIGHT_NOW, SHARED_ROWS):
            work[row, t] = 0.0
        work[R_NOW, t] = p[R] * math.exp(p[R_EFFECT] * data.covariate[t]) if p[R_EFFECT] != 0.0 else p[R]
        work[K_SCALE, t] = math.exp(-p[K_EFFECT] * data.covariate[t]) if p[K_EFFECT] != 0.0 else 1.0
    for t in range(data.catch.size + 1):
        work[SD, t] = p[PROCESS_SD] if math.isnan(data.fixed_sd[t]) else data.fixed_sd[t]
    constant, product, log_K = -0.5 * data.series.size * math.log(2.0 * math.pi), 1.0, math.log(p[K])
    for i in range(data.series.size):
        j, t = data.series[i], data.year[i]
        weight = 1.0 / (data.known_variance[i] + sigma[j] ** 2)
        implied = data.log_value[i] - log_q[j] - log_K - p[Q_EFFECT] * data.covariate[t]
        later = data.timing[i]
        if later == 0.0:
            work[WEIGHT, t] += weight
            work[PULL, t] += weight * implied
        else:
            work[WEIGHT_NOW, t] += weight * (1.0 - later) ** 2
            work[WEIGHT_BOTH, t] += weight * (1.0 - later) * later
            work[WEIGHT_NEXT, t] += weight * later**2
            work[PULL_NOW, t] += weight * (1.0 - later) * implied
            work[PULL_NEXT, t] += weight * later * implied
        constant -= 0.5 * weight * implied * implied
        product *= weight  # one logarithm of a product costs less than a sum of logarithms
        if not 1e-100 < product < 1e100:
            constant, product = constant + 0.5 * math.log(product), 1.0
    if data.status_year >= 0:
        weight = 1.0 / data.status_sd**2
        work[WEIGHT, data.status_year] += weight
        work[PULL, data.status_year] += weight * p[STATUS_MEAN]
        constant -= 0.5 * weight * p[STATUS_MEAN] ** 2
    return constant + 0.5 * math.log(product)
