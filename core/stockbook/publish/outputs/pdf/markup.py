"""A volume as Typst. Text is only ever emitted as strings, and the rest as calls of the functions in book.typ."""

import re
from typing import Any

from stockbook.publish.outputs.paper import pieces
from stockbook.publish.outputs.paper.binding import live_targets
from stockbook.publish.outputs.paper.columns import LONGEST_WORD, is_short
from stockbook.publish.outputs.pdf.maths import maths, string
from stockbook.publish.project.folder import TEMPLATES
from stockbook.text import say
from stockbook.text.language import current

_FUNCTIONS = {"strong": "strong", "emphasis": "emph", "super": "super", "sub": "sub", "underline": "underline"}
_FUNCTIONS |= {"strike": "strike"}
_NUMBERING = {"arabic": "1.", "loweralpha": "a.", "upperalpha": "A.", "lowerroman": "i.", "upperroman": "I."}
_RAISED = str.maketrans("0123456789-−+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁺")
LONGEST_IN_PROSE = 60


def _breakable(text: str, longest: int) -> str:
    """A checksum or a long key must be able to wrap, or it would run off the page."""
    return re.sub(rf"[!-~]{{{longest + 1},}}", lambda word: re.sub(r"([._/]|[^._/]{12})", "\\1\u200b", word[0]), text)


