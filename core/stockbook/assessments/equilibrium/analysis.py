"""One scenario of an equilibrium assessment."""

from dataclasses import replace

import numpy as np

from stockbook.advice import statistics
from stockbook.advice.checks import REJECTED, Check, check, verdict
from stockbook.advice.diagnostics import RUNS
from stockbook.advice.estimates import Row, exact
from stockbook.advice.rules import amount
from stockbook.advice.slips import slip_checks
from stockbook.arrays import Array
from stockbook.assessments.equilibrium.comparison import comparison_row, segments, slope_rows
from stockbook.assessments.equilibrium.preparation import DYNAMIC
from stockbook.assessments.loading import Scenario
from stockbook.assessments.production.analysis import assess
from stockbook.assessments.production.data import Series
from stockbook.assessments.result import Output
from stockbook.inputs.units import typeset
from stockbook.models.equilibrium import Curve, EffortSeries, fit
from stockbook.text import label, say

BOOTSTRAP = 4000


def run(scenario: Scenario, out: Output) -> None:
    settings, prepared = scenario.settings, scenario.data
    data: EffortSeries = prepared.series
    out.add("data", prepared.fishery.rows())
    out.add(
        "data", Series(settings.data.effort.column, settings.data.effort.unit, data.effort).rows("effort", data.years)
    )
    curves = {name: fit(form, data) for name, form in prepared.forms.items()}
    rows = [comparison_row(name, curve, data) for name, curve in curves.items()]
    chosen = settings.use or min(rows, key=lambda row: row["LOO_RMSE"])["model"]
    out.add("comparison", [row | {"used": row["model"] == chosen} for row in rows])
    slopes = slope_rows(curves, data, tuple(sorted(settings.breaks)))
    out.add("slopes", slopes)
    for name, curve in curves.items():
        out.add("estimates", _coefficients(name, curve, data))
        predicted, left = curve.rate(data.years, data.effort, data.covariate), data.rate - curve.unshifted(data.effort)
        columns = {
            "observed": data.rate * data.effort,
            "predicted": predicted * data.effort,
            "covariate": data.covariate,
        }
        columns |= {"rate_residual": left, "shift": curve.shift(data.years, data.covariate)}
        columns["segment"] = np.searchsorted(curve.form.breaks, data.years, side="right") + 1
        out.add(
            "predictions",
            [
                {"model": name, "year": y} | {k: v[t] for k, v in columns.items()}
                for t, y in enumerate(data.years.tolist())
            ],
        )
    best = curves[chosen]
    falling = next(row for row in slopes if row["model"] == best.form.curve)
    p = statistics.runs_test(data.rate - best.rate(data.years, data.effort, data.covariate))
    checks = [
        check("equilibrium", False),
        check("falling_rate", falling["upper"] < 0, falling["slope"], rejects=True),
        check("runs_test", p >= RUNS, p, subject=label("catch").lower()),
        *slip_checks(data.years, prepared.fishery.catches[0].values, prepared.fishery.unit),
    ]
    summary = _outlook(scenario, chosen, best, checks, out) if verdict(checks)[0] != REJECTED else {}
    out.conclude(checks, summary | {"year": int(data.years[-1])})
    if prepared.dynamic:
        assess(scenario, settings.dynamic, prepared.dynamic, out.child(DYNAMIC))


def _coefficients(name: str, curve: Curve, data: EffortSeries) -> list[Row]:
    if curve.form.shift == "none":
        return [exact("a", float(curve.a), model=name), exact("b", float(curve.b), model=name)]
    rows = []
    for s, first in enumerate([int(data.years[0]), *curve.form.breaks]):
        rows += [exact("mu", curve.mu[s], model=name, year=first)] if curve.form.shift == "covariate" else []
        rows.append(exact("gamma", curve.gamma[s], model=name, year=first))
    return rows


def _bootstrap(curve: Curve, data: EffortSeries, rng: np.random.Generator) -> tuple[Curve, Array]:
    """Refits to data simulated from the fit with its breaks held, and the error of one new year for each."""
    fitted = curve.rate(data.years, data.effort, data.covariate)
    freedom = max(len(fitted) - curve.form.parameters, 1)
    sd = np.sqrt(((data.rate - fitted) ** 2).sum() / rng.chisquare(freedom, BOOTSTRAP))
    noise = sd[:, None] * rng.standard_normal((BOOTSTRAP, len(fitted) + 1))
    rates = np.maximum(fitted + noise[:, 1:], 0.1 * data.cpue.min())
    return fit(replace(curve.form, search=0), replace(data, cpue=rates, rate=rates)), noise[:, 0]


