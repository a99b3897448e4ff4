"""The keys of a production model, which several kinds have."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from stockbook.advice.loop.settings import WithClosedLoop
from stockbook.advice.settings import AdviceSettings, ProjectionSettings, ReferenceSettings
from stockbook.errors import SettingError, suggest
from stockbook.inputs import limits
from stockbook.inputs.priors import Prior, PriorOrZero, SignedPrior, SoftLimit
from stockbook.inputs.schema import Name, Positive, Settings, Year


def _word_or_prior(value: Any) -> str:
    return "<word>" if isinstance(value, str) and not value[:1].isdigit() else "<prior>"


InitialBiomass = Annotated[
    Annotated[Literal["K", "estimated"], Tag("<word>")] | Annotated[Prior, Tag("<prior>")],
    Discriminator(_word_or_prior),
]


class IndexPriors(Settings):
    q: Prior | None = None
    """Catchability: the index divided by the biomass. By default flat in ln q."""
    sigma: PriorOrZero | None = None
    """The sd of ln(index), beyond any yearly CV and fixed_sd. By default lognormal with median 0.2 and sdlog 0.7
    (format 1: log-uniform from 0.02 to 2).
    """


class Priors(IndexPriors):
    r: Prior | None = None
    """The intrinsic growth rate, per year. By default lognormal, median 0.25 and sdlog 0.9 (format 1: 0.3 and 1)."""
    K: Prior | None = None
    """The carrying capacity, in the catch's unit. By default lognormal round 10 times the largest catch, with sdlog 1.2
    (format 1: 8 times, and 1).
    """
    m: Prior | None = None
    """The Pella-Tomlinson shape: 2 is Schaefer and 1 is Fox. By default lognormal with median 1.5 and sdlog 0.5."""
    initial_depletion: Prior | None = None
    """First biomass over K, where that is estimated. By default uniform from 0.03 to 1.1 (format 1: lognormal
    with median 0.9 and sdlog 0.25).
    """
    process_sd: Prior | None = None
    """The sd of the yearly process error. By default lognormal with median 0.13 and sdlog 0.6 (format 1:
    gamma-precision with shape 4 and rate 0.01, about 0.05).
    """
    effect: SignedPrior | None = None
    """The change in ln r, ln K or ln q for one sd of the covariate. By default normal with mean 0 and sd 0.25."""


class FitSettings(Settings):
    method: Literal["bayesian", "maximum-likelihood", "none"] = "bayesian"
    """How to fit. With none, values are drawn from the priors and run through the catches."""
    effective_size: int | None = Field(None, ge=200, le=limits.DRAWS)
    """The effective number of draws to reach: by default 20,000, or with process error 2,000 (format 1: 4,000)."""
    bootstrap: int = Field(1000, ge=50, le=20_000)
    """Bootstrap refits, for maximum likelihood."""
    peels: int = Field(5, ge=0, le=20)
    """Retrospective peels. Fewer are run if under five years of indices would remain."""


class ProcessError(Settings):
    from_year: Year | None = None
    """The first year whose biomass has the estimated process error."""
    sd_before: float = Field(0.01, ge=1e-4, le=1)
    """The process sd before from_year."""
    catch_sd: float = Field(0.0, ge=0, le=1)
    """The sd of ln(true catch / reported catch)."""


class CovariateSettings(Settings):
    acts_on: Literal["r", "K", "q"]
    """The parameter that the covariate changes."""
    future: list[float] = Field([], max_length=limits.PROJECTION_YEARS)
    """Its values from the year after the last catch; the last one holds on. By default its past mean."""


class StatusPriorSettings(Settings):
    year: Year
    """The year that the prior speaks of."""
    quantity: Literal["B_K", "B_Bmsy", "F_Fmsy"]
    """What it is a prior for."""
    median: Positive
    """Its median."""
    sdlog: Positive
    """The sd of its logarithm."""


class SoftLimits(Settings):
    B_K: SoftLimit | None = None
    """On biomass over K, in every year."""
    process_sd: SoftLimit | None = None
    """On the process sd."""
    sigma: SoftLimit | None = None
    """On each index's sigma."""


