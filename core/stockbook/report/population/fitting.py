"""How the fit went: indices and residuals, priors against posteriors, traces, process deviations."""

from typing import Any

import numpy as np

from stockbook.report.blocks import Block, Figure
from stockbook.report.drawing import (
    band,
    bars,
    floats,
    legend,
    log_axis,
    marker_size,
    named,
    panel_height,
    panels,
    wrapped,
    year_axis,
)
from stockbook.report.population.structure import production_of
from stockbook.report.style import BLUE, INK, ORANGE
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import label, say

MOST_PANELS = 12
TRACED_WALKERS = 4
INDICES_A_FIGURE = 4


def fit(view: View) -> list[Block]:
    rows = view.rows("fit")
    groups = list(rows.groupby("index", sort=False)) if len(rows) else []
    return [_fit_figure(groups[i : i + INDICES_A_FIGURE], i) for i in range(0, len(groups), INDICES_A_FIGURE)]


def _fit_figure(groups: list[Any], offset: int) -> Figure:
    def draw(figure: Any) -> None:
        grid = iter(panels(figure, 2 * len(groups)))
        for name, rows in groups:
            left, right = next(grid), next(grid)
            band(left, rows, "fitted", label=say("production.fitted"))
            left.plot(
                floats(rows["year"]),
                rows["observed"],
                "o",
                color=INK,
                ms=marker_size(len(rows)),
                label=label("observed"),
            )
            left.set(
                title=wrapped(name, 40),
                ylabel=wrapped(named("index", rows["unit"].iloc[0]), 24),
                ylim=(0, None),
            )
            bars(right, floats(rows["year"]), rows["residual"], color=BLUE)
            right.axhline(0, color=INK, lw=0.8)
            right.set_ylabel(label("residual"))
            year_axis(left)
            year_axis(right)
        legend(figure)

    inside = sum(int(rows["observed"].between(rows["lower"], rows["upper"]).sum()) for _, rows in groups)
    blanks = {"inside": inside, "count": sum(len(rows) for _, rows in groups)}
    caption, alt = say("production.fit_caption", **blanks), say("production.fit_alt", **blanks)
    return Figure(
        f"fit-from-{offset + 1}" if offset else "fit",
        caption,
        alt,
        draw,
        0.3 + panel_height(2 * len(groups), each=1.9),
    )


def _units(view: View) -> dict[str, str]:
    return dict(zip(view.rows("priors")["parameter"], view.rows("priors")["unit"]))


def posterior(view: View) -> list[Block]:
    learning, parameters = view.rows("learning"), production_of(view)[1].model.parameters
    if learning.empty:
        return []
    names, units = list(parameters.free)[:MOST_PANELS], _units(view)

    def draw(figure: Any) -> None:
        for axes, name in zip(panels(figure, len(names), 2 if len(names) == 4 else 3), names):
            values, prior, signed = view.draws[name].ravel(), parameters.free[name], name in parameters.signed
            scaled = values if signed else np.log(values)
            low, high = np.quantile(scaled, [0.001, 0.999])
            edges = np.linspace(low - 0.3 * (high - low) - 1e-6, high + 0.3 * (high - low) + 1e-6, 61)
            grid = np.linspace(edges[0], edges[-1], 300)
            heights = np.histogram(scaled, edges)[0] / len(scaled) / (edges[1] - edges[0])
            x, edges = (grid, edges) if signed else (np.exp(grid), np.exp(edges))
            axes.stairs(heights, edges, fill=True, color=BLUE, alpha=0.6, label=label("posterior"))
            axes.plot(
                x,
                np.exp(prior.log_density(x)) * (1 if signed else x),
                color=ORANGE,
                ls="--",
                label=label("prior"),
            )
            axes.set(
                xlabel=wrapped(named(name, units[name]), 30),
                yticks=[],
                ylabel=label("density"),
                ylim=(0, None),
            )
            if not signed:
                log_axis(axes)
        legend(figure)

    least = learning.loc[learning["width_ratio"].idxmax()]
    alt = say("production.posterior_alt", name=label(least["parameter"]), ratio=least["width_ratio"])
    fields = [
        Field("parameter", "label"),
        Field("prior_median"),
        Field("posterior_median"),
        Field("unit", "unit"),
        Field("width_ratio", "ratio"),
    ]
    merged = learning.merge(view.rows("convergence"), on="parameter", how="left")
    merged["unit"] = merged["parameter"].map(units)
    merged["width_ratio"] = merged["width_ratio"].where(merged["prior_median"].notna())  # a flat prior has no width
    return [
        Figure(
            "posterior",
            say("production.posterior_caption"),
            alt,
            draw,
            0.3 + panel_height(len(names), 3, 1.7),
        ),
        table(
            "learning",
            say("production.learning_caption"),
            merged,
            [*fields, Field("R_hat", "fine"), Field("effective_size", "whole")],
        ),
    ]


def traces(view: View) -> list[Block]:
    rows = view.rows("convergence")
    if rows.empty:
        return []
    names, units = list(production_of(view)[1].model.parameters.free)[:MOST_PANELS], _units(view)

    def draw(figure: Any) -> None:
        for axes, name in zip(panels(figure, len(names), 2 if len(names) == 4 else 3), names):
            axes.plot(view.draws[name][:TRACED_WALKERS].T, lw=0.5)
            axes.set(xlabel=label("step"), title=wrapped(named(name, units[name]), 28))
            axes.title.set_fontsize(8)

    blanks = {"shown": TRACED_WALKERS, "count": len(view.draws[names[0]]), "rhat": rows["R_hat"].max()}
    caption, alt = say("production.traces_caption", **blanks), say("production.traces_alt", **blanks)
    return [Figure("traces", caption, alt, draw, panel_height(len(names), 3, 1.5))]


def process(view: View) -> list[Block]:
    rows = view.series("process_deviation")
    if rows.empty:
        return []

    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1)
        band(axes, rows, marker="o")
        axes.axhline(0, color=INK, lw=0.8)
        axes.set_ylabel(label("process_deviation"))
        year_axis(axes, 8)

    alt = say("production.process_alt", low=rows["estimate"].min(), high=rows["estimate"].max())
    return [Figure("process", say("production.process_caption"), alt, draw, 2.2)]
