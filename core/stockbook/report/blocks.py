"""The pieces that a chapter is made of. All their text is plain, and no output format reads it as markup."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

MIME = "application/vnd.stockbook.blocks+json"


@dataclass
class Heading:
    text: str
    level: int = 2


@dataclass
class Paragraph:
    text: str
    italic: bool = False


@dataclass
class Bullets:
    items: list[str]


@dataclass
class Equation:
    tex: str  # written in this package, never by a user


@dataclass
class Box:
    title: str
    tone: str  # tip, warning or danger
    items: list[tuple[str, str]]


@dataclass
class Links:
    items: list[tuple[str, str]]  # the text, and a path within the site
    told_in_print: bool = True  # whether print says that the site has them


@dataclass
class PageBreak:
    """In print, what follows starts a new page."""


@dataclass
class Table:
    name: str
    caption: str
    headers: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    csv: str  # the same rows at full precision
    pages: list[str] = field(default_factory=list)  # the page that each row's first cell links to
    tones: list[list[str]] = field(default_factory=list)  # each cell's shade, by row: "", good, caution or bad
    bold: list[int] = field(default_factory=list)  # the rows that stand out, counted from 0


@dataclass
class Figure:
    name: str
    caption: str
    alt: str
    draw: Callable[[Any], None]  # draws on an empty matplotlib figure
    height: float = 3.0  # inches
    stamp: str = ""


Block = Heading | Paragraph | Bullets | Equation | Box | Links | PageBreak | Table | Figure
