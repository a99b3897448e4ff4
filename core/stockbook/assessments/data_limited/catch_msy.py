"""Catch-MSY (Martell and Froese 2013)."""

import numpy as np

from stockbook.advice.estimates import Row, describe, exact
from stockbook.arrays import Array
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.suitability import viable
from stockbook.inference.priors import draw
from stockbook.models.catch_only import catch_msy_paths, noise_table
from stockbook.models.stock_reduction import exploitation_rate
from stockbook.records import PER_YEAR, Unit

RESILIENCE = {"very low": [0.015, 0.1], "low": [0.05, 0.5], "medium": [0.2, 1.0], "high": [0.6, 1.5]}
FEWEST_PAIRS = 10


def log_interval(quantity: str, centre: float, reach: float, unit: Unit) -> Row:
    return exact(quantity, np.exp(centre), unit, lower=np.exp(centre - reach), upper=np.exp(centre + reach))


def run(inputs: Inputs, rng: np.random.Generator) -> Finding:
    options, catch, found = inputs.settings.catch_msy, inputs.catch, Finding()
    largest = float(catch.max())
    limits = {
        "r": options.r or RESILIENCE[inputs.life.resilience],
        "K": options.K or [largest, 100 * largest],
        "start": options.start or ([0.5, 0.9] if catch[0] < 0.5 * largest else [0.3, 0.6]),
        "end": options.end or ([0.3, 0.7] if catch[-1] > 0.5 * largest else [0.01, 0.4]),
    }
    for name, pair in limits.items():
        found.assume(name, pair, bool(getattr(options, name)), inputs.unit if name == "K" else "")
    low, high = np.zeros(len(catch) + 1), np.ones(len(catch) + 1)
    low[-1], high[-1] = limits["end"]
    if middle := options.intermediate:
        low[middle.year - inputs.years[0]], high[middle.year - inputs.years[0]] = middle.depletion
        found.assume(f"intermediate[{middle.year}]", middle.depletion, True)
    starts, noise = np.arange(limits["start"][0], limits["start"][1] + 1e-9, 0.05), noise_table(options.process_sd, rng)

    def stage(*ranges: list[float]) -> tuple[Array, Array, Array]:
        if options.sampling == "uniform":
            r, K = (rng.uniform(a, b, options.draws) for a, b in ranges)
        else:
            r, K = (np.exp(rng.uniform(np.log(a), np.log(b), options.draws)) for a, b in ranges)
        kept, paths = catch_msy_paths(r, K, starts, catch, low, high, noise, int(rng.integers(2**47)))
        return r[kept], K[kept], paths.astype(float)

    r, K, paths = stage(limits["r"], limits["K"])
    if options.stages == 2 and len(r) >= FEWEST_PAIRS:
        typical = np.log(r * K) < np.log(r * K).mean()
        top = min(K[r < 1.1 * limits["r"][0]].min(initial=np.inf), K[typical].max(initial=K.min()))
        r, K, paths = stage([limits["r"][0], 1.2 * r.max()], [0.9 * K.min(), top])
    found.checks.append(viable(len(r), options.draws))
    if len(r) < FEWEST_PAIRS:
        return found
    for name, values, unit in (
        ("r", r, PER_YEAR),
        ("K", K, inputs.unit),
        ("MSY", r * K / 4, inputs.unit),
        ("Bmsy", K / 2, inputs.unit),
        ("Fmsy", r / 2, PER_YEAR),
    ):
        found.estimates.append(log_interval(name, np.log(values).mean(), 2 * np.log(values).std(ddof=1), unit))
    found.estimates += describe("B_Bmsy", 2 * paths[:, :-1], years=inputs.years)
    found.estimates += describe("B_K", paths[:, -1], years=inputs.years[-1:] + 1)
    if inputs.M_prior is not None:
        limit = exploitation_rate(r / 2, draw(inputs.M_prior, rng, len(r))) * K * paths[:, -1]
        found.estimates += describe("OFL", limit, inputs.unit, years=inputs.years[-1:] + 1)
    found.draws, found.headline = {"r": r, "K": K}, found.latest("MSY")
    return found
