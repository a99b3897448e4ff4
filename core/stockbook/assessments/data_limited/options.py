"""Each method's own settings."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from stockbook.inputs import limits
from stockbook.inputs.priors import Beta, LogNormal, Prior, ScaledBeta
from stockbook.inputs.schema import NonNegative, Positive, Settings, Share, Year


def _ordered(pair: list[float]) -> list[float]:
    if pair[0] > pair[1]:
        raise ValueError("give the lower limit first.")
    return pair


Range = Annotated[list[Positive], Field(min_length=2, max_length=2), AfterValidator(_ordered)]
DepletionRange = Annotated[
    list[Annotated[float, Field(gt=0, le=1)]], Field(min_length=2, max_length=2), AfterValidator(_ordered)
]


class Intermediate(Settings):
    year: Year
    """A year within the series."""
    depletion: DepletionRange
    """The limits of B/K in that year."""


class RangeOptions(Settings):
    r: Range | None = None
    """Limits of r, as [lower, upper]. By default from life_history.resilience."""
    K: Range | None = None
    """Limits of K. By default from the largest catch."""
    start: DepletionRange | None = None
    """Limits of B/K in the first year. By default from the method's rule."""
    intermediate: Intermediate | None = None
    """Limits of B/K in one year between. By default CMSY has a rule, and Catch-MSY none."""


class CatchMsyOptions(RangeOptions):
    end: DepletionRange | None = None
    """Limits of B/K after the last catch. By default from the last catch over the largest."""
    process_sd: float = Field(0.0, ge=0, le=1)
    """The sd of the yearly process error."""
    draws: int = Field(100_000, ge=1000, le=5 * limits.DRAWS)
    """Pairs of r and K in each stage."""
    stages: Literal[1, 2] = 2
    """With 2, the limits are narrowed round the first stage's viable pairs."""
    sampling: Literal["loguniform", "uniform"] = "loguniform"
    """How r and K are drawn."""


class CmsyOptions(RangeOptions):
    end: DepletionRange | Literal["lbb"] | None = None
    """Limits of B/K in the last year, or lbb to take them from that method. By default from the catches."""
    process_sd: float = Field(0.1, ge=0, le=1)
    """The sd of ln(production)."""
    catch_cv: float = Field(0.1, ge=0, le=1)
    """The CV of the catches."""
    draws: int = Field(10_000, ge=500, le=limits.DRAWS // 4)
    """Pairs of r and K in the first pass. Later passes add more where few are viable."""


class ReductionOptions(Settings):
    Fmsy_M: Prior = LogNormal(median=0.8, sdlog=0.2)
    """Fmsy over M. By default lognormal with median 0.8 and sdlog 0.2."""
    Bmsy_K: Prior = Beta(mean=0.4, sd=0.05, lower=0.05, upper=0.95)
    """Bmsy over K. By default beta with mean 0.4 and sd 0.05."""


class DcacOptions(ReductionOptions):
    start_depletion: Prior = 1.0
    """B/K in the first year. Set it below the depletion for a stock that grew."""
    draws: int = Field(100_000, ge=100, le=5 * limits.DRAWS)
    """Monte Carlo draws."""


class DbsraOptions(ReductionOptions):
    convention: Literal["paper", "fishmethods"] = "paper"
    """paper lags production by the age at maturity less one. fishmethods lags it by that age, cuts negative
    production to 0 and rejects B above K.
    """
    draws: int = Field(3000, ge=1, le=limits.DRAWS // 4)
    """Monte Carlo draws."""


class Schedules(Settings):
    spawning: list[NonNegative] = Field(min_length=2, max_length=300)
    """Spawning output of one fish at each age, from age 0 to the plus group."""
    weight: list[Positive]
    """Weight in the catch at each age, in kg."""
    selectivity: list[Share]
    """Selectivity at each age."""


class SssOptions(Settings):
    form: Literal["mc", "mcmc"] = "mc"
    """mc solves R0 for each drawn depletion. mcmc treats depletion as a lognormal observation."""
    steepness: Prior = ScaledBeta(mean=0.7, sd=0.15, lower=0.25, upper=0.99)
    """Beverton-Holt steepness. By default beta from 0.25 to 0.99, with mean 0.7 and sd 0.15."""
    plus_age: int | None = Field(None, ge=1, le=300)
    """The age of the plus group. By default 90% of the maximum age."""
    schedules: Schedules | None = None
    """Schedules by age, in place of those from the life history."""
    draws: int = Field(1000, ge=1, le=limits.DRAWS // 10)
    """Monte Carlo draws, or the effective size to reach."""


class LbsprOptions(Settings):
    form: Literal["groups", "ages"] = "groups"
    """Growth-type groups, or the age-structured form."""
    M_power: float = Field(0.0, ge=0, le=2)
    """With groups: M falls with length to this power."""
    convention: Literal["standard", "package"] = "standard"
    """package repeats the LBSPR package, which fits one version of the model and reports another."""


class LimeOptions(Settings):
    composition: Literal["dirichlet-multinomial", "multinomial"] = "dirichlet-multinomial"
    """The distribution of the length samples."""
    steepness: float = Field(1.0, gt=0.2, le=1)
    """Beverton-Holt steepness."""
    log_F_sd: Positive = 0.15
    """The sd of the change in ln F from one year to the next."""
    F_sd: Positive | None = None
    """The sd of the change in F itself, in place of that. 0.2 with the package's convention."""
    steps: int | None = Field(None, ge=1, le=24)
    """Steps in a year. By default enough to keep k times a step below 0.15; 1 with the package's convention."""
    catch_sd: Positive = 0.1
    """The sd of ln(catch)."""
    index_sd: Positive = 0.2
    """The sd of ln(index)."""
    use_catch: bool = True
    """Whether to fit the catches, if there are any, over the years that the lengths span."""
    starts: int = Field(3, ge=1, le=50)
    """How many starts to fit from."""
    convention: Literal["standard", "package"] = "standard"
    """package repeats the LIME package: selection by age, samples at the start of the year, no year classes before
    the first sample, and its own intervals.
    """


class LbbOptions(Settings):
    Linf: Positive | None = None
    """A known Linf. By default it is derived from the lengths."""
    Lc: Positive | None = None
    """A known length of 50% selection."""
    M_k: Positive | None = None
    """A known M/k. By default the life history's, or else 1.5."""
    full_selection: Positive | None = None
    """The length from which the priors are derived."""
    pile_up: Literal["full", "estimated", "none"] = "full"
    """Whether to allow for slow-growing fish piling up in a length class."""
    pool_years: bool = False
    """Whether to pool each year with the one before."""
    concentration: float = Field(10_000.0, ge=10, le=1e6)
    """How closely proportions are taken to follow the model. The published value ignores the real sample size."""
    effective_size: int = Field(1000, ge=200, le=limits.DRAWS // 10)
    """The effective number of draws to reach in each year."""
    convention: Literal["standard", "package"] = "standard"
    """package repeats the LBB program, which skips unlisted classes and can drop the largest fish."""


class LbraOptions(Settings):
    full_selection: Positive | None = None
    """The length of full selection. By default the commonest length."""
    plus_group: bool = False
    """Whether the oldest age collects all older fish."""
    draws: int = Field(4000, ge=100, le=limits.DRAWS // 10)
    """Draws for the risks."""
    convention: Literal["standard", "package"] = "standard"
    """package repeats the published method, which takes M as ln 20 over the maximum age, and selection as starting at
    full_selection.
    """
