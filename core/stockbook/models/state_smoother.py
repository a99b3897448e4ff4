"""The state-space likelihood by importance sampling round the states' mode. Fast where the data are strong.

An iterated Kalman smoother finds a Gaussian that is close to the states' distribution, in time
proportional to the number of years. Paths are drawn from it and weighted by the true density.
"""

import math
from typing import Any

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import loop
from stockbook.models import state_space as shared
from stockbook.models.elementary import exp, log
from stockbook.models.production import growth_given_log
from stockbook.models.state_space import SOFT_LIMIT_PRECISION, StateSpaceData, fill_normal, observe, uniform

# Each year waits on the one before, so this many draws take their steps side by side.
LANES = 16
SETTLED, MOST_STEPS = 0.05, 12  # the search for the mode ends with no move larger, or after so many steps
_part = loop(no_cpython_wrapper=True)  # which only `_integrate` calls


def _lanes(*names: str) -> np.dtype:
    return np.dtype([(name, float, (LANES,)) for name in names], align=True)


_YEAR = _lanes(
    *("weight", "pull", "sd", "r", "K_scale", "log_K_scale"),
    *("weight_now", "weight_both", "weight_next", "pull_now", "pull_next"),
    *("mode", "move"),  # of x[t] so far, and its next move
    *("centre", "variance"),  # of x[t], given the years up to t
    *("ahead", "gain", "spread"),  # x[t] given x[t+1] has mean centre + gain (x[t+1] - ahead), and variance spread
    *("z", "u"),  # standard normals for x and for eta
    *("x", "P", "eta"),  # a path
)
_DRAW = _lanes(
    *("K", "m", "log_initial", "constant"),
    *("centre", "variance", "slope", "removed", "available"),  # of the year in hand
    *("largest_move", "log_weight", "largest", "total"),
)


@_part
def _load(data: StateSpaceData, p: Array, rows: Array, years: Array, draw: Any, i: int) -> None:
    """Puts one draw's parameters `p`, and the `rows` that `observe` wrote for it, in lane i."""
    draw.K[i], draw.m[i], draw.log_initial[i] = p[shared.K], p[shared.M], math.log(p[shared.INITIAL])
    draw.largest[i], draw.total[i] = -math.inf, 0.0
    for t in range(data.catch.size + 1):
        now = years[t]
        now.weight[i], now.pull[i], now.sd[i] = rows[shared.WEIGHT, t], rows[shared.PULL, t], rows[shared.SD, t]
        now.r[i], now.K_scale[i] = rows[shared.R_NOW, t], rows[shared.K_SCALE, t]
        now.log_K_scale[i] = 0.0 if now.K_scale[i] == 1.0 else math.log(now.K_scale[i])
        now.weight_next[i] = rows[shared.WEIGHT_NEXT, t]
        if now.weight_next[i] > 0.0:
            now.weight_now[i], now.weight_both[i] = rows[shared.WEIGHT_NOW, t], rows[shared.WEIGHT_BOTH, t]
            now.pull_now[i], now.pull_next[i] = rows[shared.PULL_NOW, t], rows[shared.PULL_NEXT, t]


@_part
def _produce(now: Any, draw: Any, catch: float, low_biomass: float) -> None:
    """From x: P, what there is to catch after growth, its slope in P, and the reported catch over K."""
    for i in range(LANES):
        now.P[i], draw.removed[i] = exp(now.x[i]), catch / draw.K[i]
    for i in range(LANES):
        depletion, log_depletion = now.P[i] * now.K_scale[i], now.x[i] + now.log_K_scale[i]
        rate, slope = growth_given_log(depletion, log_depletion, now.r[i], draw.m[i], low_biomass)
        draw.available[i], draw.slope[i] = now.P[i] * (1.0 + rate), 1.0 + slope


@_part
def _within_year(now: Any, draw: Any, i: int) -> None:
    """Takes in the observations within year t, which change the mean and variance of x[t+1].

    x[t] given x[t+1] is Normal(offset + gain x[t+1], spread). Multiplying by their density moves that line, and
    integrating x[t] out then leaves a weight and a pull on x[t+1].
    """
    gain, spread, ahead, variance = now.gain[i], now.spread[i], now.ahead[i], draw.variance[i]
    own, both, pull_now = now.weight_now[i], now.weight_both[i], now.pull_now[i]
    offset, shrink = now.centre[i] - gain * ahead, 1.0 / (1.0 + spread * own)
    now.gain[i], now.spread[i] = shrink * (gain - spread * both), shrink * spread
    now.centre[i] = shrink * (offset + spread * pull_now) + now.gain[i] * ahead
    weight = now.weight_next[i] + shrink * (2.0 * both * gain + own * gain**2 - spread * both**2)
    pull = now.pull_next[i] + shrink * (pull_now * (gain - spread * both) - offset * (both + own * gain))
    draw.centre[i] = (draw.centre[i] + variance * pull) / (1.0 + variance * weight)
    draw.variance[i] = variance / (1.0 + variance * weight)


