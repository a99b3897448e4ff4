"""Turns Sphinx's warnings about the staged pages into faults at the author's own file and line."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

LINES_IN_A_CELL = 10_000  # MyST-NB numbers the first line of cell n, counted from 1, as 10000 n + 2
_WARNING = re.compile(r"(?m)^(?:(.*?):(?:(\d*):)? )?(?:WARNING|ERROR|CRITICAL|SEVERE): ")
_FIXES = {
    "undefined label": "Correct it, or give that name to a figure, a table or a heading.",
    "target not found": "Correct it, or give that name to a figure, a table or a heading.",
    "equation not found": "Correct it, or give an equation that label.",
    "could not find bibtex key": "Correct it, or add it to book/references.bib.",
    "image file not readable": "Put the picture in book/, and check its name.",
    "duplicate label": "Rename one of the two.",
    "Unknown directive type": "Check its spelling.",
    "Unknown interpreted text role": "Check its spelling.",
}


@dataclass(frozen=True)
class Passage:
    """A cell, or a whole page, as its author wrote it."""

    place: str  # the file, with the cell if the file is a notebook
    first: int  # the line on which it starts
    text: str = ""  # empty for an output, all of which comes from that one line

    def at(self, offset: int = 0) -> str:
        return f"{self.place}, line {self.first + offset}"

    def find(self, quoted: list[str], start: int, stop_at_gap: bool) -> int | None:
        """Sphinx knows only where a paragraph starts, so look on from there for what it quotes."""
        for offset, line in enumerate(self.text.split("\n")[start:], start):
            if any(text in line.lower() for text in quoted):
                return offset
            if stop_at_gap and offset > start + 1 and not line.strip():
                break
        return None


def _place(passages: list[Passage], line: int, message: str) -> str:
    found = re.findall(r"'([^']+)'|\"([^\"]+)\"|: (\S+)$", message)
    quoted = [text.lower().strip("'\"").removesuffix(">") for groups in found for text in groups if text]
    if not line:
        places = (p.at(offset) for p in passages if (offset := p.find(quoted, 0, False)) is not None)
        return next(places, passages[0].at())
    cell, offset = divmod(line - 2, LINES_IN_A_CELL) if line >= LINES_IN_A_CELL else (1, line - 1)
    if offset > LINES_IN_A_CELL - 3:
        cell, offset = cell + 1, 0
    passage = passages[min(cell, len(passages)) - 1]
    if not passage.text:
        return passage.at()
    exact = passage.find(quoted, offset, True)
    return passage.at(offset if exact is None else exact)


def faults(warnings: str, source: Path, book: str, origins: Mapping[str, list[Passage]]) -> list[str]:
    """`origins` has the passages of each staged page, cell by cell, and `book` is how to name the author's folder."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", warnings)
    for folder in (source.resolve(), source):
        for prefix in (f"{folder}/", f"{folder}\\", f"{folder.as_posix()}/"):
            text = text.replace(prefix, "")
    before, *parts = _WARNING.split(text)
    found = [before.strip()] if before.strip() else []
    for file, line, words in zip(parts[::3], parts[1::3], parts[2::3]):
        message = re.sub(r" \[[\w.]+\]$", "", " ".join(words.strip().split("\n\n")[0].split()))
        if "No footnote definitions found for label: 'footcite-" in message:  # they are added after MyST has looked
            continue
        file = (file or "").replace("\\", "/")
        passages = origins.get(re.sub(r"(\.md|\.ipynb|\.rst)+$", "", file))
        if passages:
            place = _place(passages, int(line or 0), message)
        else:
            place = f"{book}/{file}" + (f", line {line}" if line else "") if file else book
        for name, own in origins.items():
            message = message.replace(f"in {name}.ipynb", f"in {own[0].place.partition(', cell')[0]}")
        fix = next((f" {fix}" for cause, fix in _FIXES.items() if cause in message), "")
        found.append(f"{place}: {message.rstrip('.')}.{fix}")
    return list(dict.fromkeys(found))
