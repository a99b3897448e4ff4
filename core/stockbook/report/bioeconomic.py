"""The parts of a `bioeconomic` chapter."""

from typing import Any

import numpy as np
import pandas as pd

from stockbook.report import common, population, sheet
from stockbook.report.blocks import Block, Equation, Figure, Heading, Paragraph
from stockbook.report.common import data, estimate_table, prior_table
from stockbook.report.drawing import legend, named, panels, wrapped
from stockbook.report.style import BLUE, GREEN, GREY, INK, ORANGE
from stockbook.report.tables import Field, table
from stockbook.report.view import Part, View
from stockbook.text import label, say
from stockbook.text.units import unit_name
from stockbook.wording.bioeconomic import strategy_name

_LONG_TABLES = ("strategy-intervals", "horizons")
_REFERENCES = ["f_MSY", "MSY", "Bmsy", "profit_MSY", "f_MEY", "MEY", "B_MEY", "profit_MEY", "f_BE", "yield_BE", "B_BE"]


def _units(view: View) -> tuple[str, str, str]:
    return view.settings.unit, view.settings.economics.effort_unit, view.settings.money


def _names(view: View) -> dict[str, str]:
    names = {name: strategy_name(name, weights.shares()) for name, weights in view.settings.strategies.items()}
    twins = {name for name, words in names.items() if list(names.values()).count(words) > 1}
    return names | {name: say("economics.numbered", name=names[name], number=name) for name in twins}


def _named(view: View, name: str) -> pd.DataFrame:
    """The rows of a table, with each strategy called by what it is."""
    rows = view.rows(name)
    return rows.assign(strategy=rows["strategy"].replace(_names(view))) if len(rows) else rows


def options(view: View) -> list[Block]:
    """For the advice sheet."""
    rows, (unit, effort_unit, money) = _named(view, "strategies"), _units(view)
    if rows.empty or not rows["recommended"].any():
        return sheet.options(view)
    rows = rows[rows["years"] == rows["years"].min()]
    pure = (rows[["weight_MSY", "weight_BE", "weight_MEY"]] == 1).any(axis=1)
    rows = rows[rows["shortlisted"] | pure].sort_values(["recommended", "effort"], ascending=[False, True])
    rows = rows.head(sheet.MOST_OPTIONS)
    annuity = sum((1 + view.settings.economics.discount_rate) ** -year for year in range(rows["years"].iloc[0]))
    rows = rows.assign(catch=rows["yield"] / rows["years"], profit=rows["profit"] / annuity)
    fields = [Field("strategy", "text"), Field("effort", unit=effort_unit), Field("catch", unit=unit)]
    fields += [Field("profit", unit=money), Field("biomass", unit=unit)]
    shown = table("options", say("economics.options_caption"), rows, fields)
    shown.bold = [0]
    return [shown]


def published(view: View) -> list[Block]:
    names = {
        name: say("economics.numbered", name=words, number=name)
        for name, words in _names(view).items()
        if name.isdigit()
    }
    return common.published(view, lambda item: names.get(item) or label(item))


def economics(view: View) -> list[Block]:
    """The three reference efforts, and the curves that they lie on."""
    curves, (_, effort_unit, money) = view.rows("curves"), _units(view)
    if curves.empty:
        return [Paragraph(say("economics.rejected"))]
    efforts = {name: view.row("estimates", quantity=f"f_{name}")["estimate"] for name in ("MEY", "MSY", "BE")}

    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1)
        for column, colour, dashes in (("revenue", BLUE, "-"), ("cost", ORANGE, "--"), ("profit", GREEN, "-.")):
            axes.plot(curves["effort"], curves[column], color=colour, ls=dashes, label=label(column))
            if f"{column}_lower" in curves:
                axes.fill_between(
                    curves["effort"],
                    curves[f"{column}_lower"],
                    curves[f"{column}_upper"],
                    color=colour,
                    alpha=0.15,
                    lw=0,
                )
        top = 1.3 * curves["revenue"].max()
        for row, (name, effort) in enumerate(efforts.items()):
            if effort > 0:
                axes.axvline(effort, color=GREY, lw=0.8, ls=":")
                axes.annotate(name, (effort, top), (3, -9 - 9 * (row % 2)), textcoords="offset points")
        axes.axhline(0, color=INK, lw=0.8)
        axes.set(
            xlabel=named("effort", effort_unit),
            ylabel=say("economics.yearly", money=unit_name(money)),
            ylim=(-0.3 * top, top),
            xlim=(0, None),
        )
        legend(figure)

    rows = view.rows("estimates", quantity=_REFERENCES, year=None).sort_values(
        "quantity", key=lambda c: c.map(_REFERENCES.index)
    )
    prices = say("economics.prices", **dict(view.settings.economics))
    return [
        Paragraph(prices),
        Figure(
            "curves",
            say("economics.curves_caption"),
            say("economics.curves_alt", **efforts, unit=effort_unit),
            draw,
            3.2,
        ),
        estimate_table(view, rows, say("economics.references_caption"), "references"),
    ]