class PopulationSettings(Settings):
    """What every kind that fits a production model has."""

    shape: Literal["schaefer", "fox", "pella-tomlinson"] = "schaefer"
    """The production curve. For pella-tomlinson, priors.m fixes or estimates the shape."""
    initial_biomass: InitialBiomass = "K"
    """Biomass in the first catch year: K, a number or a prior in the catch's unit, or estimated (as a share of K).
    In format 2 a Bayesian fit estimates it by default.
    """
    priors: Priors = Priors()
    """Each is a distribution, or a number that fixes the value."""
    index_priors: dict[Name, IndexPriors] = {}
    """Priors for single indices, by name, in place of priors.q and priors.sigma."""
    fit: FitSettings = FitSettings()
    """The method and its effort."""
    reference_points: ReferenceSettings = ReferenceSettings()
    """Targets and limits."""
    projection: ProjectionSettings = ProjectionSettings()
    """The options to project."""
    advice: AdviceSettings = AdviceSettings()
    """The harvest control rule, its calendar, and the risks that the advice may take."""

    @classmethod
    def with_format_2_defaults(cls, values: Any) -> Any:
        """Adds the keys whose default differs in format 2. Only a Bayesian fit can bear them."""
        fit = values.get("fit", {}) if isinstance(values, dict) else None
        if not isinstance(fit, dict) or fit.get("method", cls.model_fields["fit"].default.method) != "bayesian":
            return values
        defaults = {"initial_biomass": "estimated", "process_error": True}
        return {key: value for key, value in defaults.items() if key in cls.model_fields} | values

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_its_format(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("format") == 2 and values.get("data"):
            return cls.with_format_2_defaults(values)
        return values

    @model_validator(mode="after")
    def _nothing_unused(self) -> Self:
        if self.priors.m is not None and self.shape != "pella-tomlinson":
            raise SettingError("shape", "priors.m needs 'shape: pella-tomlinson'. Set that, or set m to null.")
        if self.priors.initial_depletion is not None and self.initial_biomass != "estimated":
            problem = "priors.initial_depletion needs 'initial_biomass: estimated'. Set that, or set the prior to null."
            raise SettingError("initial_biomass", problem)
        self.advice.rule.check_without_lengths("advice.rule")
        return self

    @property
    def m_prior(self) -> Any:
        """None where the shape is estimated under its default prior."""
        return {"schaefer": 2.0, "fox": 1.0}.get(self.shape, self.priors.m)

    def check_index_names(self, names: list[str]) -> None:
        if not names and self.fit.method != "none":
            raise SettingError("data.indices", "a fit needs an index. Add one, or use the kind data-limited.")
        for name in self.index_priors:
            if name not in names:
                raise SettingError("index_priors", f"there is no index '{name}'. {suggest(name, names)}")


class DynamicsSettings(WithClosedLoop, PopulationSettings):
    """Adds what only a single population can have."""

    process_error: Annotated[
        Annotated[bool, Tag("<switch>")] | Annotated[ProcessError, Tag("<details>")],
        Discriminator(lambda value: "<details>" if isinstance(value, dict | ProcessError) else "<switch>"),
    ] = False
    """Whether biomass varies at random from year to year: true, false, or the details. In format 2 a Bayesian fit
    has it by default.
    """
    low_biomass: float = Field(0.0, ge=0, le=0.5)
    """Below this share of K, production falls in proportion to biomass."""
    covariate: CovariateSettings | None = None
    """Lets r, K or q follow the column data.covariate."""
    status_prior: StatusPriorSettings | None = None
    """Outside knowledge of the status in one year."""
    soft_limits: SoftLimits = SoftLimits()
    """Steep penalties beyond limits, as JABBA has. None by default."""

    @model_validator(mode="after")
    def _needs_a_bayesian_fit(self) -> Self:
        for key in ("process_error", "status_prior"):
            if getattr(self, key) and self.fit.method != "bayesian":
                raise SettingError("fit.method", f"{key} needs the method bayesian. Use that, or turn {key} off.")
        if self.soft_limits != SoftLimits() and self.fit.method != "bayesian":
            raise SettingError("fit.method", "soft_limits need the method bayesian. Use that, or set them to null.")
        if self.priors.process_sd is not None and not self.process_error:
            problem = "priors.process_sd needs 'process_error: true'. Set that, or set the prior to null."
            raise SettingError("process_error", problem)
        if self.priors.effect is not None and not self.covariate:
            raise SettingError("priors.effect", "there is no covariate. Add the key 'covariate', or set this to null.")
        return self
