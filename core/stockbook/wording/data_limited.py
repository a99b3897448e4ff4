"""The conclusions of a `data-limited` assessment in words."""

import math

from stockbook.advice.estimates import Row
from stockbook.assessments.data_limited.choosing import Choice
from stockbook.assessments.data_limited.conclusions import (
    CatchFigure,
    FishingAdvice,
    MethodStatus,
    NotEstimated,
    TooOld,
)
from stockbook.assessments.data_limited.settings import CATCH_METHODS
from stockbook.text import label, say, sentences
from stockbook.wording.checks import finding
from stockbook.wording.phrases import Words, amount, blanks, columns, words


@words.register
def _not_estimated(status: NotEstimated) -> Words:
    key = "limited.no_status" if status.method == "dcac" else "limited.assumed_status"
    return Words(say("limited.no_status_label"), say(key, method=label(status.method)))


@words.register
def _status(status: MethodStatus) -> Words:
    values = blanks(status) | {"method": label(status.method), "target": status.reference}
    if math.isnan(status.lower):
        parts = [say(f"limited.{status.quantity}_alone", **values), say("limited.side_no_interval")]
    else:
        parts = [say(f"limited.{status.quantity}", **values), say(f"limited.side_{status.side}")]
    if status.side == "unclear" and status.chance_below is not None:
        parts.append(say("limited.chance_below", chance=status.chance_below))
    if status.side == "unclear" and status.widest:
        parts.append(say(f"limited.widest_{status.widest}"))
    if status.method in CATCH_METHODS:
        parts.append(say("limited.stated_depletion"))
    if status.outdated_in:
        outdated = say("limited.outdated_status", year=status.year, today=status.outdated_in)
        return Words(say("limited.no_status_label"), sentences(outdated, *parts))
    return Words(say(f"limited.{status.quantity}_{status.side}_label"), sentences(*parts))


@words.register
def _fishing(advice: FishingAdvice) -> Words:
    statement = sentences(say(f"limited.fishing_{advice.side}"), say("limited.no_tonnage"))
    return Words(say(f"limited.fishing_{advice.side}_label"), statement)


@words.register
def _too_old(advice: TooOld) -> Words:
    values = {"last_year": advice.last_year, "today": advice.today}
    statement = say("limited.too_old", **values)
    if advice.then and advice.then.year:
        then = amount(advice.then.value or 0.0, advice.then.unit, limit=True)
        statement = sentences(statement, say("limited.advice_then", year=advice.then.year, limit=then))
    return Words(say("limited.too_old_label", **values), statement)


@words.register
def _figure(advice: CatchFigure) -> Words:
    estimate, lower, upper = (amount(v, advice.unit) for v in (advice.value or 0.0, advice.lower, advice.upper))
    values = {"method": label(advice.method), "year": advice.year, "estimate": estimate}
    interval = "" if math.isnan(advice.lower) else say(f"limited.interval_{advice.method}", lower=lower, upper=upper)
    statement = sentences(say(f"limited.{advice.quantity}", **values), interval)
    return Words(say(f"limited.{advice.quantity}_label", **values), statement)


@columns.register
def _choice(choice: Choice) -> Row:
    family = "catch" if choice.method in CATCH_METHODS else "length"
    reason = sentences(
        say(f"limited.prefer_{family}") if choice.preferred else "",
        say("limited.needs", keys=choice.lacking) if choice.lacking else "",
        *map(finding, choice.doubts),
    )
    return {"method": choice.method, "applies": choice.applies, "preferred": choice.preferred, "reason": reason}
