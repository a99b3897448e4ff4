"""A season's data in every layout give the same season, and what could mislead is refused."""

import re
import tempfile
from datetime import date

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import stockbook
from helpers import ROOT, write_yaml
from squid_seasons import Squid
from stockbook.publish import scaffold
from stockbook.publish.project import Project
from stockbook.report.reading import account

SQUID = Squid(days=45)
TABLE = SQUID.table.drop(columns="true_biomass")


def season(folder, table=TABLE, **data):
    return stockbook.load(SQUID.write(folder, table, data=data, advice={"planned_effort": None})).base.data.season


def refusal(folder, table=TABLE, **keys):
    with pytest.raises(stockbook.InputError) as error:
        stockbook.load(SQUID.write(folder, table, **keys))
    return str(error.value)


def edited(row, **cells):
    table = TABLE.astype(object)
    table.loc[row, list(cells)] = list(cells.values())
    return table


def test_a_season_crosses_new_year_and_weights_become_numbers(tmp_path):
    read = season(tmp_path)
    assert (read.start, read.end) == (date(2025, 12, 1), date(2026, 1, 14))
    assert read.removals == pytest.approx(TABLE["catch"] / TABLE["mean_weight"].interpolate())
    assert "Read as 45 days, from 1 December 2025 to 14 January 2026" in account(stockbook.load(tmp_path / "squid.yml"))


