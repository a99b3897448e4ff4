"""The data by calendar year, as the shared rules and the closed loop take them."""

import numpy as np

from stockbook.advice.basis import FisheryData
from stockbook.arrays import Array
from stockbook.assessments.continuous.data import yearly_totals, years_of
from stockbook.inference.continuous.problem import INSTANT, Observed


def yearly_index(one: Observed, years: Array) -> Array:
    """The geometric mean of each year's values, or NaN.

    If a year has several, ln I = a[year] + b[month] is fitted first, so that a part of a year stands for the whole.
    """
    year = np.floor(one.start + INSTANT).astype(int) - years[0]
    counts, logs = np.bincount(year, minlength=len(years)), np.log(one.value)
    month = np.unique(np.floor(12 * (one.start + INSTANT)) % 12, return_inverse=True)[1]
    level = np.bincount(year, logs, len(years)) / np.maximum(counts, 1)
    for _ in range(200 if counts.max() > 1 else 0):
        season = np.bincount(month, logs - level[year]) / np.bincount(month)
        level = np.bincount(year, logs - season[month] + season.mean(), len(years)) / np.maximum(counts, 1)
    return np.where(counts > 0, np.exp(level), np.nan)


def fishery_data(series: tuple[Observed, ...], unit: str) -> tuple[FisheryData, list[Observed]]:
    """From the first to the last whole year of catches. One that is missing between is interpolated.

    Effort gives catch over effort, as an index at mid-year. Also gives the series behind each index.
    """
    years = years_of(series)
    catch = yearly_totals(series[0], years)
    known = np.flatnonzero(~np.isnan(catch))
    filled = np.interp(np.arange(known[0], known[-1] + 1), known, catch[known])
    indices, timing, sources = [], [], []
    for one in series[1:]:
        if one.role == "index":
            values = yearly_index(one, years)
        else:
            effort = yearly_totals(one, years)
            values = np.divide(catch, effort, out=np.full(len(years), np.nan), where=(effort > 0) & (catch > 0))
        if not np.isnan(values[known[0] :]).all():
            indices.append(values[known[0] :])
            sources.append(one)
            timing.append(np.mean(one.start - np.floor(one.start + INSTANT)) if one.role == "index" else 0.5)
    shape = len(indices), len(years) - known[0]
    return FisheryData(int(years[known[0]]), filled, np.reshape(indices, shape), np.array(timing), unit), sources
