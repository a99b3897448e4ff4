"""How a parameter file chooses a rule."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from stockbook.advice.levels import BiomassLevel, parse_level
from stockbook.errors import SettingError
from stockbook.inputs.schema import NonNegative, Positive, Settings, Share, Year

_REQUIRED = object()
_SAFEGUARD = {"index_trigger": 1.4, "lowest_year": None, "index_years": 1, "reference_year": None}
# The keys that each rule takes besides `multiplier`, with their defaults.
FROM_A_FIT: dict[str, dict[str, Any]] = {
    "precautionary": {"trigger": "0.5 Bmsy", "rise": 0.5},
    "ices-msy": {"trigger": "0.5 Bmsy", "cutoff": "0.3 Bmsy"},
    "40-10": {"trigger": "0.4 K", "cutoff": "0.1 K"},
    "escapement": {"leave": _REQUIRED, "rate": 0.9},
    "constant-rate": {"rate": _REQUIRED},
    "risk-limit": {},
}
WITHOUT_A_FIT: dict[str, dict[str, Any]] = {
    "fallback": {},
    "constant-catch": {"catch": None},
    "average-catch": {"reference_year": None},
    "rfb": _SAFEGUARD | {"m": None, "k": None},
    "chr": _SAFEGUARD | {"m": 0.5, "rate": None, "rate_years": None},
    "rb": _SAFEGUARD | {"m": 0.5},
    "2-over-3": {"buffer": 0.0},
    "1-over-2": {"reference_year": None},
    "islope": {"gain": 0.4, "buffer": 0.2, "reference_year": None},
    "itarget": {"target": 1.5, "buffer": 0.0, "reference_year": None},
}
DEFAULTS = FROM_A_FIT | WITHOUT_A_FIT


class Rule(Settings):
    name: Literal[
        "precautionary",
        "ices-msy",
        "40-10",
        "escapement",
        "constant-rate",
        "risk-limit",
        "fallback",
        "constant-catch",
        "average-catch",
        "rfb",
        "chr",
        "rb",
        "2-over-3",
        "1-over-2",
        "islope",
        "itarget",
    ]
    """Which rule. Each takes only the keys that name it below."""
    multiplier: float | None = Field(None, gt=0, le=10)
    """Any rule: scales its figure before its caps. This is the number that the closed loop tunes."""
    trigger: BiomassLevel | None = None
    """precautionary and ices-msy (0.5 Bmsy), 40-10 (0.4 K): below this biomass the fishing rate falls."""
    cutoff: BiomassLevel | None = None
    """ices-msy (0.3 Bmsy), 40-10 (0.1 K): below this biomass there is no fishing."""
    rise: float | None = Field(None, ge=0, le=10)
    """precautionary (0.5): how far above the last catch the advice may go."""
    leave: Positive | None = None
    """escapement: the biomass to leave, in the catch's unit."""
    rate: Positive | None = None
    """constant-rate: the share of biomass to take. escapement (0.9): the most to take. chr: H, as catch over index."""
    catch: NonNegative | None = None
    """constant-catch: the catch. By default the mean of the last three years at first use."""
    m: float | None = Field(None, gt=0, le=2)
    """rfb (0.95 if k is under 0.2, else 0.9), chr and rb (0.5): ICES's precautionary multiplier."""
    k: Positive | None = None
    """rfb: von Bertalanffy's k, per year."""
    index_trigger: Positive | None = None
    """rfb, chr and rb (1.4): Itrigger, as a multiple of the lowest index."""
    lowest_year: Year | None = None
    """rfb, chr and rb: the year whose index counts as the lowest. By default the lowest up to reference_year."""
    index_years: int | None = Field(None, ge=1, le=10)
    """rfb, chr and rb (1): how many of the newest years are averaged for today's index."""
    rate_years: Annotated[list[Year], Field(min_length=1, max_length=200)] | None = None
    """chr: the years whose mean catch over index is H. By default those whose mean length is at least Lref."""
    buffer: float | None = Field(None, ge=0, lt=1)
    """A cut, such as 0.2. islope (0.2): at first use. itarget (0): always. 2-over-3 (0): only in a year when due."""
    gain: Positive | None = None
    """islope (0.4): the change in advice for a unit slope of ln(index)."""
    target: float | None = Field(None, gt=0.8, le=10)
    """itarget (1.5): the index to aim at, as a multiple of its mean over the ten years to reference_year."""
    reference_year: Year | None = None
    """The last year of data when the rule was first used, which fixes its reference values. By default that of the
    first closed season, or else the newest year.
    """

    @model_validator(mode="after")
    def _keys_suit_the_rule(self) -> Self:
        own = DEFAULTS[self.name]
        for key, value in self:
            if value is not None and key not in (*own, "name", "multiplier"):
                raise SettingError(
                    key, f"the rule {self.name} takes only {', '.join(['multiplier', *own])}. Remove this."
                )
            if value is None and own.get(key) is _REQUIRED:
                raise SettingError(
                    "name", f"the rule {self.name} needs '{key}'. Write {{name: {self.name}, {key}: ...}}."
                )
        if self.name == "rfb" and self.m is None and self.k is None:
            raise SettingError("name", "the rule rfb needs the growth rate. Write {name: rfb, k: ...}, or give m.")
        if self.name != "chr" and (self.rate or 0) > 1:
            raise SettingError("rate", "is a share of the biomass. For 20% write 0.2.")
        if self.rate and self.rate_years:
            raise SettingError("rate_years", "is a second way to give the rate. Remove one of them.")
        if "cutoff" in own:
            (cutoff, of), (trigger, base) = parse_level(self.get("cutoff")), parse_level(self.get("trigger"))
            if of != base or cutoff >= trigger:
                raise SettingError(
                    "cutoff", f"must be a smaller multiple of {base} than the trigger, {self.get('trigger')}."
                )
        return self

    def get(self, key: str) -> Any:
        """The key's value, or this rule's default for it."""
        value = getattr(self, key)
        return DEFAULTS[self.name].get(key) if value is None else value

    @property
    def needs_a_fit(self) -> bool:
        return self.name in FROM_A_FIT

    @property
    def needs_lengths(self) -> bool:
        return self.name == "rfb" or (self.name == "chr" and not self.rate and not self.rate_years)

    def check_without_lengths(self, key: str) -> None:
        if self.needs_lengths:
            other = "give its rate_years" if self.name == "chr" else "choose rb"
            raise SettingError(
                key, f"the rule {self.name} needs lengths. Use the kind index-based with them, or {other}."
            )

    def times(self, factor: float) -> "Rule":
        return self.model_copy(update={"multiplier": (self.multiplier or 1.0) * factor})


RuleOrName = Annotated[
    Rule,
    BeforeValidator(
        lambda value: {"name": value} if isinstance(value, str) else value, json_schema_input_type=Rule | str
    ),
]


class ChangeLimits(Settings):
    up: float | None = Field(None, ge=0, le=5)
    """The largest rise, such as 0.2. After a closure it counts from the last advice above zero."""
    down: Share | None = None
    """The largest cut, such as 0.3. It is lifted when the stock is below the rule's trigger, or its fit is rejected."""
