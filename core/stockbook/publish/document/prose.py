"""Reads an author's Markdown for what MyST would pass over in silence, and for comments."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from markdown_it.renderer import RendererHTML
from myst_parser.config.main import MdParserConfig
from myst_parser.parsers.mdit import create_md_parser

from stockbook.publish.outputs.origins import Passage

_LITERAL = re.compile(r"\{(code|code-block|code-cell|sourcecode|math|raw|eval-rst|csv-table|literalinclude)\}")
_COMMENT = re.compile(r"(?s)(`+).*?\1|<!--.*?(?:-->|\Z)")


@cache
def _parser() -> Any:
    return create_md_parser(MdParserConfig(enable_extensions={"colon_fence", "dollarmath", "amsmath"}), RendererHTML)


def tokens(text: str, offset: int = 0) -> Iterator[tuple[Any, int, int]]:
    """Each block with its first line and the one after its last, those within directives included."""
    for token in _parser().parse(text):
        if token.map:
            yield token, offset + token.map[0], offset + token.map[1]
            is_directive = token.type == "colon_fence" or (token.type == "fence" and token.info.startswith("{"))
            if is_directive and not _LITERAL.match(token.info):
                yield from tokens(token.content, offset + token.map[0] + 1)


def without_comments(text: str) -> str:
    lines: list[str | None] = [*text.split("\n")]
    for token, first, end in tokens(text):
        if token.type == "myst_line_comment":
            lines[first:end] = ["", *[None] * (end - first - 1)]
        elif token.type in ("inline", "html_block") and "<!--" in token.content:
            passage = "\n".join(line for line in lines[first:end] if line is not None)
            kept = _COMMENT.sub(lambda found: found[0] if found[1] else "", passage)
            lines[first:end] = [kept, *[None] * (end - first - 1)]
    return "\n".join(line for line in lines if line is not None)


def losses(passages: list[Passage]) -> list[str]:
    """A fault for each table row with more cells than its header, and for each footnote that nothing points to."""
    faults, whole = [], "\n".join(passage.text for passage in passages)
    for passage in passages:
        if "|" not in passage.text and "[^" not in passage.text:
            continue
        lines, columns = passage.text.split("\n"), 0
        for token, first, _ in tokens(passage.text):
            if token.type == "thead_open":
                columns = len(_cells(lines[first + 1]))
            elif token.type == "tr_open" and any(_cells(lines[first])[columns:]):
                fix = "Add a column, or write \\| for a bar within a cell."
                faults.append(f"{passage.at(first)}: this row has more cells than the table's header. {fix}")
            elif token.type == "footnote_reference_open" and whole.count(mark := f"[^{token.meta['label']}]") < 2:
                faults.append(f"{passage.at(first)}: nothing points to the footnote {mark}. Put its mark in the text.")
    return faults


def _cells(row: str) -> list[str]:
    bare = re.sub(r"^[\s>]*(?:(?:[-*+]|\d+[.)]) +(?=\|))?\|?", "", row).rstrip()
    return [cell.strip() for cell in re.split(r"(?<!\\)\|", bare.removesuffix("|"))]
