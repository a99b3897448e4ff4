"""The keys of a `depletion` parameter file."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stockbook.assessments.depletion.data import Day, SeasonFile
from stockbook.assessments.settings import AssessmentSettings
from stockbook.errors import SettingError
from stockbook.inputs import limits
from stockbook.inputs.priors import Prior, PriorOrZero, SignedPrior
from stockbook.inputs.schema import Name, NonNegative, Positive, Settings
from stockbook.models.catch_errors import Likelihood


class CatchPriors(Settings):
    k: Prior | None = None
    """Catchability, in catch = k × effort^alpha × abundance^beta. By default flat in ln k."""
    alpha: Prior | None = None
    """Below 1, gear saturates. By default lognormal with median 1 and sdlog 0.3."""
    beta: Prior | None = None
    """Below 1, catch rates fall more slowly than the stock. By default 1, and estimated if the data reject that."""
    psi: Prior | None = None
    """The likelihood's dispersion, such as the lognormal's log variance. By default left to the data."""
    rho: PriorOrZero | None = None
    """The correlation of one step's error with the next. By default uniform from 0 to 0.95."""


class StockPriors(CatchPriors):
    M: PriorOrZero
    """Natural mortality: a number, or better a prior, so that its uncertainty counts."""
    M_per: Literal["day", "week", "year"]
    """The time that M refers to: day, week or year."""
    N0: Prior | None = None
    """The number of animals one step before the data, in numbers_unit. By default left to the data."""
    B0: Prior | None = None
    """The same as a biomass in tonnes, as from a pre-season survey."""

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.N0 is not None and self.B0 is not None:
            raise SettingError("B0", "N0 and B0 say the same thing. Keep one of them.")
        return self


class FleetSettings(Settings):
    likelihood: Likelihood | None = None
    """Its likelihood, if that is not the one under fit."""
    priors: CatchPriors = CatchPriors()
    """Its own priors, in place of those under priors."""
    fitted: bool = True
    """With false, its catch is removed from the stock, and its catch rate is not used."""
    planned_effort: NonNegative | None = None
    """Its effort in each step to come. By default, its recent mean over the steps that it fished."""


class Exit(Settings):
    date: Day
    """The date on which the animals move."""
    size: Prior | None = None
    """Their number, in numbers_unit. By default left to the data."""


class Pulse(Exit):
    leaves: Day | None = None
    """A date on which the whole pulse leaves again, less its natural deaths."""


class Pulses(Settings):
    given: list[Pulse] = Field([], max_length=limits.PULSES)
    """Arrivals of new animals on known dates."""
    search: int = Field(4, ge=0, le=limits.PULSES)
    """The most pulses to search for, beyond those given. Each must earn its place."""


class SeasonFit(Settings):
    likelihood: Likelihood = "lognormal"
    """How catches scatter round their predictions."""
    variance: Literal["by-effort", "constant"] = "by-effort"
    """With by-effort, a step with little effort counts for less in the lognormal and gamma likelihoods."""
    effective_size: int = Field(2000, ge=200, le=limits.DRAWS)
    """The effective number of draws to reach."""
    history: int = Field(20, ge=0, le=60)
    """For how many past weeks to work out the advice again, from the data up to then."""


class Threshold(Settings):
    tonnes: Positive | None = None
    """The biomass that must be left."""
    animals: Positive | None = None
    """The number that must be left, in numbers_unit."""
    share: float | None = Field(None, gt=0, lt=1)
    """The share that must be left of the animals that there would be without fishing."""

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if self.tonnes and self.animals:
            raise SettingError("animals", "give tonnes or animals, not both.")
        if not (self.tonnes or self.animals or self.share):
            raise SettingError("tonnes", "give tonnes, animals or share.")
        return self


class ClosingSettings(Settings):
    threshold: Threshold | None = None
    """What must escape. With an amount and a share, both must. Without it, no closing date is advised."""
    risk: float = Field(0.05, ge=0.005, le=0.5)
    """The largest chance of falling under the threshold that is allowed."""
    planned_effort: NonNegative | None = None
    """The effort in each step to come, where there is one fleet. By default, the mean of recent fishing steps."""
    season_end: Day | None = None
    """The last day on which fishing is allowed anyway. By default, closing dates are tried for eight weeks ahead."""
    spawning: Day | None = None
    """The date to which survivors are carried, with M and growth, to be judged. By default, the closing date."""
    growth: SignedPrior | None = None
    """The rise in ln(mean weight) a day, from now on. By default, anywhere from none to the rate seen so far."""


class TruePulse(Settings):
    date: Day
    """The date on which it arrived."""
    size: Positive
    """Its number, in numbers_unit."""


class SeasonTruth(Settings):
    values: dict[Name, float] = {}
    """True values, by their names in the table estimates."""
    pulses: list[TruePulse] = []
    """The true pulses."""
    last_safe_date: Day | None = None
    """The last closing date that truly leaves the threshold."""
    biomass: Name | None = None
    """The column of the data file with the true stock at the end of each step, in the unit of the results."""


class DepletionSettings(AssessmentSettings):
    model: Literal["depletion"]
    """The kind of assessment."""
    data: SeasonFile
    """One season's catch and effort."""
    priors: StockPriors
    """Each is a prior, or a number at which the parameter is held."""
    fleets: dict[Name, FleetSettings] = {}
    """Settings of single fleets, by their names."""
    pulses: Pulses = Pulses()
    """Arrivals of new animals during the season."""
    exits: list[Exit] = Field([], max_length=limits.PULSES)
    """Departures of part of the stock on known dates."""
    fit: SeasonFit = SeasonFit()
    """How the model is fitted."""
    advice: ClosingSettings = ClosingSettings()
    """What the closing date must protect."""
    truth: SeasonTruth | None = None
    """For simulated data: the true values, to set beside the estimates. The fit never sees them."""

    def of_fleet(self, name: str) -> FleetSettings:
        return self.fleets.get(name, FleetSettings())

    @model_validator(mode="after")
    def _applicable(self) -> Self:
        if self.truth and not self.data.simulated:
            raise SettingError("truth", "is known only for simulated data. Remove it.")
        if self.past_advice:
            raise SettingError("past_advice", "is for yearly catch limits, and this kind advises a date. Remove it.")
        return self
