"""The parts that every kind's chapter has."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from stockbook.advice.checks import ACCEPTED, CAUTION, REJECTED
from stockbook.assessments.result import select
from stockbook.assessments.settings import flattened
from stockbook.report.blocks import Block, Box, Bullets, Figure, Heading, Links, Paragraph, Table
from stockbook.report.drawing import (
    area_name,
    bars,
    floats,
    forest,
    marker_size,
    named,
    panel_height,
    panels,
    series_title,
    wrapped,
    year_axis,
)
from stockbook.report.fleets import fleets
from stockbook.report.reading import data_notes, serious_notes
from stockbook.report.settings import names_of
from stockbook.report.style import BLUE, GREY, INK
from stockbook.report.tables import INTERVAL, Field, table
from stockbook.report.view import Part, View
from stockbook.text import label, say, sentences
from stockbook.text.numbers import localised
from stockbook.text.units import shown_in

TONES = {ACCEPTED: "tip", CAUTION: "warning", REJECTED: "danger"}
MOST_SERIES = 8  # in one figure


def advice(view: View) -> list[Block]:
    """The box that opens a chapter."""
    row, settings = view.summary, view.settings
    items = [(say("report.box_status"), row["status_text"]), (say("report.box_advice"), row["advice_text"])]
    items.append((say("report.box_trust"), row["verdict_text"]))
    items += serious_notes(view)
    if view.simulated:
        items.insert(0, (say("report.box_simulated"), say("report.not_a_real_stock")))
    species = [Paragraph(settings.species, italic=True)] if settings.species else []
    return [*species, Box(say("report.box_title", **row), TONES[row["verdict"]], items)]


def data(view: View) -> list[Block]:
    rows = view.rows("data")
    rows = rows[rows["role"].isin(["catch", "index", "covariate", "effort"])] if len(rows) else rows
    if rows.empty:
        return data_notes(view)
    groups = [group for _, group in rows.groupby(["role", "series"], sort=False)]
    years = range(int(rows["year"].min()), int(rows["year"].max()) + 1)
    figures = [
        _data_figure(view, groups[at : at + MOST_SERIES], years, at) for at in range(0, len(groups), MOST_SERIES)
    ]
    return [*figures, *fleets(view), *data_notes(view)]


def _data_figure(view: View, groups: list[pd.DataFrame], years: range, offset: int) -> Block:
    def draw(figure: Any) -> None:
        for axes, group in zip(panels(figure, len(groups)), groups):
            one = group.iloc[0]
            values = group.set_index("year")["value"].reindex(years)
            if one["role"] == "catch":
                bars(axes, values.index, values, color=GREY)
            else:
                axes.plot(values.index, floats(values), "o-", color=BLUE, ms=marker_size(len(years)), lw=1.1)
            if one["role"] != "covariate":
                axes.set_ylim(bottom=0)
            axes.set(title=wrapped(series_title(one), 40), ylabel=wrapped(named(one["role"], one["unit"]), 22))
            axes.set_xlim(years[0] - 1, years[-1] + 1)
            year_axis(axes)

    spans = {"first": years[0], "last": years[-1], "names": [series_title(group.iloc[0]) for group in groups]}
    peak, source = groups[0].loc[groups[0]["value"].idxmax()], view.settings.data.source
    caption = say("report.data_continued" if offset else "report.data_caption", **spans)
    caption = sentences(caption, say("report.source", source=source.rstrip(".。")) if source and not offset else "")
    alt = say("report.data_alt", **spans, peak=peak["value"], unit=peak["unit"], year=peak["year"])
    return Figure(
        f"data-from-{offset + 1}" if offset else "data", caption, alt, draw, panel_height(len(groups), each=1.95)
    )


def priors_in_tonnes(rows: pd.DataFrame) -> pd.DataFrame:
    if "prior_in_tonnes" not in rows:
        return rows
    same = (rows["prior_in_tonnes"] == "") | rows["unit"].map(lambda unit: shown_in(unit or "")[0] == 1)
    return rows.assign(prior=rows["prior"].where(same, rows["prior_in_tonnes"]), unit=rows["unit"].where(same, "t"))


def prior_table(view: View) -> list[Block]:
    rows = priors_in_tonnes(view.rows("priors"))
    fields = [
        Field("parameter", "label"),
        Field("prior", "text"),
        Field("unit", "unit"),
        Field("source", "text"),
    ]
    return [table("priors", say("report.priors_caption"), rows, fields)] if len(rows) else []


def estimate_table(view: View, rows: pd.DataFrame, caption: str, name: str = "estimates") -> Table:
    rows = rows.assign(area=rows["area"].fillna("").map(area_name), index=rows["index"].fillna(""))
    fields = [Field("quantity", "label"), Field("area", "text"), Field("year", "year")]
    fields += [Field("index", "text")] if rows["index"].nunique() > 2 else []
    return table(name, caption, rows, [*fields, Field("estimate"), INTERVAL, Field("unit", "unit")])


def checks(view: View) -> list[Block]:
    rows = view.rows("checks")
    rows = rows[rows["check"] != "verdict"].sort_values("passed", kind="stable")
    steps = [say("report.next_step", **row) if row["next_step"] else row["finding"] for row in rows.to_dict("records")]
    rows = rows.assign(check="check_" + rows["check"], finding=steps)
    fields = [Field("check", "label"), Field("passed", "yes"), Field("finding", "text")]
    shown = table("checks", say("report.checks_caption", verdict=view.summary["verdict"]), rows, fields)
    tones = [
        "" if passed else "bad" if effect == REJECTED else "caution"
        for passed, effect in zip(rows["passed"], rows["if_failed"])
    ]
    shown.tones = [["", tone, ""] for tone in tones]
    return [shown]


def scenarios(view: View) -> list[Block]:
    given = view.result.assessment.scenarios
    rows = select(view.result.tables, "summary", scenario=list(given))
    if len(rows) < 2:
        return []
    base = flattened(view.settings.model_dump())
    notes = []
    for row in rows.to_dict("records"):
        settings = given[row["scenario"]].settings
        changed = [key for key, value in flattened(settings.model_dump()).items() if base.get(key) != value]
        about = settings.description or (say("report.changes_keys", keys=names_of(view, changed)) if changed else "")
        about = sentences(about, say("report.own_settings") if row["scenario"] == view.name else "")
        untold = row["verdict"] == REJECTED and not row["headline"]  # the advice sheet tells the headline's verdict
        notes.append(
            sentences(say("common.named", name=row["scenario"], text=about), row["verdict_text"] if untold else "")
        )
    unit = next((unit for unit in rows["unit"] if isinstance(unit, str) and unit), "")
    fields = [
        Field("scenario", "text"),
        Field("verdict", "code"),
        Field("B_Bmsy", "ratio"),
        Field("F_Fmsy", "ratio"),
    ]
    fields += [Field("MSY", unit=unit), Field("status", "text"), Field("advice", "text")]
    found: list[Block] = [Heading(say("report.scenarios_heading")), Bullets(notes)]
    found.append(table("scenarios", say("report.scenarios_caption"), rows, fields))
    return found + status_forest("scenario-status", rows, list(rows["scenario"]), say("report.scenario_status_caption"))


def status_forest(name: str, summaries: pd.DataFrame, names: list[str], caption: str) -> list[Block]:
    """B/Bmsy and F/Fmsy of several summary rows, side by side."""
    known = summaries["B_Bmsy"].notna().to_numpy()
    if not known.any():
        return []

    def draw(figure: Any) -> None:
        for axes, ratio in zip(panels(figure, 2, sharey=True), ("B_Bmsy", "F_Fmsy")):
            rows = summaries.rename(columns={ratio: "estimate", f"{ratio}_lower": "lower", f"{ratio}_upper": "upper"})
            forest(axes, names, rows, reference=1)
            axes.set_xlim(0, max(axes.get_xlim()[1], 1.3))
            axes.set_xlabel(say(f"report.{ratio}_axis"))
            for place, row in enumerate(rows.to_dict("records")):
                if pd.isna(row["estimate"]):
                    words = say("report.rejected" if row["verdict"] == REJECTED else "report.not_estimated")
                    axes.annotate(
                        words,
                        (0, place),
                        (4, 0),
                        textcoords="offset points",
                        va="center",
                        color=INK,
                        fontsize=7.5,
                        bbox={"fc": "white", "ec": "none", "pad": 0.5},
                    )

    values = [
        say("common.valued", name=name, value=localised(f"{value:.2f}"))
        for name, value, has in zip(names, summaries["B_Bmsy"], known)
        if has
    ]
    alt = say("report.status_forest_alt", values=values)
    return [Figure(name, caption, alt, draw, 0.8 + (0.4 if len(names) < 20 else 0.3) * len(names))]


def published(view: View, named_as: Callable[[str], str] = label) -> list[Block]:
    """`named_as` gives the book's name for an item that is compared."""
    rows, paper = select(view.result.tables, "published"), view.settings.published
    if rows.empty:
        return []
    found: list[Block] = [Heading(say("report.published_heading"))]
    text = say("report.published_source", source=paper.source)
    found.append(
        Paragraph(sentences(text, say("report.published_years", last=paper.last_year) if paper.last_year else ""))
    )
    for position, (title, group) in enumerate(rows.groupby("group", sort=False), start=1):
        group = group.assign(item=group["item"].map(named_as))
        fields = [Field("item", "text", header=label(group["by"].iloc[0])), Field("published", "plain")]
        fields += [Field("recomputed", "precise"), Field("difference", "change"), Field("unit", "unit")]
        if bound := group["bound"].iloc[0]:
            holds = (group["recomputed"] < group["published"]) == (bound == "below")
            group = group.assign(holds=holds.astype(object).where(group["recomputed"].notna()))
            fields.insert(3, Field("holds", "yes", header=say("report.bound_holds")))
        shown = table(f"published-{position}", say("common.caption", title=title), group, fields)
        for row in shown.rows if bound else ():
            row[1] = say(f"report.bound_{bound}", value=row[1])
        found.append(shown)
        found += [Paragraph(group["reason"].iloc[0])] if group["reason"].iloc[0] else []
    return found


def downloads(view: View) -> list[Block]:
    name = view.result.assessment.id
    files = [(f"{table}.csv", f"results/{name}/{table}.csv") for table in view.result.tables]
    return [Links([(say("report.notebook"), f"notebooks/{name}.ipynb"), *files])]


PARTS: dict[str, Part] = {part.__name__: part for part in (advice, data, checks, scenarios, published, downloads)}
