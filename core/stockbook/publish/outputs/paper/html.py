"""An author's HTML, and that of a cell's output, as pieces. What print cannot show is refused, never passed over."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bs4 import BeautifulSoup, NavigableString, Tag
from bs4.element import PreformattedString
from soupsieve import SelectorSyntaxError

from stockbook.publish.outputs.paper import columns
from stockbook.publish.outputs.paper.pieces import (
    Anchor,
    Break,
    Caption,
    Cell,
    Code,
    Figure,
    Indented,
    Listing,
    Look,
    Notice,
    PageBreak,
    Piece,
    Rule,
    Text,
    UnprintableError,
    as_blocks,
    as_line,
    hex_colour,
    tint,
)

SITE_ONLY = "site-only"
HOLE = "stockbook-node"  # stands in the HTML for a node that lies between its tags
_MARKS = {"b": "strong", "strong": "strong", "sup": "super", "sub": "sub", "u": "underline", "ins": "underline"}
_MARKS |= dict.fromkeys(["i", "em", "cite", "var", "dfn"], "emphasis") | dict.fromkeys(["s", "del", "strike"], "strike")
_MARKS |= dict.fromkeys(["code", "kbd", "samp", "tt"], "code") | {"th": "strong"}
_INLINE = {*_MARKS, "span", "font", "small", "big", "mark", "time", "label", "nobr", "wbr", "bdi", "data"}
_BLOCKS = {"p", "div", "center", "section", "article", "aside", "header", "footer", "main", "address", "dl", "li"}
_BLOCKS |= {"figcaption"}
_LABELS = {"h1", "h2", "h3", "h4", "h5", "h6", "dt", "summary"}
_STYLE_MARKS = {
    "font-weight": (r"bold|[6-9]00", "strong"),
    "font-style": (r"italic|oblique", "emphasis"),
    "text-decoration": (r"line-through", "strike"),
    "text-decoration-line": (r"line-through", "strike"),
    "vertical-align": (r"super", "super"),
}
_LIST_STYLES = {"a": "loweralpha", "A": "upperalpha", "i": "lowerroman", "I": "upperroman"}
_FIX = f"Remove it, or put it in a ```{{div}} {SITE_ONLY} block, or tag its cell {SITE_ONLY}."


def _refusal(tag: Tag, what: str) -> UnprintableError:
    return UnprintableError(f"the PDF and Word cannot show {what} ('<{tag.name}>'). {_FIX}")


def _declarations(text: str) -> dict[str, str]:
    pairs = (part.partition(":") for part in text.lower().replace("!important", "").split(";"))
    return {name.strip(): value.strip() for name, _, value in pairs if value.strip()}


def _colour(text: str) -> str:
    """Empty for none, or for one that depends on the site's theme."""
    if found := re.fullmatch(r"rgba?\(([\d.]+)[ ,]+([\d.]+)[ ,]+([\d.]+)[ ,/]*([\d.]*)\)", text):
        opacity = min(float(found[4] or 1), 1)
        return tint("".join(f"{round(min(float(part), 255)):02x}" for part in found.groups()[:3]), opacity)
    try:
        return hex_colour(text) if re.fullmatch(r"#\w+|[a-z]{3,}", text) and text != "none" else ""
    except ValueError:
        return ""


