"""Where the stock has been and where it is: biomass and F against their references, and the Kobe plot."""

from typing import Any

import numpy as np
from matplotlib.patches import Patch
from scipy.ndimage import gaussian_filter

from stockbook.arrays import Array
from stockbook.report.blocks import Block, Figure, Paragraph
from stockbook.report.drawing import (
    area_name,
    band,
    floats,
    legend,
    named,
    panel_height,
    panels,
    wrapped,
    year_axis,
)
from stockbook.report.population.structure import centre_word, production_of
from stockbook.report.style import BLUE, GREEN, INK, ORANGE, RED, YELLOW
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import label, say, sentences
from stockbook.text.years import year_label

ZONES = {"p_green": GREEN, "p_yellow": YELLOW, "p_orange": ORANGE, "p_red": "#a31e1e"}


def areas_of(view: View) -> list[str]:
    """The whole stock first."""
    return list(dict.fromkeys(view.rows("status")["area"]))


def reference_lines(axes: Any, view: View, quantity: str, area: str) -> None:
    for kind, colour, dashes in (("target", GREEN, "--"), ("limit", RED, ":")):
        yearly, style = (
            view.series(f"{quantity}_{kind}", area=area),
            {"color": colour, "ls": dashes, "label": label(kind)},
        )
        if len(yearly) and axes.get_xlim()[0] < yearly["year"].max() - 1:
            axes.plot(floats(yearly["year"]), floats(yearly["estimate"]), **style)
        else:
            axes.axhline(
                view.row("estimates", quantity=f"{quantity}_{kind}", area=area, year=None)["estimate"],
                **style,
            )


def status(view: View) -> list[Block]:
    areas, references = areas_of(view), production_of(view)[0].reference_points

    def draw(figure: Any) -> None:
        grid = iter(panels(figure, 2 * len(areas)))
        for area in areas:
            for quantity in ("B", "F"):
                axes, rows = next(grid), view.series(quantity, area=area)
                band(axes, rows, label=say("production.band", centre=centre_word(view)))
                reference_lines(axes, view, quantity, area)
                axes.set(
                    ylabel=named(quantity, rows["unit"].iloc[0]),
                    ylim=(0, None),
                    title=wrapped(area_name(area)),
                )
                year_axis(axes)
        legend(figure)

    biomass = view.series("B", area=areas[0])
    ends = {"first": biomass.iloc[0], "last": biomass.iloc[-1]}
    alt = say(
        "production.status_alt",
        **{f"{end}_{key}": row[key] for end, row in ends.items() for key in ("year", "estimate")},
        unit=biomass["unit"].iloc[0],
    )
    caption = say("production.status_caption", **dict(references))
    return [Figure("status", caption, alt, draw, 0.3 + panel_height(2 * len(areas), each=2.2))]


def draw_kobe(axes: Any, B: Array, F: Array, years: Array, cloud: tuple[Array, Array] | None) -> None:
    """The Kobe plot: the track of B/Bmsy and F/Fmsy, with 50, 80 and 95% contours of the last year's draws."""
    reach = [np.quantile(values, 0.98) for values in cloud] if cloud else [0, 0]
    right, top = (
        max(2.0, 1.1 * np.nanmax(B), 1.1 * reach[0]),
        max(2.0, 1.1 * np.nanmax(F), min(1.1 * reach[1], 6)),
    )
    corners = {
        "p_green": (1, right, 0, 1),
        "p_yellow": (0, 1, 0, 1),
        "p_orange": (1, right, 1, top),
        "p_red": (0, 1, 1, top),
    }
    for zone, (left, end, bottom, height) in corners.items():
        axes.fill_between([left, end], bottom, height, color=ZONES[zone], alpha=0.4, lw=0)
    if cloud and np.ptp(cloud[0]) > 0:
        counts, x, y = np.histogram2d(*cloud, bins=90, range=[(0, 1.3 * right), (0, 1.3 * top)])
        density = gaussian_filter(counts, 1.2)
        ordered = np.sort(density.ravel())[::-1]
        held = np.searchsorted(np.cumsum(ordered) / len(cloud[0]), [0.95, 0.8, 0.5])
        levels = [level for level in np.unique(ordered[np.minimum(held, len(ordered) - 1)]) if level > 0]
        for level in levels:
            axes.contourf(
                (x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2, density.T, [level, np.inf], colors=INK, alpha=0.13
            )
    axes.plot(B, F, ".-", color=INK, lw=0.8)
    for place, marker, offset in ((0, "s", -12), (-1, "o", 7)):
        axes.plot(B[place], F[place], marker, color="white", mec=INK, ms=7, clip_on=False)
        box = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1}
        shift = offset if F[place] > 0.08 * top else 7
        inward = B[place] > 0.75 * right
        axes.annotate(
            year_label(int(years[place])),
            (B[place], F[place]),
            (0 if inward else 4, shift - 2 * (inward and shift < 0)),
            textcoords="offset points",
            ha="center" if inward else "left",
            bbox=box,
            fontsize=7.5,
        )
    axes.set(xlim=(0, right), ylim=(0, top), xlabel=label("B_Bmsy"), ylabel=label("F_Fmsy"))


