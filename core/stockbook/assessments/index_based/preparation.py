"""Reads an index-based assessment's data, and turns its lengths into the ratio f."""

from dataclasses import dataclass, replace

import numpy as np

from stockbook.advice.basis import Calendar
from stockbook.advice.rules import empirical
from stockbook.advice.rules.knowledge import STALE_YEARS
from stockbook.advice.rules.named import rate_years
from stockbook.arrays import Array
from stockbook.assessments.calendar import read_calendar
from stockbook.assessments.index_based.settings import IndexBasedSettings
from stockbook.assessments.population.data import Fishery
from stockbook.errors import SettingError
from stockbook.inputs import limits
from stockbook.inputs.files import DataFiles
from stockbook.inputs.series import Column, read_series

POOLED_YEARS = 5


@dataclass(frozen=True)
class Prepared:
    fishery: Fishery
    calendar: Calendar
    mean_length: Array | None = None  # by year from the first catch, NaN where missing
    Lref: float = np.nan

    @property
    def length_ratio(self) -> Array | None:
        return None if self.mean_length is None else self.mean_length / self.Lref


def prepare(settings: IndexBasedSettings, files: DataFiles) -> Prepared:
    fishery, rule = settings.data.read(files), settings.advice.rule
    prepared = Prepared(fishery, read_calendar(settings.advice, fishery.data(), files))
    if not settings.data.mean_length and not settings.data.lengths:
        return prepared
    mean_length, Lc = _mean_lengths(settings, prepared, files)
    given = settings.reference_length
    Lref = given.Lref or empirical.reference_length(Lc, given.Linf or np.nan)
    prepared, measured = replace(prepared, mean_length=mean_length, Lref=Lref), np.flatnonzero(~np.isnan(mean_length))
    if not measured.size or (rule.name == "rfb" and len(fishery.years) - 1 - measured[-1] >= STALE_YEARS):
        raise SettingError("data", f"there are no lengths from the last {STALE_YEARS} years. Add them, or choose rb.")
    if not 0.4 < (typical := float(np.nanmedian(mean_length)) / Lref) < 2:
        problem = f"the mean length is {typical:.2g} times the reference length. Give both in one unit."
        raise SettingError("reference_length", problem)
    evidence = prepared.calendar.evidence(replace(fishery.data(), length_ratio=prepared.length_ratio))
    if rule.name == "chr" and rule.needs_lengths and not rate_years(rule, evidence).size:
        problem = (
            f"chr has no target rate, as no year with an index has a mean length of {Lref:.4g} or more. Choose rb."
        )
        raise SettingError("advice.rule", problem)
    return prepared


def _mean_lengths(settings: IndexBasedSettings, prepared: Prepared, files: DataFiles) -> tuple[Array, float]:
    """With the Lc that they are above."""
    data, years, Lc = settings.data, prepared.fishery.years, settings.reference_length.Lc
    if not data.lengths:
        wanted = [(data.catch, "catch"), (Column(column=str(data.mean_length)), "index")]
        return read_series(files, data, wanted, limits.YEARS_AHEAD)[1][1], Lc or np.nan  # type: ignore[arg-type]
    lengths = data.lengths.read(files, data.lengths.unit, int(years[0]), int(years[-1]))
    then = lengths.counts[: max(np.count_nonzero(lengths.years <= prepared.calendar.reference_year), 1)]
    Lc = Lc or empirical.first_capture_length(lengths.midpoints, then[-POOLED_YEARS:].sum(axis=0))
    means = np.full(len(years), np.nan)
    means[lengths.years - years[0]] = empirical.mean_length(lengths.midpoints, lengths.counts, Lc - 1e-9)
    return means, Lc
