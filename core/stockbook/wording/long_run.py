"""The decision table's harvest rate in words."""

from stockbook.advice.estimates import Row
from stockbook.advice.long_run import LongRunRate
from stockbook.records import PER_YEAR
from stockbook.text import say, sentences
from stockbook.wording.phrases import blanks, columns

_RATE_NOTES = {"above_limit": "rate_above_limit", "above_target": "rate_above_target", "highest": "highest_rate"}


@columns.register
def _rate_columns(rate: LongRunRate) -> Row:
    row: Row = {"advice": "harvest_rate", "unit": PER_YEAR}
    values = blanks(rate)
    if rate.outcome == "none_tried":
        return row | {"statement": say("advice.no_rate_tried")}
    if rate.outcome == "none_safe":
        return row | {"statement": say("advice.no_rate", **values)}
    note = say(f"advice.{_RATE_NOTES[rate.outcome]}", **values) if rate.outcome in _RATE_NOTES else ""
    statement = sentences(say("advice.rate", **values), note)
    return row | {"value": rate.harvest_rate, "p_below_limit": rate.p_below_limit, "statement": statement}
