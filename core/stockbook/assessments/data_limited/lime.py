"""LIME (Rudd and Thorson 2018)."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from stockbook.advice.checks import check
from stockbook.advice.estimates import exact
from stockbook.arrays import Array
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.length_tables import fit_rows, ogive_rows, with_error
from stockbook.inference.lime_fit import GRADIENT_LIMIT, Lime
from stockbook.models.life_history import bin_shares, length_at, ogive
from stockbook.models.lime import LimeData
from stockbook.records import PER_YEAR


def build(inputs: Inputs) -> tuple[Lime, Array, Array]:
    """The model, its years (those that the lengths span), and the counts (years, bins)."""
    options, life, samples = inputs.settings.lime, inputs.life, inputs.samples
    as_package, width = options.convention == "package", samples.width
    lengths, sampled = (
        (samples.midpoints, samples.counts) if as_package else samples.padded(life.Linf * (1 + 3 * life.length_cv))
    )
    years = np.arange(samples.years[0], samples.years[-1] + 1)
    counts = np.zeros((len(years), len(lengths)))
    counts[samples.years - years[0]] = sampled
    ages = np.arange(max(math.ceil(math.log(100) / inputs.M), 2) + 1)
    means = length_at(ages, life.Linf, life.k, life.t0)
    grid = np.arange(width / 2, 1.3 * life.Linf + 1e-9, width)
    spread = np.diff(ndtr((np.append(0, grid + width / 2) - means[:, None]) / (life.length_cv * means[:, None])))
    weight = life.weight_a * means**life.weight_b
    spawning = weight * (spread @ ogive(grid, life.L50, life.L95)) / spread.sum(axis=1)
    alive = np.exp(-inputs.M * ages)
    alive[-1] /= 1 if as_package else -math.expm1(-inputs.M)

    def logged(values: Array | None) -> Array:
        known = {} if values is None else dict(zip(inputs.years.tolist(), values))
        return np.array([math.log(known[year]) if known.get(year, 0) > 0 else np.nan for year in years.tolist()])

    cell_year, cell_bin = (np.array(positions, dtype=np.int64) for positions in np.nonzero(counts))
    data = LimeData(
        lengths=lengths.copy(),
        length_at_age=bin_shares(means, life.length_cv, np.append(lengths - width / 2, lengths[-1] + width / 2)),
        weight=weight,
        spawning=spawning,
        cell_year=cell_year,
        cell_bin=cell_bin,
        cell_count=counts[cell_year, cell_bin],
        sample_size=counts.sum(axis=1),
        log_catch=logged(inputs.catch if options.use_catch and len(inputs.catch) else None),
        log_index=logged(inputs.index),
        M=inputs.M,
        steepness=options.steepness,
        unfished=float(alive @ spawning),
        sigma_F=options.F_sd,
        sigma_C=options.catch_sd,
        sigma_I=options.index_sd,
        dirichlet=options.composition != "multinomial",
        package=as_package,
    )
    return Lime(data, life.Linf), years, counts


def run(inputs: Inputs, rng: np.random.Generator) -> Finding:
    options, life, found = inputs.settings.lime, inputs.life, Finding()
    for name, value, unit in (
        ("Linf", life.Linf, life.length_unit),
        ("k", life.k, PER_YEAR),
        ("M", inputs.M, PER_YEAR),
        ("L50", life.L50, life.length_unit),
    ):
        found.assume(name, float(value), True, unit)
    found.assume("steepness", options.steepness, "steepness" in options.model_fields_set)
    model, years, counts = build(inputs)
    fit = model.fit(options.starts, rng)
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
    for share in (30, 40):

        def gap(F: float, share: int = share) -> float:
            return float(model.spawning_ratio(fit.fixed, np.array([F]))[0] - share / 100)

        found.estimates += [exact(f"F{share}", brentq(gap, 0, 50), PER_YEAR)] if gap(50) < 0 else []
    found.estimates.append(exact("nll", fit.nll))
    fitted = model.compositions(fit.fixed, fit.rho)
    found.tables["length_fit"] = [
        row
        for t, y in enumerate(years)
        if counts[t].any()
        for row in fit_rows(y, model.data.lengths, counts[t], fitted[t])
    ]
    found.tables["ogives"] = ogive_rows(inputs, float(fit.estimates["SL50"][0]), float(fit.estimates["SL95"][0]))
    found.headline = found.latest("SPR")
    return found