def trade_off(view: View) -> list[Block]:
    return [block for block in strategies(view) if getattr(block, "name", "") not in _LONG_TABLES]


def horizons(view: View) -> list[Block]:
    return [block for block in strategies(view) if getattr(block, "name", "") in _LONG_TABLES]


def strategies(view: View) -> list[Block]:
    rows, (unit, effort_unit, money) = _named(view, "strategies"), _units(view)
    if rows.empty:
        return []
    rate = view.settings.economics.discount_rate
    discount = say("economics.discounted", rate=rate) if rate else say("economics.undiscounted")
    first = rows[rows["years"] == rows["years"].min()]
    blanks = {
        "years": first["years"].iloc[0],
        "discount": discount,
        "start": view.row("strategy_paths")["biomass"],
        "unit": unit,
    }
    own_names = not all(map(str.isdigit, view.settings.strategies))  # or else each name gives its weights
    weights = [Field(f"weight_{name}", "ratio") for name in ("MSY", "BE", "MEY") if own_names]
    totals = [Field("yield", "precise", unit), Field("profit", "precise", money), Field("biomass", "precise", unit)]
    named_by = [Field("strategy", "text"), Field("effort", "precise", effort_unit)]
    found: list[Block] = [
        table(
            "strategies",
            say("economics.strategies_caption", **blanks),
            first,
            [named_by[0], *weights, named_by[1], *totals],
        ),
        _trade_off(view),
    ]
    if "profit_lower" in first and first["profit_lower"].notna().any():
        spans = [
            Field(f"{name}_", "interval", its, label(name))
            for name, its in (("effort", effort_unit), ("yield", unit), ("profit", money), ("biomass", unit))
        ]
        found.append(
            table("strategy-intervals", say("economics.intervals_caption", **blanks), first, [named_by[0], *spans])
        )
    paths = [Field(f"path_{field.name}", "precise", field.unit) for field in totals]
    found += [
        _paths(view, blanks),
        table(
            "horizons",
            say("economics.horizons_caption", **blanks),
            rows,
            [named_by[0], Field("years", "whole"), *totals, *paths],
        ),
    ]
    return found


def _trade_off(view: View) -> Figure:
    rows, curves, (unit, effort_unit, money) = _named(view, "strategies"), view.rows("curves"), _units(view)
    rows = rows[rows["years"] == rows["years"].min()].sort_values("effort")
    yearly = np.interp(rows["effort"], curves["effort"], curves["profit"])

    def draw(figure: Any) -> None:
        places = np.arange(len(rows))
        measures = {
            named("effort", effort_unit): rows["effort"],
            say("economics.yearly_profit", money=unit_name(money)): yearly,
            named("biomass", unit): rows["biomass"],
        }
        colours = [
            ORANGE if chosen else BLUE if listed else GREY
            for chosen, listed in zip(rows["recommended"], rows["shortlisted"])
        ]
        for axes, (text, values) in zip(panels(figure, 3, 3, sharey=True), measures.items()):
            bars = axes.barh(places, values, color=colours)
            axes.set_xlabel(wrapped(text, 18))
            axes.locator_params(axis="x", nbins=2)
        names = [
            say("economics.recommended", name=name) if chosen else name
            for name, chosen in zip(rows["strategy"], rows["recommended"])
        ]
        figure.axes[0].set_yticks(places, [wrapped(name, 42) for name in names])
        figure.axes[0].set_ylabel(label("strategy"))
        kinds = {ORANGE: "recommended", BLUE: "shortlisted", GREY: "others"}
        legend(
            figure, [(bars[colours.index(colour)], label(kind)) for colour, kind in kinds.items() if colour in colours]
        )

    alt = say(
        "economics.trade_off_alt",
        low=rows["effort"].min(),
        high=rows["effort"].max(),
        unit=effort_unit,
        most=rows["strategy"].iloc[int(np.argmax(yearly))],
    )
    return Figure("trade-off", say("economics.trade_off_caption"), alt, draw, min(1.2 + 0.27 * len(rows), 8))


