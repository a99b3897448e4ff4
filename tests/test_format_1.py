"""What users stored in format 1 must open in every later release. Never edit the files in format_1/."""

import re
import shutil

import pytest

import stockbook
from helpers import ROOT
from stockbook.assessments.changes import compare
from stockbook.publish.build import check
from stockbook.publish.project import Project
from stockbook.publish.seasons import Season
from stockbook.report.parts import parts_of

SEASON = ROOT / "tests" / "format_1" / "2026"
KINDS = ["bioeconomic", "cpue", "data-limited", "equilibrium-production", "metapopulation", "surplus-production"]


def test_the_closed_season_opens_whole_and_is_a_valid_project(tmp_path):
    season = Season.at(SEASON)
    season.verify()
    assert [(row["id"], row["season"]) for row in season.history()] == [(kind, 2026) for kind in KINDS]
    assert check(Project.at(shutil.copytree(SEASON, tmp_path / "copy"))) == len(KINDS)


@pytest.mark.parametrize("kind", KINDS)
def test_a_parameter_file_still_gives_its_tables_and_its_answer(kind):
    season = Season.at(SEASON)
    result = stockbook.run(SEASON / "parameters" / f"{kind}.yml")
    assert result.assessment.kind == kind
    for path in (SEASON / "results" / kind).iterdir():
        assert set(season.table(kind, path.stem)) <= set(result.tables[path.stem]), path.stem
    changes = compare(result, season.previous(kind))
    assert changes["data_changes"].empty
    assert changes["setting_changes"].empty
    was, now = (row for _, row in changes["bridge"].iterrows())
    if kind == "data-limited":  # its interval was too narrow, so only the estimate stands
        stored = season.table(kind, "methods").set_index("method")["estimate"]
        assert list(result.tables["methods"]["estimate"]) == pytest.approx(list(stored), rel=0.05)
        return
    assert now["status"] == was["status"]
    for column in ("MSY", "B_Bmsy", "F_Fmsy"):
        assert now[column] == pytest.approx(was[column], rel=0.05, nan_ok=True)
    # Where today's rule has replaced the first release's limit, that limit is one of its steps.
    steps = result.tables.get("advice_steps")
    limits = [] if steps is None or kind == "bioeconomic" else list(steps.query("step == 'fractile'")["value"])
    assert (limits or [now["advice_value"]])[0] == pytest.approx(was["advice_value"], rel=0.05, nan_ok=True)
    assert not now["advice_value"] > 1.05 * was["advice_value"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_part_that_a_chapter_names_is_still_there(kind):
    named = re.findall(r'show\(result, "(\w+)"', (SEASON / "book" / f"{kind}.md").read_text(encoding="utf-8"))
    assert named
    assert set(named) <= set(parts_of(kind))
