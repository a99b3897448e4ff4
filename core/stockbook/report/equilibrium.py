"""The parts of an `equilibrium-production` chapter."""

from typing import Any

import numpy as np

from stockbook.assessments.equilibrium.preparation import DYNAMIC
from stockbook.assessments.result import select
from stockbook.report import common, population
from stockbook.report.blocks import Block, Equation, Figure, Heading, Paragraph
from stockbook.report.drawing import band, floats, legend, named, panel_height, panels, wrapped, year_axis
from stockbook.report.parts import marked
from stockbook.report.style import BLUE, INK, MARKERS, ORANGE, PALETTE
from stockbook.report.tables import INTERVAL, Field, table
from stockbook.report.view import Part, View
from stockbook.text import label, say, sentences, with_unit
from stockbook.text.units import unit_name
from stockbook.wording import word


def _covariate(view: View) -> tuple[str, str]:
    series = view.scenario.data.fishery.covariate
    return (series.name, with_unit(series.name, series.unit)) if series else ("", "")


def _model_name(view: View, model: str) -> str:
    curve, _, shift = model.partition("-")
    return say(f"equilibrium.model_{shift or 'plain'}", curve=curve.capitalize(), name=_covariate(view)[0])


def _used(view: View) -> str:
    return view.row("comparison", used=True)["model"]


def model(view: View) -> list[Block]:
    data = view.scenario.data.series
    curves = {
        name: {q: view.row("estimates", model=name, quantity=q)["estimate"] for q in "ab"}
        for name in ("schaefer", "fox")
    }

    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1)
        grid = np.linspace(0, 1.05 * data.effort.max(), 100)
        axes.plot(data.effort, data.cpue, "o", color=INK, label=label("observed"))
        axes.plot(grid, curves["schaefer"]["a"] - curves["schaefer"]["b"] * grid, color=BLUE, label="Schaefer")
        axes.plot(grid, curves["fox"]["a"] * np.exp(-curves["fox"]["b"] * grid), color=ORANGE, ls="--", label="Fox")
        axes.set(
            xlabel=named("effort", view.settings.data.effort.unit),
            ylabel=named("CPUE", word(view.scenario.data.fishery.indices[0].unit)),
        )
        axes.set(xlim=(0, None), ylim=(0, None))
        legend(figure)

    blanks = {f"{name}_{q}": value for name, values in curves.items() for q, value in values.items()}
    found: list[Block] = [
        Paragraph(say("equilibrium.first_stage")),
        Equation(r"U = a - b f, \qquad \ln U = \ln a - b f"),
    ]
    if name := _covariate(view)[0]:
        found += [Paragraph(say("equilibrium.second_stage", name=name)), Equation(r"\frac{C}{f} - U = \mu T + \gamma")]
    return [
        *found,
        Figure("rate", say("equilibrium.rate_caption", **blanks), say("equilibrium.rate_alt", **blanks), draw, 2.8),
    ]


def comparison(view: View) -> list[Block]:
    rows, unit = view.rows("comparison"), view.settings.data.catch.unit
    shown = rows.assign(model=[_model_name(view, name) for name in rows["model"]])
    fields = [
        Field("model", "text"),
        Field("parameters", "whole", header="k"),
        Field("SSE", "precise"),
        Field("MSE"),
        Field("RMSE", unit=unit),
    ]
    fields += [Field("R2", "ratio"), Field("AIC"), Field("AICc"), Field("LOO_RMSE", unit=unit)]
    best = shown.loc[shown["LOO_RMSE"].idxmin()]
    blanks = {
        "best": best["model"],
        "error": best["LOO_RMSE"],
        "unit": unit,
        "own_unit": unit_name(unit),
        "used": _model_name(view, _used(view)),
    }
    told = [
        say("equilibrium.least_error", **blanks),
        say("equilibrium.used", **blanks),
        say("equilibrium.nominal"),
    ]
    for row in shown[rows["model"].str.endswith("searched")].to_dict("records"):
        told.append(say("equilibrium.searched", **row))
    return [
        Paragraph(sentences(*told)),
        table("comparison", say("equilibrium.comparison_caption", **blanks), shown, fields),
    ]


def predictions(view: View) -> list[Block]:
    groups = list(view.rows("predictions").groupby("model", sort=False))

    def draw(figure: Any) -> None:
        for place, (axes, (name, rows)) in enumerate(zip(panels(figure, len(groups), 3, sharey=True), groups)):
            axes.plot(floats(rows["year"]), rows["observed"], "o", color=INK, ms=2.5, label=label("observed"))
            axes.plot(floats(rows["year"]), rows["predicted"], color=BLUE, label=label("predicted"))
            axes.set_title(wrapped(_model_name(view, name), 28), fontsize=8)
            axes.set_ylabel(named("catch", view.settings.data.catch.unit) if place % 3 == 0 else "")
            year_axis(axes, 3)
        figure.axes[0].set_ylim(bottom=0)
        legend(figure)

    used = view.row("comparison", used=True)
    alt = say(
        "equilibrium.predictions_alt",
        model=_model_name(view, used["model"]),
        error=used["RMSE"],
        unit=view.settings.data.catch.unit,
    )
    return [
        Figure(
            "predictions", say("equilibrium.predictions_caption"), alt, draw, 0.3 + panel_height(len(groups), 3, 1.8)
        )
    ]


