"""The one look that all figures share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib as mpl
import matplotlib.figure
from matplotlib import font_manager
from matplotlib.rcsetup import cycler
from noto_cjk_sans_jp_regular import FONT_PATH

from stockbook.report.blocks import Figure
from stockbook.report.tonnes import axes_in_tonnes

WIDTH = 6.6
# seaborn's palette for colour-blind readers. Importing seaborn itself would cost every kernel a second.
PALETTE = ["#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc", "#ca9161", "#fbafe4", "#949494", "#ece133", "#56b4e9"]
BLUE, ORANGE, GREEN, RED = PALETTE[:4]
GREY, YELLOW = PALETTE[7:9]
INK = "#222222"
MARKERS = "osD^vP*Xph"


@cache
def _settings() -> Any:
    font_manager.fontManager.addfont(str(FONT_PATH))
    return {
        **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"], INK),
        "axes.axisbelow": True,
        "lines.solid_capstyle": "round",
        "font.family": ["DejaVu Sans", "Noto Sans CJK JP"],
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


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_settings()), warnings.catch_warnings(action="ignore", category=UserWarning):
        yield


def drawn(block: Figure) -> matplotlib.figure.Figure:
    with styled():
        figure = matplotlib.figure.Figure(figsize=(WIDTH, block.height), layout="constrained")
        block.draw(figure)
        axes_in_tonnes(figure)
        if block.stamp:
            figure.suptitle(block.stamp, x=0.99, ha="right", color=RED, fontsize=8)
        return figure


def as_svg(block: Figure) -> str:
    with styled():
        buffer = io.StringIO()
        drawn(block).savefig(buffer, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
        return buffer.getvalue()
