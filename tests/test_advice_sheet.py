"""The advice sheet, the tables for reviewers, and the words and units that a chapter uses."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import stockbook
from helpers import QUICK, ROOT, estimate, one, rows, shipped, simulate, write_stock
from stockbook.assessments.kinds import KINDS
from stockbook.publish.document.staging import Page, stage_prose
from stockbook.report import book
from stockbook.report.blocks import Box, Figure, PageBreak, Paragraph, Table
from stockbook.report.parts import blocks, parts_of
from stockbook.report.tables import INTERVAL, Field, table

UNIT = "10^4 t"


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    data = {"catch": {"column": "catch", "unit": UNIT}}
    priors = {"K": {"dist": "lognormal", "median": 1000, "sdlog": 0.5, "upper": 5000}}
    path = write_stock(
        tmp_path_factory.mktemp("sheet"),
        simulate(),
        data=data,
        priors=priors,
        past_advice={2018: 50},
        fit=QUICK | {"peels": 3},
    )
    return stockbook.run(path)


def named(found, name):
    return next(block for block in found if getattr(block, "name", "") == name)


def value(text):
    return float(text.replace(",", "").replace("−", "-").rstrip("%"))


def words(block):
    match block:
        case Box():
            return [block.title, *(text for _, text in block.items)]
        case Table():
            return [block.caption, *block.headers, *(cell for row in block.rows for cell in row)]
        case Figure():
            return [block.caption, block.alt]
    return [block.text] if isinstance(block, Paragraph) else []


def test_the_sheet_has_the_advice_the_history_the_options_and_past_advice(result):
    found = blocks(result, "sheet")
    assert [type(block) for block in found] == [Box, Figure, Table, Table, PageBreak]
    assert [axes.get_title("left") for axes in stockbook.plot(result, "sheet").axes] == [
        "Catch",
        "Fishing pressure",
        "Stock size",
    ]
    options, past = named(found, "options"), named(found, "past-advice")
    assert options.rows[0][0] == "Advised"
    assert f"At most {options.rows[0][1]} t in 2020" in found[0].title
    catch = simulate()["catch"].iloc[-2]
    assert past.rows[-3][:2] == ["2018", "At most 500,000 t"]
    assert [value(cell) for cell in past.rows[-3][2:]] == [
        pytest.approx(1e4 * catch, rel=1e-6),
        round(100 * catch / 50),
    ]
    assert past.rows[-1] == ["2020", one(result, "summary")["advice"], "–", "–"]


def test_each_option_s_consequences_follow_from_the_draws(result):
    draws, options = result.draws["base"], rows(result, "catch_options")
    r, K, B = draws["r"].ravel().astype(float), draws["K"].ravel().astype(float), draws["B"][..., -1].ravel()
    B = B + r * B * (1 - B / K) - simulate()["catch"].iloc[-1]
    assert len(options) == 6
    for option in options.to_dict("records"):
        after = B + r * B * (1 - B / K) - option["catch"]
        assert option["B_Bmsy"] == pytest.approx(np.median(after / (K / 2)), rel=0.01)
        assert option["F_Fmsy"] == pytest.approx(np.median(option["catch"] / B / (r / 2)), rel=0.01)
        assert option["p_overfishing"] == pytest.approx(np.mean(option["catch"] / B > r / 2), abs=0.03)
    assert options["catch"].iloc[0] == one(result, "summary")["advice_value"]


def test_a_rejected_fit_puts_nothing_of_its_own_on_the_sheet(result):
    tables = {name: rows for name, rows in result.tables.items() if name != "catch_options"}
    rejected = stockbook.Result(
        result.assessment, tables | {"summary": tables["summary"].assign(verdict="rejected")}, {}
    )
    assert [axes.get_ylabel() for axes in stockbook.plot(rejected, "sheet").axes] == ["Catch (t)", "cpue (relative)"]
    assert "cannot tell" in blocks(rejected, "sheet")[2].text


def test_reviewers_get_the_data_and_every_year_s_estimates(result):
    [data] = blocks(result, "data_table")
    assert [value(row[1]) for row in data.rows] == pytest.approx(list(1e4 * simulate()["catch"]), rel=1e-6)
    sizes, status = blocks(result, "yearly")
    assert sizes.headers[1:3] == ["Biomass (t)", "95% interval (t)"]
    assert [row[0] for row in status.rows] == [str(year) for year in range(1990, 2020)]
    biomass = estimate(result, "B", year=2005)
    assert list(map(value, [sizes.rows[15][1], *sizes.rows[15][2].split(" to ")])) == pytest.approx(
        list(1e4 * biomass[["estimate", "lower", "upper"]]), rel=0.005
    )
    assert value(status.rows[15][1]) == pytest.approx(estimate(result, "B_Bmsy", year=2005)["estimate"], rel=0.005)
    assert pd.read_csv(io.StringIO(sizes.csv))["B"][15] == pytest.approx(1e4 * biomass["estimate"])


def test_a_chapter_has_one_unit_of_catch_and_says_the_advice_once(result):
    parts = [part for part in parts_of("surplus-production") if part not in ("advice", "settings")]
    texts = [text for part in parts for block in blocks(result, part) for text in words(block)]
    assert not [text for text in texts if re.search(r"(?<!per )10(⁴|\^4)\st", text)]
    assert "lognormal, median 10,000,000, sdlog 0.5, at most 50,000,000" in texts
    for column in ("advice_text", "status_text", "verdict_text"):
        assert sum(one(result, "summary")[column] in text for text in texts) == 1
    axes = stockbook.plot(result, "status").axes[0]
    assert axes.get_ylabel() == "Biomass (t)"
    ticks = axes.get_yticks()
    assert [value(text) for text in axes.yaxis.get_major_formatter().format_ticks(ticks)] == pytest.approx(1e4 * ticks)


def test_only_amounts_in_a_multiple_of_tonnes_are_changed():
    given = pd.DataFrame(
        {"estimate": [2.0, 0.5, 3.0], "lower": [1.0, 0.25, 2.0], "upper": 4.0, "unit": ["kt", "per year", "kg"]}
    )
    shown = table(
        "x", "", given.assign(ratio=1.5), [Field("estimate"), INTERVAL, Field("ratio", "ratio"), Field("unit", "unit")]
    )
    assert shown.rows == [
        ["2,000", "1,000 to 4,000", "1.50", "t"],
        ["0.500", "0.250 to 4.00", "1.50", "per year"],
        ["3.00", "2.00 to 4.00", "1.50", "kg"],
    ]


def test_settings_are_in_words_and_their_download_has_the_keys(result):
    [shown] = blocks(result, "settings")
    assert ["Priors", "Carrying capacity K", "lognormal, median 1,000, sdlog 0.5, at most 5,000"] in shown.rows
    assert ["Retrospective peels", "3"] in [row[1:] for row in shown.rows]
    assert not [row for row in shown.rows if "_" in row[0] + row[1] or row[2] in ("true", "false")]
    assert "fit.peels,3" in shown.csv


def test_a_numbered_strategy_is_called_by_what_it_is_and_a_bound_has_no_difference(tmp_path):
    bound = {"title": "Yield", "values": {"MSY": 1, "MEY": 30}, "bound": "below"}
    result = stockbook.run(shipped("mackerel", tmp_path, published={"source": "A paper", "groups": [bound]}))
    name = "50% MEY + 25% MSY + 25% open access"
    box, options = (block for block in blocks(result, "sheet") if isinstance(block, Box | Table))
    assert f"“{name}”" in one(result, "summary")["advice_text"] in words(box)
    assert options.rows[0][0] == name
    assert value(next(row for row in options.rows if row[0] == "MSY effort")[2]) == pytest.approx(268_700, rel=0.005)
    assert not [row for row in named(blocks(result, "strategies"), "horizons").rows if row[0].isdigit()]
    assert set(result.tables["strategies"]["strategy"]) == set(map(str, range(1, 11)))
    published = named(blocks(result, "published"), "published-1")
    assert [(row[1], row[3]) for row in published.rows] == [("below 10,000", "no"), ("below 300,000", "yes")]
    assert "%" not in "".join(words(published))


@pytest.mark.parametrize(
    ("year", "advice_year", "old"), [(2025, 2026, 0), (2024, 2026, 0), (2024, 2025, 1), (2012, None, 1)]
)
def test_the_front_page_says_when_data_are_years_old(year, advice_year, old):
    row = {
        "id": "cod",
        "title": "Cod",
        "year": year,
        "advice_year": advice_year,
        "status": "s",
        "advice": "a",
        "verdict": "v",
    }
    found = book.overview(book.Facts(2026, [row], [], [], [], {}, []))
    boxes = [" ".join(words(block)) for block in found if isinstance(block, Box)]
    assert len(boxes) == old
    assert all(f"The data end in {year}, {2026 - year} years before this season" in text for text in boxes)


def test_65_years_of_catches_and_many_long_names_stay_legible(tmp_path):
    series = simulate(years=65)
    names = [f"Standardised catch rate of the distant-water longline fleet number {n}" for n in range(11)]
    series = series.assign(**dict.fromkeys(names, series["cpue"]))
    path = write_stock(tmp_path, series, data={"indices": [{"column": name} for name in names]})
    assessment = stockbook.load(path)
    fishery = assessment.base.data.fishery
    data = [row for index in fishery.indices for row in index.rows("index", series["year"].to_numpy())]
    data[:0] = [
        {"series": "catch", "role": "catch", "year": y, "value": c, "unit": "t", "area": ""}
        for y, c in zip(series["year"], series["catch"])
    ]
    tables = {
        "data": pd.DataFrame(data).assign(scenario="base", unit="t"),
        "estimates": pd.DataFrame({"scenario": ["base"]}),
    }
    tables["summary"] = pd.DataFrame([{"scenario": "base", "verdict": "accepted", "headline": True}])
    result = stockbook.Result(assessment, tables, {})
    assert [block.name for block in blocks(result, "data")] == ["data", "data-from-9"]
    figure = stockbook.plot(result, "data")
    figure.draw_without_rendering()
    bar = figure.axes[0].patches[30]
    assert bar.get_window_extent().width * 72 / figure.dpi - bar.get_linewidth() > 2  # points of ink
    assert min(axes.get_window_extent().height for axes in figure.axes) / figure.dpi > 0.9
    assert all(axes.get_title("left").split()[-1] == str(n) for n, axes in enumerate(figure.axes[1:]))


USES = [
    *KINDS,
    "catch_msy",
    "cmsy",
    "dcac",
    "dbsra",
    "sss",
    "lbspr",
    "lime",
    "lbb",
    "lbra",
    "laplace continuous-production",
]


@pytest.mark.parametrize("used", USES)
def test_the_methods_page_holds_only_what_is_used_and_no_reference_to_the_rest(used):
    page = Page("methods", [])
    stage_prose(page, ROOT / "book" / "methods.md", {}, used.split())
    text = page.source["methods.md"].decode()
    assert set(re.findall(r"\{eq\}`(.*?)`", text)) <= set(re.findall(r":label: (.*)", text))
    expected = {"dcac": {"maccall2009"}, "lime": {"rudd2018"}, "surplus-production": {"winker2018"}, "cpue": set()}
    cited = set(re.findall(r"\{cite:.\}`(.*?)`", text))
    assert cited == expected[used] if used in expected else len(cited) <= 2