def _paths(view: View, blanks: dict[str, Any]) -> Figure:
    paths, rows = _named(view, "strategy_paths"), _named(view, "strategies")
    chosen = set(rows["strategy"][rows["recommended"]])
    ends = paths[paths["years"] == paths["years"].max()].sort_values("biomass")

    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1)
        for name, path in paths.groupby("strategy", sort=False):
            style = (
                {"color": ORANGE, "lw": 2.2, "label": label("recommended")}
                if name in chosen
                else {"color": GREY, "lw": 1, "label": label("others")}
            )
            axes.plot(path["years"], path["biomass"], **style)
            if name in {*chosen, *ends["strategy"].iloc[[0, -1]]}:
                axes.annotate(
                    wrapped(name, 26),
                    (path["years"].iloc[-1], path["biomass"].iloc[-1]),
                    (4, 0),
                    textcoords="offset points",
                    va="center",
                )
        axes.axhline(view.row("estimates", quantity="Bmsy")["estimate"], color=GREEN, ls="--", label="Bmsy")
        axes.set(xlabel=label("years"), ylabel=named("biomass", view.settings.unit), ylim=(0, None))
        axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
        legend(figure)

    alt = say("economics.paths_alt", low=ends["biomass"].min(), high=ends["biomass"].max(), **blanks)
    return Figure("paths", say("economics.paths_caption", **blanks), alt, draw, 2.8)


def sensitivity(view: View) -> list[Block]:
    rows, (unit, effort_unit, money) = _named(view, "sensitivity"), _units(view)
    if rows.empty:
        return []
    fields = [
        Field("changed", "label"),
        Field("multiple", "plain"),
        Field("value", "plain"),
        Field("f_MEY", unit=effort_unit),
    ]
    fields += [
        Field("MEY", unit=unit),
        Field("profit_MEY", unit=money),
        Field("f_BE", unit=effort_unit),
        Field("strategy", "text", header=label("recommended")),
    ]
    return [table("sensitivity", say("economics.sensitivity_caption"), rows, fields)]


def model(view: View) -> list[Block]:
    if view.settings.data:
        found = population.PARTS["model"](view) + population.PARTS["estimates"](view)
    else:
        step = rf"B_{{t+1}} = B_t + {population.structure.SURPLUS[view.settings.shape]} - q f B_t"
        found = [Paragraph(say("economics.given_model")), Equation(step), *prior_table(view)]
    return [*found, Paragraph(say("economics.profit_model")), Equation(r"\pi(f) = P q f B^*(f) - c f")]


def fitted(view: View) -> list[Block]:
    """The data, the stock's state and the fit, if there are data."""
    if not view.settings.data:
        return []
    parts = ("status", "kobe", "catches", "fit", "retrospective", "hindcast", "posterior", "traces", "logbooks")
    return [
        Heading(say("economics.fitted_heading")),
        *data(view),
        *(block for part in parts for block in population.PARTS[part](view)),
    ]


def _with_data(part: Part) -> Part:
    return lambda view: part(view) if view.settings.data else []


PARTS: dict[str, Part] = {name: _with_data(part) for name, part in population.PARTS.items()}
PARTS |= {
    part.__name__: part for part in (economics, strategies, trade_off, horizons, sensitivity, model, fitted, published)
}
SHEET = {"options": options}
ALWAYS_VALID = population.ALWAYS_VALID
