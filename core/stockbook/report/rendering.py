"""Blocks as a notebook's output: data for the book to typeset, and HTML for a person to see at once."""

import base64
from dataclasses import asdict
from html import escape
from typing import Any

from stockbook.report.blocks import MIME, Block, Figure
from stockbook.report.style import as_svg


def serialise(block: Block) -> dict[str, Any]:
    if isinstance(block, Figure):
        return {
            "type": "Figure",
            "name": block.name,
            "caption": block.caption,
            "alt": block.alt,
            "svg": as_svg(block),
        }
    return {"type": type(block).__name__, **asdict(block)}


def bundle(blocks: list[Block]) -> dict[str, Any]:
    items = [serialise(block) for block in blocks]
    return {MIME: {"blocks": items}, "text/html": "\n".join(map(_html, items))}


def _tag(name: str, text: str) -> str:
    # The class keeps Jupyter from reading a user's $ as mathematics.
    return f'<{name} class="tex2jax_ignore mathjax_ignore">{escape(text)}</{name}>'


def _html(item: dict[str, Any]) -> str:
    match item["type"]:
        case "Heading":
            return _tag(f"h{item['level']}", item["text"])
        case "Paragraph":
            return _tag("p", item["text"])
        case "Equation":
            return f"<p>$${escape(item['tex'])}$$</p>"
        case "Bullets":
            return f"<ul>{''.join(_tag('li', text) for text in item['items'])}</ul>"
        case "Box":
            entries = "".join(_tag("dt", name) + _tag("dd", text) for name, text in item["items"])
            return f"{_tag('h4', item['title'])}<dl>{entries}</dl>"
        case "Table":
            rows = ["".join(_tag("th", cell) for cell in item["headers"])]
            rows += ["".join(_tag("td", cell) for cell in row) for row in item["rows"]]
            return f"<table>{_tag('caption', item['caption'])}{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
        case "Figure":
            source = "data:image/svg+xml;base64," + base64.b64encode(item["svg"].encode()).decode()
            return (
                f'<figure><img src="{source}" '
                f'alt="{escape(item["alt"])}">{_tag("figcaption", item["caption"])}</figure>'
            )
    return ""  # links lead into the site, which a notebook does not have
