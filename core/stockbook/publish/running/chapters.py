"""A project's assessments, each validated and paired with its notebook."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stockbook.assessments.loading import Assessment, load
from stockbook.errors import InputError
from stockbook.inputs.files import shown
from stockbook.publish.project.folder import Project, id_problem
from stockbook.publish.running.notebooks import notebook_path, read_notebook

log = logging.getLogger("stockbook")
# Why each assessment that has no chapter failed, by its id.
Failures = dict[str, Exception]


@dataclass(frozen=True)
class Chapter:
    assessment: Assessment
    notebook: Any
    cache: Path

    @property
    def id(self) -> str:
        return self.assessment.id


def read_chapters(project: Project) -> tuple[list[Chapter], Failures]:
    chapters, seen = [], set()
    failures: Failures = {}
    for path in project.parameter_files():
        try:
            taken = "another parameter file has the same name" if path.stem.casefold() in seen else None
            seen.add(path.stem.casefold())
            if problem := taken or id_problem(path.stem, new=False):
                raise InputError(f"{shown(path)}: {problem}. Rename the file.")
            if problem := id_problem(path.stem):
                log.warning("Note: %s: %s. Rename it before you share the book.", shown(path), problem)
            assessment = load(path)
            notebook = read_notebook(notebook_path(project, path.stem, assessment.kind))
            chapters.append(Chapter(assessment, notebook, project.cache_of(path.stem)))
        except InputError as error:
            failures[path.stem] = error
    return [chapter for chapter in chapters if chapter.id not in failures], failures
