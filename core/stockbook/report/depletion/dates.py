"""Dates on the axes of figures, and in their captions."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, MultipleLocator

from stockbook.arrays import Array
from stockbook.assessments.depletion.season import dated
from stockbook.records import Term
from stockbook.report.style import GREEN, RED
from stockbook.report.view import View
from stockbook.text import say
from stockbook.wording import word


def place(day: str) -> int:
    return date.fromisoformat(day).toordinal()


def places(days: pd.Series) -> Array:
    return np.array([place(day) for day in days])


def spoken(day: str) -> str:
    return word(dated(date.fromisoformat(day)))


def date_axis(axes: Any, which: str = "x", ticks: int = 6) -> None:
    """Ticks whole weeks apart. Call it after drawing."""
    low, high = getattr(axes, f"get_{which}lim")()
    axis = getattr(axes, f"{which}axis")
    axis.set_major_locator(MultipleLocator(7 * np.ceil((high - low) / ticks / 7) if high - low > 14 else 3, offset=1))
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: word(Term("calendar_day", dated(date.fromordinal(max(int(value), 1))).values)))
    )


def mark_events(axes: Any, view: View) -> None:
    for row in view.rows("events").to_dict("records"):
        colour = GREEN if row["event"] == "pulse" else RED
        axes.axvline(place(row["date"]) - 0.5, color=colour, lw=1, ls="-.", label=say(f"depletion.line_{row['event']}"))
