"""A volume as the paragraphs and tables of a Word file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from docx.oxml.ns import qn

from stockbook.publish.outputs.paper import pieces
from stockbook.publish.outputs.paper.columns import LARGEST
from stockbook.publish.outputs.word.equations import equation
from stockbook.publish.outputs.word.lines import LineWriter
from stockbook.publish.outputs.word.package import WordFile
from stockbook.publish.outputs.word.xml import TWIPS, element, field, field_end, field_start, run, w, worded
from stockbook.text import say

STEP = 20  # points by which a list or a quotation is indented
CONTENTS_DEPTH = 2
SHORT_TABLE = 12  # one of no more rows than this stays on one page
_ROLES = {"label": "Label", "part": "Part", "entry": "Bibliography"}
_COUNTERS = {"figure": "Figure", "table": "Table", "code-block": "Listing"}
_FORMATS = {"arabic": "decimal", "loweralpha": "lowerLetter", "upperalpha": "upperLetter", "bullet": "bullet"}
_FORMATS |= {"lowerroman": "lowerRoman", "upperroman": "upperRoman"}
# The order in which the schema wants a paragraph's properties.
_ORDER = ("pStyle", "keepNext", "pageBreakBefore", "numPr", "pBdr", "tabs", "spacing", "ind", "jc", "sectPr")


@dataclass(frozen=True)
class Setting:
    """Where blocks stand."""

    width: float
    style: str = "BodyText"
    indent: float = 0
    depth: int = 0  # of lists


def _set(paragraph: Any, *properties: Any) -> None:
    given = {found.tag.partition("}")[2]: found for found in [*paragraph[0], *properties]}
    paragraph[0][:] = [given[name] for name in _ORDER if name in given]


def _is_paragraph(made: Any) -> bool:
    return made.tag == qn("w:p")


def _level(level: int, start: int, form: str, text: str, *more: Any) -> Any:
    *suffix, look = more
    parts = [w("start", val=start), w("numFmt", val=form), *suffix, w("lvlText", val=text), w("lvlJc", val="left")]
    return w("lvl", *parts, look, ilvl=level)


class BodyWriter:
    """Each method `on_NAME` returns, for a block of the type NAME, its paragraphs and tables."""

    def __init__(self, file: WordFile, volume: pieces.Volume, bitmaps: Mapping[Path, bytes]) -> None:
        self.file, self.volume = file, volume
        self.lines = LineWriter(file, volume, bitmaps, self.note)
        self.waiting: list[pieces.Anchor] = []  # for the next paragraph
        self.contents: list[tuple[pieces.Heading, str]] = []
        self.heading_scheme = 0
        self.heading_number: list[int] = []

    def write(self) -> None:
        sections = []
        for page in self.volume.pages:
            self.lines.counters.pop("footnote", None)
            sections.append(self.closed(page, Setting(self.file.width)))
        sections.insert(0, self.front())
        for number, section in enumerate(sections[:-1]):
            if not _is_paragraph(section[-1]) or section[-1].find(qn("w:pPr") + "/" + qn("w:numPr")) is not None:
                section.append(self.paragraph("TableText"))
            _set(section[-1], self.file.section(first=not number))
        self.file.body.extend([*(made for section in sections for made in section), self.file.section(first=False)])

    def front(self) -> list[Any]:
        """The title and the contents."""
        volume = self.volume
        made = [self.paragraph("Title", run(volume.title))]
        made += [
            self.paragraph("Subtitle", run(text)) for text in (volume.subtitle, volume.season, volume.author) if text
        ]
        heading, entries = self.paragraph("TOCHeading", run(say("book.contents"))), []
        if not volume.subtitle:
            _set(heading, w("pageBreakBefore"))
        for entry, bookmark in self.contents:
            words = f"{entry.number} {pieces.plain(entry.content)}".strip()
            page = field(f"PAGEREF {bookmark} \\h", run(""))
            link = w("hyperlink", run(words), w("r", w("tab")), *page, anchor=bookmark)
            entries.append(self.paragraph(f"TOC{entry.level}", link))
            _set(entries[-1], w("tabs", w("tab", val="right", leader="dot", pos=round(self.file.width * TWIPS))))
        if not entries:
            return made
        entries[0][1:1] = field_start(f'TOC \\o "1-{CONTENTS_DEPTH}" \\h \\z \\u')
        entries[-1].append(field_end())
        gallery = w("docPartObj", w("docPartGallery", val="Table of Contents"), w("docPartUnique"))
        return [*made, heading, w("sdt", w("sdtPr", gallery), w("sdtContent", *entries))]

    def paragraph(self, style: str, *children: Any, indent: float = 0) -> Any:
        marks, self.waiting = self.lines.anchored(self.waiting, []), []
        made = w("p", w("pPr", w("pStyle", val=self.file.styles[style])), *marks, *children)
        if indent:
            _set(made, w("ind", left=round(indent * TWIPS)))
        return made

    def all(self, blocks: list[pieces.Block], setting: Setting) -> list[Any]:
        made: list[Any] = []
        new_page, last = False, None
        for block in blocks:
            if isinstance(block, pieces.PageBreak):
                new_page = bool(made)
                continue
            self.lines.room = setting.width - setting.indent
            found = getattr(self, f"on_{type(block).__name__.lower()}")(block, setting)
            if not found:
                continue
            after_table = bool(made) and not _is_paragraph(made[-1])
            # Word would join two tables, or two notices, that touch.
            touching = isinstance(block, pieces.Notice) and isinstance(last, pieces.Notice)
            if touching or (not _is_paragraph(found[0]) and (after_table or new_page)):
                found.insert(0, self.paragraph("TableText"))
            elif after_table and not isinstance(block, pieces.Heading):
                _set(found[0], w("spacing", before=12 * TWIPS))
            if new_page:
                _set(found[0], w("pageBreakBefore"))
            made, new_page, last = made + found, False, block
        return made

    def closed(self, blocks: list[pieces.Block], setting: Setting) -> list[Any]:
        """Ends in a paragraph, as a cell and a section must."""
        made = self.all(blocks, setting)
        if not made or not _is_paragraph(made[-1]):
            made.append(self.paragraph("TableText"))
        made[-1].extend(self.lines.anchored(self.waiting, []))
        self.waiting = []
        return made

    def opened(self, made: list[Any], setting: Setting) -> list[Any]:
        """Starts with a paragraph, which can carry a mark."""
        return made if made and _is_paragraph(made[0]) else [self.paragraph(setting.style), *made]

    def note(self, blocks: list[pieces.Block]) -> list[Any]:
        setting, waiting, self.waiting = Setting(self.file.width, "FootnoteText"), self.waiting, []
        made = self.opened(self.closed(blocks, setting), setting)
        self.waiting = waiting
        return made

    def on_anchor(self, anchor: pieces.Anchor, setting: Setting) -> list[Any]:
        self.waiting.append(anchor)
        return []

    def on_heading(self, heading: pieces.Heading, setting: Setting) -> list[Any]:
        counted = self.counts(heading)
        words = self.lines.all(heading.content)
        if heading.number and not counted:
            words.insert(0, run(f"{heading.number} "))
        if heading.level <= CONTENTS_DEPTH:
            self.contents.append((heading, f"_Toc{len(self.contents) + 1:06}"))
            words = self.lines.bookmark(self.contents[-1][1], words)
        made = self.paragraph(f"Heading{min(heading.level, 6)}", *words)
        if counted or self.file.styles_number:  # a template's own number would part a heading from the site's
            _set(
                made,
                w("numPr", w("ilvl", val=heading.level - 1), w("numId", val=self.heading_scheme if counted else 0)),
            )
        return [made]

    def counts(self, heading: pieces.Heading) -> bool:
        """Whether Word, counting on from the last numbered heading, comes to this one's number."""
        number = [int(part) for part in heading.number.split(".")] if heading.number else []
        if len(number) != heading.level or heading.level > 6:
            return False
        earlier = [*self.heading_number, 0][: heading.level]
        if number != [*earlier[:-1], earlier[-1] + 1] or not self.heading_scheme:
            if heading.level > 1:
                return False
            flush = [w("pPr", w("ind", left=0, firstLine=0)) for _ in range(6)]
            texts = [".".join(f"%{n + 1}" for n in range(level + 1)) for level in range(6)]
            starts = [number[0], 1, 1, 1, 1, 1]
            levels = [_level(n, starts[n], "decimal", texts[n], w("suff", val="space"), flush[n]) for n in range(6)]
            self.heading_scheme = self.file.numbers(*levels)
        self.heading_number = number
        return True

    def on_paragraph(self, paragraph: pieces.Paragraph, setting: Setting) -> list[Any]:
        made = self.paragraph(
            _ROLES.get(paragraph.role, setting.style), *self.lines.all(paragraph.content), indent=setting.indent
        )
        if paragraph.align:
            _set(made, w("jc", val=paragraph.align))
        if any(isinstance(piece, pieces.Picture) for piece in paragraph.content):  # a fixed line height would crop it
            _set(made, w("spacing", line=240, lineRule="auto"))
        return [made]

    def on_listing(self, listing: pieces.Listing, setting: Setting) -> list[Any]:
        style = "ListParagraph" if setting.style == "BodyText" else setting.style
        inner, depth = Setting(setting.width, style, setting.indent + STEP, setting.depth + 1), min(setting.depth, 8)

        def hanging() -> Any:
            return w("ind", left=round(inner.indent * TWIPS), hanging=STEP * TWIPS)

        text = "•" if listing.style == "bullet" else f"%{depth + 1}."
        form = _FORMATS[listing.style]
        scheme = self.file.numbers(
            *(_level(n, listing.start, form, text, w("pPr", hanging())) for n in range(depth + 1))
        )
        made = []
        for item in listing.items:
            found = self.all(item, inner)
            if found and found[0].find(qn("w:pPr") + "/" + qn("w:numPr")) is not None:
                found.insert(0, self.paragraph(style))
            found = self.opened(found, inner)
            _set(found[0], w("numPr", w("ilvl", val=depth), w("numId", val=scheme)), hanging())
            made += found
        return made

    def on_indented(self, block: pieces.Indented, setting: Setting) -> list[Any]:
        return self.all(block.blocks, replace(setting, indent=setting.indent + STEP))

    def on_code(self, code: pieces.Code, setting: Setting) -> list[Any]:
        lines = [part for line in code.text.split("\n") for part in (w("br"), worded("w:t", line))][1:]
        return [self.paragraph("SourceCode", w("r", *lines), indent=setting.indent)]

    def on_formula(self, formula: pieces.Formula, setting: Setting) -> list[Any]:
        if not formula.number:
            self.waiting += formula.anchors
            return [self.paragraph("Equation", element("m:oMathPara", equation(formula.mathml)))]
        number = self.lines.anchored(formula.anchors, self.lines.counted("Equation", "(%s)", formula.number))
        made = self.paragraph("Equation", w("r", w("tab")), equation(formula.mathml), w("r", w("tab")), *number)
        width = round(setting.width * TWIPS)
        _set(made, w("tabs", w("tab", val="center", pos=width // 2), w("tab", val="right", pos=width)))
        return [made]

    def on_notice(self, notice: pieces.Notice, setting: Setting) -> list[Any]:
        inner, made = replace(setting, style=f"Notice{notice.tone.capitalize()}", indent=setting.indent + STEP / 2), []
        if pieces.plain(notice.title):
            bold = [replace(p, look=p.look.marked("strong")) if isinstance(p, pieces.Text) else p for p in notice.title]
            made = self.on_paragraph(pieces.Paragraph(bold), inner)
            _set(made[0], w("keepNext"))
        return made + self.all(notice.blocks, inner)

    def on_caption(self, caption: pieces.Caption, setting: Setting, above: bool = True) -> list[Any]:
        label = []
        if caption.number:
            label = self.lines.counted(_COUNTERS[caption.kind], caption.template, caption.number, "Strong")
        words = [*self.lines.anchored(caption.anchors, label), *([run(say("common.after_number"))] if label else [])]
        made = self.paragraph("Caption", *words, *self.lines.all(caption.content), indent=setting.indent)
        if above:
            _set(made, w("keepNext"))
        return [made]

    def on_figure(self, figure: pieces.Figure, setting: Setting) -> list[Any]:
        made = self.all(figure.blocks, replace(setting, style="Figure"))
        if not figure.caption:
            return made
        for paragraph in filter(_is_paragraph, made):
            _set(paragraph, w("keepNext"))
        return made + self.on_caption(figure.caption, setting, above=False)

    def on_rule(self, rule: pieces.Rule, setting: Setting) -> list[Any]:
        made = self.paragraph(setting.style)
        _set(made, w("pBdr", w("bottom", val="single", sz=4, space=1, color="969696")))
        return [made]

    def on_table(self, table: pieces.Table, setting: Setting) -> list[Any]:
        caption = self.on_caption(table.caption, setting) if table.caption else []
        factor = min(1, (setting.width - setting.indent) / sum(table.widths))
        widths = [round(width * factor * TWIPS) for width in table.widths]
        size, outer = int(2 * table.size * factor + 0.5) / 2, self.lines.size
        self.lines.size = size if size < LARGEST else 0
        rows = [self.row(table, number, widths) for number in range(len(table.rows))]
        self.lines.size = outer
        properties = w(
            "tblPr",
            w("tblStyle", val=self.file.styles["ResultsTable"]),
            w("tblW", w=sum(widths), type="dxa"),
            w("tblInd", w=round(setting.indent * TWIPS), type="dxa"),
            w("tblLayout", type="fixed"),  # or a checksum would push the table off the page
            w("tblLook", val="0420" if table.header_rows else "0400"),
        )
        return [*caption, w("tbl", properties, w("tblGrid", *(w("gridCol", w=width) for width in widths)), *rows)]

    def row(self, table: pieces.Table, number: int, widths: list[int]) -> Any:
        # Word wants a cell in every row that a merged one covers.
        above = [cell for n, row in enumerate(table.rows[:number]) for cell in row if n + cell.rows > number]
        cells = []
        for cell in sorted([*table.rows[number], *above], key=lambda cell: cell.column):
            covered, width = any(cell is other for other in above), sum(widths[cell.column :][: cell.columns])
            properties = w(
                "tcPr",
                w("tcW", w=width, type="dxa"),
                w("gridSpan", val=cell.columns) if cell.columns > 1 else None,
                w("vMerge", val="continue" if covered else "restart") if cell.rows > 1 else None,
                w("shd", val="clear", color="auto", fill=cell.fill) if cell.fill else None,
            )
            inside = Setting(max(width / TWIPS - 7, 1), "TableText")
            content = self.closed([] if covered else cell.blocks, inside)
            if number < table.header_rows or number < len(table.rows) - 1 < SHORT_TABLE:
                for paragraph in filter(_is_paragraph, content):
                    _set(paragraph, w("keepNext"))
            cells.append(w("tc", properties, *content))
        whole = w("cantSplit") if not any(cell.long for cell in table.rows[number]) else None
        return w("tr", w("trPr", whole, w("tblHeader") if number < table.header_rows else None), *cells)
