"""The PDF, which Typst sets."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

from stockbook.publish.outputs.paper.pieces import Volume
from stockbook.publish.outputs.pdf.markup import TypstWriter
from stockbook.publish.outputs.typst_process import setting


def start_pdf(volume: Volume, folder: Path, fonts: list[str], pdf: Path) -> AbstractContextManager[Callable[[], None]]:
    """`folder` has the pictures. Gives a function that waits for the PDF."""
    (folder / "book.typ").write_text(TypstWriter(volume).write(), encoding="utf-8")
    return setting(folder / "book.typ", pdf, fonts, "The PDF could not be set")
