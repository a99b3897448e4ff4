"""LBB (Froese et al. 2018)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from stockbook.advice.checks import check
from stockbook.advice.diagnostics import convergence
from stockbook.advice.estimates import describe, exact, quantiles
from stockbook.arrays import Array
from stockbook.assessments.data_limited import uncertainty
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.length_tables import fit_rows, ogive_rows
from stockbook.errors import NoSupportError
from stockbook.inference import lbb_fit
from stockbook.inference.priors import Parameters
from stockbook.models.convention import Convention
from stockbook.models.lbb import depletion, proportions

DEPLETION_DRAWS = 200
SHAPE = lbb_fit.NAMES[:5]


@dataclass(frozen=True)
class Year:
    """One year's sample, ready to fit."""

    year: int
    grid: Array  # the lower edges of all its classes
    x: Array  # the length that stands for each class that is fitted
    shares: Array
    priors: Parameters


def run(inputs: Inputs, rng: np.random.Generator) -> Finding:
    options, samples, found = inputs.settings.lbb, inputs.samples, Finding()
    convention, unit = Convention(options.convention), inputs.life.length_unit
    M_k = options.M_k or (inputs.M_k if convention is Convention.STANDARD else None)
    given = lbb_fit.Given(options.Linf, options.Lc, M_k, options.full_selection)
    supplied = samples.supplied if convention is Convention.PACKAGE else np.ones_like(samples.supplied)
    counts = samples.counts if convention is Convention.PACKAGE else samples.as_measured
    grid, years, dropped = _years(inputs, given, samples.midpoints, counts, supplied)
    chains, fits, medians = [], [], []
    for year in years:
        try:
            if inputs.thorough:
                chains.append(
                    lbb_fit.fit_year(
                        year.x, year.shares, year.priors, options.concentration, options.effective_size, rng
                    )
                )
                draws = chains[-1].draws
            else:
                draws = dict(zip(lbb_fit.NAMES, _modes(inputs, year, year.shares[None]).T))
        except NoSupportError:
            dropped.append(year.year)
            continue
        medians.append(_add_year(found, year, draws, unit))
        fitted = proportions(year.x, *medians[-1][:, None, None])[0]
        fits += fit_rows(year.year, year.x[1:] - _shift(inputs) + samples.width / 2, year.shares[1:], fitted)
    years = [year for year in years if year.year not in dropped]
    if not years:
        raise NoSupportError
    for name in SHAPE:
        prior = years[-1].priors.free[name].spec.model_copy(update={"lower": None})
        found.assume(name, prior, bool(getattr(given, name, None)), unit if name in ("Linf", "Lc") else "")
    if chains:
        found.checks.append(convergence(max(chains, key=lambda c: (not c.converged, max(c.rhat.values())))))
    found.checks += [check("years_fitted", False, years=sorted(dropped))] if dropped else []
    Z_k = found.latest("Z_k")["estimate"]
    found.checks.append(check("plausible", 0.9 <= Z_k <= 25, Z_k, rejects=True))
    found.headline = found.latest("B_K")
    if uncertainty.carried(inputs, convention):
        uncertainty.widen(found, inputs, _refits(inputs, given, years, medians), rng)
    else:
        uncertainty.package_interval(found)
    _add_reference_points(found, grid, unit)
    Linf, Lc, alpha = medians[-1][:3]
    found.tables |= {"length_fit": fits, "ogives": ogive_rows(inputs, Lc, Lc + math.log(19) * Linf / alpha)}
    return found


def _shift(inputs: Inputs) -> float:
    """From a class's lower edge to the length that stands for it.

    The fish that pile up between x[j-1] and x[j] are counted in class j, so x[j] must be its upper edge. The program
    uses the lower edge, which shortens every fish by one class.
    """
    options = inputs.settings.lbb
    standing = Convention(options.convention) is Convention.STANDARD and options.pile_up == "full"
    return inputs.samples.width if standing else 0.0


def _years(
    inputs: Inputs, given: lbb_fit.Given, midpoints: Array, counts: Array, supplied: Array
) -> tuple[Array, list[Year], list[int]]:
    """The lower edges of the classes below Linf, the years that can be fitted, and those that cannot."""
    options, shift, edges = inputs.settings.lbb, _shift(inputs), midpoints - inputs.samples.width / 2
    convention, x = Convention(options.convention), edges + shift
    derived = lbb_fit.derive(x, counts, supplied, given)
    if shift:  # the fish that stand at a length fall off by one power less than those that pass it
        derived = replace(derived, Z_k=derived.Z_k + 1)
    possible = x < derived.Linf if given.Linf else x <= derived.Linf
    years, dropped = [], []
    for t, year in list(enumerate(inputs.samples.years[-len(counts) :].tolist()))[0 if inputs.thorough else -1 :]:
        rows = [max(t - 1, 0), max(t, 1)] if options.pool_years and len(counts) > 1 else [t]
        listed = supplied[rows].any(axis=0) & possible
        try:
            lengths, shares = lbb_fit.classes_to_fit(x[listed], lbb_fit.pooled(counts[rows])[listed], convention)
        except NoSupportError:
            dropped.append(year)
            continue
        priors = lbb_fit.priors(lengths, shares, derived, given, options.pile_up)
        years.append(Year(year, edges[listed], lengths, shares, priors))
    return edges[supplied.any(axis=0) & possible], years, dropped


