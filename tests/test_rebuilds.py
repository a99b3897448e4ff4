"""After an edit to prose only part of the site is made again. It must equal one that is made afresh."""

import re
import shutil
import subprocess
import sys

import pytest

from helpers import notebook
from projects import authored_project, edit, page_text, products
from stockbook.errors import InputError
from stockbook.publish.build import build
from stockbook.publish.project.folder import Project

CHAPTER = notebook('stockbook.show(result, "advice")', 'stockbook.show(result, "downloads")') + (
    "\n(grounds)=\n## Grounds\n\nOtters fish here.\n\n"
    "```{figure} map.png\n:name: map\nThe map\n```\n\nAs {cite:t}`invented` found.\n"
)
NOTES = "# Notes\n\nSee {ref}`grounds` and {numref}`map`.\n\n```{bibliography}\n```\n"
SCIENCE = {"numba", "pandas", "scipy", "matplotlib"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = authored_project(tmp_path_factory.mktemp("rebuilt") / "book", CHAPTER)
    (made / "book" / "notes.md").write_text(NOTES)
    (made / "book" / "references.bib").write_text("@misc{invented, author={{A test}}, title={No such work}, year=2000}")
    (made / "_toc.yml").write_text("format: jb-book\nroot: book/notes\noptions: {numbered: 1}\n")
    return made


def site(folder, chapter):
    (folder / "book" / "cod.md").write_text(chapter, encoding="utf-8")
    build(Project.at(folder), outputs=["html"])
    return folder / "_build"


def published(output):
    """But for the checksum after a style sheet's name, which Sphinx gives only if the file is there already."""
    return {name: re.sub(rb"\.css\?v=\w+", b".css", content) for name, content in products(output).items()}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Otters", "Seals"),
        ("## Grounds", "## Waters"),
        ("Otters fish here.", "```{figure} dot.svg\n:name: dot\nA dot\n```"),
        ("{figure} map.png", "{figure} dot.svg"),
        ("As {cite:t}`invented` found.", ""),
    ],
    ids=["word", "heading", "figure", "picture", "citation"],
)
def test_an_edited_site_is_the_same_as_a_fresh_one(folder, old, new):
    before = published(site(folder, CHAPTER))
    edited = published(site(folder, CHAPTER.replace(old, new)))
    for kept in ("cache/site", "cache/pages", "html"):
        shutil.rmtree(folder / "_build" / kept)
    fresh = published(site(folder, CHAPTER.replace(old, new)))
    assert edited != before
    assert [name for name in edited | fresh if edited.get(name) != fresh.get(name)] == []


def test_a_label_that_another_page_needs_cannot_go(folder):
    site(folder, CHAPTER)
    for chapter in (CHAPTER.replace("(grounds)=", ""), CHAPTER.replace("(grounds)=", "More.")):
        with pytest.raises(InputError, match=r"notes\.md.*grounds"):
            site(folder, chapter)
    assert "See Grounds" in page_text(site(folder, CHAPTER), "index")


def test_an_edit_to_prose_loads_no_science_but_one_to_the_data_is_seen(folder):
    advice = (site(folder, CHAPTER) / "results" / "cod" / "advice.csv").read_bytes()
    edit(folder / "book" / "cod.md", "Otters", "Gannets")
    command = [sys.executable, "-X", "importtime", "-m", "stockbook", "build", str(folder), "--only", "html"]
    loaded = set(re.findall(r"\| +(\w+)$", subprocess.run(command, capture_output=True, text=True).stderr, re.M))
    assert "sphinx" in loaded
    assert not loaded & SCIENCE
    assert "Gannets" in page_text(folder / "_build", "cod")
    edit(folder / "parameters" / "cod.csv", "2021,511", "2021,911")
    assert (site(folder, CHAPTER) / "results" / "cod" / "advice.csv").read_bytes() != advice


def test_the_site_links_only_to_the_outputs_that_were_made_with_it(folder):
    page = site(folder, CHAPTER + "\nOnce more.\n") / "html" / "cod.html"
    assert "cod.ipynb" in page.read_text(encoding="utf-8")
    assert "cod.docx" not in page.read_text(encoding="utf-8")
    build(Project.at(folder))
    assert 'href="word/cod.docx"' in page.read_text(encoding="utf-8")
    assert (page.parent / "word" / "cod.docx").is_file()


def test_a_page_that_includes_another_follows_it(folder):
    (folder / "book" / "more.md").write_text("# More\n\nFirst words.\n")
    (folder / "book" / "again.md").write_text("# Again\n\n```{include} more.md\n:start-line: 2\n```\n")
    with (folder / "_toc.yml").open("a") as file:
        file.write("chapters:\n  - file: book/more\n  - file: book/again\n")
    site(folder, CHAPTER)
    edit(folder / "book" / "more.md", "First", "Second")
    build(Project.at(folder), outputs=["html", "pdf"])
    assert "Second words." in page_text(folder / "_build", "again")
