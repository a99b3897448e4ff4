"""The age-structured model of SSS (Cope 2013), with Beverton-Holt recruitment in the same year.

    N[t,0] = 4 h R0 S[t] / ((1-h) S0 + (5h-1) S[t]),   S[t] = sum(spawning N[t])
    C[t] = sum(weight N[t] F s / Z (1 - exp(-Z))),      Z = M + F[t] s
    N[t+1,a+1] = N[t,a] exp(-Z)

h is the steepness and s the selectivity; M and F are per year. The last age is a plus group.
The stock's size is given as its unfished biomass, sum(weight N).
"""

import math
from typing import NamedTuple

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import loop

HIGHEST_F = 2.9
# Columns of the results.
R0, S0, FMSY, MSY, SMSY, OFL = range(6)


class Schedules(NamedTuple):
    """Each is (ages,), from age 0."""

    spawning: Array  # output of one fish at the start of the year
    weight: Array  # in the catch
    selectivity: Array


@loop(fastmath=True)
def _fish(ages: Schedules, M: float, F: float, numbers: Array, survival: Array) -> tuple[float, float]:
    """The catch at F and its slope. Fills `survival` with exp(-Z)."""
    natural, caught, slope = math.exp(-M), 0.0, 0.0
    for a in range(numbers.size):
        # exp(-F s) as a polynomial to the 16th power, which the compiler can vectorise. Good to 1e-8.
        s = ages.selectivity[a]
        x = -F * s / 16.0
        e = 1.0 + x * (1.0 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
        e *= e
        e *= e
        e *= e
        surviving, inverse = natural * e * e, 1.0 / (M + F * s)
        exposed = ages.weight[a] * numbers[a] * s * inverse
        survival[a] = surviving
        caught += exposed * (1.0 - surviving)
        slope += exposed * ((1.0 - surviving) * M * inverse + F * s * surviving)
    return F * caught, slope


@loop
def _per_recruit(ages: Schedules, M: float, F: float, numbers: Array, survival: Array) -> tuple[float, float]:
    """Spawning output and yield per recruit. Fills `numbers`."""
    _fish(ages, M, F, numbers, survival)
    numbers[0] = 1.0
    for a in range(1, numbers.size):
        numbers[a] = numbers[a - 1] * survival[a - 1]
    numbers[-1] /= 1.0 - survival[-1]
    spawning = 0.0
    for a in range(numbers.size):
        spawning += ages.spawning[a] * numbers[a]
    return spawning, _fish(ages, M, F, numbers, survival)[0]


@loop
def _project(
    ages: Schedules, M: float, h: float, size: float, catch: Array, numbers: Array, survival: Array, path: Array
) -> float:
    """Fills `path` with S/S0, and leaves `numbers` at the year after the last catch. Returns R0, or 0 if a
    catch cannot be taken.
    """
    unfished, biomass = _per_recruit(ages, M, 0.0, numbers, survival)[0], 0.0
    for a in range(numbers.size):
        biomass += ages.weight[a] * numbers[a]
    recruits, F = size / biomass, 0.0
    path[0] = 1.0
    for t in range(catch.size):
        wanted = catch[t] / recruits  # numbers are per unfished recruit
        # Newton's method starts from last year's F, scaled by the change in catch, if that is below 1.
        previous = catch[t - 1] if t > 0 else 0.0
        F = F * catch[t] / previous if previous > 0.0 and F * catch[t] < previous else 0.0
        for _ in range(50):
            caught, slope = _fish(ages, M, F, numbers, survival)
            if abs(caught - wanted) <= 1e-6 * wanted:
                break
            if F >= HIGHEST_F and caught < wanted:
                return 0.0
            F = min(max(F + (wanted - caught) / slope, 0.0), HIGHEST_F)
        oldest, spawning = numbers[-1] * survival[-1], 0.0
        for a in range(numbers.size - 1, 0, -1):
            numbers[a] = numbers[a - 1] * survival[a - 1]
        numbers[-1] += oldest
        for a in range(1, numbers.size):
            spawning += ages.spawning[a] * numbers[a]
        path[t + 1] = x = spawning / (unfished - ages.spawning[0])
        numbers[0] = 4.0 * h * x / (1.0 - h + (5.0 * h - 1.0) * x)
    return recruits


@loop
def _equilibrium(
    ages: Schedules, M: float, h: float, F: float, unfished: float, numbers: Array, survival: Array
) -> tuple[float, float]:
    """Yield and spawning output, per unfished recruit."""
    spawning, caught = _per_recruit(ages, M, F, numbers, survival)
    recruits = (4.0 * h * spawning - (1.0 - h) * unfished) / ((5.0 * h - 1.0) * spawning)
    return recruits * caught, recruits * spawning


def run(ages: Schedules, M: Array, h: Array, size: Array, catch: Array, points: bool) -> tuple[Array, Array]:
    """The paths of S/S0 (draws, T+1), NaN where a catch cannot be taken; with `points`, also the results (draws, 6).

    `M`, `h` and `size` are (draws,), and `catch` (T,) is in the unit of `size`. With phi(F) the spawning output per
    recruit, Fmsy maximises the yield per recruit times the equilibrium recruitment

        R(F) = R0 (4 h phi(F) - (1-h) phi(0)) / ((5h-1) phi(F))

    The OFL is the catch at Fmsy in the year after the last catch.
    """
    paths, results = np.full((M.size, catch.size + 1), np.nan), np.full((M.size, 6), np.nan)
    _run(ages, M, h, size, catch, points, np.ones((3, ages.weight.size)), paths, results)
    return paths, results


@loop
def _run(
    ages: Schedules,
    M: Array,
    h: Array,
    size: Array,
    catch: Array,
    points: bool,
    work: Array,
    paths: Array,
    results: Array,
) -> None:
    numbers, spare, survival = work[0], work[1], work[2]
    for i in range(M.size):
        recruits = _project(ages, M[i], h[i], size[i], catch, numbers, survival, paths[i])
        if not recruits > 0.0:
            for t in range(catch.size + 1):
                paths[i, t] = np.nan
        elif points:
            unfished, low, high = _per_recruit(ages, M[i], 0.0, spare, survival)[0], 0.0, HIGHEST_F
            while high - low > 1e-7:
                F = (low + high) / 2.0
                here = _equilibrium(ages, M[i], h[i], F, unfished, spare, survival)
                if here[0] > 0.0 and _equilibrium(ages, M[i], h[i], F + 1e-7, unfished, spare, survival)[0] > here[0]:
                    low = F
                else:
                    high = F
            caught, spawning = _equilibrium(ages, M[i], h[i], low, unfished, spare, survival)
            results[i, R0], results[i, S0], results[i, FMSY] = recruits, recruits * unfished, low
            results[i, MSY], results[i, SMSY] = recruits * caught, recruits * spawning
            results[i, OFL] = recruits * _fish(ages, M[i], low, numbers, survival)[0]


def solve_size(
    ages: Schedules, M: Array, h: Array, depletion: Array, year: int, catch: Array, smallest: float, largest: float
) -> Array:
    """The unfished biomass (draws,) at which S[year]/S0 comes closest to `depletion` (draws,), from above.

    By bisection between `smallest` and `largest`. `year` counts from the first catch, and the rest is as in `run`.
    """
    path, numbers, survival = np.empty(catch.size + 1), np.ones(ages.weight.size), np.ones(ages.weight.size)
    draws = zip(M.tolist(), h.tolist(), depletion.tolist())
    return np.array([_bisect(ages, *draw, year, catch, smallest, largest, numbers, survival, path) for draw in draws])


@loop
def _bisect(
    ages: Schedules,
    M: float,
    h: float,
    depletion: float,
    year: int,
    catch: Array,
    low: float,
    high: float,
    numbers: Array,
    survival: Array,
    path: Array,
) -> float:
    while high > low * (1.0 + 1e-5):
        middle = math.sqrt(low * high)
        if _project(ages, M, h, middle, catch, numbers, survival, path) > 0.0 and path[year] > depletion:
            high = middle
        else:
            low = middle
    return high
