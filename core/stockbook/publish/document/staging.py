"""Lays out Sphinx's sources: prose as written, and computed blocks as data for the `stockbook-block` directive."""

import base64
import json
import logging
import re
import string
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote

from stockbook.errors import suggest
from stockbook.inputs.files import shown, unicode_text
from stockbook.inputs.fingerprint import digest
from stockbook.publish.document import cells, prose
from stockbook.publish.outputs.origins import Passage
from stockbook.publish.running.notebooks import read_cells
from stockbook.report.blocks import MIME
from stockbook.text import say
from stockbook.text.prose import page as in_language

log = logging.getLogger("stockbook")
BLOCKS = "_blocks"
_ONLY_WITH = r"(?m)^{marks} .*\n\s*% only with(?: tables)?:(.*)\n(?:(?!#{{2,{deeper}}} ).*\n?)*"
_FOLDED = {"hide-cell", "hide-output"}
_ONE_OUTPUT = {"site-only", "pdf-only"}


def escaped(text: str) -> str:
    """Text that MyST shows exactly as it is."""
    return "".join(f"&#{ord(c)};" if c in string.punctuation else c for c in " ".join(text.split()))


@dataclass
class Page:
    """Turns one page's blocks into MyST, and holds the files that they need."""

    name: str
    parts: Collection[str]  # the names of those that it could show
    rejected: bool = False
    word_file: str = ""  # the path in the site of this page in Word
    labels: set[str] = field(default_factory=set)
    passages: list[Passage] = field(default_factory=list)  # where each staged cell came from
    faults: list[str] = field(default_factory=list)
    offers_results: bool = True  # unless the author has removed the downloads
    count: int = 0
    source: dict[str, bytes] = field(default_factory=dict)  # files for Sphinx's source folder
    site: dict[str, bytes] = field(default_factory=dict)  # files that are copied into the site as they are

    @property
    def prefix(self) -> str:
        """Labels are the page's own, so that chapters made from one template do not clash."""
        return f"p{digest(self.name)[:8]}"

    @property
    def names(self) -> dict[str, Any]:
        """What the extension needs to resolve a name such as figure-kobe."""
        parts = [part.partition("_")[0] for part in self.parts]
        return {"prefix": self.prefix, "labels": sorted(self.labels), "parts": parts, "rejected": self.rejected}

    def myst(self, blocks: list[dict[str, Any]], tagged: Collection[str] = ()) -> str:
        """`tagged` are the tags of the cell that showed them."""
        wrappers = [f"{{div}} {tag}" for tag in _ONE_OUTPUT if tag in tagged]
        wrappers += ["{toggle}"] if _FOLDED.intersection(tagged) else []
        text = "\n\n".join(self._one(block, bool(wrappers)) for block in blocks)
        for length, wrapper in enumerate(wrappers, start=4):
            text = f"{'`' * length}{wrapper}\n{text}\n{'`' * length}"
        return text

    def _one(self, block: dict[str, Any], wrapped: bool) -> str:
        self.count += 1
        if block["type"] == "Heading" and not wrapped:
            return f"{'#' * block['level']} {escaped(block['text'])}"
        if block["type"] == "Equation":
            return f"```{{math}}\n:label: {self.prefix}-eq-{self.count}\n{block['tex']}\n```"
        block = dict(block)
        if block["type"] in ("Figure", "Table"):
            kind, name = block["type"].lower(), block["name"]
            while f"{kind}-{name}" in self.labels:
                name += "-again"
            self.labels.add(f"{kind}-{name}")
            block["label"] = f"{self.prefix}-{kind}-{name}"
            if kind == "figure":
                block["image"] = f"/{BLOCKS}/{block['label']}.svg"
                self.source[block["image"][1:]] = block.pop("svg").encode()
            else:
                path = f"tables/{self.name}/{name}.csv"
                self.site[path] = block.pop("csv").encode("utf-8-sig")  # the mark tells Excel the encoding
                block["download"] = "../" * self.name.count("/") + quote(path)
        if block["type"] == "Links":
            items = [(say("report.word"), self.word_file), *block["items"]] if self.word_file else block["items"]
            block["items"] = [(text, "../" * self.name.count("/") + quote(path)) for text, path in items]
        file = f"{BLOCKS}/{self.prefix}-{self.count}.json"
        self.source[file] = json.dumps(block, ensure_ascii=False).encode()
        return f"```{{stockbook-block}} {file}\n```"


