"""The book in Chinese: its catalogues, every starter, the shipped book, and the three outputs."""

import io
import os
import re
import zipfile
from pathlib import Path

import matplotlib
import pandas as pd
import pypdfium2
import pytest
import yaml
from bs4 import BeautifulSoup
from matplotlib import ft2font
from matplotlib.figure import Figure

import stockbook
from chinese import ZH, assert_same_but_for_words, english_in, own_names, texts_of, without_glyph
from helpers import ROOT, command, write_yaml
from projects import edit, page_text, pdf_pages
from stockbook.assessments import running
from stockbook.assessments.kinds import KINDS
from stockbook.assessments.packing import unpack_output
from stockbook.assessments.readings import with_readings
from stockbook.assessments.result import Result
from stockbook.inputs.fingerprint import digest
from stockbook.publish import scaffold
from stockbook.publish.build import build
from stockbook.publish.project import Project
from stockbook.publish.project.disk import unzipped
from stockbook.publish.running.notebooks import code_cells, read_notebook
from stockbook.publish.seasons import close_season
from stockbook.report import fonts
from stockbook.report.parts import blocks, parts_of
from stockbook.report.style import chinese_in_own_figures
from stockbook.report.tables import as_csv
from stockbook.text import prose
from stockbook.text.language import ENGLISH, PROSE, sentence_topics, shipped_files, speaking, written
from stockbook.text.proofreading import Findings, proofread
from stockbook.wording import tabulate

TEMPLATES = ROOT / "core" / "stockbook" / "templates"
IDS = sorted(path.stem for path in (ROOT / "parameters").glob("*.yml"))
PAIRS = [
    (english, written(ZH, topic).get(key, ""))
    for topic in sentence_topics()
    for key, english in written(ENGLISH, topic).items()
]
LOOP = {"closed_loop": {"replicates": 50, "years": 5, "tune": "no"}}
SMALL = {
    "surplus-production": LOOP | {"fit": {"effective_size": 400, "peels": 1}},
    "metapopulation": {"closed_loop": False, "fit": {"effective_size": 400, "peels": 0}},
    "continuous-production": {"closed_loop": False, "fit": {"peels": 1, "starts": 2}},
    "bioeconomic": {"fit": {"method": "maximum-likelihood", "bootstrap": 100, "peels": 0}},
    "depletion": {"fit": {"history": 1}, "pulses": {"search": 1}},
}


def test_chinese_has_every_sentence_with_the_same_placeholders():
    assert proofread(ZH, shipped_files("zh"), "zh") == Findings()


def test_the_catalogue_is_chinese_and_the_font_has_all_of_it():
    texts = [re.sub(r"\{.*?\}", "", chinese) for _, chinese in PAIRS]
    assert english_in(texts) == {}
    assert without_glyph([*texts, *written(ZH, PROSE).values()]) == set()
    assert ft2font.FT2Font(str(fonts.REGULAR), face_index=fonts.FACE).family_name == fonts.FAMILY
    assert len(english_in(["资源量 is low", "Biomass", "资源量, 渔获量", "资源量。 渔获量"])) == 4
    assert without_glyph(["资源\U00020001"]) == {"\U00020001"}


def test_the_glossary_is_kept_and_overfished_is_never_overfishing():
    page = (ROOT / "docs" / "languages.md").read_text(encoding="utf-8").partition("## Glossary")[2]
    everything = " ".join([*(chinese for _, chinese in PAIRS), *written(ZH, PROSE).values()])
    terms = re.findall(r"(?m)^\| [^|]+ \| ([\u4e00-\u9fff][^|]*) \|([^|]*)\|$", page)
    assert len(terms) > 25
    for term, others in terms:
        assert term in everything
        assert not [other for other in others.replace("、", " ").split() if other in everything]
    for english, chinese in PAIRS:
        english = re.sub(r"\{.*?\}|overfishing limit", "", english.lower())
        assert "overfished" not in english or "资源型过度捕捞" in chinese
        assert "overfishing" not in english or "捕捞型过度捕捞" in chinese


def test_every_standard_paragraph_and_comment_is_translated_with_its_formulas_and_references():
    wanted = {"Stock assessments"}

    def note(text):
        wanted.add(text)
        return text

    for path in [*ROOT.glob("book/*.md"), *TEMPLATES.glob("*/chapter.md")]:
        prose.page(path.read_text(encoding="utf-8"), note)
    for path in [*ROOT.glob("_*.yml"), *ROOT.glob("parameters/*.yml"), *TEMPLATES.glob("*/parameters.yml")]:
        prose.settings_file(path.read_text(encoding="utf-8"), note)
    assert wanted - {"STOCK"} == set(written(ZH, PROSE))
    marks = r"\$[^$]+\$|\{[a-z:]+\}`[^`]+`|\]\(\S+?\)"
    for english, chinese in written(ZH, PROSE).items():
        assert set(re.findall(marks, english)) == set(re.findall(marks, chinese)), english


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chinese")
    scaffold.init(folder, empty=False, language="zh")
    return folder


