"""LBRA (Ault et al. 2018). The package convention's risks are our reading of the method: see docs/data-limited.md."""

import math
from dataclasses import replace

import numpy as np

from stockbook.advice.checks import check
from stockbook.advice.estimates import exact, quantiles
from stockbook.arrays import Array
from stockbook.assessments.data_limited import uncertainty
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.length_tables import fit_rows, ogive_rows
from stockbook.errors import NoSupportError
from stockbook.models.convention import Convention
from stockbook.models.lbra import SPREAD, Cohort, half_selection
from stockbook.models.life_history import length_at
from stockbook.records import PER_YEAR

FEWEST_FISH = 10
LOG_SURVIVAL = math.log(20)  # in the published method, 5% reach the maximum age


def run(inputs: Inputs, rng: np.random.Generator) -> Finding:
    options, life, samples, found = inputs.settings.lbra, inputs.life, inputs.samples, Finding()
    convention, unit, target = Convention(options.convention), life.length_unit, inputs.settings.SPR_target
    cohort = _cohort(inputs, samples.counts.sum(axis=0), samples.midpoints)
    if cohort.Lc >= length_at(life.max_age, life.Linf, life.k, life.t0):
        raise NoSupportError
    M = LOG_SURVIVAL / life.max_age if convention is Convention.PACKAGE else inputs.M
    found.assume("full_selection", cohort.Lc, bool(options.full_selection), unit)
    found.assume("M", M, convention is Convention.STANDARD and life.M is not None, PER_YEAR)
    years, means, errors, dropped = _mean_lengths(inputs, cohort.Lc)
    values = _estimates(cohort, means, M)
    units = {"mean_length": unit, "Z": PER_YEAR, "F": PER_YEAR, "SPR": ""}
    for t, year in enumerate(years):
        found.estimates += [exact(name, values[name][t], its_unit, year=year) for name, its_unit in units.items()]
    found.headline = found.latest("SPR")
    grid = np.append(0, np.geomspace(0.01, 30, 200)) * M
    ratios = cohort.spawning_ratio(grid, np.full(len(grid), M))
    if uncertainty.carried(inputs, convention):
        uncertainty.widen(found, inputs, _refits(inputs, cohort, means, M, values["F"][-1]), rng)
        for year, SPR in zip(years, found.spreads):
            # SPR depends on F and M through their ratio, nearly, so each value stands for one F/M.
            F = np.interp(-SPR, -ratios, grid)
            _add_risks(found, year, target > SPR, F > M)
        chosen = rng.integers(len(SPR), size=options.draws)
        found.draws = {"SPR": SPR[chosen], "F": F[chosen]}
    else:
        _published_risks(found, inputs, cohort, dict(zip(years, zip(means, errors))), rng)
        uncertainty.package_interval(found)
    found.estimates += [exact("F_target", np.interp(-target, -ratios, grid), PER_YEAR)] if ratios[-1] < target else []
    found.checks += [check("years_fitted", False, years=dropped)] if dropped else []
    found.tables["length_fit"] = [row for year, Z in zip(years, values["Z"]) for row in _fit(inputs, cohort, year, Z)]
    half = cohort.SL50 or cohort.Lc
    found.tables["ogives"] = ogive_rows(inputs, half, half / (1 - 1.645 * SPREAD))
    return found


def _cohort(inputs: Inputs, counts: Array, midpoints: Array) -> Cohort:
    """Selection is full from the commonest class of `counts` (bins,)."""
    options, life = inputs.settings.lbra, inputs.life
    Lc = options.full_selection or float(midpoints[counts.argmax()] - inputs.samples.width / 2)
    SL50 = None if Convention(options.convention) is Convention.PACKAGE else min(half_selection(midpoints, counts), Lc)
    return Cohort(life.Linf, life.k, life.t0, life.max_age, Lc, life.L50, life.weight_b, options.plus_group, SL50)


