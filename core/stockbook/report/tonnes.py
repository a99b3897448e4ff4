"""Figures and tables give masses in tonnes, as the advice does, where the data are in a multiple such as 10^4 t.

A number and its unit are always changed together, so whatever is not changed is still right in the unit that it shows.
"""

import re
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator

from stockbook.inputs.units import shown_in

_UNIT = re.compile(r"\(([^()]+)\)$")
THOUSANDS = 10_000  # from here on, ticks have their thousands marked


class _Scaled(Locator):
    """Ticks that are round in another unit."""

    def __init__(self, locator: Any, factor: float) -> None:
        self.locator, self.factor = locator, factor

    def __call__(self) -> Any:
        low, high = self.axis.get_view_interval()  # type: ignore[union-attr]
        return np.asarray(self.locator.tick_values(low * self.factor, high * self.factor)) / self.factor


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
                words.set_text(f"{words.get_text()[: found.start()]}({unit})")
            if unit == "t" and not isinstance(axis.get_major_locator(), _Scaled):  # as it is if panels share it
                _rescale(axis, factor)


def _rescale(axis: Any, factor: float) -> None:
    largest = factor * np.abs(axis.get_view_interval()).max()
    if (factor == 1 and largest < THOUSANDS) or not len(axis.get_major_locator()()):
        return
    locator = axis.get_major_locator()
    if axis.axis_name == "x" and isinstance(locator, MaxNLocator):  # long numbers need more room
        locator = MaxNLocator(2 if len(axis.figure.axes) > 2 else 4, steps=[1, 2, 2.5, 5, 10])
    axis.set_major_locator(_Scaled(locator, factor))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value * factor:,.10g}".replace("-", "−")))
