"""The Word files: the whole book, and each chapter alone."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from stockbook.errors import InputError
from stockbook.publish.outputs.paper.pieces import Picture, Volume, within
from stockbook.publish.outputs.typst_process import setting
from stockbook.publish.outputs.word.body import BodyWriter
from stockbook.publish.outputs.word.package import WordFile
from stockbook.publish.project.folder import Project
from stockbook.text import say


@contextmanager
def start_bitmaps(volume: Volume, folder: Path, fonts: list[str]) -> Iterator[Callable[[], dict[Path, bytes]]]:
    """Yields a function that waits for each picture as PNG or JPEG, which every version of Word shows.

    Typst draws those in `folder` that are SVG.
    """
    pictures = [piece for piece in within(volume.pages) if isinstance(piece, Picture)]
    drawings = [picture for picture in pictures if picture.path.suffix == ".svg"]
    source, drawn = folder / "drawings.typ", folder / "drawn"
    pages = "#pagebreak()".join(f'#image("{each.path.name}", width: {each.width:.1f}pt)' for each in drawings)
    source.write_text(f"#set page(width: auto, height: auto, margin: 0pt)\n{pages}", encoding="utf-8")
    files = {each.path: each.path for each in pictures}
    files |= {each.path: drawn / f"{number}.png" for number, each in enumerate(drawings)}
    with setting(source, drawn, fonts, "A picture could not be drawn for Word") as wait:

        def bitmaps() -> dict[Path, bytes]:
            wait()
            return {path: file.read_bytes() for path, file in files.items()}

        yield bitmaps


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
