"""Simple Stock Synthesis (Cope 2013), by Monte Carlo or by MCMC."""

import math
from collections.abc import Callable

import numpy as np

from stockbook.advice.diagnostics import convergence
from stockbook.advice.estimates import describe
from stockbook.arrays import Array
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.reduction import shared_priors, size_limits
from stockbook.assessments.data_limited.suitability import viable
from stockbook.inference.priors import Distribution, Parameters, draw
from stockbook.inference.sampler import sample
from stockbook.inference.warmup import Target
from stockbook.inputs.priors import LogNormal, LogUniform
from stockbook.inputs.units import in_tonnes
from stockbook.models import age_structured as model
from stockbook.models.life_history import length_at, ogive
from stockbook.models.stock_reduction import DEPLETION_TOLERANCE
from stockbook.records import PER_YEAR, Term

TOP_SCORE = 3.0902  # the 99.9th percentile of a normal


def schedules(inputs: Inputs) -> model.Schedules:
    """Selectivity equals maturity. Spawning is at the start of the year, and the catch at its middle."""
    options, life = inputs.settings.sss, inputs.life
    if given := options.schedules:
        return model.Schedules(
            *(np.array(values, dtype=float) for values in (given.spawning, given.weight, given.selectivity))
        )
    ages = np.arange((options.plus_age or max(round(0.9 * life.max_age), 1)) + 1)
    start, middle = (length_at(ages + offset, life.Linf, life.k, life.t0) for offset in (0, 0.5))
    by_age = life.age_at_maturity and life.age_at_95
    mature = ogive(ages, life.age_at_maturity, life.age_at_95) if by_age else ogive(start, life.L50, life.L95)
    return model.Schedules(mature * life.weight_a * start**life.weight_b, life.weight_a * middle**life.weight_b, mature)


def posterior(inputs: Inputs) -> tuple[Parameters, Callable[[dict[str, Array]], Array]]:
    """The priors of M, steepness and size, which is flat in ln R0, and the log likelihood of the depletion."""
    given, ages = inputs.settings.depletion, schedules(inputs)
    assert not isinstance(given, float)
    low, middle, high = np.log(Distribution(given).quantile(np.array([0.158655, 0.5, 0.841345])))
    smallest, largest = size_limits(inputs.catch)
    priors = {
        "M": inputs.M_prior,
        "steepness": inputs.settings.sss.steepness,
        "size": LogUniform(lower=smallest, upper=largest),
    }

    def log_likelihood(v: dict[str, Array]) -> Array:
        paths = model.run(ages, v["M"].copy(), v["steepness"].copy(), v["size"].copy(), inputs.catch, False)[0]
        score = (np.log(paths[:, inputs.depletion_offset]) - middle) / ((high - low) / 2)
        # Any large enough stock is unfished, so without an upper limit the posterior would not be proper.
        return np.where((score <= TOP_SCORE) & (paths[:, inputs.depletion_offset] < 0.99), -0.5 * score**2, -np.inf)

    return Parameters(
        {name: p if isinstance(p, float) else Distribution(p) for name, p in priors.items()}
    ), log_likelihood


def run(inputs: Inputs, rng: np.random.Generator) -> Finding:
    options, found, ages = inputs.settings.sss, Finding(), schedules(inputs)
    priors = shared_priors(inputs, found) | {"steepness": options.steepness}
    found.assume("steepness", options.steepness, "steepness" in options.model_fields_set)
    if options.form == "mc":
        v = {name: draw(prior, rng, options.draws) for name, prior in priors.items()}
        v["size"] = model.solve_size(
            ages,
            v["M"],
            v["steepness"],
            v["depletion"],
            inputs.depletion_offset,
            inputs.catch,
            *size_limits(inputs.catch),
        )
    else:
        parameters, log_likelihood = posterior(inputs)
        size = Distribution(LogNormal(median=math.sqrt(10 * inputs.catch.max() * inputs.catch.sum()), sdlog=1))

        def log_density(points: Array, seeds: Array) -> Array:
            return parameters.log_density(points) + log_likelihood(parameters.values(points))

        target = Target(
            log_density,
            lambda p, _: parameters.values(p),
            Parameters({**parameters.priors, "size": size}),
            2000,
            6,
            100,
        )
        chain = sample(target, rng, max(options.draws, 200))
        found.checks.append(convergence(chain))
        v = {name: values.copy() for name, values in chain.draws.items()}
    paths, results = model.run(ages, v["M"], v["steepness"], v["size"], inputs.catch, True)
    depletion = paths[:, inputs.depletion_offset]
    kept = np.abs(depletion - v.get("depletion", depletion)) <= DEPLETION_TOLERANCE
    found.checks += [viable(int(kept.sum()), options.draws)] if options.form == "mc" else []
    if not kept.any():
        return found
    paths, results = paths[kept], results[kept]
    output = "" if options.schedules else inputs.unit
    found.estimates += describe("M", v["M"][kept], PER_YEAR) + describe("steepness", v["steepness"][kept])
    if tonnes := in_tonnes(inputs.unit):
        found.estimates += describe("R0", results[:, model.R0] * tonnes, Term("thousands"))
    for name, column, unit in (
        ("S0", model.S0, output),
        ("Smsy", model.SMSY, output),
        ("MSY", model.MSY, inputs.unit),
        ("Fmsy", model.FMSY, PER_YEAR),
    ):
        found.estimates += describe(name, results[:, column], unit)
    found.estimates += describe("B_K", paths[:, :-1], years=inputs.years)
    found.estimates += describe(
        "B_Bmsy", paths[:, :-1] * (results[:, model.S0] / results[:, model.SMSY])[:, None], years=inputs.years
    )
    found.estimates += describe("OFL", results[:, model.OFL], inputs.unit, years=inputs.years[-1:] + 1)
    found.headline, found.draws = found.estimates[-1], {"OFL": results[:, model.OFL]}
    return found
