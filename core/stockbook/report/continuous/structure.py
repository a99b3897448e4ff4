"""What the data and the model are, and what was estimated."""

from typing import Any

import numpy as np
import pandas as pd

from stockbook.assessments.continuous.data import years_of
from stockbook.inference.continuous.problem import Observed, Problem
from stockbook.report.blocks import Block, Equation, Figure, Paragraph
from stockbook.report.common import estimate_table, prior_table
from stockbook.report.drawing import MANY_YEARS, marker_size, named, panel_height, panels, wrapped, year_axis
from stockbook.report.reading import data_notes
from stockbook.report.style import BLUE, GREY
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.report.yearly import data_table as yearly_data
from stockbook.text import label, say, sentences

GROWTH = {
    "schaefer": r"r \left(1 - \frac{B_t}{K}\right)",
    "fox": r"r \ln\left(\frac{K}{B_t}\right)",
    "pella-tomlinson": r"\frac{r}{m-1} \left(1 - \left(\frac{B_t}{K}\right)^{m-1}\right)",
}


def title_of(name: str, role: str) -> str:
    return name if role == "index" else label(role)


def data(view: View) -> list[Block]:
    prepared = view.scenario.data
    series: tuple[Observed, ...] = prepared.problem.series
    yearly = all(np.allclose(one.end - one.start, 1) for one in series if one.role != "index")
    columns = 2 + (len(series) > 6)

    def draw(figure: Any) -> None:
        for axes, one in zip(panels(figure, len(series), columns, sharex=True), series):
            name, length = named(one.role, prepared.units[one.name]), one.end - one.start
            if one.role == "index":
                axes.plot(one.start, one.value, "o-", color=BLUE, ms=marker_size(len(one.start)))
            else:
                axes.bar(
                    one.start,
                    one.value / length,
                    length * (0.85 if yearly and len(length) < MANY_YEARS else 1),
                    align="edge",
                    color=GREY,
                    linewidth=0,
                    snap=False,
                )
                name = name if yearly else say("continuous.rate", name=name)
            axes.set(title=wrapped(title_of(one.name, one.role), 40), ylabel=wrapped(name, 24), ylim=(0, None))
            axes.tick_params(labelbottom=True)
            year_axis(axes)

    years, source = years_of(series), view.settings.data.source
    span = {"first": years[0], "last": years[-1], "names": [title_of(one.name, one.role) for one in series]}
    caption = [say("continuous.data_caption_yearly", **span) if yearly else say("continuous.data_caption", **span)]
    caption += [say("report.source", source=source.rstrip(".。"))] if source else []
    alt = say("continuous.data_alt", **span)
    return [Figure("data", sentences(*caption), alt, draw, panel_height(len(series), columns)), *data_notes(view)]


def data_table(view: View) -> list[Block]:
    """Where a series has several values in a year, each is listed with its own time."""
    prepared = view.scenario.data
    series: tuple[Observed, ...] = prepared.problem.series
    spans = [one.end - one.start for one in series if one.role != "index"]
    if all(np.allclose(span, 1) for span in spans) and all(
        len(set(one.start // 1)) == len(one.start) for one in series
    ):
        return yearly_data(view)
    rows = [
        {"series": title_of(one.name, one.role), "start": start, "end": end if end > start else None, "value": value}
        | {"unit": prepared.units[one.name]}
        for one in series
        for start, end, value in zip(one.start, one.end, one.value)
    ]
    times = [Field(name, "fine", header=say(f"sheet.time_{name}")) for name in ("start", "end")]
    fields = [Field("series", "text"), *times, Field("value", "given"), Field("unit", "unit")]
    return [table("data", say("sheet.timed_caption"), pd.DataFrame(rows), fields)]


def model(view: View) -> list[Block]:
    shape, problem = view.settings.shape, view.scenario.data.problem
    return [
        Paragraph(say("continuous.model", shape=say(f"production.shape_{shape}"))),
        Equation(rf"\frac{{d B_t}}{{B_t}} = \left({GROWTH[shape]} - F_t\right) d t + \sigma_p d W_t"),
        Paragraph(say("continuous.observation")),
        Equation(r"\ln C \sim N(\ln \int F_t B_t d t, \sigma_C^2), \quad \ln I_t \sim N(\ln(q B_t), \sigma^2)"),
        Paragraph(sentences(*_notes(problem))),
        *prior_table(view),
    ]


def _notes(problem: Problem) -> list[str]:
    catch, robust = problem.catch, [one.name for one in problem.series if one.robust]
    unknown = float((catch.start[1:] - catch.end[:-1]).sum())
    notes = [
        (problem.series[-1].role == "effort", say("continuous.effort")),
        (problem.knots > 1, say("continuous.season", knots=problem.knots)),
        (robust, say("continuous.robust", names=robust)),
        (not catch.value.all() and not problem.as_spict, say("continuous.closed")),
        (unknown > 0.01 and not problem.as_spict, say("continuous.gaps", years=unknown)),
        (True, say("continuous.grid", steps=problem.steps)),
        (problem.stabilise, say("continuous.stabilised")),
        (problem.as_spict, say("continuous.as_spict")),
    ]
    return [note for applies, note in notes if applies]


def estimates(view: View) -> list[Block]:
    rows, found = view.rows("estimates"), view.row("laplace")
    both = rows["quantity"].str.contains("_deterministic|_stochastic")
    final = (rows["year"] == view.summary["year"]).fillna(False) & (rows["quantity"] != "B_K")
    hidden = rows["quantity"].isin(["B_target", "F_target", "F_limit", "nll", "season_factor"])
    shown = rows[(rows["year"].isna() | final) & ~hidden & ~both]
    shown = shown.assign(
        quantity=shown["quantity"].where(shown["index"] == "", shown["quantity"] + "[" + shown["index"] + "]"), index=""
    )
    points = [say(f"continuous.uses_{found['msy']}")]
    points += [say(f"continuous.invalid_{found['stochastic_fault']}")] if found["stochastic_fault"] else []
    return [
        estimate_table(view, shown, say("continuous.estimates_caption", time=found["latest"])),
        Paragraph(sentences(*points)),
        estimate_table(view, rows[both], say("continuous.points_caption"), "reference-points"),
    ]
