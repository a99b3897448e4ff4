"""Whether the fit holds still as years are added, and whether it can forecast."""

from typing import Any

from stockbook.report.blocks import Block, Figure
from stockbook.report.drawing import floats, legend, named, panel_height, panels, wrapped, year_axis
from stockbook.report.style import BLUE, INK, MARKERS, ORANGE, PALETTE
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import label, say

MOST_INDICES = 8  # in one figure


def retrospective(view: View) -> list[Block]:
    rows, rho = view.rows("retrospective"), view.rows("mohns_rho")
    if rows.empty:
        return []

    def draw(figure: Any) -> None:
        for axes, quantity in zip(panels(figure, 2), ("B_Bmsy", "F_Fmsy")):
            for k, (last, peel) in enumerate(rows.groupby("last_year", sort=False)):
                colour = PALETTE[(k - 1) % len(PALETTE)] if k else INK
                style = {
                    "color": colour,
                    "marker": MARKERS[k % len(MARKERS)],
                    "markevery": [-1],
                    "lw": 1 if k else 1.8,
                }
                axes.plot(floats(peel["year"]), peel[quantity], label=say("production.peel", year=last), **style)
            axes.set(ylabel=label(quantity), ylim=(0, None))
            year_axis(axes)
        legend(figure, columns=6)

    values = dict(zip(rho["quantity"], rho["rho"]))
    fields = [Field("quantity", "label"), Field("rho", "ratio"), Field("forecast_rho", "ratio")]
    return [
        Figure(
            "retrospective",
            say("production.retrospective_caption"),
            say("production.retrospective_alt", **values),
            draw,
            2.7,
        ),
        table("mohns-rho", say("production.rho_caption", peels=rows["last_year"].nunique() - 1), rho, fields),
    ]


def hindcast(view: View) -> list[Block]:
    rows, skill = view.rows("hindcast"), view.rows("skill")
    if rows.empty:
        return []
    groups = list(rows.groupby("index", sort=False))
    found: list[Block] = [
        _hindcast_figure(view, groups[at : at + MOST_INDICES], at) for at in range(0, len(groups), MOST_INDICES)
    ]
    fields = [
        Field("index", "text"),
        Field("forecasts", "whole"),
        Field("MASE", "ratio"),
        Field("MASE_adjusted", "ratio"),
    ]
    return [*found, table("skill", say("production.skill_caption"), skill, fields)] if len(skill) > 1 else found


def _hindcast_figure(view: View, groups: list[Any], offset: int) -> Figure:
    time = "time" if "time" in view.rows("hindcast") else "year"

    def draw(figure: Any) -> None:
        for axes, (name, group) in zip(panels(figure, len(groups)), groups):
            seen = view.rows("fit", index=name)
            seen = seen[seen["year"] >= group["year"].min() - 4]
            axes.plot(floats(seen[time]), seen["observed"], "o-", color=INK, lw=0.8, label=label("observed"))
            axes.plot(
                floats(group[time]),
                group["predicted"],
                "D",
                color=BLUE,
                ms=5,
                label=say("production.forecast"),
            )
            axes.plot(floats(group[time]), group["naive"], "x", color=ORANGE, ms=6, label=say("production.naive"))
            axes.set(
                title=wrapped(name, 40),
                ylabel=wrapped(named("index", seen["unit"].iloc[0]), 24),
                ylim=(0, None),
            )
            year_axis(axes)
        legend(figure)

    whole = view.rows("skill").iloc[-1].to_dict()
    return Figure(
        f"hindcast-from-{offset + 1}" if offset else "hindcast",
        say("production.hindcast_caption", **whole),
        say("production.hindcast_alt", **whole),
        draw,
        0.3 + panel_height(len(groups), each=1.9),
    )
