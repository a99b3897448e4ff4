"""The catch by fleet, drawn and tabulated."""

from typing import Any

import numpy as np
import pandas as pd

from stockbook.report.blocks import Block, Figure
from stockbook.report.drawing import bars, legend, named, panels, year_axis
from stockbook.report.style import GREY, PALETTE
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import say, sentences
from stockbook.text.units import shown_in

MOST_FLEETS = 7  # that a page has room for, side by side


def fleets(view: View) -> list[Block]:
    rows = view.rows("fleets")
    if rows.empty:
        return []
    groups = list(rows.groupby("series", sort=False))
    found: list[Block] = []
    for position, (series, group) in enumerate(groups, start=1):
        if len(groups) == 1:
            found += _blocks(group, "fleets", say("reading.fleets_caption"))
        else:
            found += _blocks(group, f"fleets-area-{position}", say("reading.fleets_of_area_caption", area=series))
    return found


def _blocks(rows: pd.DataFrame, name: str, caption: str) -> list[Block]:
    unit, years = rows["unit"].iloc[0], rows["year"].unique().astype(int)
    catches = {fleet: own["catch"].to_numpy() for fleet, own in rows.groupby("fleet", sort=False)}
    shown = sorted(catches.items(), key=lambda item: -item[1].sum())
    colours = [colour for colour in PALETTE if colour != GREY][: len(shown)]
    largest, total = shown[0], np.sum(list(catches.values()), axis=0)
    if len(shown) > MOST_FLEETS:
        rest = shown[MOST_FLEETS - 1 :]
        shown = [*shown[: MOST_FLEETS - 1], (say("reading.others"), sum(catch for _, catch in rest))]
        colours = [*colours[: MOST_FLEETS - 1], GREY]
        caption = sentences(caption, say("reading.fleets_grouped", count=len(rest)))

    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1)
        below, entries = np.zeros(len(years)), []
        for (fleet, catch), colour in zip(shown, colours):
            entries.append((bars(axes, years, catch, bottom=below, color=colour), fleet))
            below = below + catch
        axes.set(ylabel=named("catch", unit), ylim=(0, 1.05 * below.max()))
        year_axis(axes, 8)
        legend(figure, entries)

    names = [fleet for fleet, _ in shown]
    alt = say("reading.fleets_alt", names=names, largest=largest[0], share=largest[1].sum() / total.sum())
    # A fleet may have any name, so its column's is made unlike `year` and `total`.
    columns = {f"catch[{fleet}]": catch for fleet, catch in shown}
    form = "whole" if total.max() * shown_in(unit)[0] >= 1000 else "precise"
    fields = [Field("year", "year"), *(Field(key, form, unit, fleet) for key, fleet in zip(columns, names))]
    fields.append(Field("total", form, unit, say("reading.total")))
    wide = pd.DataFrame({"year": years, **columns, "total": total, "unit": unit})
    return [Figure(name, caption, alt, draw, 2.9), table(name, caption, wide, fields)]
