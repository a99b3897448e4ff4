"""A resolved Sphinx document as pieces. A node that print cannot show is a fault at the author's line."""

import posixpath
import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from docutils import nodes
from docutils.utils import get_source_line
from sphinx.builders import Builder
from sphinx.locale import admonitionlabels
from sphinx.util import logging

from stockbook.publish.outputs.paper import columns
from stockbook.publish.outputs.paper.formulas import mathml
from stockbook.publish.outputs.paper.html import HOLE, SITE_ONLY, HtmlReader
from stockbook.publish.outputs.paper.pictures import picture
from stockbook.publish.outputs.paper.pieces import (
    TONES,
    Anchor,
    Block,
    Break,
    Caption,
    Cell,
    Code,
    Figure,
    Footnote,
    Formula,
    Heading,
    Indented,
    Inline,
    Link,
    Listing,
    Look,
    Maths,
    Notice,
    Page,
    PageBreak,
    Paragraph,
    Piece,
    Rule,
    Text,
    UnprintableError,
    as_blocks,
    as_line,
    tint,
)
from stockbook.text import say

log = logging.getLogger(__name__)
PAGE = "page:"  # the scheme of a link to another page
TECHNICAL, PAGE_BREAK, BY_NAME = "technical-part", "page-break", "by-name"

