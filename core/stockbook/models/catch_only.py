"""The stock reductions behind Catch-MSY and CMSY: which (r, K) pairs can have given the catches.

Both work in x = B/K. Random factors are read from a long table at random offsets, which is several times
faster than drawing each one.

`r` (per year) and `K` are (pairs,), and `catch` (T,) is in the unit of K. `starts` are the first values of x to
try, and `low` and `high` bound x in each year. `state` seeds the offsets.
"""

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import loop

NOISE_TABLE = 1 << 17
LOWEST_DEPLETION = 0.01


def noise_table(sd: float, rng: np.random.Generator) -> Array:
    """Factors exp(e) with e ~ Normal(0, sd^2), so with a median of 1."""
    return np.exp(sd * rng.standard_normal(NOISE_TABLE))


@loop
def _next_offset(state: int, years: int) -> tuple[int, int]:
    """One step of a linear congruential generator: the new state, and a place in the table with room for a path."""
    state = (state * 25214903917 + 11) & ((1 << 48) - 1)
    return state, (((state >> 24) * (NOISE_TABLE - years - 1)) >> 24)


def catch_msy_paths(
    r: Array, K: Array, starts: Array, catch: Array, low: Array, high: Array, noise: Array, state: int
) -> tuple[Array, Array]:
    """x[t+1] = (x + r x (1 - x) - C/K) noise, from the first start that keeps low[t] < x[t] <= high[t].

    Catch-MSY, of Martell and Froese (2013). Returns the positions of the viable pairs, and their paths (viable, T+1).
    """
    kept, paths = np.empty(r.size, np.int64), np.empty((r.size, catch.size + 1), np.float32)
    found = _catch_msy(r, K, starts, catch, low, high, noise, state, kept, paths)
    return kept[:found], paths[:found].copy()


@loop
def _catch_msy(
    r: Array,
    K: Array,
    starts: Array,
    catch: Array,
    low: Array,
    high: Array,
    noise: Array,
    state: int,
    kept: Array,
    paths: Array,
) -> int:
    years, found = catch.size, 0
    for i in range(r.size):
        scale = 1.0 / K[i]
        for s in range(starts.size):
            state, at = _next_offset(state, years)
            x, t = starts[s] * noise[at], 0
            while low[t] < x <= high[t]:
                paths[found, t] = x
                t += 1
                if t > years:
                    break
                x = (x + r[i] * x * (1.0 - x) - catch[t - 1] * scale) * noise[at + t]
            if t > years:
                kept[found] = i
                found += 1
                break
    return found


def cmsy_paths(
    r: Array, K: Array, starts: Array, attempts: int, catch: Array, low: Array, high: Array, noise: Array, state: int
) -> tuple[Array, Array]:
    """x[t+1] = x + min(1, 4x) r x (1 - x) noise[0] - noise[1] C/K, with the start times noise[2].

    CMSY, of Froese et al. (2017). `noise` is three tables: of process error, of catch error and of the start.
    For each pair and start, keeps the first of `attempts` that holds low[t] <= x[t] <= high[t]. Returns
    each kept path's pair, and the paths (kept, T).
    """
    kept, paths = np.empty(r.size * starts.size, np.int64), np.empty((r.size * starts.size, catch.size), np.float32)
    found = _cmsy(r, K, starts, attempts, catch, low, high, noise, state, kept, paths)
    return kept[:found], paths[:found].copy()


@loop
def _cmsy(
    r: Array,
    K: Array,
    starts: Array,
    attempts: int,
    catch: Array,
    low: Array,
    high: Array,
    noise: Array,
    state: int,
    kept: Array,
    paths: Array,
) -> int:
    years, found = catch.size, 0
    for i in range(r.size):
        scale = 1.0 / K[i]
        for s in range(starts.size):
            for _ in range(attempts):
                state, a = _next_offset(state, years)
                state, b = _next_offset(state, years)
                x, t = starts[s] * noise[2, a], 0
                while low[t] <= x <= high[t]:
                    paths[found, t] = x
                    t += 1
                    if t == years:
                        break
                    surplus = min(1.0, 4.0 * x) * (r[i] * noise[0, a + t] * x) * (1.0 - x)
                    x += surplus - catch[t - 1] * scale * noise[1, b + t]
                if t == years:
                    kept[found] = i
                    found += 1
                    break
    return found
