"""The one look that all figures share."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from typing import Any

import matplotlib as mpl
import matplotlib.figure
from matplotlib import font_manager
from matplotlib.rcsetup import cycler
from matplotlib.ticker import Formatter

from stockbook.report import fonts
from stockbook.report.blocks import Figure
from stockbook.report.tonnes import axes_in_tonnes
from stockbook.text.language import ENGLISH, current
from stockbook.text.numbers import localised, separators

WIDTH = 6.6
# seaborn's palette for colour-blind readers. Importing seaborn itself would cost every kernel a second.
PALETTE = ["#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc", "#ca9161", "#fbafe4", "#949494", "#ece133", "#56b4e9"]
BLUE, ORANGE, GREEN, RED = PALETTE[:4]
GREY, YELLOW = PALETTE[7:9]
INK = "#222222"
MARKERS = "osD^vP*Xph"


@cache
def _settings() -> Any:
    font_manager.fontManager.addfont(str(fonts.REGULAR))
    return {
        **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"], INK),
        "axes.axisbelow": True,
        "lines.solid_capstyle": "round",
        "font.family": ["DejaVu Sans", fonts.FAMILY],
        "text.language": "zh-Hans",
        "text.parse_math": False,  # a $ in a user's label is a dollar
        "font.size": 8.5,
        "axes.titlesize": 9,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": cycler(color=PALETTE),
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-4, 7),
        "legend.frameon": False,
        "legend.fontsize": 8,
        "lines.markersize": 4,
        "svg.hashsalt": "stockbook",
    }


def chinese_in_own_figures() -> None:
    """For a notebook's own plots. A label that holds $maths$ takes its words from the first font alone."""
    font_manager.fontManager.addfont(str(fonts.REGULAR))
    mpl.rcParams.update({"font.family": [fonts.FAMILY, "DejaVu Sans"]})


class _InLanguage(Formatter):
    """Ticks are labelled only when the figure is saved, which may be after the language has been left."""

    def __init__(self, formatter: Any) -> None:
        self.formatter, self.context, self.localise = formatter, copy_context(), separators(current()) != ",."

    def __call__(self, x: float, pos: int | None = None) -> str:
        text = self.context.run(self.formatter, x, pos)
        return self.context.run(localised, text) if self.localise and re.fullmatch(r"[−\d.,%]+", text) else text

    def set_locs(self, locs: Any) -> None:
        self.formatter.set_locs(locs)

    def get_offset(self) -> str:
        return self.formatter.get_offset()


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_settings()), warnings.catch_warnings(action="ignore", category=UserWarning):
        yield


def drawn(block: Figure) -> matplotlib.figure.Figure:
    with styled():
        figure = matplotlib.figure.Figure(figsize=(WIDTH, block.height), layout="constrained")
        block.draw(figure)
        axes_in_tonnes(figure)
        for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis) if current() != ENGLISH):
            if not isinstance(formatter := axis.get_major_formatter(), _InLanguage):
                axis.set_major_formatter(_InLanguage(formatter))
        if block.stamp:
            figure.suptitle(block.stamp, x=0.99, ha="right", color=RED, fontsize=8)
        return figure


def as_svg(block: Figure) -> str:
    with styled():
        buffer = io.StringIO()
        drawn(block).savefig(buffer, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
        return buffer.getvalue()
