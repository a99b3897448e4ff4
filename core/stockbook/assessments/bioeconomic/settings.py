"""The keys of a `bioeconomic` parameter file."""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from stockbook.assessments.population.data import Fishery, Index, read_fishery
from stockbook.assessments.population.settings import FitSettings, PopulationSettings
from stockbook.assessments.settings import AssessmentSettings
from stockbook.errors import SettingError
from stockbook.inputs import limits
from stockbook.inputs.files import DataFiles
from stockbook.inputs.schema import Distinct, Name, Positive, Settings, Share, Year
from stockbook.inputs.series import Catch, Column, YearlyFile
from stockbook.records import Term, per

Measure = Literal["profit", "biomass", "effort", "yield"]


class KnownEffort(Settings):
    year: Year
    """A year with a catch."""
    effort: Positive
    """The whole fishery's effort in that year, in economics.effort_unit."""


class EffortData(YearlyFile):
    catch: Catch
    """The total catch of each year."""
    effort: Column | None = None
    """The whole fishery's effort, in economics.effort_unit. Catch over effort is then the first index, CPUE."""
    indices: list[Index] = Field([], max_length=limits.INDICES)
    """Other abundance indices."""
    known_effort: KnownEffort | None = None
    """Without an effort column: one year's effort, which sets the scale."""

    def read(self, files: DataFiles) -> Fishery:
        effort = [Index(**dict(self.effort), name="CPUE")] if self.effort else []
        fishery = read_fishery(files, self, {"": self.catch}, [*effort, *self.indices], None)
        if not self.effort:
            return fishery
        caught, used = fishery.catches[0].values, fishery.indices[0]
        unit = per(self.catch.unit, Term("unit_of_effort"))
        cpue = replace(used, values=np.where(caught > 0, caught / used.values, np.nan), unit=unit)
        return replace(fishery, indices=[cpue, *fishery.indices[1:]])


class Economics(Settings):
    price: Positive
    """What the catch sells for."""
    price_per: Name = "kg"
    """The mass that the price is for, such as kg or t. It need not be the catch's unit."""
    cost: Positive
    """The cost of one unit of effort, in the same currency."""
    currency: Name
    """The currency's name."""
    effort_unit: Name
    """The unit of effort, such as nets or days."""
    money_exponent: int = Field(0, ge=0, le=12)
    """Report money in units of ten to this power: 6 gives millions."""
    discount_rate: Share = 0.0
    """The yearly rate at which later profit is discounted. The first year is not."""


class Weights(Settings):
    MSY: Share = 0.0
    """The weight of the effort that gives the greatest yield."""
    BE: Share = 0.0
    """The weight of the open-access effort, which gives no profit and the most jobs."""
    MEY: Share = 0.0
    """The weight of the effort that gives the greatest profit."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if abs(self.MSY + self.BE + self.MEY - 1) > 0.011:
            raise ValueError("the weights must add up to 1.")
        return self

    def shares(self) -> dict[str, float]:
        """Rescaled, so that three weights of 0.333 are exact thirds."""
        return {name: weight / (self.MSY + self.BE + self.MEY) for name, weight in self}


class Recommendation(Settings):
    rank_by: Annotated[list[Measure], Field(min_length=1), Distinct] = ["profit", "biomass"]
    """Strategies that make no loss are ranked on each of these, and the ranks are added."""
    shortlist: int = Field(3, ge=1)
    """How many of the best are kept."""
    prefer: Measure = "effort"
    """Of those, the one with the most of this is recommended. Effort stands for jobs."""
    basis: Literal["equilibrium", "path"] = "equilibrium"
    """Whether to judge at equilibrium, or along the path from start_biomass over the longest horizon."""


class LikelihoodFirst(FitSettings):
    method: Literal["bayesian", "maximum-likelihood"] = "maximum-likelihood"
    """How to fit, if there are data."""


class BioeconomicSettings(PopulationSettings, AssessmentSettings):
    model: Literal["bioeconomic"]
    """The kind of assessment."""
    data: EffortData | None = None
    """Catch and effort to fit. Without them, priors must give r, K, m and q (per unit of effort)."""
    biomass_unit: Name | None = None
    """Without data: the unit of K, of biomass and of yield."""
    shape: Literal["schaefer", "fox", "pella-tomlinson"] = "pella-tomlinson"
    """The production curve. For pella-tomlinson, priors.m fixes or estimates the shape."""
    fit: LikelihoodFirst = LikelihoodFirst()
    """The method and its effort."""
    economics: Economics
    """Price, cost and their units."""
    start_biomass: Positive | None = None
    """Where the paths start. By default the biomass after the last catch, or without data, K."""
    strategies: dict[Name, Weights] = Field(
        {
            "MSY": Weights(MSY=1),
            "MEY": Weights(MEY=1),
            "between": Weights(MSY=0.5, MEY=0.5),
            "open access": Weights(BE=1),
        },
        min_length=1,
        max_length=limits.OPTIONS,
    )
    """Each strategy's effort is a weighted mean of the three reference efforts."""
    horizons: Annotated[
        list[Annotated[int, Field(ge=1, le=limits.PROJECTION_YEARS)]], Field(min_length=1), Distinct
    ] = [5, 10, 20]
    """The numbers of years to total over."""
    sensitivity: Annotated[list[Positive], Field(max_length=limits.OPTIONS), Distinct] = [0.6, 0.8, 1.2, 1.4]
    """Multiples of the price, and of the cost, to try."""
    recommendation: Recommendation = Recommendation()
    """The rule that picks a strategy."""

    def idle_keys(self) -> set[str]:
        return set() if self.data else {"fit", "initial_biomass", "reference_points", "projection", "advice"}

    @property
    def unit(self) -> str:
        return self.data.catch.unit if self.data else str(self.biomass_unit)

    @property
    def money(self) -> str:
        exponent = self.economics.money_exponent
        return f"10^{exponent} {self.economics.currency}" if exponent else self.economics.currency

    @model_validator(mode="after")
    def _has_a_scale(self) -> Self:
        if not self.data:
            needed = {"biomass_unit": self.biomass_unit} | {f"priors.{p}": getattr(self.priors, p) for p in "rKq"}
            needed |= {"priors.m": self.priors.m} if self.shape == "pella-tomlinson" else {}
            for key in (key for key, value in needed.items() if value is None):
                raise SettingError(key, "without data this must be given. Add it, or add 'data' to fit.")
            if self.initial_biomass != "K":
                raise SettingError(
                    "initial_biomass", "is for a fit to data. To set where the paths start, use start_biomass."
                )
        elif self.biomass_unit not in (None, self.data.catch.unit):
            raise SettingError(
                "biomass_unit", "differs from the catch's unit. Remove it, and give K in the catch's unit."
            )
        elif bool(self.data.effort) == bool(self.data.known_effort):
            raise SettingError(
                "data",
                "a relative index gives no scale of effort, so costs cannot be set against catch. Give exactly one "
                "of 'effort' (a column) and 'known_effort: {year: ..., effort: ...}'.",
            )
        elif self.data.effort and self.data.effort.unit not in ("relative", self.economics.effort_unit):
            raise SettingError("data.effort.unit", "differs from economics.effort_unit. Give the cost for this unit.")
        return self
