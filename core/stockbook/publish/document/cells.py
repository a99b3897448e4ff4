"""What a notebook's cell shows, by Jupyter Book's tags, and what its readers may download of it."""

import copy
import logging
import re
from typing import Any

import nbformat

from stockbook.publish.document.prose import without_comments
from stockbook.publish.outputs.origins import Passage
from stockbook.publish.running.notebooks import ORIGIN, code_cells
from stockbook.report.blocks import MIME

log = logging.getLogger("stockbook")
_SETTINGS = {"remove_code_source": "remove-input", "remove_code_outputs": "remove-output"}
# What Python and its libraries say of themselves, which names files of the author's machine.
_CHATTER = re.compile(r"(?m)^.*:\d+: (\w*Warning: .*)\n(?:  .*\n)?|^(Matplotlib is building the font cache.*)\n?")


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
            cell.outputs, cell.execution_count = _joined(done.outputs), done.execution_count
            if "parameters" in cell.metadata.get("tags", []) and injected:
                cells.append(injected.pop())
                cells[-1].metadata = nbformat.from_dict(
                    {"tags": ["injected-parameters"], ORIGIN: cell.metadata[ORIGIN]}
                )
    merged.cells = cells
    return merged


def _joined(outputs: list[Any]) -> list[Any]:
    """The kernel cuts printed text wherever it happens to flush."""
    joined: list[Any] = []
    for output in outputs:
        if joined and output.output_type == "stream" and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def passage(cell: Any) -> Passage:
    place, first = cell.metadata[ORIGIN]
    return Passage(place, first, cell.source if cell.cell_type != "code" else "")


def tags(cell: Any, settings: dict[str, Any]) -> set[str]:
    """With those that MyST-NB's `settings` for the notebook, or the cell's own, amount to."""
    own = settings | dict(cell.metadata.get("mystnb", {}))
    found = {re.sub(r"^(remove|hide)_", r"\1-", str(tag)) for tag in cell.metadata.get("tags", [])}
    found |= {tag for name, tag in _SETTINGS.items() if own.get(name)}
    return found | ({"remove-stderr"} if str(own.get("output_stderr")).startswith("remove") else set())


def shown_outputs(cell: Any, tagged: set[str]) -> list[Any]:
    """A warning from Python goes to the author, and not into the book."""
    if tagged & {"remove-cell", "remove-output"}:
        return []
    kept = []
    for output in cell.outputs:
        if f"remove-{output.get('name')}" in tagged:
            continue
        if output.get("name") == "stderr":
            for found in _CHATTER.finditer(output.text):
                log.warning("Note: %s: %s", passage(cell).at(), found[1] or found[2])
            output = nbformat.v4.new_output("stream", name="stderr", text=_CHATTER.sub("", output.text))
        if output.output_type != "stream" or output.text.strip():
            kept.append(output)
    return kept


def is_glue(output: Any) -> bool:
    return "scrapbook" in output.get("metadata", {})


def is_hidden_glue(output: Any) -> bool:
    return is_glue(output) and bool(output.metadata["scrapbook"].get("mime_prefix"))


def for_download(cell: Any, tagged: set[str], outputs: list[Any]) -> Any | None:
    """A cell from which anything was removed loses its code too, since code often holds what it prints."""
    made = copy.copy(cell)
    made.metadata = {key: value for key, value in cell.metadata.items() if key != ORIGIN}
    if "remove-cell" in tagged:
        return None
    if cell.cell_type == "markdown":
        made.source = without_comments(cell.source)
        if "attachments" in made:
            made.attachments = {name: data for name, data in made.attachments.items() if name in made.source}
    if cell.cell_type == "code":
        made.outputs = [copy.copy(output) for output in outputs if not is_hidden_glue(output)]
        for output in (output for output in made.outputs if "data" in output):
            output.data = {form: content for form, content in output.data.items() if form != MIME}
        emptied = any(f"remove-{output.get('name')}" in tagged for output in cell.outputs)
        if emptied or tagged & {"remove-input", "remove-output"}:
            made.source = ""
            return made if made.outputs else None
    return made
