"""Lays out Sphinx's sources: prose as written, and computed blocks as data for the `stockbook-block` directive."""

import copy
import json
import re
import string
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat

from stockbook.errors import InputError, suggest
from stockbook.inputs.files import shown, unicode_text
from stockbook.inputs.fingerprint import digest
from stockbook.publish.project.disk import write_tree
from stockbook.publish.running.notebooks import code_cells
from stockbook.report import book
from stockbook.report.blocks import MIME
from stockbook.report.rendering import serialise

BLOCKS = "_blocks"


def escaped(text: str) -> str:
    """Text that MyST shows exactly as it is."""
    return "".join(f"&#{ord(c)};" if c in string.punctuation else c for c in " ".join(text.split()))


@dataclass
class Page:
    """Turns one page's blocks into MyST, and writes the files that they need."""

    name: str
    source: Path  # Sphinx's source folder
    site: Path  # files that are copied into the site as they are
    labels: set[str] = field(default_factory=set)
    count: int = 0

    @property
    def prefix(self) -> str:
        """Labels are the page's own, so that chapters made from one template do not clash."""
        return f"p{digest(self.name)[:8]}"

    def myst(self, blocks: list[dict[str, Any]]) -> str:
        return "\n\n".join(map(self._one, blocks))

    def _one(self, block: dict[str, Any]) -> str:
        self.count += 1
        if block["type"] == "Heading":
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
                write_tree(self.source, {block["image"][1:]: block.pop("svg").encode()})
            else:
                path = f"tables/{self.name}/{name}.csv"
                write_tree(self.site, {path: block.pop("csv").encode("utf-8-sig")})  # the mark tells Excel the encoding
                block["download"] = "../" * self.name.count("/") + quote(path)
        if block["type"] == "Links":
            block["items"] = [(text, quote(path)) for text, path in block["items"]]
        file = f"{BLOCKS}/{self.prefix}-{self.count}.json"
        write_tree(self.source, {file: json.dumps(block, ensure_ascii=False).encode()})
        return f"```{{stockbook-block}} {file}\n```"

    def resolved(self, prose: str) -> str:
        """Points {numref}`figure-kobe` at this page's figure. One that this fit does not have is named in words."""

        def reference(found: re.Match[str]) -> str:
            return (
                f"{{numref}}`{self.prefix}-{found[1]}`"
                if found[1] in self.labels
                else f"the {found[2]} (not shown for this fit)"
            )

        return re.sub(r"\{numref\}`((figure|table)-[\w-]+)`", reference, prose)


def with_outputs(notebook: Any, executed: Any) -> Any:
    """Today's prose, with the outputs from when its code last ran."""
    merged, outputs = copy.deepcopy(notebook), iter(code_cells(executed))
    injected = [cell for cell in executed.cells if "injected-parameters" in cell.metadata.get("tags", [])]
    cells = []
    for cell in merged.cells:
        if cell.cell_type == "code" and "injected-parameters" in cell.metadata.get("tags", []):
            continue
        cells.append(cell)
        if cell.cell_type == "code":
            done = next(outputs)
            cell.outputs, cell.execution_count = done.outputs, done.execution_count
            if "parameters" in cell.metadata.get("tags", []) and injected:
                cells.append(injected.pop())
                cells[-1].metadata = nbformat.from_dict({"tags": ["injected-parameters"]})
    merged.cells = cells
    return merged


def stage_chapter(page: Page, title: str, notebook: Any) -> None:
    """Writes the page, and the notebook that readers can download."""
    cells, prose = [], []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            prose.append(copy.deepcopy(cell))
            cells.append(prose[-1])
        for output in cell.get("outputs", []):
            if blocks := output.get("data", {}).pop(MIME, None):
                cells.append(nbformat.v4.new_markdown_cell(page.myst(blocks["blocks"])))
            elif output.get("name") != "stderr":  # an author's own output, which Jupyter Book typesets
                cells.append(
                    nbformat.v4.new_code_cell(cell.source, outputs=[output], metadata={"tags": ["remove-input"]})
                )
    for cell in prose:
        cell.source = page.resolved(cell.source)
    if not (cells and cells[0].cell_type == "markdown" and re.match(r"\s*(\(.*\)=\s*)?# ", cells[0].source)):
        cells.insert(0, nbformat.v4.new_markdown_cell(f"# {escaped(title)}"))
    staged = nbformat.v4.new_notebook(cells=cells, metadata=notebook.metadata | {"language_info": {"name": "python"}})
    write_tree(page.source, {f"{page.name}.ipynb": nbformat.writes(staged).encode()})
    write_tree(page.site, {f"notebooks/{page.name}.ipynb": nbformat.writes(notebook).encode()})


def stage_prose(page: Page, path: Path, facts: book.Facts) -> None:
    """A page of prose, in which a `{stockbook} PART` block stands for a part that spans the book.

    A section that opens with "% only with tables: a b" is left out unless some assessment has one of those.
    """

    def part(found: re.Match[str]) -> str:
        if found[1] not in book.PARTS:
            raise InputError(f"{shown(path)}: there is no part '{found[1]}'. {suggest(found[1], book.PARTS)}")
        return page.myst([serialise(block) for block in book.PARTS[found[1]](facts)])

    def if_needed(section: re.Match[str]) -> str:
        return section[0] if facts.tables & set(section[1].split()) else ""

    text = unicode_text(path.read_bytes(), shown(path)).replace("\r\n", "\n")
    if path.suffix == ".md":
        text = re.sub(r"(?m)^## .*\n\s*% only with tables:(.*)\n(?:(?!## ).*\n?)*", if_needed, text)
        text = page.resolved(re.sub(r"(?m)^```\{stockbook\} +(\S+) *\n```", part, text))
    write_tree(page.source, {f"{page.name}{path.suffix}": text.encode()})
