"""The yearly data of a production model: how a parameter file names them, and what is read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from stockbook.advice.basis import FisheryData
from stockbook.advice.estimates import Row
from stockbook.arrays import Array
from stockbook.assessments.logbook.records import read_records
from stockbook.assessments.logbook.settings import Logbook
from stockbook.assessments.series import Series
from stockbook.errors import SettingError
from stockbook.inference.production import FEWEST_OBSERVATIONS
from stockbook.inputs import limits
from stockbook.inputs.files import DataFiles
from stockbook.inputs.reading import listed_years
from stockbook.inputs.schema import Name
from stockbook.inputs.series import Catch, Column, Cv, Role, YearlyFile, read_series


class Index(Column):
    column: Name = ""
    """The column's header. Case and spacing do not matter."""
    logbook: Logbook | None = None
    """In place of a column: a logbook to standardise, with the keys under data in the kind cpue."""
    name: Name | None = None
    """What the book calls the index. By default, its column."""
    cv: Cv | None = None
    """The column with the index's yearly CV, as a fraction, or where else to find it. It is the sd of ln(index)."""
    fixed_sd: float = Field(0.0, ge=0, le=5)
    """An sd of ln(index) that is added, in quadrature, in every year."""
    timing: float = Field(0.0, ge=0, le=1)
    """The share of the year that has passed when the index is taken: 0 is its start, and 0.5 suits a year's CPUE."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.column) == bool(self.logbook):
            raise ValueError("give either 'column' or 'logbook'.")
        if self.logbook and (self.cv or self.file or self.sheet or self.where):
            raise ValueError("a logbook gives its own CVs. Remove cv, and put file, sheet and where under 'logbook'.")
        return self


@dataclass(frozen=True)
class Fishery:
    years: Array
    catches: list[Series]  # one for each area
    indices: list[Series]
    covariate: Series | None = None

    @property
    def unit(self) -> str:
        return str(self.catches[0].unit)

    def data(self) -> FisheryData:
        """As the shared advice takes them."""
        span = max((len(index.values) for index in self.indices), default=len(self.years))
        return FisheryData(
            int(self.years[0]),
            np.sum([series.values for series in self.catches], axis=0),
            np.array([index.values for index in self.indices]).reshape(-1, span),
            np.array([index.timing for index in self.indices]),
            self.unit,
        )

    def rows(self) -> list[Row]:
        roles: list[tuple[str, Sequence[Series | None]]] = [
            ("catch", self.catches),
            ("index", self.indices),
            ("covariate", [self.covariate]),
        ]
        roles.append(("cv", [Series(i.name, "", i.cv, i.area) for i in self.indices if i.cv is not None]))
        return [row for role, group in roles for series in group if series for row in series.rows(role, self.years)]


class ProductionData(YearlyFile):
    catch: Catch
    """The total catch of each year."""
    indices: list[Index] = Field([], max_length=limits.INDICES)
    """Abundance indices, such as CPUE or a survey. Years may be missing."""
    covariate: Column | None = None
    """An environmental series, such as SST, for every year."""

    def read(self, files: DataFiles) -> Fishery:
        return read_fishery(files, self, {"": self.catch}, self.indices, self.covariate, limits.YEARS_AHEAD)


def read_fishery(
    files: DataFiles,
    data: YearlyFile,
    catches: dict[str, Catch],
    indices: Sequence[Index],
    covariate: Column | None,
    ahead: int = 0,
) -> Fishery:
    """The indices run on for `ahead` years after the last catch."""
    wanted: list[tuple[Column, Role]] = [(column, "catch") for column in catches.values()]
    wanted += [(index, "index") for index in indices if index.column]
    wanted += [(index, "spread") for index in indices if index.cv]
    wanted += [(covariate, "covariate")] if covariate else []
    years, columns = read_series(files, data, wanted, ahead)
    span = np.arange(years[0], years[-1] + ahead + 1)
    read = iter(columns)
    names = iter(reading.name for reading in files.readings[-len(wanted) :])
    caught = [Series(next(names), column.unit, next(read), area) for area, column in catches.items()]
    values = [next(read) if index.column else np.zeros(0) for index in indices]
    observed = []
    for position, (index, seen) in enumerate(zip(indices, values)):
        name, area = next(names) if index.column else index.name or "CPUE", getattr(index, "area", "") or ""
        cv, records = next(read) if index.cv else None, None
        if index.logbook:
            records = read_records(index.logbook, files, data.first_year, data.last_year, name)
            if (outside := np.setdiff1d(records.years, span)).size:
                problem = (
                    f"there is no total catch for {outside[0]}. Add the real one, or add that year to 'skip_years'."
                )
                raise SettingError(f"data.indices.{position}.logbook", problem)
            seen, cv = (
                spread_over(span, records.years, v) for v in (records.nominal, np.bincount(records.year) ** -0.5)
            )
        observed.append(Series(name, index.unit, seen, area, cv, index.fixed_sd, records, index.timing))
    for position, series in enumerate(observed):
        _check_index(series, position, span, [other.name for other in observed[:position]])
    return Fishery(years, caught, observed, Series(covariate.column, covariate.unit, next(read)) if covariate else None)


def spread_over(years: Array, known: Array, values: Array) -> Array:
    """`values`, which belong to the years `known`, with NaN in the other `years`."""
    result = np.full(len(years), np.nan)
    result[known - years[0]] = values
    return result


def _check_index(series: Series, position: int, years: Array, earlier: list[str]) -> None:
    key, present = f"data.indices.{position}", ~np.isnan(series.values)
    if series.name in earlier:
        raise SettingError(key, f"two indices are called '{series.name}'. Give one a 'name'.")
    if present.sum() < FEWEST_OBSERVATIONS:
        problem = f"'{series.name}' has {present.sum()} values, and a fit needs {FEWEST_OBSERVATIONS}."
        raise SettingError(key, f"{problem} Add years, or leave this index out.")
    if series.cv is not None and (lacking := present & np.isnan(series.cv)).any():
        problem = f"the index has no CV in {listed_years(years[lacking])}. Give it, or set 'if_blank' under 'cv'."
        raise SettingError(f"{key}.cv", problem)