@_part
def _filter(data: StateSpaceData, years: Array, draw: Any, first: bool) -> None:
    """A Kalman filter on the dynamics linearised at the mode so far, or the `first` time at its own estimate."""
    lower, upper, catch_sd = data.log_lower, data.log_upper, data.catch_sd
    for i in range(LANES):
        draw.centre[i], draw.variance[i] = draw.log_initial[i], years[0].sd[i] ** 2
    for t in range(data.catch.size):
        now, later = years[t], years[t + 1]
        for i in range(LANES):
            mean, variance, weight, pull, mode = (
                draw.centre[i],
                draw.variance[i],
                now.weight[i],
                now.pull[i],
                now.mode[i],
            )
            x = (mean + variance * pull) / (1.0 + variance * weight) if first else mode
            limit = min(max(x, lower), upper)
            penalty = SOFT_LIMIT_PRECISION if limit != x else 0.0
            shrink = 1.0 / (1.0 + variance * (weight + penalty))
            now.centre[i], now.variance[i] = (mean + variance * (pull + penalty * limit)) * shrink, variance * shrink
            now.x[i] = now.mode[i] = min(max(now.centre[i], -7.0), 1.5) if first else x
        _produce(now, draw, data.catch[t], data.low_biomass)
        for i in range(LANES):
            removed = draw.removed[i]
            escapement = draw.available[i] - removed
            # Where little or nothing is left, the logarithm is continued as a straight line.
            anchor = max(escapement, 0.1 * max(now.P[i], removed))
            inverse = 1.0 / anchor
            slope, noise = now.P[i] * draw.slope[i] * inverse, later.sd[i] ** 2 + (catch_sd * removed * inverse) ** 2
            mean = log(anchor) + (escapement - anchor) * inverse + slope * (now.centre[i] - now.x[i])
            variance = slope**2 * now.variance[i] + noise
            share = now.variance[i] / variance
            now.ahead[i], now.gain[i], now.spread[i] = mean, slope * share, noise * share
            draw.centre[i], draw.variance[i] = mean, variance
        for i in range(LANES):
            if now.weight_next[i] > 0.0:
                _within_year(now, draw, i)
    last = years[data.catch.size - 1]
    for i in range(LANES):
        last.gain[i], last.spread[i] = 0.0, last.variance[i]


@_part
def _smooth(count: int, years: Array, draw: Any, first: bool) -> bool:
    """Runs back over the filter's years, which ends a Gauss-Newton step towards the mode. True if all have settled.

    A draw that has settled keeps its mode, so that its result does not depend on the draws beside it.
    """
    for i in range(LANES):
        draw.centre[i], draw.largest_move[i] = 0.0, math.inf if first else 0.0
    for t in range(count - 1, -1, -1):
        now = years[t]
        for i in range(LANES):
            draw.centre[i] = now.centre[i] + now.gain[i] * (draw.centre[i] - now.ahead[i])
            now.move[i] = draw.centre[i] - now.mode[i]
            draw.largest_move[i] = max(draw.largest_move[i], abs(now.move[i]))
    settled = True
    for i in range(LANES):
        settled &= not draw.largest_move[i] >= SETTLED
    for t in range(0 if settled else count):
        now = years[t]
        for i in range(LANES):
            mode = now.mode[i]
            moved = min(max(mode + min(max(now.move[i], -0.5), 0.5), -9.0), 2.0)
            now.mode[i] = moved if draw.largest_move[i] >= SETTLED else mode
    return settled


@_part
def _weigh(data: StateSpaceData, years: Array, draw: Any, sign: float) -> None:
    """Draws one path backwards, and finds its log weight but for the constant."""
    count, lower, upper, catch_sd = data.catch.size, data.log_lower, data.log_upper, data.catch_sd
    for i in range(LANES):
        draw.log_weight[i] = years[count].x[i] = 0.0
    for t in range(count - 1, -1, -1):
        now, later, inner = years[t], years[t + 1], t < count - 1
        for i in range(LANES):
            z, sd = sign * now.z[i], math.sqrt(now.spread[i])
            x = now.x[i] = now.centre[i] + now.gain[i] * (later.x[i] - now.ahead[i]) + sd * z
            beyond = x - min(max(x, lower), upper)
            seen = x * (now.pull[i] - 0.5 * now.weight[i] * x) - 0.5 * SOFT_LIMIT_PRECISION * beyond**2
            draw.log_weight[i] += seen + 0.5 * z * z
        for i in range(LANES):
            if now.weight_next[i] > 0.0:
                x, x_next = now.x[i], later.x[i]
                draw.log_weight[i] += x * (now.pull_now[i] - 0.5 * now.weight_now[i] * x - now.weight_both[i] * x_next)
                draw.log_weight[i] += x_next * (now.pull_next[i] - 0.5 * now.weight_next[i] * x_next)
        _produce(now, draw, data.catch[t], data.low_biomass)
        for i in range(LANES if catch_sd > 0.0 else 0):
            u, sd, removed, available = sign * now.u[i], later.sd[i], draw.removed[i], draw.available[i]
            # Given both states, eta is nearly normal; draw it from that and correct the weight.
            lever = catch_sd * removed / (available - removed)
            share = 1.0 / (sd * sd + lever * lever)
            scaled = -lever * (later.x[i] - log(available - removed)) * share + u * sd * math.sqrt(share)
            correction, guided = 0.5 * (u * u - scaled**2 + log(sd * sd * share)), inner & (available > 1.1 * removed)
            draw.log_weight[i] += correction if guided else 0.0
            now.eta[i] = catch_sd * (scaled if guided else u)
            draw.removed[i] = removed * exp(now.eta[i])
        for i in range(LANES):
            escapement = draw.available[i] - draw.removed[i]
            step = -0.5 * ((later.x[i] - log(escapement)) / later.sd[i]) ** 2
            draw.log_weight[i] += (step if inner else 0.0) if escapement > 0.0 else -math.inf
        for i in range(0 if inner else LANES):
            later.P[i] = (draw.available[i] - draw.removed[i]) * math.exp(later.sd[i] * later.z[i] * sign)
    for i in range(LANES):
        draw.log_weight[i] -= 0.5 * ((years[0].x[i] - draw.log_initial[i]) / years[0].sd[i]) ** 2


