"""LBSPR (Hordyk et al. 2015, 2016)."""

from dataclasses import replace

import numpy as np

from stockbook.advice.checks import check
from stockbook.advice.estimates import exact
from stockbook.arrays import Array
from stockbook.assessments.data_limited import uncertainty
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.length_tables import fit_rows, ogive_rows, with_error
from stockbook.inference.lbspr_fit import QUANTITIES, Lbspr
from stockbook.models.convention import Convention
from stockbook.models.lbspr import Biology, smooth

ROUGH = 1e-5  # the tolerance of a refit, in log likelihood for each fish


def run(inputs: Inputs, rng: np.random.Generator) -> Finding:
    options, life, samples, found = inputs.settings.lbspr, inputs.life, inputs.samples, Finding()
    assert inputs.M_k
    biology = Biology(life.Linf, inputs.M_k, life.L50, life.L95, life.length_cv, life.weight_b, options.M_power)
    for name in ("Linf", "M_k", "L50", "L95"):
        given = name != "M_k" or bool(life.M_k or life.M)
        found.assume(name, float(getattr(biology, name)), given, "" if name == "M_k" else life.length_unit)
    convention, wanted = Convention(options.convention), slice(0 if inputs.thorough else -1, None)
    years = samples.years[wanted]

    def model_for(biology: Biology, counts: Array | None = None) -> Lbspr:
        top = biology.Linf if convention is Convention.PACKAGE else biology.Linf * (1 + 2 * biology.cv)
        midpoints, own = samples.padded(top)
        starts = samples.class_starts(midpoints)
        return Lbspr(biology, midpoints, own[wanted] if counts is None else counts, starts, options.form, convention)

    def rough_fit(model: Lbspr) -> uncertainty.Estimates:
        values = model.quantities(model.fit(ROUGH * model.counts.sum(axis=1).min())[0])
        return {name: values[:, QUANTITIES.index(name)] for name in reversed(QUANTITIES)}

    def with_life(factors: Array) -> uncertainty.Estimates:
        Linf, M_k, L50, cv = factors * (biology.Linf, biology.M_k, biology.L50, biology.cv)
        return rough_fit(model_for(replace(biology, Linf=Linf, M_k=M_k, L50=L50, L95=factors[2] * life.L95, cv=cv)))

    model = model_for(biology)
    points, objectives = model.fit()
    values, fitted = model.quantities(points), model.reporting.predict(model.natural(points))[0]
    errors = model.standard_errors(points)
    span = np.full((years[-1] - years[0] + 1, 4), np.nan)
    span[years - years[0]] = values
    # The package starts its smoother at zero with a variance of 100, which pulls the first lengths down.
    start_variance = 100 if convention is Convention.PACKAGE else 1e8
    smoothed = np.column_stack([smooth(column, start_variance) for column in span.T])[years - years[0]]
    for i, name in enumerate(QUANTITIES):
        unit = life.length_unit if name.startswith("SL") else ""
        found.estimates += [
            exact(f"{name}_smoothed", smoothed[t, i], unit, year=y) for t, y in enumerate(years.tolist())
        ]
        found.estimates += [
            with_error(name, values[t, i], errors[t, i], unit, year=y) for t, y in enumerate(years.tolist())
        ]
    found.headline = found.latest("SPR")
    if uncertainty.carried(inputs, convention):
        refits = uncertainty.Refits(
            with_life,
            fishery=uncertainty.fishery_at(inputs, life.Linf, biology.M_k, *values[-1, :3]),
            midpoints=model.lengths,
            with_samples=lambda counts: rough_fit(model_for(biology, counts)),
        )
        uncertainty.widen(found, inputs, refits, rng)
    else:
        uncertainty.package_interval(found)
    found.estimates += [exact("nll", value, year=year) for year, value in zip(years.tolist(), objectives)]
    found.tables["length_fit"] = [
        row for t, y in enumerate(years) for row in fit_rows(y, model.lengths, model.counts[t], fitted[t], model.starts)
    ]
    found.tables["ogives"] = ogive_rows(inputs, *values[-1, :2])
    odd = np.isnan(errors[:, 0]) | (values[:, 0] > 0.85 * life.Linf) | (values[:, 2] > 5)
    found.checks.append(check("lbspr_fit", not odd.any(), int(odd.sum()), years=list(years[odd])))
    return found
