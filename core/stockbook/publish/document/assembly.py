"""Puts finished chapters and prose pages together as the site, the PDF, the Word files and the result files."""

import csv
import json
import shutil
from collections.abc import Collection
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat

from stockbook.advice.checks import REJECTED
from stockbook.advice.estimates import Row
from stockbook.assessments.settings import flattened
from stockbook.inputs.fingerprint import checksum
from stockbook.publish.document.cells import with_outputs
from stockbook.publish.document.contents import Contents
from stockbook.publish.document.staging import Page, stage_chapter, stage_prose
from stockbook.publish.outputs.typesetting import Staged, typeset
from stockbook.publish.project.disk import unzipped, write_tree
from stockbook.publish.project.folder import Project
from stockbook.publish.project.stamp import OUTPUTS
from stockbook.publish.running.chapters import Chapter
from stockbook.report import book
from stockbook.report.parts import parts_of


def assemble(
    project: Project,
    folder: Path,
    contents: Contents,
    chapters: list[Chapter],
    history: list[Row],
    failures: dict[str, str],
    outputs: Collection[str],
) -> None:
    """Writes the results, and the products of each of `outputs`, in `folder`."""
    source, site = folder / "source", folder / "html"
    write_tree(source, project.assets() | (fragments := _fragments(project, contents)))
    (folder / "results").mkdir(parents=True)
    order = json.dumps(contents.toc)
    chapters = sorted(chapters, key=lambda chapter: order.index(f'"file": {json.dumps(chapter.id)}'))
    summaries, inputs, seeds, pages = [], [], [], []
    settings = {"output_stderr": (project.config.get("execute") or {}).get("stderr_output")}
    settings |= {
        key.removeprefix("nb_"): value for key, value in _sphinx_config(project).items() if key.startswith("nb_")
    }
    for chapter in chapters:
        assessment, files = chapter.assessment, unzipped(chapter.cache)
        executed = nbformat.from_dict(json.loads(files["notebook.ipynb"]))
        summary, word_file = json.loads(files["summary.json"]), f"word/{chapter.id}.docx" if "word" in outputs else ""
        pages.append(
            Page(chapter.id, source, site, parts_of(assessment.kind), summary["verdict"] == REJECTED, word_file)
        )
        stage_chapter(pages[-1], assessment.title, with_outputs(chapter.notebook, executed), settings)
        results = {name.removeprefix("results/"): data for name, data in files.items() if name.startswith("results/")}
        write_tree(folder / "results" / chapter.id, results)
        if pages[-1].offers_results:
            write_tree(
                site / "results" / chapter.id, {name: data for name, data in results.items() if name.endswith(".csv")}
            )
        about = {"id": chapter.id, "title": assessment.title, "simulated": assessment.simulated}
        summaries.append(summary | about)
        inputs += _inputs(chapter)
        streams = {name: scenario.settings.seed for name, scenario in assessment.scenarios.items()}
        for seed in dict.fromkeys(streams.values()):
            seeds.append(
                {
                    "id": chapter.id,
                    "scenario": ", ".join(n for n in streams if streams[n] == seed),
                    "seed": seed,
                }
            )
    used = {path.stem for path in (folder / "results").glob("*/*.csv")} | {c.assessment.kind for c in chapters}
    for path in (folder / "results").glob("*/methods.csv"):
        used |= {row["method"] for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())}
    offered = [OUTPUTS[name][0] for name in ("pdf", "word") if name in outputs]
    facts = book.Facts(project.config["season"], summaries, inputs, seeds, history, failures, used, offered)
    for name, path in contents.pages.items():
        pages.append(Page(name, source, site, book.PARTS))
        stage_prose(pages[-1], path, facts)
    staged = Staged(
        source,
        contents.toc,
        origins={page.name: page.passages for page in pages},
        labels={page.name: page.names for page in pages},
        faults=[fault for page in pages for fault in page.faults],
        chapters=[chapter.id for chapter in chapters],
        fragments=list(fragments),
        offered=offered,
    )
    # In an incomplete book, links to the missing chapters are bound to be broken.
    typeset(staged, project, folder, outputs, strict=not failures)
    if "html" in outputs:
        for name in offered:
            shutil.copyfile(folder / name, site / name)
        if "word" in outputs:
            shutil.copytree(folder / "word", site / "word", dirs_exist_ok=True)
        (site / ".nojekyll").touch()  # or GitHub Pages drops the folders that start with _


def _sphinx_config(project: Project) -> dict[str, Any]:
    return (project.config.get("sphinx") or {}).get("config") or {}


def _fragments(project: Project, contents: Contents) -> dict[str, bytes]:
    """The Markdown files that are no page of the book, but that one may {include}."""
    taken = {*contents.pages.values(), *(project.page(path.stem) for path in project.parameter_files())}
    found = {path.relative_to(project.root / "book").as_posix(): path for path in project.book_files()}
    return {
        name: path.read_bytes()
        for name, path in found.items()
        if path.suffix == ".md" and path not in taken and name != "index.md"
    }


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
