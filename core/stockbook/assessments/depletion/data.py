"""The keys under `data` in a `depletion` parameter file."""

import math
import re
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from stockbook.errors import SettingError
from stockbook.inputs import limits
from stockbook.inputs.dates import DateOrder
from stockbook.inputs.schema import Name, Positive, Settings, Text
from stockbook.inputs.source import TableFile, one_or_more
from stockbook.inputs.units import header_unit, in_tonnes
from stockbook.records import Term, Unit

# How many animals one unit of a counted catch is.
COUNTS = {
    **dict.fromkeys(["numbers", "individuals", "animals", "尾", "只", "个"], 1.0),
    **dict.fromkeys(["thousands", "千尾"], 1e3),
    "万尾": 1e4,
    **dict.fromkeys(["millions", "百万尾"], 1e6),
}


def _day(text: str) -> str:
    try:
        if re.fullmatch(r"(1[89]|2[01])\d\d-\d\d-\d\d", text) and date.fromisoformat(text):
            return text
    except ValueError:
        pass
    raise ValueError(f"'{text}' is not a date. Write the year, the month and the day, as in 2026-03-31.")


def _days(text: str) -> str:
    ends = [_day(end) for end in text.split(" to ", 1)]
    if ends[0] > ends[-1]:
        raise ValueError("the earlier date comes first.")
    return text


Day = Annotated[str, BeforeValidator(str), AfterValidator(_day)]
Days = Annotated[str, BeforeValidator(str), AfterValidator(_days)]
Columns = Annotated[
    Annotated[Name, Tag("<one>")]
    | Annotated[list[Name | None], Field(min_length=1, max_length=limits.SEASON_FLEETS), Tag("<list>")],
    Discriminator(one_or_more),
]
NoFishing = Annotated[
    Annotated[Literal["days-without-rows"], Tag("<one>")] | Annotated[list[Days], Tag("<list>")],
    Discriminator(one_or_more),
]


class _Measure(Settings):
    column: Columns

    @property
    def columns(self) -> list[str | None]:
        return self.column if isinstance(self.column, list) else [self.column]


class _Mass(_Measure):
    unit: Name

    @model_validator(mode="after")
    def _agrees_with_headers(self) -> Self:
        for column in filter(None, self.columns):
            stated = header_unit(column) or ""
            if stated and not math.isclose(in_tonnes(stated) or 0, in_tonnes(self.unit) or 0):
                raise SettingError("unit", f"is {self.unit}, but the header '{column}' says {stated}. Correct one.")
        return self


class SeasonCatch(_Mass):
    column: Columns
    """The column's header, or a list with one for each fleet."""
    unit: Name
    """A mass, such as t or kg; or for counted catches animals, thousands or millions."""

    @model_validator(mode="after")
    def _known(self) -> Self:
        if None in self.columns:
            raise SettingError("column", "every fleet needs a column of catches. Name it.")
        if not in_tonnes(self.unit) and self.unit.casefold() not in COUNTS:
            raise SettingError("unit", f"'{self.unit}' is not known. Write t, kg, lb, animals, thousands or millions.")
        return self


class SeasonEffort(_Measure):
    column: Columns
    """The column's header, or a list in the order of the catches, with null for a fleet that reports no effort."""
    unit: Name | None = None
    """The unit of effort, such as vessels or hours. Leave it out if the fleets' units differ."""


class MeanWeight(_Mass):
    column: Columns
    """The column's header, or a list in the order of the catches. Cells are blank where no sample was taken."""
    unit: Name
    """The unit of one animal's weight: g or kg."""
    file: Text | None = None
    """The file that has the samples, if it is not the main one. Its column of dates has the same header."""
    sheet: Name | None = None
    """The sheet that has the samples, if it is not the main one."""
    fleet: Name | None = None
    """The column of that file or sheet that names the fleet. Without it, the samples stand for every fleet."""

    @model_validator(mode="after")
    def _known(self) -> Self:
        if not in_tonnes(self.unit):
            raise SettingError("unit", f"'{self.unit}' is not a known mass. Write g or kg.")
        if self.fleet and not (self.file or self.sheet):
            raise SettingError("fleet", "is only for samples in another file or sheet. Remove it.")
        return self


