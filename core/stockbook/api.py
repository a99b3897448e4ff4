"""The functions that a notebook calls."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from stockbook.advice.loop.custom import Function
from stockbook.assessments import loading, running
from stockbook.assessments.loading import Assessment
from stockbook.assessments.packing import RESULT_VARIABLE, unpack_result
from stockbook.assessments.result import Result
from stockbook.errors import InputError
from stockbook.publish.project.language import language_beside
from stockbook.text.language import current, speaking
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
    scheduler to run the loop on. The words are in the language of the book that the file belongs to.
    """
    assessment = source if isinstance(source, Assessment) else load(source)
    language = language_beside(assessment.files.folder)
    finished = Path(os.environ.get(RESULT_VARIABLE, ""))
    if not procedures and finished.is_file() and (result := unpack_result(finished.read_bytes(), assessment)):
        if language.locale.language == "zh":
            from stockbook.report.style import chinese_in_own_figures

            chinese_in_own_figures()
        return replace(result, language=language)
    with speaking(language):
        test = partial(running.tested_now, functions=procedures, scheduler=scheduler)
        return replace(running.run(assessment, tabulate, test=test), language=language)


def show(result: Result, part: str, *, scenario: str | None = None) -> None:
    """Displays one part of a chapter, such as "advice" or "kobe", with its figures, tables and sentences.

    By default it is of the headline scenario.
    """
    from IPython.display import display

    from stockbook.report.parts import blocks
    from stockbook.report.rendering import bundle

    with speaking(result.language or current()):
        if found := blocks(result, part, scenario):
            display(bundle(found), raw=True)


def plot(result: Result, part: str, *, scenario: str | None = None) -> "Figure":
    """The first figure of a part, as a matplotlib figure to adjust or save."""
    from stockbook.report.blocks import Figure as FigureBlock
    from stockbook.report.parts import blocks
    from stockbook.report.style import drawn

    with speaking(result.language or current()):
        for block in blocks(result, part, scenario):
            if isinstance(block, FigureBlock):
                return drawn(block)
    raise InputError(f"{result.assessment.id}: the part '{part}' has no figure for this result. Use show() for it.")
