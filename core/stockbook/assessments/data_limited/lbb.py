"""LBB (Froese et al. 2018)."""

import math

import numpy as np

from stockbook.advice.checks import check
from stockbook.advice.diagnostics import convergence
from stockbook.advice.estimates import describe, exact, quantiles
from stockbook.arrays import Array
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.length_tables import fit_rows, ogive_rows
from stockbook.errors import NoSupportError
from stockbook.inference import lbb_fit
from stockbook.inference.sampler import Posterior
from stockbook.models.convention import Convention
from stockbook.models.lbb import depletion, proportions

DEPLETION_DRAWS = 200
SHAPE = lbb_fit.NAMES[:5]


def run(inputs: Inputs, rng: np.random.Generator) -> Finding:
    options, samples, found = inputs.settings.lbb, inputs.samples, Finding()
    convention, unit = Convention(options.convention), inputs.life.length_unit
    x = samples.midpoints - samples.width / 2
    supplied = samples.supplied if convention is Convention.PACKAGE else np.ones_like(samples.supplied)
    given = lbb_fit.Given(options.Linf, options.Lc, options.M_k, options.full_selection)
    derived = lbb_fit.derive(x, samples.counts, supplied, given)
    possible = x < derived.Linf if options.Linf else x <= derived.Linf
    years, chains, dropped, fits = samples.years.tolist(), [], [], []
    for t in range(len(years)) if inputs.thorough else range(len(years))[-1:]:
        rows = [max(t - 1, 0), max(t, 1)] if options.pool_years and len(years) > 1 else [t]
        listed = supplied[rows].any(axis=0) & possible
        try:
            lengths, shares = lbb_fit.classes_to_fit(
                x[listed], lbb_fit.pooled(samples.counts[rows])[listed], convention
            )
            parameters = lbb_fit.priors(lengths, shares, derived, given, options.pile_up)
            chain = lbb_fit.fit_year(lengths, shares, parameters, options.concentration, options.effective_size, rng)
        except NoSupportError:
            dropped.append(years[t])
            continue
        chains.append(chain)
        medians = _add_year(found, years[t], chain, x[listed], unit)
        fits += fit_rows(
            years[t], lengths[1:] + samples.width / 2, shares[1:], proportions(lengths, *medians[:, None, None])[0]
        )
    if not chains:
        raise NoSupportError
    for name in SHAPE:
        found.assume(
            name,
            parameters.free[name].spec.model_copy(update={"lower": None}),
            bool(getattr(options, name, None)),
            unit if name in ("Linf", "Lc") else "",
        )
    found.checks.append(convergence(max(chains, key=lambda c: (not c.converged, max(c.rhat.values())))))
    found.checks += [check("years_fitted", False, years=dropped)] if dropped else []
    Z_k = found.latest("Z_k")["estimate"]
    found.checks.append(check("plausible", 0.9 <= Z_k <= 25, Z_k, rejects=True))
    typical = {
        name: float(np.median([r["estimate"] for r in found.estimates if r["quantity"] == name]))
        for name in (*SHAPE, "F_M")
    }
    Linf, M_k, F_M = typical["Linf"], typical["M_k"], typical["F_M"]
    proxy = depletion(x[supplied.any(axis=0) & possible], Linf, 2.5 * Linf / (3 + M_k), typical["alpha"], M_k, M_k)[0]
    found.headline = found.latest("B_K")
    found.estimates += [
        exact("Lopt", 3 * Linf / (3 + M_k), unit),
        exact("Lc_opt", Linf * (2 + 3 * F_M) / ((1 + F_M) * (3 + M_k)), unit),
        exact("Bmsy_K", proxy),
        exact("B_K_recent", float(np.mean([r["estimate"] for r in found.estimates if r["quantity"] == "B_K"][-3:]))),
        found.headline
        | {"quantity": "B_Bmsy"}
        | {key: found.headline[key] / proxy for key in ("estimate", "lower", "upper")},
    ]
    last = {name: found.latest(name)["estimate"] for name in SHAPE}
    found.tables = {
        "length_fit": fits,
        "ogives": ogive_rows(inputs, last["Lc"], last["Lc"] + math.log(19) * last["Linf"] / last["alpha"]),
    }
    return found


def _add_year(found: Finding, year: int, chain: Posterior, grid: Array, unit: str) -> Array:
    """B/B0 is computed from the medians, as published; its interval is from the draws. Returns the medians."""
    draws = chain.draws | {
        "F_M": chain.draws["F_k"] / chain.draws["M_k"],
        "Z_k": chain.draws["F_k"] + chain.draws["M_k"],
    }
    for name in (*SHAPE, "F_M", "Z_k"):
        found.estimates += describe(name, draws[name], unit if name in ("Linf", "Lc") else "", years=np.array([year]))
    points = np.column_stack([draws[name] for name in lbb_fit.NAMES])
    medians = np.median(points, axis=0)
    spread = np.array([depletion(grid, *point[:5]) for point in points[:: len(points) // DEPLETION_DRAWS]])
    for name, value, (lower, upper) in zip(
        ("B_K", "yield_per_recruit"), depletion(grid, *medians[:5]), quantiles(spread, (0.025, 0.975)).T
    ):
        found.estimates.append(exact(name, value, year=year, lower=lower, upper=upper))
    return medians
