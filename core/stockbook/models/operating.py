"""An age-structured operating model, to test the data-limited methods against a known truth.

It shares no code with any estimator, and differs from them all on purpose: fish grow in eleven groups
with their own Linf, selection is by length, time moves in quarters, and recruitment varies.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from stockbook.arrays import Array

YEARS = 40
SAMPLED_YEARS = 10
SAMPLE_SIZE = 1000
STEEPNESS = 0.75
RECRUITMENT_SD = 0.4
# Fishing through the years as multiples of Fmsy, by straight lines between (share of the period, multiple).
FISHING = {
    "light": ([0, 0.4, 1], [0.05, 0.5, 0.5]),
    "heavy": ([0, 0.5, 1], [0.05, 1.8, 1.8]),
    "rebuilding": ([0, 0.4, 0.6, 0.7, 1], [0.05, 2.0, 2.0, 0.5, 0.5]),
    "rising": ([0, 0.6, 1], [0.05, 0.5, 2.0]),
}


@dataclass(frozen=True)
class Life:
    Linf: float  # cm
    k: float  # von Bertalanffy growth, per year
    M: float  # natural mortality, per year
    L50: float  # the lengths at 50% and 95% maturity, cm
    L95: float


LIVES = {
    "short": Life(Linf=35, k=0.55, M=0.8, L50=20, L95=24),
    "medium": Life(Linf=65, k=0.2, M=0.3, L50=36, L95=43),
    "long": Life(Linf=85, k=0.07, M=0.1, L50=48, L95=57),
}


@dataclass(frozen=True)
class Conditions:
    """What differs between stocks of one life history, and is not known to whoever assesses them."""

    steepness: float
    recruitment_sd: float  # of ln(recruitment)
    sample_size: int  # fish measured in a year
    recruitment_rho: float = 0.0  # the autocorrelation of ln(recruitment) from year to year
    F_sd: float = 0.0  # the sd of ln F about its pattern, in each year
    length_cv: float = 0.1  # of Linf between fish
    selection: float = 0.9  # the length at 50% selection, over L50
    dome: float = 0.0  # the share of its selectivity that a fish has lost on reaching Linf
    hauls: int = 0  # from which the fish are measured; with 0, each fish is drawn from the whole catch
    haul_rho: float = 0.0  # the correlation between the lengths of two fish of one haul


@dataclass(frozen=True)
class Simulated:
    catch: Array  # (YEARS,) scaled so that MSY is 1
    lengths: Array  # (bins,) midpoints
    counts: Array  # (SAMPLED_YEARS, bins), of the last years
    truth: dict[str, float]  # MSY, Fmsy, and in the last year SPR, B_K and B_Bmsy (of spawners)
    biomass: Array | None = None  # (YEARS,) of the fish that the gear selects, in the unit of the catch


def simulate_fishery(
    life: Life, fishing: str, rng: np.random.Generator, conditions: Conditions | None = None
) -> Simulated:
    """One history of catches and lengths under the pattern `fishing`, a key of FISHING. In each quarter:

        N[g,a+1] = N[g,a] exp(-Z/4),   Z = M + F selectivity(length[g,a])
        landed = N F selectivity / Z (1 - exp(-Z/4))
        N[g,0] = share[g] deviation 4 h depletion / (1 - h + (5h - 1) depletion)

    g is the growth group, a the age in quarters and h the Beverton-Holt steepness. Depletion is the spawning
    output over its unfished value. It and the lognormal `deviation`, whose mean is 1, are set once a year.
    """
    c = conditions or Conditions(STEEPNESS, RECRUITMENT_SD, SAMPLE_SIZE)
    h = c.steepness
    quarters = np.arange(int(4 * 7 / life.M) + 4)
    spread = np.linspace(-2.5, 2.5, 11)
    share = np.exp(-(spread**2) / 2) / np.exp(-(spread**2) / 2).sum()
    length = life.Linf * (1 + c.length_cv * spread)[:, None] * (1 - np.exp(-life.k * (quarters + 0.5) / 4))
    weight = (length / life.Linf) ** 3
    fecundity = weight / (1 + 19 ** ((life.L50 - length) / (life.L95 - life.L50)))
    selectivity = 1 / (1 + 19 ** ((c.selection * life.L50 - length) / (0.2 * life.L50)))
    selectivity *= 1 - c.dome * np.clip((length - life.L50) / (life.Linf - life.L50), 0, 1)

    def rates(F: float) -> tuple[Array, Array]:
        """The shares that survive, and that are caught, in a quarter."""
        Z = life.M + F * selectivity
        return np.exp(-Z / 4), F * selectivity / Z * (1 - np.exp(-Z / 4))

    def per_recruit(F: float) -> tuple[Array, float, float]:
        """Equilibrium numbers (groups, ages), spawning output and yearly yield, for one recruit a quarter."""
        survive, caught = rates(F)
        numbers = share[:, None] * np.cumprod(survive, axis=1) / survive
        return numbers, float((numbers * fecundity).sum()), float(4 * (numbers * caught * weight).sum())

    numbers, unfished, _ = per_recruit(0)
    grid = life.M * np.geomspace(0.1, 6, 200)
    spawning, caught = np.array([per_recruit(F)[1:] for F in grid]).T
    recruits = (4 * h - (1 - h) * unfished / spawning) / (5 * h - 1)
    at_msy = (recruits * caught).argmax()
    F_by_year = grid[at_msy] * np.interp(np.linspace(0, 1, YEARS), *FISHING[fishing])
    if c.F_sd:
        F_by_year *= rng.lognormal(0, c.F_sd, YEARS)
    width = float(f"{life.Linf / 35:.1g}")
    edges = width * np.arange(int(1.3 * life.Linf / width) + 2)
    catch, biomass, counts, anomaly = np.zeros(YEARS), np.zeros(YEARS), [], 0.0
    for year, F in enumerate(F_by_year):
        survive, taken = rates(F)
        landed = np.zeros_like(numbers)
        depletion = (numbers * fecundity).sum() / unfished
        biomass[year] = (numbers * selectivity * weight).sum()
        anomaly = c.recruitment_rho * anomaly + rng.normal(0, c.recruitment_sd * np.sqrt(1 - c.recruitment_rho**2))
        deviation = np.exp(anomaly - c.recruitment_sd**2 / 2)
        for _ in range(4):
            landed += numbers * taken
            numbers = np.roll(numbers * survive, 1, axis=1)
            numbers[:, 0] = share * deviation * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)
        catch[year] = (landed * weight).sum()
        if year >= YEARS - SAMPLED_YEARS:
            fish = _sample(length.ravel(), landed.ravel() / landed.sum(), c, rng)
            counts.append(np.histogram(fish * rng.normal(1, 0.02, len(fish)), edges)[0])
    truth = {"MSY": 1.0, "Fmsy": grid[at_msy], "SPR": per_recruit(F_by_year[-1])[1] / unfished, "B_K": depletion}
    truth["B_Bmsy"] = depletion * unfished / (recruits * spawning)[at_msy]
    return Simulated(
        catch / (recruits * caught)[at_msy],
        edges[:-1] + width / 2,
        np.array(counts, float),
        {k: float(v) for k, v in truth.items()},
        biomass / (recruits * caught)[at_msy],
    )


def _sample(length: Array, share: Array, conditions: Conditions, rng: np.random.Generator) -> Array:
    """The lengths of the measured fish, from a catch that holds `share` of its fish at each `length`.

    Fish of a size swim together, so a haul's fish are alike. Each haul has a score u ~ Normal(0, 1), and each of its
    fish lies at the catch's quantile Phi(sqrt(rho) u + sqrt(1 - rho) e), with e ~ Normal(0, 1).
    """
    size, rho = conditions.sample_size, conditions.haul_rho
    if not conditions.hauls:
        return rng.choice(length, size, p=share)
    haul = rng.standard_normal(conditions.hauls)[np.arange(size) % conditions.hauls]
    quantile = ndtr(np.sqrt(rho) * haul + np.sqrt(1 - rho) * rng.standard_normal(size))
    order = np.argsort(length)
    return length[order][np.searchsorted(np.cumsum(share[order])[:-1], quantile)]
