"""The parts of an `index-based` chapter."""

from typing import Any

from stockbook.report.blocks import Block, Figure
from stockbook.report.drawing import floats, legend, named, panels, wrapped, year_axis
from stockbook.report.logbook import logbook_sections
from stockbook.report.style import BLUE, GREEN, GREY, ORANGE
from stockbook.report.view import Part, View
from stockbook.text import say


def _plot(axes: Any, view: View, quantity: str) -> None:
    rows = view.series(quantity)
    axes.plot(floats(rows["year"]), floats(rows["estimate"]), "o-", color=BLUE)
    axes.set(ylabel=wrapped(named(quantity, rows["unit"].iloc[0])), ylim=(0, 1.1 * rows["estimate"].max()))
    year_axis(axes)


def index(view: View) -> list[Block]:
    rows = view.series("combined_index")
    if rows.empty:
        return []
    values, last = rows["estimate"], rows["year"].max()

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        _plot(axes, view, "combined_index")
        axes.axhline(values.mean(), color=GREY, ls="--", label=say("indexed.mean"))
        for name, first, end, colour in (("earlier", last - 4, last - 2, GREEN), ("recent", last - 1, last, ORANGE)):
            if len(within := values[rows["year"].between(first, end)]):
                axes.plot(
                    [first - 0.4, end + 0.4], [within.mean()] * 2, color=colour, lw=3, label=say(f"indexed.{name}")
                )
        legend(figure)

    alt = say("indexed.index_alt", low=values.min(), high=values.max(), last=values.iloc[-1])
    return [Figure("index", say("indexed.index_caption"), alt, draw, 2.8)]


def pressure(view: View) -> list[Block]:
    rates, lengths = view.series("harvest_index")["estimate"], len(view.series("length_ratio")) > 0
    if rates.empty:
        return []

    def draw(figure: Any) -> None:
        grid = panels(figure, 2 if lengths else 1)
        _plot(grid[0], view, "harvest_index")
        if lengths:
            _plot(grid[1], view, "length_ratio")
            grid[1].axhline(1, color=GREY, ls="--")

    caption = say("indexed.pressure_caption" if lengths else "indexed.harvest_caption")
    return [Figure("pressure", caption, say("indexed.pressure_alt", last=rates.iloc[-1], mean=rates.mean()), draw, 2.4)]


def logbooks(view: View) -> list[Block]:
    return logbook_sections(view, view.scenario.data.fishery.indices)


PARTS: dict[str, Part] = {"index": index, "pressure": pressure, "logbooks": logbooks}
ALWAYS_VALID = set(PARTS)
