"""The keys that every parameter file has."""

import json
from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from stockbook.inputs import limits
from stockbook.inputs.schema import Name, NonNegative, Settings, Text, Year

BASE = "base"
# A scenario cannot change these.
WHOLE_FILE_KEYS = ("format", "title", "species", "model", "scenarios", "headline", "published", "past_advice")
# These play no part in a scenario's own fit.
DESCRIPTIVE_KEYS = frozenset({"title", "species", "description", "scenarios", "headline", "published", "past_advice"})
# These act after the fit, so a scenario that changes no other has the same draws as the base.
ADVICE_KEYS = frozenset({"reference_points", "projection", "advice", "closed_loop"})


class PublishedGroup(Settings):
    title: Text
    """What these values are."""
    table: Name = "estimates"
    """The result table to compare with."""
    column: Name = "estimate"
    """The column of that table."""
    where: dict[Name, Name | float] = {}
    """Column values that pick the rows, such as {scenario: base}."""
    by: Name = "quantity"
    """The column that the keys of `values` are looked up in."""
    values: dict[Name, float] = Field(min_length=1)
    """The printed values."""
    bound: Literal["below", "above"] | None = None
    """If the values were printed as bounds, as in P < 0.01: on which side the results were said to lie."""
    reason: Text | None = None
    """Why they differ from ours."""


class Published(Settings):
    source: Text
    """The publication."""
    first_year: Year | None = None
    """The first year of data that it used."""
    last_year: Year | None = None
    """The last year of data that it used. Later seasons are left out of the comparison."""
    groups: list[PublishedGroup] = Field(min_length=1)
    """The values to compare."""


class AssessmentSettings(Settings):
    format: Literal[1, 2]
    """The version of the parameter format. 2 has defaults that suit real stocks; 1 keeps the first release's."""
    title: Name
    """The chapter's title."""
    species: Name | None = None
    """The scientific name."""
    model: str
    """The kind of assessment."""
    description: Text | None = None
    """A sentence on what sets this scenario apart."""
    seed: int = Field(1, ge=0)
    """The same seed gives the same tables."""
    scenarios: dict[Name, dict[str, Any]] = Field({}, max_length=limits.SCENARIOS)
    """Named variants. Each overrides some of the other keys, which together are the scenario 'base'."""
    headline: Name | None = None
    """The scenario that leads the chapter and gives the advice. By default the base, or its dynamic model."""
    published: Published | None = None
    """Values from a publication, to set beside ours."""
    past_advice: dict[Annotated[str, StringConstraints(pattern=r"^[0-9]{1,4}$")], NonNegative] = {}
    """The catch that was advised for each year before this book, in the catch's unit. The advice sheet shows it."""

    @property
    def simulated(self) -> bool:
        return bool(getattr(getattr(self, "data", None), "simulated", False))

    @property
    def leading(self) -> str:
        """The row of the table `summary` that is the headline."""
        return self.headline or BASE

    def idle_keys(self) -> set[str]:
        """The top-level keys that play no part in this assessment, and that the book need not list."""
        return set()


def flattened(values: Any, prefix: str = "") -> dict[str, str]:
    """Nested settings as "priors.r" and the like, each with its value as text. Unset ones are left out."""
    if isinstance(values, dict) and "dist" not in values:
        return {k: v for key, value in values.items() for k, v in flattened(value, f"{prefix}.{key}").items()}
    if isinstance(values, list) and any(isinstance(value, dict) for value in values):
        return {k: v for i, value in enumerate(values, 1) for k, v in flattened(value, f"{prefix}[{i}]").items()}
    return {} if values is None or values == [] else {prefix[1:]: _as_text(values)}


def _as_text(value: Any) -> str:
    if isinstance(value, dict):
        return f"{value['dist']}: " + ", ".join(
            f"{k} {_as_text(v)}" for k, v in value.items() if k != "dist" and v is not None
        )
    if isinstance(value, list):
        return ", ".join(map(_as_text, value))
    return f"{value:.12g}" if isinstance(value, float) else value if isinstance(value, str) else json.dumps(value)
