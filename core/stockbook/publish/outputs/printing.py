"""Makes the PDF and the Word files from the pages that were read for print."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from stockbook.publish.outputs.paper.binding import one_chapter, whole_book
from stockbook.publish.outputs.paper.pieces import Page
from stockbook.publish.outputs.pdf import start_pdf
from stockbook.publish.outputs.word import read_template, start_bitmaps, write_word
from stockbook.publish.project.folder import Project
from stockbook.text import say


@contextmanager
def printed(
    pages: list[Page],
    chapters: Collection[str],
    fonts: list[str],
    project: Project,
    folder: Path,
    outputs: Collection[str],
) -> Iterator[None]:
    """Typst works while the caller writes the site. The rest is done afterwards."""
    config, pictures = project.config, folder / "print"
    book = whole_book(pages, config["title"], config["author"], say("book.season", season=config["season"]))
    with ExitStack() as started:
        bitmaps = started.enter_context(start_bitmaps(book, pictures, fonts)) if "word" in outputs else None
        pdf = started.enter_context(start_pdf(book, pictures, fonts, folder / "book.pdf")) if "pdf" in outputs else None
        yield
        if bitmaps:
            volumes = {page.name: one_chapter(page, book) for page in pages if page.name in chapters}
            write_word(book, volumes, bitmaps(), read_template(project), folder)
        if pdf:
            pdf()
