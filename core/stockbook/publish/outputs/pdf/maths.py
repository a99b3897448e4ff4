"""A formula as Typst. Every symbol is written by its number, so that none is read as markup."""

import re
from xml.etree.ElementTree import Element

from stockbook.publish.outputs.paper.formulas import ACCENTS, BAR, TOKENS, space

_STYLES = {
    "normal": "upright",
    "italic": "italic",
    "bold": "bold upright",
    "bold-italic": "bold",
    "script": "cal",
    "double-struck": "bb",
    "fraktur": "frak",
    "sans-serif": "sans upright",
    "monospace": "mono",
}
_CORNERS = {"msub": "b", "msup": "t", "msubsup": "bt", "munder": "b", "mover": "t", "munderover": "bt"}
_TAKE_LIMITS = ("lim", "max", "min", "sup", "inf")


def string(text: str) -> str:
    return '"' + re.sub(r'[\\"\x00-\x1f]', lambda found: f"\\u{{{ord(found[0]):x}}}", text) + '"'


def _symbols(text: str) -> str:
    return "".join(f"\\u{{{ord(character):x}}}" for character in text)


def _token(node: Element) -> str:
    text = node.text or ""
    if node.tag == "mo" and len(text) > 1 and text[0].isalpha():
        made = f"op({string(text)}, limits: #{str(text.startswith(_TAKE_LIMITS)).lower()})"
    elif node.tag in ("mtext", "mn") or (
        len(text) == 1 and ord(text) > 0x2E7F and text.isalpha() and ord(text) < 0xFFFF
    ):
        made = f"upright({string(text)})"
    else:
        made = _symbols(text)
    for style in _STYLES.get(node.get("mathvariant", ""), "").split() if text else ():
        made = f"{style}({made})"
    if size := re.fullmatch(r"[\d.]+em", node.get("minsize", "")):
        made = f"stretch({made}, size: #{size[0]})"
    return f'#text(fill: rgb("{node.get("mathcolor")}"))[${made}$];' if node.get("mathcolor") else made


def _scripts(node: Element) -> str:
    base, mark = maths(node[0]), node[1].text if node[1].tag in TOKENS else None
    if node.tag in ("mover", "munder") and mark in (BAR, "⏞", "⏟"):
        return f"{node.tag[1:]}{'line' if mark == BAR else 'brace'}({base})"
    if node.tag == "mover" and mark in ACCENTS:
        return f"accent({base}, {_symbols(ACCENTS[mark])})"
    if node.tag == "msup" and mark and not mark.strip("′″‴"):
        return f"attach({base}, tr: primes(#{sum('′″‴'.index(prime) + 1 for prime in mark)}))"
    corners = ", ".join(f"{corner}: {maths(child)}" for corner, child in zip(_CORNERS[node.tag], node[1:]))
    return f"attach({base if node.tag.startswith('ms') else f'limits({base})'}, {corners})"


def _table(node: Element) -> str:
    rows = [[maths(cell) for cell in row] for row in node]
    if node.get("displaystyle"):  # aligned equations
        return " \\ ".join("&".join(row) for row in rows)
    align = node[0][0].get("columnalign", "center")
    return f"mat(delim: #none, align: #{align}, column-gap: #1em, {'; '.join(', '.join(row) for row in rows)})"


def maths(node: Element) -> str:
    if node.tag in TOKENS:
        return _token(node) or '""'
    if node.tag in _CORNERS:
        return _scripts(node)
    if node.tag == "mtable":
        return _table(node)
    parts = [maths(child) for child in node]
    body = "".join(part for part in parts if part != '""') or '""'
    match node.tag:
        case "mfrac" if node.get("linethickness") == "0":
            return f"mat(delim: #none, {parts[0]}; {parts[1]})"
        case "mfrac":
            return f"frac({parts[0]}, {parts[1]})"
        case "mroot":
            return f"root({parts[1]}, {parts[0]})"
        case "msqrt":
            return f"sqrt({body})"
        case "mfenced":
            return f"lr({_symbols(node.get('open', ''))}{body}{_symbols(node.get('close', ''))})"
        case "mspace":
            return f"#h({space(node):.3f}em);"
        case "mphantom":
            return f"#hide(${body}$);"
        case "menclose" if "strike" in node.get("notation", ""):
            return f"cancel({body})"
        case "menclose":
            return f"#box(stroke: 0.5pt, inset: (x: 3pt), outset: (y: 3pt), ${body}$);"
    if len(node) == 1 and node[0].text == ",":  # as in 1{,}000
        return f'class("normal", {body})'
    return body