class HtmlReader:
    """`hole` gives the pieces of the numbered node, and `link` makes a link to an address."""

    def __init__(
        self,
        page: str,
        text: Callable[[str, Look], Text],
        hole: Callable[[int, Look], list[Piece]],
        link: Callable[[str, list[Piece]], list[Piece]],
    ) -> None:
        self.page, self.text, self.hole, self.link = page, text, hole, link
        self.refused: list[tuple[str, UnprintableError]] = []  # each with the name of its tag
        self.styles: dict[int, dict[str, str]] = {}  # from style sheets, by the identity of each tag

    def read(self, source: str, look: Look) -> list[Piece]:
        soup = BeautifulSoup(f"<html><body>{source}", "lxml")
        for sheet in soup.find_all("style"):
            for selector, body in re.findall(r"([^{}]+)\{([^{}]*)\}", re.sub(r"(?s)/\*.*?\*/", "", sheet.text)):
                if "content" in _declarations(body):
                    self.refused.append((sheet.name, _refusal(sheet, "a style sheet that adds text")))
                try:
                    for tag in soup.select(selector):
                        self.styles.setdefault(id(tag), {}).update(_declarations(body))
                except (SelectorSyntaxError, NotImplementedError):  # such as ::marker, which selects no text
                    continue
        return self.children(soup, look)

    def children(self, tag: Tag, look: Look) -> list[Piece]:
        return [piece for child in tag.children for piece in self.element(child, look)]

    def element(self, tag: Any, look: Look) -> list[Piece]:
        try:
            return self.pieces(tag, look)
        except UnprintableError as error:
            self.refused.append((tag.name, error))
            return []

    def pieces(self, tag: Any, look: Look) -> list[Piece]:
        if isinstance(tag, NavigableString):
            return [] if isinstance(tag, PreformattedString) else [self.text(str(tag), look)]
        if tag.name in ("style", "meta") or SITE_ONLY in tag.get_attribute_list("class"):
            return []
        if tag.name == HOLE:
            return self.hole(int(tag["n"]), look)
        look = self.look(tag, look)
        pieces: list[Piece] = [Anchor(self.page, tag[key]) for key in ("id", "name") if tag.get(key)]
        if any(re.match("(page-)?break-(before|after)", name) for name in self.style(tag)):
            pieces.append(PageBreak())
        if tag.name in _INLINE or tag.name == "head":
            return pieces + self.children(tag, look)
        if tag.name in ("html", "body"):
            return self.children(tag, look)
        if tag.name in _BLOCKS:
            return [*pieces, *as_blocks(self.children(tag, look), look.align)]
        if tag.name in _LABELS:
            return [*pieces, *as_blocks(self.children(tag, look), look.align, "label")]
        if method := getattr(self, f"on_{tag.name}", None):
            return pieces + method(tag, look)
        raise _refusal(tag, "this HTML")

    def style(self, tag: Tag) -> dict[str, str]:
        old = {"text-align": tag.get("align"), "color": tag.get("color"), "background-color": tag.get("bgcolor")}
        if tag.name == "table":
            del old["text-align"]  # which places the table, and not its text
        given = {name: str(value).lower() for name, value in old.items() if value}
        return given | self.styles.get(id(tag), {}) | _declarations(str(tag.get("style", "")))

    def look(self, tag: Tag, look: Look) -> Look:
        style = self.style(tag)
        if tag.has_attr("hidden") or style.get("display") == "none" or style.get("visibility") == "hidden":
            raise _refusal(tag, "hidden HTML, which anyone could read in the site's files")
        marks = [mark for name, (value, mark) in _STYLE_MARKS.items() if re.search(value, style.get(name, ""))]
        marks += ["underline"] if "underline" in style.get("text-decoration", "") else []
        marks += ["sub"] if style.get("vertical-align") == "sub" else []
        marks += [_MARKS[tag.name]] if tag.name in _MARKS else []
        fill = _colour(style.get("background-color") or style.get("background", "yellow" if tag.name == "mark" else ""))
        align = style.get("text-align", "center" if tag.name == "center" else "")
        return replace(
            look.marked(*marks),
            colour=_colour(style.get("color", "")) or look.colour,
            fill=fill or look.fill,
            align=align if align in ("left", "center", "right") else look.align,
        )

    def on_br(self, tag: Tag, look: Look) -> list[Piece]:
        return [Break()]

    def on_hr(self, tag: Tag, look: Look) -> list[Piece]:
        return [Rule()]

    def on_a(self, tag: Tag, look: Look) -> list[Piece]:
        return self.link(str(tag.get("href", "")), self.children(tag, look))

    def on_q(self, tag: Tag, look: Look) -> list[Piece]:
        return [self.text("“", look), *self.children(tag, look), self.text("”", look)]

    def on_abbr(self, tag: Tag, look: Look) -> list[Piece]:
        return self.children(tag, look) + ([self.text(f" ({tag['title']})", look)] if tag.get("title") else [])

    def on_input(self, tag: Tag, look: Look) -> list[Piece]:
        if tag.get("type") != "checkbox":
            raise _refusal(tag, "a form")
        return [self.text("☑" if tag.has_attr("checked") else "☐", look)]

    def on_pre(self, tag: Tag, look: Look) -> list[Piece]:
        if inner := tag.find(["sup", "sub", HOLE]):
            raise _refusal(inner if inner.name != HOLE else tag, "formatting within preformatted text")
        for line_break in tag.find_all("br"):
            line_break.replace_with("\n")
        return [Code(tag.get_text().strip("\n"))]

    def on_blockquote(self, tag: Tag, look: Look) -> list[Piece]:
        return [Indented(as_blocks(self.children(tag, look), look.align))]

    on_dd = on_blockquote

    def on_figure(self, tag: Tag, look: Look) -> list[Piece]:
        return [Figure(as_blocks(self.children(tag, look), "center"), None)]

    def on_details(self, tag: Tag, look: Look) -> list[Piece]:
        summary = tag.find("summary", recursive=False)
        title = as_line(self.children(summary.extract(), look)) if summary else []
        return [Notice("note", title, as_blocks(self.children(tag, look)))]

    def on_ul(self, tag: Tag, look: Look) -> list[Piece]:
        if tag.has_attr("reversed") or tag.find("li", value=True, recursive=False):
            raise _refusal(tag, "a list with numbers of its own")
        items: list[Any] = []
        for child in tag.children:
            blocks = as_blocks(self.element(child, look))
            if getattr(child, "name", None) == "li" or (blocks and not items):
                items.append([])
            if blocks:
                items[-1] += blocks
        if tag.name == "ul":
            return [Listing(items)]
        return [Listing(items, _LIST_STYLES.get(str(tag.get("type")), "arabic"), _whole(tag, "start", 0))]

    on_ol = on_ul

    def on_table(self, tag: Tag, look: Look) -> list[Piece]:
        parts: dict[str, list[list[Cell]]] = {"thead": [], "tbody": [], "tfoot": []}
        stray: list[Piece] = []  # a browser shows these above the table
        captions: list[Piece] = []
        header_rows = 0

        def walk(parent: Any, look: Look, part: str) -> None:
            nonlocal header_rows
            for child in parent.children:
                if child.name in parts:
                    walk(child, self.look(child, look), child.name)
                elif child.name == "tr":
                    names = {cell.name for cell in child.find_all(recursive=False)}
                    leading = (
                        part == "tbody" and names == {"th"} and not parts["thead"] and len(parts[part]) == header_rows
                    )
                    header_rows += part == "thead" or leading
                    parts[part].append([])
                    walk(child, self.look(child, look), part)
                elif child.name in ("td", "th"):
                    own = self.look(child, look)
                    blocks = as_blocks(self.children(child, replace(own, fill="")), own.align)
                    parts[part] = parts[part] or [[]]
                    parts[part][-1].append(Cell(blocks, _whole(child, "colspan"), _whole(child, "rowspan"), own.fill))
                elif child.name == "caption":
                    captions.extend(self.children(child, self.look(child, look)))
                elif child.name not in ("colgroup", "col"):
                    stray.extend(self.element(child, look))

        walk(tag, replace(look, align="right" if "dataframe" in tag.get_attribute_list("class") else ""), "tbody")
        caption = Caption("table", "", "", as_line(captions)) if captions else None
        rows = [row for part in parts.values() for row in part]
        return [*as_blocks(stray), *columns.tables(caption, rows, header_rows)]


def _whole(tag: Tag, name: str, least: int = 1) -> int:
    text = str(tag.get(name, "")).strip()
    return min(max(int(text), least), 9999) if text.isdecimal() else 1
