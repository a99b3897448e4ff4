"""The intervals of the length-based methods, with every error that their own fits leave out.

docs/data-limited.md describes the sources, and docs/validation.md how often the intervals hold the truth.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stockbook.advice.checks import check
from stockbook.advice.estimates import Row, exact, quantiles
from stockbook.arrays import Array
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.inference import propagation
from stockbook.inference.intervals import Z95
from stockbook.inference.priors import Distribution
from stockbook.models import catch_at_length
from stockbook.models.catch_at_length import Fishery
from stockbook.models.convention import Convention
from stockbook.records import Term

# The inputs that are refitted, in the order of a method's factors. M_k moves by M, and L95 moves with L50.
INPUTS = ("Linf", "M_k", "L50", "length_cv")
M_SD, K_SD = 0.25, 0.15  # of the logs of an M and a k that are given as plain numbers
ASSUMED_M = 0.3  # sets how many year classes share a catch, where only M/k is known
RECRUITMENT_RHO = 0.4
ASSUMED_HAULS = 40
SAMPLES = 32  # simulated for each source of error
LIGHTEST_F_M, HEAVIEST_F_M = 0.3, 5.0  # the fishing at which those are simulated
LOWEST_RATIO = 1e-3
# LIME's bias in ln SPR, given the true life history, is within about this much in each cell of the design simulations.
LIME_MODEL_SD = 0.2
# Where no single input moves an estimate from its limit of 1, a longer Linf and a lower M/k together still may.
_TIE_BREAK = np.array([-1e-4, 1e-4, 0, 0])

Estimates = dict[str, Array]


@dataclass(frozen=True)
class Refits:
    """How to run a method again. Both functions give quantities by name, the headline's first."""

    # At factors (4,) on INPUTS: a value for each of that quantity's rows of `estimates`.
    with_life: Callable[[Array], Estimates]
    uses: tuple[str, ...] = INPUTS
    # For a method that assumes equilibrium: the fishery that it found, the bins that it fits, and its fit to other
    # samples (n, bins).
    fishery: Fishery | None = None
    midpoints: Array | None = None
    with_samples: Callable[[Array], Estimates] | None = None


def carried(inputs: Inputs, convention: Convention) -> bool:
    """A package's own intervals are left as they are, unless the parameter file asks for more."""
    return convention is Convention.STANDARD or "uncertainty" in inputs.life.model_fields_set


def input_errors(inputs: Inputs) -> tuple[Array, Array]:
    """The sd (4,) of the log of each of INPUTS, and their correlation (4, 4)."""
    stated, M = inputs.life.uncertainty, inputs.M_prior
    M_sd = M_SD
    if M is not None and not isinstance(M, float) and not inputs.life.M_k:
        low, high = Distribution(M).quantile(np.array([0.158655, 0.841345]))
        M_sd = math.log(high / low) / 2 if low > 0 else 1.0
    M_k = min(math.hypot(M_sd, K_SD), 1.0) if stated.M_k is None else stated.M_k
    # M/k and L50 are each tied to Linf, and to one another only through it.
    with_Linf = np.array([1, stated.Linf_with_M_k, stated.Linf_with_L50, 0])
    correlation = np.outer(with_Linf, with_Linf)
    np.fill_diagonal(correlation, 1)
    return np.array([stated.Linf, M_k, stated.L50, stated.length_cv]), correlation


def effective_sizes(inputs: Inputs) -> Array:
    """n / (1 + (n / hauls - 1) rho) for each year: Kish's size of a sample of n fish in clusters.

    rho is the correlation between the lengths of two fish of one haul.
    """
    samples = inputs.samples
    hauls = np.minimum(ASSUMED_HAULS if samples.hauls is None else samples.hauls, samples.sizes)
    return samples.sizes / (1 + (samples.sizes / hauls - 1) * inputs.life.uncertainty.within_haul)


