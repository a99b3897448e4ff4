"""The advice sheet that opens a chapter, in the order of ICES's: the advice, the history, the options, past advice."""

from typing import Any

import pandas as pd

from stockbook.advice.stock import TOTAL
from stockbook.inputs.units import conversion
from stockbook.report import common
from stockbook.report.blocks import Block, Figure, PageBreak, Paragraph
from stockbook.report.drawing import band, bars, floats, legend, named, panels, series_title, wrapped, year_axis
from stockbook.report.style import BLUE, GREY, INK, ORANGE
from stockbook.report.tables import Field, table
from stockbook.report.view import Part, View
from stockbook.report.yearly import of_the_lead
from stockbook.rounding import round_down
from stockbook.text import say
from stockbook.wording import amount

MOST_OPTIONS = 14
PAST_YEARS = 5
# What may stand for each, the best first.
_MEASURES = {
    "pressure": ("F_Fmsy", "F_M", "F", "harvest_index"),
    "size": ("B_Bmsy", "B_K", "SPR", "B", "combined_index", "index"),
}
_DATA = {"pressure": "effort", "size": "index"}  # or else, these as they were observed
_RATIOS = ("F_Fmsy", "B_Bmsy")


def sheet(view: View, history: Part, options: Part) -> list[Block]:
    """`history` and `options` are this module's, unless the kind has its own."""
    return [*common.advice(view), *history(view), *options(view), *past_advice(view), PageBreak()]


def _advised_catch(view: View) -> dict[str, Any]:
    """The year and the figure of the advice, if that is a catch."""
    row = view.summary
    is_catch = row["advice_value"] is not None and row["advice_unit"] == view.yearly_catch()[1]
    return {"year": row["advice_year"], "value": row["advice_value"]} if is_catch and row["advice_year"] else {}


def _measure(view: View, name: str) -> tuple[pd.DataFrame, str, str] | None:
    """Its rows by year, its quantity and its axis label. Nothing comes from a fit that cannot be trusted."""
    if not view.rejected:
        for quantity in _MEASURES[name]:
            rows = view.series(quantity)
            rows = rows[rows["area"].fillna("").isin(["", TOTAL]) & rows["estimate"].notna()]
            rows = of_the_lead(view, rows)
            if len(rows) > 1 and rows["year"].is_unique:
                return rows, quantity, named(quantity, rows["unit"].iloc[0])
    observed = view.data(_DATA[name])
    if observed.empty:
        return None
    newest = observed.sort_values("year", kind="stable").iloc[-1]
    rows = observed[observed["series"] == newest["series"]]
    rows = rows.assign(estimate=rows["value"], lower=rows["value"], upper=rows["value"])
    return rows, "", named(series_title(newest), newest["unit"])


def history(view: View) -> list[Block]:
    """Catch, fishing pressure and stock size, side by side."""
    (catches, unit), advised = view.yearly_catch(), _advised_catch(view)
    measures = {name: found for name in _MEASURES if (found := _measure(view, name))}
    if catches.empty and not measures:
        return []

    def draw(figure: Any) -> None:
        grid = panels(figure, len(measures) + (not catches.empty), 3)
        if not catches.empty:
            axes = grid.pop(0)
            bars(axes, catches.index, catches, color=GREY)
            if advised:
                axes.plot(
                    advised["year"],
                    advised["value"],
                    "D",
                    color=ORANGE,
                    ms=5,
                    clip_on=False,
                    label=say("sheet.advised"),
                )
            axes.set(title=say("sheet.catch"), ylabel=wrapped(named("catch", unit), 30))
        for axes, (name, (rows, quantity, axis)) in zip(grid, measures.items()):
            uncertain = quantity and rows["lower"].notna().any()
            band(
                axes,
                rows,
                marker="" if uncertain else ".",
                colour=BLUE,
                label=say("sheet.estimate") if uncertain else None,
            )
            if quantity in _RATIOS:
                axes.axhline(1, color=INK, lw=0.8, ls="--", label=say("sheet.msy_level"))
                axes.set_ylim(
                    0,
                    max(
                        1.2,
                        min(1.05 * floats(rows["upper"].fillna(rows["estimate"])).max(), 2.5 * rows["estimate"].max()),
                    ),
                )
            axes.set(title=say(f"sheet.{name}"), ylabel=wrapped(axis, 30), ylim=(0, None))
        for axes in figure.axes:
            year_axis(axes, 3 if len(figure.axes) > 2 else 5)
            axes.set_xlabel("")
        legend(figure)

    facts = []
    if not catches.empty:
        facts.append(say("sheet.last_catch", year=int(catches.index[-1]), catch=amount(catches.iloc[-1], unit)))
    for rows, _, axis in measures.values():
        facts.append(say("sheet.last_value", name=axis, year=rows["year"].iloc[-1], value=rows["estimate"].iloc[-1]))
    estimated = [name for name, (_, quantity, _) in measures.items() if quantity]
    caption = say(
        "sheet.history_caption" if estimated else "sheet.observed_caption" if measures else "sheet.catch_caption"
    )
    return [Figure("history", caption, say("sheet.history_alt", facts=facts), draw, 2.3)]


