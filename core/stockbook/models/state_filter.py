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
    R_NOW,
    SD,
    SOFT_LIMIT_PRECISION,
    WEIGHT,
    K,
    M,
    StateSpaceData,
    fill_normal,
    observe,
    uniform,
)

_NOISE, _CENTRE, _SHARE = range(3)


@kernel
def integrate(
    data: StateSpaceData, parameters: Array, log_q: Array, sigma: Array, seeds: Array, count: int, keep: bool
) -> tuple[Array, Array]:
    """The log likelihood of each row of `parameters`, from `count` particles (an even number)."""
    draws, years = len(parameters), data.catch.size
    result, paths = np.empty(draws), np.zeros((draws if keep else 0, 2, years + 1))
    work, swarm = np.zeros((5, years + 1)), np.zeros((3, count + 2))
    P, eta = np.zeros((years + 1, count)), np.zeros((years + 1, count))
    parent = np.zeros((years + 1, count), dtype=np.int64)
    for i in range(draws):
        p = parameters[i]
        total = observe(data, p, log_q[i], sigma[i], work)
        state, _ = uniform(np.uint64(seeds[i]))
        for t in range(years + 1):
            weight, pull, variance = work[WEIGHT, t], work[PULL, t], work[SD, t] ** 2
            shrink, largest = 1.0 / (1.0 + variance * weight), -math.inf
            if t and data.catch_sd > 0.0:
                state = fill_normal(state, swarm, _NOISE, count)
            for n in range(count):
                left, share = p[INITIAL], 0.0
                if t:
                    now, removed = P[t - 1, n], data.catch[t - 1] / p[K]
                    if data.catch_sd > 0.0:
                        eta[t - 1, n] = data.catch_sd * swarm[_NOISE, n]
                        removed *= math.exp(eta[t - 1, n])
                    rate = growth(now * work[K_SCALE, t - 1], work[R_NOW, t - 1], p[M], data.low_biomass)[0]
                    left, share = now * (1.0 + rate) - removed, swarm[_SHARE, n]
                if left > 0.0:
                    x = math.log(left)
                    share += shrink * (pull * x - 0.5 * weight * x * x + 0.5 * variance * pull * pull)
                    swarm[_CENTRE, n], swarm[_SHARE, n] = shrink * (x + variance * pull), share
                    largest = max(largest, share)
                else:
                    swarm[_SHARE, n] = -math.inf
            if not largest > -math.inf:
                total = -math.inf
                break
            mass = 0.0
            for n in range(count):
                mass += math.exp(swarm[_SHARE, n] - largest)
                swarm[_SHARE, n] = mass
            total += largest + math.log(mass / count * math.sqrt(shrink))
            state, offset = uniform(state)
            source = 0
            for n in range(count):
                while source < count - 1 and swarm[_SHARE, source] < (n + offset) * mass / count:
                    source += 1
                parent[t, n] = source
            state = fill_normal(state, swarm, _NOISE, count // 2)
            spread = math.sqrt(variance * shrink)
            for n in range(count):
                x = swarm[_CENTRE, parent[t, n]] + spread * swarm[_NOISE, n // 2] * (1.0 - 2.0 * (n % 2))
                P[t, n] = math.exp(x)
                swarm[_SHARE, n] = -0.5 * SOFT_LIMIT_PRECISION * (x - min(max(x, data.log_lower), data.log_upper)) ** 2
        result[i] = total
        if keep and total > -math.inf:
            n = int(uniform(state)[1] * count)
            for t in range(years, -1, -1):
                paths[i, 0, t], paths[i, 1, t] = P[t, n], eta[t, n]
                n = parent[t, n]
    return result, paths
