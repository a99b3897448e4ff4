"""The keys of the closed loop."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from stockbook.advice.rules.settings import RuleOrName
from stockbook.errors import SettingError
from stockbook.inputs import limits
from stockbook.inputs.schema import Distinct, Name, Positive, Settings

Trial = Literal["low-productivity", "bad-years", "hyperstable-index", "creeping-q", "overcatch", "age-structured"]
NO_FISHING, CURRENT_CATCH, ADVISED, UNTUNED = "no-fishing", "current-catch", "advised", "untuned"
REFERENCE = "reference"


class LoopSettings(Settings):
    run: bool = True
    """Whether to test the advice. 'closed_loop: false' is short for 'run: false'."""
    replicates: int = Field(500, ge=50, le=100_000)
    """How many futures to simulate. A risk of 5% has a standard error of 1 point with 500."""
    years: int = Field(20, ge=2, le=limits.PROJECTION_YEARS)
    """How many years each lasts."""
    interval: int = Field(1, ge=1, le=10)
    """The years from one advice to the next."""
    reference_set: Annotated[dict[Name, Positive], Field(min_length=1)] | None = None
    """The scenarios that stand for the truth, each with its weight. By default, equally, all that are fitted to the
    headline's data and are not rejected.
    """
    procedures: Annotated[dict[Name, RuleOrName], Field(max_length=limits.OPTIONS)] | None = None
    """Rules to test beside no fishing, today's catch and the book's own advice, each under a name of your choice. By
    default ices-msy, 2-over-3, 1-over-2 and the decision table's harvest rate.
    """
    trials: Annotated[list[Trial], Distinct] = list(get_args(Trial))
    """The robustness trials. They are reported, and never tuned to."""
    tune: Literal["down", "both", "no"] | None = None
    """Whether the rule's multiplier may be changed to meet the objective. By default down, or no for a rule that the
    parameter file names. Only both can raise the advice.
    """
    implementation_sd: float = Field(0.1, ge=0, le=2)
    """The sd of ln(catch taken / catch advised)."""
    largest_share: float = Field(0.9, gt=0, lt=1)
    """The most that the fleet can take in a year, as a share of the biomass and its growth."""
    process_sd: float | None = Field(None, ge=0, le=2)
    """The sd of future process error. By default the fit's; for a fit with none, what its residuals imply."""
    autocorrelation: float | None = Field(None, ge=0, le=0.95)
    """Of future process error. By default that of the fitted deviations, held between 0.3 and 0.8."""

    @model_validator(mode="after")
    def _names_are_free(self) -> Self:
        for name, rule in (self.procedures or {}).items():
            if name in (NO_FISHING, CURRENT_CATCH, ADVISED, UNTUNED):
                raise SettingError(f"procedures.{name}", "this procedure is always tested. Choose another name.")
            if rule.needs_lengths:
                problem = "the loop simulates no lengths. Test rb, or give chr its rate or rate_years."
                raise SettingError(f"procedures.{name}", problem)
        return self


def _from_switch(value: Any) -> Any:
    return {"run": value} if isinstance(value, bool) else value


class WithClosedLoop(Settings):
    closed_loop: Annotated[LoopSettings, BeforeValidator(_from_switch, json_schema_input_type=LoopSettings | bool)] = (
        LoopSettings()
    )
    """The test of the advice on simulated futures: false, or its settings. Only the headline scenario's are used."""