def _mean_lengths(inputs: Inputs, Lc: float) -> tuple[list[int], Array, Array, list[int]]:
    """The years with enough fish above Lc, their mean lengths and standard errors, and the other years."""
    samples, years, means, errors, dropped = inputs.samples, [], [], [], []
    for t, year in list(enumerate(samples.years.tolist()))[0 if inputs.thorough else -1 :]:
        if samples.fish:
            lengths, counts = samples.fish[t], np.ones(len(samples.fish[t]))
        else:
            lengths, counts = samples.midpoints, samples.as_measured[t]
        counts = counts * (lengths >= Lc)
        if counts.sum() < FEWEST_FISH:
            dropped.append(year)
            continue
        years.append(year)
        means.append(np.average(lengths, weights=counts))
        errors.append(math.sqrt(np.average((lengths - means[-1]) ** 2, weights=counts) / (counts.sum() - 1)))
    if not years:
        raise NoSupportError
    return years, np.array(means), np.array(errors), dropped


def _estimates(cohort: Cohort, means: Array, M: float | Array) -> uncertainty.Estimates:
    """F = max(Z - M, 0), with Z from each mean length."""
    Z = cohort.total_mortality(means)
    F = np.maximum(Z - M, 0)
    return {"SPR": cohort.spawning_ratio(F, np.broadcast_to(M, F.shape)), "F": F, "Z": Z, "mean_length": means}


def _refits(inputs: Inputs, cohort: Cohort, means: Array, M: float, F: float) -> uncertainty.Refits:
    midpoints = inputs.samples.padded(cohort.Linf * (1 + 3 * inputs.life.length_cv))[0]

    def with_life(factors: Array) -> uncertainty.Estimates:
        # No fish could be fully selected if Linf fell to Lc.
        least = 1.02 * cohort.Lc / float(length_at(cohort.max_age, 1, cohort.k, cohort.t0))
        Linf = max(cohort.Linf * factors[0], min(least, cohort.Linf))
        return _estimates(replace(cohort, Linf=Linf, L50=cohort.L50 * factors[2]), means, M * factors[1])

    def with_samples(counts: Array) -> uncertainty.Estimates:
        above = counts * (midpoints >= cohort.Lc) + 1e-12
        return _estimates(cohort, above @ midpoints / above.sum(axis=1), M)

    half = cohort.SL50 or cohort.Lc
    fishery = uncertainty.fishery_at(inputs, cohort.Linf, M / cohort.k, half, half + 1.2 * (cohort.Lc - half), F / M)
    return uncertainty.Refits(with_life, ("Linf", "M_k", "L50"), fishery, midpoints, with_samples)


def _published_risks(
    found: Finding, inputs: Inputs, cohort: Cohort, means: dict[int, tuple[float, float]], rng: np.random.Generator
) -> None:
    """The lifespan is drawn longer, by an amount that 99.9% of the time leaves over 0.1% alive."""
    draws = inputs.settings.lbra.draws
    longer = rng.exponential(cohort.max_age * (math.log(1000) / LOG_SURVIVAL - 1) / math.log(1000), draws)
    M = LOG_SURVIVAL / (cohort.max_age + longer)
    for year, (mean, error) in means.items():
        values = _estimates(cohort, rng.normal(mean, error, draws), M)
        for row in [row for row in found.estimates if row["year"] == year]:
            lower, upper = quantiles(values[row["quantity"]], (0.025, 0.975))
            row |= {"sd": values[row["quantity"]].std(), "lower": lower, "upper": upper}
        _add_risks(found, year, values["SPR"] < inputs.settings.SPR_target, values["F"] > M)
        found.draws = {name: values[name] for name in ("SPR", "F")}


def _add_risks(found: Finding, year: int, low_SPR: Array, F_above_M: Array) -> None:
    found.estimates.append(exact("p_low_SPR", float(low_SPR.mean()), year=year))
    found.estimates.append(exact("p_F_above_M", float(F_above_M.mean()), year=year))


def _fit(inputs: Inputs, cohort: Cohort, year: int, Z: float) -> list[dict[str, object]]:
    """The share above a length l is ((Linf - l) / (Linf - Lc))^(Z/k)."""
    samples, oldest = inputs.samples, length_at(cohort.max_age, cohort.Linf, cohort.k, cohort.t0)
    edges = np.append(samples.midpoints, samples.midpoints[-1] + samples.width) - samples.width / 2
    above = ((cohort.Linf - np.clip(edges, cohort.Lc, oldest)) / (cohort.Linf - cohort.Lc)) ** (Z / cohort.k)
    expected, counts = -np.diff(above), samples.counts[samples.years == year][0]
    shown = counts * (samples.midpoints >= cohort.Lc) + 1e-300 * (expected > 0)
    return fit_rows(year, samples.midpoints, shown, expected / expected.sum())
