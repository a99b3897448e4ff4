"""How the fit went: each series and its residuals, priors against estimates, and the peels."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from stockbook.advice.residual_tests import LAGS, autocorrelations
from stockbook.report.blocks import Block, Figure
from stockbook.report.continuous.structure import title_of
from stockbook.report.drawing import band, floats, legend, log_axis, named, panel_height, panels, wrapped, year_axis
from stockbook.report.population import stability
from stockbook.report.style import BLUE, INK, ORANGE
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import label, say

MOST_PANELS = 12
SERIES_A_FIGURE = 4


def _in_fours(view: View, stem: str, names: list[str] | None = None) -> list[tuple[str, list[pd.DataFrame]]]:
    """The name of each figure, and the rows of its series."""
    rows = view.rows("fit") if names is None else view.rows("fit", index=names)
    groups = [group for _, group in rows.groupby("index", sort=False)] if len(rows) else []
    firsts = range(0, len(groups), SERIES_A_FIGURE)
    return [(f"{stem}-from-{i + 1}" if i else stem, groups[i : i + SERIES_A_FIGURE]) for i in firsts]


def _title(rows: pd.DataFrame) -> str:
    return wrapped(title_of(rows["index"].iloc[0], rows["role"].iloc[0]), 40)


def fit(view: View) -> list[Block]:
    return [_fit_figure(name, groups) for name, groups in _in_fours(view, "fit")]


def _fit_figure(name: str, groups: list[pd.DataFrame]) -> Figure:
    def draw(figure: Any) -> None:
        grid = iter(panels(figure, 2 * len(groups)))
        for rows in groups:
            left, right, size = next(grid), next(grid), 3 if len(rows) < 60 else 1.8
            band(left, rows, "fitted", x="time", lw=1, label=say("production.fitted"))
            left.plot(rows["time"], rows["observed"], "o", color=INK, ms=size, label=label("observed"))
            unit = named(rows["role"].iloc[0], rows["unit"].iloc[0])
            left.set(title=_title(rows), ylabel=wrapped(unit, 24), ylim=(0, None))
            right.vlines(rows["time"], 0, floats(rows["one_step"]), color=BLUE, lw=size * 0.6)
            right.axhline(0, color=INK, lw=0.8)
            right.set_ylabel(label("one_step"))
            year_axis(left)
            year_axis(right)
        legend(figure)

    inside = sum(int(rows["observed"].between(rows["lower"], rows["upper"]).sum()) for rows in groups)
    blanks = {"inside": inside, "count": sum(map(len, groups))}
    caption, alt = say("continuous.fit_caption", **blanks), say("continuous.fit_alt", **blanks)
    return Figure(name, caption, alt, draw, 0.3 + panel_height(2 * len(groups), each=1.8))


def residuals(view: View) -> list[Block]:
    tests = view.rows("residual_tests")
    if tests.empty:
        return []
    columns = ["p_bias", "p_autocorrelation", "p_normality"]
    alt = say("continuous.residuals_alt", p=tests[columns].min().min())
    figures = [_residual_figure(*group, alt) for group in _in_fours(view, "residuals", list(tests["index"]))]
    fields = [Field("index", "text", header=label("series")), Field("count", "whole", header=label("residual_count"))]
    fields += [Field(name, "p") for name in columns]
    return [table("residual-tests", say("continuous.tests_caption"), tests, fields), *figures]


def _residual_figure(name: str, groups: list[pd.DataFrame], alt: str) -> Figure:
    def draw(figure: Any) -> None:
        grid = iter(panels(figure, 2 * len(groups)))
        for rows in groups:
            left, right, values = next(grid), next(grid), floats(rows["one_step"].dropna())
            left.plot(ndtri((np.arange(len(values)) + 0.5) / len(values)), np.sort(values), "o", color=BLUE)
            left.axline((0, 0), slope=1, color=INK, lw=0.8)
            left.set(title=_title(rows), xlabel=say("continuous.quantile_axis"), ylabel=wrapped(label("one_step"), 12))
            lags = np.arange(1, LAGS + 1)
            right.bar(lags, autocorrelations(values), 0.4, color=BLUE)
            for level, dashes in ((0, "-"), (-1.96, "--"), (1.96, "--")):
                right.axhline(level / np.sqrt(len(values)), color=INK, lw=0.8, ls=dashes)
            right.set(xticks=lags, xlabel=say("continuous.lag_axis"), ylabel=label("autocorrelation_axis"))

    return Figure(name, say("continuous.residuals_caption"), alt, draw, panel_height(2 * len(groups), each=1.5))


def posterior(view: View) -> list[Block]:
    rows = view.rows("learning").head(MOST_PANELS)
    if rows.empty:
        return []

    def draw(figure: Any) -> None:
        for axes, row in zip(panels(figure, len(rows), 3), rows.to_dict("records")):
            curves = {
                "estimate": (np.log(row["posterior_median"]), row["prior_sdlog"] * row["width_ratio"], BLUE, "-"),
                "prior": (np.log(row["prior_median"]), row["prior_sdlog"], ORANGE, "--"),
            }
            ends = [mean + z * sd for mean, sd, *_ in curves.values() for z in (-2.5, 2.5)]
            logs = np.linspace(min(ends), max(ends), 400)
            for name, (mean, sd, colour, dashes) in curves.items():
                axes.plot(
                    np.exp(logs), np.exp(-0.5 * ((logs - mean) / sd) ** 2) / sd, dashes, color=colour, label=label(name)
                )
            name = named(row["parameter"], row["unit"])
            axes.set(xlabel=wrapped(name, 30), yticks=[], ylabel=label("density"), ylim=(0, None))
            log_axis(axes)
        legend(figure)

    least = rows.loc[rows["width_ratio"].idxmax()]
    alt = say("continuous.priors_alt", name=label(least["parameter"]), ratio=least["width_ratio"])
    return [Figure("posterior", say("continuous.priors_caption"), alt, draw, 0.3 + panel_height(len(rows), 3, 1.5))]


def retrospective(view: View) -> list[Block]:
    caption = say("continuous.retrospective_caption")
    return [replace(b, caption=caption) if isinstance(b, Figure) else b for b in stability.retrospective(view)]
