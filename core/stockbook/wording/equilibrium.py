"""The conclusions of an `equilibrium-production` assessment in words."""

import math
from typing import Any

from stockbook.assessments.equilibrium.analysis import Condition, EffortStatus, Forecast
from stockbook.text import say, sentences
from stockbook.wording.checks import finding
from stockbook.wording.phrases import Words, amount, blanks, words


def _say(name: str, condition: Condition | None, /, **values: Any) -> str:
    """A model with a covariate has sentences of its own, which give the covariate's value."""
    if not condition:
        return say(f"equilibrium.{name}", **values)
    return say(f"equilibrium.{name}_given", **values | blanks(condition))


@words.register
def _status(status: EffortStatus) -> Words:
    if math.isnan(status.f_MSY):
        return Words(say("equilibrium.no_peak_label"), _say("no_peak", status.condition))
    side = "above" if status.effort > status.f_MSY else "below"
    statement = _say(
        side,
        status.condition,
        last=status.year,
        used=status.effort,
        f_MSY=status.f_MSY,
        effort_unit=status.effort_unit,
        MSY=amount(status.MSY, status.unit),
    )
    return Words(say(f"equilibrium.{side}_label"), statement)


@words.register
def _forecast(forecast: Forecast) -> Words:
    catches = {"estimate": forecast.value or 0.0, "lower": forecast.lower, "upper": forecast.upper}
    values = blanks(forecast) | {key: amount(value, forecast.unit) for key, value in catches.items()}
    unused = say("equilibrium.unused") if forecast.covariate_unused else ""
    statement = sentences(_say("forecast", forecast.condition, **values), *map(finding, forecast.outside), unused)
    return Words(say("equilibrium.forecast_label", **values), statement)
