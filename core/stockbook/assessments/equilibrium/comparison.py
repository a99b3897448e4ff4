"""The equilibrium models side by side, and the regressions within them."""

import math

import numpy as np

from stockbook.advice.estimates import Row
from stockbook.arrays import Array
from stockbook.models.equilibrium import Curve, EffortSeries, left_out_errors


def comparison_row(name: str, curve: Curve, data: EffortSeries) -> Row:
    """Errors in catch. AIC = n ln(SSE / n) + 2k."""
    catch = data.rate * data.effort
    errors = catch - curve.rate(data.years, data.effort, data.covariate) * data.effort
    n, k, SSE = len(catch), curve.form.parameters, float(errors @ errors)
    AIC = n * math.log(max(SSE, 1e-300) / n) + 2 * k
    return {
        "model": name,
        "SSE": SSE,
        "MSE": SSE / n,
        "RMSE": math.sqrt(SSE / n),
        "R2": 1 - SSE / (n * catch.var()) if np.ptp(catch) else None,
        "AIC": AIC,
        "AICc": AIC + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else None,
        "LOO_RMSE": float(np.sqrt(np.mean(left_out_errors(curve.form, data) ** 2))),
        "parameters": k,
        "breaks": ", ".join(map(str, curve.form.breaks)),
    }


def _regression(x: Array, y: Array, years: Array) -> Row:
    from scipy import stats  # slow to import

    span = {"first_year": int(years[0]), "last_year": int(years[-1])}
    if np.ptp(x) == 0:
        return span | {"slope": 0.0, "intercept": y.mean()}
    found = stats.linregress(x, y)
    reach = stats.t.ppf(0.975, len(x) - 2) * found.stderr
    limits = {"lower": found.slope - reach, "upper": found.slope + reach}
    return (
        span
        | {"slope": found.slope}
        | limits
        | {"P": found.pvalue, "intercept": found.intercept, "r": found.rvalue, "R2": found.rvalue**2}
    )


def segments(breaks: tuple[int, ...], years: Array) -> list[Array]:
    segment = np.searchsorted(breaks, years, side="right")
    return [segment == s for s in range(len(breaks) + 1)]


def slope_rows(curves: dict[str, Curve], data: EffortSeries, breaks: tuple[int, ...]) -> list[Row]:
    """Catch rate on effort, what is left on the covariate, and catch itself on the covariate."""
    rows = []
    for name, curve in curves.items():
        if curve.form.shift == "none":
            response = np.log(data.cpue) if name == "fox" else data.cpue
            rows.append({"model": name, "against": "effort"} | _regression(data.effort, response, data.years))
        elif curve.form.shift == "covariate":
            left = data.rate - curve.unshifted(data.effort)
            for kept in segments(curve.form.breaks, data.years):
                rows.append(
                    {"model": name, "against": "covariate"}
                    | _regression(data.covariate[kept], left[kept], data.years[kept])
                )
    if np.ptp(data.covariate):
        for kept in segments((), data.years) + (segments(breaks, data.years) if breaks else []):
            catch = (data.rate * data.effort)[kept]
            rows.append(
                {"model": "catch", "against": "covariate"} | _regression(data.covariate[kept], catch, data.years[kept])
            )
    return rows
