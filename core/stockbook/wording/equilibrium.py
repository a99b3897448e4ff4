"""The conclusions of an `equilibrium-production` assessment in words."""

import math

from stockbook.assessments.equilibrium.analysis import Condition, EffortStatus, Forecast
from stockbook.inputs.units import typeset
from stockbook.text import say
from stockbook.wording.checks import finding
from stockbook.wording.phrases import Words, amount, blanks, sentences, words


def _given(condition: Condition | None) -> str:
    return say("equilibrium.given", **blanks(condition)) if condition else ""


@words.register
def _status(status: EffortStatus) -> Words:
    if math.isnan(status.f_MSY):
        return Words(say("equilibrium.no_peak_label"), say("equilibrium.no_peak", given=_given(status.condition)))
    side = "above" if status.effort > status.f_MSY else "below"
    statement = say(
        f"equilibrium.{side}",
        last=status.year,
        used=status.effort,
        f_MSY=status.f_MSY,
        effort_unit=typeset(status.effort_unit),
        MSY=amount(status.MSY, status.unit),
        given=_given(status.condition),
    )
    return Words(say(f"equilibrium.{side}_label"), statement)


@words.register
def _forecast(forecast: Forecast) -> Words:
    catches = {"estimate": forecast.value or 0.0, "lower": forecast.lower, "upper": forecast.upper}
    values = blanks(forecast) | {key: amount(value, forecast.unit) for key, value in catches.items()}
    values |= {"effort_unit": typeset(forecast.effort_unit), "given": _given(forecast.condition)}
    unused = say("equilibrium.unused") if forecast.covariate_unused else ""
    statement = sentences(say("equilibrium.forecast", **values), *map(finding, forecast.outside), unused)
    return Words(say("equilibrium.forecast_label", **values), statement)
