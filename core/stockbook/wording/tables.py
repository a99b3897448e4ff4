"""From an output's rows and records to the tables that users get."""

import pandas as pd

from stockbook.advice.checks import verdict
from stockbook.advice.conclusion import Conclusion
from stockbook.advice.estimates import Row
from stockbook.advice.limit import CatchLimit
from stockbook.assessments.result import LEADING, RECORD, Output, frame
from stockbook.inputs.units import shown_in
from stockbook.records import Record, Term
from stockbook.text import say
from stockbook.text.language import ENGLISH, current, speaking
from stockbook.text.years import has_labels, labelled, year_label
from stockbook.wording.checks import reason
from stockbook.wording.phrases import Words, columns, word, words


def tabulate(out: Output) -> dict[str, pd.DataFrame]:
    with labelled({row["year"]: row["label"] for row in reversed(out.rows.get("year_labels", []))}):
        return {
            name: frame([_worded(row) for row in rows], LEADING.get(name, []))
            for name, rows in out.rows.items()
            if rows or name in LEADING
        }


def _cell(column: str, record: Record) -> str:
    """Units and the names of series are the same in every language, because rows are matched by them."""
    with speaking(ENGLISH if column.endswith("unit") or column == "series" else current()):
        return word(record)


def _worded(row: Row) -> Row:
    found: Row = {}
    for key, value in row.items():
        for name, cell in (columns(value) if key == RECORD else {key: value}).items():
            found[name] = _cell(name, cell) if isinstance(cell, Record) else cell
    if isinstance(row.get("prior"), Term) and (prior := _scaled(row["prior"], shown_in(found.get("unit") or "")[0])):
        found["prior_in_tonnes"] = word(prior)
    return found


def _scaled(prior: Term, factor: float) -> Term | None:
    """The prior of `factor` times the parameter. None if that is the same, or is not known."""
    if factor == 1 or not prior.code.startswith(("prior_", "fixed", "searched", "between")):
        return None
    powers = dict.fromkeys(["value", "lower", "upper", "mean", "sd", "median"], 1)
    powers["rate"] = 2 if prior.code == "prior_gamma-precision" else -1
    values = {
        name: _scaled(value, factor)
        if isinstance(value, Term)
        else value * factor ** powers[name]
        if name in powers and value
        else value
        for name, value in prior.values.items()
    }
    return Term(prior.code, values)


@columns.register
def _summary_columns(found: Conclusion) -> Row:
    judged = verdict(found.checks)
    status = words(found.status) if found.status else Words(say("advice.unknown_label"), say("advice.unknown"))
    advice = words(found.advice) if found.advice else Words(say("advice.none_label"), say("advice.none"))
    row: Row = {"verdict": judged.code, "year": found.year, "status": status.label, "advice": advice.label}
    if found.year and has_labels():
        row["year_label"] = year_label(found.year)
    if found.advice:
        row |= {"advice_year": found.advice.year, "advice_value": found.advice.value, "advice_unit": found.advice.unit}
    row["fallback"] = isinstance(found.advice, CatchLimit) and found.advice.fell_back
    for name, ratio in (("B_Bmsy", found.B_Bmsy), ("F_Fmsy", found.F_Fmsy)):
        if ratio:
            row |= {name: ratio.value, f"{name}_lower": ratio.lower, f"{name}_upper": ratio.upper}
    row |= {"MSY": found.MSY, "unit": found.unit}
    return row | {"status_text": status.statement, "advice_text": advice.statement, "verdict_text": reason(judged)}
