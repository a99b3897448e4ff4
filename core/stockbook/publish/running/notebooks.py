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

from stockbook.assessments.packing import RESULT_VARIABLE
from stockbook.errors import BuildError, InputError
from stockbook.inputs.files import shown, unicode_text

CELL_SECONDS = 3600


def read_notebook(path: Path) -> Any:
    text = unicode_text(path.read_bytes(), shown(path)).replace("\r\n", "\n")
    try:
        notebook = nbformat.reads(text, 4) if path.suffix == ".ipynb" else jupytext.reads(text, "md:myst")
    except Exception as error:  # the readers raise many types
        raise InputError(f"{shown(path)}: not a readable notebook ({str(error)[:200]}). Repair or delete it.") from None
    notebook.metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    notebook.nbformat_minor = 5
    for position, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{position}"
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
                kernel_manager_class=PinnedKernel,
                resources={"metadata": {"path": str(folder)}},
            )
        except papermill.PapermillExecutionError as error:
            cause = re.sub(r"\x1b\[[0-9;]*m", "", f"{error.ename}: {error.evalue}")
            first = error.source.strip().splitlines()[0][:80]
            raise BuildError(f"the notebook failed in the cell that starts `{first}`: {cause}") from None
