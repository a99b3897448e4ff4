"""The state-space likelihood by a particle filter. Slower, but sound where weak data leave the states far from
Gaussian.

The filter is fully adapted: particles are resampled by how well they predict the next year's indices,
and then moved with those indices in view. Its weights are bounded, so a chain cannot stick on a fluke.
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

# Rows of `swarm`, which has one column a particle: standard normals, the mean of x given this year's indices,
# and the log weight, which becomes the cumulative weight for resampling.
_NOISE, _CENTRE, _MASS = range(3)


@kernel
def integrate(
    data: StateSpaceData, parameters: Array, log_q: Array, sigma: Array, seeds: Array, count: int, keep: bool
) -> tuple[Array, Array]:
    """The log likelihood (n,) of each row of `parameters`, from `count` particles (an even number), and the paths.

        L = exp(constant) prod_t mean_n w[t,n]
        w = integral of Normal(x; ln escapement, sd[t]^2) exp(pull x - weight x^2 / 2) dx

    A particle's escapement is P + g(P) - C exp(eta) / K in the year before. Its w also carries the soft limits'
    penalty on that P. The arguments are described in `state_space`.
    """
    draws, years = len(parameters), data.catch.size
    result, paths = np.empty(draws), np.zeros((draws if keep else 0, 2, years + 1))
    work, swarm = np.zeros((SHARED_ROWS, years + 1)), np.zeros((3, count + 2))
    P, eta = np.zeros((years + 1, count)), np.zeros((years + 1, count))
    parent = np.zeros((years + 1, count), dtype=np.int64)
    for i in range(draws):
        p = parameters[i]
        total = observe(data, p, log_q[i], sigma[i], work)
        state, _ = uniform(np.uint64(seeds[i]))
        for t in range(years + 1):
            weight, pull, variance = work[WEIGHT, t], work[PULL, t], work[SD, t] ** 2
            within = t > 0 and work[WEIGHT_NEXT, t - 1] > 0.0  # whether the year before has observations within it
            if within:
                weight += work[WEIGHT_NEXT, t - 1]
            shrink, largest = 1.0 / (1.0 + variance * weight), -math.inf
            if t > 0 and data.catch_sd > 0.0:
                state = fill_normal(state, swarm, _NOISE, count)
            for n in range(count):
                escapement, log_weight = p[INITIAL], 0.0
                if t > 0:
                    now, removed = P[t - 1, n], data.catch[t - 1] / p[K]
                    if data.catch_sd > 0.0:
                        eta[t - 1, n] = data.catch_sd * swarm[_NOISE, n]
                        removed *= math.exp(eta[t - 1, n])
                    rate = growth(now * work[K_SCALE, t - 1], work[R_NOW, t - 1], p[M], data.low_biomass)[0]
                    escapement, log_weight = now * (1.0 + rate) - removed, swarm[_MASS, n]
                    if within:
                        x = math.log(now)
                        log_weight += x * (work[PULL_NOW, t - 1] - 0.5 * work[WEIGHT_NOW, t - 1] * x)
                        pull = work[PULL, t] + work[PULL_NEXT, t - 1] - work[WEIGHT_BOTH, t - 1] * x
                if escapement > 0.0:
                    x = math.log(escapement)
                    log_weight += shrink * (pull * x - 0.5 * weight * x * x + 0.5 * variance * pull * pull)
                    swarm[_CENTRE, n], swarm[_MASS, n] = shrink * (x + variance * pull), log_weight
                    largest = max(largest, log_weight)
                else:
                    swarm[_MASS, n] = -math.inf
            if not largest > -math.inf:
                total = -math.inf
                break
            mass = 0.0
            for n in range(count):
                mass += math.exp(swarm[_MASS, n] - largest)
                swarm[_MASS, n] = mass
            total += largest + math.log(mass / count * math.sqrt(shrink))
            # Systematic resampling, then a move with antithetic noise.
            state, offset = uniform(state)
            source = 0
            for n in range(count):
                while source < count - 1 and swarm[_MASS, source] < (n + offset) * mass / count:
                    source += 1
                parent[t, n] = source
            state = fill_normal(state, swarm, _NOISE, count // 2)
            spread = math.sqrt(variance * shrink)
            for n in range(count):
                sign = 1.0 if n % 2 == 0 else -1.0
                x = swarm[_CENTRE, parent[t, n]] + spread * swarm[_NOISE, n // 2] * sign
                P[t, n] = math.exp(x)
                swarm[_MASS, n] = -0.5 * SOFT_LIMIT_PRECISION * (x - min(max(x, data.log_lower), data.log_upper)) ** 2
        result[i] = total
        if keep and total > -math.inf:
            n = int(uniform(state)[1] * count)
            for t in range(years, -1, -1):
                paths[i, 0, t], paths[i, 1, t] = P[t, n], eta[t, n]
                n = parent[t, n]
    return result, paths
