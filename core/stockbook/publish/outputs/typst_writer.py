"""A resolved Sphinx document as Typst. Text is only ever emitted as strings, and an unknown node is an error."""

import re
from collections.abc import Callable
from typing import Any

from docutils import nodes
from tex2typst import tex2typst

from stockbook.errors import BuildError
from stockbook.inputs.fingerprint import digest

_TRANSPARENT = {
    "document",
    "compound",
    "container",
    "inline",
    "abbreviation",
    "pending_xref",
    "legend",
    "footer",
}
_TRANSPARENT |= {"download_reference", "term", "classifier", "line_block", "PassthroughTextElement"}
_SILENT = {
    "comment",
    "substitution_definition",
    "index",
    "meta",
    "toctree",
    "system_message",
    "colspec",
    "target",
}
_WRAPPED = {"strong": "strong", "literal_strong": "strong", "emphasis": "emph", "literal_emphasis": "emph"}
_WRAPPED |= {"title_reference": "emph", "superscript": "super", "subscript": "sub", "rubric": "strong"}
_TONES = {"tip": "good", "hint": "good", "warning": "caution", "caution": "caution", "attention": "caution"}
_TONES |= {"danger": "bad", "error": "bad"}
LONGEST_WORD = 18


def string(text: str) -> str:
    return '"' + re.sub(r'[\\"\x00-\x1f]', lambda found: f"\\u{{{ord(found[0]):x}}}", text) + '"'


