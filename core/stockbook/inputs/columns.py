"""The keys that name a yearly series."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Discriminator, Field, Tag, model_validator

from stockbook.errors import SettingError
from stockbook.inputs.schema import Name, Settings, Text, Year
from stockbook.inputs.source import Codes, Flags, Names, TableFile, Where, as_list, conditions
from stockbook.inputs.units import header_unit, in_tonnes


class Placed(Settings):
    """Where a series is, and how its cells are written, if not as under `data`."""

    file: Text | None = None
    """The file that has this column, if it is not the main one. Rows are joined on the year."""
    sheet: Name | None = None
    """The sheet that has this column, if it is not the main one."""
    where: Where = {}
    """Takes only the rows that have these values, besides those under data."""
    year: Name | None = None
    """The header of that file's year column, if it is not that of the main one."""
    decimal: Literal["point", "comma"] | None = None
    """As under data, for this series."""
    missing: Codes | None = None
    """As under data, for this series."""
    flags: Flags | None = None
    """As under data, for this series."""

    def table(self, outer: TableFile) -> TableFile:
        """The table that holds this series. `outer` is the main one, or that of the index whose CV this is."""
        keys: dict[str, Any] = {"decimal": self.decimal or outer.decimal, "missing": self.missing, "flags": self.flags}
        sheet = self.sheet or (None if self.file else outer.sheet)
        return TableFile(file=self.file or outer.file, sheet=sheet, where=self.where, **keys).within(outer)


class Column(Placed):
    column: Name
    """The column's header. Case and spacing do not matter. If years run across, the row's label, or 'value'."""
    unit: Name = "relative"
    """The unit of its numbers."""

    @property
    def title(self) -> str:
        """What the book calls the series."""
        return self.column

    @property
    def long_title(self) -> str:
        """The title with the labels of its rows, which tell it from others in the same column."""
        labels = [label for values in conditions(self.where).values() for label in values]
        return f"{self.title} {' '.join(labels)}".strip()


class CatchColumn(Column):
    column: Names  # type: ignore[assignment]
    """The column's header, or a list of them, one for each fleet. Fleets are added up."""
    by: Names | None = None
    """If fleets or areas are in rows: the column, or columns, that name them. They are added up."""
    blank_is_zero: Codes = []
    """Fleets whose blanks all mean that nothing was caught. Otherwise only those before its first catch do."""
    zero_years: list[Year] = []
    """Years in which nothing at all was caught. Zeros at either end of a series need it, lest they be placeholders."""

    @property
    def title(self) -> str:
        return self.column if isinstance(self.column, str) else "catch"


class Catch(CatchColumn):
    unit: Name
    """The unit of the catches, such as t, kg or 10^4 t. Biomass and K are in the same unit."""

    @model_validator(mode="after")
    def _agrees_with_header(self) -> Self:
        for column in as_list(self.column):
            stated, given = header_unit(column) or "", in_tonnes(self.unit)
            if stated and given and not math.isclose(in_tonnes(stated) or given, given):
                problem = f"is {self.unit}, but the column's header says {stated}. Make both the unit of the numbers."
                raise SettingError("unit", problem)
        return self


class Spread(Placed):
    column: Name | None = None
    """The column of CVs, or of sds of the logarithm."""
    percent: bool = False
    """Whether that column has 20 for a CV of 0.2."""
    se: Name | None = None
    """Or the column of standard errors in the index's own unit. The CV is se over the index."""
    lower: Name | None = None
    """Or the column of an interval's lower limits."""
    upper: Name | None = None
    """The column of its upper limits."""
    level: float = Field(0.95, ge=0.5, lt=1)
    """The share that the interval covers."""
    if_blank: float | None = Field(None, gt=0, le=3)
    """The CV of a year in which the index has a value, but this has none. Without it, such a year is refused."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.lower) != bool(self.upper) or sum(map(bool, (self.column, self.se, self.lower))) != 1:
            raise ValueError("give 'column' for CVs, 'se' for standard errors, or both 'lower' and 'upper'.")
        if self.percent and not self.column:
            raise SettingError("percent", "applies only to a 'column' of CVs. Remove it.")
        if "level" in self.model_fields_set and not self.lower:
            raise SettingError("level", "applies only to 'lower' and 'upper'. Remove it.")
        return self

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.column, self.se, self.lower, self.upper) if name]


# The type of an index's key `cv`. `read_series` reads it when it is given the index in the role "spread".
Cv = Annotated[
    Annotated[Name, Tag("<column>")] | Annotated[Spread, Tag("<details>")],
    Discriminator(lambda value: "<details>" if isinstance(value, dict | Spread) else "<column>"),
]


class YearlyFile(TableFile):
    source: Text | None = None
    """Where the data come from. The book prints it."""
    simulated: bool = False
    """Whether the data are made up. The book then says so wherever they show."""
    year: Name = "year"
    """The header of the year column."""
    first_year: Year | None = None
    """Leave out the years before this one."""
    last_year: Year | None = None
    """Leave out the years after this one."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise SettingError("first_year", "must not be after last_year.")
        return self

    @model_validator(mode="after")
    def _holds_for_tables_within(self) -> Self:
        """Lengths and logbooks of several stocks must be picked as the catches are."""
        for table in _tables_in(list(self.__dict__.values())):
            table._outer = TableFile(file="-", **{key: getattr(self, key) for key in TableFile.SHARED_KEYS})
        return self

    def covers(self, year: int) -> bool:
        return (self.first_year or year) <= year <= (self.last_year or year)


def _tables_in(value: Any) -> Iterator[TableFile]:
    if isinstance(value, TableFile):
        yield value
    elif isinstance(value, list | BaseModel):
        for inner in value if isinstance(value, list) else value.__dict__.values():
            yield from _tables_in(inner)
