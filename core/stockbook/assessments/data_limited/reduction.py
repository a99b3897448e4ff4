"""DCAC (MacCall 2009) and DB-SRA (Dick and MacCall 2011), which share their inputs."""

import numpy as np
from scipy.special import ndtr

from stockbook.advice.estimates import describe, exact
from stockbook.arrays import Array
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.options import ReductionOptions
from stockbook.assessments.data_limited.suitability import viable
from stockbook.inference.priors import Distribution, draw
from stockbook.inputs import priors as spec
from stockbook.models.stock_reduction import exploitation_rate, exponent, solve_capacity
from stockbook.records import PER_YEAR, Term

Priors = dict[str, float | spec.Distribution]
LARGEST_EXPONENT = 25


def shared_priors(inputs: Inputs, found: Finding) -> Priors:
    """M and depletion, which are also recorded as assumptions."""
    found.assume("M", inputs.M_prior, inputs.life.M is not None, PER_YEAR)
    year = inputs.years[0] + inputs.depletion_offset
    found.assume(f"depletion[{year}]", inputs.settings.depletion, "depletion" in inputs.settings.model_fields_set)
    return {"M": inputs.M_prior, "depletion": inputs.settings.depletion}


def size_limits(catch: Array) -> tuple[float, float]:
    """Where to search for the unfished biomass."""
    return 0.2 * float(catch.max()), 1000 * float(catch.sum())


def _priors(inputs: Inputs, options: ReductionOptions, names: tuple[str, ...], found: Finding) -> Priors:
    priors = shared_priors(inputs, found)
    for name in names:
        priors[name] = getattr(options, name)
        found.assume(name, priors[name], name in options.model_fields_set)
    return priors


def _mean(prior: float | spec.Distribution) -> float:
    if isinstance(prior, float):
        return prior
    scores = np.linspace(-7, 7, 141)  # the trapezoid rule on normal scores, which is good to about nine figures
    return float(np.average(Distribution(prior).quantile(ndtr(scores)), weights=np.exp(-(scores**2) / 2)))


def dcac(inputs: Inputs, rng: np.random.Generator) -> Finding:
    """Y = sum(C) / (n + (fall in B/K) / (Bmsy/K x Fmsy/M x M)). A stock that grew has a negative fall.

    B/K is capped at 1.
    """
    options, found = inputs.settings.dcac, Finding()
    priors = _priors(inputs, options, ("start_depletion", "Fmsy_M", "Bmsy_K"), found)

    catch = inputs.catch[: inputs.depletion_offset + 1]  # later catches played no part in that depletion

    def years_of_yield(v: dict[str, Array]) -> Array:
        return len(catch) + (np.minimum(v["start_depletion"], 1) - np.minimum(v["depletion"], 1)) / (
            v["Bmsy_K"] * v["Fmsy_M"] * v["M"]
        )

    years = years_of_yield({name: draw(prior, rng, options.draws) for name, prior in priors.items()})
    catches = catch.sum() / years[years > 0]
    found.checks.append(viable(len(catches), options.draws))
    if len(catches):
        found.estimates += describe("sustainable_catch", catches, inputs.unit)
        found.headline, found.draws = found.estimates[-1], {"sustainable_catch": catches}
        if (
            inputs.thorough
            and (at_means := years_of_yield({name: np.array(_mean(p)) for name, p in priors.items()})) > 0
        ):
            found.estimates.append(exact("catch_at_means", float(catch.sum() / at_means), inputs.unit))
        found.estimates.append(exact("mean_catch", catch.mean(), inputs.unit))
    return found


def dbsra(inputs: Inputs, rng: np.random.Generator) -> Finding:
    options, found = inputs.settings.dbsra, Finding()
    v = {
        name: draw(prior, rng, options.draws)
        for name, prior in _priors(inputs, options, ("Fmsy_M", "Bmsy_K"), found).items()
    }
    strict = options.convention == "fishmethods"
    lag = max(round(inputs.life.age_at_maturity) - (not strict), 0)
    found.assume("lag", float(lag), False, Term("years"))
    F, phi = v["Fmsy_M"] * v["M"], np.clip(v["Bmsy_K"], 0.01, 0.99)
    U, n = exploitation_rate(F, v["M"]), exponent(phi)
    floor = 0.0 if strict else -np.inf
    K, paths = solve_capacity(
        U, phi, n, v["depletion"], inputs.depletion_offset, inputs.catch, lag, floor, *size_limits(inputs.catch)
    )
    kept = np.isfinite(K) & (n <= LARGEST_EXPONENT) & ((paths.max(axis=1) <= 1) | (not strict))
    found.checks.append(viable(int(kept.sum()), options.draws))
    if kept.any():
        K, U, phi, paths = K[kept], U[kept], phi[kept], paths[kept]
        for name, values in {"K": K, "MSY": U * phi * K, "Bmsy": phi * K}.items():
            found.estimates += describe(name, values, inputs.unit)
        found.estimates += describe("Fmsy", F[kept], PER_YEAR)
        found.estimates += describe("B_Bmsy", paths[:, :-1] / phi[:, None], years=inputs.years)
        found.estimates += describe("B_K", paths[:, -2], years=inputs.years[-1:])
        found.draws = {"OFL": U * K * paths[:, -1]}
        found.estimates += describe("OFL", found.draws["OFL"], inputs.unit, years=inputs.years[-1:] + 1)
        found.headline = found.estimates[-1]
    return found
