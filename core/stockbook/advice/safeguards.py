"""Checks that any kind can run on its `Basis`: whether its data, and its fit, can speak for the stock today."""

import numpy as np

from stockbook.advice.basis import Basis, FisheryData
from stockbook.advice.checks import Check, check
from stockbook.advice.estimates import quantiles
from stockbook.advice.rules.empirical import mean_of
from stockbook.arrays import Array

OLDEST_INDEX = 2  # years before the last catch
FLAT = 0.2  # a fit that explains less of its indices' variance than this has not followed them
# The top over the bottom of the 90% range of today's biomass. The second holds for a flat fit.
WIDEST, WIDEST_IF_FLAT = 30.0, 10.0
# How far the fit may stand from the last two years: in standard errors, and as a ratio. The second pair rejects.
ASTRAY, FAR_ASTRAY = (2.0, 1.3), (2.5, 1.5)


def data_checks(data: FisheryData) -> list[Check]:
    found = [] if data.catch[-1] > 0 else [check("last_catch", False, subject=str(data.last_year))]
    if data.index_years:
        age = max(data.index_age, 0)
        found.append(check("recent_index", age <= OLDEST_INDEX, age, rejects=data.stale))
    return found


def explained(log_index: Array, residuals: Array) -> float:
    """R^2 = 1 - sum(residual^2) / sum((ln I - its own mean)^2), for two arrays (J, years) with NaN where missing."""
    total = np.nansum((log_index - mean_of(log_index)[:, None]) ** 2)
    return float(1 - np.nansum(residuals**2) / total) if total > 1e-12 else 0.0


def recent_misfit(residuals: Array) -> tuple[float, float]:
    """The mean residual of the last two years of `residuals` (J, years), and that mean in standard errors.

    Each index is weighted by the inverse of its mean squared residual in the earlier years.
    """
    recent, variance = residuals[:, -2:], np.maximum(mean_of(residuals[:, :-2] ** 2), 1e-4)
    weight = np.nan_to_num(~np.isnan(recent) / variance[:, None])
    if not weight.any():
        return 0.0, 0.0
    mean = np.nansum(weight * recent) / weight.sum()
    return float(mean), float(mean * np.sqrt(weight.sum()))


def fit_checks(basis: Basis) -> list[Check]:
    """Whether the fit follows its indices, above all in their last years, and whether it has found the stock's size."""
    assert basis.stock and basis.observing
    years = basis.data.index_years
    residuals = basis.observing.residuals[:, :years]
    share = explained(np.log(basis.data.indices[:, :years]), residuals)
    last = basis.stock.biomass[:, :, basis.data.last_year - int(basis.stock.years[0])].sum(axis=1)
    lower, upper = quantiles(last, (0.05, 0.95))
    span, flat = float(upper / lower), share < FLAT
    mean, z = recent_misfit(residuals)
    astray = abs(z) > ASTRAY[0] and abs(mean) > np.log(ASTRAY[1])
    flatters = z < -FAR_ASTRAY[0] and mean < -np.log(FAR_ASTRAY[1])
    return [
        check("follows_index", not flat, max(share, 0.0)),
        check("recent_fit", not astray, float(np.exp(-mean)), rejects=flatters),
        check("scale", span < (WIDEST_IF_FLAT if flat else WIDEST), span, rejects=flat),
    ]