class TypstWriter:
    """Each method returns markup that is made only of `#...` expressions."""

    def __init__(self, docname: str, environment: Any, image_path: Callable[[Any], str]) -> None:
        self.docname, self.environment, self.image_path = docname, environment, image_path
        self.depth = 0
        self.in_table = False
        self.anchored: set[str] = set()

    def write(self, document: nodes.document) -> str:
        return self.anchor("") + self.node(document)

    def node(self, node: Any) -> str:
        name = type(node).__name__
        if isinstance(node, nodes.Text):
            text = node.astext().replace("\n", " ")
            if self.in_table:  # a checksum or a long key must be able to wrap, or it would run off the page
                text = re.sub(
                    rf"\S{{{LONGEST_WORD},}}",
                    lambda w: re.sub(r"([._/]|[^._/]{12})", "\\1\u200b", w[0]),
                    text,
                )
            return "#" + string(text)
        anchors = "".join(self.anchor(identifier) for identifier in node["ids"])
        if name == "section":
            return self.section(node, anchors)
        if name in _SILENT:
            return anchors
        if name in _TRANSPARENT:
            return anchors + self.children(node)
        if name in _WRAPPED:
            return anchors + f"#{_WRAPPED[name]}[{self.children(node)}]"
        method = self.admonition if isinstance(node, nodes.Admonition) else getattr(self, f"on_{name}", None)
        if method is None:
            raise BuildError(
                f"{self.docname}: the PDF cannot show a '{name}' ({node.astext()[:60]!r}). Remove it from the page."
            )
        return anchors + method(node)

    def children(self, node: Any, start: int = 0) -> str:
        return "".join(self.node(child) for child in node.children[start:])

    def label(self, identifier: str, docname: str | None = None) -> str:
        return f"<a{digest(docname or self.docname, identifier)[:16]}>"

    def anchor(self, identifier: str) -> str:
        if identifier in self.anchored:
            return ""
        self.anchored.add(identifier)
        return f"#metadata(none){self.label(identifier)}"

    def section(self, node: Any, anchors: str) -> str:
        self.depth += 1
        number = self.environment.toc_secnumbers.get(self.docname, {}).get(
            "" if self.depth == 1 else f"#{node['ids'][0]}"
        )
        prefix = "#" + string(".".join(map(str, number)) + "\u2002") if number else ""
        result = f"#heading(level: {self.depth})[{prefix}{anchors}{self.children(node[0])}]\n{self.children(node, 1)}"
        self.depth -= 1
        return result

    def numbered(self, kind: str, node: Any, caption: Any) -> str:
        numbers = self.environment.toc_fignumbers.get(self.docname, {}).get(kind, {})
        number = next((numbers[i] for i in node["ids"] if i in numbers), None)
        prefix = self.environment.config.numfig_format[kind] % ".".join(map(str, number)) if number else ""
        return f"caption({string(prefix)})[{self.children(caption)}]" if caption is not None else "none"

    def on_paragraph(self, node: Any) -> str:
        return self.children(node) + ("" if node is node.parent[-1] and self.in_table else "#parbreak()\n")

    on_compact_paragraph = on_attribution = on_paragraph

    def on_line(self, node: Any) -> str:
        return self.children(node) + "#linebreak()"

    def on_transition(self, node: Any) -> str:
        return "#line(length: 100%)"

    def on_literal(self, node: Any) -> str:
        return f"#raw({string(node.astext())})"

    def on_literal_block(self, node: Any) -> str:
        return f"#raw({string(node.astext())}, block: true)"

    def on_raw(self, node: Any) -> str:
        return "#linebreak()" if node.get("format") == "html" and node.astext().startswith("<br") else ""

    def on_block_quote(self, node: Any) -> str:
        return f"#quote(block: true)[{self.children(node)}]"

    def on_bullet_list(self, node: Any, function: str = "list") -> str:
        return f"#{function}({', '.join(f'[{self.children(item)}]' for item in node.children)})"

    def on_enumerated_list(self, node: Any) -> str:
        return self.on_bullet_list(node, "enum")

    def on_definition_list(self, node: Any) -> str:
        items = (f"terms.item([{self.children(item[0])}], [{self.children(item[-1])}])" for item in node.children)
        return f"#terms({', '.join(items)})"

    def on_math(self, node: Any, block: bool = False) -> str:
        try:
            source = tex2typst(node.astext())
        except Exception as error:  # the converter raises its own types
            raise BuildError(f"{self.docname}: the PDF cannot set the formula {node.astext()!r} ({error}).") from None
        return f'#math.equation(block: {str(block).lower()}, eval({string(source)}, mode: "math").body)'

    def on_math_block(self, node: Any) -> str:
        numbers = self.environment.toc_fignumbers.get(self.docname, {}).get("displaymath", {})
        number = next((".".join(map(str, numbers[i])) for i in node["ids"] if i in numbers), node.get("number"))
        return f"#formula({string(f'({number})' if number else '')})[{self.on_math(node, block=True)}]"

    def on_reference(self, node: Any) -> str:
        address, text = node.get("refuri"), self.children(node)
        if address is None or address.startswith("#"):
            return f"#jump({self.label(node.get('refid') or (address or '#')[1:])})[{text}]"
        if address.startswith("page:"):
            docname, _, identifier = address.removeprefix("page:").partition("#")
            return f"#jump({self.label(identifier, docname)})[{text}]"
        return f"#link({string(address)})[{text}]" if ":" in address else text

    on_number_reference = on_reference

    def on_footnote_reference(self, node: Any) -> str:
        return f"#super[{self.on_reference(node)}]"

    def on_citation(self, node: Any) -> str:
        labelled = isinstance(node[0], nodes.label)
        mark = "#" + string(f"[{node[0].astext()}] ") if labelled and isinstance(node, nodes.footnote) else ""
        return f"#block[{mark}{self.children(node, int(labelled))}]"

    on_footnote = on_citation

    def admonition(self, node: Any) -> str:
        titled = isinstance(node[0], nodes.title)
        title = self.children(node[0]) if titled else "#" + string(type(node).__name__.capitalize())
        tone = next((_TONES[name] for name in [*node["classes"], type(node).__name__] if name in _TONES), "note")
        return f"#notice({string(tone)})[{title}][{self.children(node, int(titled))}]"

    def on_image(self, node: Any) -> str:
        return f"#picture({string(self.image_path(node))}, {string(node.get('alt', ''))})"

    def on_figure(self, node: Any) -> str:
        caption = next((child for child in node.children if isinstance(child, nodes.caption)), None)
        body = "".join(self.node(child) for child in node.children if child is not caption)
        return f"#illustration({self.numbered('figure', node, caption)})[{body}]\n"

    def on_table(self, node: Any) -> str:
        caption = self.numbered("table", node, node[0] if isinstance(node[0], nodes.title) else None)
        self.in_table = True
        head, body = (
            [row for part in node.findall(kind) for row in part.children] for kind in (nodes.thead, nodes.tbody)
        )
        cells = [
            "".join(f"[{self.children(entry)}]," for row in rows for entry in row.children) for rows in (head, body)
        ]
        self.in_table = False
        sides = "".join(
            "right," if "text-right" in entry["classes"] else "left," for entry in (head or body)[0].children
        )
        return f"#tabulation({caption}, ({sides}), ({cells[0]}), ({cells[1]}))\n"