def stage_chapter(page: Page, title: str, notebook: Any, settings: dict[str, Any]) -> None:
    """Makes the page, and the notebook that readers can download. `settings` are MyST-NB's for the whole book."""
    staged, download, written = [], [], []
    for cell in notebook.cells:
        tagged, origin = cells.tags(cell, settings | dict(notebook.metadata.get("mystnb", {}))), cells.passage(cell)
        outputs = cells.shown_outputs(cell, tagged) if cell.cell_type == "code" else []
        if kept := cells.for_download(cell, tagged, outputs):
            download.append(kept)
        made = []
        if cell.cell_type == "code":
            made = _staged_outputs(page, cell, tagged, outputs)
        elif "remove-cell" not in tagged and cell.source.strip():
            made = [_staged_text(page, cell, tagged, origin)]
            written.append(origin)
        staged += made
        page.passages += [origin] * len(made)
    page.faults += prose.losses(written)
    opening = next((cell for cell in staged if "remove-cell" not in cell["metadata"].get("tags", [])), None)
    if not (opening and opening["cell_type"] == "markdown" and _starts_with_title(opening["source"])):
        staged.insert(0, _cell("markdown", f"# {escaped(title)}"))
        page.passages.insert(0, Passage(cells.passage(notebook.cells[0]).place, 1))
    metadata = notebook.metadata | {"language_info": {"name": "python"}}
    page.source[f"{page.name}.ipynb"] = _notebook_file(staged, metadata)
    offered = _notebook_file(download, {"kernelspec": notebook.metadata["kernelspec"]})
    page.site[f"notebooks/{page.name}.ipynb"] = offered


def _cell(kind: str, source: str, **fields: Any) -> dict[str, Any]:
    return {"cell_type": kind, "source": source, "metadata": {}} | fields


def _notebook_file(its_cells: list[Any], metadata: dict[str, Any]) -> bytes:
    """The same cells give the same bytes. nbformat's own makers would draw ids, and validate each cell again."""
    numbered = [cell | {"id": f"cell-{position}"} for position, cell in enumerate(its_cells)]
    notebook = {"cells": numbered, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook, ensure_ascii=False, sort_keys=True).encode()


def _starts_with_title(text: str) -> bool:
    unseen = ("myst_target", "myst_line_comment")
    first = next((token for token, *_ in prose.tokens(prose.without_comments(text)) if token.type not in unseen), None)
    return first is not None and first.tag == "h1"


def _staged_text(page: Page, cell: Any, tagged: set[str], origin: Passage) -> Any:
    text = cell.source
    if cell.cell_type == "raw":
        form = cell.metadata.get("format") or cell.metadata.get("raw_mimetype")
        if form not in ("text/html", "text/markdown", "text/latex", "text/plain"):
            page.faults.append(f"{origin.at()}: a raw cell is in no output. Make it Markdown, or tag it remove-cell.")
            form = "text/plain"
        return _cell("raw", text, metadata={"format": form})
    for name, forms in cell.get("attachments", {}).items():  # pictures pasted into a notebook
        path = f"{BLOCKS}/{digest(page.name, cell['id'], name)[:16]}{Path(name).suffix}"
        page.source[path] = base64.b64decode(next(iter(forms.values())))
        text = text.replace(f"attachment:{quote(name)}", f"/{path}").replace(f"attachment:{name}", f"/{path}")
    if tagged & _ONE_OUTPUT:
        fix = f"Put the text in a ```{{div}} {min(tagged & _ONE_OUTPUT)} block."
        page.faults.append(f"{origin.at()}: this tag holds only for a code cell. {fix}")
    return _cell("markdown", text)


