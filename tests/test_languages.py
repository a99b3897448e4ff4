"""A project's own sentences and languages, and what must hold whatever the language."""

import logging
import re
from decimal import Decimal

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import stockbook
from chinese import ZH
from projects import edit
from stockbook import cli
from stockbook.publish import scaffold
from stockbook.publish.project import Project
from stockbook.publish.project.language import language_of
from stockbook.records import Term
from stockbook.report.drawing import breadth, wrapped
from stockbook.report.parts import blocks
from stockbook.text import prose, say
from stockbook.text.language import ENGLISH, Language, entries, sentence_topics, speaking
from stockbook.text.proofreading import blanks
from stockbook.text.rewording import reworded
from stockbook.text.units import unit_name
from stockbook.wording import amount, word

GERMAN = Language("de", (("advice.toml", 'limit_label = "Höchstens {limit} im Jahr {year}"'),))


def project_with(folder, language, /, **files):
    scaffold.init(folder, empty=True)
    with (folder / "_config.yml").open("a", encoding="utf-8") as config:
        config.write(f"language: {language}\n")
    for topic, text in files.items():
        (folder / "languages" / language).mkdir(parents=True, exist_ok=True)
        (folder / "languages" / language / f"{topic}.toml").write_bytes(text.encode("utf-8-sig"))  # as Notepad may
    return Project(folder)


def checked(project, capsys):
    status = cli.main(["check", str(project.root)])
    return status, capsys.readouterr().err


def test_a_project_overrides_one_sentence_and_that_rebuilds_but_refits_nothing(tmp_path):
    project = project_with(tmp_path, "zh", advice='limit_label = "{year}年总允许渔获量为{limit}"')
    path = next(path for path in scaffold.new(project, "cod", "index-based") if path.suffix == ".yml")
    summary = stockbook.run(path).tables["summary"].iloc[0]
    assert re.fullmatch(r"\d{4}年总允许渔获量为[\d,.]+吨", summary["advice"])
    assert summary["status"] == "资源状况不明"
    before, key = project.snapshot(), stockbook.load(path).base.key
    edit(tmp_path / "languages/zh/advice.toml", "总允许渔获量", "限额")
    assert project.snapshot() != before
    assert stockbook.load(path).base.key == key


@pytest.mark.parametrize(
    ("topic", "text", "named"),
    [
        ("advice", 'limit = "{yaer}年不超过{limit}。"', "limit: {yaer} is not a placeholder"),
        ("advice", 'tested_met = "不超过{allowed}。"', "Its placeholders are {allowed:p}."),
        ("advice", 'limit = "{limit.__class__}"', "{limit.__class__} is not a placeholder"),
        ("advice", 'limit = "{} {limit!r}"', "is not a placeholder"),
        ("advice", 'limit = "不超过{limit"', "limit: a brace is not closed"),
        ("advice", 'limit_lable = "x"', "Did you mean 'limit_label'?"),
        ("advice", "limit = 3", "limit: must be text"),
        ("advice", 'limit = ""', "limit: it is empty"),
        ("advice", "limit = 不超过", "line 1"),
        ("advice", 'limit = {by = "yaer", other = "{limit}"}', "'by' names the blank"),
        ("advice", 'limit = {by = "year", one = "{limit}"}', "need 'other'"),
        ("production", 'fan_catch = "{level:m}万吨"', "without its unit"),
        ("advise", 'limit = "x"', "Did you mean 'advice'?"),
        ("units", '"10^5 {unit}" = "十万"', "every blank"),
        ("language", 'locale = "xx_YY"', "not a known locale"),
        ("language", 'mass_unit = "days"', "must be a mass"),
    ],
)
def test_check_names_a_wrong_entry_and_a_build_stops_at_it(tmp_path, capsys, topic, text, named):
    project = project_with(tmp_path, "zh", **{topic: text})
    status, said = checked(project, capsys)
    assert (status, named in said, f"{topic}.toml" in said) == (2, True, True), said
    assert cli.main(["build", str(tmp_path)]) == 2


def test_a_placeholder_that_is_left_out_is_noted(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("stockbook"), "propagate", True)
    language_of(project_with(tmp_path, "en", advice='limit_label = "Quota of {limit}"'), whole=True)
    assert "limit_label: it leaves out {year}" in caplog.text


def test_an_unknown_language_is_refused(tmp_path, capsys):
    status, said = checked(project_with(tmp_path / "a", "fr"), capsys)
    assert (status, "languages/fr/" in said, "_config.yml" in said) == (2, True, True)
    assert cli.main(["init", str(tmp_path / "b"), "--language", "fr"]) == 2
    assert not (tmp_path / "b").exists()
    assert language_of(project_with(tmp_path / "c", "zh-CN")) == ZH


