"""Escapement and the closing date in words."""

from stockbook.advice.closing import Closing, Escapement
from stockbook.advice.estimates import Row
from stockbook.text import say, sentences
from stockbook.wording.phrases import Words, amount, blanks, columns, words


@words.register
def _escapement(status: Escapement) -> Words:
    stock, share, unit = status.amount, status.share, status.unit
    values = blanks(status) | {"share_lower": share.lower}
    safe = status.risk is not None and status.risk <= status.allowed
    if stock.value is None:
        values["lower"] = amount(stock.lower or 0, unit, limit=True)
        against = say("depletion.unsized_above" if safe else "depletion.unsized_unknown", **values)
        return Words(
            say("depletion.unsized_label", **values),
            sentences(say("depletion.unsized", **values), against if status.threshold else ""),
        )
    ends = {"amount": stock.value, "lower": stock.lower, "upper": stock.upper}
    values |= {name: amount(value or 0, unit) for name, value in ends.items()}
    values |= {"share": share.value, "share_upper": share.upper}
    side = "left" if status.risk is None else "above" if safe else "near" if status.risk <= 0.5 else "below"
    statement = sentences(
        say("depletion.escapement", **values),
        say("depletion.from_prior") if status.from_prior else "",
        say("depletion.risk_now", **values) if status.threshold else "",
    )
    return Words(say(f"depletion.{side}_label", **values), statement)


@words.register
def _closing(advice: Closing) -> Words:
    ends = {"catch": advice.value, "lower": advice.lower, "upper": advice.upper}
    values = blanks(advice) | {name: amount(value or 0, advice.unit) for name, value in ends.items()}
    key: str = advice.outcome
    if key in ("open_to_end", "open_for_now", "season_over") and not advice.sized:
        key += "_unsized"
    fishing = advice.outcome in ("close_by", "open_to_end", "open_for_now")
    statement = sentences(
        say(f"depletion.{key}", **values),
        say("depletion.closed_by_doubt") if advice.outcome == "close_now" and (advice.risk or 0) < 0.25 else "",
        say("depletion.catch_until", **values) if fishing else "",
        say("depletion.at_spawning", **values) if advice.spawning else "",
    )
    return Words(say(f"depletion.{advice.outcome}_label", **values), statement)


@columns.register
def _closing_columns(advice: Closing) -> Row:
    return {
        "advice": "closing_date",
        "year": advice.year,
        "value": advice.value,
        "unit": advice.unit,
        "statement": words(advice).statement,
        "outcome": advice.outcome,
        "date": advice.iso_date,
        "risk": advice.risk if advice.sized else None,
    }
