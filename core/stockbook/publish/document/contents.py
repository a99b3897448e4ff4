"""The order of the book's pages: _toc.yml, plus any assessment that it does not list."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from stockbook.errors import Faults, InputError
from stockbook.inputs.document import Location
from stockbook.publish.project.folder import PAGE_SUFFIXES, Project

_LISTS = ("parts", "chapters", "sections")


@dataclass(frozen=True)
class Contents:
    toc: dict[str, Any]  # as Jupyter Book reads it, with the front page called index
    pages: dict[str, Path]  # the pages that are prose alone

    def place(self, name: str) -> int:
        """A number that is larger for a later page."""
        return json.dumps(self.toc).index(f'"file": {json.dumps(name)}')


def arrange(project: Project, ids: Collection[str], absent: Collection[str] = ()) -> Contents:
    """`absent` are assessments that exist, but have no chapter in this build."""
    document, faults = project.document("_toc.yml"), Faults()
    pages: dict[str, Path] = {}
    listed: list[str] = []
    last: list[Any] = []  # the list that new assessments join, and their place in it

    def name_of(file: Any, at: Location) -> str | None:
        path = PurePosixPath(str(file).replace("\\", "/"))
        name = (path.with_suffix("") if path.suffix in PAGE_SUFFIXES else path).as_posix().removeprefix("book/")
        source = None if ".." in path.parts or path.is_absolute() else project.page(name)
        if name in listed:
            faults.add(document.fault(at, f"'{name}' is listed twice. Keep one."))
        elif name in ids or name in absent:
            listed.append(name)
            return name if name in ids and name not in absent else None
        elif not source or b"parameter_file" in source.read_bytes() and b"stockbook.run(" in source.read_bytes():
            faults.add(
                document.fault(
                    at,
                    f"there is no page book/{name}.md, or no parameters/{name}.yml for it. Remove this entry.",
                )
            )
        else:
            listed.append(name)
            pages[name] = source
            return name
        return None

    def walk(node: Any, at: Location) -> dict[str, Any] | None:
        if not isinstance(node, dict) or any(not isinstance(node.get(key) or [], list) for key in _LISTS):
            raise InputError(document.fault(at, "expected a list of entries such as '- file: book/methods'."))
        result = {key: value for key, value in node.items() if key not in _LISTS}
        if "file" in node:
            result["file"] = name_of(node["file"], (*at, "file"))
        for key in _LISTS:
            kept: list[Any] = []
            for position, entry in enumerate(node.get(key) or []):
                if found := walk(entry, (*at, key, position)):
                    kept.append(found)
                if key == "chapters" and (not last or (found and found.get("file") in ids)):
                    last[:] = kept, len(kept) if found and found.get("file") in ids else 0
            if kept or (last and last[0] is kept):
                result[key] = kept
        return result if result.get("file", True) else None

    root = name_of(document.values.get("root"), ("root",))
    if root and root not in pages:
        faults.add(document.fault(("root",), "must be a page of prose, such as book/summary."))
    toc = walk(document.values, ()) or {}
    faults.raise_any()
    new = [{"file": name} for name in ids if name not in listed and name not in absent]
    if last:
        last[0][last[1] : last[1]] = new
    elif new:
        toc["chapters"] = new
    pages["index"] = pages.pop(str(root))
    return Contents(toc | {"root": "index"}, pages)
