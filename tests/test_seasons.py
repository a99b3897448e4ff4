"""The annual cycle."""

import pandas as pd
import pytest

import stockbook
from helpers import ROOT, command, one, simulate, write_stock
from projects import edit, page_text, small_project
from stockbook.assessments.changes import Previous, compare


def test_a_season_from_start_to_finish(tmp_path):
    table = simulate()
    project = small_project(tmp_path / "book", "cod")
    write_stock(tmp_path / "elsewhere", table.iloc[:-1], name="cod")
    outside = {"file": "../../elsewhere/cod.csv"}
    write_stock(project / "parameters", name="cod", data=outside)
    season = int((project / "_config.yml").read_text().split("season: ")[1][:4])
    closed, build = project / "parameters" / "seasons" / str(season), project / "_build"

    assert "stale" in command("close-season", folder=project, expect=2).stderr
    command("build", project)
    original = (tmp_path / "elsewhere" / "cod.csv").read_bytes()
    (tmp_path / "elsewhere" / "cod.csv").write_bytes(original + b"2019,1,1,1\n")
    assert "stale" in command("close-season", folder=project, expect=2).stderr
    (tmp_path / "elsewhere" / "cod.csv").write_bytes(original)
    command("close-season", folder=project)
    edit(project / "_config.yml", f"season: {season + 1}", f"season: {season}")
    assert "already closed" in command("close-season", folder=project, expect=2).stderr
    edit(project / "_config.yml", f"season: {season}", f"season: {season + 1}")

    table.loc[5, "cpue"] *= 1.1
    write_stock(tmp_path / "elsewhere", table, name="cod")
    write_stock(project / "parameters", name="cod", data=outside, advice={"rule": {"name": "precautionary", "rise": 0}})
    assert "never closed" not in command("build", project).stderr
    text = page_text(build, "cod")
    for expected in (
        "What changed since last season",
        "2 new, 1 revised, 0 removed",
        "advice.rule.rise",
        "catch in 2020",
    ):
        assert expected in text
    bridge = pd.read_csv(build / "results" / "cod" / "bridge.csv").set_index("step")
    assert list(bridge.index) == ["closed", "revised", "data", "settings"]
    assert bridge.at["data", "B_Bmsy"] == bridge.at["settings", "B_Bmsy"] != bridge.at["closed", "B_Bmsy"]
    assert bridge.at["settings", "advice_value"] < bridge.at["data", "advice_value"]
    past = pd.read_csv(build / "results" / "cod" / "past_advice.csv")
    assert past[["season", "advice_year", "advice"]].values.tolist() == [[season, 2019, bridge.at["closed", "advice"]]]
    assert "History of advice" in page_text(build, "index")
    assert bridge.at["closed", "advice"] in page_text(build, "index")

    command("build", closed)
    for frozen in (closed / "results" / "cod").iterdir():
        assert (closed / "_build" / "results" / "cod" / frozen.name).read_bytes() == frozen.read_bytes()
    edit(closed / "results" / "cod" / "summary.csv", "2018", "2017")
    assert "missing or changed" in command("check", project, expect=2).stderr


def test_a_year_added_to_a_book_that_was_never_closed_is_noted(tmp_path):
    table = simulate()
    project = small_project(tmp_path, "cod", parts=())
    write_stock(project / "parameters", table.iloc[:-1], name="cod")
    assert "never closed" not in command("build", project).stderr
    write_stock(project / "parameters", table, name="cod")
    assert "data of cod have new years" in command("build", project).stderr


def test_a_change_of_unit_is_not_a_change_of_advice(tmp_path):
    table = simulate()
    old = stockbook.run(write_stock(tmp_path / "old", table))
    new = stockbook.run(
        write_stock(
            tmp_path / "new",
            table.assign(catch=table["catch"] * 1000),
            data={"catch": {"column": "catch", "unit": "kg"}},
        )
    )
    found = compare(new, Previous(2020, old.assessment, old.tables, same_code=True))
    assert found["data_changes"].empty
    assert list(found["bridge"]["advice_value"]) == pytest.approx([one(new, "summary")["advice_value"]] * 2, rel=0.01)


def test_new_software_gets_its_own_step(tmp_path):
    old = stockbook.run(write_stock(tmp_path / "old"))
    new = stockbook.run(write_stock(tmp_path / "new", shape="fox"))
    steps = compare(new, Previous(2020, old.assessment, old.tables, same_code=False))["bridge"]
    assert list(steps["step"]) == ["closed", "software", "settings"]


def test_a_fit_s_key_follows_exactly_what_the_fit_reads(tmp_path):
    def key(table, **keys):
        return stockbook.load(write_stock(tmp_path, table, **keys)).base.key

    table = simulate()
    first = key(table.iloc[:-1])
    assert first == key(table.assign(true_B=0)[::-1], data={"last_year": 2018}, title="Another title")
    others = [
        key(table),
        key(table.iloc[:-1], seed=2),
        key(table.iloc[:-1].assign(year=table["year"] + 1)),
        key(table.iloc[:-1].assign(cpue=table["cpue"].mask(table["year"] == 2000))),
        key(table.iloc[:-1], data={"catch": {"column": "catch", "unit": "kg"}}),
    ]
    assert len({first, *others}) == 6

    lengths = {"file": str(ROOT / "parameters/data/simulated-lengths.csv"), "layout": "wide", "unit": "cm"}
    limited = {"model": "data-limited", "methods": ["lbb"], "fit": None}
    data = {"lengths": lengths | {"bins": "midpoints"}, "catch": None, "indices": None}
    assert key(table, data=data, **limited) != key(table, data=data | {"last_year": 2020}, **limited)
