"""The Sphinx extension: our two directives, and what is done to each page once it is read and before it is written."""

import html
import re
from typing import Any

from bs4 import BeautifulSoup
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from stockbook.publish.outputs import incremental, outlines, site_language, technical
from stockbook.publish.outputs.block_nodes import PDF_ONLY, BlockDirective
from stockbook.publish.outputs.paper.binding import PrintBuilder
from stockbook.publish.outputs.paper.html import SITE_ONLY
from stockbook.publish.outputs.paper.reading import BY_NAME
from stockbook.text import say

_COMMENT = re.compile(r"(?s)<!--.*?(?:-->|\Z)")
_PICTURE = re.compile(r"""(?is)(<img\b(?:"[^"]*"|'[^']*'|[^'">])*>)""")
_OURS = re.compile(r"(figure|table)-([\w-]+)")


def _read(app: Sphinx, document: nodes.document) -> None:
    for node in list(document.findall(nodes.raw)):
        if node.get("format") == "html":
            node.parent.replace(node, _html_parts(node))
    site_language.join_lines(document)
    technical.gather(document)
    _point_at_own_blocks(document, app.config.stockbook_labels.get(app.env.docname))


def _html_parts(node: nodes.raw) -> list[nodes.Node]:
    """Without comments, which anyone could read in the site's files, and with pictures that Sphinx will copy."""
    parts: list[nodes.Node] = []
    text = _COMMENT.sub("", node.astext())
    for position, part in enumerate([text] if "<script" in text.lower() else _PICTURE.split(text)):
        made: nodes.Element = nodes.raw("", part, format="html")
        if position % 2:
            given: Any = BeautifulSoup(part, "lxml").find("img")
            sizes = dict(re.findall(r"(?:^|;)\s*(width|height)\s*:\s*([^;]+)", given.get("style", ""))) | given.attrs
            options = {key: sizes[key] for key in ("width", "height") if re.fullmatch(r"[\d.]+\D*", sizes.get(key, ""))}
            made = nodes.image("", uri=given.get("src", ""), alt=given.get("alt", ""), **options)
        made.source, made.line = node.source, node.line
        if part:
            parts.append(made)
    if parts and isinstance(parts[0], nodes.Element):
        parts[0].update_basic_atts(node)
    return parts


def _point_at_own_blocks(document: nodes.document, page: dict[str, Any] | None) -> None:
    """`figure-kobe` is this page's figure of that name, as chapters made from one template must not clash."""
    for node in document.findall(addnodes.pending_xref):
        name = _OURS.fullmatch(node["reftarget"].removeprefix("#"))
        if not page or not name or name[0] in document.nameids:
            continue
        if name[0] in page["labels"]:
            node["reftarget"] = f"{page['prefix']}-{name[0]}"
        elif page["rejected"] or name[2].partition("-")[0] in page["parts"]:
            node["stockbook_absent"] = name[1]


def _name_absent_block(app: Sphinx, environment: Any, node: nodes.Element, text: nodes.Element) -> nodes.Node | None:
    """Not every fit has every figure. Any other name that leads nowhere is a fault."""
    kind = node.get("stockbook_absent")
    return nodes.inline("", say(f"book.absent_{kind}")) if kind else None


def _resolved(app: Sphinx, document: nodes.document, name: str) -> None:
    printing = isinstance(app.builder, PrintBuilder)
    other = SITE_ONLY if printing else PDF_ONLY
    unwanted = [node for node in document.findall(nodes.Element) if {other, f"tag_{other}"} & {*node["classes"]}]
    for found in unwanted:
        if found in found.parent.children:
            found.parent.remove(found)
    if getattr(app.config, "bibtex_reference_style", "") in site_language.BY_AUTHOR:
        for entry in document.findall(nodes.citation):
            entry["classes"] += [BY_NAME] if isinstance(entry.parent, nodes.container) else []
    if not printing:
        technical.fold(document)


def _escape_titles(app: Sphinx, page: str, template: str, context: dict[str, Any], document: Any) -> None:
    """The theme prints a page's title, and on the search page the book's, without escaping them."""
    for key in ("pagetitle", *(["docstitle"] if page == "search" else [])):
        if key in context:
            context[key] = html.escape(context[key])


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("stockbook-block", BlockDirective)
    app.add_directive("technical-part", technical.TechnicalDirective)
    app.add_config_value("stockbook_labels", {}, "")
    app.add_builder(PrintBuilder)
    site_language.setup(app)
    incremental.setup(app)
    outlines.setup(app)
    app.connect("doctree-read", _read, priority=100)  # before Sphinx gathers the pictures and the contents
    app.connect("missing-reference", _name_absent_block)
    app.connect("doctree-resolved", _resolved)
    app.connect("html-page-context", _escape_titles, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