@_part
def _log_spread(count: int, years: Array, i: int) -> float:
    """sum_t ln(the proposal's sd / the process sd). One logarithm of a product costs less than a sum of logarithms."""
    total, product = 0.0, 1.0
    for t in range(count):
        product *= years[t].spread[i] / years[t].sd[i] ** 2
        if product < 1e-100:
            total, product = total + math.log(product), 1.0
    return 0.5 * (total + math.log(product))


@_part
def _draw_normals(data: StateSpaceData, state: np.uint64, rows: Array, years: Array, i: int) -> np.uint64:
    count = data.catch.size
    state = fill_normal(state, rows, 0, count + 1)
    if data.catch_sd > 0.0:
        state = fill_normal(state, rows, 1, count)
    for t in range(count + 1):
        years[t].z[i], years[t].u[i] = rows[0, t], rows[1, t]
    return state


@loop
def _integrate(
    data: StateSpaceData,
    parameters: Array,
    log_q: Array,
    sigma: Array,
    states: Array,
    pairs: int,
    scratch: tuple[Array, Array, Array],
    result: Array,
    paths: Array,
) -> None:
    rows, years, draw, count = scratch[0], scratch[1], scratch[2][0], data.catch.size
    for first in range(0, len(result), LANES):
        used = min(LANES, len(result) - first)  # the other lanes repeat the work of an earlier block
        for i in range(used):
            draw.constant[i] = observe(data, parameters[first + i], log_q[first + i], sigma[first + i], rows)
            _load(data, parameters[first + i], rows, years, draw, i)
            states[first + i] = uniform(states[first + i])[0]
        for step in range(MOST_STEPS):
            _filter(data, years, draw, step == 0)
            if _smooth(count, years, draw, step == 0):
                break
        for k in range(2 * pairs):
            for i in range(0 if k % 2 else used):
                states[first + i] = _draw_normals(data, states[first + i], rows, years, i)
            _weigh(data, years, draw, -1.0 if k % 2 else 1.0)
            for i in range(used):
                states[first + i], pick = uniform(states[first + i])
                if draw.log_weight[i] > draw.largest[i]:
                    draw.total[i] *= math.exp(draw.largest[i] - draw.log_weight[i])
                    draw.largest[i] = draw.log_weight[i]
                weight = math.exp(draw.log_weight[i] - draw.largest[i]) if draw.log_weight[i] > -math.inf else 0.0
                draw.total[i] += weight
                for t in range(count + 1 if len(paths) and pick * draw.total[i] < weight else 0):
                    paths[first + i, 0, t], paths[first + i, 1, t] = years[t].P[i], years[t].eta[i]
        for i in range(used):
            mean = draw.largest[i] + math.log(draw.total[i] / (2 * pairs))
            result[first + i] = draw.constant[i] + _log_spread(count, years, i) + mean if draw.total[i] else -math.inf


def integrate(
    data: StateSpaceData, parameters: Array, log_q: Array, sigma: Array, seeds: Array, pairs: int, keep: bool
) -> tuple[Array, Array]:
    """The log likelihood (n,) of each row of `parameters`, from `pairs` antithetic pairs of paths, and the paths.

        L = mean_k p(I, x_k, eta_k) / proposal(x_k, eta_k)
        proposal: x[t] ~ Normal(centre[t] + gain[t] (x[t+1] - ahead[t]), spread[t]), from the last year back

    The path that is kept is picked in proportion to its weight. The arguments are described in `state_space`.
    """
    draws, count = len(parameters), data.catch.size
    result, paths = np.empty(draws), np.zeros((draws if keep else 0, 2, count + 1))
    scratch = np.zeros((shared.SHARED_ROWS, count + 3)), np.zeros(count + 1, _YEAR), np.zeros(1, _DRAW)
    _integrate(data, parameters, log_q, sigma, seeds.astype(np.uint64), pairs, scratch, result, paths)
    return result, paths
