"""Catch limits and long-run rates in words."""

from stockbook.advice.estimates import Row
from stockbook.advice.rules import CatchLimit, LongRunRate
from stockbook.text import say
from stockbook.wording.checks import finding
from stockbook.wording.phrases import Words, amount, blanks, columns, sentences, words

_RATE_NOTES = {"above_limit": "rate_above_limit", "above_target": "rate_above_target", "highest": "highest_rate"}


@words.register
def _limit(limit: CatchLimit) -> Words:
    values = blanks(limit) | limit.settings | {"limit": amount(limit.value or 0, limit.unit, limit=True)}
    if not limit.value:
        return Words(say("advice.limit_label", **values), say(f"advice.no_catch_{limit.limited_by}", **values))
    statement = sentences(
        say("advice.limit", **values),
        say(f"advice.limit_by_{limit.limited_by}", **values),
        say("advice.already_at_risk") if limit.p_below_limit_unfished > float(values["long_run_risk"]) else "",
        "" if limit.experience.passed else finding(limit.experience),
    )
    return Words(say("advice.limit_label", **values), statement)


@columns.register
def _limit_columns(limit: CatchLimit) -> Row:
    names = ("year", "value", "unit", "p_above_target_F", "p_below_limit", "p_below_limit_unfished", "limited_by")
    return {"advice": "catch_limit", "statement": words(limit).statement} | {
        name: getattr(limit, name) for name in names
    }


@columns.register
def _rate_columns(rate: LongRunRate) -> Row:
    row: Row = {"advice": "harvest_rate", "unit": say("terms.per_year")}
    values = blanks(rate)
    if rate.outcome == "none_tried":
        return row | {"statement": say("advice.no_rate_tried")}
    if rate.outcome == "none_safe":
        return row | {"statement": say("advice.no_rate", **values)}
    note = say(f"advice.{_RATE_NOTES[rate.outcome]}", **values) if rate.outcome in _RATE_NOTES else ""
    statement = sentences(say("advice.rate", **values), note)
    return row | {"value": rate.harvest_rate, "p_below_limit": rate.p_below_limit, "statement": statement}
