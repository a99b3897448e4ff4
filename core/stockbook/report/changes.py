"""The section "What changed since last season"."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from stockbook.advice.checks import REJECTED
from stockbook.assessments.result import records, select
from stockbook.report.blocks import Block, Figure, Heading, Paragraph
from stockbook.report.drawing import band, floats, legend, named, panels, series_name, year_axis
from stockbook.report.style import BLUE, ORANGE
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.rounding import round_down
from stockbook.text import say, sentences

MOST_ROWS = 40


def changes(view: View) -> list[Block]:
    tables = view.result.tables
    if "bridge" not in tables:
        return []
    steps = records(tables["bridge"])
    was, now, season = steps[0], steps[-1], steps[0]["closed_season"]
    found: list[Block] = [Heading(say("seasons.heading"))]
    if now["step"] == "none" and tables["setting_changes"].empty:
        return [*found, Paragraph(say("seasons.nothing", season=season))]
    data, settings = tables["data_changes"], tables["setting_changes"]
    counts = {kind: int((data["change"] == kind).sum()) for kind in ("new", "revised", "removed")}
    # Changes are taken between the figures as printed, and only a catch limit is printed rounded down.
    limit = View(view.result, view.result.headline).row("advice", advice="catch_limit")
    is_limit = limit.get("value") == now["advice_value"]
    printed = round_down if is_limit else _nearest
    told = [say("seasons.was_now", season=season, was=was["advice"], now=now["advice"])]
    if was["advice_value"] and now["advice_value"] is not None and was["advice_unit"] == now["advice_unit"]:
        change = printed(now["advice_value"]) / printed(was["advice_value"]) - 1
        told.append(
            say(
                "seasons." + ("same" if abs(change) < 0.0005 else "rise" if change > 0 else "fall"),
                change=abs(change),
            )
        )
    told.append(
        say(
            "seasons.status_same" if was["status"] == now["status"] else "seasons.status_changed",
            was=was["status"],
            now=now["status"],
        )
    )
    told.append(say("seasons.counts", **counts, settings=len(settings)))
    found += [Paragraph(sentences(*told)), _bridge(tables["bridge"], printed), *_overlay(view, was)]
    if len(data):
        fields = [
            Field("year", "year"),
            Field("series", "text"),
            Field("role", "label"),
            Field("change", "code"),
        ]
        fields += [Field("old", "plain"), Field("new", "plain"), Field("unit", "unit")]
        caption = say(
            "seasons.data_caption" if len(data) <= MOST_ROWS else "seasons.data_caption_cut",
            shown=MOST_ROWS,
            count=len(data),
        )
        named_data = data.assign(series=[*map(series_name, data["series"], data["role"])])
        shown = table("data-changes", caption, named_data, fields)
        shown.rows = shown.rows[-MOST_ROWS:]
        found.append(shown)
    if len(settings):
        fields = [Field(name, "text") for name in ("setting", "old", "new")]
        found.append(table("setting-changes", say("seasons.settings_caption"), settings, fields))
    return found


def _nearest(value: float) -> float:
    return float(f"{value:.3g}")


def _bridge(rows: pd.DataFrame, printed: Callable[[float], float]) -> Block:
    now = records(rows)[-1]
    comparable = rows["advice_value"].map(printed, na_action="ignore").where(rows["advice_unit"] == now["advice_unit"])
    rows = rows.assign(
        step=[
            say(f"seasons.step_{row.get('data') or row['step']}", season=now["closed_season"]) for row in records(rows)
        ],
        advice_change=comparable.diff().round(10),
    )
    fields = [
        Field("step", "text"),
        Field("year", "year"),
        Field("B_Bmsy", "ratio"),
        Field("F_Fmsy", "ratio"),
        Field("MSY", unit=now["unit"] or ""),
    ]
    fields += [
        Field("advice", "text"),
        Field("advice_change", "plain", unit=now["advice_unit"] or ""),
        Field("verdict", "code"),
    ]
    return table("bridge", say("seasons.bridge_caption"), rows, fields)


def _overlay(view: View, was: dict[str, Any]) -> list[Block]:
    """Last season's yearly estimates under this season's, or its single estimates beside them."""
    old = select(
        view.result.tables,
        "previous_estimates",
        area=["", "total"] if view.rows("estimates")["area"].dtype == object else None,
    )
    new = view.rows("estimates")
    if view.rejected or was["verdict"] == REJECTED or old.empty:
        return []
    keys = ["quantity", "area", "year", "index", "unit"]
    pairs: dict[str, list[pd.DataFrame]] = {}
    for quantity in ("B_Bmsy", "F_Fmsy", "SPR", "B_K", "index"):
        both = [
            rows[(rows["quantity"] == quantity) & rows["year"].notna() & rows["area"].fillna("").isin(["", "total"])]
            for rows in (old, new)
        ]
        if all(len(rows) > 1 and rows["year"].is_unique for rows in both) and len(pairs) < 2:
            pairs[quantity] = both
    if not pairs:
        single = [
            rows[rows["year"].isna()].assign(**{k: rows[k].astype(object).fillna("") for k in keys})
            for rows in (old, new)
        ]
        keys += ["method"] if all("method" in rows for rows in single) else []
        merged = (
            single[0]
            .merge(single[1], on=keys, suffixes=("_old", ""))
            .rename(columns={"estimate_old": "old", "estimate": "new"})
        )
        fields = [
            Field("method", "label"),
            Field("quantity", "label"),
            Field("old"),
            Field("new"),
            Field("unit", "unit"),
        ]
        return [table("old-and-new", say("seasons.estimates_caption"), merged, fields)] if len(merged) else []

    def draw(figure: Any) -> None:
        for axes, (quantity, (before, after)) in zip(panels(figure, len(pairs)), pairs.items()):
            band(
                axes,
                before,
                colour=ORANGE,
                ls="--",
                zorder=3,
                label=say("seasons.closed_line", season=was["closed_season"]),
            )
            band(axes, after, colour=BLUE, label=say("seasons.open_line"))
            axes.set(ylabel=named(quantity, after["unit"].iloc[0]), ylim=(0, None))
            year_axis(axes)
        legend(figure)

    quantity, (before, after) = next(iter(pairs.items()))
    ends = {
        "old": floats(before["estimate"])[-1],
        "old_year": before["year"].iloc[-1],
        "new": floats(after["estimate"])[-1],
        "new_year": after["year"].iloc[-1],
    }
    return [
        Figure(
            "old-and-new",
            say("seasons.overlay_caption"),
            say("seasons.overlay_alt", name=named(quantity), **ends),
            draw,
            2.6,
        )
    ]
