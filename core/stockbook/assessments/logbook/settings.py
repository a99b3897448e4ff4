"""How a parameter file describes a logbook and its model. Terms are names of columns, never formulas."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stockbook.errors import SettingError
from stockbook.inputs.dates import DateOrder
from stockbook.inputs.grid import fold
from stockbook.inputs.schema import Distinct, Name, Positive, Settings, Year
from stockbook.inputs.table import TableFile

Columns = Annotated[list[Name], Field(max_length=20), Distinct]


class Position(Settings):
    latitude: Name
    """The column of latitudes, in decimal degrees."""
    longitude: Name
    """The column of longitudes."""
    pieces: int = Field(5, ge=0, le=15)
    """The spatial term is a smooth surface of this many pieces each way. With 0, positions are only mapped."""


class Interaction(Settings):
    factor: Name
    """A column, such as area, whose levels may each have their own trend."""
    weights: dict[Name, Positive] | None = None
    """Each level's weight in the index, such as its size. By default they are equal."""


class Logbook(TableFile):
    year: Name = "year"
    """The column of years."""
    date: Name | None = None
    """Or a column of dates. The factor 'month' then comes from it."""
    date_order: DateOrder | None = None
    """How to read 03/04/2015. Needed only if no date shows it."""
    catch: Name
    """The column of catches, or of catch rates if there is no effort column."""
    effort: Name | None = None
    """The column of effort."""
    distribution: Literal["lognormal", "gamma", "delta-lognormal", "delta-gamma"] = "lognormal"
    """A delta model also fits the chance of catching anything. The others leave zero catches out."""
    factors: Columns = []
    """Columns such as vessel, month and area, with one effect for each level."""
    smooths: Columns = []
    """Columns such as SST, each with a smooth effect."""
    smooth_pieces: int = Field(3, ge=1, le=20)
    """Each smooth is a cubic spline of this many pieces."""
    position: Position | None = None
    """Positions, for a spatial term and a map."""
    year_interaction: Interaction | None = None
    """Lets the trend differ between the levels of one factor."""
    skip_years: list[Year] = []
    """Years to leave out."""

    @model_validator(mode="after")
    def _each_column_once(self) -> Self:
        crossed = [self.year_interaction.factor] if self.year_interaction else []
        used = [self.date or self.year, self.catch, *dict.fromkeys(self.factors + crossed), *self.smooths]
        for name in used:
            if [fold(other) for other in used].count(fold(name)) > 1:
                raise SettingError(
                    "factors",
                    f"the column '{name}' has two roles. The year is always in the model; list the rest once.",
                )
        place = [self.position.latitude, self.position.longitude] if self.position else []
        apart = [self.date or self.year, self.catch, *filter(None, [self.effort]), *place]
        for name in apart:
            if [fold(other) for other in apart].count(fold(name)) > 1:
                raise ValueError(f"the column '{name}' has two roles. Give each its own column.")
        return self
