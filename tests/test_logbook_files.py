"""A logbook's years and units are understood, and no row of it is lost in silence."""

import numpy as np
import pandas as pd
import pytest

import stockbook
from helpers import one, rows, write_yaml
from logbooks import simulate_logbook
from small_tables import hint, load
from stockbook.errors import InputError


def logbook(folder, table, **keys):
    table.to_csv(folder / "log.csv", index=False)
    data = {"file": "log.csv", "catch": "catch", "effort": "hours", "factors": ["vessel"]} | keys
    return write_yaml(folder / "c.yml", {"format": 1, "title": "c", "model": "cpue", "data": data})


@pytest.fixture(scope="module")
def log():
    table = simulate_logbook(900, vessels=6)
    return table.assign(year=table["date"].str[:4].astype(int) - 6).drop(columns="date")


@pytest.mark.parametrize("style", ["{0}/{2:02}", "{0}-{2:02}", "{0}/{1}"])
def test_split_years_in_a_logbook(tmp_path, log, style):
    plain = rows(stockbook.run(logbook(tmp_path, log)), "cpue")
    result = stockbook.run(logbook(tmp_path, log.assign(year=[style.format(y, y + 1, y - 1999) for y in log["year"]])))
    pd.testing.assert_frame_equal(rows(result, "cpue"), plain)
    assert f"In {style.format(2019, 2020, 20)} the" in one(result, "summary")["status_text"]


def test_months_are_not_taken_for_split_years(tmp_path, log):
    dated = log.assign(year=[f"{year}-{8 + i % 3:02}" for i, year in enumerate(log["year"])])
    found = stockbook.load(logbook(tmp_path, dated, date="year", factors=["month"], split_year="second"))
    assert found.base.data.years[0] == 2008
    assert len(found.base.data.rate) == len(log)


def test_a_whole_year_or_vessel_that_a_logbook_loses_is_named(tmp_path, log):
    table = log.assign(hours=log["hours"].mask(log["year"].eq(2019) | log["vessel"].eq("V02")))
    table["year"] = table["year"].astype(str).replace("2010", "spring 2010")
    result = stockbook.run(logbook(tmp_path, table))
    assert "Every row of 2010 and 2019 was dropped" in one(result, "checks", check="years_lost")["finding"]
    notes = " ".join(rows(result, "data_notes")["note"])
    assert "vessel is V02" in notes
    assert "could not be read as a year or a date: spring 2010" in notes
    assert rows(result, "dropped")["rows"].sum() == len(log)


def test_a_logbook_s_provisional_year_is_not_dropped(tmp_path, log):
    table = log.assign(year=log["year"].astype(str).replace("2019", "2019*"))
    with pytest.raises(InputError) as caught:
        stockbook.load(logbook(tmp_path, table))
    (fault,) = caught.value.faults
    assert len(stockbook.load(logbook(tmp_path, table, **hint(fault, "flags"))).base.data.rate) == len(log)


def test_where_under_data_picks_the_rows_of_a_logbook_too(tmp_path, log):
    pd.concat([log.assign(stock="a"), log.assign(stock="b")]).to_csv(tmp_path / "log.csv", index=False)
    text = "stock,year,catch\n" + "".join(f"{s},{year},5\n" for s in "ab" for year in range(2008, 2020))
    found = load(tmp_path, text, where={"stock": "a"}, indices=[{"logbook": {"file": "log.csv", "catch": "catch"}}])
    assert len(found.base.data.fishery.indices[0].records.rate) == len(log)


def test_catches_in_two_units_make_no_index(tmp_path, log):
    table = log.assign(unit=np.where(log["year"] < 2015, "kg", "t"))
    with pytest.raises(InputError, match="Give all in one unit"):
        stockbook.load(logbook(tmp_path, table))
    assert stockbook.load(logbook(tmp_path, table, last_year=2014)).base.data.years[-1] == 2014
