"""Why the lead method leads, and what makes its interval wide."""

from typing import Any

import pandas as pd

from stockbook.assessments.data_limited.settings import CATCH_METHODS
from stockbook.assessments.data_limited.skill import LIFESPANS, SHAPES
from stockbook.report.blocks import Block, Figure, Paragraph
from stockbook.report.drawing import forest
from stockbook.report.style import BLUE, GREEN, GREY, INK
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import label, say, sentences


def skill(view: View) -> list[Block]:
    rows, lead = view.rows("skill"), view.row("skill", lead=True)
    if not lead:
        return []
    by_catch = lead["method"] in CATCH_METHODS
    reason = "catch" if by_catch else "length"
    if view.settings.lead == lead["method"]:
        reason = "given"
    elif (rows["method"].isin(CATCH_METHODS) == by_catch).sum() == 1:
        reason = "only"
    parts = [say(f"limited.skill_lead_{reason}", method=label(lead["method"]))]
    if lead["error"] is not None:
        parts.append(say("limited.skill_figures", **lead | {"quantity": label(lead["quantity"])}))
        parts += [] if by_catch else [say("limited.skill_clear", **lead)]
        parts += [_stocks(lead), say(f"limited.skill_{lead['data']}")]
    headers = {
        "error": "mean_error",
        "coverage": "interval_held",
        "clear_right": "clear_right",
        "failures": "failed_fits",
    }
    fields = [Field("method", "label"), Field("quantity", "label")]
    fields += [Field(name, "share", header=label(header)) for name, header in headers.items()]
    fields.append(Field("score", "ratio", header=label("skill_score")))
    return [Paragraph(sentences(*parts)), table("skill", say("limited.skill_caption"), rows, fields)]


def _stocks(lead: dict[str, Any]) -> str:
    if lead["lifespan"] == "own":
        return say("limited.skill_own")
    (M_low, M_high), (M_k_low, M_k_high) = LIFESPANS[lead["lifespan"]], SHAPES[lead["shape"]]
    return say("limited.skill_stocks", M_low=M_low, M_high=M_high, M_k_low=M_k_low, M_k_high=M_k_high)


def budget(view: View) -> list[Block]:
    lead = view.row("methods", lead=True)
    rows = view.rows("uncertainty", method=lead.get("method", ""))
    if rows.empty or lead.get("estimate") is None:
        return []
    largest, method = rows.iloc[0], label(lead["method"])
    names = [say("limited.all_sources"), *(label(f"{source}_error") for source in rows["source"])]
    bars = pd.concat([pd.DataFrame([lead]), rows])[["estimate", "lower", "upper"]]

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        forest(axes, names, bars, [INK] + [BLUE] * len(rows))
        for place, row in enumerate(rows.itertuples(), start=1):
            axes.annotate(
                f"{row.share:.0%}", (row.upper, place), (6, 0), textcoords="offset points", va="center", color=GREY
            )
        if lead["quantity"] == "SPR":
            axes.axvline(view.settings.SPR_target, color=GREEN, ls="--", lw=1, zorder=0)
        axes.set(xlabel=label(lead["quantity"]), xlim=(0, 1.1 * bars["upper"].max()))

    alt = say("limited.budget_alt", method=method, source=names[1], share=largest["share"])
    return [
        Paragraph(say(f"limited.widest_{largest['source']}")),
        Figure("uncertainty", say("limited.budget_caption", method=method), alt, draw, 0.7 + 0.27 * len(names)),
    ]