def option_rows(view: View) -> pd.DataFrame:
    """The table `catch_options`. Its first row is the advice, whose catch is rounded as the advice prints it."""
    rows = view.rows("catch_options")
    if rows.empty:
        return rows
    return rows.assign(catch=rows["catch"].where(rows["option"] != "advised", round_down(rows["catch"].iloc[0])))


def options(view: View) -> list[Block]:
    rows = option_rows(view).head(MOST_OPTIONS)
    if rows.empty:
        return [] if view.yearly_catch()[0].empty else [Paragraph(say("sheet.no_options"))]
    fields = [Field("basis", "text", header=say("sheet.option")), Field("catch", unit=rows["unit"].iloc[0])]
    fields += [Field("catch_change", "change", header=say("sheet.catch_change")), Field("F_Fmsy", "ratio")]
    fields += [Field("B_Bmsy", "ratio"), Field("biomass_change", "change", header=say("sheet.biomass_change"))]
    fields += [Field(name, "chance", header=say(f"sheet.{name}")) for name in ("p_overfishing", "p_below_limit")]
    caption = say("sheet.options_caption", year=rows["year"].iloc[0], last=view.summary["year"])
    shown = table("options", caption, rows, fields)
    shown.bold = [0]
    return [shown]


def past_advice(view: View) -> list[Block]:
    """The advice for each of the last years, beside the catch that was taken. Its CSV has every year."""
    (catches, unit), row = view.yearly_catch(), view.summary
    if catches.empty:
        return []
    limits: dict[int, float | None] = {int(year): value for year, value in view.settings.past_advice.items()}
    if (limit := view.row("advice", advice="catch_limit")).get("previous_from") == "given":
        limits.setdefault(limit["year"] - 1, limit["previous"])
    advice = {year: say("sheet.given", catch=amount(value or 0, unit, limit=True)) for year, value in limits.items()}
    closed = view.result.tables.get("past_advice", pd.DataFrame()).to_dict("records")
    for earlier in [*closed, row]:
        # Advice that names no year is for the one after its data.
        if pd.notna(year := earlier["advice_year"]) or pd.notna(year := earlier["year"] and earlier["year"] + 1):
            advice[int(year)] = earlier["advice"]
            limits[int(year)] = _in_unit(earlier["advice_value"], earlier["advice_unit"], unit)
    years = sorted({*map(int, catches.index[-3:]), *advice})
    rows = pd.DataFrame({"year": years, "advice": [advice.get(year, "–") for year in years]})
    rows["catch"] = rows["year"].map(catches)
    rows["share"] = rows["catch"] / rows["year"].map(limits).astype(float).where(lambda limit: limit > 0)
    fields = [Field("year", "year"), Field("advice", "text"), Field("catch", "given", unit, say("sheet.taken"))]
    fields.append(Field("share", "share", header=say("sheet.share_taken")))
    caption = say("sheet.past_caption" if len(advice) > 1 else "sheet.first_caption")
    shown = table("past-advice", caption, rows, fields)
    shown.rows = shown.rows[-PAST_YEARS - 1 :]
    return [shown]


def _in_unit(value: float | None, given: str, unit: str) -> float | None:
    """None if the advice was no catch, such as an effort."""
    if value is None or pd.isna(value):
        return None
    factor = conversion(given or "", unit)
    return value * factor if factor else None
