"""The state-space likelihood by importance sampling round the states' mode. Fast where the data are strong.

An iterated Kalman smoother finds a Gaussian that is close to the states' distribution, in time
proportional to the number of years. Paths are drawn from it and weighted by the true density.
"""

import math

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import kernel
from stockbook.models.production import growth
from stockbook.models.state_space import (
    INITIAL,
    K_SCALE,
    PULL,
    PULL_NEXT,
    PULL_NOW,
    R_NOW,
    SD,
    SHARED_ROWS,
    SOFT_LIMIT_PRECISION,
    WEIGHT,
    WEIGHT_BOTH,
    WEIGHT_NEXT,
    WEIGHT_NOW,
    K,
    M,
    StateSpaceData,
    fill_normal,
    observe,
    uniform,
)

# Further rows of the scratch matrix. In year t: the mode so far; the filtered mean and variance of x[t]; the
# predicted mean of x[t+1], its slope in x[t] and the variance of that step; the smoother's gain; the variance of
# x[t] given x[t+1], which `integrate` turns into an sd; and standard normals for x and for eta.
_X, _MEAN, _VARIANCE, _AHEAD, _SLOPE, _NOISE, _GAIN, _SPREAD, _Z, _U = range(SHARED_ROWS, SHARED_ROWS + 10)


@kernel
def _within_year(work: Array, t: int, mean: float, variance: float) -> tuple[float, float]:
    """Takes in the observations within year t, and returns the new `mean` and `variance` of x[t+1].

    x[t] given x[t+1] is Normal(offset + gain x[t+1], spread). Multiplying by their density moves that line, and
    integrating x[t] out then leaves a weight and a pull on x[t+1].
    """
    gain, spread, ahead = work[_GAIN, t], work[_SPREAD, t], work[_AHEAD, t]
    now, both, pull_now = work[WEIGHT_NOW, t], work[WEIGHT_BOTH, t], work[PULL_NOW, t]
    offset, shrink = work[_MEAN, t] - gain * ahead, 1.0 / (1.0 + spread * now)
    work[_GAIN, t], work[_SPREAD, t] = shrink * (gain - spread * both), shrink * spread
    work[_MEAN, t] = shrink * (offset + spread * pull_now) + work[_GAIN, t] * ahead
    weight = work[WEIGHT_NEXT, t] + shrink * (2.0 * both * gain + now * gain**2 - spread * both**2)
    pull = work[PULL_NEXT, t] + shrink * (pull_now * (gain - spread * both) - offset * (both + now * gain))
    return (mean + variance * pull) / (1.0 + variance * weight), variance / (1.0 + variance * weight)


@kernel
def _smooth(data: StateSpaceData, p: Array, work: Array, first: bool) -> float:
    """One Gauss-Newton step towards the states' mode; returns the largest move.

    A Kalman filter runs forwards on the dynamics linearised at the mode so far, and a smoother runs back.
    """
    years = data.catch.size
    mean, variance = math.log(p[INITIAL]), work[SD, 0] ** 2
    for t in range(years):
        weight, pull = work[WEIGHT, t], work[PULL, t]
        x = (mean + variance * pull) / (1.0 + variance * weight) if first else work[_X, t]
        limit = min(max(x, data.log_lower), data.log_upper)
        if limit != x:
            weight, pull = weight + SOFT_LIMIT_PRECISION, pull + SOFT_LIMIT_PRECISION * limit
        shrink = 1.0 / (1.0 + variance * weight)
        mean, variance = (mean + variance * pull) * shrink, variance * shrink
        removed = data.catch[t] / p[K]
        if first:
            x = min(max(mean, -7.0), 1.5)
            work[_X, t] = x
        P = math.exp(x)
        rate, slope = growth(P * work[K_SCALE, t], work[R_NOW, t], p[M], data.low_biomass)
        escapement = P * (1.0 + rate) - removed
        # Where little or nothing is left, the logarithm is continued as a straight line.
        anchor = max(escapement, 0.1 * max(P, removed))
        work[_SLOPE, t] = P * (1.0 + slope) / anchor
        work[_NOISE, t] = work[SD, t + 1] ** 2 + (data.catch_sd * removed / anchor) ** 2
        work[_MEAN, t], work[_VARIANCE, t] = mean, variance
        mean = math.log(anchor) + (escapement - anchor) / anchor + work[_SLOPE, t] * (mean - x)
        variance = work[_SLOPE, t] ** 2 * variance + work[_NOISE, t]
        work[_AHEAD, t] = mean
        work[_GAIN, t] = work[_SLOPE, t] * work[_VARIANCE, t] / variance
        work[_SPREAD, t] = work[_VARIANCE, t] * work[_NOISE, t] / variance
        if work[WEIGHT_NEXT, t] > 0.0:
            mean, variance = _within_year(work, t, mean, variance)
    work[_GAIN, years - 1], work[_SPREAD, years - 1] = 0.0, work[_VARIANCE, years - 1]
    largest, x = 0.0, 0.0
    for t in range(years - 1, -1, -1):
        x = work[_MEAN, t] + work[_GAIN, t] * (x - work[_AHEAD, t])
        move = x - work[_X, t]
        largest = max(largest, abs(move))
        work[_X, t] = min(max(work[_X, t] + min(max(move, -0.5), 0.5), -9.0), 2.0)
    return largest


