"""Revised values and added data each have their own step between seasons."""

import pandas as pd
import pytest

import stockbook
from helpers import QUICK, one, simulate, write_stock, write_yaml
from logbooks import simulate_logbook
from stockbook.assessments.changes import Previous, compare
from stockbook.report.parts import blocks

TABLE = simulate(years=20)
OLD = TABLE.iloc[:-1]
REVISED = TABLE.assign(cpue=TABLE["cpue"].mask(TABLE["year"].between(2005, 2008), TABLE["cpue"] * 0.7))


def bridge(old, new):
    new.tables |= compare(new, Previous(2020, old.assessment, old.tables, same_code=True))
    return new.tables["bridge"].set_index("step")


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    return stockbook.run(write_stock(tmp_path_factory.mktemp("old"), OLD))


def test_the_revised_step_is_the_old_years_with_today_s_values(tmp_path, closed):
    new = stockbook.run(write_stock(tmp_path / "new", REVISED))
    steps = bridge(closed, new)
    assert list(steps.index) == ["closed", "revised", "data"]
    alone = one(stockbook.run(write_stock(tmp_path / "alone", REVISED.iloc[:-1])), "summary")
    for column in ("year", "B_Bmsy", "advice_value"):
        assert steps.at["revised", column] == alone[column]
        assert steps.at["data", column] == one(new, "summary")[column]
    assert steps.at["revised", "B_Bmsy"] < 0.9 * steps.at["closed", "B_Bmsy"]
    shown = next(block for block in blocks(new, "changes", "base") if getattr(block, "name", "") == "bridge")
    assert [row[0] for row in shown.rows[1:]] == ["With revised data for earlier years", "With the newly added data"]


@pytest.mark.parametrize(("table", "kind"), [(TABLE, "added"), (REVISED.iloc[:-1], "revised")])
def test_one_kind_of_change_takes_one_step(tmp_path, closed, table, kind):
    steps = bridge(closed, stockbook.run(write_stock(tmp_path, table)))
    assert list(steps["data"].items()) == [("closed", ""), ("data", kind)]


def test_an_index_that_arrives_a_year_late_is_added_not_revised(tmp_path):
    old = stockbook.run(write_stock(tmp_path / "old", OLD.assign(cpue=OLD["cpue"].mask(OLD["year"] == 2008))))
    assert list(bridge(old, stockbook.run(write_stock(tmp_path / "new", TABLE)))["data"]) == ["", "added"]


def test_another_stock_s_rows_are_no_change(tmp_path):
    def run(name, other):
        both = pd.concat([OLD.assign(stock="cod"), other.assign(stock="hake")])
        return stockbook.run(write_stock(tmp_path / name, both, data={"where": {"stock": "cod"}}))

    assert list(bridge(run("old", OLD), run("new", REVISED)).index) == ["closed", "none"]


def test_the_advice_of_a_closed_season_is_not_data(tmp_path, closed):
    frozen = tmp_path / "new" / "seasons" / "2019" / "results" / "stock"
    frozen.mkdir(parents=True)
    (frozen / "summary.csv").write_text("scenario,year,advice_year,advice_value,advice_unit\nbase,2007,2008,90,t\n")
    new = stockbook.run(write_stock(tmp_path / "new", OLD))
    assert any(name.endswith("summary.csv") for name in new.assessment.files.contents)
    assert list(bridge(closed, new).index) == ["closed", "none"]


def test_a_dynamic_model_s_change_is_between_the_limits_as_printed(tmp_path):
    def run(name, catch):
        dynamic = {"fit": QUICK, "closed_loop": False, "advice": {"rule": {"name": "constant-catch", "catch": catch}}}
        keys = {"model": "equilibrium-production", "fit": None, "dynamic": dynamic}
        data = {"effort": {"column": "effort"}, "indices": None}
        return stockbook.run(
            write_stock(tmp_path / name, OLD.assign(effort=OLD["catch"] / OLD["cpue"]), data=data, **keys)
        )

    new = run("new", 110.9)
    bridge(run("old", 100.0), new)
    assert "a rise of 10.0%" in blocks(new, "changes")[1].text


def test_a_logbook_s_revised_rows_and_new_year(tmp_path):
    def run(name, table):
        (tmp_path / name).mkdir()
        table.to_csv(tmp_path / name / "log.csv", index=False)
        data = {"file": "log.csv", "date": "date", "catch": "catch", "effort": "hours", "factors": ["vessel"]}
        return stockbook.run(
            write_yaml(tmp_path / name / "c.yml", {"format": 1, "title": "c", "model": "cpue", "data": data})
        )

    log = simulate_logbook(900, vessels=6)
    old = run("old", log[log["date"] < "2025"])
    assert list(bridge(old, run("added", log)).index) == ["closed", "data"]
    steps = bridge(old, run("both", log.assign(catch=log["catch"].mask(log["date"].str[:4] == "2024", 1))))
    assert list(steps["year"].items()) == [("closed", 2024), ("revised", 2024), ("data", 2025)]
