"""What a manager reads: the stock against the threshold, the risk of each closing date, and how the advice moved."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from stockbook.report.blocks import Block, Figure, Paragraph, Table
from stockbook.report.common import estimate_table
from stockbook.report.depletion.dates import date_axis, mark_events, place, places, spoken
from stockbook.report.drawing import band, floats, legend, panels, wrapped
from stockbook.report.style import BLUE, GREY, INK, ORANGE, RED
from stockbook.report.tables import INTERVAL, Field, table
from stockbook.report.view import View
from stockbook.text import label, say, sentences
from stockbook.wording import amount

MOST_CLOSING_ROWS = 10


def _sized(view: View) -> bool:
    return view.row("estimates", quantity="escapement")["estimate"] is not None


def _stock_axis(axes: Any, view: View, unit: str, top: float) -> None:
    """With the threshold, if that applies to the stock as it is drawn."""
    advice = view.settings.advice
    if advice.threshold and advice.threshold.tonnes and not advice.spawning:
        axes.axhline(advice.threshold.tonnes, color=RED, lw=1.2, label=say("depletion.line_threshold"))
        top = max(top, 1.15 * advice.threshold.tonnes)
    axes.set(ylabel=say("depletion.stock_axis", unit=unit), ylim=(0, top))
    if top > 2000:
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _mark_advised(axes: Any, view: View) -> None:
    if day := view.row("advice").get("date"):
        axes.axvline(place(day), color=INK, lw=1, ls=":", label=say("depletion.line_advised"))


def escapement(view: View) -> list[Block]:
    rows = view.rows("biomass")
    if rows.empty:
        return []
    rows, sized, unit = rows.assign(x=places(rows["date"])), _sized(view), rows["unit"].iloc[0]
    past = rows[~rows["projected"]]
    ahead, centre = rows.iloc[len(past) - 1 :], "estimate" if sized else "lower"

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        band(axes, past, centre, x="x", label=say("depletion.line_estimate" if sized else "depletion.line_lower_limit"))
        if len(ahead) > 1:
            band(axes, ahead, centre, ORANGE, x="x", ls="--", label=say("depletion.line_projected"))
        top = min(np.nanmax(floats(rows["upper" if sized else "lower"])), 2.5 * rows[centre].max())
        if "truth" in rows and past["truth"].notna().any():
            axes.plot(past["x"], floats(past["truth"]), color=INK, lw=1, label=say("depletion.line_truth"))
            top = max(top, past["truth"].max())
        mark_events(axes, view)
        _mark_advised(axes, view)
        _stock_axis(axes, view, unit, 1.05 * top)
        date_axis(axes)
        legend(figure, columns=3)

    ends = {"first": amount(past[centre].iloc[0], unit), "last": amount(past[centre].iloc[-1], unit)}
    ending = "" if sized else "_unsized"
    caption = say(f"depletion.biomass_caption{ending}")
    if view.settings.advice.spawning:
        caption = sentences(caption, say("depletion.biomass_at_spawning"))
    alt = say(f"depletion.biomass_alt{ending}", **ends, date=spoken(past["date"].iloc[-1]))
    return [Figure("biomass", caption, alt, draw, 3.3)]


def closing(view: View) -> list[Block]:
    rows = view.rows("closing")
    if len(rows) < 2:
        return []
    week = 7 // view.scenario.data.season.days
    stride = week * int(np.ceil(len(rows) / week / MOST_CLOSING_ROWS))
    shown = closing_table(view, "closing", {*range(0, len(rows), stride), len(rows) - 1})
    return [_risk_figure(view, rows, _risk_column(view)), shown] if view.settings.advice.threshold else [shown]


def _risk_column(view: View) -> str:
    return "risk" if _sized(view) else "risk_at_most"


def closing_table(view: View, name: str, positions: set[int]) -> Table:
    """Those rows of the table `closing`, and the advised one."""
    rows, risk = view.rows("closing"), _risk_column(view)
    unit = rows["unit"].iloc[0]
    fields = [Field("date", "text", header=say("depletion.closing_date"))]
    fields.append(Field(risk, "chance", header=say(f"depletion.{risk}")))
    fields.append(Field("catch", unit=unit, header=say("depletion.catch_until_then")))
    if _sized(view):
        fields += [Field("escapement", unit=unit), Field("escapement_", "interval", unit)]
        fields.append(Field("share", "ratio", header=say("depletion.share_of_unfished")))
    else:
        fields.append(Field("escapement_lower", unit=unit, header=say("depletion.at_least")))
        fields.append(Field("share_lower", "ratio", header=say("depletion.share_at_least")))
    shown = table(name, say("depletion.closing_caption"), rows, fields)
    advised = np.flatnonzero(rows["advised"]).tolist()
    for at in advised:
        shown.rows[at][0] = say("depletion.closing_advised", date=shown.rows[at][0])
    kept = [at for at in range(len(rows)) if at in positions or at in advised]
    shown.rows, shown.bold = [shown.rows[at] for at in kept], [kept.index(at) for at in advised]
    return shown


def _risk_figure(view: View, rows: pd.DataFrame, risk: str) -> Figure:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.plot(places(rows["date"]), floats(rows[risk]), ".-", color=BLUE, clip_on=False)
        axes.axhline(view.settings.advice.risk, color=RED, lw=1.2, label=say("depletion.line_allowed"))
        _mark_advised(axes, view)
        top = min(1.0, 1.1 * max(rows[risk].max(), 2 * view.settings.advice.risk))
        axes.set(xlabel=say("depletion.closing_date"), ylabel=wrapped(say(f"depletion.{risk}")), ylim=(0, top))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        date_axis(axes)
        legend(figure)

    ends = {"first": rows[risk].iloc[0], "last": rows[risk].iloc[-1]}
    ends |= {"first_date": spoken(rows["date"].iloc[0]), "last_date": spoken(rows["date"].iloc[-1])}
    caption = say("depletion.risk_caption" if risk == "risk" else "depletion.risk_caption_unsized")
    return Figure("risk", caption, say("depletion.risk_alt", **ends), draw, 2.8)


def weeks(view: View) -> list[Block]:
    rows = view.rows("advice_by_week")
    if len(rows) < 2:
        return []
    unit, truth = rows["unit"].iloc[-1], view.settings.truth
    marks = {
        "close_by": (["close_by"], "o", BLUE),
        "at_least_to": (["open_to_end", "open_for_now"], "^", GREY),
        "close_now": (["close_now"], "s", ORANGE),
    }
    dated = rows["outcome"].isin([outcome for outcomes, *_ in marks.values() for outcome in outcomes]).any()

    def draw(figure: Any) -> None:
        *upper, stock = panels(figure, 1 + dated, 1, sharex=True)
        x = places(rows["date"])
        for axes in upper:
            axes.plot(x, x, color=GREY, lw=0.8, label=say("depletion.line_today"))
            for name, (outcomes, marker, colour) in marks.items():
                if len(some := rows[rows["outcome"].isin(outcomes)]):
                    points = places(some["date"]), places(some["closing_date"])
                    axes.plot(*points, marker, ms=6, color=colour, label=say(f"depletion.line_{name}"))
            if truth and truth.last_safe_date:
                axes.axhline(place(truth.last_safe_date), color=INK, lw=1, label=say("depletion.line_true_date"))
            axes.set_ylabel(say("depletion.closing_date"))
            date_axis(axes, "y", 5)
        estimate, lower, open_ = floats(rows["escapement"]), floats(rows["lower"]), ~rows["sized"].to_numpy()
        stock.vlines(x, lower, floats(rows["upper"]), color=BLUE, lw=1.5)
        stock.plot(x, estimate, "o", color=BLUE)
        if open_.any():
            stock.plot(
                x[open_], lower[open_], marker=10, ms=7, ls="", color=BLUE, label=say("depletion.line_lower_limit")
            )
        _stock_axis(stock, view, unit, 2 * np.nanmax([*estimate, *lower]))
        stock.set_xlabel(say("depletion.data_to"))
        date_axis(stock)
        legend(figure, columns=3)

    span = {"first": spoken(rows["date"].iloc[0]), "last": spoken(rows["date"].iloc[-1]), "count": len(rows)}
    worded = rows.assign(advice=[say(f"depletion.weeks_{row['outcome']}", **row) for row in rows.to_dict("records")])
    fields = [Field("date", "text", header=say("depletion.data_to")), Field("advice", "text")]
    fields += [Field("catch", unit=unit, header=say("depletion.catch_until_then")), Field("escapement", unit=unit)]
    fields += [Field("", "interval", unit), Field("pulses", "whole", header=say("depletion.weeks_pulses"))]
    return [
        Figure("weeks", say("depletion.weeks_caption"), say("depletion.weeks_alt", **span), draw, 2.6 + 2 * dated),
        table("weeks", say("depletion.weeks_table_caption"), worded, fields),
    ]


def estimates(view: View) -> list[Block]:
    caption = say("depletion.estimates_caption" if _sized(view) else "depletion.estimates_caption_unsized")
    return [estimate_table(view, view.rows("estimates"), caption)]


def truth(view: View) -> list[Block]:
    rows, given = view.rows("truth"), view.settings.truth
    if rows.empty:
        return []
    value, lower, upper = (floats(rows[name]) for name in ("truth", "lower", "upper"))
    rows = rows.assign(within=np.where(np.isnan(lower), None, (value >= lower) & ~(value > upper)))
    fields = [Field("quantity", "label"), Field("truth", header=label("truth")), Field("estimate"), INTERVAL]
    fields += [Field("unit", "unit"), Field("within", "yes", header=say("depletion.truth_within"))]
    found: list[Block] = [table("truth", say("depletion.truth_caption"), rows, fields)]
    if given.last_safe_date and (day := view.row("advice").get("date")):
        found.append(Paragraph(say("depletion.truth_date", true_date=spoken(given.last_safe_date), date=spoken(day))))
    return found