def _modes(inputs: Inputs, year: Year, shares: Array) -> Array:
    return lbb_fit.modes(year.x, shares, year.priors, inputs.settings.lbb.concentration)


def _quantities(points: Array, ratios: Array) -> uncertainty.Estimates:
    """From `points` (n, 6) of lbb_fit.NAMES, and their `depletion` (n, 2)."""
    found = dict(zip(SHAPE, points.T))
    found |= {"F_M": found["F_k"] / found["M_k"], "Z_k": found["F_k"] + found["M_k"]}
    return {"B_K": ratios[:, 0], "yield_per_recruit": ratios[:, 1]} | found


def _refits(inputs: Inputs, given: lbb_fit.Given, years: list[Year], medians: list[Array]) -> uncertainty.Refits:
    samples = inputs.samples
    Linf, Lc, alpha, M_k, F_k = medians[-1][:5]

    def with_life(factors: Array) -> uncertainty.Estimates:
        """The lengths fix Z/k and not its parts, so what M/k gains, F/k loses."""
        points = np.array(medians)
        Z_k = points[:, 3] + points[:, 4]
        points[:, 3] *= factors[1]
        points[:, 4] = np.maximum(Z_k - points[:, 3], 1e-3)
        return _quantities(points, np.vstack([depletion(year.grid, point[None]) for year, point in zip(years, points)]))

    def with_samples(shares: Array) -> uncertainty.Estimates:
        """The priors and the classes come from the first sample, which has no errors."""
        counts = np.rint(shares[:1] * max(samples.sizes[-1], 500))
        _, steady, _ = _years(inputs, given, midpoints, counts, np.ones(counts.shape, bool))
        if not steady:
            raise NoSupportError
        kept = shares[:, np.searchsorted(midpoints - samples.width / 2 + _shift(inputs), steady[0].x - 1e-9)]
        # Here a class is as likely to be empty as in a sample of the effective size, which is far too often.
        kept = np.where(kept > 0, kept, np.minimum(kept[0], 0.5 / uncertainty.effective_sizes(inputs)[-1]))
        points = _modes(inputs, steady[0], kept)
        return _quantities(points, depletion(steady[0].grid, points))

    # LBB's Linf is that of the fastest growers, unless it is given. The mean lies below it.
    mean_Linf = inputs.life.Linf or given.Linf or Linf / (1 + 1.5 * inputs.life.length_cv)
    midpoints = samples.padded(mean_Linf * (1 + 3 * inputs.life.length_cv))[0]
    fishery = uncertainty.fishery_at(inputs, mean_Linf, M_k, Lc, Lc + math.log(19) * Linf / alpha, F_k / M_k)
    return uncertainty.Refits(with_life, ("M_k",), fishery, midpoints, with_samples)


def _add_year(found: Finding, year: Year, draws: dict[str, Array], unit: str) -> Array:
    """B/B0 is computed from the medians, as published; its interval is from the draws. Returns the medians."""
    draws = draws | {"F_M": draws["F_k"] / draws["M_k"], "Z_k": draws["F_k"] + draws["M_k"]}
    for name in (*SHAPE, "F_M", "Z_k"):
        found.estimates += describe(
            name, draws[name], unit if name in ("Linf", "Lc") else "", years=np.array([year.year])
        )
    points = np.column_stack([draws[name] for name in lbb_fit.NAMES])
    medians, some = np.median(points, axis=0), points[:: max(len(points) // DEPLETION_DRAWS, 1)]
    ratios = depletion(year.grid, np.vstack([medians, some]))
    limits = quantiles(ratios[1:], (0.025, 0.975)).T
    for name, value, (lower, upper) in zip(("B_K", "yield_per_recruit"), ratios[0], limits):
        found.estimates.append(exact(name, value, year=year.year, lower=lower, upper=upper))
    return medians


def _add_reference_points(found: Finding, grid: Array, unit: str) -> None:
    """From the medians over the years. Bmsy is the biomass at F = M, with the best length of first capture."""
    Linf, alpha, M_k, F_M = (
        float(np.median([row["estimate"] for row in found.estimates if row["quantity"] == name]))
        for name in ("Linf", "alpha", "M_k", "F_M")
    )
    proxy = depletion(grid, np.array([[Linf, 2.5 * Linf / (3 + M_k), alpha, M_k, M_k]]))[0, 0]
    scaled = {key: found.headline[key] / proxy for key in ("estimate", "sd", "lower", "upper") if key in found.headline}
    found.estimates += [
        exact("Lopt", 3 * Linf / (3 + M_k), unit),
        exact("Lc_opt", Linf * (2 + 3 * F_M) / ((1 + F_M) * (3 + M_k)), unit),
        exact("Bmsy_K", proxy),
        exact("B_K_recent", float(np.mean([r["estimate"] for r in found.estimates if r["quantity"] == "B_K"][-3:]))),
        found.headline | {"quantity": "B_Bmsy"} | scaled,
    ]
