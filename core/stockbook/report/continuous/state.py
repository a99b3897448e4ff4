"""Where the stock has been: its paths, the season of its fishing, and its production curve."""

from typing import Any

import numpy as np
import pandas as pd

from stockbook.models.production import surplus
from stockbook.report.blocks import Block, Figure
from stockbook.report.drawing import band, floats, legend, named, panel_height, panels, year_axis
from stockbook.report.population.state import reference_lines
from stockbook.report.style import BLUE, INK
from stockbook.report.view import View
from stockbook.text import say
from stockbook.text.units import unit_name

# An interval is drawn up to this many times the highest estimate.
TALLEST = 3


def _path(view: View, quantity: str) -> pd.DataFrame:
    """Biomass at every step. A seasonal F is shown as each year's mean, at mid-year."""
    if quantity.startswith("F") and len(view.rows("F_season")):
        rows = view.series(quantity)
        return rows.assign(time=floats(rows["year"]) + 0.5)
    return view.rows("states", quantity=quantity, forecast=False)


def status(view: View) -> list[Block]:
    def draw(figure: Any) -> None:
        for axes, quantity in zip(panels(figure, 4), ("B", "F", "B_Bmsy", "F_Fmsy")):
            rows = _path(view, quantity)
            band(axes, rows, x="time", label=say("continuous.band"))
            if quantity in ("B", "F"):
                reference_lines(axes, view, quantity, "")
            else:
                axes.axhline(1, color=INK, lw=0.8)
            highest = max(np.max(line.get_ydata()) for line in axes.lines)
            axes.set(ylabel=named(quantity, rows["unit"].iloc[0]), ylim=(0, min(axes.get_ylim()[1], TALLEST * highest)))
            year_axis(axes)
        legend(figure)

    B, F = (view.series(ratio).iloc[-1] for ratio in ("B_Bmsy", "F_Fmsy"))
    alt = say("continuous.status_alt", year=B["year"], B=B["estimate"], F=F["estimate"])
    caption = say("continuous.status_caption", **dict(view.settings.reference_points))
    return [Figure("status", caption, alt, draw, 0.3 + panel_height(4, each=2.0))]


def season(view: View) -> list[Block]:
    rows = view.rows("F_season")
    if rows.empty:
        return []
    rows = rows.reindex(columns=["time", "estimate", "lower", "upper"]).fillna(0)
    # A step's F holds until the next, so it is drawn at the step's middle.
    rows["time"] = 12 * (rows["time"] + 0.5 / len(rows))

    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1)
        band(axes, rows, x="time")
        axes.axhline(1, color=INK, lw=0.8)
        axes.set_xticks(np.arange(12) + 0.5, range(1, 13))
        axes.set(
            xlabel=say("continuous.month_axis"), ylabel=say("continuous.season_axis"), xlim=(0, 12), ylim=(0, None)
        )

    peak = rows.loc[rows["estimate"].idxmax()]
    alt = say("continuous.season_alt", month=int(peak["time"]) % 12 + 1, peak=peak["estimate"])
    return [Figure("season", say("continuous.season_caption"), alt, draw, 2.0)]


def production(view: View) -> list[Block]:
    names = ("r", "K", "m", "MSY_deterministic", "Bmsy_deterministic")
    r, K, m, MSY, Bmsy = (view.row("estimates", quantity=name)["estimate"] for name in names)
    yearly, unit = view.rows("production"), view.scenario.data.unit

    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1)
        B = np.linspace(0, max(K, min(yearly["biomass"].max(), 1.2 * K)), 200)
        axes.plot(B, surplus(B, r, K, m), color=BLUE, label=say("continuous.curve_line"))
        axes.plot(yearly["biomass"], yearly["production"], "o", color=INK, label=say("continuous.curve_points"))
        axes.axhline(0, color=INK, lw=0.8)
        axes.set(xlabel=named("B", unit), ylabel=say("continuous.curve_axis", unit=unit_name(unit)), xlim=(0, None))
        legend(figure)

    alt = say("continuous.curve_alt", MSY=MSY, unit=unit, peak=Bmsy / K)
    return [Figure("production", say("continuous.curve_caption"), alt, draw, 2.6)]
