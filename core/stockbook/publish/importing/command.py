"""Reads the files, has each form draft what it recognises, checks the drafts, and writes those that may be written."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from stockbook.assessments.loading import from_document
from stockbook.errors import Faults, InputError
from stockbook.inputs import limits
from stockbook.inputs.document import parse
from stockbook.inputs.files import DataFiles, read_bytes, shown
from stockbook.publish import scaffold
from stockbook.publish.importing.draft import Draft
from stockbook.publish.importing.forms import FORMS
from stockbook.publish.importing.sketch import Sketch, sketches
from stockbook.publish.project.disk import write_atomically
from stockbook.publish.project.folder import Project, id_problem, is_scratch

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")  # of the files that are taken from a folder


@dataclass
class Outcome:
    made: dict[str, Draft] = field(default_factory=dict)  # by id
    copied: list[Path] = field(default_factory=list)
    unfinished: list[str] = field(default_factory=list)  # the faults of guesses that were written all the same
    passed_over: list[str] = field(default_factory=list)  # a sentence for each table or stock that gave nothing


def import_files(project: Project, paths: Sequence[Path]) -> Outcome:
    """No file is overwritten. Raises InputError, and writes nothing, if no assessment can be made."""
    outcome = Outcome()
    tables = _tables(project, paths, outcome)
    drafts: list[Draft] = []
    for form in FORMS:
        made = form(tables)
        used = {table for draft in made for table in draft.tables}
        drafts, tables = drafts + made, [table for table in tables if table not in used]
    for table in tables:
        outcome.passed_over.append(
            f"{table.table.name}: not used, since it has no catches by year, lengths or logbook rows that could be "
            "recognised. An index is used if it is imported together with one table of catches."
        )
    taken = {path.stem.casefold() for path in (*project.parameter_files(), *(project.root / "book").glob("*"))}
    files: dict[Path, bytes] = {}
    for draft in drafts:
        if name := _admit(project, draft, taken, outcome):
            taken.add(name.casefold())
            outcome.made[name] = draft
            files |= {project.parameters / table.file: table.content for table in draft.tables}
            files[project.root / "book" / f"{name}.md"] = scaffold.chapter(project, draft.kind, name).encode()
            files[project.parameters / f"{name}.yml"] = draft.text().encode()
    if not outcome.made:
        raise InputError(*outcome.passed_over, "Nothing was imported.")
    for path, content in files.items():
        if not path.exists():
            write_atomically(path, content)
            outcome.copied += [path] if path.parent == project.parameters / "data" else []
    return outcome


def _tables(project: Project, paths: Sequence[Path], outcome: Outcome) -> list[Sketch]:
    """A file that was named must be readable. One that only lies in a named folder may be anything."""
    faults, tables, copies = Faults(), [], dict[str, bytes]()
    seen = set()
    for path, was_named in _files(paths):
        if path.resolve() in seen:
            continue
        seen.add(path.resolve())
        try:
            content = read_bytes(path, limits.DATA_FILE_BYTES)
            tables += sketches(path, content, _copy_name(project, path, content, copies))
        except InputError as error:
            (faults.found if was_named else outcome.passed_over).extend(error.faults)
    faults.raise_any()
    return tables


def _files(paths: Sequence[Path]) -> Iterator[tuple[Path, bool]]:
    for path in paths:
        if path.is_dir():
            found = [file for file in sorted(path.iterdir()) if file.suffix.lower() in SUFFIXES]
            if not (found := [file for file in found if file.is_file() and not is_scratch(Path(file.name))]):
                raise InputError(f"{shown(path)}: this folder has no file that ends in {', '.join(SUFFIXES)}.")
            yield from ((file, False) for file in found)
        else:
            # On Windows, *.xlsx reaches a program as it was typed, and fits the lock file of an open workbook too.
            pattern = re.sub(r"\*+", "*", path.name).replace("[", "[[]")
            matching = sorted(path.parent.glob(pattern)) if "*" in pattern and not path.exists() else []
            matching = [file for file in matching if not is_scratch(Path(file.name))]
            yield from ((file, True) for file in matching or [path])


def _copy_name(project: Project, path: Path, content: bytes, copies: dict[str, bytes]) -> str:
    """A name under parameters/ that is free, or that already has these very bytes."""
    inside, folder = path.resolve(), project.parameters.resolve()
    if inside.is_relative_to(folder) and not inside.is_relative_to(project.seasons.resolve()):
        return inside.relative_to(folder).as_posix()
    there = {_composed(file.name).casefold(): file for file in (project.parameters / "data").glob("*")}
    names = _numbered(" ".join(re.sub(r'[\\:*?"<>|]', "-", _composed(path.stem)).split()))
    while True:
        name = next(names) + path.suffix
        if (old := there.get(name.casefold())) and old.is_file() and old.read_bytes() == content:
            return f"data/{old.name}"
        if not old and copies.setdefault(name.casefold(), content) == content:
            return f"data/{name}"


def _composed(name: str) -> str:
    """macOS may store an accent apart from its letter, where git and other systems join them."""
    return unicodedata.normalize("NFC", name)


def _numbered(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name}-{number}" for number in count(2))


def _admit(project: Project, draft: Draft, taken: set[str], outcome: Outcome) -> str | None:
    """The draft's id, if it is to be written."""
    wanted = re.sub(r"[^\w.-]+", "-", _composed(draft.name))[:70].strip("-._") or "stock"
    if id_problem(f"{wanted}-2"):  # no number would mend con.27.7, which is a device to Windows
        wanted = wanted.replace(".", "-")
    earlier = project.parameters / f"{wanted}.yml"
    if earlier.is_file() and draft.tables[0].file.encode() in earlier.read_bytes():
        outcome.passed_over.append(f"{shown(earlier)}: already exists, and reads these data. It was left as it is.")
        return None
    name = next(name for name in _numbered(wanted) if name.casefold() not in taken and not id_problem(name))
    files = DataFiles(project.parameters, name)
    files.contents = {table.file: table.content for table in draft.tables}
    try:
        from_document(name, parse(draft.text().encode(), shown(project.parameters / f"{name}.yml")), files)
    except InputError as error:
        if not draft.is_guess:
            faults = error.faults
            for table in draft.tables:
                faults = [fault.replace(shown(project.parameters / table.file), shown(table.path)) for fault in faults]
            faults = [re.sub(r"^.*?\.yml(, line \d+)?: ", "", fault) for fault in faults]
            outcome.passed_over.append(f"{draft.name} was not imported: {' '.join(faults)}")
            return None
        outcome.unfinished += error.faults
    return name
