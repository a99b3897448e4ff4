"""The PDF, which Typst sets."""

from pathlib import Path

import typst

from stockbook.errors import BuildError
from stockbook.publish.outputs.paper.pieces import Volume
from stockbook.publish.outputs.pdf.markup import TypstWriter


def write_source(volume: Volume, folder: Path) -> None:
    """In the `folder` that has the pictures."""
    (folder / "book.typ").write_text(TypstWriter(volume).write(), encoding="utf-8")


def compile_pdf(folder: Path, fonts: list[str], pdf: Path) -> None:
    try:
        typst.compile(str(folder / "book.typ"), output=str(pdf), font_paths=fonts, ignore_system_fonts=True)
    except RuntimeError as error:
        raise BuildError(f"The PDF could not be set: {error}. Check the pictures in book/.") from None
