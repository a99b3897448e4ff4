"""The keys of a `data-limited` parameter file."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Discriminator, Field, Tag, model_validator

from stockbook.advice.rules.settings import Rule, RuleOrName
from stockbook.advice.settings import RuleSettings
from stockbook.arrays import Array
from stockbook.assessments.data_limited import options
from stockbook.assessments.settings import AssessmentSettings
from stockbook.errors import SettingError
from stockbook.inputs import limits
from stockbook.inputs.files import DataFiles
from stockbook.inputs.length_rows import LengthType
from stockbook.inputs.lengths import LengthFile, LengthUnit
from stockbook.inputs.priors import Beta, Prior
from stockbook.inputs.schema import Distinct, Positive, Settings, Share, Text, Year
from stockbook.inputs.series import Catch, Column, Role, YearlyFile, read_series
from stockbook.models.life_history import ESTIMATORS

Method = Literal["catch_msy", "cmsy", "dcac", "dbsra", "sss", "lbspr", "lime", "lbb", "lbra"]
CATCH_METHODS = ("catch_msy", "cmsy", "dcac", "dbsra", "sss")
LENGTH_METHODS = ("lbspr", "lime", "lbb", "lbra")
DEFAULT_DEPLETION = Beta(mean=0.4, sd=0.1, lower=0.01, upper=0.99)
EstimatorName: Any = Literal[tuple(ESTIMATORS)]
Age = Annotated[float, Field(gt=0, le=300)]


class LimitedData(YearlyFile):
    file: Text | None = None  # type: ignore[assignment]
    """The file of yearly catches, if there are any."""
    catch: Catch | None = None
    """The total catch of each year."""
    index: Column | None = None
    """An abundance index, for LIME and for the catch advice."""
    lengths: LengthFile | None = None
    """Length samples from the catch."""

    @model_validator(mode="after")
    def _has_a_file(self) -> Self:
        if (self.catch or self.index) and not self.file:
            raise SettingError("file", "this key is missing. Name the file that has the yearly columns.")
        return self

    def read(self, files: DataFiles) -> tuple[Array | None, dict[str, Array]]:
        roles: list[Role] = [role for role in ("catch", "index") if getattr(self, role)]  # type: ignore[misc]
        if not roles:
            return None, {}
        years, columns = read_series(files, self, [(getattr(self, role), role) for role in roles])
        return years, dict(zip(roles, columns))


class Uncertainty(Settings):
    Linf: float = Field(0.07, ge=0, le=0.3)
    """The sd of ln Linf."""
    M_k: Annotated[float, Field(ge=0, le=1)] | None = None
    """The sd of ln(M/k). By default it joins that of M's prior, or 0.25 for a number, with 0.15 for k."""
    L50: float = Field(0.08, ge=0, le=0.3)
    """The sd of ln L50; L95 moves with it."""
    length_cv: float = Field(0.25, ge=0, le=0.5)
    """The sd of ln length_cv."""
    Linf_with_M_k: float = Field(0.3, ge=-1, le=1)
    """The correlation between those two errors. A growth study that puts Linf too high puts k too low."""
    Linf_with_L50: float = Field(0.5, ge=-1, le=1)
    """The correlation between those two errors."""
    recruitment: float = Field(0.6, ge=0, le=2)
    """The sd of ln(recruitment). LIME estimates its own."""
    fishing: float = Field(0.15, ge=0, le=0.5)
    """The sd of the yearly change in ln F, for the methods that take F as steady. A trend has half this sd."""
    within_haul: Share = 0.2
    """The correlation between the lengths of two fish of one haul. 0 counts every fish as independent."""


