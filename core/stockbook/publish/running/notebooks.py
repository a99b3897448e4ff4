"""Reads an assessment's notebook, and runs it with papermill."""

import logging
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupytext.myst import myst_to_notebook

from stockbook.assessments.packing import RESULT_VARIABLE
from stockbook.errors import BuildError, InputError
from stockbook.inputs.files import shown, unicode_text
from stockbook.text import prose

CELL_SECONDS = 3600
ORIGIN = "stockbook_origin"  # in a cell's metadata: its file, and the line on which its text starts
RUNNING_TAGS = ("parameters", "raises-exception", "skip-execution")  # those that change what a cell does
_PAGE_SETTINGS = ("myst", "mystnb", "substitutions")


def read_cells(path: Path, text: str) -> Any:
    try:
        notebook = nbformat.reads(text, 4) if path.suffix == ".ipynb" else jupytext.reads(text, "md:myst")
    except Exception as error:  # the readers raise many types
        raise InputError(f"{shown(path)}: not a readable notebook ({str(error)[:200]}). Repair or delete it.") from None
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    notebook.metadata = kernel | {key: notebook.metadata[key] for key in _PAGE_SETTINGS if key in notebook.metadata}
    notebook.nbformat_minor = 5
    starts = [] if path.suffix == ".ipynb" else myst_to_notebook(text, add_source_map=True).metadata["source_map"]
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


def code_cells(notebook: Any) -> list[Any]:
    """The author's code cells, without the one that papermill adds."""
    return [
        c for c in notebook.cells if c.cell_type == "code" and "injected-parameters" not in c.metadata.get("tags", [])
    ]


def _word_expected_error(cell: Any, **ignored: Any) -> None:
    """papermill would stop at it whatever the cell's tag, and its traceback names the author's files."""
    for position, output in enumerate(cell.outputs):
        if output.output_type == "error" and "raises-exception" in cell.metadata.get("tags", []):
            cell.outputs[position] = nbformat.v4.new_output("stream", text=f"{output.ename}: {output.evalue}\n")


def execute(notebook: Any, folder: Path, parameter_file: str, result: Path) -> Any:
    """Runs in `folder`, with this very interpreter whatever kernels are installed."""
    import papermill

    class PinnedKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            # Sockets on disk, since parallel kernels can race for a TCP port.
            local = {"transport": "ipc", "ip": str(Path(sockets) / "k")} if os.name == "posix" else {}
            super().__init__(**options | local, connection_file=str(Path(sockets) / "kernel.json"))

        @property
        def kernel_spec(self) -> KernelSpec:
            command = [
                sys.executable,
                "-m",
                "stockbook.processes",
                "-f",
                "{connection_file}",
                "--log-level=CRITICAL",
            ]
            return KernelSpec(
                argv=command, language="python", env={RESULT_VARIABLE: str(result), "IPYTHONDIR": sockets}
            )

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    # A socket's path has a short limit, which a deep temporary folder would pass.
    short = "/tmp" if os.name == "posix" and len(tempfile.gettempdir()) > 60 else None
    with tempfile.TemporaryDirectory(dir=short, ignore_cleanup_errors=True) as sockets:
        try:
            return papermill.execute_notebook(
                notebook,
                None,
                parameters={"parameter_file": parameter_file},
                kernel_name="python3",
                progress_bar=False,
                execution_timeout=CELL_SECONDS,
                start_timeout=300,
                on_cell_executed=_word_expected_error,
                kernel_manager_class=PinnedKernel,
                resources={"metadata": {"path": str(folder)}},
            )
        except papermill.PapermillExecutionError as error:
            cause = re.sub(r"\x1b\[[0-9;]*m", "", f"{error.ename}: {error.evalue}")
            first = error.source.strip().splitlines()[0][:80]
            failed = (cell.metadata[ORIGIN] for cell in code_cells(notebook) if cell.source == error.source)
            where = next((f" ({place}, line {line})" for place, line in failed), "")
            raise BuildError(f"the notebook failed in the cell that starts `{first}`{where}: {cause}") from None
