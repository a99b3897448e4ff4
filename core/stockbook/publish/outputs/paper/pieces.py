"""The few kinds of piece that a printed page is made of. All text is plain, and every number is already given."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from stockbook.inputs.fingerprint import digest

# The hue of each tone of notice or shaded cell.
TONES = {"good": "029e73", "caution": "de8f05", "bad": "c0392b", "note": "0173b2"}


class UnprintableError(Exception):
    """Something on a page that print cannot show as the site does. The message gives the fix."""


def hex_colour(text: str) -> str:
    """The six digits of a colour's name or code. Raises ValueError if it is neither."""
    from matplotlib.colors import to_hex  # slow to import, and the site needs none of it

    return to_hex(text)[1:]


def tint(colour: str, strength: float) -> str:
    """`colour` mixed with white."""
    return "".join(f"{round(255 - strength * (255 - part)):02x}" for part in bytes.fromhex(colour))


@dataclass(frozen=True)
class Look:
    """What text inherits from whatever it stands in."""

    marks: frozenset[str] = frozenset()  # strong, emphasis, super, sub, code, underline, strike
    colour: str = ""  # six hexadecimal digits
    fill: str = ""
    align: str = ""  # left, center or right

    def marked(self, *marks: str) -> "Look":
        return Look(self.marks | set(marks), self.colour, self.fill, self.align)


@dataclass
class Text:
    text: str
    look: Look = Look()


@dataclass
class Break:
    pass


@dataclass(frozen=True)
class Anchor:
    """A place that links lead to."""

    page: str
    id: str = ""

    @property
    def name(self) -> str:
        return digest(self.page, self.id)[:16]


@dataclass
class Link:
    target: Anchor | str  # a place in the book, or an address
    content: list["Inline"]


@dataclass
class Maths:
    mathml: Element


@dataclass
class Picture:
    path: Path
    alt: str
    width: float  # in points, on a page whose text is FULL_WIDTH wide
    height: float


FULL_WIDTH = 476.0


@dataclass
class Footnote:
    mark: str
    anchor: Anchor
    blocks: list["Block"]


@dataclass
class Heading:
    level: int
    number: str  # such as "2" or "2.1", or empty
    content: list["Inline"]


@dataclass
class Paragraph:
    content: list["Inline"]
    align: str = ""
    role: str = ""  # label (a heading outside the contents), part (of the book), or entry (of a reference list)


@dataclass
class Listing:
    items: list[list["Block"]]
    style: str = "bullet"  # or arabic, loweralpha, upperalpha, lowerroman, upperroman
    start: int = 1


@dataclass
class Indented:
    blocks: list["Block"]


@dataclass
class Code:
    text: str


@dataclass
class Formula:
    mathml: Element
    number: str = ""
    anchors: list[Anchor] = field(default_factory=list)


@dataclass
class Notice:
    tone: str
    title: list["Inline"]
    blocks: list["Block"]


@dataclass
class Caption:
    kind: str  # figure, table or code-block
    template: str  # such as "Figure %s"
    number: str
    content: list["Inline"]
    anchors: list[Anchor] = field(default_factory=list)

    @property
    def label(self) -> str:
        return self.template % self.number if self.number else ""


@dataclass
class Figure:
    blocks: list["Block"]
    caption: Caption | None


@dataclass
class Cell:
    blocks: list["Block"]
    columns: int = 1
    rows: int = 1
    fill: str = ""
    column: int = 0  # the first that it covers

    @property
    def long(self) -> bool:
        """Whether it may have to run over the end of a page."""
        return self.rows > 10 or sum(len(piece.text) for piece in within(self.blocks) if hasattr(piece, "text")) > 600


@dataclass
class Table:
    caption: Caption | None
    rows: list[list[Cell]]
    header_rows: int
    widths: list[float]  # of the columns, in points
    size: float  # of the type, in points


@dataclass
class Rule:
    pass


@dataclass
class PageBreak:
    pass


Inline = Text | Break | Anchor | Link | Maths | Picture | Footnote
Block = (
    Anchor
    | Heading
    | Paragraph
    | Listing
    | Indented
    | Code
    | Formula
    | Notice
    | Caption
    | Figure
    | Table
    | Rule
    | PageBreak
)
Piece = Inline | Block


@dataclass
class Page:
    name: str
    blocks: list[Block]
    annex: list[Block]


@dataclass
class Volume:
    """What one file holds: the whole book, or one chapter."""

    title: str
    subtitle: str
    author: str
    season: str
    pages: list[list[Block]]  # each starts on a new sheet


def within(piece: Any) -> Iterator[Any]:
    """Every piece in `piece`, or in a list of them, in reading order. A link's target is not in it."""
    waiting = [piece]
    while waiting:
        piece = waiting.pop()
        if isinstance(piece, list):
            waiting += reversed(piece)
        elif (slots := _slots(piece.__class__)) is not None:
            yield piece
            waiting += [getattr(piece, slot) for slot in slots]


@cache
def _slots(kind: type) -> list[str] | None:
    """The fields that may hold pieces, last first. None if `kind` is no piece."""
    if not is_dataclass(kind) or kind is Look:
        return None
    return [slot.name for slot in reversed(fields(kind)) if slot.name != "target"]


def plain(content: list[Inline]) -> str:
    """The words of a line, without its footnotes."""
    words = []
    for piece in content:
        match piece:
            case Text():
                words.append(piece.text)
            case Link():
                words.append(plain(piece.content))
            case Maths():
                words += piece.mathml.itertext()
            case Break():
                words.append(" ")
    return "".join(words)


def as_blocks(pieces: list[Piece], align: str = "", role: str = "") -> list[Block]:
    """Gathers each run of inline pieces into a paragraph, with white space folded as a browser folds it."""
    blocks: list[Block] = []
    line: list[Inline] = []
    for piece in [*pieces, None]:
        if isinstance(piece, Inline):
            line.append(piece)
            continue
        line = _trimmed(line)
        if all(isinstance(part, Anchor | Break) for part in line):
            blocks += [part for part in line if isinstance(part, Anchor)]
        else:
            blocks.append(Paragraph(line, align, role))
        line = []
        if piece is not None:
            blocks.append(piece)
    return blocks


def as_line(pieces: list[Piece]) -> list[Inline]:
    """For a heading, a caption or a title, which hold one line."""
    line: list[Inline] = []
    for block in as_blocks(pieces):
        if isinstance(block, Anchor):
            line.append(block)
        elif isinstance(block, Paragraph):
            line += [Text(" "), *block.content] if plain(line) else block.content
        else:
            raise UnprintableError("a heading or a caption can hold only a line of text. Move the rest below it.")
    return line


def _trimmed(line: list[Inline]) -> list[Inline]:
    kept: list[Inline] = []
    after_space = True
    for piece in line:
        if isinstance(piece, Text):
            text = piece.text.lstrip(" ") if after_space else piece.text
            if not text:
                continue
            piece, after_space = Text(text, piece.look), text.endswith(" ")
        elif not isinstance(piece, Anchor):
            after_space = isinstance(piece, Break)
        kept.append(piece)
    if kept and isinstance(last := kept[-1], Text):
        last.text = last.text.rstrip(" ")
    return kept