def kobe(view: View) -> list[Block]:
    areas = areas_of(view)
    chances = view.rows("status", year=int(view.rows("status")["year"].max()))
    final = chances.iloc[0].to_dict()

    def draw(figure: Any) -> None:
        for a, (axes, area) in enumerate(zip(panels(figure, len(areas), 3), areas)):
            B, F = (view.series(ratio, area=area) for ratio in ("B_Bmsy", "F_Fmsy"))
            x, y = (view.draws[f"{ratio}_final{f'[{area}]' if a else ''}"].ravel() for ratio in ("B_Bmsy", "F_Fmsy"))
            draw_kobe(axes, floats(B["estimate"]), floats(F["estimate"]), floats(B["year"]), (x, y))
            axes.set_title(wrapped(area_name(area), 22))
        form = "production.zone_chance" if len(areas) == 1 else "production.zone"
        legend(
            figure,
            [
                (Patch(color=c, alpha=0.4), say(form, zone=say(f"production.{z}"), chance=final[z]))
                for z, c in ZONES.items()
            ],
            2,
        )

    height = 4.0 if len(areas) == 1 else 0.4 + panel_height(len(areas), 3, 2.3)
    found: list[Block] = [
        Figure("kobe", say("production.kobe_caption", **final), say("production.kobe_alt", **final), draw, height)
    ]
    if len(areas) > 1:
        fields = [Field("area", "text"), *(Field(name, "chance") for name in (*ZONES, "p_below_limit"))]
        found.append(
            table(
                "kobe",
                say("production.zones_caption", **final),
                chances.assign(area=chances["area"].map(area_name)),
                fields,
            )
        )
    return found


def covariate(view: View) -> list[Block]:
    settings, prepared = production_of(view)
    series, effect = prepared.fishery.covariate, view.row("estimates", quantity="effect")
    if not series or not effect or effect["lower"] is None:
        return []
    change = {key: np.expm1(effect[key]) for key in ("estimate", "lower", "upper")}
    blanks = {
        "name": series.name,
        "parameter": prepared.model.acts_on,
        "sd": series.values.std(),
        "unit": series.unit,
    }
    outcome = "effect_unclear" if effect["lower"] < 0 < effect["upper"] else "effect_clear"
    future = settings.covariate.future
    path = (
        say("production.future_given", values=[f"{v:g}" for v in future])
        if future
        else say("production.future_mean", mean=series.values.mean())
    )
    found: list[Block] = [
        Paragraph(sentences(say("production.effect", **blanks, **change), say(f"production.{outcome}"), path))
    ]
    if len(MSY := view.series("MSY")):

        def draw(figure: Any) -> None:
            for axes, quantity in zip(panels(figure, 2), ("MSY", "Fmsy" if blanks["parameter"] == "r" else "Bmsy")):
                rows = view.series(quantity)
                band(axes, rows, colour=BLUE)
                axes.set(ylabel=named(quantity, rows["unit"].iloc[0]), ylim=(0, None))
                year_axis(axes)

        alt = say(
            "production.yearly_points_alt",
            low=MSY["estimate"].min(),
            high=MSY["estimate"].max(),
            unit=MSY["unit"].iloc[0],
        )
        found.append(Figure("yearly-points", say("production.yearly_points_caption", **blanks), alt, draw, 2.4))
    if len(skill := view.rows("covariate_skill")):
        fields = [Field("model", "label"), Field("forecasts", "whole"), Field("RMSE"), Field("MASE", "ratio")]
        found.append(
            table(
                "covariate-skill",
                say("production.covariate_skill_caption"),
                skill.assign(model="with_" + skill["model"]),
                fields,
            )
        )
    return found