def fishery_at(inputs: Inputs, Linf: float, M_k: float, SL50: float, SL95: float, F_M: float) -> Fishery:
    """The fishery that a method found, kept to one in which its errors can be measured."""
    life = inputs.life
    L50 = life.L50 or SL50
    SL50, delta = min(SL50, 0.9 * Linf), float(np.clip(SL95 - SL50, 0.02 * Linf, 0.4 * Linf))
    return Fishery(
        Linf,
        M_k,
        ASSUMED_M if inputs.M_prior is None else inputs.M,
        life.length_cv,
        L50,
        life.L95 or 1.15 * L50,
        life.weight_b,
        SL50,
        SL50 + delta,
        float(np.clip(F_M, LIGHTEST_F_M, HEAVIEST_F_M)),
    )


def package_interval(found: Finding) -> None:
    found.checks.append(check("package_interval", False))
    found.narrow = True


def widen(found: Finding, inputs: Inputs, refits: Refits, rng: np.random.Generator) -> None:
    """Replaces the intervals in `found`, and adds the table `uncertainty`.

    The headline is a ratio of at most 1, whose errors add up on the log scale. Those of other quantities add up on
    the scale of the square root, which lets a mortality reach zero.
    """
    sd, correlation = input_errors(inputs)
    sd = sd * np.isin(INPUTS, refits.uses)
    centres = refits.with_life(np.ones(len(INPUTS)))
    head = next(iter(centres))
    rows = [row for name in centres for row in found.estimates if row["quantity"] == name]
    last = len(centres[head]) - 1

    def scaled(values: Estimates) -> Array:
        return np.concatenate([_scale(name == head, column) for name, column in values.items()])

    # A refit may be rougher than the fit, so only its changes are used.
    centre = np.array([_scale(row["quantity"] == head, row["estimate"]) for row in rows])
    offset = centre - scaled(centres)

    def refit(factors: Array) -> Array:
        return np.nan_to_num(scaled(refits.with_life(factors)) + offset - centre) + centre

    slopes = propagation.slopes(propagation.either_side(refit, sd, centre))
    along = propagation.path(refit, sd, correlation, slopes[:, last] + _TIE_BREAK * sd, centre)
    others = _simulated_errors(inputs, refits, rows, rng) if refits.fishery else _own_errors(rows, head)
    other_sd = np.sqrt(sum(errors**2 for errors in others.values()))
    for i, row in enumerate(rows):
        if i <= last:
            values = np.minimum(np.exp(propagation.distribution(along[:, i], other_sd[i])), max(1, row["estimate"]))
            lower, upper = quantiles(values, (0.025, 0.975))
            row |= {"sd": values.std(), "lower": min(lower, row["estimate"]), "upper": max(upper, row["estimate"])}
            found.spreads.append(values)
        else:
            total = math.sqrt(slopes[:, i] @ correlation @ slopes[:, i] + other_sd[i] ** 2)
            lower, upper = np.maximum(centre[i] + Z95 * total * np.array([-1, 1]), 0) ** 2
            row |= {"sd": (upper - lower) / (2 * Z95), "lower": lower, "upper": upper}
    sources = {name: abs(slope) for name, slope, used in zip(INPUTS, slopes[:, last], sd) if used}
    found.tables["uncertainty"] = _budget(rows[last], sources | {name: errors[last] for name, errors in others.items()})
    _record_assumptions(found, inputs, sd, bool(refits.fishery))


def _scale(is_headline: bool, values: Array) -> Array:
    return np.log(np.maximum(values, LOWEST_RATIO)) if is_headline else np.sqrt(np.maximum(values, 0))


def _own_errors(rows: list[Row], head: str) -> Estimates:
    """For a method whose standard errors already hold those of sampling, recruitment and changes in fishing."""
    value, sd = (np.array([row[key] for row in rows]) for key in ("estimate", "sd"))
    is_head = np.array([row["quantity"] == head for row in rows])
    fit = np.nan_to_num(np.where(is_head, sd / value, sd / (2 * np.sqrt(value))))
    return {"fit": fit, "model": np.where(is_head, LIME_MODEL_SD, 0.0)}


