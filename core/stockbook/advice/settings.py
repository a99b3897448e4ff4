"""The settings for reference points, projections and advice."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from stockbook.advice.levels import BiomassLevel, FishingLevel, parse_level
from stockbook.advice.rules.settings import ChangeLimits, Rule, RuleOrName
from stockbook.errors import SettingError
from stockbook.inputs import limits
from stockbook.inputs.schema import Distinct, NonNegative, Settings, Share


class ReferenceSettings(Settings):
    target_F: FishingLevel = "F0.1"
    """The fishing rate to aim at: F0.1, Fmsy, or a multiple such as 0.8 Fmsy."""
    limit_F: FishingLevel = "Fmsy"
    """A higher F is overfishing."""
    target_B: BiomassLevel = "Bmsy"
    """The biomass to aim at: Bmsy, K, or a multiple such as 0.4 K."""
    limit_B: BiomassLevel = "0.25 Bmsy"
    """A lower biomass is overfished. The rule has a trigger of its own, which this does not move."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for low, high in (("limit_B", "target_B"), ("target_F", "limit_F")):
            (a, base_a), (b, base_b) = parse_level(getattr(self, low)), parse_level(getattr(self, high))
            if base_a == base_b and a > b:
                raise SettingError(low, f"must not be above {high}.")
        return self


class ProjectionSettings(Settings):
    years: int = Field(10, ge=1, le=limits.PROJECTION_YEARS)
    """How many years to project, from the year of the advice."""
    harvest_rates: Annotated[list[Share], Field(min_length=1, max_length=limits.OPTIONS), Distinct] | None = None
    """Shares of the biomass to take each year. By default, about ten from 0 to the limit F."""
    catches: Annotated[list[NonNegative], Field(min_length=1, max_length=limits.OPTIONS), Distinct] | None = None
    """Constant catches, in the catch's unit. By default none, the limit, and 40% to 140% of the last."""
    implementation_sd: float = Field(0.0, ge=0, le=2)
    """The sd of ln(catch taken / catch intended) under a harvest rate."""


Interim = Annotated[
    Annotated[Literal["unchanged-F", "last-catch", "last-advice"], Tag("<word>")]
    | Annotated[NonNegative, Tag("<catch>")],
    Discriminator(lambda value: "<word>" if isinstance(value, str) else "<catch>"),
]


class RuleSettings(Settings):
    """What every kind that gives catch advice by a harvest control rule has."""

    rule: RuleOrName = Rule(name="precautionary")
    """The harvest control rule: its name, or its name with settings. A rule that is named here is never tuned."""
    change: ChangeLimits = ChangeLimits()
    """Limits on the change from the last advice. None by default."""
    previous: NonNegative | None = None
    """The last advice, in the catch's unit. By default the closed seasons' last advice for an earlier year."""
    interim: Interim | None = None
    """Gives advice for the second year after the last catch, and says what is caught in the year between: unchanged-F,
    last-catch, last-advice, or a catch in the catch's unit. By default there is no such year, unless a survey was
    taken during or after it.
    """
    last_catch: Literal["final", "provisional"] = "final"
    """A provisional last catch is fitted, but the advice is not tied to it. One that data.flags marks is so too."""


class AdviceSettings(RuleSettings):
    long_run_risk: Share = 0.05
    """The largest chance of being below the biomass limit that the closed loop and the decision table accept."""
    target_F_risk: Share = 0.35
    """The fractile: the largest chance that the catch may have of exceeding the rule's fishing rate."""
    added_risk: Share = 0.05
    """How much fishing may add to that chance in the closed loop, where even no fishing exceeds long_run_risk. The
    rule risk-limit applies it to the coming year.
    """
    status_chance: float = Field(0.5, gt=0, lt=1)
    """A stock is called overfished, below target or overfishing when the chance of that is above this."""


class Policy(Settings):
    """The keys of a parameter file that turn a fit into advice."""

    reference_points: ReferenceSettings = ReferenceSettings()
    projection: ProjectionSettings = ProjectionSettings()
    advice: AdviceSettings = AdviceSettings()

    @classmethod
    def of(cls, settings: Any) -> "Policy":
        """From any kind's settings. Those that it lacks take their defaults."""
        found = {name: getattr(settings, name) for name in cls.model_fields if hasattr(settings, name)}
        advice = found.get("advice", AdviceSettings())
        found["advice"] = AdviceSettings.model_construct(advice.model_fields_set, **dict(advice))
        return cls(**found)
