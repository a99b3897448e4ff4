"""The keys of the kind `continuous-production`."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from stockbook.advice.loop.settings import WithClosedLoop
from stockbook.advice.settings import AdviceSettings, ReferenceSettings
from stockbook.assessments.continuous.data import ContinuousData
from stockbook.assessments.settings import AssessmentSettings
from stockbook.errors import SettingError
from stockbook.inputs import limits
from stockbook.inputs.priors import LogNormal, Normal, prior_tag
from stockbook.inputs.schema import Name, NonNegative, Positive, Settings


def _unbounded(prior: Any) -> Any:
    if getattr(prior, "lower", None) is not None or getattr(prior, "upper", None) is not None:
        raise ValueError(
            "this kind's priors are smooth, and take no lower or upper. Remove them, and narrow the prior."
        )
    return prior


def _choice(forms: str) -> Discriminator:
    def tag(value: Any) -> str:
        return "<none>" if value == "none" else prior_tag(value)

    return Discriminator(tag, custom_error_type="prior", custom_error_message=f"This prior is {forms}")


_Off = Annotated[Literal["none"], Tag("<none>")]
_LogNormal = Annotated[LogNormal, AfterValidator(_unbounded), Tag("<lognormal>")]
_FORM = "{dist: lognormal, median: ..., sdlog: ...}"
LogPrior = Annotated[Annotated[Positive, Tag("<number>")] | _LogNormal | _Off, _choice(f"a number, none, or {_FORM}")]
RatioPrior = Annotated[_LogNormal | _Off, _choice(f"none, or {_FORM}")]
PeakPrior = Annotated[
    Annotated[Normal, AfterValidator(_unbounded), Tag("<normal>")] | _Off, _choice("{dist: normal, mean: ..., sd: ...}")
]
Fractile = Annotated[float, Field(ge=0.01, le=0.5)]


class IndexLogPriors(Settings):
    q: LogPrior | None = None
    """Catchability: the index divided by the biomass. By default none."""
    sigma: LogPrior | None = None
    """The sd of ln(index), before its sd_factor. By default median 0.2, sdlog 0.7."""


class LogPriors(IndexLogPriors):
    r: LogPrior | None = None
    """The intrinsic growth rate, per year. By default median 0.25, sdlog 0.9."""
    K: LogPrior | None = None
    """The carrying capacity, in the catch's unit. By default median 10 times the largest yearly catch, sdlog 1.2."""
    MSY: LogPrior | None = None
    """The deterministic MSY, which SPiCT calls m. By default none."""
    m: LogPrior | None = None
    """The Pella-Tomlinson shape, which SPiCT calls n: 2 is Schaefer and 1 is Fox. By default median 2, sdlog 0.4."""
    Bmsy_K: PeakPrior | None = None
    """The deterministic Bmsy/K, as a normal prior. By default none."""
    initial_depletion: LogPrior | None = None
    """Biomass over K at the time of the first data. By default median 0.5, sdlog 0.9."""
    process_sd: LogPrior | None = None
    """The sd of the random change in ln B over a year. By default median 0.15, sdlog 0.6."""
    F_sd: LogPrior | None = None
    """The sd of the random change in ln F over a year. By default median 0.3, sdlog 1."""
    catch_sd: LogPrior | None = None
    """The sd of ln(catch), before its sd_factor. By default median 0.1, sdlog 0.7."""
    effort_sd: LogPrior | None = None
    """The sd of ln(effort), before its sd_factor. By default median 0.2, sdlog 0.7."""
    q_effort: LogPrior | None = None
    """F for a unit of effort a year. By default none."""
    index_ratio: RatioPrior | None = None
    """Each index's sigma over process_sd, which SPiCT calls alpha. By default none."""
    catch_ratio: RatioPrior | None = None
    """catch_sd over F_sd, which SPiCT calls beta. By default none."""
    narrow_share: float | None = Field(None, ge=0.5, le=0.9999)
    """Fixes the share of a robust series' values that are not outliers. By default it is estimated."""
    outlier_width: LogPrior | None = None
    """An outlier's sd is 1 + this, times the usual one. By default median 4, sdlog 1."""


class TimedStatusPrior(Settings):
    time: float = Field(ge=1, le=9999)
    """The decimal year that the prior speaks of."""
    quantity: Literal["B", "F", "B_K", "B_Bmsy", "F_Fmsy"]
    """What it is a prior for. B is in the catch's unit, and F is without its season."""
    median: Positive
    """Its median."""
    sdlog: float = Field(ge=0.001, le=100)
    """The sd of its logarithm."""


