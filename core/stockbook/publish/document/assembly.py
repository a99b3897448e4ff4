"""Puts finished chapters and prose pages together as the site, the PDF and the result files."""

import json
import shutil
from pathlib import Path, PurePosixPath

import nbformat

from stockbook.advice.estimates import Row
from stockbook.assessments.settings import flattened
from stockbook.inputs.fingerprint import checksum
from stockbook.publish.document.contents import Contents
from stockbook.publish.document.staging import Page, stage_chapter, stage_prose, with_outputs
from stockbook.publish.outputs.typesetting import typeset
from stockbook.publish.project.disk import unzipped, write_tree
from stockbook.publish.project.folder import Project
from stockbook.publish.running.chapters import Chapter
from stockbook.report import book


def assemble(
    project: Project,
    folder: Path,
    contents: Contents,
    chapters: list[Chapter],
    history: list[Row],
    failures: dict[str, str],
) -> None:
    """Writes html, book.pdf and results in `folder`."""
    source, site = folder / "source", folder / "html"
    write_tree(source, project.assets())
    (folder / "results").mkdir(parents=True)
    order = json.dumps(contents.toc)
    chapters = sorted(chapters, key=lambda chapter: order.index(f'"file": {json.dumps(chapter.id)}'))
    summaries, inputs, seeds = [], [], []
    for chapter in chapters:
        assessment, files = chapter.assessment, unzipped(chapter.cache)
        executed = nbformat.from_dict(json.loads(files["notebook.ipynb"]))
        stage_chapter(Page(chapter.id, source, site), assessment.title, with_outputs(chapter.notebook, executed))
        results = {name.removeprefix("results/"): data for name, data in files.items() if name.startswith("results/")}
        write_tree(folder / "results" / chapter.id, results)
        write_tree(
            site / "results" / chapter.id,
            {name: data for name, data in results.items() if name.endswith(".csv")},
        )
        about = {"id": chapter.id, "title": assessment.title, "simulated": assessment.simulated}
        summaries.append(json.loads(files["summary.json"]) | about)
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
    tables = {path.stem for path in (folder / "results").glob("*/*.csv")}
    facts = book.Facts(project.config["season"], summaries, inputs, seeds, history, failures, tables)
    for name, path in contents.pages.items():
        stage_prose(Page(name, source, site), path, facts)
    # In an incomplete book, links to the missing chapters are bound to be broken.
    typeset(source, project.config, contents.toc, site, folder / "book.pdf", strict=not failures)
    shutil.copyfile(folder / "book.pdf", site / "book.pdf")
    (site / ".nojekyll").touch()  # or GitHub Pages drops the folders that start with _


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
