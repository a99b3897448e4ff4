"""The functions that a notebook calls."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from stockbook.advice.loop.custom import Function
from stockbook.assessments import loading, running
from stockbook.assessments.loading import Assessment
from stockbook.assessments.packing import RESULT_VARIABLE, unpack_result
from stockbook.assessments.result import Result
from stockbook.errors import InputError
from stockbook.wording import tabulate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Assessment", "InputError", "Result", "load", "plot", "run", "show"]


def load(path: str | os.PathLike[str]) -> Assessment:
    """Reads and checks a parameter file and its data, and fits nothing. Raises InputError."""
    return loading.load(Path(path))


def run(
    source: str | os.PathLike[str] | Assessment,
    *,
    procedures: Mapping[str, Function] | None = None,
    scheduler: str | None = None,
) -> Result:
    """Runs every scenario of a parameter file, or of a loaded assessment, and tests the advice in a closed loop.

    `procedures` are functions of your own for the loop to test too, by name. `scheduler` is the address of a Dask
    scheduler to run the loop on.
    """
    assessment = source if isinstance(source, Assessment) else load(source)
    finished = Path(os.environ.get(RESULT_VARIABLE, ""))
    if not procedures and finished.is_file() and (result := unpack_result(finished.read_bytes(), assessment)):
        return result
    return running.run(
        assessment, tabulate, test=partial(running.tested_now, functions=procedures, scheduler=scheduler)
    )


def show(result: Result, part: str, *, scenario: str | None = None) -> None:
    """Displays one part of a chapter, such as "advice" or "kobe", with its figures, tables and sentences.

    By default it is of the headline scenario.
    """
    from IPython.display import display

    from stockbook.report.parts import blocks
    from stockbook.report.rendering import bundle

    if found := blocks(result, part, scenario):
        display(bundle(found), raw=True)


def plot(result: Result, part: str, *, scenario: str | None = None) -> "Figure":
    """The first figure of a part, as a matplotlib figure to adjust or save."""
    from stockbook.report.blocks import Figure as FigureBlock
    from stockbook.report.parts import blocks
    from stockbook.report.style import drawn

    for block in blocks(result, part, scenario):
        if isinstance(block, FigureBlock):
            return drawn(block)
    raise InputError(f"{result.assessment.id}: the part '{part}' has no figure for this result. Use show() for it.")
