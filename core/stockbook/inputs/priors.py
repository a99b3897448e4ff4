"""How a parameter file writes a prior. Arguments are named, so sd and variance cannot be confused."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Tag, model_validator

from stockbook.errors import SettingError
from stockbook.inputs.schema import NonNegative, Positive, Settings


class _Bounded(Settings):
    lower: float | None = None
    """Cut the distribution off below this value."""
    upper: float | None = None
    """Cut the distribution off above this value."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise SettingError("lower", "must be below upper. To fix a value, give a plain number as the prior.")
        return self


class Uniform(_Bounded):
    dist: Literal["uniform"] = "uniform"
    lower: float
    upper: float


class LogUniform(_Bounded):
    dist: Literal["loguniform"] = "loguniform"
    lower: Positive
    upper: Positive


class Normal(_Bounded):
    dist: Literal["normal"] = "normal"
    mean: float
    sd: Positive


class LogNormal(_Bounded):
    dist: Literal["lognormal"] = "lognormal"
    median: Positive
    sdlog: Positive
    """The standard deviation of the natural logarithm."""


class Beta(_Bounded):
    dist: Literal["beta"] = "beta"
    mean: Positive
    sd: Positive

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.mean >= 1:
            raise SettingError("mean", "must be below 1 for a beta prior.")
        if self.sd**2 >= self.mean * (1 - self.mean):
            raise SettingError("sd", f"must be below {(self.mean * (1 - self.mean)) ** 0.5:.3g} for this mean.")
        return self


class ScaledBeta(_Bounded):
    """A beta distribution stretched from `lower` to `upper`. Its mean and sd are on that scale."""

    dist: Literal["scaled-beta"] = "scaled-beta"
    mean: float
    sd: Positive
    lower: float
    upper: float

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.sd**2 >= (self.mean - self.lower) * (self.upper - self.mean):
            raise SettingError("sd", "is too large for this mean, or the mean is outside the limits.")
        return self


class Gamma(_Bounded):
    dist: Literal["gamma"] = "gamma"
    shape: Positive
    rate: Positive


class GammaPrecision(_Bounded):
    """A gamma distribution for 1/x², the usual prior of a standard deviation x in JAGS models."""

    dist: Literal["gamma-precision"] = "gamma-precision"
    shape: Positive
    rate: Positive


Distribution = Uniform | LogUniform | Normal | LogNormal | Beta | ScaledBeta | Gamma | GammaPrecision
_NAMES = ["uniform", "loguniform", "normal", "lognormal", "beta", "scaled-beta", "gamma", "gamma-precision"]


def scaled(prior: Distribution, factor: float) -> Distribution:
    """The prior of `factor` times the quantity, as for a change of unit."""
    if factor == 1:
        return prior
    if isinstance(prior, Beta):
        prior = ScaledBeta(mean=prior.mean, sd=prior.sd, lower=0, upper=1)
    powers = dict.fromkeys(["lower", "upper", "mean", "sd", "median"], 1)
    powers["rate"] = 2 if isinstance(prior, GammaPrecision) else -1
    changed = {key: value * factor ** powers[key] for key, value in prior if key in powers and value is not None}
    return prior.model_copy(update=changed)


def prior_tag(value: Any) -> str:
    if isinstance(value, dict):
        return f"<{value.get('dist')}>"
    return f"<{getattr(value, 'dist', 'number')}>"


SignedPrior = Annotated[
    Annotated[float, Tag("<number>")]
    | Annotated[Uniform, Tag("<uniform>")]
    | Annotated[LogUniform, Tag("<loguniform>")]
    | Annotated[Normal, Tag("<normal>")]
    | Annotated[LogNormal, Tag("<lognormal>")]
    | Annotated[Beta, Tag("<beta>")]
    | Annotated[ScaledBeta, Tag("<scaled-beta>")]
    | Annotated[Gamma, Tag("<gamma>")]
    | Annotated[GammaPrecision, Tag("<gamma-precision>")],
    Discriminator(
        prior_tag,
        custom_error_type="prior",
        custom_error_message=f"A prior is a number, or has a key 'dist' that is one of: {', '.join(_NAMES)}",
    ),
]


def _non_negative(prior: float | Distribution) -> float | Distribution:
    if isinstance(prior, float):
        if prior < 0:
            raise ValueError("cannot be negative.")
    elif (prior.lower or 0) < 0 or (prior.upper is not None and prior.upper <= 0):
        raise ValueError("this quantity is positive, so its limits cannot be negative. For logs use loguniform.")
    elif isinstance(prior, Normal) and prior.mean < -3 * prior.sd:
        raise ValueError("this quantity is positive, but the prior is not. For logs use lognormal.")
    return prior


def _positive(prior: float | Distribution) -> float | Distribution:
    if prior == 0:
        raise ValueError("must be above 0.")
    return _non_negative(prior)


Prior = Annotated[SignedPrior, AfterValidator(_positive)]
PriorOrZero = Annotated[SignedPrior, AfterValidator(_non_negative)]


class SoftLimit(Settings):
    """Beyond a limit the log density falls by 500 times the squared log distance, as in JABBA."""

    lower: NonNegative = 0.0
    upper: Positive = 1e30