class TypstWriter:
    """Each method `on_NAME` returns, for a piece of the type NAME, markup that is made only of `#...` expressions."""

    def __init__(self, volume: pieces.Volume) -> None:
        self.volume, self.targets = volume, live_targets(volume)
        self.placed: set[pieces.Anchor] = set()
        self.longest = LONGEST_IN_PROSE

    def write(self) -> str:
        volume = self.volume
        cover = {"title": volume.title, "author": volume.author, "season": volume.season}
        cover |= {"contents": say("book.contents"), "footer": say("book.footer", **cover)}
        cover["language"] = current().locale.language
        given = ", ".join(f"{key}: {string(text)}" for key, text in cover.items())
        parts = [(TEMPLATES / "book.typ").read_text(encoding="utf-8"), f"#show: book.with({given})"]
        return "\n".join(parts + ["#pagebreak(weak: true)" + self.all(page, top=True) for page in volume.pages])

    def all(self, found: Any, top: bool = False) -> str:
        """Only at the `top` can a page be broken."""
        return "".join(
            f"#{'page' if top else 'col'}break(weak: true)" if isinstance(piece, pieces.PageBreak) else self.one(piece)
            for piece in found
        )

    def one(self, piece: Any) -> str:
        return getattr(self, f"on_{type(piece).__name__.lower()}")(piece)

    def on_text(self, piece: pieces.Text) -> str:
        look, text, marks = piece.look, piece.text, piece.look.marks
        if "super" in marks and re.fullmatch("[-−+0-9]+", text):  # so that 10⁴ is not copied or read aloud as 104
            text, marks = text.translate(_RAISED), marks - {"super"}
        made = string(_breakable(text, self.longest))
        made = f"raw({made})" if "code" in marks else made
        for mark, function in _FUNCTIONS.items():
            made = f"{function}({made})" if mark in marks else made
        made = f'text(fill: rgb("{look.colour}"), {made})' if look.colour else made
        return f'#highlight(fill: rgb("{look.fill}"), {made})' if look.fill else f"#{made}"

    def on_break(self, piece: pieces.Break) -> str:
        return "#linebreak()"

    def on_anchor(self, anchor: pieces.Anchor) -> str:
        if anchor not in self.targets or anchor in self.placed:
            return ""
        self.placed.add(anchor)
        return f"#metadata(none)<a{anchor.name}>"

    def on_link(self, link: pieces.Link) -> str:
        body = self.all(link.content)
        if isinstance(link.target, str):
            return f"#link({string(link.target)})[{body}]"
        return f"#link(<a{link.target.name}>)[{body}]" if link.target in self.targets else body

    def on_maths(self, piece: pieces.Maths) -> str:
        return f"#[${maths(piece.mathml)}$]"

    def on_picture(self, piece: pieces.Picture) -> str:
        return f"#picture({string(piece.path.name)}, {string(piece.alt)}, {piece.width:.1f}pt)"

    def on_footnote(self, note: pieces.Footnote) -> str:
        return f"#footnote(numbering: _ => {string(note.mark)})[{self.one(note.anchor)}{self.bare(note.blocks)}]"

    def on_heading(self, heading: pieces.Heading) -> str:
        # The contents repeat a heading, and must not repeat its labels.
        marks = self.all([piece for piece in heading.content if isinstance(piece, pieces.Anchor)])
        number = "#" + string(heading.number + "\u2002") if heading.number else ""
        return f"#block(sticky: true, spacing: 0pt)[{marks}]" * bool(marks) + (
            f"#heading(level: {heading.level})[{number}{self.all(heading.content)}]\n"
        )

    def on_paragraph(self, paragraph: pieces.Paragraph) -> str:
        made = self.all(paragraph.content)
        made = f"#{paragraph.role}-line[{made}]" if paragraph.role else made
        return (f"#align({paragraph.align})[{made}]" if paragraph.align else made) + "#parbreak()\n"

    def bare(self, blocks: list[pieces.Block]) -> str:
        return self.all(blocks).removesuffix("#parbreak()\n")

    def on_listing(self, listing: pieces.Listing) -> str:
        items = "".join(f"[{self.bare(item)}]," for item in listing.items)
        if listing.style == "bullet":
            return f"#list({items})#parbreak()\n"
        return f'#enum(start: {listing.start}, numbering: "{_NUMBERING[listing.style]}", {items})#parbreak()\n'

    def on_indented(self, piece: pieces.Indented) -> str:
        return f"#pad(left: 1.5em)[{self.all(piece.blocks)}]\n"

    def on_code(self, code: pieces.Code) -> str:
        return f"#listing({string(_breakable(code.text, LONGEST_IN_PROSE))})\n"

    def on_formula(self, formula: pieces.Formula) -> str:
        number = string(f"({formula.number})" if formula.number else "")
        return f"{self.all(formula.anchors)}#formula({number})[$ {maths(formula.mathml)} $]\n"

    def on_notice(self, notice: pieces.Notice) -> str:
        title = f"[{self.all(notice.title)}]" if pieces.plain(notice.title) else "none"
        return f'#notice(rgb("{pieces.TONES[notice.tone]}"), {title})[{self.all(notice.blocks)}]\n'

    def caption(self, caption: pieces.Caption | None) -> str:
        if caption is None:
            return "none"
        return f"caption({string(caption.label)})[{self.all(caption.content)}]"

    def on_caption(self, caption: pieces.Caption) -> str:
        return f"{self.all(caption.anchors)}#block(sticky: true, below: 0.6em, {self.caption(caption)})"

    def on_figure(self, figure: pieces.Figure) -> str:
        marks = self.all(figure.caption.anchors) if figure.caption else ""
        long = any(isinstance(piece, pieces.Table | pieces.Code) for piece in pieces.within(figure.blocks))
        return f"#illustration({self.caption(figure.caption)}, {str(long).lower()})[{marks}{self.all(figure.blocks)}]\n"

    def on_table(self, table: pieces.Table) -> str:
        caption = f"[{self.on_caption(table.caption)}]" if table.caption else "none"
        outer, self.longest = self.longest, LONGEST_WORD
        rows = ["".join(map(self.cell, row)) for row in table.rows]
        self.longest = outer
        widths = "".join(f"{width:.1f}," for width in table.widths)
        head, body = "".join(rows[: table.header_rows]), "".join(rows[table.header_rows :])
        return (
            f"#tabulation({caption}, {table.size}pt, ({widths}), {str(is_short(table)).lower()}, ({head}), ({body}))\n"
        )

    def cell(self, cell: pieces.Cell) -> str:
        options = [f"colspan: {cell.columns}", f"rowspan: {cell.rows}"] if cell.columns * cell.rows > 1 else []
        options += [f'fill: rgb("{cell.fill}")'] if cell.fill else []
        options += ["breakable: true"] if cell.long else []
        return f"cell({', '.join(options)})[{self.bare(cell.blocks)}],"

    def on_rule(self, rule: pieces.Rule) -> str:
        return "#line(length: 100%, stroke: 0.5pt + luma(150))"
