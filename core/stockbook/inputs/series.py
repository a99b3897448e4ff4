"""Yearly series from one or more files, joined on the year."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import Faults, InputError, SettingError
from stockbook.inputs import limits
from stockbook.inputs.columns import Catch, CatchColumn, Column, Cv, Spread, YearlyFile
from stockbook.inputs.ends import catch_years
from stockbook.inputs.files import DataFiles
from stockbook.inputs.fingerprint import digest
from stockbook.inputs.fleets import add_up
from stockbook.inputs.header import no_column
from stockbook.inputs.marks import declaring
from stockbook.inputs.numbers import MISSING_CODES
from stockbook.inputs.reading import Reading, listed_years, spans
from stockbook.inputs.source import TableFile, as_list, conditions
from stockbook.inputs.spread import as_cv
from stockbook.inputs.stated_units import unit_faults
from stockbook.inputs.table import MOST_FAULTS
from stockbook.inputs.yearly import Picked, Values, YearlyTable
from stockbook.inputs.years import parse_year
from stockbook.records import Term

__all__ = ["Catch", "Column", "Cv", "Role", "YearlyFile", "parse_year", "read_series"]

# catch: every year, not negative.  index: gaps allowed, above zero.  spread: gaps allowed, not negative.
# covariate: every year, any sign.  effort: every year, above zero.
Role = Literal["catch", "index", "spread", "covariate", "effort"]


@dataclass(eq=False)
class _Series:
    """One series on its way from the settings to an array."""

    column: Column
    role: Role
    name: str
    source: TableFile
    year: str
    headers: list[str]
    by: list[str]
    spread: Spread | None = None
    picked: list[Picked] = field(default_factory=list)  # one for each header
    notes: list[Term] = field(default_factory=list)
    fleets: dict[str, list[float]] = field(default_factory=dict)

    @property
    def parts(self) -> dict[str, Values]:
        """By fleet, where it has several."""
        return {
            " / ".join(filter(None, [one.column if len(self.picked) > 1 else "", fleet])): values
            for one in self.picked
            for fleet, values in one.groups.items()
        }


def read_series(
    files: DataFiles, data: YearlyFile, wanted: Sequence[tuple[Column, Role]], ahead: int = 0
) -> tuple[Array, list[Array]]:
    """The years of the catches, and each wanted series over those years, NaN where missing.

    An index and its spread run on for `ahead` more years. An index that has the key `cv` gives its yearly CV when it is
    listed again in the role "spread". What was understood of each series is added to `files.readings`.
    """
    faults, earlier = Faults(), len(files.taken)
    planned = [_planned(data, column, role) for column, role in wanted]
    _tell_names_apart(planned)
    _pick(files, data, planned, faults)
    read = [series for series in planned if len(series.picked) == len(series.headers)]
    if any(series not in read for series in planned if series is planned[0] or series.role == "catch"):
        faults.raise_any(2 * MOST_FAULTS)
    _refuse_reuse(read)
    try:
        years = _years(files, read)
    except InputError as error:
        raise InputError(*faults.found, *error.faults) from None
    arrays: dict[_Series, Array] = {}
    for series in sorted(read, key=lambda series: series.role == "spread"):
        span = np.arange(years[0], years[-1] + 1 + (ahead if series.role in ("index", "spread") else 0))
        with faults.collect():
            index = next((arrays.get(s) for s in read if s.role == "index" and _is_index_of(s, series)), None)
            arrays[series] = _aligned(series, span, index)
    faults.raise_any(2 * MOST_FAULTS)
    found = [arrays[series] for series in planned]
    files.taken[earlier:] = [values.tobytes() for values in (years, *found)]
    files.readings += [_reading(series, values, int(years[0])) for series, values in zip(planned, found)]
    return years, found


def _planned(data: YearlyFile, column: Column, role: Role) -> _Series:
    source, year = column.table(data), column.year or data.year
    if role != "spread":
        by = as_list(column.by) if isinstance(column, CatchColumn) else []
        return _Series(column, role, column.title, source, year, as_list(column.column), by)
    cv = getattr(column, "cv", None) or column.column
    if isinstance(cv, str):
        return _Series(column, role, column.title, source, year, [cv], [], Spread(column=cv))
    return _Series(column, role, column.title, cv.table(source), cv.year or year, cv.columns, [], cv)


def _tell_names_apart(planned: list[_Series]) -> None:
    names = [(series.role, getattr(series.column, "name", None) or series.name) for series in planned]
    for series, (role, name) in zip(planned, names):
        alike = names.count((role, name)) > 1 and name == series.column.title
        series.name = series.column.long_title if alike else name


def _is_index_of(index: _Series, spread: _Series) -> bool:
    return spread.role == "spread" and index.column == spread.column


def _pick(files: DataFiles, data: YearlyFile, planned: list[_Series], faults: Faults) -> None:
    """Each file is read once."""
    groups: dict[tuple[str, str | None, str], list[_Series]] = {}
    for series in planned:
        groups.setdefault((series.source.file, series.source.sheet, series.year), []).append(series)
    tables = []
    for (*_, year), group in groups.items():
        with faults.collect():
            headers, by = ([name for series in group for name in getattr(series, key)] for key in ("headers", "by"))
            has_catch = any(series.role == "catch" for series in group)
            tables.append((YearlyTable(files, [s.source for s in group], year, headers, by, has_catch), group))
    if len(tables) == len(groups):
        for column in conditions(data.where):
            if not any(column in table.table.labels for table, _ in tables):
                raise InputError(no_column(column, tables[0][0].table.name, tables[0][0].table.unread))
    for table, group in tables:
        for series in group:
            last = min(data.last_year or 9999, files.horizon("index" if series.spread else series.role, series.name))
            span = data.model_copy(update={"last_year": last}) if files.horizons else data
            for header in series.headers:
                with faults.collect():
                    series.picked.append(table.pick(series.source, header, span, series.by))


def _refuse_reuse(read: list[_Series]) -> None:
    """Indices may share their CVs. No other cell may be read twice."""
    used: dict[tuple[str, int], list[tuple[_Series, set[int]]]] = {}
    for series in read:
        for one in series.picked:
            place, rows = one.table.places[one.column], set(one.table.rows)
            sharing = used.setdefault((one.table.name, place), [])
            roles = [
                o.role for o, taken in sharing if taken & rows and (o is series or {o.role, series.role} != {"spread"})
            ]
            if not one.table.headings and place == one.table.places[series.year]:
                raise SettingError("data", f"the column '{one.column}' is used twice. Give each series its own.")
            if roles and series.role == "spread":
                raise SettingError(
                    "data",
                    f"the column '{one.column}' is used twice, and cannot be both the {roles[0]} and a CV. If the CVs "
                    "are in another file under the same header, write 'cv: {column: HEADER, file: FILE}'.",
                )
            if roles:
                raise SettingError("data", f"the column '{one.column}' is used twice. Give each series its own.")
            sharing.append((series, rows))


def _years(files: DataFiles, read: list[_Series]) -> Array:
    catches = [series for series in read if series.role == "catch"]
    parts = [part for series in catches or read[:1] for part in series.parts.values()]
    years = [year for part in parts for year in part.position]
    if max(years) - min(years) >= limits.YEARS:
        name = parts[0].table.name
        raise InputError(f"{name}: the years run from {min(years)} to {max(years)}. Correct the one that is mistyped.")
    if catches:
        others = [part for series in read if series.role != "catch" for part in series.parts.values()]
        observed = {year for part in others for year in part.values}
        zero_years = {year for series in catches for year in getattr(series.column, "zero_years", [])}
        # In format 1, a model's first year is the first row's.
        trimmed = files.format > 1 or not others
        years, notes = catch_years(parts, zero_years, observed if trimmed else None, strict=files.format > 1)
        catches[0].notes += notes
    return np.arange(min(years), max(years) + 1)


def _aligned(series: _Series, years: Array, index: Array | None) -> Array:
    parts, role, span = series.parts, series.role, years.tolist()
    if series.spread:
        given = [one.only for one in series.picked]
        cv, notes = as_cv(series.spread, given, np.full(len(years), np.nan) if index is None else index, years)
        series.notes += notes
        return cv
    faults = Faults()
    for part in parts.values():
        faults.found += _impossible(part, role, span)
    if role == "catch":
        used = [(part.table, part.column, [part.position[year] for year in part.values]) for part in parts.values()]
        faults.found += unit_faults(used, series.column.unit)
    part = next(iter(parts.values()))
    known = dict.fromkeys(getattr(series.column, "zero_years", []), 0.0)
    known |= {year: value for one in parts.values() for year, value in one.values.items()}
    outside = sorted(year for year in known if not span[0] <= year <= span[-1])
    if role == "index":
        faults.found += _too_far(part, [year for year in outside if year < span[0]], "first_year", span[0])
        faults.found += _too_far(part, [year for year in outside if year > span[-1]], "last_year", span[-1])
        if not known:
            faults.add(f"{part.table.name}: column '{part.column}' has no value above zero. Fill it in.")
    elif lacking := [year for year in span if year not in known]:
        faults.found += part.faults(lacking, _lacking(role, lacking, span))
    if outside and role in ("effort", "covariate"):
        series.notes.append(Term("beyond_the_catches", {"years": spans(outside)}))
    faults.raise_any()
    if isinstance(series.column, CatchColumn) and "" not in parts:
        series.fleets, notes = add_up(parts, series.column, span)
        series.notes += notes
        return np.array([np.sum(sorted(year)) for year in zip(*series.fleets.values())])
    return np.array([known.get(year, np.nan) for year in span])


def _lacking(role: Role, lacking: list[int], span: list[int]) -> str:
    fix = "Give it, or your best estimate of it." if role == "catch" else "Give it for every year."
    if lacking == span[-len(lacking) :] and lacking != span:
        fix += f" If it is not yet known, set 'last_year: {lacking[0] - 1}' under 'data'."
    return f"the {role} of {listed_years(lacking)} is missing. {fix}"


def _too_far(index: Values, years: list[int], key: str, end: int) -> list[str]:
    fished = " A stock that was fished before then is not at K in that year." if key == "first_year" else ""
    problem = (
        f"the catches are too far from {listed_years(years)}. Add the real ones, or set '{key}: {end}' under 'data'."
    )
    return index.faults(years, problem + fished)


def _impossible(part: Values, role: Role, span: list[int]) -> list[str]:
    by_cause: dict[str, list[int]] = {}
    place, declared = "beside its column in the parameter file", part.table.source.missing or []
    for year, value in sorted(part.values.items()):
        if not span[0] <= year <= span[-1]:
            continue
        if value in (*MISSING_CODES, *([] if role == "covariate" else [-1, -9])):
            line = declaring("missing", [*declared, f"{value:g}"])
            problem = f"{value:g} is negative, or a code for a missing value. If it is a code, add {line} {place}."
        elif value < 0 and role != "covariate":
            problem = "this is negative. Correct it, or declare it under 'missing' if it is a code."
            if role == "index":
                problem += " An index must be in proportion to biomass: a logarithm or an anomaly will not do."
        elif value == 0 and role == "index":
            line = declaring("missing", [*declared, "0"])
            problem = (
                f"an index cannot be zero. If 0 means that it was not measured, add {line} {place}. "
                "Leaving out a true zero would make the stock look larger."
            )
        elif value == 0 and role == "effort":
            problem = "an effort cannot be zero. Correct it, or leave that year out with first_year or last_year."
        elif value != 0 and not 1e-30 < abs(value) < 1e30:
            problem = "this is out of range. Correct it."
        else:
            continue
        by_cause.setdefault(problem, []).append(part.position[year])
    return [fault for problem, at in by_cause.items() for fault in part.table.faults(sorted(at), part.column, problem)]


def _reading(series: _Series, values: Array, first: int) -> Reading:
    table, given = series.picked[0].table, ~np.isnan(values)
    years = first + np.flatnonzero(given)
    notes = [*(note for one in series.picked for note in one.notes), *series.notes]
    return Reading(
        "cv" if series.spread else series.role,
        series.name,
        table.name,
        [one.table.headers[one.column] for one in series.picked],
        digest(years.tobytes(), values[given].tobytes()),
        table.where,
        "" if series.spread else series.column.unit,
        years,
        (float(values[given].min()), float(values[given].max())) if given.any() else None,
        int(given.sum()),
        {year: label for one in series.picked for year, label in one.labels.items()},
        {name: np.array(catches) for name, catches in series.fleets.items()},
        [note for i, note in enumerate(notes) if note not in notes[:i]],
        bool(table.headings),
    )
