"""The parts of a `metapopulation` chapter, beyond those of a single population."""

import pandas as pd

from stockbook.advice.stock import TOTAL
from stockbook.assessments.metapopulation.preparation import SINGLE
from stockbook.report import population
from stockbook.report.blocks import Block, Bullets, Paragraph
from stockbook.report.common import status_forest
from stockbook.report.drawing import area_name
from stockbook.report.tables import Field, table
from stockbook.report.view import Part, View
from stockbook.text import say, sentences


def assumptions(view: View) -> list[Block]:
    """Which results come from assumptions, and not from data."""
    settings, notes = view.settings, []
    unseen = [name for name in settings.areas if name not in {index.area for index in settings.data.indices}]
    if not settings.data.catch.columns:
        notes.append(
            say(
                "areas.pooled_catch",
                shares=[
                    say("common.valued", name=name, value=f"{area.share:.0%}") for name, area in settings.areas.items()
                ],
            )
        )
    if unseen:
        notes.append(say("areas.unseen", areas=unseen))
    if schedule := settings.exchange.schedule:
        years = sorted(schedule, key=int)
        notes.append(
            say("areas.schedule", first=years[0], last=years[-1], start=schedule[years[0]], end=schedule[years[-1]])
        )
    elif isinstance(settings.exchange.rate, float):
        notes.append(say("areas.constant", rate=settings.exchange.rate))
    else:
        row = view.row("estimates", quantity="exchange")
        learnt = view.row("learning", parameter="exchange")
        notes.append(sentences(say("areas.estimated", **row), say("areas.learnt", **learnt) if learnt else ""))
    notes.append(say("areas.connected", year=view.rows("status")["year"].max()))
    return [Bullets(notes)]


def areas(view: View) -> list[Block]:
    rows = view.rows("estimates", year=None)
    quantities = ["K", "B_unfished", "Bmsy", "Bmsy_isolated", "MSY", "MSY_isolated"]
    wide = rows[rows["quantity"].isin(quantities)].pivot(index="area", columns="quantity", values="estimate")
    wide = wide.loc[[*view.settings.areas, TOTAL]].reset_index()
    unit = view.row("estimates", quantity="MSY")["unit"]
    fields = [Field("area", "text"), *(Field(quantity, unit=unit) for quantity in quantities)]
    return [
        table(
            "areas",
            say("areas.points_caption"),
            wide.assign(area=wide["area"].map(area_name), unit=unit),
            fields,
        )
    ]


def single(view: View) -> list[Block]:
    """The connected areas beside the same data as one population."""
    rows = pd.concat([view.rows("summary"), view.child(SINGLE).rows("summary")])
    if len(rows) < 2:
        return []
    names = [say("areas.as_connected"), say("areas.as_single")]
    rows = rows.assign(model=names)
    fields = [
        Field("model", "text"),
        Field("B_Bmsy", "ratio"),
        Field("F_Fmsy", "ratio"),
        Field("MSY", unit=view.settings.data.catch.unit),
    ]
    fields += [Field("advice", "text"), Field("verdict", "code")]
    note: list[Block] = [Paragraph(say("areas.single_defaults"))] if view.settings.data.catch.columns else []
    return [
        *note,
        table("single", say("areas.single_caption"), rows, fields),
        *status_forest("single", rows, names, say("areas.single_status_caption")),
    ]


PARTS: dict[str, Part] = population.PARTS | {part.__name__: part for part in (assumptions, areas, single)}
ALWAYS_VALID = population.ALWAYS_VALID
