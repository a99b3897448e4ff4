"""Builds blocks straight into Sphinx's nodes, so their text is never parsed."""

import json
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.util.docutils import SphinxDirective

from stockbook.publish.outputs.paper.html import SITE_ONLY
from stockbook.publish.outputs.paper.reading import PAGE_BREAK
from stockbook.text import say

PDF_ONLY = "pdf-only"  # and Word
DOWNLOADS, BETWEEN_LINKS = "downloads", " · "


def _paragraph(*parts: Any, classes: tuple[str, ...] = ()) -> nodes.paragraph:
    return nodes.paragraph("", "", *(nodes.Text(p) if isinstance(p, str) else p for p in parts), classes=list(classes))


def _link(text: str, address: str) -> nodes.reference:
    return nodes.reference("", text, refuri=address, internal=True)


class BlockDirective(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        block = json.loads((self.env.srcdir / self.arguments[0]).read_bytes())
        made = getattr(self, block["type"].lower())(block)
        for node in made:
            self.set_source_info(node)
        if "label" in block:
            made[0]["names"].append(block["label"])
            self.state.document.note_explicit_target(made[0], made[0])
        return made

    def paragraph(self, block: dict[str, Any]) -> list[nodes.Element]:
        return [_paragraph(nodes.emphasis("", block["text"]) if block["italic"] else block["text"])]

    def heading(self, block: dict[str, Any]) -> list[nodes.Element]:
        """Within a fold, where no section can start."""
        return [nodes.rubric("", block["text"])]

    def pagebreak(self, block: dict[str, Any]) -> list[nodes.Element]:
        return [nodes.container(classes=[PAGE_BREAK, PDF_ONLY])]

    def bullets(self, block: dict[str, Any]) -> list[nodes.Element]:
        return [nodes.bullet_list("", *(nodes.list_item("", _paragraph(text)) for text in block["items"]))]

    def box(self, block: dict[str, Any]) -> list[nodes.Element]:
        items = [
            _paragraph(nodes.strong("", name), say("common.between_sentences") + text) for name, text in block["items"]
        ]
        return [nodes.admonition("", nodes.title("", block["title"]), *items, classes=[block["tone"], "advice"])]

    def links(self, block: dict[str, Any]) -> list[nodes.Element]:
        parts = [part for text, path in block["items"] for part in (BETWEEN_LINKS, _link(text, path))][1:]
        in_print = [_paragraph(say("report.downloads_online"), classes=(PDF_ONLY,))] if block["told_in_print"] else []
        return [_paragraph(say("report.downloads"), *parts, classes=(SITE_ONLY, DOWNLOADS)), *in_print]

    def figure(self, block: dict[str, Any]) -> list[nodes.Element]:
        image = nodes.image("", uri=block["image"], alt=block["alt"], width="100%", classes=["chart"])
        return [nodes.figure("", image, nodes.caption("", block["caption"]))]

    def table(self, block: dict[str, Any]) -> list[nodes.Element]:
        def row(cells: list[Any], tones: list[str] | None = None, bold: bool = False) -> nodes.row:
            made = nodes.row()
            for cell, numeric, tone in zip(cells, block["numeric"], tones or [""] * len(cells)):
                classes = (["text-right"] if numeric else []) + ([f"tone-{tone}"] if tone else [])
                words = nodes.Text(cell) if isinstance(cell, str) else cell
                made += nodes.entry("", _paragraph(nodes.strong("", "", words) if bold else words), classes=classes)
            return made

        rows = block["rows"]
        for cells, page in zip(rows, block["pages"]):
            text = nodes.inline("", cells[0])
            cells[0] = addnodes.pending_xref(
                "", text, refdomain="std", reftype="doc", reftarget=f"/{page}", refexplicit=True
            )
        group = nodes.tgroup("", *(nodes.colspec(colwidth=1) for _ in block["headers"]), cols=len(block["headers"]))
        tones = block["tones"] or [None] * len(rows)
        body = [row(cells, tones[number], number in block["bold"]) for number, cells in enumerate(rows)]
        group += [nodes.thead("", row(block["headers"])), nodes.tbody("", *body)]
        return [
            nodes.table("", nodes.title("", block["caption"]), group, classes=["colwidths-auto", "results"]),
            _paragraph(_link(say("report.download"), block["download"]), classes=(SITE_ONLY, "table-download")),
        ]