@settings(max_examples=15)
@given(st.integers(0, 99), st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y年%m月%d日", "%Y%m%d"]))
def test_a_shuffled_logbook_in_kilograms_is_the_same_season(seed, spelling):
    rng = np.random.default_rng(seed)
    book = TABLE.loc[TABLE.index.repeat(TABLE["vessels"].astype(int))]
    parts = pd.Series(rng.random(len(book)), book.index)
    book = book.assign(
        catch=1000 * book["catch"].to_numpy() * (parts / parts.groupby(level=0).transform("sum")).to_numpy()
    )
    book = book.assign(date=pd.to_datetime(book["date"]).dt.strftime(spelling)).sample(frac=1, random_state=seed)
    keys = {
        "logbook": True,
        "effort": None,
        "no_fishing": "days-without-rows",
        "catch": {"column": "catch", "unit": "kg"},
    }
    with tempfile.TemporaryDirectory() as folder:
        summed, tidy = season(folder, book, **keys), season(folder)
    assert summed.removals == pytest.approx(tidy.removals)
    assert summed.fleets[0].effort.tolist() == tidy.fleets[0].effort.tolist()


def test_fleets_in_rows_and_in_columns_with_samples_elsewhere_and_a_late_start(tmp_path):
    second = TABLE[10:].assign(catch=TABLE["catch"] / 4, vessels=np.nan)
    stacked = pd.concat(
        [TABLE.assign(gear="trawl", stock="a"), second.assign(gear="jig", stock="a"), TABLE.assign(stock="b")]
    )
    in_rows = season(tmp_path, stacked, fleet="gear", where={"stock": "a"})
    TABLE[["date", "mean_weight"]].dropna().to_csv(tmp_path / "samples.csv", index=False)
    in_columns = season(
        tmp_path,
        TABLE.assign(jig=second["catch"]).drop(columns="mean_weight"),
        catch={"column": ["catch", "jig"], "unit": "t"},
        effort={"column": ["vessels", None]},
        mean_weight={"column": "mean_weight", "unit": "g", "file": "samples.csv"},
        fleet_names=["trawl", "jig"],
    )
    for read in (in_rows, in_columns):
        assert [fleet.name for fleet in read.fleets] == ["trawl", "jig"]
        assert read.fleets[1].catch == pytest.approx(second["catch"].reindex(TABLE.index).fillna(0))
        assert (read.fleets[1].with_effort.sum(), read.fleets[1].reported.sum()) == (0, 35)
    assert in_rows.removals[12:] == pytest.approx(in_columns.removals[12:])
    assert "of the fleet 'jig' for 2025-12-21" in refusal(
        tmp_path,
        stacked[(stacked["gear"] != "jig") | (stacked.index != 20)],
        data={"fleet": "gear", "where": {"stock": "a"}},
    )


def test_samples_reach_their_fleet_in_any_case(tmp_path):
    weights = pd.DataFrame({"date": TABLE["date"][0], "gear": ["trawl", "JIG"], "grams": [30, 60]})
    weights.to_csv(tmp_path / "samples.csv", index=False)
    given = {"column": "grams", "unit": "g", "file": "samples.csv", "fleet": "gear"}
    both = pd.concat([TABLE.assign(gear=gear) for gear in ("trawl", "jig")])
    read = season(tmp_path, both, fleet="gear", mean_weight=given)
    assert read.removals == pytest.approx(TABLE["catch"] * (1 / 30 + 1 / 60))


def test_days_summed_into_weeks_end_on_the_last_day_as_weekly_rows_do(tmp_path):
    summed = season(tmp_path, step="week", logbook=True)
    weekly = TABLE.groupby((TABLE.index + 4) // 7).agg(
        {"date": "last", "catch": "sum", "vessels": "sum", "mean_weight": "mean"}
    )
    rows = season(tmp_path, weekly, step="week", week_dated_by="last-day")
    assert (summed.end, len(summed)) == (rows.end, 7) == (date(2026, 1, 14), 7)
    assert summed.removals == pytest.approx(rows.removals)
    assert season(tmp_path, weekly, step="week", week_dated_by="first-day").end == date(2026, 1, 20)
    assert "the dates are a week apart" in refusal(tmp_path, weekly)


def test_no_fishing_is_told_from_a_missing_day_and_from_a_missing_effort(tmp_path):
    closed = season(tmp_path, edited([30, 31], catch=0, vessels=0))
    for table in (TABLE.drop([30, 31]), edited([30, 31], catch=None, vessels=None)):
        assert "'no_fishing: [2025-12-31 to 2026-01-01]'" in refusal(tmp_path, table)
        assert season(tmp_path, table, no_fishing=["2025-12-31 to 2026-01-01"]).removals == pytest.approx(
            closed.removals
        )
    model = stockbook.load(SQUID.write(tmp_path, edited(30, vessels=None))).base.data.model
    assert 30 not in model.fleets[""].steps
    assert model.removals == pytest.approx(season(tmp_path).removals)
    assert len(season(tmp_path, edited([43, 44], catch=None, vessels=None))) == 43


def test_a_logbook_row_without_effort_is_removed_and_does_not_raise_the_catch_rate(tmp_path):
    fleet = season(tmp_path, pd.concat([TABLE, TABLE[:1].assign(vessels=None)]), logbook=True).fleets[0]
    assert (fleet.catch[0], fleet.with_effort[0], fleet.effort[0]) == (2 * TABLE["catch"][0], TABLE["catch"][0], 16)


PAPER = {"source": "x", "last_year": 2020, "groups": [{"title": "x", "values": {"escapement": 1}}]}
COUNTED = {"catch": {"column": "catch", "unit": "millions"}, "mean_weight": None}


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (edited(5, catch=None), {}, "row 7, column 'catch': there is effort but no catch"),
        (edited(44, catch="late", vessels="late", mean_weight=None), {}, "row 46, column 'catch': 'late' is not a"),
        (TABLE.assign(unit="kg"), {}, "the file gives this in 'kg'"),
        (pd.concat([TABLE.assign(gear=gear) for gear in ("jig", "All")]), {"data": {"fleet": "gear"}}, "is the total"),
        (edited(5, catch=-3), {}, "row 7, column 'catch': -3 is negative"),
        (edited(5, date="2025-12-05"), {}, "2025-12-05 is also the date of row 6"),
        (edited(5, date="2025-12"), {}, "row 7, column 'date': '2025-12' is not a date"),
        (edited(5, date="2015-12-06"), {}, "row 7, column 'date': the dates run from 2015-12-06"),
        (edited(4, mean_weight=0.032), {}, "row 6, column 'mean_weight': 0.032 is far from the usual"),
        (TABLE[:9].assign(date=[f"0{d}/03/2026" for d in range(1, 10)]), {}, "date_order: day-first"),
        (TABLE.assign(mean_weight=None), {}, "there is no mean weight"),
        (TABLE.assign(catch=0), {}, "there is no catch above zero"),
        (TABLE.assign(vessels=None), {"advice": {"planned_effort": None}}, "no fitted fleet has a catch with effort"),
        (TABLE, {"data": {"step": "week"}}, "week_dated_by: this key is missing"),
        (TABLE, {"data": {"step": "week", "week_dated_by": "last-day"}}, "not a whole number of weeks"),
        (TABLE, {"data": {"effort": {"column": "catch"}}}, "'catch' is named twice"),
        (TABLE, {"data": {"catch": {"column": "catch", "unit": "boxes"}}}, "'boxes' is not known"),
        (TABLE, {"data": {"last_date": "2020-01-01"}}, "no row lies between"),
        (TABLE, {"data": COUNTED}, "threshold.tonnes: the catches are counts"),
        (TABLE, {"priors": {"M": 3.6}}, "priors.M: at this M for a day"),
        (TABLE, {"priors": {"M_per": None}}, "priors.M_per: this key is missing"),
        (TABLE, {"priors": {"rho": 1}}, "priors.rho: must be at most 0.99"),
        (TABLE, {"fit": {"likelihood": "poisson"}}, "poisson is for counts of single animals"),
        (TABLE, {"pulses": {"given": [{"date": "2024-12-20"}]}}, "pulses.given[1].date: must lie within the data"),
        (TABLE, {"advice": {"season_end": "31/03/2026"}}, "as in 2026-03-31"),
        (TABLE, {"advice": {"season_end": "2025-03-31"}}, "is not in the season that starts on 2025-12-01"),
        (TABLE, {"advice": {"growth": 0.5}}, "For 0.5% a day write 0.005"),
        (TABLE, {"published": PAPER}, "not of the season that began in 2025"),
        (TABLE, {"fleets": {"cach": {}}}, "Did you mean 'catch'"),
        (TABLE, {"data": {"simulated": False}, "truth": {}}, "is known only for simulated data"),
    ],
)
def test_a_refusal_names_the_place_and_the_fix(tmp_path, table, keys, message):
    assert message in refusal(tmp_path, table, **keys)