def texts_of_parts(result, draw):
    parts = parts_of(result.assessment.kind, result.headline.partition("/")[0])
    with speaking(ZH):
        found = {repr(getattr(b, "name", b)): b for part in parts for b in blocks(result, part)}
        return {text for block in found.values() for text in texts_of(block, draw)}


@pytest.mark.parametrize("name", IDS)
def test_a_shipped_chapter_has_the_english_one_s_cells_fits_and_numbers_and_no_english(shipped, shipped_book, name):
    english, chinese = (read_notebook(root / "book" / f"{name}.md") for root in (ROOT, shipped))
    assert [cell.source for cell in code_cells(english)] == [cell.source for cell in code_cells(chinese)]
    cache, assessment = (
        unzipped(shipped_book / "cache" / f"{name}.zip"),
        stockbook.load(shipped / f"parameters/{name}.yml"),
    )

    def fit(assessment, scenario):
        return unpack_output(cache[f"fits/{assessment.scenarios[scenario].key}"])

    def tested(assessment, out):
        return unpack_output(
            cache[f"fits/{digest(assessment.headline, *(s.key for s in assessment.scenarios.values()))}"]
        )

    with speaking(ZH):
        result = running.run(assessment, tabulate, fit, tested)
    assert_same_but_for_words(
        {table: pd.read_csv(shipped_book / "results" / name / f"{table}.csv") for table in result.tables},
        {table: pd.read_csv(io.StringIO(as_csv(rows))) for table, rows in result.tables.items()},
    )
    texts = {assessment.title, *texts_of_parts(result, draw=False)}
    assert english_in(texts, own_names(assessment)) == {}
    assert without_glyph(texts) == set()


@pytest.mark.parametrize("kind", KINDS)
def test_every_part_of_a_starter_is_chinese_with_the_english_numbers(tmp_path, kind):
    scaffold.init(tmp_path, empty=True, language="zh")
    scaffold.new(Project(tmp_path), "鱼", kind)
    path = tmp_path / "parameters" / "鱼.yml"
    given = path.read_text(encoding="utf-8")
    assert "换用自己的数据后请删除此行" in given
    assert "## 设置与下载" in (tmp_path / "book" / "鱼.md").read_text(encoding="utf-8")
    assessment = stockbook.load(write_yaml(path, yaml.safe_load(given) | SMALL.get(kind, {})))
    out = with_readings(running.concluded(assessment), assessment)
    with speaking(ZH):
        result = Result(assessment, tabulate(out), out.draws)
    assert_same_but_for_words(tabulate(out), result.tables)
    texts = texts_of_parts(result, draw=True)
    assert len(texts) > 100
    assert english_in(texts, own_names(assessment)) == {}
    assert without_glyph(texts) == set()


def test_chinese_beside_maths_in_an_author_s_own_figure(caplog):
    with matplotlib.rc_context():
        chinese_in_own_figures()
        figure = Figure()
        figure.text(0, 0, r"资源量 $B_t / \sigma$")
        figure.savefig(saved := io.StringIO(), format="svg")
    assert "glyph" not in caplog.text
    assert "NotoSansCJKsc" in saved.getvalue()


@pytest.fixture(scope="module")
def switched(tmp_path_factory):
    """A book that was made in English and closed, then given a year of data, and then turned to Chinese."""
    folder = tmp_path_factory.mktemp("switched")
    scaffold.init(folder, empty=True)
    edit(folder / "_config.yml", "Stock assessments", "资源评估报告")
    scaffold.new(Project(folder), "鳕", "index-based")
    edit(folder / "parameters/鳕.yml", "Simulated starter data", "模拟")
    edit(folder / "parameters/鳕.yml", "unit: t}", "unit: 10^4 t}")
    chapter = (folder / "book/鳕.md").read_text(encoding="utf-8")
    (folder / "book/鳕.md").write_text(chapter.partition('stockbook.show(result, "sheet")')[0] + "pass\n```\n", "utf-8")
    build(Project(folder), outputs=())
    close_season(Project(folder))
    (folder / "book/鳕.md").write_text(f"{chapter}\n第一行，\n第二行{{cite:t}}`xu2015`。\n", encoding="utf-8")
    with (folder / "_config.yml").open("a", encoding="utf-8") as config:
        config.write("language: zh\n")
    edit(folder / "parameters/鳕.yml", "source: 模拟", "source: 模拟生成")
    return folder / "_build", command("build", folder).stderr


