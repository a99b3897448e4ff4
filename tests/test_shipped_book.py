"""The shipped book as its readers get it: the site from disk in a real browser, and the PDF."""

import re
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import nbformat
import pandas as pd
import pypdfium2
import pytest
import yaml

import word
from helpers import ROOT
from projects import page_text, pdf_pages

IDS = sorted(path.stem for path in (ROOT / "parameters").glob("*.yml"))
CONTRACT = ["scenario", "quantity", "area", "year", "estimate", "mean", "sd", "lower", "upper", "unit"]


@pytest.mark.parametrize("name", ["index", *IDS, "methods", "references", "record"])
def test_a_page_works_from_disk(shipped_book, browser, name):
    page, trouble = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.route(re.compile("^(?!file:)"), lambda route: (trouble.append(route.request.url), route.abort()))
    page.on("requestfailed", lambda request: trouble.append(request.url))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.goto((shipped_book / "html" / f"{name}.html").as_uri())
    if formulas := page.locator("article .math").count():
        page.wait_for_function(f"document.querySelectorAll('article mjx-container').length == {formulas}")
    assert page.locator("[data-mjx-error]").count() == 0
    assert not trouble
    for alt, width in page.eval_on_selector_all("article img", "all => all.map(i => [i.alt, i.naturalWidth])"):
        assert len(alt) > 30
        assert width > 0
    for address in map(urlparse, page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")):
        if address.scheme == "file":
            target = Path(url2pathname(address.path))
            assert target.is_file(), target
            assert not address.fragment or f'id="{unquote(address.fragment)}"' in target.read_text(encoding="utf-8")
    assert page.locator("table.results").count() == page.locator("p.table-download a").count()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert not re.search(r"\b(nan|None|inf)\b|not shown for this fit", page.inner_text("article"))
    page.close()


def test_search_works_from_disk(shipped_book, browser):
    page = browser.new_page()
    page.goto((shipped_book / "html" / "search.html").as_uri() + "?q=mackerel")
    page.wait_for_selector("ul.search a[href*='mackerel.html']")
    assert page.locator("ul.search li").count() > 1


@pytest.mark.parametrize("name", IDS)
def test_results_keep_the_contract_and_reach_the_front_page(shipped_book, name):
    folder = shipped_book / "results" / name
    assert list(pd.read_csv(folder / "estimates.csv"))[:10] == CONTRACT
    assert set(pd.read_csv(folder / "checks.csv", dtype=str)["passed"]) <= {"true", "false"}
    summary = pd.read_csv(folder / "summary.csv").query("headline").iloc[0]
    for column in ("status", "advice", "verdict"):
        assert " ".join(summary[column].split()) in page_text(shipped_book, "index")
    assert " ".join(summary["advice_text"].split()) in page_text(shipped_book, name)
    notebook = nbformat.read(shipped_book / "html" / "notebooks" / f"{name}.ipynb", 4)
    nbformat.validate(notebook)
    assert sum(bool(cell.get("outputs")) for cell in notebook.cells) > 5


def test_the_methods_page_has_only_the_methods_in_use(shipped_book):
    text = page_text(shipped_book, "methods")
    assert all(heading in text for heading in ("Economics", "Catch-based methods", "Length-based methods"))
    assert "Depletion within a season" in text
    assert "Standardised catch rates" not in text
    assert "only with" not in text


def test_draws_open_in_arviz_which_agrees_that_they_converged(shipped_book):
    import arviz

    draws = arviz.from_netcdf(shipped_book / "results" / "jumbo-squid" / "draws-base.nc")
    assert float(arviz.rhat(draws, var_names=["K"])["K"]) < 1.01
    assert float(arviz.ess(draws, var_names=["K"])["K"]) >= 19_900
    assert int(draws.posterior["year"][0]) == 2002


def test_the_pdf_is_whole_vector_and_within_its_margins(shipped_book):
    pages = pdf_pages(shipped_book)
    assert "Season" in pages[0]
    assert pages[1].startswith("Contents")
    for expected in ("Figure 1.3 follows", "Table 2.1", "(1.1)", "Haiyang Xuebao", "SHA-256"):
        assert expected in " ".join(pages)
    for number, page in enumerate(pypdfium2.PdfDocument(shipped_book / "book.pdf"), start=1):
        text = page.get_textpage()
        assert max(text.get_rect(i)[2] for i in range(text.count_rects())) < page.get_width() - 55, number
        assert not list(page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])), number


def test_a_reviewer_finds_the_settings_of_every_scenario(shipped_book):
    rows = pd.read_csv(shipped_book / "html" / "tables" / "jumbo-squid" / "scenario-settings.csv", dtype=str)
    given = yaml.safe_load((ROOT / "parameters" / "jumbo-squid.yml").read_text(encoding="utf-8"))["scenarios"]
    assert set(rows["scenario"]) == {"base", *given} - {"state-space"}  # which leads the chapter
    shown = rows.set_index(["scenario", "setting"])["value"]
    assert all(shown["sensitivity", f"priors.{name}"] for name in given["sensitivity"]["priors"])
    assert shown["base", "process_error"] == "false"
    assert "Bootstrap refits 1000 Retrospective peels 5" in page_text(shipped_book, "jumbo-squid")
    assert "Schedule not used" in page_text(shipped_book, "illex-metapopulation")


@pytest.mark.parametrize("name", IDS)
def test_a_chapter_opens_with_a_sheet_of_at_most_two_pages_and_says_its_advice_once(shipped_book, name):
    summary = pd.read_csv(shipped_book / "results" / name / "summary.csv").query("headline").iloc[0]
    text, pages = page_text(shipped_book, name), pdf_pages(shipped_book)
    assert [text.count(" ".join(summary[column].split())) for column in ("advice_text", "verdict_text")] == [1, 1]
    assert "Technical part" in text
    file = shipped_book / "word" / f"{name}.docx"
    assert word.paragraphs(file, "Heading1")[-1].startswith("Annex")
    number = int(text.split(".")[0])
    first = next(
        n
        for n, page in enumerate(pages)
        if n > 2 and page.startswith(f"{number} {word.paragraphs(file, 'Title')[0][:20]}")
    )
    after_the_sheet = word.paragraphs(file, "Heading2")[0]
    assert any(page.startswith(after_the_sheet) for page in pages[first + 1 : first + 3])
