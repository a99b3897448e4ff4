"""TeX as the small part of MathML that both print writers can set. Whatever lies outside that part is refused."""

import html
import re
import unicodedata
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from stockbook.publish.outputs.paper.pieces import UnprintableError, hex_colour

TOKENS = ("mi", "mn", "mo", "mtext")
LARGE = "∑∏∐⋃⋂⋁⋀∫∬∭∮"
# The combining form of each mark that may stand over a symbol.
ACCENTS = {"^": "\u0302", "~": "\u0303", "¯": "\u0304", "→": "\u20d7", "←": "\u20d6", "˙": "\u0307", "¨": "\u0308"}
ACCENTS |= {"˘": "\u0306", "ˇ": "\u030c", "´": "\u0301", "`": "\u0300", "˚": "\u030a"}
BAR, BRACES = "―", "⏞⏟"
_ARGUMENTS = {"mfrac": 2, "mroot": 2, "msub": 2, "msup": 2, "msubsup": 3, "munder": 2, "mover": 2, "munderover": 3}
_GROUPS = ("mrow", "mfenced", "msqrt", "menclose", "mphantom", "mtable", "mtr", "mtd", "mspace")
_ALIGNED = r"(?:align|aligned|flalign|split|eqnarray)\*?"
_STACKED = r"(?:gather|gathered|multline)\*?"
_MATRICES = {"pmatrix": "()", "bmatrix": "[]", "Bmatrix": (r"\{", r"\}"), "vmatrix": "||", "Vmatrix": (r"\|", r"\|")}
_SIGNS = {"sim": "∼", "cdot": "⋅"}  # the converter gives look-alikes, which get no space round them
_ENVIRONMENTS = {"align*", "matrix", "smallmatrix", "array", "cases"}


def mathml(tex: str) -> Element:
    """An `mrow`. Colour and style are on the tokens, and every stretching bracket is an `mfenced`."""
    try:
        return _row([_tidy(convert_to_element(_prepared(tex)), {})])
    except Exception as error:  # the converter has a type for each slip
        cause = str(error) if isinstance(error, UnprintableError) else "is incomplete, or has a bracket too many"
        quoted = " ".join(tex.split())[:70]
        fix = "Correct it, or write \\$ for a dollar sign."
        raise UnprintableError(f"the formula '{quoted}' {cause}. {fix}") from None


def _prepared(tex: str) -> str:
    """Rewrites the environments that the converter does not know as those that it does."""
    tex = re.sub(r"(?<!\\)%.*|\\(?:nonumber|notag)\b|\\(?:begin|end)\{equation\*?\}", "", tex)
    bare = re.sub(r"\\.", "", tex)
    if bare.count("{") != bare.count("}") or tex.count(r"\begin{") != tex.count(r"\end{"):
        raise ValueError(tex)
    parts = [part for part in tex.split("\n\n") if part.strip()]
    if len(parts) > 1 or (r"\\" in tex and r"\begin" not in tex):  # Sphinx aligns these on the site
        tex = r"\begin{aligned}" + r"\\".join(parts) + r"\end{aligned}"
    tex = re.sub(rf"\\(begin|end)\{{{_ALIGNED}\}}", r"\\\1{align*}", tex)
    tex = re.sub(rf"\\(begin|end)\{{{_STACKED}\}}", r"\\\1{matrix}", tex)
    tex = re.sub(r"\\\\\s*(?=\\end)", "", tex)
    for name, (left, right) in _MATRICES.items():
        tex = tex.replace(rf"\begin{{{name}}}", rf"\left{left}\begin{{matrix}}")
        tex = tex.replace(rf"\end{{{name}}}", rf"\end{{matrix}}\right{right} ")
    if unknown := set(re.findall(r"\\begin\{(.*?)\}", tex)) - _ENVIRONMENTS:
        raise UnprintableError(f"has the environment {min(unknown)}, which print does not know")
    tex = re.sub(r"\\(sim|cdot)(?![A-Za-z])", lambda sign: _SIGNS[sign[1]], tex)
    return re.sub(r"\\tag\{", r"\\qquad\\tag{", tex)


def _row(children: list[Element]) -> Element:
    row = Element("mrow")
    row.extend(children)
    return row


def _tidy(node: Element, inherited: dict[str, str]) -> Element:
    own = {key: node.attrib[key] for key in ("mathvariant", "mathcolor") if key in node.attrib}
    if "mathcolor" in own:
        own["mathcolor"] = hex_colour(own["mathcolor"])
    if node.tag in TOKENS:
        return _token(node, inherited | own)
    tag = "mrow" if node.tag in ("math", "mstyle", "mpadded") else node.tag
    if tag not in _GROUPS and len(node) != _ARGUMENTS.get(tag):
        raise ValueError(tag)
    if node.get("linebreak"):
        raise UnprintableError("breaks a line outside an 'aligned' environment")
    children = [_tidy(child, inherited | own) for child in node]
    children = children if tag in _ARGUMENTS else _joined(children)
    made = Element(tag, node.attrib)
    if tag == "mrow" and children and children[0].get("fence") and children[0].get("form") == "prefix":
        made = Element("mfenced", open=children.pop(0).text or "", close="")
        if children and children[-1].get("form") == "postfix":
            made.set("close", children.pop().text or "")
    made.extend(children)
    return made


def _token(node: Element, style: dict[str, str]) -> Element:
    text = html.unescape(node.text or "")
    if node.tag == "mtext":
        text = re.sub(r"\\([&%$#_{}])", r"\1", text)
    if found := re.search(r"\\[A-Za-z]+", text):
        raise UnprintableError(f"has the command {found[0]}, which print does not know")
    if text == "&" and node.text == "&":
        raise UnprintableError("has an & outside an 'aligned' environment")
    # A name of several letters, such as log, is an operator whether or not it takes limits.
    token = Element("mo" if node.tag == "mi" and len(text) > 1 else node.tag, node.attrib | style)
    token.text = text
    return token


def _is_upright_word(node: Element) -> bool:
    return node.attrib == {"mathvariant": "normal"} and (node.text or "").isalpha()


def _joined(children: list[Element]) -> list[Element]:
    """Strikes through the sign after \\not, puts \\binom inside its brackets, and makes upright letters a word."""
    joined: list[Element] = []
    for child in children:
        if joined and "".join(joined[-1].itertext()) == "⧸" and child.tag in TOKENS:
            joined.pop()
            child.text = unicodedata.normalize("NFC", f"{child.text}\u0338")
        elif len(joined) > 1 and child.get("minsize") and joined[-1].get("linethickness") == "0":
            fraction, opening = joined.pop(), joined.pop()
            child = Element("mfenced", open=opening.text or "", close=child.text or "")
            child.append(fraction)
        elif joined and _is_upright_word(joined[-1]) and _is_upright_word(child):
            child.tag, child.text = "mtext", f"{joined.pop().text}{child.text}"
        joined.append(child)
    return joined


def space(node: Element) -> float:
    """The width of an `mspace`, in ems."""
    found = re.fullmatch(r"(-?[\d.]+)(em|ex|pt|mm|cm)", node.get("width", "0em"))
    return float(found[1]) * {"em": 1, "ex": 0.45, "pt": 0.1, "mm": 0.28, "cm": 2.8}[found[2]] if found else -1 / 6
