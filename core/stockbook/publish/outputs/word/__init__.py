"""The Word files: the whole book, and each chapter alone."""

from collections.abc import Mapping
from pathlib import Path

import typst

from stockbook.errors import BuildError, InputError
from stockbook.publish.outputs.paper.pieces import Picture, Volume, within
from stockbook.publish.outputs.word.body import BodyWriter
from stockbook.publish.outputs.word.package import WordFile
from stockbook.publish.project.folder import Project
from stockbook.text import say

PIXELS_PER_INCH = 200


def bitmaps(volume: Volume, folder: Path, fonts: list[str]) -> dict[Path, bytes]:
    """Each picture as PNG or JPEG, which every version of Word shows. Typst draws those in `folder` that are SVG."""
    pictures = [piece for piece in within(volume.pages) if isinstance(piece, Picture)]
    drawings = [picture for picture in pictures if picture.path.suffix == ".svg"]
    found = {picture.path: picture.path.read_bytes() for picture in pictures if picture.path.suffix != ".svg"}
    if not drawings:
        return found
    pages = "#pagebreak()".join(f'#image("{each.path.name}", width: {each.width:.1f}pt)' for each in drawings)
    (folder / "drawings.typ").write_text(
        f"#set page(width: auto, height: auto, margin: 0pt)\n{pages}", encoding="utf-8"
    )
    try:
        drawn = typst.compile(
            str(folder / "drawings.typ"), format="png", ppi=PIXELS_PER_INCH, font_paths=fonts, ignore_system_fonts=True
        )
    except RuntimeError as error:
        raise BuildError(f"A picture could not be drawn for Word: {error}. Check the pictures in book/.") from None
    return found | dict(zip((each.path for each in drawings), drawn if isinstance(drawn, list) else [drawn]))


def as_word(volume: Volume, pictures: Mapping[Path, bytes], template: bytes | None) -> bytes:
    file = WordFile(template, say("book.footer", title=volume.title, season=volume.season))
    BodyWriter(file, volume, pictures).write()
    return file.saved(volume.title, volume.author)


def write_word(
    book: Volume, chapters: Mapping[str, Volume], pictures: Mapping[Path, bytes], template: bytes | None, folder: Path
) -> None:
    (folder / "book.docx").write_bytes(as_word(book, pictures, template))
    (folder / "word").mkdir()
    for name, chapter in chapters.items():
        (folder / "word" / f"{name}.docx").write_bytes(as_word(chapter, pictures, template))


def read_template(project: Project) -> bytes | None:
    """The agency's file that _config.yml names. It lives in book/, so that a closed season keeps it."""
    if not (name := project.config.get("word_template")):
        return None

    def fault(problem: str) -> InputError:
        return InputError(project.document("_config.yml").fault(("word_template",), problem))

    path = project.root / "book" / str(name).replace("\\", "/").removeprefix("book/")
    if path not in project.book_files():
        raise fault(f"there is no file '{name}' in book/. Put your .docx or .dotx there, and give its name.")
    content = path.read_bytes()
    try:
        WordFile(content or b"empty", "")
    except Exception:  # the readers of zip, XML and Word raise many types
        raise fault(f"'{name}' cannot be read. Open it in Word, and save it as a .docx with no password.") from None
    return content
