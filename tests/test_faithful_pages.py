"""One page with all that MyST offers an author is the same in the site, the PDF and Word."""

import re
import unicodedata
import zipfile
from pathlib import Path

import nbformat
import pypdfium2
import pytest
from bs4 import BeautifulSoup

import word
from helpers import command
from projects import authored_project, pdf_pages

PAGE = (Path(__file__).parent / "pages" / "everything.md").read_text(encoding="utf-8")
LABEL = r"(?:Figure|Table|Tab\.|Listing) \d\.\d|\(\d\.\d\)"


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    project = authored_project(tmp_path_factory.mktemp("everything"), PAGE)
    command("build", project)
    return project / "_build"


@pytest.fixture(scope="module")
def site(build):
    """The chapter without its formulas, and without what is meant for the site alone."""
    article = BeautifulSoup((build / "html" / "cod.html").read_text(encoding="utf-8"), "lxml").article
    for formula in article.select(".math"):
        formula.replace_with(formula.select_one(".eqno") or {"\\(^4\\)": "4"}.get(formula.text, " "))
    for tag in article.select(".headerlink, .site-only, style, .backrefs, .fn-bracket, .hide > summary, .colon"):
        tag.decompose()
    article.select_one(".technical-part > h2").decompose()
    return article


def letters(text):
    return re.sub(r"[\s\u200b]", "", text)


def parts_of(site):
    """The text of the chapter, of its technical part, and of each footnote."""
    site = BeautifulSoup(str(site), "lxml")
    notes = {note.span.extract().text: note.extract().text for note in site.select("aside.footnote")}
    technical = site.select_one(".technical-part").extract().text
    return site.text, technical, notes


def test_word_has_the_site_s_text_letter_for_letter(build, site):
    chapter, technical, notes = parts_of(site)
    file = build / "word" / "cod.docx"
    marks = iter(notes)
    document = word.find(file, "/*")[0]
    for reference in word.find(document, "//w:footnoteReference[not(@w:customMarkFollows)]"):
        reference.tag, reference.text = reference.tag.replace("footnoteReference", "t"), next(marks)
    # Word counts the chapter's number itself, and the site draws these marks as pictures.
    text = "1. " + re.sub("[☑☐]", "", "".join(word.paragraphs(document)[len(word.find(file, "//w:sdt//w:p")) + 4 :]))
    body, _, rest = text.partition("This chapter's technical part is in Annex 1.")
    assert letters(body) == letters(chapter)
    annex = rest.partition("Annex 1. Cod: technical part")[2].partition("The site that goes with this book")[0]
    assert letters(annex) == letters(technical)
    printed = word.paragraphs(file, "FootnoteText", "footnotes")
    assert sorted(letters(text).lstrip("37") for text in printed) == sorted(map(letters, notes.values()))


@pytest.mark.parametrize("form", ["pdf", "word in LibreOffice"])
def test_the_printed_pages_have_the_site_s_text_and_numbers_in_order(build, site, form, tmp_path):
    path = build / "book.pdf" if form == "pdf" else word.as_pdf(build / "book.docx", tmp_path)
    pages = [" ".join(page.get_textpage().get_text_range().split()) for page in pypdfium2.PdfDocument(path)]
    first = next(n for n, page in enumerate(pages) if page.startswith("1 Cod"))
    chapter, technical, notes = parts_of(site)
    text = re.sub(r"3 Record of inputs.*(?=Annex 1\. Cod)", "", " ".join(pages[first:]))
    assert re.findall(LABEL, text) == re.findall(LABEL, chapter + technical)
    assert len(set(re.findall(LABEL, text))) == 10

    place, printed = 0, letters(unicodedata.normalize("NFKC", text))
    pieces = BeautifulSoup(str(site), "lxml")
    for note in pieces.select("aside.footnote"):
        note.decompose()
    for piece in list(pieces.stripped_strings)[1:]:
        for expected in piece.split():
            place = printed.index(expected, place) + len(expected)
    for mark, note in notes.items():
        # LibreOffice prints twice, at the foot of the page, a mark that is written out and not counted.
        assert re.search(rf"(?<!\d){mark}{'' if form == 'pdf' else '{1,2}'} ?{re.escape(note.split()[0])}", text), mark
    assert list(notes) == ["1", "2", "7", "3"]
    for listed in ("3. Third 4. Fourth", "1. deepest 5. Fifth", "b. lettered c. unclosed"):
        assert listed in text
    assert "SITEONLY" not in text


