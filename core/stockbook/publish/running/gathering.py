"""Gathers what the finished chapters say, and makes the parts that span the book."""

import csv
import json
import os
from pathlib import Path, PurePosixPath

from stockbook.advice.checks import REJECTED
from stockbook.advice.estimates import Row
from stockbook.assessments.settings import flattened
from stockbook.inputs.fingerprint import checksum, digest
from stockbook.publish.project.disk import unzipped
from stockbook.publish.project.folder import Project
from stockbook.publish.project.stamp import OUTPUTS
from stockbook.publish.running.chapters import Chapter
from stockbook.publish.running.computed import Computed, Finished
from stockbook.publish.running.notebooks import code_of
from stockbook.report import book
from stockbook.report.parts import parts_of
from stockbook.report.rendering import serialise


def gather(project: Project, chapters: list[Chapter], history: list[Row], failures: dict[str, str]) -> Computed:
    """`chapters` are in the book's order, and `failures` says why each of the others is missing."""
    finished, summaries, used, data = [], [], set(), {}
    for chapter in chapters:
        assessment, files = chapter.assessment, unzipped(chapter.cache, ("key", "summary.json", "results/"))
        summary = json.loads(files["summary.json"])
        summaries.append(summary | {"id": chapter.id, "title": assessment.title, "simulated": assessment.simulated})
        finished.append(
            Finished(
                chapter.id,
                assessment.kind,
                assessment.title,
                list(parts_of(assessment.kind)),
                summary["verdict"] == REJECTED,
                code_of(chapter.notebook),
                files["key"].decode(),
            )
        )
        used |= {assessment.kind, *(PurePosixPath(name).stem for name in files if name.endswith(".csv"))}
        used |= {row["method"] for row in csv.DictReader(files.get("results/methods.csv", b"").decode().splitlines())}
        for name, content in assessment.files.contents.items():
            data[_from_parameters(project, assessment.files.path(name))] = digest(content)
    inputs, seeds = ([row for chapter in chapters for row in rows(chapter)] for rows in (_inputs, _seeds))
    printed = [OUTPUTS[name][0] for name in ("pdf", "word")]
    facts = book.Facts(project.config["season"], summaries, inputs, seeds, history, failures, printed)
    parts = {name: [serialise(block) for block in part(facts)] for name, part in book.PARTS.items()}
    return Computed(finished, parts, sorted(used), data, complete=not failures)


def _from_parameters(project: Project, path: Path) -> str:
    return os.fspath(path.relative_to(project.parameters) if path.is_relative_to(project.parameters) else path)


def _seeds(chapter: Chapter) -> list[Row]:
    streams = {name: scenario.settings.seed for name, scenario in chapter.assessment.scenarios.items()}
    return [
        {"id": chapter.id, "scenario": ", ".join(name for name in streams if streams[name] == seed), "seed": seed}
        for seed in dict.fromkeys(streams.values())
    ]


def _inputs(chapter: Chapter) -> list[Row]:
    assessment = chapter.assessment
    sources: dict[str, str] = {}
    for scenario in reversed(assessment.scenarios.values()):
        described = scenario.settings.data.model_dump() if scenario.settings.data else {}
        files = [name for key, name in flattened(described).items() if key.rpartition(".")[2] == "file"]
        sources |= dict.fromkeys(files, described.get("source") or "")
    rows = [{"file": f"{chapter.id}.yml", "source": "", "sha256": checksum(assessment.document.content)}]
    for name, content in assessment.files.contents.items():
        path = PurePosixPath(name.replace("\\", "/"))
        # An absolute path would tell readers about the author's machine.
        shown = path.name if path.is_absolute() or ":" in name else path.as_posix()
        rows.append({"file": shown, "source": sources.get(name, ""), "sha256": checksum(content)})
    return [{"id": chapter.id} | row for row in rows]
