"""What the options would do: the decision tables, the fans and the yearly risks."""

from typing import Any

import numpy as np
import pandas as pd

from stockbook.report.blocks import Block, Figure, Paragraph, Table
from stockbook.report.drawing import area_name, band, legend, named, panel_height, panels, year_axis
from stockbook.report.population.state import areas_of, reference_lines
from stockbook.report.population.structure import production_of
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import say
from stockbook.text.years import year_label

MOST_FANS = 6
MOST_YEARS = 8


def _option(rule: str, unit: str) -> Field:
    return Field(rule, "plain", unit if rule == "catch" else "")


def _decision_tables(view: View, name: str, rule: str) -> list[Block]:
    rows, areas = view.rows(name), areas_of(view)
    blanks = rows.iloc[0].to_dict()
    unit, whole = blanks["unit"], rows[rows["area"] == areas[0]]
    amounts = [
        Field(column, unit=unit)
        for column in ("mean_catch", "final_catch", "catch_range", "final_biomass", "lowest_biomass")
    ]
    risks = [Field("B_Bmsy", "ratio"), Field("B_K", "ratio")]
    risks += [
        Field(column, "chance") for column in ("p_increase", "p_above_Bmsy", "p_below_limit", "p_ever_below_limit")
    ]
    option, stem = _option(rule, unit), name.replace("_", "-")
    if rule == "catch":
        return [
            table(
                stem,
                say("production.catch_decision_caption", **blanks),
                whole,
                [option, amounts[0], amounts[3], risks[0], *risks[3:]],
            )
        ]
    found: list[Block] = [
        table(stem, say("production.decision_caption", **blanks), whole, [option, *amounts]),
        table(f"{stem}-risk", say("production.decision_risk_caption", **blanks), whole, [option, *risks]),
    ]
    if len(areas) > 1:
        parts = rows[rows["area"] != areas[0]].sort_values(
            "area", kind="stable", key=lambda column: column.map(areas.index)
        )
        fields = [Field("area", "text"), option, amounts[0], amounts[3], risks[0], *risks[3:5]]
        found.append(table(f"{stem}-areas", say("production.decision_areas_caption", **blanks), parts, fields))
    return found


def _yearly(view: View, rule: str) -> pd.DataFrame:
    rows = view.rows("projection", area=areas_of(view)[0])
    return rows[rows[rule].notna()]


def _by_year(view: View, rule: str, column: str, name: str, caption: str) -> Table:
    """Options down and years across. The page shows some of the years, and its CSV has them all."""
    wide = _yearly(view, rule).pivot(index=rule, columns="year", values=column)
    years = [str(year) for year in wide.columns]
    wide = wide.set_axis(years, axis=1).reset_index()
    later = (
        np.linspace(3, len(years) - 1, MOST_YEARS - 3).round().astype(int)
        if len(years) > MOST_YEARS
        else range(len(years))
    )
    option = _option(rule, view.summary["unit"])
    shown = table(
        name,
        caption,
        wide,
        [option, *(Field(y, "chance", header=year_label(int(y))) for i, y in enumerate(years) if i < 3 or i in later)],
    )
    shown.csv = table(name, caption, wide, [option, *map(Field, years)]).csv
    return shown


def _fans(view: View, rule: str, favoured: float | None) -> Figure:
    rows, area, unit = _yearly(view, rule), areas_of(view)[0], view.summary["unit"]
    levels = sorted(set(rows[rule]))
    chosen = [levels[i] for i in np.linspace(0, len(levels) - 1, min(MOST_FANS, len(levels))).round().astype(int)]
    if favoured is not None and favoured not in chosen:
        chosen[int(np.argmin(np.abs(np.array(chosen) - favoured)))] = favoured

    def draw(figure: Any) -> None:
        for place, (axes, level) in enumerate(zip(panels(figure, len(chosen), 3, sharey=True), chosen)):
            band(axes, rows[rows[rule] == level], "biomass", label=say("production.projected"))
            reference_lines(axes, view, "B", area)
            title = say(f"production.fan_{rule}", level=level, unit=unit)
            axes.set_title(title, fontsize=8)
            axes.set_ylabel(named("B", unit) if place % 3 == 0 else "")
            year_axis(axes, 3)
        figure.axes[0].set_ylim(0, 1.05 * rows["upper"].max())
        legend(figure)

    final = rows[rows["year"] == rows["year"].max()]
    blanks = {
        "year": final["year"].iloc[0],
        "unit": unit,
        "area": area_name(area),
    }
    alt = say(f"production.fans_alt_{rule}", **blanks, low=final["biomass"].min(), high=final["biomass"].max())
    return Figure(
        f"fans-{rule.replace('_', '-')}",
        say(f"production.fans_caption_{rule}", **blanks),
        alt,
        draw,
        0.3 + panel_height(len(chosen), 3, 1.8),
    )


def decision(view: View) -> list[Block]:
    if view.rejected:
        return [Paragraph(say("production.no_projection"))]
    return [
        Paragraph(view.row("advice", advice="harvest_rate")["statement"]),
        *_decision_tables(view, "decision", "harvest_rate"),
    ]


def projection(view: View) -> list[Block]:
    if view.rejected:
        return []
    caption = say("production.risk_caption_harvest_rate", **dict(production_of(view)[0].reference_points))
    favoured = view.row("advice", advice="harvest_rate")["value"]
    return [
        _fans(view, "harvest_rate", favoured),
        _by_year(view, "harvest_rate", "p_below_limit", "risk", caption),
    ]


def catches(view: View) -> list[Block]:
    if view.rejected:
        return [Paragraph(say("production.no_projection"))]
    risk = say("production.risk_caption_catch", **dict(production_of(view)[0].reference_points))
    return [
        *_decision_tables(view, "catch_decision", "catch"),
        _fans(view, "catch", None),
        _by_year(view, "catch", "p_below_limit", "catch-risk", risk),
        _by_year(view, "catch", "p_green", "kobe-matrix", say("production.kobe_matrix_caption")),
    ]