def _simulated_errors(inputs: Inputs, refits: Refits, rows: list[Row], rng: np.random.Generator) -> Estimates:
    """The sd (rows,) from each cause, by fitting the method to lengths that are simulated with that cause alone."""
    fishery, midpoints, stated, samples = refits.fishery, refits.midpoints, inputs.life.uncertainty, inputs.samples
    assert fishery and refits.with_samples and midpoints is not None
    shape, steady = (SAMPLES, fishery.years), np.ones((SAMPLES, fishery.years))
    recruitment = catch_at_length.uneven_recruitment(stated.recruitment, RECRUITMENT_RHO, shape, rng)
    effort = catch_at_length.drifting_effort(stated.fishing, shape, rng)
    edges = np.append(midpoints, midpoints[-1] + samples.width) - samples.width / 2
    shares, SPR, B_B0 = catch_at_length.catch_at_length(
        fishery, edges, np.vstack([steady[:1], recruitment, steady]), np.vstack([steady[:1], steady, effort])
    )
    sizes = dict(zip(samples.years.tolist(), effective_sizes(inputs)))
    size = max(round(sizes[int(samples.years[-1])]), 20)
    sampled = rng.multinomial(size, shares[0], SAMPLES) / size
    fitted = refits.with_samples(np.vstack([shares, sampled]))
    head = next(iter(fitted))
    truth = np.append(B_B0, np.full(SAMPLES, B_B0[0])) if head == "B_K" else SPR
    errors = {name: _scale(name == head, values) for name, values in fitted.items()}
    errors[head] = errors[head] - np.log(truth)
    found = {}
    for place, source in enumerate(("recruitment", "fishing", "sampling")):
        part = slice(1 + place * SAMPLES, 1 + (place + 1) * SAMPLES)
        spread = {name: math.sqrt(np.mean(np.nan_to_num(e[part] - e[0]) ** 2)) for name, e in errors.items()}
        found[source] = np.array([spread[row["quantity"]] for row in rows])
    found["sampling"] *= np.sqrt([size / sizes[row["year"]] for row in rows])
    found["model"] = np.array([abs(errors[head][0]) if row["quantity"] == head else 0.0 for row in rows])
    return found


def _budget(headline: Row, sources: dict[str, float]) -> list[Row]:
    """For each source, largest first: its share of the variance, and the interval that it alone would give."""
    estimate, total = headline["estimate"], sum(sd**2 for sd in sources.values())
    rows = []
    for source, sd in sorted(sources.items(), key=lambda pair: -pair[1]):
        lower, upper = np.minimum(estimate * np.exp(Z95 * sd * np.array([-1, 1])), max(1, estimate))
        row = exact(headline["quantity"], estimate, year=headline["year"], lower=lower, upper=upper)
        rows.append({"source": source, "share": sd**2 / total if total else 0.0} | row)
    return rows


def _record_assumptions(found: Finding, inputs: Inputs, sd: Array, simulated: bool) -> None:
    stated, samples = inputs.life.uncertainty, inputs.samples
    values = {name: float(value) for name, value in zip(INPUTS, sd) if value}
    if simulated:
        values |= {"recruitment": stated.recruitment, "fishing": stated.fishing}
    for name, value in values.items():
        found.assume(f"{name}_error", Term("log_sd", {"value": value}), name in stated.model_fields_set)
    for name in ("M_k", "L50"):
        if "Linf" in values and name in values:
            key = f"Linf_with_{name}"
            found.assume(key, float(getattr(stated, key)), key in stated.model_fields_set)
    size = {"size": effective_sizes(inputs)[-1], "measured": samples.sizes[-1], "year": int(samples.years[-1])}
    found.assume("effective_sample", Term("effective_sample", size), samples.hauls is not None)
