"""Times in all their spellings, and the data that a continuous-time fit must refuse."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stockbook
from seasonal import simulate_seasonal, write_seasonal
from stockbook.inputs.times import parse_time

QUARTERS = simulate_seasonal(years=8)[0]
MONTHS = simulate_seasonal(years=8, parts=12)[0]
START = (QUARTERS["year"] + (QUARTERS["part"] - 1) / 4).to_numpy()
DAYS = pd.Series(pd.date_range("2000-01-01", periods=33, freq="QS"))
BY_TIME = {"quarter": None, "time": "time"}


def prepared(folder, table=QUARTERS, data=None, **keys):
    return stockbook.load(write_seasonal(folder, table, data=data, **keys)).base.data


def changed(row, **values):
    table = QUARTERS.astype(object)
    for column, value in values.items():
        table.loc[row, column] = value
    return table


def catch(**keys):
    return {"catch": {"column": "catch", "unit": "t"} | keys}


@pytest.mark.parametrize(
    ("columns", "data"),
    [
        ({}, {}),
        ({"part": "Q" + QUARTERS["part"].astype(str)}, {}),
        ({"time": START}, BY_TIME),
        ({"time": QUARTERS["year"].astype(str) + " Q" + QUARTERS["part"].astype(str)}, BY_TIME),
        ({"time": DAYS}, BY_TIME),
        ({"time": DAYS.dt.strftime("%d/%m/%Y")}, BY_TIME | {"date_order": "day-first"}),
        ({"time": START, "to": START + 0.25}, BY_TIME | {"end": "to"}),
        ({"time": DAYS, "to": DAYS.shift(-1)}, BY_TIME | {"end": "to"}),
        ({"time": DAYS, "to": DAYS.shift(-1) - pd.Timedelta(days=1)}, BY_TIME | {"end": "to"}),
        ({"time": START, "dtc": 0.25}, BY_TIME | {"length": "dtc"}),
    ],
)
def test_every_spelling_of_a_quarter_gives_the_same_intervals(columns, data, tmp_path):
    problem = prepared(tmp_path, QUARTERS.assign(**columns).sample(frac=1, random_state=0), data).problem
    assert problem.catch.start == pytest.approx(START)
    assert problem.catch.end == pytest.approx(START + 0.25)
    assert problem.catch.value == pytest.approx(QUARTERS["catch"].to_numpy())
    assert (problem.steps, problem.knots) == (16, 4)


@pytest.mark.parametrize(
    ("columns", "data"),
    [
        ({}, {"month": "part"}),
        ({"part": pd.to_datetime(MONTHS["part"].astype(str), format="%m").dt.strftime("%b")}, {"month": "part"}),
        ({"time": [f"{year}-{month:02}" for year, month in zip(MONTHS["year"], MONTHS["part"])]}, BY_TIME),
        ({"time": (2000 + np.arange(96) / 12).round(2)}, BY_TIME),
    ],
)
def test_months_are_twelfths_and_get_a_grid_that_fits_them(columns, data, tmp_path):
    problem = prepared(tmp_path, MONTHS.assign(**columns), {"quarter": None} | data).problem
    assert problem.catch.end == pytest.approx(2000 + np.arange(1, 97) / 12, abs=1e-9)
    assert (problem.steps, problem.knots) == (24, 12)


@given(st.dates(pd.Timestamp("1900-01-01").date(), pd.Timestamp("2099-12-31").date()))
def test_a_date_is_within_three_days_of_its_share_of_the_year(day):
    time = parse_time(day.isoformat(), None).start
    assert time == parse_time(day.strftime("%m/%d/%Y"), "month-first").start
    assert time == pytest.approx(day.year + (day.timetuple().tm_yday - 1) / 365.25, abs=3 / 365)


def test_each_index_has_its_own_time(tmp_path):
    indices = [{"column": "winter"}, {"column": "autumn", "timing": 1}, {"column": "effort", "time": "when"}]
    series = prepared(tmp_path, QUARTERS.assign(when=START + 0.01), {"indices": indices}).problem.series
    assert [one.start[0] for one in series[1:]] == pytest.approx([2000.125, 2001, 2000.01])


def test_years_may_give_way_to_quarters_and_have_gaps(tmp_path):
    table = changed(0, part=np.nan, catch=QUARTERS["catch"][:4].sum()).drop([1, 2, 3])
    table.loc[13, "catch"] = np.nan
    found = prepared(tmp_path, table)
    assert found.problem.catch.end[:2] == pytest.approx([2001, 2001.25])
    totals = {row["year"]: row["value"] for row in found.data_rows() if row["role"] == "catch"}
    assert totals == pytest.approx(QUARTERS.groupby("year")["catch"].sum().drop(2003).to_dict())


def test_fleets_in_columns_or_in_rows_are_added_up(tmp_path):
    wide = QUARTERS.assign(trawl=QUARTERS["catch"] - 5 * (START >= 2002), jig=np.where(START >= 2002, 5, np.nan))
    long = pd.concat(
        [wide.assign(fleet="a", catch=wide["trawl"]), wide[["year", "part"]].assign(fleet="b", catch=wide["jig"])]
    )
    for table, data in ((wide, catch(column=["trawl", "jig"])), (long, catch(by="fleet"))):
        assert prepared(tmp_path, table, data).problem.catch.value == pytest.approx(QUARTERS["catch"].to_numpy())
    wide.loc[20, "jig"] = np.nan
    with pytest.raises(stockbook.InputError, match="the catch of jig is missing at 2005"):
        prepared(tmp_path, wide, catch(column=["trawl", "jig"]))
    wide.loc[20, "jig"], wide.loc[12, "jig"] = 5, np.nan
    with pytest.raises(stockbook.InputError, match="the catch of jig is missing at 2003"):
        prepared(tmp_path, wide, catch(column=["trawl", "jig"]) | {"first_year": 2003})


def test_absent_months_are_closed_only_when_the_file_says_so(tmp_path):
    season = MONTHS[MONTHS["part"].between(2, 6)].copy()
    data = {"quarter": None, "month": "part", "indices": [{"column": "winter"}]}
    with pytest.raises(stockbook.InputError, match="gaps: closed"):
        prepared(tmp_path, season, data)
    season.loc[27, "catch"] = np.nan
    whole = prepared(tmp_path, season, data | catch(gaps="closed"))
    assert (whole.problem.catch.end - whole.problem.catch.start).sum() == pytest.approx(8 - 1 / 12)
    assert (whole.last_year, whole.calendar.year) == (2007, 2008)
    unfinished = prepared(tmp_path, season[:-2], data | catch(gaps="closed"))
    assert (unfinished.last_year, unfinished.calendar.year, unfinished.calendar.interim) == (2006, 2008, "unchanged-F")


def test_an_interim_catch_counts_what_is_already_reported(tmp_path):
    reported = QUARTERS["catch"][28:30].sum()
    assert prepared(tmp_path, QUARTERS[:30], advice={"interim": 2000}).interim_catch == pytest.approx(2000 - reported)
    with pytest.raises(stockbook.InputError, match="already reported"):
        prepared(tmp_path, QUARTERS[:30], advice={"interim": float(reported / 2)})


def test_an_index_at_the_very_start_of_a_year_needs_no_interim_year(tmp_path):
    table = pd.concat([QUARTERS, pd.DataFrame({"year": [2008], "part": 1, "effort": 50.0})])
    calendar = prepared(tmp_path, table, {"indices": [{"column": "effort", "timing": 0}]}).calendar
    assert (calendar.year, calendar.interim) == (2008, "none")


LOGNORMAL = {"dist": "lognormal", "median": 0.5, "sdlog": 0.3}
REFUSED = [
    (QUARTERS, {"quarter": None}, {}, "row 3, column 'year': this time is already in row 2"),
    (changed(5, part=5), {}, {}, "row 7, column 'part': '5' is not a quarter"),
    (changed(5, year="soon"), {}, {}, "row 7, column 'year': 'soon' is not a time"),
    (changed(5, year=2101), {}, {}, "row 7, column 'year': this is over 30 years after"),
    (QUARTERS.assign(unit="kg"), {}, {}, "the file gives this in 'kg'"),
    (QUARTERS.assign(fleet=["a", "EU total"] * 16), catch(by="fleet"), {}, "'EU total' in the column 'fleet' may be"),
    (QUARTERS.assign(fleet=["a"] * 31 + [""]), catch(by="fleet"), {}, "row 33, column 'fleet': this row names no"),
    (changed(5, catch=-3), {}, {}, "row 7, column 'catch': -3 is negative"),
    (changed(4, winter=0), {}, {}, "row 6, column 'winter': an index cannot be zero"),
    (changed(slice(28, 31), catch=0), {}, {}, "the catch of 2007 is 0"),
    (changed(slice(20, 31), catch=np.nan), {}, {}, "too far from the value of 2007.12"),
    (changed(5, effort=0), {"effort": {"column": "effort"}}, {}, "only one of the catch and the effort is 0"),
    (QUARTERS.assign(time=START).drop(9), BY_TIME, {}, "row 11, column 'time': the rows are not evenly spaced"),
    (QUARTERS.assign(time=DAYS.shift(-1) - pd.Timedelta(days=1)), BY_TIME, {}, "each date ends a month"),
    (QUARTERS.assign(time=DAYS.dt.strftime("%d/%m/%Y")), BY_TIME, {}, "Set 'date_order'"),
    (QUARTERS.assign(time=START), BY_TIME | {"end": "time"}, {}, "must end after it starts"),
    (QUARTERS, catch(sd_factor="winter"), {}, "row 3, column 'winter': give every value a factor"),
    (QUARTERS, {"month": "part"}, {}, "already says how long"),
    (QUARTERS, {"indices": None}, {}, "needs an index or effort"),
    (QUARTERS, {"indices": [{"column": "catch", "name": "CPUE"}]}, {}, "the same values as 'catch'"),
    (changed(29, catch=np.nan), {}, {"advice": {"interim": 900}}, "already run to the end of 2007"),
    (QUARTERS[:16], {}, {}, "catches in 4 years"),
    (QUARTERS, {}, {"priors": {"r": {"dist": "uniform", "lower": 0.1, "upper": 1}}}, "dist: lognormal"),
    (QUARTERS, {}, {"priors": {"r": LOGNORMAL | {"upper": 2}}}, "no lower or upper"),
    (QUARTERS, {}, {"priors": {"r": 40}}, "not its logarithm or a percentage"),
    (QUARTERS, {}, {"priors": {"K": 10}}, "out of scale"),
    (QUARTERS, {}, {"priors": {"effort_sd": 0.2}}, "needs data.effort"),
    (QUARTERS, {}, {"shape": "fox", "priors": {"m": LOGNORMAL}}, "needs 'shape: pella-tomlinson'"),
    (QUARTERS, {}, {"index_priors": {"wintre": {"q": 1}}}, "Did you mean 'winter'"),
    (QUARTERS, {}, {"status_priors": [{"time": 1990, "quantity": "B_K", "median": 1, "sdlog": 1}]}, "within the data"),
    (QUARTERS, {}, {"fit": {"season_knots": 6}}, "cannot be more than the 4"),
    (QUARTERS, {}, {"conventions": "spict", "fit": {"steps": 2, "season_knots": 1}}, "a step to start in each"),
    (QUARTERS, {}, {"catch_options": {"a": {"catch": 5, "trigger": 1}}}, "has no use beside 'catch'"),
]


@pytest.mark.parametrize(("table", "data", "keys", "message"), REFUSED, ids=[case[-1] for case in REFUSED])
def test_bad_input_is_refused_with_its_place(table, data, keys, message, tmp_path):
    with pytest.raises(stockbook.InputError, match=re.escape(message)) as error:
        prepared(tmp_path, table, data, **keys)
    assert "stock." in str(error.value)
