"""The record of what the last good book was built from, which makes an unchanged rebuild instant."""

import json
from pathlib import Path

from stockbook.publish.project.disk import write_atomically
from stockbook.publish.project.folder import Project, file_digest

PRODUCTS = ("html", "book.pdf", "results")


def _path(project: Project) -> Path:
    return project.output / "cache" / "built.json"


def _products(project: Project) -> dict[str, str]:
    """Checksums of the results, and sizes of the rest, so that a deleted or edited product is made again."""
    files = [file for name in PRODUCTS for file in [project.output / name, *(project.output / name).rglob("*")]]
    return {
        file.relative_to(project.output).as_posix(): file_digest(file)
        if file.suffix == ".csv"
        else str(file.stat().st_size)
        for file in files
        if file.is_file()
    }


def clear(project: Project) -> None:
    _path(project).unlink(missing_ok=True)


def write(project: Project, sources: dict[str, str], data: dict[str, str]) -> None:
    """`data` has the checksum of each data file, by its path from parameters/."""
    record = {"sources": sources, "data": data, "products": _products(project)}
    write_atomically(_path(project), json.dumps(record).encode())


def data_files(project: Project) -> list[Path]:
    """Those that the last good book read, wherever they are."""
    try:
        return [project.parameters / name for name in json.loads(_path(project).read_bytes())["data"]]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def is_current(project: Project) -> bool:
    try:
        record = json.loads(_path(project).read_bytes())
        return (
            record["sources"] == project.snapshot()
            and all(file_digest(project.parameters / name) == value for name, value in record["data"].items())
            and record["products"].items() <= _products(project).items()
        )
    except (OSError, ValueError, KeyError, TypeError):
        return False
