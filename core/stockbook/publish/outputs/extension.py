"""The Sphinx extension. It builds blocks straight into document nodes, so their text is never parsed."""

import html
import json
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from stockbook.publish.outputs.pdf import PdfBuilder
from stockbook.text import say

SITE_ONLY, PDF_ONLY = "site-only", "pdf-only"


def _paragraph(*parts: Any, classes: tuple[str, ...] = ()) -> nodes.paragraph:
    return nodes.paragraph("", "", *(nodes.Text(p) if isinstance(p, str) else p for p in parts), classes=list(classes))


def _link(text: str, address: str) -> nodes.reference:
    return nodes.reference("", text, refuri=address, internal=True)


class BlockDirective(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        block = json.loads((self.env.srcdir / self.arguments[0]).read_bytes())
        made = getattr(self, block["type"].lower())(block)
        if "label" in block:
            made[0]["names"].append(block["label"])
            self.state.document.note_explicit_target(made[0], made[0])
        return made

    def paragraph(self, block: dict[str, Any]) -> list[nodes.Element]:
        return [_paragraph(nodes.emphasis("", block["text"]) if block["italic"] else block["text"])]

    def bullets(self, block: dict[str, Any]) -> list[nodes.Element]:
        return [nodes.bullet_list("", *(nodes.list_item("", _paragraph(text)) for text in block["items"]))]

    def box(self, block: dict[str, Any]) -> list[nodes.Element]:
        items = [_paragraph(nodes.strong("", name), f" {text}") for name, text in block["items"]]
        return [nodes.admonition("", nodes.title("", block["title"]), *items, classes=[block["tone"], "advice"])]

    def links(self, block: dict[str, Any]) -> list[nodes.Element]:
        parts = [part for text, path in block["items"] for part in (" · ", _link(text, path))][1:]
        return [
            _paragraph(say("report.downloads"), *parts, classes=(SITE_ONLY,)),
            _paragraph(say("report.downloads_online"), classes=(PDF_ONLY,)),
        ]

    def figure(self, block: dict[str, Any]) -> list[nodes.Element]:
        image = nodes.image("", uri=block["image"], alt=block["alt"], width="100%", classes=["chart"])
        return [nodes.figure("", image, nodes.caption("", block["caption"]))]

    def table(self, block: dict[str, Any]) -> list[nodes.Element]:
        def row(cells: list[Any]) -> nodes.row:
            entries = (
                nodes.entry("", _paragraph(c), classes=["text-right"] * n) for c, n in zip(cells, block["numeric"])
            )
            return nodes.row("", *entries)

        rows = block["rows"]
        for cells, page in zip(rows, block["pages"]):
            text = nodes.inline("", cells[0])
            cells[0] = addnodes.pending_xref(
                "", text, refdomain="std", reftype="doc", reftarget=f"/{page}", refexplicit=True
            )
        group = nodes.tgroup("", *(nodes.colspec(colwidth=1) for _ in block["headers"]), cols=len(block["headers"]))
        group += [nodes.thead("", row(block["headers"])), nodes.tbody("", *map(row, rows))]
        return [
            nodes.table("", nodes.title("", block["caption"]), group, classes=["colwidths-auto", "results"]),
            _paragraph(_link(say("report.download"), block["download"]), classes=(SITE_ONLY, "table-download")),
        ]


def _drop_other_format(app: Sphinx, document: nodes.document, name: str) -> None:
    other = SITE_ONLY if isinstance(app.builder, PdfBuilder) else PDF_ONLY
    for node in list(document.findall(lambda n: isinstance(n, nodes.Element) and other in n["classes"])):
        node.parent.remove(node)


def _escape_titles(app: Sphinx, page: str, template: str, context: dict[str, Any], document: Any) -> None:
    """The theme prints a page's title, and on the search page the book's, without escaping them."""
    for key in ("pagetitle", *(["docstitle"] if page == "search" else [])):
        if key in context:
            context[key] = html.escape(context[key])


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("stockbook-block", BlockDirective)
    app.add_config_value("stockbook_cover", {}, "")
    app.add_builder(PdfBuilder)
    app.connect("doctree-resolved", _drop_other_format)
    app.connect("html-page-context", _escape_titles, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
