"""What users stored in format 2 must open in every later release. Never edit the files in format_2/.

They are two closed seasons of one book, on simulated data. Season 2025 is in Chinese, and has only plaice.
"""

import re
import shutil

import pandas as pd
import pytest

import stockbook
from helpers import ROOT
from stockbook.assessments.changes import compare
from stockbook.publish.build import check
from stockbook.publish.project import Project
from stockbook.publish.project.season import Season
from stockbook.report.parts import parts_of

SEASONS = ROOT / "tests" / "format_2"
STOCKS = {
    "bream": "data-limited",
    "cod": "surplus-production",
    "hake": "continuous-production",
    "plaice": "index-based",
    "squid": "depletion",
}


@pytest.mark.parametrize(("number", "names"), [(2025, ["plaice"]), (2026, list(STOCKS))])
def test_a_closed_season_opens_whole_and_is_a_valid_project(tmp_path, number, names):
    season = Season.at(SEASONS / str(number))
    season.verify()
    assert [(row["id"], row["season"]) for row in season.history()] == [(name, number) for name in names]
    assert check(Project.at(shutil.copytree(season.folder, tmp_path / "copy"))) == len(names)


def test_a_chinese_season_gives_its_advice_in_today_s_language():
    assert Season.at(SEASONS / "2025").history()[0]["advice"] == "At most 1,010 t in 2025"


@pytest.mark.parametrize("name", STOCKS)
def test_a_parameter_file_still_gives_its_tables_and_its_answer(name):
    season = Season.at(SEASONS / "2026")
    result = stockbook.run(season.folder / "parameters" / f"{name}.yml")
    assert result.assessment.kind == STOCKS[name]
    changes = compare(result, season.previous(name))
    assert changes["data_changes"].empty
    assert changes["setting_changes"].empty
    assert len(changes["bridge"]) == 2

    tables = result.tables | changes
    for path in (season.folder / "results" / name).iterdir():
        if path.stem not in ("past_advice", "bridge"):  # a build makes these from the season before
            assert set(season.table(name, path.stem)) <= set(tables[path.stem]), path.stem

    # The draws may change, so an estimate need only stay within the interval that was stored.
    stored = season.table(name, "estimates").query("lower < estimate < upper")
    keys = [key for key in ("scenario", "quantity", "year", "index", "method", "fleet") if key in stored]
    both = labelled(stored, keys).join(labelled(tables["estimates"], keys)["estimate"].rename("today"))
    assert both["today"].between(both["lower"], both["upper"]).all()
    was, now = (row for _, row in changes["bridge"].iterrows())
    assert (now["year"], now["advice_year"], now["advice_unit"]) == (
        was["year"],
        was["advice_year"],
        was["advice_unit"],
    )
    if name in ("plaice", "bream"):  # their rules draw nothing
        assert now["advice_value"] == pytest.approx(was["advice_value"])
    else:
        assert len(both) > 5


def labelled(table, keys):
    return table.set_index(pd.MultiIndex.from_frame(table[keys].astype(object).fillna("").astype(str)))


@pytest.mark.parametrize("name", STOCKS)
def test_every_part_that_a_chapter_names_is_still_there(name):
    chapter = (SEASONS / "2026" / "book" / f"{name}.md").read_text(encoding="utf-8")
    named = re.findall(r'show\(result, "(\w+)"', chapter)
    assert named
    assert set(named) <= set(parts_of(STOCKS[name]))
