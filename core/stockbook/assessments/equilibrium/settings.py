"""The keys of an `equilibrium-production` parameter file."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from stockbook.arrays import Array
from stockbook.assessments.population.settings import DynamicsSettings
from stockbook.assessments.settings import AssessmentSettings
from stockbook.inputs.files import DataFiles
from stockbook.inputs.schema import Distinct, Name, Positive, Settings, Year
from stockbook.inputs.series import Catch, Column, Role, YearlyFile, read_series

DYNAMIC = "dynamic"


class CovariateColumn(Column):
    name: Name | None = None
    """What the book calls it. By default, its column."""


class EquilibriumData(YearlyFile):
    catch: Catch
    """The total catch of each year."""
    effort: Column
    """The whole fishery's effort in each year."""
    cpue: Column | None = None
    """The catch rate, in the catch's unit per unit of effort. By default catch over effort."""
    covariate: CovariateColumn | None = None
    """An environmental series, such as SST."""

    def read(self, files: DataFiles) -> tuple[Array, dict[str, Array]]:
        roles: dict[str, Role] = {"catch": "catch", "effort": "effort", "cpue": "index", "covariate": "covariate"}
        given = {name: role for name, role in roles.items() if getattr(self, name)}
        years, columns = read_series(files, self, [(getattr(self, name), role) for name, role in given.items()])
        return years, dict(zip(given, columns))


class Search(Settings):
    breaks: int | None = Field(None, ge=0, le=5)
    """How many break years to search for; 0 turns the search off. By default as many as are given."""
    shortest: int = Field(5, ge=4)
    """The fewest years that a segment may have."""


class Forecast(Settings):
    effort: Positive | None = None
    """Next season's effort. By default the last year's."""
    covariate: float | None = None
    """Next season's covariate. By default its mean in the last segment."""


class EquilibriumSettings(AssessmentSettings):
    model: Literal["equilibrium-production"]
    """The kind of assessment."""
    data: EquilibriumData
    """Catch, effort and the covariate."""
    breaks: Annotated[list[Year], Field(max_length=10), Distinct] = []
    """The first year of each segment after the first. A new year joins the last segment."""
    search: Search = Search()
    """The search for break years."""
    use: Name | None = None
    """The model that gives MSY and the forecast, by its name in the table comparison. By default the one with
    the least leave-one-out error.
    """
    forecast: Forecast = Forecast()
    """The conditions to forecast next season's catch for."""
    dynamic: DynamicsSettings | None = None
    """A dynamic production model to fit to the same data, with the keys of the kind surplus-production."""

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_its_format(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("format") == 2 and DYNAMIC in values:
            return values | {DYNAMIC: DynamicsSettings.with_format_2_defaults(values[DYNAMIC])}
        return values

    @property
    def leading(self) -> str:
        """An equilibrium fit gives a forecast and no catch limit, so the dynamic model leads where there is one."""
        named = super().leading
        has_dynamic = self.scenarios.get(named, {}).get(DYNAMIC, self.dynamic) is not None
        return f"{named}/{DYNAMIC}" if has_dynamic else named