def test_a_language_of_one_s_own_has_its_numbers_lists_and_plurals_and_check_names_what_it_lacks(tmp_path, capsys):
    rows = 'rows = {by = "count", one = "{count:,} wiersz", few = "{count:,} wiersze", other = "{count:,} wierszy"}'
    project = project_with(tmp_path, "pl", reading=rows, limited='needs = "Wymaga {keys:list}."')
    status, said = checked(project, capsys)
    assert status == 2
    assert "rule.toml: these sentences are missing: calendar, newer_index" in said
    path = next(path for path in scaffold.new(project, "cod", "index-based") if path.suffix == ".yml")
    result = stockbook.run(path)
    with speaking(result.language):
        assert [say("reading.rows", count=n) for n in (1, 3, 12500)] == ["1 wiersz", "3 wiersze", "12\u00a0500 wierszy"]
        assert say("limited.needs", keys=["M", "k", "Linf"]) == "Wymaga M, k i Linf."
        assert say("limited.chance_below", chance=0.031) == "The chance that it is below is 3,1%."
        cells = [cell for row in blocks(result, "data_table")[0].rows for cell in row]
    assert any("," in cell for cell in cells)
    assert not any("." in cell for cell in cells)


@pytest.mark.parametrize(
    ("value", "unit", "written"),
    [
        (85.39, "10^4 t", "85.3万吨"),
        (85.39, "万吨", "85.3万吨"),
        (853_900, "t", "85.3万吨"),
        (9_999.9, "t", "9,990吨"),
        (0.05, "10^4 t", "500吨"),
        (6.049e8, "yuan", "6.04亿元"),
        (12_000, "10^6 EUR", "12,000百万欧元"),
        (25_000, "kg", "2.5万千克"),
    ],
)
def test_a_chinese_limit_is_in_myriads_and_still_rounded_down(value, unit, written):
    with speaking(ZH):
        assert amount(value, unit, limit=True) == written


def test_units_have_their_chinese_names_and_others_are_left():
    units = ["10^8 yuan", "10⁴\u00a0days", "kg/day", "t per days", "per year", "baskets", "10^5 t"]
    with speaking(ZH):
        assert list(map(unit_name, units)) == ["亿元", "万天", "千克/天", "吨/天", "每年", "baskets", "10⁵\u00a0t"]
        assert unit_name("10^4 t per kg/day") == "万吨/(千克/天)"


@given(st.floats(1e-2, 1e9), st.sampled_from(["t", "kt", "10^4 t"]), st.booleans())
@example(0.99999, "10^4 t", False)
@example(999_500_000.0, "kt", False)
def test_an_amount_is_the_same_number_in_each_language_and_across_a_season(value, unit, limit):
    english = amount(value, unit, limit=limit)
    labels = {}
    for language in (ENGLISH, ZH, GERMAN):
        with speaking(language):
            labels[language] = say("advice.limit_label", limit=amount(value, unit, limit=limit), year=2027)
    digits, multiple = re.search(r"超过([\d,.]+)([万亿]?)吨", labels[ZH]).groups()
    tonnes = Decimal(digits.replace(",", "")) * {"": 1, "万": 10**4, "亿": 10**8}[multiple]
    assert tonnes == Decimal(english.removesuffix(" t").replace(",", ""))
    for now, label in labels.items():
        with speaking(now):
            assert {reworded(old, then) for then, old in labels.items()} == {label}


def test_every_status_and_advice_crosses_to_the_other_language_and_back():
    def label(key, template):
        date = Term("calendar_date", {"day": 5, "month": Term("calendar_month_11"), "year": 2026})
        values = {"year": "2026/27", "today": 2026, "date": word(date), "ratio": 0.5, "effort": 11_100.0}
        names = {blank.strip("{}").partition(":")[0] for blank in blanks(template)}
        return say(key, **dict.fromkeys(names, amount(23_400, "t")) | values, effort_unit="10^4 days")

    found = {
        f"{topic}.{name}": template.replace("{effort_unit}", "")
        for topic in sentence_topics()
        for name, template in entries(ENGLISH, topic).items()
        if name.endswith("_label")
    }
    assert len(found) > 40
    for key, template in found.items():
        english = label(key, template)
        with speaking(ZH):
            chinese = label(key, template)
            assert reworded(english, ENGLISH) == chinese
            assert reworded("Words of an older release", ENGLISH) == "Words of an older release"
        assert reworded(chinese, ZH) == english


def test_a_page_keeps_its_author_s_words_its_code_and_its_lines():
    standard = "A catch limit is a fixed tonnage, so it must allow\nfor not knowing how large the stock is."
    text = f"## Data\n\n{standard}\n\nOur own words.\n\n```python\n# Data\n\nData\n```\n"
    with speaking(ZH):
        lines = prose.page(text, keep_lines=True).split("\n")
    assert (lines[0], lines[2][:4]) == ("## 数据", "捕捞限额")
    assert lines[4:] == text.split("\n")[4:]
    assert prose.page(text) == text


@given(st.integers(14, 40))
def test_a_chinese_label_breaks_neither_in_a_unit_nor_in_a_symbol_nor_before_a_stop(width):
    text = "自由入渔时，末年B/Bmsy的估计值（万吨）"
    lines = wrapped(text, width).split("\n")
    assert "".join(lines) == text
    assert all(breadth(line) <= width and line[0] not in "，）" for line in lines)
    assert all(any(whole in line for line in lines) for whole in ("B/Bmsy", "（万吨）"))