def test_the_five_known_faults_are_mended(build, site):
    text = " ".join(pdf_pages(build))
    assert "The price rose from $3.50 to $4.20 a kilo, or US$5 against NZ$8, or $9." in text
    assert "Styler" not in text
    assert "Seiners 1250" in text
    assert "Figure 1.2 Days at sea." in text
    assert site.select_one("figure#effort img")["alt"] == "A rising line"
    raised = word.find(build / "book.docx", "//w:r[w:rPr/w:vertAlign/@w:val='superscript']/w:t/text()")
    assert raised[:3] == ["3", "4", "4"]
    assert "Catches are in 10⁴ t" in text


def test_what_was_removed_is_in_no_published_file(build):
    assert PAGE.count("SECRET") == 8
    files = [path for path in build.rglob("*") if path.is_file() and "cache" not in path.relative_to(build).parts]
    assert {"searchindex.js", "cod.ipynb", "cod.docx", "book.pdf"} <= {path.name for path in files}
    for path in files:
        content = path.read_bytes()
        if path.suffix == ".docx":
            with zipfile.ZipFile(path) as archive:
                content = b"".join(map(archive.read, archive.namelist()))
        if "_static" not in path.parts:
            assert b"secret" not in content.lower(), path
    assert "SECRET" not in " ".join(pdf_pages(build))
    assert not (build / "html" / "tables" / "cod" / "checks.csv").exists()
    notebook = nbformat.read(build / "html" / "notebooks" / "cod.ipynb", 4)
    nbformat.validate(notebook)
    assert "Kept output" in nbformat.writes(notebook)


def test_word_is_a_real_word_file(build):
    file = build / "book.docx"
    assert word.schema_faults(file) == []
    assert word.paragraphs(file, "Heading1")[:2] == ["Summary", "Cod"]
    assert "Figure 1.1 The fishing grounds." in word.paragraphs(file, "Caption")
    assert word.paragraphs(file, "TOC1")[1].startswith("1 Cod")
    assert len(word.paragraphs(file, "Bibliography")) == 2
    assert not word.find(file, "//w:tbl[not(w:tr[1]/w:trPr/w:tblHeader)]")
    assert len(word.find(file, "//w:vMerge")) == 6
    assert word.find(file, "//m:f/m:num/m:nary/m:e/m:sSub//m:t/text()") == ["C", "t"]
    assert word.find(file, "//wp:docPr/@descr")[:4] == [
        "A map of the grounds",
        "The map in HTML",
        "small dot",
        "A rising line",
    ]
    for path in (file, build / "word" / "cod.docx"):
        codes = word.find(path, "//w:instrText/text()")
        assert {code.split()[0] for code in codes} == {"TOC", "PAGEREF", "SEQ", "REF"}
        wanted = {code.split()[1] for code in codes if "REF" in code} | set(word.find(path, "//@w:anchor"))
        names = word.find(path, "//w:bookmarkStart/@w:name")
        assert wanted <= set(names)
        assert len(names) == len(set(names))
        assert len(word.paragraphs(path, "Bibliography")) == 2


def test_the_technical_part_is_folded_until_a_link_leads_into_it(build, browser):
    page = browser.new_page()
    page.goto((build / "html" / "cod.html").as_uri())
    assert page.get_by_role("heading", name="Diagnostics").is_visible()
    assert not page.get_by_text("A late table.").is_visible()
    assert page.get_by_text("In the annex.").is_visible()
    page.get_by_role("link", name="Table 1.3").click()
    page.get_by_text("A late table.").wait_for()
    assert page.eval_on_selector_all("article img", "all => all.map(image => image.naturalWidth > 0)") == [True] * 5
    assert pdf_pages(build)[-1].startswith("Annex 1. Cod: technical part Diagnostics Table 1.3")