class LifeHistory(Settings):
    resilience: Literal["very low", "low", "medium", "high"] | None = None
    """Sets the default limits of r."""
    M: (
        Annotated[
            Annotated[EstimatorName, Tag("<word>")] | Annotated[Prior, Tag("<prior>")],  # type: ignore[valid-type]
            Discriminator(lambda value: "<word>" if isinstance(value, str) else "<prior>"),
        ]
        | None
    ) = None
    """Natural mortality per year: a number, a prior, or an estimator whose value is a lognormal prior's median.
    By default hamel-cope-age.
    """
    max_age: Age | None = None
    """The greatest age, in years."""
    length_unit: LengthUnit = "cm"
    """The unit of every length in this file, and in the results."""
    length_type: LengthType | None = None
    """What those lengths measure. It is checked against the length file's."""
    Linf: Positive | None = None
    """The von Bertalanffy asymptotic length."""
    k: Annotated[float, Field(gt=0, le=20)] | None = None
    """The von Bertalanffy growth rate, per year."""
    t0: float = Field(-0.01, ge=-20, le=5)
    """The age at length zero."""
    M_k: Annotated[float, Field(gt=0, le=20)] | None = None
    """M over k, for LBSPR and LBB. By default M / k."""
    length_cv: float = Field(0.1, gt=0, le=0.4)
    """The CV of length at age."""
    L50: Positive | None = None
    """The length at which half are mature."""
    L95: Positive | None = None
    """The length at which 95% are mature."""
    age_at_maturity: Age | None = None
    """The age at which half are mature."""
    age_at_95: Age | None = None
    """The age at which 95% are mature. With it, SSS takes maturity by age and not by length."""
    weight_a: Positive = 1e-5
    """Weight in kg is weight_a times length to the power weight_b. It scales only R0."""
    weight_b: float = Field(3.0, ge=1, le=5)
    """That power, which is also taken for fecundity."""
    Winf: Positive | None = None
    """The asymptotic weight in g, for Pauly's estimator."""
    temperature: Annotated[float, Field(gt=0, le=40)] | None = None
    """The water's mean temperature in °C, for Pauly's estimators."""
    uncertainty: Uncertainty = Uncertainty()
    """The errors that are carried into the length-based methods' intervals."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for low, high in (("L50", "L95"), ("L50", "Linf"), ("age_at_maturity", "age_at_95"), ("t0", "max_age")):
            if getattr(self, low) and getattr(self, high) and getattr(self, low) >= getattr(self, high):
                raise SettingError(low, f"must be below {high}. Check both, and their unit.")
        return self


class Simulation(Settings):
    replicates: int = Field(0, ge=0, le=limits.REPLICATES)
    """Simulated stocks for each life and each history of fishing. 0 skips the test."""
    lives: Annotated[list[Literal["own", "short", "medium", "long"]], Field(min_length=1), Distinct] = ["own"]
    """own is this file's life history."""
    fishing: Annotated[list[Literal["light", "heavy", "rebuilding", "rising"]], Field(min_length=1), Distinct] = [
        "light",
        "heavy",
        "rebuilding",
    ]
    """The histories of fishing."""


class LimitedAdvice(RuleSettings):
    rule: RuleOrName = Rule(name="fallback")
    """A rule that needs no fit. By default rfb or chr where there are lengths and an index, and else the fallback."""


class DataLimitedSettings(AssessmentSettings):
    model: Literal["data-limited"]
    """The kind of assessment."""
    methods: Annotated[list[Method], Field(min_length=1), Distinct]
    """The methods to run."""
    lead: Method | None = None
    """The method that gives the headline. By default the one that did best on simulated stocks like this one."""
    data: LimitedData
    """Catches, lengths or both."""
    life_history: LifeHistory = LifeHistory()
    """What is known of the species. The chapter says which methods that allows."""
    depletion: Prior = DEFAULT_DEPLETION
    """Biomass over unfished biomass, for DCAC, DB-SRA and SSS. By default beta with mean 0.4 and sd 0.1, and
    then they give no status.
    """
    depletion_year: Year | None = None
    """The year that it speaks of. By default the last catch year; at most the year after."""
    SPR_target: Share = 0.4
    """A lower spawning potential ratio is overfishing."""
    advice: LimitedAdvice = LimitedAdvice()
    """The rule that gives the catch advice, where there are catches."""
    as_of: Year | None = None
    """The year that the data must be recent enough for. By default the book's season, or else this year."""
    catch_msy: options.CatchMsyOptions = options.CatchMsyOptions()
    """Catch-MSY."""
    cmsy: options.CmsyOptions = options.CmsyOptions()
    """CMSY."""
    dcac: options.DcacOptions = options.DcacOptions()
    """Depletion-corrected average catch."""
    dbsra: options.DbsraOptions = options.DbsraOptions()
    """Depletion-based stock reduction analysis."""
    sss: options.SssOptions = options.SssOptions()
    """Simple Stock Synthesis."""
    lbspr: options.LbsprOptions = options.LbsprOptions()
    """Length-based spawning potential ratio."""
    lime: options.LimeOptions = options.LimeOptions()
    """Length-based integrated mixed effects."""
    lbb: options.LbbOptions = options.LbbOptions()
    """Length-based Bayesian biomass."""
    lbra: options.LbraOptions = options.LbraOptions()
    """Length-based risk analysis."""
    truth: dict[Literal["MSY", "SPR", "B_K", "B_Bmsy"], Positive] | None = None
    """For simulated data: the true values, to set beside the estimates."""
    simulation: Simulation = Simulation()
    """A test of the methods on simulated stocks. With 48 or more of the life 'own', it chooses the lead method."""

    def idle_keys(self) -> set[str]:
        return set(get_args(Method)) - set(self.methods)
