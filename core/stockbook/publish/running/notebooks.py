"""Reads an assessment's notebook."""

import copy
import sys
from functools import lru_cache
from pathlib import Path
from typing import Any

import nbformat

from stockbook.errors import InputError
from stockbook.inputs.files import shown, unicode_text
from stockbook.inputs.fingerprint import digest
from stockbook.publish.project.folder import TEMPLATES, Project
from stockbook.text import prose

ORIGIN = "stockbook_origin"  # in a cell's metadata: its file, and the line on which its text starts
_RUNNING_TAGS = ("parameters", "raises-exception", "skip-execution")  # those that change what a cell does
_PAGE_SETTINGS = ("myst", "mystnb", "substitutions")


@lru_cache(maxsize=128)
def _from_myst(text: str) -> Any:
    """A build reads each notebook more than once, and many stocks may share one."""
    # jupytext does without its parts for Jupyter's server if they cannot be imported, and they are slow to.
    unwanted = {"jupytext.sync_contentsmanager", "jupytext.async_contentsmanager"} - sys.modules.keys()
    sys.modules.update(dict.fromkeys(unwanted))  # type: ignore[arg-type]
    try:
        from jupytext.myst import myst_to_notebook
    finally:
        for name in unwanted:
            del sys.modules[name]
    return myst_to_notebook(text, add_source_map=True)


def read_cells(path: Path, text: str) -> Any:
    try:
        notebook = nbformat.reads(text, 4) if path.suffix == ".ipynb" else copy.deepcopy(_from_myst(text))
    except Exception as error:  # the readers raise many types
        raise InputError(f"{shown(path)}: not a readable notebook ({str(error)[:200]}). Repair or delete it.") from None
    starts = [] if path.suffix == ".ipynb" else notebook.metadata["source_map"]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    notebook.metadata = kernel | {key: notebook.metadata[key] for key in _PAGE_SETTINGS if key in notebook.metadata}
    notebook.nbformat_minor = 5
    lines = text.split("\n")
    for position, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{position}"
        cell.metadata[ORIGIN] = [f"{shown(path)}, cell {position + 1}", 1]
        if starts:
            opening, start = cell.source.partition("\n")[0], starts[position]
            own = (n for n in range(start, len(lines)) if lines[n].strip() == opening.strip())
            cell.metadata[ORIGIN] = [shown(path), 1 + (next(own, start) if cell.cell_type == "markdown" else start)]
        if cell.cell_type == "markdown":
            cell.source = prose.page(cell.source, keep_lines=True)
    return notebook


def read_notebook(path: Path) -> Any:
    notebook = read_cells(path, unicode_text(path.read_bytes(), shown(path)).replace("\r\n", "\n"))
    if not any("parameters" in cell.metadata.get("tags", []) for cell in code_cells(notebook)):
        raise InputError(
            f"{shown(path)}: no code cell is tagged 'parameters'. Add one that sets parameter_file, "
            "or delete the notebook to use the standard chapter."
        )
    return notebook


def notebook_path(project: Project, name: str, kind: str) -> Path:
    """The project's own for the assessment `name`, or else the standard one of its kind."""
    return project.page(name) or TEMPLATES / kind / "chapter.md"


def code_cells(notebook: Any) -> list[Any]:
    """The author's code cells, without the one that papermill adds."""
    return [
        c for c in notebook.cells if c.cell_type == "code" and "injected-parameters" not in c.metadata.get("tags", [])
    ]


def code_of(notebook: Any) -> str:
    """A checksum of all in it that runs. Prose is no part of it, so editing that runs nothing."""
    cells = code_cells(notebook)
    tags = [[tag for tag in _RUNNING_TAGS if tag in cell.metadata.get("tags", [])] for cell in cells]
    return digest(repr(tags), *(cell.source for cell in cells))
