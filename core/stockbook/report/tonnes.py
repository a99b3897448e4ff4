"""Figures and tables give masses in tonnes, as the advice does, where the data are in a multiple such as 10^4 t.

A number and its unit are always changed together, so whatever is not changed is still right in the unit that it shows.
"""

import re
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, Locator

from stockbook.inputs.units import in_tonnes
from stockbook.text.units import shown_in, unit_name

_UNIT = re.compile(r"[(（]([^()（）]+)[)）]$")
DIGIT = 5.2  # its width in a tick's label, in points
THOUSANDS = 10_000  # from here on, ticks have their thousands marked


class _Scaled(Locator):
    """Ticks that are round in another unit."""

    def __init__(self, locator: Any, factor: float) -> None:
        self.locator, self.factor = locator, factor

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = self.factor * axis.get_view_interval()
        ticks = np.asarray(self.locator.tick_values(low, high))
        ticks = ticks[(ticks >= min(low, high)) & (ticks <= max(low, high))]
        if axis.axis_name == "x" and len(ticks) > 1:  # long numbers side by side must not touch
            places = axis.axes.transData.transform([(tick / self.factor, 1) for tick in ticks])[:, 0]
            gap = np.abs(np.diff(places)).min() * 72 / axis.figure.dpi
            ticks = ticks[:: int(DIGIT * len(f"{ticks[-1]:,.10g} ") / gap) + 1]
        return ticks / self.factor


def axes_in_tonnes(figure: Any) -> None:
    """Relabels each axis whose label ends in such a unit. What is drawn stays in the unit of the result tables."""
    for axes in figure.axes:
        for axis, words in (
            (axes.xaxis, axes.xaxis.label),
            (axes.yaxis, axes.yaxis.label if axes.get_ylabel() else axes._left_title),
        ):
            found = _UNIT.search(words.get_text())
            factor, unit = shown_in(" ".join(found[1].split())) if found else (1.0, "")
            if found and factor != 1:
                words.set_text(words.get_text()[: found.start(1)] + unit_name(unit) + found[0][-1])
            if (factor != 1 or in_tonnes(unit) == 1) and not isinstance(
                axis.get_major_locator(), _Scaled
            ):  # as it is if panels share it
                _rescale(axis, factor)


def _rescale(axis: Any, factor: float) -> None:
    largest = factor * np.abs(axis.get_view_interval()).max()
    if (factor == 1 and largest < THOUSANDS) or not len(axis.get_major_locator()()):
        return
    axis.set_major_locator(_Scaled(axis.get_major_locator(), factor))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value * factor:,.10g}".replace("-", "−")))