class LaplaceSettings(Settings):
    steps: int | None = Field(None, ge=1, le=96)
    """Steps in a year. By default 16, or 24 if the catches are monthly."""
    season_knots: int | None = Field(None, ge=1, le=12)
    """Coefficients of the seasonal pattern in F; 1 gives none. By default one for each catch of a year, up to 12."""
    starts: int = Field(10, ge=1, le=200)
    """How many starting points are searched from. More are tried if none converges."""
    peels: int = Field(5, ge=0, le=20)
    """Retrospective peels. Fewer are run if under five years of data would remain."""
    stabilise: bool = True
    """Whether priors with an sdlog of 10 hold the shape, the ratios of sds and the first states, if they have none."""


class CatchOption(Settings):
    catch: NonNegative | None = None
    """A catch, in the catch's unit."""
    F_multiplier: float | None = Field(None, ge=0, le=100)
    """A multiple of the current F. With neither this nor a catch, the option is to fish at Fmsy."""
    trigger: Positive | None = None
    """Below this multiple of Bmsy, F falls in proportion to biomass."""
    cutoff: Positive | None = None
    """Below this multiple of Bmsy, there is no fishing."""
    slope_from: Literal["origin", "cutoff"] = "origin"
    """Where the line that F follows below the trigger would reach 0."""
    catch_fractile: Fractile = 0.5
    """The fractile of the catch that is forecast at that F."""
    B_fractile: Fractile = 0.5
    """The fractile of B/Bmsy that is set against the trigger and the cutoff."""
    F_fractile: Fractile = 0.5
    """The fractile of Fmsy over the current F."""

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        given = {key for key, value in self if value != type(self).model_fields[key].default}
        for key, allowed in (("catch", set()), ("F_multiplier", {"catch_fractile"})):
            if key in given and (others := given - {key} - allowed):
                raise SettingError(min(others), f"has no use beside '{key}'. Remove one of them.")
        if not self.trigger and (others := given & {"cutoff", "slope_from", "B_fractile"}):
            raise SettingError(min(others), "needs a 'trigger'. Add one, or remove this.")
        if self.cutoff and self.trigger and self.cutoff >= self.trigger:
            raise SettingError("cutoff", "must be below the trigger.")
        return self


class ContinuousSettings(WithClosedLoop, AssessmentSettings):
    model: Literal["continuous-production"]
    """The kind of assessment."""
    data: ContinuousData
    """The catches, and abundance indices or effort."""
    conventions: Literal["stockbook", "spict"] = "stockbook"
    """With spict, the default priors and the sums are SPiCT's, its faults included. docs/continuous.md lists them."""
    shape: Literal["schaefer", "fox", "pella-tomlinson"] = "pella-tomlinson"
    """The production curve. For pella-tomlinson, priors.m fixes or estimates the shape."""
    msy: Literal["stochastic", "deterministic"] = "stochastic"
    """Which Bmsy, Fmsy and MSY to use. The stochastic ones allow for process error, and are used if valid."""
    priors: LogPriors = LogPriors()
    """Each is lognormal, a number that fixes the value, or none."""
    index_priors: dict[Name, IndexLogPriors] = {}
    """Priors for single indices, by name, in place of priors.q and priors.sigma."""
    status_priors: list[TimedStatusPrior] = Field([], max_length=20)
    """Outside knowledge of the stock at particular times."""
    fit: LaplaceSettings = LaplaceSettings()
    """The grid and the effort of the fit."""
    reference_points: ReferenceSettings = ReferenceSettings()
    """Targets and limits."""
    advice: AdviceSettings = AdviceSettings()
    """The rule, and the risks that the advice may take."""
    catch_options: dict[Name, CatchOption] = Field({}, max_length=limits.OPTIONS)
    """Rows to add to the table of catch options, each under a name of your choice."""

    @model_validator(mode="after")
    def _nothing_unused(self) -> Self:
        data, priors = self.data, self.priors
        robust = any(column.robust for *_, column in data.named())
        needs = [
            (("m", "Bmsy_K"), self.shape == "pella-tomlinson", "needs 'shape: pella-tomlinson'"),
            (("effort_sd", "q_effort"), data.effort, "needs data.effort"),
            (("q", "sigma"), data.indices, "needs an index"),
            (("narrow_share", "outlier_width"), robust, "needs a series with 'robust: true'"),
            (("MSY",), not isinstance(priors.r, float) or not isinstance(priors.MSY, float), "cannot be fixed if r is"),
        ]
        for names, met, problem in needs:
            for name in names:
                if not met and getattr(priors, name) not in (None, "none"):
                    raise SettingError(f"priors.{name}", f"{problem}. Change that, or set this to null.")
        return self
