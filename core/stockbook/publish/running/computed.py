"""All that the document needs of the assessments, as plain data.

It is kept between builds, so that after an edit to prose no data are read and no science library is loaded.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from stockbook.errors import InputError
from stockbook.publish.project.disk import is_cached, write_atomically
from stockbook.publish.project.folder import PAGE_SUFFIXES, Project
from stockbook.publish.running.notebooks import code_of, notebook_path, read_notebook


@dataclass(frozen=True)
class Finished:
    """A chapter whose notebook has run."""

    id: str
    kind: str
    title: str
    parts: list[str]  # the names of those that it could show
    rejected: bool
    code: str  # the checksum of its notebook's code
    key: str  # that of its cache


@dataclass(frozen=True)
class Computed:
    chapters: list[Finished]  # in the book's order
    parts: dict[str, list[dict[str, Any]]]  # the blocks of each part that spans the book
    used: list[str]  # the names of all assessments' result tables, kinds and methods
    data: dict[str, str]  # the checksum of each data file, by its path from parameters/
    complete: bool = True  # unless an assessment failed


def keep(project: Project, computed: Computed, sources: dict[str, str]) -> None:
    """`sources` is the project's snapshot from before anything was read."""
    write_atomically(_path(project), json.dumps([sources, asdict(computed)]).encode())


def kept(project: Project, sources: dict[str, str]) -> Computed | None:
    """What an earlier build computed, if nothing but prose has changed since."""
    try:
        earlier, values = json.loads(_path(project).read_bytes())
        if _but_pages(earlier) != _but_pages(sources):
            return None
        found = Computed(**values | {"chapters": [Finished(**chapter) for chapter in values["chapters"]]})
        edited = {PurePosixPath(name).stem for name, _ in earlier.items() ^ sources.items()}
        holds = (_holds(project, chapter, chapter.id in edited) for chapter in found.chapters)
        return found if project.has_data(found.data) and all(holds) else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError, InputError):  # a whole build reports any fault
        return None


def _holds(project: Project, chapter: Finished, edited: bool) -> bool:
    if edited and code_of(read_notebook(notebook_path(project, chapter.id, chapter.kind))) != chapter.code:
        return False
    return is_cached(project.cache_of(chapter.id), chapter.key)


def _path(project: Project) -> Path:
    return project.cache / "computed.json"


def _but_pages(sources: dict[str, str]) -> dict[str, str]:
    return {name: value for name, value in sources.items() if PurePosixPath(name).suffix not in PAGE_SUFFIXES}
