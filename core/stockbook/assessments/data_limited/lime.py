"""LIME (Rudd and Thorson 2018)."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from stockbook.advice.checks import check
from stockbook.advice.estimates import exact
from stockbook.arrays import Array
from stockbook.assessments.data_limited import uncertainty
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.length_tables import fit_rows, ogive_rows, with_error
from stockbook.inference.lime_fit import GRADIENT_LIMIT, Lime, LimeFit
from stockbook.models import lime
from stockbook.models.convention import Convention
from stockbook.models.life_history import bin_shares, length_at, ogive
from stockbook.records import PER_YEAR

GROWTH_PER_STEP = 0.15  # k times a step. Beyond twice this, the year classes stand apart as peaks that no catch has.
MOST_STEPS = 12
MOST_EARLY_YEARS = 20
PACKAGE_F_SD = 0.2
# The Dirichlet-multinomial is fitted if one of these values of theta betters the multinomial by this log likelihood.
TRIED_THETAS, WORTHWHILE = (0.3, 1.0, 3.0), 2.0
AS_GIVEN = np.ones(len(uncertainty.INPUTS))


def steps_in_year(inputs: Inputs) -> int:
    options = inputs.settings.lime
    if options.steps or Convention(options.convention) is Convention.PACKAGE:
        return options.steps or 1
    return min(math.ceil(inputs.life.k / GROWTH_PER_STEP), MOST_STEPS)


def build(inputs: Inputs, factors: Array = AS_GIVEN, dirichlet: bool | None = None) -> tuple[Lime, Array, Array]:
    """The model, its years (those that the lengths span), and the counts (years, bins).

    `factors` multiply uncertainty.INPUTS. They leave the ages, the steps and the years as they are.
    """
    options, life, samples, steps = inputs.settings.lime, inputs.life, inputs.samples, steps_in_year(inputs)
    Linf, M, L50, cv = factors * (life.Linf, inputs.M, life.L50, life.length_cv)
    package, width = Convention(options.convention) is Convention.PACKAGE, samples.width
    oldest = max(math.ceil(math.log(100) / inputs.M), 2)
    ages = np.arange((oldest + 1) * steps) / steps
    if package:
        lengths, sampled, early = samples.midpoints, samples.counts, 0
    else:
        lengths, sampled = samples.padded(life.Linf * (1 + 3 * life.length_cv))
        sampled = sampled * (uncertainty.effective_sizes(inputs) / sampled.sum(axis=1))[:, None]
        ages += 0.5 / steps
        mean_age = -math.log(1 - life.L50 / life.Linf) / life.k + 1 / inputs.M
        early = min(math.ceil(mean_age), oldest, MOST_EARLY_YEARS)
    years = np.arange(samples.years[0] - early, samples.years[-1] + 1)
    counts = np.zeros((len(years), len(lengths)))
    counts[samples.years - years[0]] = sampled
    means = length_at(ages, Linf, life.k, life.t0)
    grid = np.arange(width / 2, 1.3 * Linf + 1e-9, width)
    spread = np.diff(ndtr((np.append(0, grid + width / 2) - means[:, None]) / (cv * means[:, None])))
    weight = life.weight_a * means**life.weight_b

    def logged(values: Array | None) -> Array:
        known = {} if values is None else dict(zip(inputs.years.tolist(), values))
        logs = [math.log(known[year]) if known.get(year, 0) > 0 else np.nan for year in years[early:].tolist()]
        return np.array([np.nan] * early + logs)

    starts = samples.class_starts(lengths)
    by_class = np.add.reduceat(counts, starts, axis=1)
    cell_year, cell_class = (np.array(positions, dtype=np.int64) for positions in np.nonzero(by_class))
    log_walk = options.F_sd is None and not package
    data = lime.LimeData(
        lengths=lengths.copy(),
        bin_class=np.searchsorted(starts, np.arange(len(lengths)), "right") - 1,
        length_at_age=bin_shares(means, cv, np.append(lengths - width / 2, lengths[-1] + width / 2)),
        weight=weight,
        spawning=weight * (spread @ ogive(grid, L50, factors[2] * life.L95)) / spread.sum(axis=1),
        cell_year=cell_year,
        cell_class=cell_class,
        cell_count=by_class[cell_year, cell_class],
        sample_size=counts.sum(axis=1),
        log_catch=logged(inputs.catch if options.use_catch and len(inputs.catch) else None),
        log_index=logged(inputs.index),
        M=float(M),
        steepness=options.steepness,
        unfished=1.0,
        sigma_F=options.log_F_sd if log_walk else options.F_sd or PACKAGE_F_SD,
        log_walk=log_walk,
        steps=steps,
        early=early,
        sigma_C=options.catch_sd,
        sigma_I=options.index_sd,
        dirichlet=options.composition != "multinomial" if dirichlet is None else dirichlet,
        package=package,
    )
    if package:  # which leaves out the plus group
        unfished = np.exp(-M * ages) @ data.spawning / steps
    else:
        unfished = lime.spawning_per_recruit(data, np.zeros((1, 6)), np.zeros((1, 1)))[0, 0]
    return Lime(data._replace(unfished=float(unfished)), Linf), years[early:], counts[early:]


def _fit(inputs: Inputs, rng: np.random.Generator) -> tuple[Lime, LimeFit]:
    """Counts that are already cut to their effective size seldom scatter more than a multinomial. The
    Dirichlet-multinomial's theta then has no best value, so it is fitted only where it helps.
    """
    options, model = inputs.settings.lime, build(inputs)[0]
    if model.data.dirichlet and not model.data.package:
        plain = build(inputs, dirichlet=False)[0]
        fit = plain.fit(options.starts, rng)
        trials = np.tile(fit.fixed, (len(TRIED_THETAS), 1))
        trials[:, lime.THETA], model.rho = np.log(TRIED_THETAS), fit.rho
        if model.marginals(trials).min() > fit.nll - WORTHWHILE:
            return plain, fit
    return model, model.fit(options.starts, rng)


def run(inputs: Inputs, rng: np.random.Generator) -> Finding:
    options, life, found = inputs.settings.lime, inputs.life, Finding()
    for name, value, unit in (
        ("Linf", life.Linf, life.length_unit),
        ("k", life.k, PER_YEAR),
        ("M", inputs.M, PER_YEAR),
        ("L50", life.L50, life.length_unit),
    ):
        found.assume(name, float(value), getattr(life, name) is not None, unit)
    found.assume("steepness", options.steepness, "steepness" in options.model_fields_set)
    found.assume("steps", float(steps_in_year(inputs)), options.steps is not None)
    (model, fit), (_, years, counts) = _fit(inputs, rng), build(inputs)
    found.checks.append(
        check("gradient", fit.gradient <= GRADIENT_LIMIT, fit.gradient, rejects=True, limit=GRADIENT_LIMIT)
    )
    found.checks.append(check("curvature", fit.errors is not None, rejects=True))
    found.checks += [check("starts", fit.agreeing > 1, fit.agreeing)] if options.starts > 1 else []
    for key, values in fit.estimates.items():
        name, errors = key.removeprefix("log_"), fit.errors[key] if fit.errors else np.full(len(values), np.nan)
        values, errors = (values, errors) if name == key else (np.exp(values), np.exp(values) * errors)
        unit = life.length_unit if name.startswith("SL") else PER_YEAR if name == "F" else ""
        yearly = name in ("F", "SPR", "B_K", "recruitment", "recruitment_deviation")
        found.estimates += [
            with_error(name, v, e, unit, year=int(y) if yearly else None) for v, e, y in zip(values, errors, years)
        ]
    found.headline = found.latest("SPR")

    def with_life(factors: Array) -> uncertainty.Estimates:
        new = build(inputs, factors, model.data.dirichlet)[0].refit(fit)
        logged = {name: np.exp(new[f"log_{name}"]) for name in ("F", "B_K")}
        return {name: new[name] for name in ("SPR", "SL50", "SL95")} | logged

    if not uncertainty.carried(inputs, Convention(options.convention)):
        uncertainty.package_interval(found)
    elif fit.errors and fit.gradient <= GRADIENT_LIMIT:
        uncertainty.widen(found, inputs, uncertainty.Refits(with_life), rng)
    for share in (30, 40):

        def gap(F: float, share: int = share) -> float:
            return float(model.spawning_ratio(fit.fixed, np.array([F]))[0] - share / 100)

        found.estimates += [exact(f"F{share}", brentq(gap, 0, 50), PER_YEAR)] if gap(50) < 0 else []
    found.estimates.append(exact("nll", fit.nll))
    fitted, lengths = model.compositions(fit.fixed, fit.rho), model.data.lengths
    found.tables["length_fit"] = [
        row
        for t, y in enumerate(years)
        if counts[t].any()
        for row in fit_rows(y, lengths, counts[t], fitted[t], inputs.samples.class_starts(lengths))
    ]
    found.tables["ogives"] = ogive_rows(inputs, float(fit.estimates["SL50"][0]), float(fit.estimates["SL95"][0]))
    return found
