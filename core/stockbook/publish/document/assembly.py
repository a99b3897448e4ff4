"""Puts finished chapters and prose pages together as the site, the PDF, the Word files and the result files."""

import json
import pickle
from collections.abc import Collection
from pathlib import Path

import nbformat

from stockbook.errors import BuildError
from stockbook.inputs.files import shown
from stockbook.inputs.fingerprint import code_version, digest
from stockbook.publish.document.cells import with_outputs
from stockbook.publish.document.contents import Contents
from stockbook.publish.document.staging import Page, stage_chapter, stage_prose
from stockbook.publish.outputs.downloads import offer
from stockbook.publish.outputs.typesetting import Staged, typeset
from stockbook.publish.project.disk import unzipped, write_atomically, write_tree, zipped
from stockbook.publish.project.folder import Project
from stockbook.publish.running.computed import Computed, Finished
from stockbook.publish.running.notebooks import code_of, notebook_path, read_notebook
from stockbook.text.language import current


def assemble(project: Project, folder: Path, contents: Contents, computed: Computed, outputs: Collection[str]) -> None:
    """Writes the results, and the products of each of `outputs`, in `folder`."""
    site, files = folder / "html", project.assets() | (fragments := _fragments(project, contents))
    (folder / "results").mkdir(parents=True)
    pages = []
    for chapter in computed.chapters:
        pages.append(_chapter_page(project, chapter))
        write_tree(folder, results := _results(project, chapter.id))
        if pages[-1].offers_results:
            write_tree(site, {name: data for name, data in results.items() if name.endswith(".csv")})
    for name, path in contents.pages.items():
        pages.append(Page(name, computed.parts))
        stage_prose(pages[-1], path, computed.parts, computed.used)
    for page in pages:
        files |= page.source
        write_tree(site, page.site)
    staged = Staged(
        files,
        folder / "source",
        contents.toc,
        origins={page.name: page.passages for page in pages},
        labels={page.name: page.names for page in pages},
        faults=[fault for page in pages for fault in page.faults],
        chapters={chapter.id: chapter.key for chapter in computed.chapters},
        fragments=list(fragments),
    )
    # In an incomplete book, links to the missing chapters are bound to be broken.
    typeset(staged, project, folder, outputs, strict=computed.complete)
    if "html" in outputs:
        offer(folder, outputs)
        (site / ".nojekyll").touch()  # or GitHub Pages drops the folders that start with _


def _results(project: Project, name: str) -> dict[str, bytes]:
    files = unzipped(project.cache_of(name), ("results/",))
    return {f"results/{name}/{path.removeprefix('results/')}": data for path, data in files.items()}


def _chapter_page(project: Project, chapter: Finished) -> Page:
    """It is kept, so that an edit to one chapter does not lay out the others again."""
    path, kept = notebook_path(project, chapter.id, chapter.kind), project.page_cache_of(chapter.id)
    key = digest(code_version(), repr([chapter, project.config, current(), shown(path)]), path.read_bytes())
    if (files := unzipped(kept)).get("key") == key.encode():
        return pickle.loads(files["page"])
    if code_of(notebook := read_notebook(path)) != chapter.code:
        raise BuildError(f"{shown(path)}: its code was changed during the build. Build again.")
    own = (project.config.get("sphinx") or {}).get("config") or {}
    settings = {"output_stderr": (project.config.get("execute") or {}).get("stderr_output")}
    settings |= {name.removeprefix("nb_"): value for name, value in own.items() if name.startswith("nb_")}
    executed = json.loads(unzipped(project.cache_of(chapter.id), ("notebook.ipynb",))["notebook.ipynb"])
    page = Page(chapter.id, chapter.parts, chapter.rejected, f"word/{chapter.id}.docx")
    stage_chapter(page, chapter.title, with_outputs(notebook, nbformat.from_dict(executed)), settings)
    write_atomically(kept, zipped({"key": key.encode(), "page": pickle.dumps(page)}))
    return page


def _fragments(project: Project, contents: Contents) -> dict[str, bytes]:
    """The Markdown files that are no page of the book, but that one may {include}."""
    taken = {*contents.pages.values(), *(project.page(name) for name in project.ids())}
    found = {path.relative_to(project.root / "book").as_posix(): path for path in project.book_files()}
    return {
        name: path.read_bytes()
        for name, path in found.items()
        if path.suffix == ".md" and path not in taken and name != "index.md"
    }