def slopes(view: View) -> list[Block]:
    rows, (name, axis) = view.rows("slopes"), _covariate(view)
    shown = rows.assign(
        model=[say("equilibrium.catch_itself") if m == "catch" else _model_name(view, m) for m in rows["model"]],
        against=[name if a == "covariate" else label(a) for a in rows["against"]],
        years=[f"{a}–{b}" for a, b in zip(rows["first_year"], rows["last_year"])],
    )
    fields = [
        Field("model", "text"),
        Field("against", "text"),
        Field("years", "text"),
        Field("slope"),
        INTERVAL,
        Field("P", "p"),
        Field("intercept", "precise"),
        Field("R2", "ratio"),
    ]
    found: list[Block] = [table("slopes", say("equilibrium.slopes_caption"), shown, fields)]
    models = [
        m
        for m in ("schaefer-covariate", "schaefer-segmented", _used(view))
        if len(view.rows("slopes", model=m, against="covariate"))
    ]
    models = list(dict.fromkeys(models))

    def draw(figure: Any) -> None:
        for axes, one in zip(panels(figure, len(models), 3, sharey=True), models):
            for s, (_, part) in enumerate(view.rows("predictions", model=one).groupby("segment")):
                colour, part = PALETTE[s % len(PALETTE)], part.sort_values("covariate")
                axes.plot(
                    part["covariate"],
                    part["rate_residual"],
                    MARKERS[s % len(MARKERS)],
                    color=colour,
                    label=f"{part['year'].min()}–{part['year'].max()}",
                )
                axes.plot(part["covariate"], part["shift"], color=colour)
            axes.set_title(wrapped(_model_name(view, one), 28), fontsize=8)
            axes.set_xlabel(axis)
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.25), ncols=2 if len(models) < 3 else 1, fontsize=7)
        figure.axes[0].set_ylabel(wrapped(named("rate_residual", word(view.scenario.data.fishery.indices[0].unit))))

    if models:
        whole = view.row("slopes", model="schaefer-covariate")
        found.insert(
            0,
            Figure(
                "residuals",
                say("equilibrium.residuals_caption", name=name),
                say("equilibrium.residuals_alt", name=name, **whole),
                draw,
                3.2,
            ),
        )
    return found


def msy(view: View) -> list[Block]:
    if view.rejected:
        return [Paragraph(say("production.no_projection"))]
    rows, (name, axis) = view.rows("msy_by_covariate"), _covariate(view)
    points = view.rows("estimates", quantity=["MSY", "f_MSY"])
    used = _model_name(view, _used(view))
    found: list[Block] = [] if view.summary["headline"] else [Paragraph(view.summary["advice_text"])]
    found.append(common.estimate_table(view, points, say("equilibrium.points_caption", model=used), "msy"))

    def draw(figure: Any) -> None:
        for axes, point in zip(panels(figure, 2), points.to_dict("records")[::-1]):
            quantity = point["quantity"]
            band(
                axes,
                rows.rename(columns={f"{quantity}_lower": "lower", f"{quantity}_upper": "upper"}),
                quantity,
                x="covariate",
            )
            axes.set(xlabel=axis, ylabel=named(quantity, point["unit"]), ylim=(0, None))

    if len(rows) and rows["MSY"].notna().any():
        ends = {
            "name": name,
            "unit": points["unit"][points["quantity"] == "MSY"].iloc[0],
            "low": rows["covariate"].iloc[0],
            "high": rows["covariate"].iloc[-1],
            "first": rows["MSY"].iloc[0],
            "last": rows["MSY"].iloc[-1],
        }
        found.append(
            Figure("msy", say("equilibrium.msy_caption", name=name), say("equilibrium.msy_alt", **ends), draw, 2.5)
        )
    return found


def dynamic(view: View) -> list[Block]:
    """The dynamic model, with its own advice box unless that opens the chapter."""
    child = view.child(DYNAMIC)
    if child.rows("summary").empty:
        return []
    role = "leads" if child.summary["headline"] else "aside"
    found: list[Block] = [
        Heading(say("equilibrium.dynamic_heading")),
        Paragraph(sentences(say("equilibrium.dynamic_intro"), say(f"equilibrium.dynamic_{role}"))),
    ]
    found += [] if child.summary["headline"] else [common.advice(child)[-1]]
    parts = [population.PARTS[name] for name in ("model", "covariate", "status", "kobe", "estimates")] + [common.checks]
    parts += [population.PARTS[name] for name in ("fit", "process", "retrospective", "hindcast", "posterior")]
    warnings = [say("report.from_rejected")] if child.rejected else []
    for part in parts if len(child.rows("estimates")) else [common.checks]:
        found += [marked(block, warnings) for block in part(child)]
    return found


def published(view: View) -> list[Block]:
    models = set(select(view.result.tables, "comparison").get("model", []))
    return common.published(view, lambda item: _model_name(view, item) if item in models else label(item))


PARTS: dict[str, Part] = {
    part.__name__: part for part in (model, comparison, predictions, slopes, msy, dynamic, published)
}
CHILD_PARTS = population.PARTS