_TRANSPARENT = {"document", "pending_xref", "download_reference", "PassthroughTextElement", "generated"}
_TRANSPARENT |= {"definition_list", "definition_list_item", "field_list", "field", "glossary", "hlist", "hlistcol"}
_TRANSPARENT |= {"compound", "legend", "target", "problematic", "manpage", "acronym"}
_SILENT = {"comment", "substitution_definition", "index", "meta", "toctree", "system_message", "footnote"}
_SILENT |= {"tabular_col_spec", "highlightlang"}
_MARKS = {"strong": "strong", "literal_strong": "strong", "emphasis": "emphasis", "literal_emphasis": "emphasis"}
_MARKS |= {"title_reference": "emphasis", "superscript": "super", "subscript": "sub", "literal": "code"}
_TONES = {"tip": "good", "hint": "good", "warning": "caution", "caution": "caution", "attention": "caution"}
_TONES |= {"danger": "bad", "error": "bad"}
_CONTROL = re.compile("\x1b\\[[0-9;]*[A-Za-z]|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def _location(node: Any) -> str:
    source, line = get_source_line(node)
    return f"{source}:{line or ''}"


def _classed(node: Any, prefix: str, known: Any) -> str:
    """The first of `known` that follows `prefix` in one of the node's classes."""
    return next((name for name in known if prefix + name in node["classes"]), "")


class PageReader:
    """Each method `on_NAME` gives the pieces for a node of the type NAME."""

    def __init__(self, builder: Builder, name: str, characters: dict[str, str]) -> None:
        """`characters` gains the place at which each character beyond ASCII is first used."""
        self.builder, self.name, self.characters = builder, name, characters
        self.document = builder.env.get_and_resolve_doctree(name, builder)
        self.footnotes = {id: note for note in self.document.findall(nodes.footnote) for id in note["ids"]}
        self.noted: set[str] = set()
        self.annex: list[Block] = []
        self.titles: list[Heading] = []  # of the sections that are open
        self.chapters = 0
        self.node: Any = self.document

    def page(self) -> Page:
        return Page(self.name, as_blocks([Anchor(self.name), *self.read(self.document, Look())]), self.annex)

    def read(self, node: Any, look: Look) -> list[Piece]:
        if isinstance(node, nodes.Text):
            return [self.text(node.astext(), look)]
        name, self.node = type(node).__name__, node
        if name in _SILENT:
            return [] if name == "footnote" else self.anchors(node)
        if PAGE_BREAK in node["classes"]:
            return [PageBreak(), *self.children(node, look)]
        if align := _classed(node, "text-", ("left", "center", "right")):
            look = replace(look, align=align)
        try:
            if name in _TRANSPARENT or name in _MARKS or isinstance(node, nodes.inline):
                return [
                    *self.anchors(node),
                    *self.children(node, look.marked(_MARKS[name]) if name in _MARKS else look),
                ]
            method = getattr(self, f"on_{name}", self.on_admonition if isinstance(node, nodes.Admonition) else None)
            if method is None:
                fix = f"Remove it, or put it in a ```{{div}} {SITE_ONLY} block."
                raise UnprintableError(f"the PDF and Word cannot show this {name.replace('_', ' ')}. {fix}")
            own = name in ("section", "figure", "table", "math_block", "container", "citation")  # these place their own
            return [*([] if own else self.anchors(node)), *method(node, look)]
        except UnprintableError as error:
            log.warning("%s", error, location=_location(node))
            return []

    def children(self, node: Any, look: Look, skip: Any = None) -> list[Piece]:
        children = [child for child in node.children if child is not skip]
        if any(isinstance(child, nodes.raw) and child.get("format") == "html" for child in children):
            return self.html(children, look)
        return [piece for child in children for piece in self.read(child, look)]

    def blocks(self, node: Any, look: Look, skip: Any = None, role: str = "") -> list[Block]:
        return as_blocks(self.children(node, look, skip), look.align, role)

    def html(self, siblings: list[Any], look: Look) -> list[Piece]:
        """MyST gives each tag as a node of its own, so tags are read together with all that lies between them."""
        raw = [isinstance(node, nodes.raw) and node.get("format") == "html" for node in siblings]
        parts = [node.astext() if raw[n] else f'<{HOLE} n="{n}"></{HOLE}>' for n, node in enumerate(siblings)]
        reader = HtmlReader(self.name, self.text, lambda n, look: self.read(siblings[n], look), self.link)
        self.node = siblings[raw.index(True)]
        pieces = reader.read(_CONTROL.sub("", "".join(parts)), look)
        for tag, error in reader.refused:
            # Of several tags of that name, the fault is likeliest in one with a style.
            found = sorted(
                (n for n, part in enumerate(parts) if f"<{tag}" in part.lower()), key=lambda n: "style" not in parts[n]
            )
            log.warning("%s", error, location=_location(siblings[found[0] if found else raw.index(True)]))
        return pieces

    def text(self, text: str, look: Look) -> Text:
        return Text(re.sub(r"[ \t\r\n]+", " ", self.printable(text)), look)

    def printable(self, text: str) -> str:
        text = _CONTROL.sub("", text)
        if not text.isascii():
            for character in set(text) - self.characters.keys():
                self.characters[character] = _location(self.node)
        return text

    def anchors(self, node: Any) -> Any:
        return [Anchor(self.name, identifier) for identifier in node["ids"]]

    def number(self, kind: str, node: Any) -> str:
        numbers = self.builder.env.toc_fignumbers.get(self.name, {}).get(kind, {})
        return next((".".join(map(str, numbers[i])) for i in node["ids"] if i in numbers), "")

    def caption(self, kind: str, node: Any, words: Any) -> Caption | None:
        if words is None:
            return None
        template, line = self.builder.config.numfig_format[kind], as_line(self.children(words, Look()))
        return Caption(kind, template, self.number(kind, node), line, self.anchors(node))

    def link(self, address: str, pieces: list[Piece]) -> list[Piece]:
        """An address that leads only to a file of the site is left as text."""
        path, _, identifier = address.partition("#")
        target: Anchor | str | None = None
        if path.startswith(PAGE):
            target = Anchor(path.removeprefix(PAGE), identifier)
        elif re.match(r"(?i)(https?|ftp|mailto|tel|doi):", address):
            target = address
        elif address.startswith("#"):
            target = Anchor(self.name, identifier)
        elif path.endswith(".html"):
            page = posixpath.normpath(posixpath.join(posixpath.dirname(self.name), unquote(path)))
            target = Anchor(page.removesuffix(".html"), identifier)
        line = [piece for piece in pieces if isinstance(piece, Inline)]
        return [Link(target, line)] if target and line and len(line) == len(pieces) else pieces

    def on_section(self, node: Any, look: Look) -> list[Piece]:
        first = not self.titles and not self.chapters
        self.chapters += not self.titles
        numbers = self.builder.env.toc_secnumbers.get(self.name, {}).get("" if first else f"#{node['ids'][0]}")
        title = [*self.anchors(node), *as_line(self.children(node[0], look))]
        heading = Heading(len(self.titles) + 1, ".".join(map(str, numbers or ())), title)
        if TECHNICAL in node["classes"] and self.titles:
            return self.technical(node, look)
        self.titles.append(heading)
        body = self.blocks(node, look, node[0])
        self.titles.pop()
        return [heading, *body]

    def technical(self, node: Any, look: Look) -> list[Piece]:
        """Goes to the annex, and leaves a sentence that leads there."""
        chapter = self.titles[0]
        name = say("book.annex", number=chapter.number) if chapter.number else say("book.annex_unnumbered")
        before, _, after = say("book.annex_title", annex=name, title="\0").partition("\0")
        title = [piece for piece in chapter.content if isinstance(piece, Text | Maths)]
        heading = Heading(1, "", [*self.anchors(node), self.text(before, look), *title, self.text(after, look)])
        self.annex += [heading, *self.blocks(node, look, node[0])]
        before, _, after = say("book.see_annex", annex="\0").partition("\0")
        link = Link(self.anchors(node)[0], [self.text(name, look)])
        return [Paragraph([self.text(before, look), link, self.text(after, look)])]

    def on_paragraph(self, node: Any, look: Look) -> Any:
        return self.blocks(node, look)

    on_compact_paragraph = on_paragraph

    def on_rubric(self, node: Any, look: Look) -> Any:
        return self.blocks(node, look, role="label")

    on_term = on_field_name = on_title = on_subtitle = on_caption = on_rubric

    def on_classifier(self, node: Any, look: Look) -> Any:
        return self.blocks(node, look.marked("emphasis"))

    def on_centered(self, node: Any, look: Look) -> Any:
        return self.blocks(node, replace(look.marked("strong"), align="center"))

    def on_attribution(self, node: Any, look: Look) -> Any:
        return as_blocks([self.text("—", look), *self.children(node, look)], look.align)

    def on_abbreviation(self, node: Any, look: Look) -> list[Piece]:
        meaning = node.get("explanation")
        return self.children(node, look) + ([self.text(f" ({meaning})", look)] if meaning else [])

    def on_line_block(self, node: Any, look: Look) -> Any:
        blocks = self.blocks(node, look)
        return [Indented(blocks)] if isinstance(node.parent, nodes.line_block) else blocks

    def on_line(self, node: Any, look: Look) -> list[Piece]:
        return self.children(node, look) + ([] if node is node.parent[-1] else [Break()])

    def on_transition(self, node: Any, look: Look) -> list[Piece]:
        return [] if "footnotes" in node["classes"] else [Rule()]

    def on_literal_block(self, node: Any, look: Look) -> list[Piece]:
        # A carriage return, as in a progress bar, writes over its line.
        text = re.sub(r"(?m)^.*\r(?=.)", "", self.printable(node.astext()).replace("\r\n", "\n"))
        lines = text.replace("\r", "").expandtabs().rstrip("\n").split("\n")
        if node.get("linenos"):
            first = node.get("highlight_args", {}).get("linenostart", 1)
            lines = [f"{number:>3}  {line}" for number, line in enumerate(lines, first)]
        return [Code("\n".join(lines))]

    on_doctest_block = on_literal_block

    def on_raw(self, node: Any, look: Look) -> list[Piece]:
        """HTML never comes here."""
        if node.get("format") == "latex" and node.astext().strip() == "\\\\":  # MyST's twin of a <br>
            return []
        if node.astext().strip() in (r"\newpage", r"\clearpage", r"\pagebreak"):
            return [PageBreak()]
        raise UnprintableError(f"raw {node.get('format')} would be in no output. Write it in Markdown or HTML.")

    def on_block_quote(self, node: Any, look: Look) -> list[Piece]:
        return [Indented(self.blocks(node, look))]

    on_definition = on_field_body = on_block_quote

    def on_bullet_list(self, node: Any, look: Look) -> list[Piece]:
        items = [
            [*self.anchors(item), *self.blocks(item, look)] for item in node.children if item.tagname == "list_item"
        ]
        return [Listing(items, node.get("enumtype", "bullet"), int(node.get("start", 1)))]

    on_enumerated_list = on_bullet_list

    def on_math(self, node: Any, look: Look) -> list[Piece]:
        if found := re.fullmatch(r"(?:\{\})?([\^_])(?:(\d)|\{(-?\d+)\})", node.astext()):  # as in 10$^4$ and CO$_2$
            digits = (found[2] or found[3]).replace("-", "−")
            return [self.text(digits, look.marked("super" if found[1] == "^" else "sub"))]
        return [Maths(mathml(self.printable(node.astext())))]

    def on_math_block(self, node: Any, look: Look) -> list[Piece]:
        number = node.get("number") and (self.number("displaymath", node) or str(node["number"]))
        return [Formula(mathml(self.printable(node.astext())), number or "", self.anchors(node))]

    def on_reference(self, node: Any, look: Look) -> list[Piece]:
        address = node.get("refuri") or f"#{node.get('refid', '')}"
        return self.link(address, self.children(node, look))

    on_number_reference = on_reference

    def on_citation_reference(self, node: Any, look: Look) -> list[Piece]:
        return self.link(f"#{node.get('refid', '')}", [self.text(f"[{node.astext()}]", look)])

    def on_footnote_reference(self, node: Any, look: Look) -> list[Piece]:
        note = self.footnotes.get(node.get("refid"))
        if note is None:  # Sphinx has reported it
            return []
        anchor, mark = self.anchors(note)[0], note[0].astext()
        if anchor.id in self.noted:
            return [Link(anchor, [self.text(mark, look.marked("super"))])]
        if any(isinstance(parent, nodes.footnote) for parent in _ancestors(node)):
            raise UnprintableError("print cannot show a footnote within a footnote. Join the two.")
        self.noted.add(anchor.id)
        return [Footnote(mark, anchor, self.blocks(note, Look(), note[0]))]

    def on_citation(self, node: Any, look: Look) -> list[Piece]:
        mark = [] if BY_NAME in node["classes"] else [self.text(f"[{node[0].astext()}] ", look)]
        return [Paragraph([*self.anchors(node), *mark, *as_line(self.children(node, look, node[0]))], role="entry")]

    def on_admonition(self, node: Any, look: Look) -> list[Piece]:
        name = type(node).__name__
        heading = node[0] if len(node) and isinstance(node[0], nodes.title | nodes.rubric) else None
        words = self.children(heading, look) if heading else [self.text(str(admonitionlabels.get(name, "")), look)]
        tone = next((_TONES[kind] for kind in [*node["classes"], name] if kind in _TONES), "note")
        return [Notice(tone, as_line([*words]), self.blocks(node, look, heading))]

    on_sidebar = on_topic = on_admonition

    def on_versionmodified(self, node: Any, look: Look) -> Any:
        return self.blocks(node, look)

    def on_container(self, node: Any, look: Look) -> list[Piece]:
        if node.get("literal_block") and isinstance(node[0], nodes.caption):
            return [self.caption("code-block", node, node[0]), *self.blocks(node, look, node[0])]  # type: ignore[list-item]
        if node.get("design_component") in ("card", "dropdown", "tab-item"):
            return [*self.anchors(node), *self.on_admonition(node, look)]
        return [*self.anchors(node), *self.blocks(node, look)]

    def on_image(self, node: Any, look: Look) -> list[Piece]:
        if urlsplit(node["uri"]).netloc:
            raise UnprintableError(f"the picture '{node['uri']}' is on the web. Put a copy in book/, and use that.")
        path = Path(self.builder.srcdir, node["candidates"].get("*") or next(iter(node["candidates"].values()), ""))
        if not path.is_file():  # Sphinx has reported it
            return []
        copy = Path(self.builder.outdir, f"picture-{len(self.builder.images)}")
        self.builder.images[copy.name] = copy.name
        made = picture(path, node.attributes, copy)
        made.alt = " ".join(_CONTROL.sub("", made.alt).split())
        if node.get("align") in ("left", "center", "right") and not isinstance(node.parent, nodes.TextElement):
            return [Paragraph([made], node["align"])]
        return [made]

    def on_figure(self, node: Any, look: Look) -> list[Piece]:
        words = next((child for child in node.children if isinstance(child, nodes.caption)), None)
        position = node.index(words) if words else len(node)
        body, legend = nodes.container(), node.children[position + 1 :]
        body.children = node.children[:position]
        figure = Figure(self.blocks(body, replace(look, align="center")), self.caption("figure", node, words))
        below = as_blocks([piece for child in legend for piece in self.read(child, look)])
        return [*([] if words else self.anchors(node)), figure, *below]

    def on_table(self, node: Any, look: Look) -> list[Piece]:
        words = node[0] if isinstance(node[0], nodes.title) else None
        caption = self.caption("table", node, words)
        rows: list[list[Cell]] = []
        header_rows = 0
        for group in (child for child in node.children if isinstance(child, nodes.tgroup)):
            stubs = sum(bool(spec.get("stub")) for spec in group.children if isinstance(spec, nodes.colspec))
            for part in (child for child in group.children if isinstance(child, nodes.thead | nodes.tbody)):
                heading = isinstance(part, nodes.thead)
                header_rows += len(part) if heading else 0
                rows += [
                    [self.cell(entry, heading or n < stubs) for n, entry in enumerate(row.children)] for row in part
                ]
        return [*([] if words else self.anchors(node)), *columns.tables(caption, rows, header_rows)]

    def cell(self, entry: Any, heading: bool) -> Cell:
        look = Look(frozenset(["strong"] if heading else []), align=_classed(entry, "text-", ("center", "right")))
        tone = _classed(entry, "tone-", TONES)
        spans = entry.get("morecols", 0) + 1, entry.get("morerows", 0) + 1
        return Cell(self.blocks(entry, look), *spans, tint(TONES[tone], 0.25) if tone else "")


def _ancestors(node: Any) -> Any:
    while node := node.parent:
        yield node
