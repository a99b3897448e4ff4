"""The year to advise for, and the last advice, from the parameter file and the closed seasons."""

import csv
import io
from dataclasses import dataclass, replace
from glob import escape

import numpy as np

from stockbook.advice.basis import Calendar, FisheryData
from stockbook.advice.rules.settings import Rule
from stockbook.advice.settings import RuleSettings
from stockbook.assessments.headline import headline_of
from stockbook.errors import SettingError
from stockbook.inputs.files import DataFiles
from stockbook.inputs.units import conversion

# An earlier advice that is this many times any catch of the last ten years never bound the fishery, and is no base.
OUT_OF_REACH = 2


@dataclass(frozen=True)
class _Past:
    files: tuple[str, ...]
    year: int  # that it advised for
    data_year: int
    value: float
    fell_back: bool


def read_calendar(settings: RuleSettings, data: FisheryData, files: DataFiles) -> Calendar:
    """The advice is for the first year that starts at or after the newest data, or after the interim year."""
    series, years = np.nonzero(~np.isnan(data.indices))
    reach = int((years + (data.timing[series] > 0)).max(initial=0))
    year = data.first_year + max(reach, len(data.catch) + (settings.interim is not None))
    provisional = settings.last_catch == "provisional" or _is_flagged(files, data.last_year)
    if provisional and not data.catch[:-1].any():
        raise SettingError("advice.last_catch", "no final catch is left. Add earlier years, or remove this.")
    past = _past_advice(files, data.unit, year)
    newest = max(data.last_year, data.first_year + data.index_years - 1)
    reference_year = settings.rule.reference_year or min(
        (p.data_year for p in past if p.data_year >= data.first_year + 4), default=newest
    )
    calendar = Calendar(data.last_year, year, "none", 0.0, provisional, reference_year)
    calendar = _with_previous(calendar, settings.previous, past, data)
    _check_years(settings.rule, data)
    if year == data.last_year + 1:
        return calendar
    if isinstance(settings.interim, float):
        _check_scale("advice.interim", settings.interim, data)
        return replace(calendar, interim="given", interim_catch=settings.interim)
    if settings.interim == "last-advice":
        if calendar.previous is None:
            problem = f"no usable advice for {year - 1} is known. Give it as advice.previous, or assume unchanged-F."
            raise SettingError("advice.interim", problem)
        return replace(calendar, interim="last-advice", interim_catch=calendar.previous)
    # A year that the fit itself must pass through needs a catch, so F cannot be held there.
    held = settings.interim == "unchanged-F" and reach <= len(data.catch)
    return replace(calendar, interim="unchanged-F" if held else "last-catch", interim_catch=float(data.catch[-1]))


def _is_flagged(files: DataFiles, year: int) -> bool:
    """Whether the data file marks the catch of its last `year` as provisional."""
    notes = [note for reading in files.readings if reading.role == "catch" for note in reading.notes]
    spans = [span for note in notes if note.code == "flagged" for span in note.values["years"]]
    return any(year in span.values.values() for span in spans)


def _with_previous(calendar: Calendar, given: float | None, past: list[_Past], data: FisheryData) -> Calendar:
    usable = [p.value for p in past if 0 < p.value <= OUT_OF_REACH * data.catch[-10:].max()]
    last_open = usable[-1] if usable else None
    if given is not None:
        _check_scale("advice.previous", given, data)
        return replace(calendar, previous=given, last_open=given or last_open, previous_from="given")
    if not past:
        return calendar
    if past[-1].value and past[-1].value not in usable:
        return replace(calendar, previous_from="set_aside")
    return replace(
        calendar, previous=past[-1].value, last_open=last_open, buffered=past[-1].fell_back, previous_from="season"
    )


def _check_scale(key: str, catch: float, data: FisheryData) -> None:
    recent = data.catch[data.catch > 0][-10:]
    if catch and not recent.min() / 100 < catch < 20 * recent.max():
        raise SettingError(
            key, f"is out of scale with recent catches, of up to {recent.max():g}. Give it in {data.unit}."
        )


def _check_years(rule: Rule, data: FisheryData) -> None:
    """The years that a rule names must have the data that it takes from them."""
    seen = set((data.first_year + np.flatnonzero(~np.isnan(data.index))).tolist())
    if rule.lowest_year and rule.lowest_year not in seen:
        raise SettingError(
            "advice.rule.lowest_year", f"there is no index in {rule.lowest_year}. Name a year that has one."
        )
    for year in rule.rate_years or []:
        if year not in seen or year > data.last_year:
            raise SettingError(
                "advice.rule.rate_years", f"{year} lacks a catch or an index. Name years that have both."
            )
    needed = 0 if rule.name == "average-catch" else 3
    if rule.reference_year and (
        rule.reference_year < data.first_year or sum(y <= rule.reference_year for y in seen) < needed
    ):
        raise SettingError(
            "advice.rule.reference_year", "too few data come before it. Give the last year of data at first use."
        )


def _past_advice(files: DataFiles, unit: str, year: int) -> list[_Past]:
    """The closed seasons' catch advice for years before `year`, oldest first.

    Only those seasons count as inputs, so closing the present one changes nothing.
    """
    found = {}
    for name in files.matching(f"seasons/*/results/{escape(files.stock)}/summary.csv") if files.stock else []:
        try:
            past = _advised(files, name, unit)
        except (OSError, ValueError, KeyError, csv.Error):
            raise SettingError("advice", f"the closed season's {name} is damaged. Restore it from your copy.") from None
        if past and past.year < year:
            found[past.year] = past
    for past in found.values():
        for name in past.files:
            files.read(name)
            files.taken[-1] = repr(replace(past, files=())).encode()
    return [found[year] for year in sorted(found)]


def _rows(files: DataFiles, name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(files.path(name).read_bytes().decode("utf-8-sig"))))


def _advised(files: DataFiles, summary: str, unit: str) -> _Past | None:
    """The headline's figure. Where that is an effort or a forecast, the catch limit that was given beside it."""
    row, read = headline_of(_rows(files, summary)), [summary]
    if not row["advice_value"] or not row["advice_year"]:
        return None
    year, value, factor = int(row["advice_year"]), row["advice_value"], conversion(row["advice_unit"], unit)
    folder, scenario = escape(summary.removesuffix("summary.csv")), row["scenario"]
    for name in files.matching(folder + "forecast.csv") if row.get("fallback") != "true" else ():
        if any(forecast["scenario"] == scenario for forecast in _rows(files, name)):
            read, scenario, factor = [*read, name], f"{scenario}/dynamic", None
    for name in files.matching(folder + "advice.csv") if factor is None else ():
        read.append(name)
        for other in _rows(files, name):
            if (other["scenario"], other["advice"]) == (scenario, "catch_limit"):
                value, factor = other["value"], conversion(other["unit"], unit)
    if factor is None:
        return None
    return _Past(tuple(read), year, int(row["year"] or year - 1), float(value) * factor, row.get("fallback") == "true")