class SeasonFile(TableFile):
    source: Text | None = None
    """Where the data come from. The book prints it."""
    simulated: bool = False
    """Whether the data are made up. The book then says so wherever they show."""
    date: Name = "date"
    """The header of the column of dates."""
    date_order: DateOrder | None = None
    """Which number of 03/04/2026 is the day. Needed only if no date shows it."""
    first_date: Day | None = None
    """Leave out the rows before this date."""
    last_date: Day | None = None
    """Leave out the rows after this date."""
    step: Literal["day", "week"] = "day"
    """The model's time step."""
    week_dated_by: Literal["first-day", "last-day"] | None = None
    """Which day of its week a weekly row's date is."""
    logbook: bool = False
    """Whether rows are to be summed by step, as those of vessels, hauls or the days of a week are."""
    no_fishing: NoFishing = []
    """Dates that have no row because nobody fished, such as [2026-03-04, 2026-03-10 to 2026-03-12]."""
    catch: SeasonCatch
    """The catch."""
    effort: SeasonEffort | None = None
    """The effort. Only a logbook may leave it out, and each row then counts as one unit."""
    mean_weight: MeanWeight | None = None
    """The mean weight of one animal, which turns catches into numbers and numbers into biomass."""
    fleet: Name | None = None
    """The column that names each row's fleet, if fleets are in rows."""
    fleet_names: list[Name] = []
    """The fleets' names, if they are in columns. By default, the headers of their catches."""
    numbers_unit: Positive = 1.0
    """How many animals count as one, in results and in priors: 1000000 gives millions."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count = len(self.catch.columns)
        if self.first_date and self.last_date and self.first_date > self.last_date:
            raise SettingError("first_date", "must not be after last_date.")
        if self.step == "week" and not self.logbook and not self.week_dated_by:
            raise SettingError(
                "week_dated_by",
                "this key is missing. If each row is a week, write first-day or last-day, for the day that its date "
                "is. If rows are days that are to be summed into weeks, write 'logbook: true' instead.",
            )
        if self.step == "day" and self.week_dated_by:
            raise SettingError("step", "is day, but week_dated_by says that rows are weeks. Write 'step: week'.")
        if not self.effort and not self.logbook:
            raise SettingError("effort", "this key is missing. Add it, as in 'effort: {column: vessels}'.")
        if self.fleet and count > 1:
            raise SettingError("fleet", "fleets are in rows or in columns. Remove this key, or list one catch column.")
        if self.effort and len(self.effort.columns) != count:
            raise SettingError("effort.column", f"list {count}, one for each catch column, with null for none.")
        if self.mean_weight and len(self.mean_weight.columns) not in (1, count):
            raise SettingError("mean_weight.column", f"name one for all fleets, or list {count}.")
        if self.fleet_names and (len(set(self.fleet_names)) != count or len(self.fleet_names) != count or self.fleet):
            raise SettingError("fleet_names", "give one name of its own for each catch column, or remove this key.")
        efforts = self.effort.columns if self.effort else []
        weights = self.mean_weight.columns if self.mean_weight and not self.weighed_elsewhere else []
        used = [c.casefold() for c in (self.date, self.fleet, *self.catch.columns, *efforts, *set(weights)) if c]
        if repeated := next((column for column in used if used.count(column) > 1), None):
            raise SettingError("catch.column", f"the column '{repeated}' is named twice under data. Give each its own.")
        return self

    @property
    def weighed_elsewhere(self) -> bool:
        return bool(self.mean_weight and (self.mean_weight.file or self.mean_weight.sheet))

    @property
    def effort_unit(self) -> Unit:
        if not self.effort:
            return Term("logbook_rows")
        return self.effort.unit or Term("effort_units")
