"""The Sphinx builder that reads the whole book as pieces, and the volumes that are bound from them."""

from collections.abc import Iterator
from typing import Any

from sphinx import addnodes
from sphinx.builders import Builder

from stockbook.publish.outputs.paper.pieces import (
    Anchor,
    Block,
    Heading,
    Link,
    Page,
    Paragraph,
    Text,
    Volume,
    plain,
    within,
)
from stockbook.publish.outputs.paper.reading import PAGE, PageReader
from stockbook.text import say


class PrintBuilder(Builder):
    """Writes only the pictures. The rest is left in `pages`."""

    name = "stockbook-print"
    format = "print"
    supported_image_types = ["image/svg+xml", "image/png", "image/gif", "image/jpeg"]
    supported_remote_images = True  # or Sphinx would fetch them; the reader refuses them

    def init(self) -> None:
        self.pages: list[Page] = []
        self.characters: dict[str, str] = {}
        for tag in ("latex", "pdf", "word"):  # Jupyter Book's authors write {only} latex for print
            self.tags.add(tag)

    def get_outdated_docs(self) -> str:
        return "the whole book"

    def get_target_uri(self, docname: str, typ: str | None = None) -> str:
        return PAGE + docname

    def get_relative_uri(self, from_: str, to: str, typ: str | None = None) -> str:
        return self.get_target_uri(to)

    def _in_order(self, docname: str) -> Iterator[str]:
        yield docname
        for child in self.env.toctree_includes.get(docname, []):
            yield from self._in_order(child)

    def write(self, *ignored: Any) -> None:  # type: ignore[misc]
        lists = self.env.tocs[self.config.root_doc].findall(addnodes.toctree)
        parts = {toc["includefiles"][0]: toc["caption"] for toc in lists if toc["caption"] and toc["includefiles"]}
        for name in self._in_order(self.config.root_doc):
            page = PageReader(self, name, self.characters).page()
            if name in parts:
                page.blocks.insert(0, Paragraph([Text(parts[name])], role="part"))
            self.pages.append(page)


def whole_book(pages: list[Page], title: str, author: str, season: str) -> Volume:
    """The annexes follow the last page."""
    bound = [page.blocks for page in pages] + [page.annex for page in pages if page.annex]
    return Volume(title, "", author, season, bound)


def one_chapter(page: Page, book: Volume) -> Volume:
    """With the references that it cites, and its annex."""
    own = [*page.blocks, *page.annex]
    cited = {link.target for link in within(own) if isinstance(link, Link)} - set(anchors(own))
    entries: list[Block] = [
        entry
        for entry in within(book.pages)
        if isinstance(entry, Paragraph) and entry.role == "entry" and cited.intersection(anchors(entry))
    ]
    references = [Heading(1, "", [Text(say("book.references"))]), *entries] if entries else []
    blocks = [block for block in page.blocks if not (isinstance(block, Paragraph) and block.role == "part")]
    title = next((plain(block.content) for block in blocks if isinstance(block, Heading)), page.name)
    return Volume(
        title, book.title, book.author, book.season, [part for part in (blocks, references, page.annex) if part]
    )


def anchors(pieces: Any) -> list[Anchor]:
    return [piece for piece in within(pieces) if isinstance(piece, Anchor)]


def live_targets(volume: Volume) -> set[Anchor]:
    """The places that a link leads to, and that this volume has. A link to any other is set as plain text."""
    targets = {link.target for link in within(volume.pages) if isinstance(link, Link)}
    return {anchor for anchor in anchors(volume.pages) if anchor in targets}
