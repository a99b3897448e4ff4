"""One scenario of an equilibrium assessment."""

from dataclasses import dataclass, replace

import numpy as np

from stockbook.advice import statistics
from stockbook.advice.checks import Check, check, rejected
from stockbook.advice.conclusion import Advice, Conclusion, Status
from stockbook.advice.diagnostics import RUNS
from stockbook.advice.estimates import Row, exact
from stockbook.advice.slips import slip_checks
from stockbook.arrays import Array
from stockbook.assessments.equilibrium.comparison import comparison_row, segments, slope_rows
from stockbook.assessments.equilibrium.preparation import DYNAMIC
from stockbook.assessments.loading import Scenario
from stockbook.assessments.population.analysis import assess
from stockbook.assessments.result import Output
from stockbook.assessments.series import data_rows
from stockbook.models.equilibrium import Curve, EffortSeries, fit
from stockbook.records import Record, Term

BOOTSTRAP = 4000


@dataclass(frozen=True)
class Condition(Record):
    """The covariate's value that a figure holds for."""

    name: str
    value: float
    unit: str


@dataclass(frozen=True)
class EffortStatus(Status):
    year: int
    effort: float
    f_MSY: float  # NaN where the fitted catch has no peak
    MSY: float
    effort_unit: str
    unit: str
    condition: Condition | None


@dataclass(frozen=True)
class Forecast(Advice):
    """Its value is the catch that `effort` is expected to take. It is not a limit."""

    lower: float
    upper: float
    effort: float
    effort_unit: str
    condition: Condition | None
    outside: list[Check]  # the conditions that lie outside the range that was fitted
    covariate_unused: bool


def run(scenario: Scenario, out: Output) -> None:
    settings, prepared = scenario.settings, scenario.data
    data: EffortSeries = prepared.series
    out.add("data", prepared.fishery.rows())
    out.add(
        "data", data_rows(settings.data.effort.column, "effort", settings.data.effort.unit, data.years, data.effort)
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
        check("runs_test", p >= RUNS, p, subject=Term("catch")),
        *slip_checks(data.years, prepared.fishery.catches[0].values, prepared.fishery.unit),
    ]
    if rejected(checks):
        out.conclude(Conclusion(checks, int(data.years[-1])))
    else:
        out.conclude(_outlook(scenario, chosen, best, checks, out))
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


def _outlook(scenario: Scenario, name: str, curve: Curve, checks: list[Check], out: Output) -> Conclusion:
    """Writes MSY and the forecast of the chosen model, and adds their checks."""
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
    ranges = [(Term("effort"), effort, data.effort)]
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
    usual = given = None
    if varying:
        series = scenario.data.fishery.covariate
        usual, given = (Condition(series.name, float(value), series.unit) for value in (recent.mean(), covariate))
    forecast = Forecast(
        lower=lower,
        upper=upper,
        effort=effort,
        effort_unit=effort_unit,
        condition=given,
        outside=[c for c in checks if c.name == "within_range" and not c.passed],
        covariate_unused=settings.forecast.covariate is not None and not varying,
        year=year,
        value=row["estimate"],
        unit=unit,
    )
    status = EffortStatus(year - 1, data.effort[-1], f_MSY, MSY, effort_unit, unit, usual)
    return Conclusion(checks, year - 1, status, forecast, MSY=MSY, unit=unit)
