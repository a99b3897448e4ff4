"""Runs a notebook with papermill."""

import logging
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from stockbook.assessments.packing import RESULT_VARIABLE
from stockbook.errors import BuildError
from stockbook.publish.running.notebooks import ORIGIN, code_cells

CELL_SECONDS = 3600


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