def test_the_examples_in_the_docs(tmp_path):
    page = (ROOT / "docs" / "depletion.md").read_text(encoding="utf-8")
    scaffold.init(tmp_path, empty=True)
    scaffold.new(Project(tmp_path), "squid", "depletion")
    folder = tmp_path / "parameters"
    starter, days = yaml.safe_load((folder / "squid.yml").read_bytes()), pd.read_csv(folder / "data/squid.csv")
    days = days.assign(grams=days["mean_weight"], gear="trawl", kg=days["catch"], hours=days["vessels"])
    days = days.assign(trawl_t=days["catch"], jig_t=days["catch"], other_t=1, trawlers=days["vessels"], jiggers=9)
    for name in ("hauls", "samples", "fleets"):
        days.to_csv(folder / f"data/{name}.csv", index=False)
    examples = [yaml.safe_load(text) for text in re.findall(r"```yaml\n(.*?)```", page, re.S)]
    weeks, fleets, events = (stockbook.load(write_yaml(folder / "a.yml", starter | e)).base.data for e in examples)
    assert len(weeks.season) == 6
    assert [data.likelihood for data in fleets.model.fleets.values()] == ["lognormal", "gamma"]
    assert events.model.events == {"P[1]": 18, "Q[1]": 36}
    source = (ROOT / "core/stockbook/assessments/depletion/judging.py").read_text(encoding="utf-8")
    assert [name for name in re.findall(r'\bcheck\(\s*"(\w+)"', source) if f"`{name}`" not in page] == []
