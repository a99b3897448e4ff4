"""The parts that describe a logbook and its index, in a `cpue` chapter or beside a fit that uses it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stockbook.assessments.logbook.records import Records, term_name
from stockbook.assessments.population.logbooks import child_name
from stockbook.assessments.series import Series
from stockbook.report.blocks import Block, Figure, Heading, Paragraph
from stockbook.report.drawing import band, floats, legend, named, panel_height, panels, wrapped, year_axis
from stockbook.report.reading import data_notes
from stockbook.report.style import BLUE, INK, MARKERS, ORANGE, PALETTE
from stockbook.report.tables import INTERVAL, Field, table
from stockbook.report.view import Part, View
from stockbook.text import label, say, sentences
from stockbook.wording import word

MOST_NAMED_LEVELS = 13


def index(view: View) -> list[Block]:
    rows = view.rows("cpue")
    scaled = rows.assign(
        **{name: rows[name] / rows["standardised"].mean() for name in ("standardised", "lower", "upper")}
    )
    nominal = rows["nominal"] / rows["nominal"].mean()

    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1)
        band(axes, scaled, "standardised", marker="o", label=say("cpue.standardised_line"))
        axes.plot(floats(rows["year"]), nominal, "s--", color=ORANGE, label=label("nominal"))
        axes.set(ylabel=label("relative"), ylim=(0, None))
        year_axis(axes, 8)
        legend(figure)

    alt = say("cpue.index_alt", standardised=scaled["standardised"].iloc[-1], nominal=nominal.iloc[-1])
    unit = rows["unit"].iloc[0]
    fields = [
        Field("year", "year"),
        Field("standardised", unit=unit),
        INTERVAL,
        Field("cv", "fine"),
        Field("nominal", unit=unit),
        Field("records", "whole"),
        Field("zeros", "chance"),
    ]
    return [
        Figure("cpue", say("cpue.index_caption"), alt, draw, 2.8),
        table("cpue", say("cpue.table_caption"), rows, fields),
    ]


def _model(view: View, records: Records) -> list[Block]:
    settings = records.settings
    told = [
        say(f"cpue.{settings.distribution}"),
        say("cpue.terms", terms=[label("year").lower(), *(word(term_name(term)) for term in records.terms)]),
    ]
    if settings.year_interaction:
        weights = [say("common.valued", name=level, value=f"{weight:.0%}") for level, weight in records.weights.items()]
        told.append(say("cpue.weights", name=settings.year_interaction.factor, weights=weights))
    return [
        Paragraph(sentences(*told)),
        table(
            "dropped",
            say("cpue.dropped_caption"),
            view.rows("dropped"),
            [Field("reason", "text"), Field("rows", "whole")],
        ),
    ]


def model(view: View) -> list[Block]:
    return [*_model(view, view.scenario.data), *data_notes(view)]


def steps(view: View) -> list[Block]:
    groups = list(view.rows("steps").groupby("step", sort=False))

    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1)
        styles = [
            {"color": PALETTE[i % len(PALETTE)], "marker": MARKERS[i % len(MARKERS)], "lw": 1}
            for i in range(len(groups) - 1)
        ]
        lines = [
            (axes.plot(floats(rows["year"]), rows["relative"], **style)[0], name)
            for (name, rows), style in zip(groups, [*styles, {"color": INK, "lw": 2}])
        ]
        axes.set(ylabel=label("relative"), ylim=(0, None))
        year_axis(axes, 8)
        legend(figure, lines)

    ends = {"first": groups[0][1]["residual_sd"].iloc[0], "last": groups[-1][1]["residual_sd"].iloc[0]}
    return [Figure("steps", say("cpue.steps_caption", **ends), say("cpue.steps_alt", **ends), draw, 3.0)]


def effects(view: View) -> list[Block]:
    rows = view.rows("effects")
    if rows.empty:
        return []
    groups = list(rows.groupby("term", sort=False))

    def draw(figure: Any) -> None:
        for axes, (name, term) in zip(panels(figure, len(groups)), groups):
            if term["level"].iloc[0]:
                term, places = (
                    term if len(term) <= MOST_NAMED_LEVELS else term.sort_values("estimate"),
                    np.arange(len(term)),
                )
                axes.vlines(places, term["lower"], term["upper"], color=BLUE, lw=1)
                axes.plot(places, term["estimate"], "o", color=BLUE, ms=3)
                long = term["level"].str.len().sum() > 30
                axes.set_xticks(
                    *((places, [text[:12] for text in term["level"]]) if len(term) <= MOST_NAMED_LEVELS else ([],))
                )
                axes.tick_params(axis="x", labelrotation=90 * long)
            else:
                band(axes, term, x="value")
            axes.axhline(1, color=INK, lw=0.8)
            axes.set(
                xlabel=wrapped(name, 40),
                ylabel=label("multiple"),
                ylim=(0, min(1.05 * term["upper"].max(), 2 * term["estimate"].max())),
            )

    alt = say("cpue.effects_alt", low=rows["estimate"].min(), high=rows["estimate"].max())
    return [Figure("effects", say("cpue.effects_caption"), alt, draw, panel_height(len(groups), each=1.9))]


def residuals(view: View) -> list[Block]:
    points, yearly = view.rows("residual_quantiles"), view.rows("residual_years")

    def draw(figure: Any) -> None:
        left, right = panels(figure, 2)
        left.plot(points["expected"], points["residual"], ".", color=BLUE)
        left.axline((0, 0), slope=1, color=INK, lw=0.8)
        left.set(xlabel=say("cpue.expected"), ylabel=say("cpue.residual"))
        band(right, yearly, marker="o")
        right.axhline(0, color=INK, lw=0.8)
        right.set_ylabel(say("cpue.residual"))
        year_axis(right)

    alt = say("cpue.residuals_alt", low=points["residual"].min(), high=points["residual"].max())
    return [Figure("cpue-residuals", say("cpue.residuals_caption"), alt, draw, 2.5)]


def space(view: View) -> list[Block]:
    cells = view.rows("effort_map")
    if cells.empty:
        return []
    grid, busiest = (
        cells.pivot(index="latitude", columns="longitude", values="effort"),
        cells.loc[cells["effort"].idxmax()],
    )

    def draw(figure: Any) -> None:
        (axes,) = panels(figure, 1)
        mesh = axes.pcolormesh(
            grid.columns, grid.index, np.ma.masked_equal(grid.to_numpy(), 0), cmap="viridis", shading="nearest"
        )
        figure.colorbar(mesh, label=named("effort")).solids.set_rasterized(False)
        axes.set(xlabel=label("longitude"), ylabel=label("latitude"))
        axes.set_aspect(1 / max(np.cos(np.radians(cells["latitude"].mean())), 0.2), adjustable="datalim")

    fields = [Field("model", "label"), Field("Moran_I", "fine")]
    return [
        Figure("effort-map", say("cpue.map_caption"), say("cpue.map_alt", **busiest.to_dict()), draw, 3.4),
        table("autocorrelation", say("cpue.autocorrelation_caption"), view.rows("autocorrelation"), fields),
    ]


def logbook_sections(view: View, indices: Sequence[Series]) -> list[Block]:
    """One for each of a fit's `indices` that comes from a logbook."""
    found: list[Block] = []
    for position, series in enumerate(indices):
        if series.records:
            child = view.child(child_name(position))
            found += [Heading(say("cpue.heading", name=series.name)), *_model(child, series.records)]
            found += [block for part in (index, steps, effects, residuals, space) for block in part(child)]
    return found


PARTS: dict[str, Part] = {part.__name__: part for part in (index, model, steps, effects, residuals, space)}
