"""LBRA (Ault et al. 2018). The draws behind its risks are our reading of the method: see docs/data-limited.md."""

import math

import numpy as np

from stockbook.advice.checks import check
from stockbook.advice.estimates import exact, quantiles
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.length_tables import fit_rows, ogive_rows
from stockbook.errors import NoSupportError
from stockbook.models.lbra import SPREAD, Cohort
from stockbook.models.life_history import length_at
from stockbook.records import PER_YEAR

FEWEST_FISH = 10
LOG_SURVIVAL = math.log(20)  # 5% reach the maximum age


def run(inputs: Inputs, rng: np.random.Generator) -> Finding:
    options, life, samples, found = inputs.settings.lbra, inputs.life, inputs.samples, Finding()
    Lc = options.full_selection or float(samples.midpoints[samples.counts.sum(axis=0).argmax()] - samples.width / 2)
    oldest = float(length_at(life.max_age, life.Linf, life.k, life.t0))
    if Lc >= oldest:
        raise NoSupportError
    cohort = Cohort(life.Linf, life.k, life.t0, life.max_age, Lc, life.L50, life.weight_b, options.plus_group)
    M, unit, target = (
        LOG_SURVIVAL / life.max_age,
        life.length_unit,
        inputs.settings.SPR_target,
    )
    found.assume("full_selection", Lc, bool(options.full_selection), unit)
    found.assume("M", M, False, PER_YEAR)
    # Draw 0 is the estimate. In the others the lifespan is longer, by an amount that 99.9% of the time leaves over
    # 0.1% alive.
    longer = rng.exponential(life.max_age * (math.log(1000) / LOG_SURVIVAL - 1) / math.log(1000), options.draws)
    Ms, dropped, fits = np.append(M, LOG_SURVIVAL / (life.max_age + longer)), [], []
    for t, year in list(enumerate(samples.years.tolist()))[0 if inputs.thorough else -1 :]:
        lengths, counts = (
            (samples.fish[t], np.ones(len(samples.fish[t]))) if samples.fish else (samples.midpoints, samples.counts[t])
        )
        counts = counts * (lengths >= Lc)
        if counts.sum() < FEWEST_FISH:
            dropped.append(year)
            continue
        mean = np.average(lengths, weights=counts)
        error = math.sqrt(np.average((lengths - mean) ** 2, weights=counts) / (counts.sum() - 1))
        means = np.append(mean, rng.normal(mean, error, options.draws))
        Z = cohort.total_mortality(means)
        F = np.maximum(Z - Ms, 0)
        SPR = cohort.spawning_ratio(F, Ms)
        for name, values, its_unit in (
            ("mean_length", means, unit),
            ("Z", Z, PER_YEAR),
            ("F", F, PER_YEAR),
            ("SPR", SPR, ""),
        ):
            lower, upper = quantiles(values[1:], (0.025, 0.975))
            found.estimates.append(
                exact(name, values[0], its_unit, year=year, sd=values[1:].std(), lower=lower, upper=upper)
            )
        found.estimates.append(exact("p_low_SPR", float(np.mean(SPR[1:] < target)), year=year))
        found.estimates.append(exact("p_F_above_M", float(np.mean(F[1:] > Ms[1:])), year=year))
        found.draws = {"SPR": SPR[1:], "F": F[1:]}
        edges = np.clip(
            np.append(samples.midpoints, samples.midpoints[-1] + samples.width) - samples.width / 2, Lc, oldest
        )
        expected = -np.diff(((life.Linf - edges) / (life.Linf - Lc)) ** (Z[0] / life.k))
        fits += fit_rows(
            year,
            samples.midpoints,
            samples.counts[t] * (samples.midpoints >= Lc) + 1e-300 * (expected > 0),
            expected / expected.sum(),
        )
    if not found.estimates:
        raise NoSupportError
    grid = np.geomspace(0.01, 30, 600) * M
    ratios = cohort.spawning_ratio(grid, np.full(len(grid), M))
    found.estimates += [exact("F_target", np.interp(-target, -ratios, grid), PER_YEAR)] if ratios[-1] < target else []
    found.checks += [check("years_fitted", False, years=dropped)] if dropped else []
    found.tables = {"length_fit": fits, "ogives": ogive_rows(inputs, Lc, Lc / (1 - 1.645 * SPREAD))}
    found.headline = found.latest("SPR")
    return found