@kernel
def _weigh(data: StateSpaceData, p: Array, work: Array, sign: float, path: Array) -> float:
    """Draws one path backwards into `path` (P, then eta), and returns the part of its log weight that varies."""
    years = data.catch.size
    total, x_next = 0.0, 0.0
    for t in range(years - 1, -1, -1):
        z = sign * work[_Z, t]
        x = work[_MEAN, t] + work[_GAIN, t] * (x_next - work[_AHEAD, t]) + work[_SPREAD, t] * z
        beyond = x - min(max(x, data.log_lower), data.log_upper)
        total += x * (work[PULL, t] - 0.5 * work[WEIGHT, t] * x) + 0.5 * (z * z - SOFT_LIMIT_PRECISION * beyond**2)
        if work[WEIGHT_NEXT, t] > 0.0:
            total += x * (work[PULL_NOW, t] - 0.5 * work[WEIGHT_NOW, t] * x - work[WEIGHT_BOTH, t] * x_next)
            total += x_next * (work[PULL_NEXT, t] - 0.5 * work[WEIGHT_NEXT, t] * x_next)
        P, removed, sd, eta = math.exp(x), data.catch[t] / p[K], work[SD, t + 1], 0.0
        available = P * (1.0 + growth(P * work[K_SCALE, t], work[R_NOW, t], p[M], data.low_biomass)[0])
        if data.catch_sd > 0.0:
            u = sign * work[_U, t]
            eta = data.catch_sd * u
            if t < years - 1 and available > 1.1 * removed:
                # Given both states, eta is nearly normal; draw it from that and correct the weight.
                lever = data.catch_sd * removed / (available - removed)
                spread = sd * sd + lever * lever
                scaled = -lever * (x_next - math.log(available - removed)) / spread + u * sd / math.sqrt(spread)
                eta = data.catch_sd * scaled
                total += 0.5 * (u * u - scaled * scaled + math.log(sd * sd / spread))
            removed *= math.exp(eta)
        if not available > removed:
            return -math.inf
        if t < years - 1:
            total -= 0.5 * ((x_next - math.log(available - removed)) / sd) ** 2
        else:
            path[0, years] = available - removed
        path[0, t], path[1, t], x_next = P, eta, x
    return total - 0.5 * ((x_next - math.log(p[INITIAL])) / work[SD, 0]) ** 2


@kernel
def integrate(
    data: StateSpaceData, parameters: Array, log_q: Array, sigma: Array, seeds: Array, pairs: int, keep: bool
) -> tuple[Array, Array]:
    """The log likelihood (n,) of each row of `parameters`, from `pairs` antithetic pairs of paths, and the paths.

        L = mean_k p(I, x_k, eta_k) / proposal(x_k, eta_k)
        proposal: x[t] ~ Normal(mean[t] + gain[t] (x[t+1] - ahead[t]), spread[t]^2), from the last year back

    The path that is kept is picked in proportion to its weight. The arguments are described in `state_space`.
    """
    draws, years = len(parameters), data.catch.size
    result, paths = np.empty(draws), np.zeros((draws if keep else 0, 2, years + 1))
    work, path = np.zeros((SHARED_ROWS + 10, years + 3)), np.zeros((2, years + 1))
    for i in range(draws):
        p = parameters[i]
        constant = observe(data, p, log_q[i], sigma[i], work)
        for step in range(12):
            if _smooth(data, p, work, step == 0) < 0.05:
                break
        product = 1.0
        for t in range(years):
            work[_SPREAD, t] = math.sqrt(work[_SPREAD, t])
            product *= work[_SPREAD, t] / work[SD, t]
            if product < 1e-100:
                constant, product = constant + math.log(product), 1.0
        state, _ = uniform(np.uint64(seeds[i]))
        largest, total = -math.inf, 0.0
        for k in range(2 * pairs):
            if k % 2 == 0:
                state = fill_normal(state, work, _Z, years + 1)
                if data.catch_sd > 0.0:
                    state = fill_normal(state, work, _U, years)
            sign = 1.0 if k % 2 == 0 else -1.0
            log_weight = _weigh(data, p, work, sign, path)
            state, pick = uniform(state)
            if not log_weight > -math.inf:
                continue
            if log_weight > largest:
                total, largest = total * math.exp(largest - log_weight), log_weight
            weight = math.exp(log_weight - largest)
            total += weight
            if keep and pick * total < weight:
                path[0, years] *= math.exp(work[SD, years] * work[_Z, years] * sign)
                for t in range(years + 1):
                    paths[i, 0, t], paths[i, 1, t] = path[0, t], path[1, t]
        result[i] = constant + math.log(product) + largest + math.log(total / (2 * pairs)) if total else -math.inf
    return result, paths
