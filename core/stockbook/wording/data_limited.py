"""The conclusions of a `data-limited` assessment in words."""

import math

from stockbook.advice.estimates import Row
from stockbook.assessments.data_limited.conclusions import (
    CatchFigure,
    DepletedAdvice,
    FishingAdvice,
    MethodStatus,
    NotEstimated,
)
from stockbook.assessments.data_limited.suitability import Choice
from stockbook.rounding import number
from stockbook.text import label, say
from stockbook.wording.checks import finding
from stockbook.wording.phrases import Words, amount, blanks, columns, sentences, words


@words.register
def _not_estimated(status: NotEstimated) -> Words:
    return Words(say("limited.no_status_label"), say("limited.no_status", method=label(status.method)))


@words.register
def _status(status: MethodStatus) -> Words:
    values = blanks(status) | {"method": label(status.method), "target": status.reference, "interval": ""}
    sure = say("limited.side_no_interval")
    if not math.isnan(status.lower):
        values["interval"] = say("limited.interval", lower=number(status.lower), upper=number(status.upper))
        sure = say(f"limited.side_{status.side}")
    statement = sentences(say(f"limited.{status.quantity}", **values), sure)
    return Words(say(f"limited.{status.quantity}_{status.side}_label"), statement)


@words.register
def _fishing(advice: FishingAdvice) -> Words:
    statement = sentences(say(f"limited.fishing_{advice.side}"), say("limited.no_tonnage"))
    return Words(say(f"limited.fishing_{advice.side}_label"), statement)


@words.register
def _figure(advice: CatchFigure) -> Words:
    estimate, lower, upper = (amount(v, advice.unit) for v in (advice.value or 0.0, advice.lower, advice.upper))
    interval = "" if math.isnan(advice.lower) else say("limited.interval", lower=lower, upper=upper)
    values = {"method": label(advice.method), "year": advice.year, "estimate": estimate, "interval": interval}
    return Words(say(f"limited.{advice.quantity}_label", **values), say(f"limited.{advice.quantity}", **values))


@words.register
def _depleted(advice: DepletedAdvice) -> Words:
    side = "reduce" if advice.pressure > 1 else "hold"
    values = {"year": advice.last_year, "catch": amount(advice.last_catch, advice.unit), "pressure": advice.pressure}
    statement = sentences(say(f"limited.depleted_{side}", **values), words(advice.MSY).statement)
    return Words(say(f"limited.depleted_{side}_label", **values), statement)


@columns.register
def _choice(choice: Choice) -> Row:
    reason = sentences(
        say(f"limited.prefer_{choice.preferred_by}") if choice.preferred_by else "",
        say("limited.needs", keys=choice.lacking) if choice.lacking else "",
        *map(finding, choice.doubts),
    )
    return {
        "method": choice.method,
        "applies": choice.applies,
        "preferred": bool(choice.preferred_by),
        "reason": reason,
    }
