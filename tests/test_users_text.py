"""Whatever users write stays text, in the site, the figures, the PDF and the spreadsheets."""

import csv
import json

import word
from helpers import command, simulate, write_stock
from projects import edit, page_text, pdf_pages, small_project

NASTY = '=</title><script>window.hacked=1</script> $x$ #panic() `a` |b| *c* \\d "e" {f} 茎柔鱼'
NASTY += ' </w:t>{ INCLUDETEXT "x" } &amp;'


def test_awkward_text_is_shown_as_written(tmp_path, browser):
    project = small_project(tmp_path / "book")
    build, scenario = project / "_build", NASTY.replace("/", "")
    data = {
        "source": NASTY,
        "catch": {"column": "catch", "unit": "$t$ <b>"},
        "indices": [{"column": "cpue", "name": NASTY, "unit": "$^$"}],
    }
    write_stock(
        project / "parameters",
        simulate(),
        "茎柔鱼",
        data,
        title=NASTY,
        species=NASTY,
        scenarios={scenario: {"shape": "fox"}},
    )
    edit(
        project / "_config.yml",
        "title: Stock assessments\nauthor:",
        f"title: {json.dumps(NASTY)}\nauthor: {json.dumps(NASTY)}",
    )

    command("build", project)

    assert page_text(build, "茎柔鱼").count(NASTY) > 4
    pages = pdf_pages(build)
    assert pages[0].replace(" ", "").count(NASTY.replace(" ", "")) == 2
    for file in (build / "book.docx", build / "word" / "茎柔鱼.docx"):
        assert sum(NASTY in text for text in word.paragraphs(file)) > 6
        assert NASTY in word.paragraphs(file, part="footer1")[0]
        assert {code.split()[0] for code in word.find(file, "//w:instrText/text()")} <= {"TOC", "PAGEREF", "SEQ", "REF"}
        assert not [code for code in word.find(file, "//w:instrText/text()") if "INCLUDE" in code]
    assert (build / "html" / "_static" / "chinese.otf").stat().st_size < 100_000
    for path in build.rglob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text(encoding="utf-8-sig").splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith("=")], path

    page = browser.new_page()
    for name in ("index.html", "茎柔鱼.html", "record.html", "search.html?q=window"):
        page.goto(f"{(build / 'html').as_uri()}/{name}")
        if "search" in name:
            page.wait_for_selector("ul.search li")
        assert page.evaluate("window.hacked") is None
        assert page.evaluate("[...document.scripts].filter(script => script.text.includes('hacked=1')).length") == 0, (
            name
        )
        assert NASTY in page.inner_text("body"), name
        assert NASTY in page.title()
