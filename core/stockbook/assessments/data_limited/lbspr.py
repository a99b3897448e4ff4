"""LBSPR (Hordyk et al. 2015, 2016)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit, ndtri

from stockbook.advice.checks import check
from stockbook.advice.estimates import exact, quantiles
from stockbook.arrays import Array
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.length_tables import fit_rows, ogive_rows, with_error
from stockbook.inference.lbspr_fit import QUANTITIES, Lbspr
from stockbook.models.convention import Convention
from stockbook.models.lbspr import Biology, smooth

LIFE_HISTORY_DRAWS = 60


def run(inputs: Inputs, rng: np.random.Generator) -> Finding:
    options, life, years, found = inputs.settings.lbspr, inputs.life, inputs.samples.years, Finding()
    biology = Biology(
        life.Linf, life.M_k or inputs.M / life.k, life.L50, life.L95, life.length_cv, life.weight_b, options.M_power
    )
    for name in ("Linf", "M_k", "L50", "L95"):
        found.assume(name, float(getattr(biology, name)), True, "" if name == "M_k" else life.length_unit)
    as_package = options.convention == "package"

    def model_for(biology: Biology) -> Lbspr:
        bins = inputs.samples.padded(biology.Linf * (1 if as_package else 1 + 2 * biology.cv))
        return Lbspr(biology, *bins, options.form, Convention(options.convention))

    model = model_for(biology)
    points, objectives = model.fit()
    values, fitted = model.quantities(points), model.reporting.predict(model.natural(points))[0]
    errors = np.array([model.standard_errors(t, point) for t, point in enumerate(points)])
    span = np.full((years[-1] - years[0] + 1, 4), np.nan)
    span[years - years[0]] = values
    # The package starts its smoother at zero with a variance of 100, which pulls the first lengths down.
    smoothed = np.column_stack([smooth(column, 100 if as_package else 1e8) for column in span.T])[years - years[0]]
    for i, name in enumerate(QUANTITIES):
        unit = life.length_unit if name.startswith("SL") else ""
        found.estimates += [
            exact(f"{name}_smoothed", smoothed[t, i], unit, year=y) for t, y in enumerate(years.tolist())
        ]
        found.estimates += [
            with_error(name, values[t, i], errors[t, i], unit, year=y) for t, y in enumerate(years.tolist())
        ]
    if any(sd for _, sd in life.uncertainty):
        draws = _life_history_draws(inputs, biology, model_for, points, errors[:, 3], rng)
        for row, column in zip(found.estimates[-len(years) :], draws.T):
            row |= {"sd": column.std()} | dict(zip(("lower", "upper"), quantiles(column, (0.025, 0.975))))
        found.assume("life_history_sd", ", ".join(f"{name} {sd:g}" for name, sd in life.uncertainty if sd), True)
    found.headline = found.latest("SPR")
    found.estimates += [exact("nll", value, year=year) for year, value in zip(years.tolist(), objectives)]
    found.tables["length_fit"] = [
        row for t, y in enumerate(years) for row in fit_rows(y, model.lengths, model.counts[t], fitted[t])
    ]
    found.tables["ogives"] = ogive_rows(inputs, *values[-1, :2])
    odd = np.isnan(errors[:, 0]) | (values[:, 0] > 0.85 * life.Linf) | (values[:, 2] > 5)
    found.checks.append(check("lbspr_fit", not odd.any(), int(odd.sum()), years=list(years[odd])))
    return found


def _life_history_draws(
    inputs: Inputs,
    biology: Biology,
    model_for: Callable[[Biology], Lbspr],
    points: Array,
    errors: Array,
    rng: np.random.Generator,
) -> Array:
    """SPR (draws, years): a refit for each drawn life history, with the sampling error added."""
    sd, refits = inputs.life.uncertainty, []
    # Evenly spread scores, paired at random, cover the tails with few refits.
    scores = ndtri((np.arange(LIFE_HISTORY_DRAWS) + 0.5) / LIFE_HISTORY_DRAWS)
    for size, rate, ripe in zip(*(np.exp(spread * rng.permutation(scores)) for spread in (sd.Linf, sd.M_k, sd.L50))):
        model = model_for(
            replace(
                biology,
                Linf=biology.Linf * size,
                M_k=biology.M_k * rate,
                L50=biology.L50 * ripe,
                L95=biology.L95 * ripe,
            )
        )
        refits.append(model.quantities(model.fit(points - np.log([size, size, 1]))[0])[:, 3])
    SPR = np.clip(np.repeat(refits, 20, axis=0), 1e-6, 1 - 1e-6)
    centre = np.clip(np.median(SPR, axis=0), 0.02, 0.98)
    return expit(logit(SPR) + rng.standard_normal(SPR.shape) * np.nan_to_num(errors) / (centre * (1 - centre)))
