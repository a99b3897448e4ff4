"""The way from the data, or the model's figure, to the advice."""

from typing import Any

from stockbook.advice.estimates import Row
from stockbook.report.blocks import Block, Figure, Paragraph
from stockbook.report.drawing import floats, legend, named
from stockbook.report.style import BLUE, GREY, INK
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.rounding import round_down
from stockbook.text import label, say, sentences
from stockbook.wording import amount


def rule(view: View) -> list[Block]:
    limit, steps = view.row("advice", advice="catch_limit"), view.rows("advice_steps")
    if not limit or steps.empty:
        return []
    described = [
        say("rule.binding", **row) if row["binding"] else row["description"] for row in steps.to_dict("records")
    ]
    fields = [Field("description", "text"), Field("factor", "ratio"), Field("bound", unit=limit["unit"])]
    fields.append(Field("value", unit=limit["unit"], header=label("catch")))
    caption = say("rule.fallback_steps_caption" if limit["rule"] == "fallback" else "rule.steps_caption", **limit)
    shown = table("advice-steps", caption, steps.assign(description=described), fields)
    # Limits are printed rounded down, and the last row must read as the advice does.
    printed = {
        name: steps[name].map(lambda value: round_down(value) if value > 0 else value) for name in ("bound", "value")
    }
    shown.rows = table("advice-steps", caption, steps.assign(description=described, **printed), fields).rows
    return [Paragraph(_calendar(view, limit)), shown, *_curve(view, limit)]


def _calendar(view: View, limit: Row) -> str:
    last, indices, unit = view.summary["year"], view.rows("data", role="index"), limit["unit"]
    parts = [say("rule.calendar", last=last, year=limit["year"])]
    if len(indices) and indices["year"].max() > last:
        parts.append(say("rule.newer_index", year=indices["year"].max()))
    if limit["interim"] != "none":
        parts.append(say(f"advice.interim_{limit['interim']}", years=list(range(last + 1, limit["year"])), last=last))
    if limit.get("interim_catch") is not None:
        parts.append(say("rule.interim_catch", catch=amount(limit["interim_catch"], unit)))
    if limit.get("provisional_year"):
        parts.append(say("rule.provisional", year=limit["provisional_year"]))
    if limit["previous_from"] != "none":
        parts.append(
            say(f"rule.previous_{limit['previous_from']}", previous=amount(limit["previous"] or 0, unit, limit=True))
        )
    return sentences(*parts)


def _curve(view: View, limit: Row) -> list[Block]:
    rows, today, catches = view.rows("rule_curve"), view.row("rule_curve", today=True), view.yearly_catch()[0]
    if not today:
        return []
    rows = rows[~rows["today"]]

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.plot(floats(rows["B_Bmsy"]), floats(rows["advice"]), color=BLUE, label=say("rule.curve"))
        axes.plot(today["B_Bmsy"], today["advice"], "o", color=INK, clip_on=False, label=say("rule.today", **limit))
        axes.axhline(catches.iloc[-1], color=GREY, ls="--", label=say("rule.last_catch"))
        axes.set(xlabel=label("B_Bmsy"), ylabel=named("advised_catch", limit["unit"]), xlim=(0, None))
        axes.set_ylim(0, 1.15 * max(rows["advice"].max(), catches.iloc[-1], 1e-9))
        legend(figure)

    return [
        Figure(
            "rule-curve",
            say("rule.curve_caption", **limit),
            say("rule.curve_alt", **today, unit=limit["unit"]),
            draw,
            2.6,
        )
    ]
