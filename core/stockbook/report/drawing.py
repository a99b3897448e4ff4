"""Small pieces that many figures use."""

import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from stockbook.report.style import BLUE, INK
from stockbook.text import label, say, with_unit
from stockbook.text.language import ENGLISH, written
from stockbook.text.years import has_labels, year_formatter

MANY_YEARS = 35
# Chinese may break after any character, but not within a short bracket or a Latin word, nor before closing punctuation.
_UNBROKEN = re.compile(r"(?:[（(][^（）()]{1,8}[）)]|[（“]*(?:[!-~]{1,24}|\S))[，。、：；）”]*\s*")


def panels(figure: Any, count: int, columns: int = 2, **sharing: Any) -> list[Any]:
    columns = min(columns, count)
    grid = list(figure.subplots(math.ceil(count / columns), columns, squeeze=False, **sharing).flat)
    for spare in grid[count:]:
        spare.remove()
    return grid[:count]


def panel_height(count: int, columns: int = 2, each: float = 2.1) -> float:
    return min(0.4 + each * math.ceil(count / columns), 8.3)


def named(name: str, unit: str = "") -> str:
    """An axis label or a column header, with its unit."""
    return with_unit(label(name), unit)


def wrapped(text: str, width: int = 28) -> str:
    """Folded to `width` characters, of which a Chinese one takes two."""
    if breadth(text) == len(text):
        return textwrap.fill(text, width, max_lines=3, placeholder="…")
    lines = [""]
    for piece in _UNBROKEN.findall(text):
        if lines[-1] and breadth(lines[-1] + piece.rstrip()) > width:
            lines.append("")
        lines[-1] += piece
    return "\n".join(line.strip() for line in lines[:3]) + ("…" if lines[3:] else "")


def breadth(text: str) -> int:
    return len(text) + sum(ord(character) > 0x2E7F for character in text)


def year_axis(axes: Any, ticks: int = 5) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(ticks - has_labels(), integer=True, steps=[1, 2, 5, 10]))
    if has_labels():
        axes.xaxis.set_major_formatter(FuncFormatter(year_formatter()))
    axes.set_xlabel(label("year"))


def log_axis(axes: Any, which: str = "x") -> None:
    """A log scale with plain numbers. Call it after drawing."""
    getattr(axes, f"set_{which}scale")("log")
    low, high = getattr(axes, f"get_{which}lim")()
    axis = getattr(axes, f"{which}axis")
    if high / low < 5:
        axis.set_major_locator(MaxNLocator(4))
    else:
        axis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if high / low < 60 else (1,), numticks=5 + 5 * (high / low < 60))
        )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1000 else f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def floats(column: pd.Series) -> Any:
    return column.to_numpy(dtype=float, na_value=np.nan)


def band(
    axes: Any, rows: pd.DataFrame, centre: str = "estimate", colour: str = BLUE, x: str = "year", **line: Any
) -> Any:
    """A line, with its interval shaded."""
    axes.fill_between(floats(rows[x]), floats(rows["lower"]), floats(rows["upper"]), color=colour, alpha=0.2, lw=0)
    return axes.plot(floats(rows[x]), floats(rows[centre]), color=colour, **line)[0]


def bars(axes: Any, years: Any, values: Any, **style: Any) -> Any:
    """One a year. They touch when they are so many that gaps would take over."""
    years = np.asarray(years, dtype=float)
    return axes.bar(years, values, width=0.8 if np.ptp(years) < MANY_YEARS else 1.0, linewidth=0, **style)


def marker_size(count: int) -> float:
    return 4 if count < MANY_YEARS else 2.2


def series_name(series: str, role: str) -> str:
    """Result tables name in English the series that stockbook makes from length samples."""
    made = {written(ENGLISH, "labels")[name]: name for name in ("measured", "mean_length")}
    if role == "sample" and series in made:
        return label(made[series])
    return label(role) if series.casefold() == role else series


def series_title(row: pd.Series) -> str:
    """Of a row of the table `data`."""
    name = series_name(row["series"], row["role"])
    return say("common.in_area", name=name, area=row["area"]) if row["area"] and row["area"] != name else name


def legend(figure: Any, entries: Sequence[tuple[Any, str]] | None = None, columns: int = 4) -> None:
    """One legend below all panels. Without `entries`, it gathers the labelled lines."""
    if entries is None:
        found = {text: handle for axes in figure.axes for handle, text in zip(*axes.get_legend_handles_labels())}
        entries = [(handle, text) for text, handle in found.items()]
    if entries:
        handles, texts = zip(*entries)
        made = figure.legend(handles, ["x"] * len(texts), loc="outside lower center", ncols=min(columns, len(texts)))
        for slot, text in zip(made.get_texts(), texts):  # set afterwards, or a name that starts with _ is dropped
            slot.set_text(
                wrapped(text, max(96 // min(columns, len(texts)) - 4, 0 if sum(map(breadth, texts)) > 75 else 75))
            )


def forest(
    axes: Any, names: Sequence[str], rows: pd.DataFrame, colours: Any = BLUE, reference: float | None = None
) -> None:
    """One estimate and interval on each line, from the top down."""
    places = np.arange(len(names))
    axes.hlines(places, floats(rows["lower"]), floats(rows["upper"]), color=colours, lw=2)
    axes.scatter(floats(rows["estimate"]), places, color=colours, zorder=3, s=22)
    axes.set_yticks(places, [wrapped(name) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    if reference is not None:
        axes.axvline(reference, color=INK, lw=0.8, ls="--")
    axes.set_xlim(left=0)


def area_name(area: str) -> str:
    return say("report.all_areas") if area == "total" else area