def _staged_outputs(page: Page, cell: Any, tagged: set[str], outputs: list[Any]) -> list[Any]:
    """Our blocks as MyST, and the author's own outputs as cells for Jupyter Book to typeset. Code is not shown."""

    def code_cell(some: list[Any], tags: set[str], options: dict[str, Any]) -> Any:
        metadata = {"tags": sorted(tags | {"remove-input"}), "mystnb": options}
        return _cell("code", "pass", outputs=some, execution_count=None, metadata=metadata)

    def blocks(output: Any) -> list[dict[str, Any]]:
        return output.get("data", {}).get(MIME, {}).get("blocks", [])

    if tagged & {"remove-cell", "remove-output"}:
        page.offers_results &= not any(block["type"] == "Links" for output in cell.outputs for block in blocks(output))
        glued = list(filter(cells.is_glue, cell.outputs))  # which the text may show elsewhere
        return [code_cell(glued, {"remove-cell"}, {})] if glued else []
    options = dict(cell.metadata.get("mystnb", {}))
    caption = {"figure": options.pop("figure")} if "figure" in options else {}
    own = [output for output in outputs if "data" in output and not blocks(output) and not cells.is_hidden_glue(output)]
    pictures = [output for output in own if any(form.startswith("image/") for form in output["data"])]
    captioned = (pictures or own or [None])[-1] if caption else None
    if caption and captioned is None:
        page.faults.append(f"{cells.passage(cell).at()}: this cell has a caption, but shows nothing of its own for it.")
    tags, staged = (tagged - {"hide-input", "parameters"}), []
    for (ours, has_caption), group in groupby(outputs, lambda output: (bool(blocks(output)), output is captioned)):
        if ours:
            text = page.myst([block for output in group for block in blocks(output)], tagged)
            staged.append(_cell("markdown", text))
        else:
            staged.append(code_cell(list(group), tags, options | caption if has_caption else options))
    return staged


def stage_prose(page: Page, path: Path, parts: Mapping[str, list[dict[str, Any]]], used: Collection[str]) -> None:
    """A page of prose, in which a `{stockbook} PART` block stands for a part that spans the book.

    A section that opens with "% only with: a b" is left out unless some assessment has one of those result tables, or
    is of that kind, or runs that method. Every line keeps its number.
    """

    def part(found: re.Match[str]) -> str:
        if found[1] not in parts:
            place = page.passages[0].at(found.string.count("\n", 0, found.start()))
            page.faults.append(f"{place}: there is no part '{found[1]}'. {suggest(found[1], parts)}")
            return "\n"
        myst = page.myst(parts[found[1]])
        file = f"{BLOCKS}/{page.prefix}-{found[1]}-{page.count}.md"
        page.source[file] = myst.encode()
        return f"```{{include}} /{file}\n```" if myst else "\n"

    def if_needed(section: re.Match[str]) -> str:
        return section[0] if set(section[1].split()).intersection(used) else "\n" * section[0].count("\n")

    text = unicode_text(path.read_bytes(), shown(path)).replace("\r\n", "\n")
    if path.suffix == ".md":
        text = in_language(text, keep_lines=True)
        for marks in ("##", "###"):
            text = re.sub(_ONLY_WITH.format(marks=marks, deeper=len(marks)), if_needed, text)
        page.passages = [Passage(shown(path), 1, text)]
        text = re.sub(r"(?m)^```\{stockbook\} +(\S+) *\n```", part, text)
        page.faults += prose.losses(page.passages)
        for token, first, _ in prose.tokens(text) if "{code-cell}" in text else ():
            if token.info.startswith("{code-cell}"):
                log.warning("Note: %s: only an assessment's chapter runs its cells.", page.passages[0].at(first))
    else:
        found = read_cells(path, text).cells
        page.passages = [cells.passage(cell) for cell in found] or [Passage(shown(path), 1)]
        page.faults += prose.losses(
            [cells.passage(cell) for cell in found if "remove-cell" not in cells.tags(cell, {})]
        )
    page.source[f"{page.name}{path.suffix}"] = text.encode()
