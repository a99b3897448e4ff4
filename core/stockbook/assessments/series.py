"""One yearly series as it was read."""

from dataclasses import dataclass

import numpy as np

from stockbook.advice.estimates import Row
from stockbook.arrays import Array
from stockbook.assessments.logbook.records import Records
from stockbook.records import Term, Unit


def data_rows(name: str | Term, role: str, unit: Unit, years: Array, values: Array, area: str = "") -> list[Row]:
    """For the table `data`. `years` and `values` are (T,), and a missing value has no row."""
    return [
        {"series": name, "role": role, "year": year, "value": value, "unit": unit, "area": area}
        for year, value in zip(years.tolist(), values)
        if not np.isnan(value)
    ]


@dataclass(frozen=True)
class Series:
    name: str
    unit: Unit
    values: Array  # one a year, NaN where missing
    area: str = ""
    cv: Array | None = None
    fixed_sd: float = 0.0
    records: Records | None = None  # until these are standardised, `values` and `cv` are nominal ones
    timing: float = 0.0  # of an index: the share of the year that has passed when it is taken

    def rows(self, role: str, years: Array) -> list[Row]:
        """`years` are those of the catches. An index may run on beyond them."""
        return data_rows(self.name, role, self.unit, years[0] + np.arange(len(self.values)), self.values, self.area)
