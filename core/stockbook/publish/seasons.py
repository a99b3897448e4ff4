"""`stockbook close-season`."""

import json
import re
import shutil
from pathlib import Path

from stockbook.assessments.loading import load
from stockbook.errors import InputError
from stockbook.inputs.files import shown, unicode_text
from stockbook.inputs.fingerprint import checksum, code_version, versions
from stockbook.publish.project import Project, stamp
from stockbook.publish.project.disk import exclusive, write_atomically, write_tree
from stockbook.publish.project.line_endings import UNTOUCHED
from stockbook.publish.project.portable import portable_files
from stockbook.publish.project.season import FORMAT, MANIFEST, Season

__all__ = ["Season", "close_season"]


def close_season(project: Project) -> Path:
    """Freezes the open season, and opens the next."""
    with exclusive(project.output):
        number, config = project.config["season"], project.root / "_config.yml"
        folder = project.seasons / str(number)
        if (project.root / MANIFEST).exists():
            raise InputError(
                f"{project.root}: this is itself a closed season. Run the command in the book's own folder."
            )
        if folder.exists():
            raise InputError(
                f"{shown(folder)}: season {number} is already closed, and is never overwritten. "
                f"Set 'season: {number + 1}' in _config.yml."
            )
        text = unicode_text(config.read_bytes(), shown(config))
        opened, count = re.subn(rf"(?m)^(season\s*:\s*){number}\b", rf"\g<1>{number + 1}", text)
        if count != 1:
            raise InputError(f"{shown(config)}: write the season on a line of its own, as 'season: {number}'.")
        _require_current(project)
        files = _frozen_files(project)
        _require_current(project)  # nothing changed while it was being read
        partial = project.seasons / f".{number}.partial"
        shutil.rmtree(partial, ignore_errors=True)
        write_tree(partial, files | {".gitattributes": UNTOUCHED})
        partial.rename(folder)
        write_atomically(config, opened.encode())
        return folder


def _require_current(project: Project) -> None:
    if not stamp.is_current(project, outputs=()):
        raise InputError(
            f"{shown(project.output)}: the results are missing or stale, so they cannot be frozen. "
            f"Season {project.config['season']} is open: to close it, run 'stockbook build' and read the book first."
        )


def _frozen_files(project: Project) -> dict[str, bytes]:
    assessments = [load(path) for path in project.parameter_files()]
    files = {f"parameters/{name}": content for name, content in portable_files(assessments).items()}
    for path in [
        project.root / "_config.yml",
        project.root / "_toc.yml",
        *project.book_files(),
        *project.language_files(),
    ]:
        files[path.relative_to(project.root).as_posix()] = path.read_bytes()
    for path in sorted((project.output / "results").glob("*/*.csv")):
        files[path.relative_to(project.output).as_posix()] = path.read_bytes()
    manifest = {
        "format": FORMAT,
        "season": project.config["season"],
        "code": code_version(),
        "versions": versions(),
        "assessments": {
            a.id: {"title": a.title, "model": a.kind, "simulated": a.simulated}
            | {"inputs": [f"parameters/{name}" for name in portable_files([a])]}
            for a in assessments
        },
        "files": {name: checksum(content) for name, content in files.items()},
    }
    return files | {MANIFEST: json.dumps(manifest, indent=1, ensure_ascii=False).encode() + b"\n"}
