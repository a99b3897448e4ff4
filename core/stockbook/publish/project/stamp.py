"""The record of what the last good book was built from, which makes an unchanged rebuild instant."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from stockbook.publish.project.disk import write_atomically
from stockbook.publish.project.folder import Project, file_digest, is_scratch

# What each output puts in _build. Every build writes the results.
OUTPUTS = {"html": ("html",), "pdf": ("book.pdf",), "word": ("book.docx", "word")}
RESULTS = "results"


def products(outputs: Collection[str] = tuple(OUTPUTS)) -> list[str]:
    return [*(name for output in OUTPUTS if output in outputs for name in OUTPUTS[output]), RESULTS]


def _path(project: Project) -> Path:
    return project.cache / "built.json"


def _record(project: Project) -> dict[str, Any]:
    try:
        record = json.loads(_path(project).read_bytes())
        if all(isinstance(record[key], dict) for key in ("sources", "data", "products", "outputs")):
            return record
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return {"sources": {}, "data": {}, "products": {}, "outputs": {}}


def _files(project: Project, name: str) -> dict[str, str]:
    """Checksums of the results and the Word files, and sizes of the rest, so that an edited product is made again."""
    return {
        file.relative_to(project.output).as_posix(): file_digest(file)
        if file.suffix in (".csv", ".docx") and name != "html"
        else str(file.stat().st_size)
        for file in [project.output / name, *(project.output / name).rglob("*")]
        if file.is_file()
    }


@contextmanager
def withdrawn(project: Project) -> Iterator[None]:
    """While products are replaced, none is current. If they are not replaced after all, the record is as it was."""
    path = _path(project)
    record, kept = _record(project), path.read_bytes() if path.is_file() else b""
    write_atomically(path, json.dumps(record | {"sources": {}}).encode())
    try:
        yield
    except Exception:
        write_atomically(path, kept)
        raise


def write(
    project: Project, sources: dict[str, str], data: dict[str, str], outputs: Collection[str], still: set[str]
) -> None:
    """`data` has the checksum of each data file, by its path from parameters/.

    `outputs` were made just now, and `still` are those made earlier from the same sources. Each is listed with those
    that were made with it.
    """
    earlier = _record(project)
    made = {name: earlier["outputs"][name] for name in still if earlier["data"] == data} | dict.fromkeys(
        outputs, sorted(outputs)
    )
    files = earlier["products"] | {name: _files(project, name) for name in products(outputs)}
    record = {"sources": sources, "data": data, "products": files, "outputs": made}
    write_atomically(_path(project), json.dumps(record).encode())


def data_files(project: Project) -> list[Path]:
    """Those that the last good book read, wherever they are."""
    return [project.parameters / name for name in _record(project)["data"]]


def current(project: Project) -> set[str]:
    """Those of the outputs and the results that were made from today's sources, and are as they were made."""
    record = _record(project)
    if record["sources"] != project.snapshot() or not project.has_data(record["data"]):
        return set()
    made = {name: OUTPUTS[name] for name in record["outputs"]} | {RESULTS: (RESULTS,)}
    return {
        name
        for name, own in made.items()
        if all(record["products"][product].items() <= _files(project, product).items() for product in own)
    }


def is_current(project: Project, outputs: Collection[str] = tuple(OUTPUTS)) -> bool:
    """The site offers only the files that were made with it, so it is not current until it has all of `outputs`."""
    complete = "html" not in outputs or set(outputs) <= set(_record(project)["outputs"].get("html", ()))
    return complete and {*outputs, RESULTS} <= current(project)


def edited_word_files(project: Project) -> list[Path]:
    """Those among the Word products that are not as a build left them."""
    record = _record(project)["products"]
    return [
        project.output / name
        for product in OUTPUTS["word"]
        for name, value in _files(project, product).items()
        if product in record and record[product].get(name) != value and not is_scratch(Path(name))
    ]
