"""Choosing outputs, replacing them together, and an agency's Word template."""

import io
import zipfile
from pathlib import Path

import docx
import pytest
from docx.shared import Inches, Pt

import word
from projects import edit, products, small_project
from stockbook import InputError
from stockbook.errors import BuildError
from stockbook.publish.build import build, check
from stockbook.publish.outputs.paper.pieces import Cell, Heading, Paragraph, Table, Text, Volume
from stockbook.publish.outputs.word import as_word
from stockbook.publish.project import Project, disk, stamp
from stockbook.publish.seasons import close_season


def test_a_skipped_output_is_never_taken_as_current_and_edits_in_word_are_kept(tmp_path, monkeypatch):
    project, output = Project(small_project(tmp_path)), tmp_path / "_build"
    assert build(project, outputs=["word"])
    assert stamp.current(project) == {"word", "results"}
    assert not (output / "html").exists()
    assert not build(project, outputs=["word"])

    edit(tmp_path / "book" / "summary.md", "# Summary", "# Second summary")
    with pytest.raises(InputError, match="stale"):
        close_season(project)
    assert build(project, outputs=["html"])
    assert stamp.current(project) == {"html", "results"}
    assert stamp.is_current(project, outputs=())
    assert not list((output / "html").glob("book.*"))
    assert "book.docx" not in (output / "html" / "index.html").read_text(encoding="utf-8")

    (output / "book.docx").write_bytes(edited := (output / "book.docx").read_bytes() + b"a working group's changes")
    assert build(project)
    assert word.paragraphs(output / "book.docx", "Heading1")[0] == "Second summary"
    assert [path.read_bytes() for path in (output / "edited").iterdir()] == [edited]
    assert (output / "html" / "book.docx").read_bytes() == (output / "book.docx").read_bytes()
    assert not build(project)
    assert not build(project, outputs=["pdf"])

    good, opening = products(output), Path.open

    def as_on_windows(path, mode="r", *more, **options):
        if path == output / "book.docx" and "+" in mode:
            raise PermissionError(13, "Permission denied")
        return opening(path, mode, *more, **options)

    edit(tmp_path / "book" / "summary.md", "# Second", "# Third")
    monkeypatch.setattr(Path, "open", as_on_windows)
    with pytest.raises(BuildError, match=r"book\.docx: this file is open in another program"):
        build(project, outputs=["pdf", "word"])
    assert products(output) == good
    edit(tmp_path / "book" / "summary.md", "# Third", "# Second")
    assert stamp.is_current(project)


@pytest.mark.parametrize("one_step", [True, False])
def test_if_the_last_product_cannot_be_replaced_the_others_are_put_back(tmp_path, monkeypatch, one_step):
    old = {"book.pdf": b"old", "html/index.html": b"old", "results/cod/data.csv": b"old"}
    disk.write_tree(tmp_path / "build", old)
    disk.write_tree(tmp_path / "new", dict.fromkeys([*old, "book.docx"], b"new"))
    names, rename, exchange = ["html", "book.pdf", "book.docx", "results"], Path.rename, disk._exchange

    def held(path, target):
        if path == tmp_path / "build" / "results":
            raise PermissionError(13, "Access is denied")
        return rename(path, target)

    def contents():
        files = [path for path in (tmp_path / "build").rglob("*") if path.is_file()]
        return {path.relative_to(tmp_path / "build").as_posix(): path.read_bytes() for path in files}

    monkeypatch.setattr(disk, "_exchange", lambda a, b: one_step and b.name != "results" and exchange(a, b))
    monkeypatch.setattr(Path, "rename", held)
    with pytest.raises(BuildError, match="results: this folder, or a file in it, is open"):
        disk.replace_together(tmp_path / "new", tmp_path / "build", names)
    assert contents() == old
    monkeypatch.setattr(Path, "rename", rename)
    disk.replace_together(tmp_path / "new", tmp_path / "build", names)
    assert contents() == dict.fromkeys([*old, "book.docx"], b"new")


def test_an_agency_s_file_gives_the_styles_the_page_and_the_header_and_none_of_its_text():
    agency = docx.Document()
    agency.styles["Heading 1"].font.size, agency.styles["Heading 1"].style_id = Pt(31), "berschrift1"
    agency.sections[0].header.paragraphs[0].text = "Northern Fisheries Agency"
    agency.add_comment(agency.add_paragraph().add_run("LEFTOVER text"), "LEFTOVER comment")
    agency.add_section().page_width = Inches(7)  # whose header is that of the section before
    agency.save(saved := io.BytesIO())
    table = Table(None, [[Cell([Paragraph([Text("wide")])])]], 1, [476.0], 9)
    volume = Volume("Title", "", "", "Season 2026", [[Heading(1, "4", [Text("Cod")]), table]])

    made = io.BytesIO(as_word(volume, {}, saved.getvalue()))

    opened = docx.Document(made)
    assert [p.style.font.size for p in opened.paragraphs if p.text == "Cod"] == [Pt(31)]
    assert {(s.page_width, s.header.paragraphs[0].text) for s in opened.sections} == {
        (Inches(7), "Northern Fisheries Agency")
    }
    assert opened.tables[0].columns[0].width == Inches(7 - 2 * 1.25)
    assert set(word.find(made, "//w:pStyle/@w:val")) <= set(word.find(made, "//@w:styleId", "styles"))
    with zipfile.ZipFile(made) as archive:
        assert not [name for name in archive.namelist() if b"LEFTOVER" in archive.read(name)]


def test_a_template_that_is_missing_or_unreadable_is_named(tmp_path):
    small_project(tmp_path)
    with (tmp_path / "_config.yml").open("a") as file:
        file.write("word_template: agency.docx\n")
    with pytest.raises(InputError, match="line 5: word_template: there is no file 'agency.docx' in book/"):
        check(Project(tmp_path))
    (tmp_path / "book" / "agency.docx").write_text("an old .doc, renamed")
    with pytest.raises(InputError, match="cannot be read"):
        check(Project(tmp_path))
