"""A formula as one of Word's own equations (Office Math, ECMA-376 part 1, section 22.1)."""

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from stockbook.publish.outputs.paper.formulas import ACCENTS, BAR, BRACES, LARGE, TOKENS, space
from stockbook.publish.outputs.word.xml import element, w, worded

_WEIGHTS = {"normal": "p", "italic": "i", "bold": "b", "bold-italic": "bi"}
_SCRIPTS = ("script", "double-struck", "fraktur", "sans-serif", "monospace")
_SCRIPTED = {"msub": "b", "msup": "t", "msubsup": "bt", "munder": "b", "mover": "t", "munderover": "bt"}
_SIGNS = set("=+−<>≤≥≈≠∼∝±×·⋅,;→/")
_OPENING, _CLOSING = set("([{"), set(")]}")
_NOTHING = "\u200b"  # Word draws a box in an empty slot, and LibreOffice a query beside a sign that lacks an operand


def _m(tag: str, *children: Any, **attributes: Any) -> Any:
    return element(f"m:{tag}", *children, **attributes)


def equation(mathml: Element) -> Any:
    return _slot("oMath", [mathml])


def _run(text: str, *properties: Any, colour: str | None = None) -> Any:
    font = w("rPr", w("rFonts", ascii="Cambria Math", hAnsi="Cambria Math"), w("color", val=colour) if colour else None)
    return _m("r", _m("rPr", *properties) if properties else None, font, worded("m:t", text))


def _token(node: Element) -> list[Any]:
    text, variant = node.text or "", node.get("mathvariant", "")
    properties = []
    if variant in _SCRIPTS:
        properties = [_m("scr", val=variant), _m("sty", val="p")]
    elif variant in ("bold", "bold-italic", "italic"):
        properties = [_m("sty", val=_WEIGHTS[variant])]
    elif node.tag == "mtext" or (text[:1].isalpha() and (node.tag == "mo" or variant == "normal")):
        properties = [_m("nor")]
    return [_run(text, *properties, colour=node.get("mathcolor"))] if text else []


def _flat(nodes: Sequence[Element]) -> list[Element]:
    return [part for node in nodes for part in (_flat(list(node)) if node.tag == "mrow" else [node])]


def _slot(tag: str, nodes: Sequence[Element]) -> Any:
    nodes = [node for node in _flat(nodes) if node.tag not in TOKENS or node.text]
    before = [_run(_NOTHING, _m("nor"))] if not nodes or nodes[0].text in _SIGNS - {"−"} or nodes[0].text == "*" else []
    after = [_run(_NOTHING, _m("nor"))] if nodes and (nodes[-1].text in _SIGNS - {","} or nodes[-1].text == "*") else []
    return _m(tag, *before, *_sequence(nodes), *after)


def _base(node: Element) -> Element:
    return node[0] if node.tag in _SCRIPTED else node


def _sequence(nodes: list[Element]) -> list[Any]:
    made: list[Any] = []
    while nodes:
        node, nodes = nodes[0], nodes[1:]
        sign = _base(node).text or ""
        if len(sign) == 1 and sign in LARGE:
            length = _term_length(nodes)
            made.append(_large(node, nodes[:length]))
            nodes = nodes[length:]
            continue
        if node.text in _OPENING and (end := _closing(nodes)) is not None:
            node, nodes = _bracketed(node, nodes[:end], nodes[end]), nodes[end + 1 :]
        made += _one(node)
        if _base(node).tag == "mo" and len(sign) > 1 and nodes and nodes[0].text not in _OPENING:
            made.append(_run("\u2009", _m("nor")))  # as in log x
    return made


def _closing(nodes: list[Element]) -> int | None:
    """The place of the bracket that closes one which stands just before `nodes`."""
    depth = 0
    for place, node in enumerate(nodes):
        depth += (node.text in _OPENING) - (_base(node).text in _CLOSING)
        if depth < 0:
            return place
    return None


def _bracketed(opening: Element, inside: list[Element], closing: Element) -> Element:
    """As one piece, so that a power on the closing bracket belongs to the whole."""
    fenced = Element("mfenced", open=opening.text or "", close=_base(closing).text or "")
    fenced.extend(inside)
    if closing.tag not in _SCRIPTED:
        return fenced
    scripted = Element(closing.tag)
    scripted.extend([fenced, *closing[1:]])
    return scripted


