"""The keys of a `metapopulation` parameter file."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, StringConstraints, Tag, model_validator

from stockbook.advice.loop.settings import WithClosedLoop
from stockbook.advice.stock import TOTAL
from stockbook.assessments.population.data import Fishery, Index, read_fishery
from stockbook.assessments.population.settings import InitialBiomass, PopulationSettings
from stockbook.assessments.settings import AssessmentSettings
from stockbook.errors import SettingError, suggest
from stockbook.inputs import limits
from stockbook.inputs.columns import CatchColumn
from stockbook.inputs.files import DataFiles
from stockbook.inputs.priors import Prior, PriorOrZero
from stockbook.inputs.schema import Name, NonNegative, Settings, Share
from stockbook.inputs.series import Catch, YearlyFile
from stockbook.inputs.source import Names


class AreaIndex(Index):
    area: Name | None = None
    """The area that the index sees. By default it sees all areas together."""


OwnCatch = Annotated[
    Annotated[Names, Tag("<column>")] | Annotated[CatchColumn, Tag("<details>")],
    Discriminator(lambda value: "<details>" if isinstance(value, dict | CatchColumn) else "<column>"),
]


class AreaCatch(CatchColumn):
    column: Names | None = None  # type: ignore[assignment]
    """The column of the pooled catch, which is split by each area's share; or a list of them, one for each fleet."""
    columns: dict[Name, OwnCatch] | None = None
    """Or, for each area, the column of its own catch, or keys such as {column: catch, where: {area: north}}."""
    unit: Name
    """The unit of the catches."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.column) == bool(self.columns):
            raise ValueError("give either 'column' (a pooled catch) or 'columns' (one for each area).")
        return self


class AreasCatch(Catch):
    name: str | None  # of a sum of fleets, which has no header


class AreaData(YearlyFile):
    catch: AreaCatch
    """The catch of each year, pooled or by area."""
    indices: list[AreaIndex] = Field([], max_length=limits.INDICES)
    """Abundance indices, each of one area or of all."""

    def read(self, files: DataFiles) -> Fishery:
        shared, catches = self.catch.model_dump(exclude={"columns"}), dict[str, Catch]()
        for area, own in (self.catch.columns or {"": self.catch.column or ""}).items():
            keys = own.model_dump(exclude_unset=True) if isinstance(own, CatchColumn) else {"column": own}
            if keys.get("unit", shared["unit"]) != shared["unit"]:
                raise SettingError(f"data.catch.columns.{area}.unit", "the catches of all areas need one unit.")
            where = shared["where"] | keys.get("where", {})
            catches[area] = AreasCatch(
                **shared | keys | {"where": where, "name": area if isinstance(keys["column"], list) else None}
            )
        return read_fishery(files, self, catches, self.indices, None, limits.YEARS_AHEAD)


class AreaPriors(Settings):
    r: Prior | None = None
    """This area's growth rate. By default the prior under the top-level priors.r."""
    K: Prior | None = None
    """This area's carrying capacity. By default as the top-level priors.K, from its own largest catch."""


class AreaSettings(Settings):
    share: Annotated[float, Field(gt=0, lt=1)] | None = None
    """With a pooled catch: this area's assumed share of the catch, of K and of the first biomass."""
    initial_biomass: InitialBiomass | None = None
    """With catches by area: this area's first biomass."""
    priors: AreaPriors = AreaPriors()
    """With catches by area: this area's priors."""


class Exchange(Settings):
    rate: PriorOrZero | None = None
    """The share of each area's biomass that leaves it in a year: a number, or a prior to estimate it."""
    schedule: dict[Annotated[str, StringConstraints(pattern=r"^[0-9]{1,4}$")], Share] | None = None
    """Or the rate by year. It is 0 before the first year listed, and each value holds until the next."""
    routes: dict[Name, dict[Name, NonNegative]] | None = None
    """From each area to each other, a multiple of the rate. By default leavers spread equally."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.rate is None) == (not self.schedule):
            raise ValueError("give either 'rate' or 'schedule'. In a scenario, set the other one to null.")
        return self


class MetapopulationSettings(WithClosedLoop, PopulationSettings, AssessmentSettings):
    model: Literal["metapopulation"]
    """The kind of assessment."""
    data: AreaData
    """The catches and the abundance indices."""
    areas: dict[Name, AreaSettings] = Field(min_length=2, max_length=limits.AREAS)
    """The areas, by name. Write {} for one that needs no settings."""
    exchange: Exchange
    """How fish move between the areas."""

    @model_validator(mode="after")
    def _areas_agree(self) -> Self:
        if TOTAL in self.areas:
            raise SettingError(f"areas.{TOTAL}", "this name stands for all areas together. Choose another.")
        routes = self.exchange.routes or {}
        used = {f"data.indices.{i}.area": [index.area] for i, index in enumerate(self.data.indices) if index.area}
        used["data.catch.columns"] = list(self.data.catch.columns or [])
        used["exchange.routes"] = [*routes, *(name for targets in routes.values() for name in targets)]
        for key, names in used.items():
            for name in set(names) - set(self.areas):
                raise SettingError(key, f"there is no area '{name}'. {suggest(name, self.areas)}")
        if self.data.catch.columns:
            self._check_by_area(self.data.catch.columns)
        else:
            self._check_pooled()
        return self

    def _check_pooled(self) -> None:
        if abs(sum(area.share or 9 for area in self.areas.values()) - 1) > 1e-3:
            raise SettingError("areas", "with a pooled catch every area needs a share, and they must add up to 1.")
        for name, area in self.areas.items():
            if area.initial_biomass is not None or area.priors != AreaPriors():
                raise SettingError(f"areas.{name}", "a pooled catch gives one r and one K. Set them at the top level.")

    def _check_by_area(self, columns: dict[str, OwnCatch]) -> None:
        for name, area in self.areas.items():
            if name not in columns:
                raise SettingError("data.catch.columns", f"the area '{name}' has no catch. Name its column.")
            if area.share is not None:
                raise SettingError(f"areas.{name}.share", "catches are given by area, so no share is used. Remove it.")
        if self.priors.K is not None:
            raise SettingError("priors.K", "with catches by area, each has its own K. Move this under each area.")
        if not isinstance(self.initial_biomass, str):
            raise SettingError("initial_biomass", "with catches by area, each has its own. Move this under each area.")