def _limits(estimate: Array, refits: Array) -> Array:
    """The refits' 95% range, moved to centre on the estimate. Open where over 2.5% of them have no value."""
    lower, middle, upper = np.quantile(np.where(np.isnan(refits), 1e300, refits), [0.025, 0.5, 0.975], axis=0)
    return np.where(upper < 1e290, np.maximum([estimate + lower - middle, estimate + upper - middle], 0), np.nan)


def _outlook(scenario: Scenario, name: str, curve: Curve, checks: list[Check], out: Output) -> Row:
    """Writes MSY and the forecast of the chosen model, adds their checks, and returns the summary."""
    settings, data = scenario.settings, scenario.data.series
    unit, effort_unit, year = settings.data.catch.unit, settings.data.effort.unit, int(data.years[-1]) + 1
    recent = data.covariate[segments(curve.form.breaks, data.years)[-1]]
    covariate = float(recent.mean()) if settings.forecast.covariate is None else settings.forecast.covariate
    effort, varying = settings.forecast.effort or float(data.effort[-1]), curve.form.shift == "covariate"
    refits, noise = _bootstrap(curve, data, scenario.generator())
    grid = np.append(np.linspace(recent.min(), recent.max(), 21), covariate)
    columns = {"covariate": grid}
    for quantity, its_unit, estimate, draws in zip(
        ("f_MSY", "MSY"), (effort_unit, unit), curve.peak(year, grid), refits.peak(year, grid)
    ):
        lower, upper = _limits(estimate, draws)
        columns |= {quantity: estimate, f"{quantity}_lower": lower, f"{quantity}_upper": upper}
        out.add("estimates", [exact(quantity, estimate[-1], its_unit, lower=lower[-1], upper=upper[-1], model=name)])
    out.add(
        "msy_by_covariate", [{k: v[i] for k, v in columns.items()} for i in range(len(grid) - 1)] if varying else []
    )
    at = np.array([year]), np.array([effort]), np.array([covariate])
    expected = curve.rate(*at) * effort
    lower, upper = _limits(expected, (refits.rate(*at) + noise[:, None]) * effort)[:, 0]
    row: Row = {"model": name, "year": year, "effort": effort, "covariate": covariate if varying else None}
    row |= {"estimate": max(float(expected[0]), 0.0), "lower": lower, "upper": upper, "unit": unit}
    out.add("forecast", [row])
    ranges = [(label("effort").lower(), effort, data.effort)]
    ranges += [(scenario.data.fishery.covariate.name, covariate, recent)] if varying else []
    for subject, value, seen in ranges:
        checks.append(
            check(
                "within_range",
                seen.min() <= value <= seen.max(),
                value,
                subject=subject,
                low=seen.min(),
                high=seen.max(),
            )
        )
    # Status is judged under the segment's usual conditions, and not under the forecast's.
    f_MSY, MSY = (float(values[0]) for values in curve.peak(year, np.array([recent.mean()])))
    state = "no_peak" if np.isnan(f_MSY) else "above" if data.effort[-1] > f_MSY else "below"
    blanks = {
        "last": year - 1,
        "used": data.effort[-1],
        "f_MSY": f_MSY,
        "effort_unit": typeset(effort_unit),
        "MSY": "" if np.isnan(MSY) else amount(MSY, unit),
    }
    blanks |= {"year": year, "effort": effort} | {key: amount(row[key], unit) for key in ("estimate", "lower", "upper")}
    series = scenario.data.fishery.covariate
    blanks["given"] = say("equilibrium.given", name=series.name, value=covariate, unit=series.unit) if varying else ""
    usual = say("equilibrium.given", name=series.name, value=recent.mean(), unit=series.unit) if varying else ""
    outside = [c.finding for c in checks if c.name == "within_range" and not c.passed]
    outside += [say("equilibrium.unused")] if settings.forecast.covariate is not None and not varying else []
    return {
        "status": say(f"equilibrium.{state}_label"),
        "status_text": say(f"equilibrium.{state}", **blanks | {"given": usual}),
        "advice": say("equilibrium.forecast_label", **blanks),
        "advice_text": " ".join([say("equilibrium.forecast", **blanks), *outside]),
        "advice_year": year,
        "advice_value": row["estimate"],
        "advice_unit": unit,
        "MSY": MSY,
        "unit": unit,
    }
