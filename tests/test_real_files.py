"""Real assessments' files, untouched. They are not ours to distribute, so these tests skip without them."""

import pandas as pd
import pytest

import stockbook
from helpers import ROOT, one, rows, write_yaml
from stockbook.cli import main
from stockbook.publish import scaffold
from stockbook.report.reading import account

CASES = ROOT.parent / "shared" / "cases"
pytestmark = pytest.mark.skipif(not CASES.exists(), reason="the outside cases are not beside the project")


def test_jabba_s_swordfish_tables(tmp_path, monkeypatch):
    with pytest.raises(stockbook.InputError, match="cannot be both the index and a CV"):
        stockbook.load(CASES / "jabba-files" / "swordfish.yml")
    scaffold.init(tmp_path, empty=True)
    monkeypatch.chdir(tmp_path)
    assert main(["import", str(CASES / "jabba-files")]) == 0
    errors = pd.read_csv(CASES / "jabba-files" / "seSWO_SA.csv")
    indices = stockbook.load("parameters/SWO_SA.yml").base.data.fishery.indices
    assert [index.name for index in indices] == list(errors)[1:]
    for index in indices:
        assert list(index.cv[: len(errors)]) == pytest.approx(list(errors[index.name]), nan_ok=True)


def test_two_squid_stocks_stacked_in_rows(tmp_path):
    catches, surveys = (CASES / "stacked-rows" / f"SurumeIka_{name}2019.csv" for name in ("data_both", "index_data"))
    data = {"file": str(catches), "catch": {"column": "Catch_biomass", "unit": "1000 t"}}
    data["indices"] = [{"column": "Index", "file": str(surveys)}]
    values = {"format": 1, "title": "Squid", "model": "surplus-production"}
    with pytest.raises(stockbook.InputError) as caught:
        stockbook.load(write_yaml(tmp_path / "p.yml", values | {"data": data}))
    assert ["'Stock_ID' tells them apart" in fault for fault in caught.value.faults] == [True, True]  # one a file
    picked = write_yaml(tmp_path / "p.yml", values | {"data": data | {"where": {"Stock_ID": 1}}})
    fishery = stockbook.load(picked).base.data.fishery
    assert list(fishery.catches[0].values) == pytest.approx(
        list(pd.read_csv(catches).query("Stock_ID == 1")["Catch_biomass"])
    )
    assert list(fishery.indices[0].values[:41]) == pytest.approx(
        list(pd.read_csv(surveys).query("Stock_ID == 1")["Index"])
    )


def test_saury_by_member_under_three_rows_of_headers():
    found = stockbook.load(CASES / "catch-by-fleet" / "saury-sum.yml")
    sheet = pd.read_excel(CASES / "catch-by-fleet" / "PS_catch.xlsx", header=None, skiprows=7, nrows=28)
    assert list(found.base.data.catch) == pytest.approx(list(sheet[[1, 4, 8, 11, 15, 18]].sum(axis=1))[::-1])
    assert "China has no entry before its first catch in 2012" in account(found)


def test_a_prior_of_q_as_wide_as_jabba_s():
    assert stockbook.load(CASES / "wide-q-prior" / "deep7.yml").base.settings.priors.q.upper == 1000


def test_a_logbook_of_six_split_years():
    result = stockbook.run(CASES / "season-labels-logbook" / "stock.yml")
    assert list(rows(result, "cpue")["records"]) == [60] * 6
    index = rows(result, "cpue")["standardised"]
    assert index.iloc[-1] / index.mean() == pytest.approx(0.67, abs=0.01)
    assert "In 2013/14 the standardised index" in one(result, "summary")["status_text"]