def _term_length(nodes: list[Element]) -> int:
    """How many of `nodes` a sum or an integral takes in: up to the next sign outside any bracket."""
    depth = 0
    for place, node in enumerate(nodes):
        depth += (node.text in _OPENING) - (_base(node).text in _CLOSING)
        if depth < 0 or (place and not depth and node.text in _SIGNS):
            return place
    return len(nodes)


def _large(node: Element, term: list[Element]) -> Any:
    limits = dict(zip(_SCRIPTED.get(node.tag, ""), node[1:]))
    sign = _base(node).text or ""
    properties = [_m("chr", val=sign), _m("limLoc", val="subSup" if sign in "∫∬∭∮" else "undOvr")]
    properties += [_m(f"{name}Hide", val=1) for name, corner in (("sub", "b"), ("sup", "t")) if corner not in limits]
    ends = [_slot(name, [limits[at]]) if at in limits else _m(name) for name, at in (("sub", "b"), ("sup", "t"))]
    return _m("nary", _m("naryPr", *properties), *ends, _slot("e", term))


def _scripted(node: Element) -> Any:
    base, mark = _slot("e", [node[0]]), node[1].text if node[1].tag in TOKENS else None
    side = "top" if node.tag == "mover" else "bot"
    if node.tag in ("mover", "munder") and mark == BAR:
        return _m("bar", _m("barPr", _m("pos", val=side)), base)
    if node.tag in ("mover", "munder") and mark and mark in BRACES:
        other = "bot" if side == "top" else "top"
        return _m("groupChr", _m("groupChrPr", _m("chr", val=mark), _m("pos", val=side), _m("vertJc", val=other)), base)
    if node.tag == "mover" and mark in ACCENTS:
        return _m("acc", _m("accPr", _m("chr", val=ACCENTS[mark])), base)
    match node.tag:
        case "msub":
            return _m("sSub", base, _slot("sub", [node[1]]))
        case "msup":
            return _m("sSup", base, _slot("sup", [node[1]]))
        case "msubsup":
            return _m("sSubSup", base, _slot("sub", [node[1]]), _slot("sup", [node[2]]))
        case "mover":
            return _m("limUpp", base, _slot("lim", [node[1]]))
    under = _m("limLow", base, _slot("lim", [node[1]]))
    return under if node.tag == "munder" else _m("limUpp", _m("e", under), _slot("lim", [node[2]]))


def _matrix(node: Element) -> Any:
    widest = max(node, key=len)
    columns = [_m("mcPr", _m("count", val=1), _m("mcJc", val=cell.get("columnalign", "center"))) for cell in widest]
    gap = [_m("cGpRule", val=3), _m("cGp", val=60)] if node.get("displaystyle") else []
    rows = [[list(cell) for cell in row] + [[]] * (len(widest) - len(row)) for row in node]
    return _m(
        "m",
        _m("mPr", _m("plcHide", val=1), *gap, _m("mcs", *(_m("mc", column) for column in columns))),
        *(_m("mr", *(_slot("e", cell) for cell in row)) for row in rows),
    )


def _one(node: Element) -> list[Any]:
    if node.tag in TOKENS:
        return _token(node)
    if node.tag in _SCRIPTED:
        return [_scripted(node)]
    inside = list(node)
    match node.tag:
        case "mfrac":
            bar = _m("fPr", _m("type", val="noBar")) if node.get("linethickness") == "0" else None
            return [_m("f", bar, _slot("num", inside[:1]), _slot("den", inside[1:]))]
        case "msqrt":
            return [_m("rad", _m("radPr", _m("degHide", val=1)), _m("deg"), _slot("e", inside))]
        case "mroot":
            return [_m("rad", _slot("deg", inside[1:]), _slot("e", inside[:1]))]
        case "mfenced":
            ends = _m("dPr", _m("begChr", val=node.get("open")), _m("endChr", val=node.get("close")))
            return [_m("d", ends, _slot("e", inside))]
        case "mtable":
            return [_matrix(node)]
        case "mphantom":
            return [_m("phant", _m("phantPr", _m("show", val=0)), _slot("e", inside))]
        case "menclose":
            struck = [_m(name, val=1) for name in ("hideTop", "hideBot", "hideLeft", "hideRight", "strikeBLTR")]
            look = _m("borderBoxPr", *struck) if "strike" in node.get("notation", "") else None
            return [_m("borderBox", look, _slot("e", inside))]
    width = space(node)
    return [_run("\u2003" * round(width) or "\u2009", _m("nor"))] if width > 0 else []
