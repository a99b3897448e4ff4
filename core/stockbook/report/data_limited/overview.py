"""The methods side by side: what they need, which apply, and what each found."""

from typing import Any

import pandas as pd

from stockbook.advice.checks import REJECTED
from stockbook.assessments.data_limited.inputs import DEFAULT_ESTIMATOR
from stockbook.assessments.data_limited.methods import METHODS
from stockbook.assessments.data_limited.trial import scored
from stockbook.report.blocks import Block, Figure, Paragraph
from stockbook.report.data_limited import lead
from stockbook.report.drawing import forest, named, panels
from stockbook.report.style import RED
from stockbook.report.tables import INTERVAL, Field, table
from stockbook.report.view import View
from stockbook.text import joined, label, say, sentences


def methods(view: View) -> list[Block]:
    rows = view.rows("methods")
    fields = [
        Field("method", "label"),
        Field("quantity", "label"),
        Field("estimate"),
        INTERVAL,
        Field("unit", "unit"),
        Field("status", "text"),
        Field("verdict", "code"),
        Field("lead", "yes", header=label("leads")),
    ]
    rows = rows.assign(unit=rows["unit"].where(rows["verdict"] != REJECTED, ""))
    return [table("methods", say("limited.methods_caption"), rows, fields), *lead.budget(view)]


def checks(view: View) -> list[Block]:
    """The failed checks, each once, with the methods that it applies to."""
    rows = view.rows("checks")
    rows = rows[rows["check"] != "verdict"]
    failed = rows[~rows["passed"]].groupby(["finding", "next_step", "if_failed"], sort=False)["method"]
    merged = failed.agg(lambda names: joined(map(label, names))).reset_index()
    fields = [Field("method", "text"), Field("finding", "text"), Field("if_failed", "code"), Field("next_step", "text")]
    return [table("checks", say("limited.checks_caption", passed=rows["passed"].sum()), merged, fields)]


def chooser(view: View) -> list[Block]:
    rows = view.rows("chooser")
    rows = rows.assign(
        applies=[
            say("limited.applies_" + ("preferred" if p else a)) for a, p in zip(rows["applies"], rows["preferred"])
        ]
    )
    return [
        table(
            "chooser",
            say("limited.chooser_caption"),
            rows,
            [Field("method", "label"), Field("applies", "text"), Field("reason", "text")],
        ),
        *lead.skill(view),
    ]


def review(view: View) -> list[Block]:
    aspects = ("needs", "assumes", "gives", "limits")
    rows = pd.DataFrame([{"method": m} | {aspect: say(f"review.{m}_{aspect}") for aspect in aspects} for m in METHODS])
    shown = table(
        "review",
        say("limited.review_caption"),
        rows,
        [Field("method", "label"), *(Field(aspect, "text") for aspect in aspects)],
    )
    return [shown]


def mortality(view: View) -> list[Block]:
    rows, life = view.rows("mortality"), view.settings.life_history
    if rows.empty:
        return []
    source = life.M or DEFAULT_ESTIMATOR
    used = (
        say("limited.M_estimator", name=label(source))
        if isinstance(source, str) and view.scenario.data.M_prior
        else say("limited.M_given")
        if life.M
        else ""
    )
    warning = say("limited.pauly_range") if life.temperature and not 4 <= life.temperature <= 30 else ""
    text = sentences(say("limited.M_range", low=rows["M"].min(), high=rows["M"].max()), used, warning)
    return [
        Paragraph(text),
        table(
            "mortality",
            say("limited.mortality_caption"),
            rows,
            [Field("estimator", "label"), Field("M", unit=say("terms.per_year"))],
        ),
    ]


def truth(view: View) -> list[Block]:
    """Each method's estimate beside the known value."""
    known, found = view.settings.truth or {}, []
    for row in view.rows("methods").to_dict("records"):
        method = row["method"]
        rows = view.rows(
            "estimates", method=method, quantity="sustainable_catch" if method == "dcac" else scored(method)
        )
        if scored(method) in known and len(rows) and row["verdict"] != REJECTED:
            found.append(rows.iloc[-1].to_dict() | {"scored": scored(method), "truth": known[scored(method)]})
    if not found:
        return []
    rows = pd.DataFrame(found)
    rows = rows.assign(
        difference=rows["estimate"] / rows["truth"] - 1, covered=rows["truth"].between(rows["lower"], rows["upper"])
    )
    groups = list(rows.groupby("scored", sort=False))

    def draw(figure: Any) -> None:
        for axes, (quantity, group) in zip(panels(figure, len(groups), 3), groups):
            forest(axes, [label(method) for method in group["method"]], group)
            axes.axvline(known[quantity], color=RED, ls="--")
            axes.set_xlim(0, max(axes.get_xlim()[1], 1.15 * known[quantity]))
            axes.set_xlabel(named(quantity, group["unit"].iloc[0]))

    blanks = {"covered": rows["covered"].sum(), "count": len(rows)}
    fields = [
        Field("method", "label"),
        Field("quantity", "label"),
        Field("estimate"),
        INTERVAL,
        Field("truth"),
        Field("difference", "change"),
        Field("unit", "unit"),
    ]
    return [
        Figure("truth", say("limited.truth_caption", **blanks), say("limited.truth_alt", **blanks), draw, 2.2),
        table("truth", say("limited.truth_table_caption"), rows, fields),
    ]
