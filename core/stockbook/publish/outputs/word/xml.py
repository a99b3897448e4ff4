"""Elements of Word's XML. Text enters only as the value of an element or an attribute, and so is never markup."""

from typing import Any

from docx.oxml.ns import nsmap, qn
from lxml import etree

TWIPS = 20  # in a point


def element(tag: str, *children: Any, **attributes: Any) -> Any:
    """An attribute takes the tag's prefix if that is w or m. Children that are None are passed over."""
    prefix = tag.partition(":")[0]
    made = etree.Element(qn(tag), nsmap={prefix: nsmap[prefix]})
    for name, value in attributes.items():
        made.set(qn(f"{prefix}:{name}") if prefix in ("w", "m") else name, str(value))
    made.extend(child for child in children if child is not None)
    return made


def w(tag: str, /, *children: Any, **attributes: Any) -> Any:
    return element(f"w:{tag}", *children, **attributes)


def worded(tag: str, text: str) -> Any:
    made = element(tag)
    made.text = text
    made.set(qn("xml:space"), "preserve")
    return made


def related(made: Any, attribute: str, relation: str) -> Any:
    made.set(qn(f"r:{attribute}"), relation)
    return made


def run(text: str, *properties: Any) -> Any:
    return w("r", w("rPr", *properties) if properties else None, worded("w:t", text))


def field_start(code: str) -> list[Any]:
    """`code` is written in this package, never by a user."""
    parts = [
        w("fldChar", fldCharType="begin"),
        worded("w:instrText", f" {code} "),
        w("fldChar", fldCharType="separate"),
    ]
    return [w("r", part) for part in parts]


def field_end() -> Any:
    return w("r", w("fldChar", fldCharType="end"))


def field(code: str, *shown: Any) -> list[Any]:
    return [*field_start(code), *shown, field_end()]
