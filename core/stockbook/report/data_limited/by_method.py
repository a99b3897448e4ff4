"""A short section for each method: what it assumed, its usual figure, and what it found."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stockbook.advice.checks import REJECTED
from stockbook.assessments.data_limited.settings import CATCH_METHODS, LENGTH_METHODS
from stockbook.report.blocks import Block, Figure, Heading, Paragraph
from stockbook.report.common import estimate_table, priors_in_tonnes
from stockbook.report.drawing import band, floats, legend, log_axis, named, panels, year_axis
from stockbook.report.style import BLUE, GREEN, GREY, INK, ORANGE
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import label, say, sentences
from stockbook.text.years import year_label

MOST_POINTS = 1200
FITS_SHOWN = 3
_HIDDEN = "nll|recruitment|SL50_smoothed|SL95_smoothed|F_M_smoothed|yield_per_recruit|theta|^q$|^R0$"


def catch_methods(view: View) -> list[Block]:
    return _sections(view, CATCH_METHODS, _catch_figure)


def length_methods(view: View) -> list[Block]:
    return _sections(view, LENGTH_METHODS, _length_figure)


def _unless_told(view: View, *statements: str) -> list[Block]:
    """The opening of the chapter has what the lead method found."""
    told = sentences(*(view.summary[f"{name}_text"] for name in ("status", "advice", "verdict")))
    text = sentences(*(statement for statement in statements if not (view.summary["headline"] and statement in told)))
    return [Paragraph(text)] if text else []


def _sections(view: View, family: tuple[str, ...], figure: Any) -> list[Block]:
    found: list[Block] = []
    for method in (method for method in family if method in view.settings.methods):
        row, rows, stem = (
            view.row("methods", method=method),
            view.rows("estimates", method=method),
            method.replace("_", "-"),
        )
        found += [Heading(label(method), 3), Paragraph(say(f"review.{method}"))]
        if row["verdict"] == REJECTED:
            found += _unless_told(view, row["verdict_text"])
            continue
        share = view.row("checks", method=method, check="viable").get("finding", "")
        figure_text = row["advice_text"] if family is CATCH_METHODS else ""
        found += _unless_told(view, row["status_text"], figure_text, share)
        found.append(replace(figure(view, method), name=stem))
        last = rows.drop_duplicates("quantity", keep="last")
        if family is CATCH_METHODS and row.get("B_Bmsy") is None:  # these only repeat the default depletion
            last = last[~last["quantity"].isin(["B_Bmsy", "B_K", "F_Fmsy"])]
        shown = estimate_table(
            view,
            last[~last["quantity"].str.contains(_HIDDEN)],
            say("limited.estimates_caption", method=label(method)),
            stem,
        )
        fields = [Field("parameter", "label"), Field("prior", "text"), Field("unit", "unit"), Field("source", "text")]
        found += [
            shown,
            table(
                f"{stem}-priors",
                say("limited.assumed_caption", method=label(method)),
                priors_in_tonnes(view.rows("priors", method=method)),
                fields,
            ),
        ]
    return found


def _catch_figure(view: View, method: str) -> Figure:
    draws = {name: values.ravel() for name, values in view.child(method).draws.items()}
    head, status = view.row("methods", method=method), view.series("B_Bmsy", method=method)
    status = status.iloc[:0] if head.get("B_Bmsy") is None else status
    moved, unit = view.rows("depletion_sensitivity", method=method), head["unit"]
    moved = moved[moved["estimate"].notna()]

    def draw(figure: Any) -> None:
        first, *middle, last = panels(figure, 3 if len(status) else 2, 3)
        if "r" in draws:
            shown = np.random.default_rng(0).permutation(len(draws["r"]))[:MOST_POINTS]
            first.plot(draws["r"][shown], draws["K"][shown], ".", ms=1.5, color=GREY)
            first.plot(
                *(view.row("estimates", method=method, quantity=q)["estimate"] for q in "rK"), "P", color=BLUE, ms=8
            )
            first.set(xlabel=label("r"), ylabel=named("K", unit))
            log_axis(first)
            log_axis(first, "y")
        else:
            values = draws[head["quantity"]]
            first.hist(values, np.linspace(0, 1.01 * np.quantile(values, 0.995), 40), color=BLUE, alpha=0.7)
            first.set(xlabel=named(head["quantity"], unit), ylabel=label("density"), yticks=[])
        for axes in middle:
            band(axes, status)
            axes.axhline(1, color=GREEN, ls="--")
            axes.set(ylabel=label("B_Bmsy"), ylim=(0, None))
            year_axis(axes, 3)
        band(last, moved, x="depletion", marker="o")
        last.axhline(head["estimate"], color=INK, ls="--", lw=1)
        last.set(xlabel=label("assumed_depletion"), ylabel=named(head["quantity"], unit), ylim=(0, None))

    blanks = {
        "method": label(method),
        "quantity": label(head["quantity"]),
        "low": moved["estimate"].min(),
        "high": moved["estimate"].max(),
        "least": moved["depletion"].min(),
        "most": moved["depletion"].max(),
        "unit": unit,
    }
    caption = say("limited.cloud_caption" if "r" in draws else "limited.spread_caption", **blanks)
    return Figure(
        method, sentences(caption, say("limited.moves", **blanks)), say("limited.catch_alt", **blanks), draw, 2.3
    )


def _length_figure(view: View, method: str) -> Figure:
    fits, curves, head = (
        view.rows("length_fit", method=method),
        view.rows("ogives", method=method),
        view.row("methods", method=method),
    )
    years, unit = sorted(set(fits["year"])), view.settings.life_history.length_unit
    years = [years[i] for i in np.unique(np.linspace(0, len(years) - 1, FITS_SHOWN).round().astype(int))]
    series = view.series(head["quantity"], method=method)
    reference = (
        view.settings.SPR_target
        if head["quantity"] == "SPR"
        else view.row("estimates", method=method, quantity="Bmsy_K")["estimate"]
    )

    def draw(figure: Any) -> None:
        grid = figure.add_gridspec(2, 6)
        left, right = figure.add_subplot(grid[0, :3]), figure.add_subplot(grid[0, 3:])
        band(left, series, marker="o")
        if len(smoothed := view.series("SPR_smoothed", method=method)) > 2:
            left.plot(floats(smoothed["year"]), smoothed["estimate"], color=INK, lw=1, label=label("smoothed"))
        left.axhline(reference, color=GREEN, ls="--", label=label("target"))
        left.set(
            ylabel=label(head["quantity"]),
            ylim=(0, max(1.0, series["estimate"].max())),
            xlim=(series["year"].min() - 1, series["year"].max() + 1),
        )
        year_axis(left)
        right.plot(curves["length"], curves["selectivity"], color=BLUE, label=label("selectivity"))
        if pd.notna(curves["maturity"]).any():
            right.plot(curves["length"], curves["maturity"], color=ORANGE, ls="-.", label=label("maturity"))
        right.set(xlabel=named("length", unit), ylabel=label("share"))
        for place, year in enumerate(years):
            axes, rows = (
                figure.add_subplot(grid[1, 6 * place // len(years) : 6 * (place + 1) // len(years)]),
                fits[fits["year"] == year],
            )
            axes.fill_between(
                rows["length"], rows["observed"], step="mid", color=GREY, alpha=0.6, lw=0, label=label("observed")
            )
            axes.plot(rows["length"], rows["fitted"], color=BLUE)
            axes.set(
                title=year_label(int(year)),
                xlabel=named("length", unit),
                ylabel="" if place else label("share"),
                ylim=(0, None),
            )
        legend(figure, columns=5)

    blanks = {
        "method": label(method),
        "quantity": label(head["quantity"]),
        "estimate": head["estimate"],
        "reference": reference,
    }
    return Figure(method, say("limited.length_caption", **blanks), say("limited.length_alt", **blanks), draw, 4.0)
