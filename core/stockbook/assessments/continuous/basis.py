"""What a continuous-time fit hands to the shared advice and the closed loop."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import exprel

from stockbook.advice.basis import Basis, Observing
from stockbook.advice.estimates import Row
from stockbook.advice.stock import Stock
from stockbook.advice.within_year import WithinYear
from stockbook.arrays import Array
from stockbook.assessments.continuous.options import catch_options
from stockbook.assessments.continuous.preparation import Prepared
from stockbook.assessments.continuous.settings import CatchOption
from stockbook.assessments.continuous.yearly import fishery_data
from stockbook.errors import NoSupportError
from stockbook.inference.continuous.fit import Fit
from stockbook.inference.continuous.forecast import Forecast, observing, paired_normals
from stockbook.inference.continuous.problem import INSTANT
from stockbook.models.continuous_paths import HIGHEST_F, through_year
from stockbook.models.continuous_points import log_peak
from stockbook.models.dynamics import Dynamics

DRAWS = 2000
# Enough for the closed loop to catch up with an index that is not yet stale.
YEARS_KEPT = 8
# The closed loop's draws of these are kept within such limits, which those of a poorly known value can pass.
SHAPES, LARGEST_SD = (0.2, 10.0), 1.0


def basis_of(
    fit: Fit, prepared: Prepared, own: dict[str, CatchOption], rng: np.random.Generator
) -> tuple[Basis, list[Row]]:
    """Also the rows of the table `forecasts`."""
    year, interim, data = prepared.calendar.year, prepared.interim_catch, prepared.yearly
    original = fit
    if fit.model.problem.as_spict and interim:
        with suppress(NoSupportError):  # SPiCT's way has no answer, so the catch is simply taken
            fit, interim = observing(fit, year, interim), None
    grid = fit.model.grid
    years = grid.years[(grid.years >= max(data.first_year, year - YEARS_KEPT)) & (grid.years < year)]
    first = grid.start_of(int(years[0]))
    logs, states = fit.draws(paired_normals(rng, DRAWS, fit.dimensions(first)), first)
    drawn, nudged = Forecast.of(fit, year, interim, logs, states), Forecast.nudged(fit, year, interim)
    options, forecasts = catch_options(nudged, own, float(data.catch[-1]), prepared.unit)
    values = {name: np.exp(np.clip(log, -200, 200)) for name, log in logs.items()}
    B = values["K"][:, None] * np.exp(np.clip(states[:, : len(years) * grid.steps + 1, 0], -50, 50))
    stock = _yearly_stock(years, B[:, :: grid.steps].copy(), values, drawn, prepared)
    within = WithinYear(drawn, nudged, options)
    seen = _observing(original, prepared, values, B, stock, within.season)
    return Basis(data, prepared.calendar, stock, seen, point=True, within_year=within), forecasts


def _yearly_stock(years: Array, B: Array, values: dict[str, Array], drawn: Forecast, prepared: Prepared) -> Stock:
    """Each draw as a yearly model with the same Bmsy, Fmsy and shape. `B` (n, years + 1) is at the start of each year.

    A year's shocks fade at the rate Fmsy near Bmsy, so their variance is process_sd^2 (1 - e^(-2 Fmsy)) / 2 Fmsy.
    """
    data, m, Fmsy = prepared.yearly, np.clip(values["m"], *SHAPES), values["Fmsy"]
    B[:, -1] = drawn.B
    reported = data.catch[years[0] - data.first_year :]
    interim = len(years) - len(reported)
    assumed = np.repeat((drawn.interim_catch[:, None] + prepared.reported_since) / max(interim, 1), interim, axis=1)
    catch = np.column_stack([np.tile(reported, (len(B), 1)), assumed])
    dynamics = Dynamics((Fmsy * m)[:, None], (values["Bmsy"] / np.exp(log_peak(np.log(m))))[:, None], m)
    process_sd = np.minimum(values["process_sd"] * np.sqrt(exprel(-2 * Fmsy)), LARGEST_SD)
    return Stock(years, ("",), B[:, None], catch[:, None], dynamics, process_sd)


def _observing(
    fit: Fit, prepared: Prepared, values: dict[str, Array], B: Array, stock: Stock, season: Array
) -> Observing | None:
    """The closed loop sees each index once a year, in proportion to B[t]^(1 - timing) B[t+1]^timing.

    So q is scaled by what the season does to the biomass that the index really sees. `B` is at every step.
    """
    data, steps, q, sd = prepared.yearly, fit.model.grid.steps, [], []
    ends, within = np.log(stock.biomass[0, 0]), np.log(B[0, :-1]).reshape(-1, steps)
    for one, timing in zip(prepared.observers, data.timing):
        latest = one.keep((one.value > 0) & (one.start > one.start[one.value > 0][-1] - 1 + INSTANT))
        if one.role == "index":
            seen = within[:, np.minimum(np.rint(latest.start % 1 * steps).astype(int), steps - 1)].mean(axis=1)
            noise = values[one.sd_name]
        else:
            seen = np.average(within, axis=1, weights=season)
            noise = np.hypot(values[one.sd_name], values["catch_sd"])
        q.append(values[one.q_name] * np.exp(np.mean(seen - (1 - timing) * ends[:-1] - timing * ends[1:])))
        sd.append(np.minimum(noise * np.linalg.norm(latest.sd_factor) / len(latest), 2 * LARGEST_SD))
    if not q:
        return None
    covers, residuals = np.ones((len(q), 1)), _yearly_residuals(fit, prepared)
    return Observing(
        np.column_stack(q), np.column_stack(sd), covers, residuals, _deviations(stock, season, data.last_year)
    )


def _yearly_residuals(fit: Fit, prepared: Prepared) -> Array:
    """(J, years): the yearly indices over the same made from the fitted values, in logs."""
    model, data = fit.model, prepared.yearly
    expected = np.exp(model.expected(fit.optimum.at.theta, fit.optimum.at.mode.x))
    fitted = []
    for j, one in enumerate(prepared.problem.series):
        value = one.value.copy()
        value[one.value > 0] = expected[model.owner == j]
        fitted.append(replace(one, value=value))
    return np.log(data.indices / fishery_data(tuple(fitted), data.unit)[0].indices)


def _deviations(stock: Stock, season: Array, last_year: int) -> Array:
    """(n, years to `last_year`): ln B at each year's end, less what growth and the catch alone would have left."""
    d, (depletion, catch) = stock.dynamics, (values[:, 0] / stock.dynamics.K for values in (stock.biomass, stock.catch))
    found = [
        np.log(depletion[:, t + 1] / through_year(depletion[:, t], d.r[:, 0], d.m, catch[:, t], season, HIGHEST_F)[0])
        for t in range(last_year + 1 - stock.years[0])
    ]
    # The draws are normal in the logarithm, so the far ones do not quite follow the model.
    limit = 3 * np.reshape(stock.process_sd, (-1, 1))  # type: ignore[arg-type]
    return np.clip(np.nan_to_num(np.column_stack(found)), -limit, limit)
