"""A chapter's technical part: all that follows a `{technical-part}` block. It is folded, or in print an annex."""

from docutils import nodes
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from stockbook.publish.outputs.paper.reading import TECHNICAL
from stockbook.text import say

log = logging.getLogger(__name__)


class technical_start(nodes.General, nodes.Element):
    pass


class TechnicalDirective(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        start = technical_start()
        self.set_source_info(start)
        return [start]


def gather(document: nodes.document) -> None:
    """Makes what follows the mark into one last section of the chapter."""
    for position, start in enumerate(list(document.findall(technical_start))):
        if position or not isinstance(start.parent, nodes.section):
            log.warning(
                "{technical-part} stands once in a page, below its title and outside any block.", location=start
            )
            start.parent.remove(start)
            continue
        part = nodes.section(
            "", nodes.title("", say("book.technical_part")), classes=[TECHNICAL], names=["technical part"]
        )
        part.source, part.line = start.source, start.line
        notes: list[nodes.Node] = []
        node: nodes.Element = start
        while isinstance(parent := node.parent, nodes.section):
            after = parent.index(node) + 1
            part += parent.children[after:]
            del parent[after:]
            node = parent
        start.parent.remove(start)
        for note in list(part.findall(_is_footnote)):  # these are the whole page's, and must not be folded away
            note.parent.remove(note)
            notes.append(note)
        document.note_implicit_target(part)
        node += [part, *notes] if len(part) > 1 else notes


def _is_footnote(node: nodes.Node) -> bool:
    return isinstance(node, nodes.footnote) or (isinstance(node, nodes.transition) and "footnotes" in node["classes"])


def fold(document: nodes.document) -> None:
    """Each section of the part opens on a click, or when a link leads into it."""

    def html(text: str) -> nodes.raw:
        return nodes.raw("", text, format="html")

    for part in list(document.findall(nodes.section)):
        if TECHNICAL in part["classes"]:
            sections = [child for child in part.children if isinstance(child, nodes.section)]
            loose = len(sections) < len(part) - 1
            for section in [part] if loose else sections:
                section.insert(1, html("</summary>"))
                section.insert(0, html('<details class="technical"><summary>'))
                section.append(html("</details>"))