def test_a_change_of_language_refits_nothing_and_bridges_from_the_closed_season(switched):
    build, said = switched
    assert "drawing the chapter" in said
    assert "scenario base" not in said
    summary = pd.read_csv(build / "results/鳕/summary.csv").iloc[0]
    closed = pd.read_csv(next(build.parent.glob("parameters/seasons/*/results/鳕/summary.csv"))).iloc[0]
    assert (closed["status"], closed["advice_value"]) == ("Status unknown", summary["advice_value"])
    assert re.fullmatch(r"\d{4}年渔获量不超过[\d.]+万吨", summary["advice"])
    text = page_text(build, "鳕")
    assert (
        f"管理建议为“{summary['advice']}”，本年度为“{summary['advice']}”。建议值不变。资源状况仍为“资源状况不明”。"
        in text
    )
    assert "第一行，第二行" in text


def assert_chinese_outputs(build):
    """The site, the Word file and the PDF. The references, and the software's names, are as they were published."""
    assessments = [stockbook.load(path) for path in Project(build.parent).parameter_files()]
    bibliography = (build.parent / "book/references.bib").read_text(encoding="utf-8")
    own = [name for assessment in assessments for name in own_names(assessment)]
    own += re.findall(r"author = (.*)", bibliography.replace(" and ", " "))
    own += [name for assessment in assessments for name in assessment.files.contents]
    own += ["numpy scipy pandas numba matplotlib seaborn papermill typst Journal Marine Science Ctrl"]
    for path in (build / "html").glob("*.html"):
        page = BeautifulSoup(path.read_text(encoding="utf-8"), "lxml")
        assert page.html["lang"] == "zh-CN"
        for unread in page.select("script, style, .math, div.citation"):
            unread.decompose()
        texts = [*page.body.stripped_strings]
        controls = [tag for tag in page.body.find_all() if "references.html#" not in tag.get("href", "")]
        texts += [tag[key] for tag in controls for key in ("title", "alt", "aria-label", "placeholder") if tag.get(key)]
        assert english_in(texts, own) == {}, path.name
    with zipfile.ZipFile(build / "book.docx") as word:
        body, styles = (word.read(f"word/{name}.xml").decode() for name in ("document", "styles"))
    assert 'w:eastAsia="SimSun"' in styles
    assert 'w:hint="eastAsia"' in body
    lines = ["".join(re.findall(r"<w:t [^>]*>([^<]*)", line)) for line in body.split("</w:p>")]
    lines = [line for line in lines if not re.search(r"\b(19|20)\d\d\.( |$)", line)]
    assert english_in([re.sub(r"&\w+;", "", line) for line in lines], own) == {}
    assert {"目录", "图1.1", "表1.1"} <= set(re.findall(r"目录|[图表]1\.1", "".join(lines)))
    pages = pdf_pages(build)
    assert pages[1].startswith("目录")
    assert not re.search(
        r"[\x00\ufffd]|\b(Figure|Table|Season|the)\b", " ".join(p for p in pages if "doi" not in p.lower())
    )
    content = (build / "book.pdf").read_bytes()
    assert all(mark in content for mark in (b"NotoSansCJKsc-Regular", b"NotoSansCJKjp-Bold"))
    assert re.search(rb"/Lang ?\(zh", content)
    for number, page in enumerate(pypdfium2.PdfDocument(build / "book.pdf"), start=1):
        text = page.get_textpage()
        assert max(text.get_rect(i)[2] for i in range(text.count_rects())) < page.get_width() - 50, number


def test_all_three_outputs_are_chinese(switched):
    assert_chinese_outputs(switched[0])


@pytest.mark.skipif("STOCKBOOK_TEST_CHINESE_BOOK" not in os.environ, reason="it names no Chinese book that is built")
def test_a_whole_chinese_book():
    assert_chinese_outputs(Path(os.environ["STOCKBOOK_TEST_CHINESE_BOOK"]) / "_build")


def test_search_finds_chinese_words_from_disk(switched, browser):
    page = browser.new_page()
    for query, count in (("丰度指数", 1), ("鳕", 1), ("校验值", 1), ("指数丰度", 0)):
        page.goto((switched[0] / "html" / "search.html").as_uri() + f"?q={query}")
        page.wait_for_function("document.querySelector('p.search-summary')?.innerText.length > 5")
        assert (page.locator("ul.search li").count() > 0) == bool(count), query
        assert english_in([page.inner_text("p.search-summary").replace(",", "，").rstrip(".")]) == {}
    page.close()
