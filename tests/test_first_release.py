"""A book that the first release made, built and closed must check, build and bridge. Never edit first_release/.

Commit 0818c2c wrote the archive, with `init --empty`, `new`, `build` and `close-season`. Season 2025 has cod, and 2026
has a stock of each of its six kinds. The data are its simulated starters, and the settings ask for short runs. Of
`_build` the archive keeps the result tables and the record of the build.
"""

import json
import logging
import re
import tarfile

import pandas as pd
import pytest

import stockbook
from helpers import ROOT, command, notebook
from projects import edit, page_text
from stockbook.assessments.changes import compare
from stockbook.inputs.fingerprint import checksum
from stockbook.publish.build import check
from stockbook.publish.project import Project
from stockbook.publish.seasons import Season, close_season
from stockbook.report.parts import blocks, parts_of

STOCKS = {
    "cod": "surplus-production",
    "areas": "metapopulation",
    "money": "bioeconomic",
    "squid": "equilibrium-production",
    "poor": "data-limited",
    "trawl": "cpue",
}


@pytest.fixture
def book(tmp_path):
    with tarfile.open(ROOT / "tests" / "first_release" / "book.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def add_row(path, row):
    path.write_bytes(path.read_bytes() + f"{row}\n".encode())


def test_the_book_checks_builds_bridges_and_closes_again(book, caplog, monkeypatch):
    closed, built = book / "parameters/seasons/2026", book / "_build"
    frozen = {path: path.read_bytes() for path in closed.parent.rglob("*") if path.is_file()}
    monkeypatch.setattr(logging.getLogger("stockbook"), "propagate", True)
    assert check(Project.at(book)) == len(STOCKS)
    assert "methods.md describes the first release's advice" in caplog.text

    for name, kind in STOCKS.items():
        chapter = book / "book" / f"{name}.md"
        parts = re.findall(r'show\(result, "(\w+)"', chapter.read_text(encoding="utf-8"))
        assert {"advice", "changes"} <= set(parts) <= set(parts_of(kind))
        if name != "cod":  # drawing is most of a build, so only one chapter stays whole
            chapter.write_text(notebook('stockbook.show(result, "changes")'))
    add_row(book / "parameters/data/cod.csv", "2026,1000,70.1")
    assert "methods.md describes the first release's advice" in command("build", book, "--only", "html").stderr

    for name in STOCKS:
        results = built / "results" / name
        for path in (closed / "results" / name).iterdir():
            old, new = pd.read_csv(path), pd.read_csv(results / path.name)
            assert set(old) <= set(new), f"{name}: {path.name}"
            for codes in {"scenario", "quantity", "method", "area"} & set(old):
                assert set(old[codes].dropna()) <= set(new[codes]), f"{name}: {path.name}, {codes}"
        was = pd.read_csv(closed / "results" / name / "summary.csv").set_index("scenario").loc["base"]
        now = pd.read_csv(results / "summary.csv").set_index("scenario").loc["base"]
        bridge = pd.read_csv(results / "bridge.csv")
        assert list(bridge["step"]) == ["closed", "software", *(["data"] if name == "cod" else [])]
        assert bridge.at[0, "advice"] == was["advice"]
        assert bridge.at[0, "advice_value"] == pytest.approx(was["advice_value"], nan_ok=True)
        refitted = bridge.iloc[1] if name == "cod" else now
        for column in ("MSY", "B_Bmsy", "F_Fmsy"):
            assert refitted[column] == pytest.approx(was[column], rel=0.05, nan_ok=True), f"{name}: {column}"
        assert pd.read_csv(results / "setting_changes.csv").empty
        assert list(pd.read_csv(results / "data_changes.csv")["year"]) == ([2026, 2026] if name == "cod" else [])
        assert f"The advice of season 2026 was “{was['advice']}”" in page_text(built, name)
    assert list(pd.read_csv(built / "results/cod/past_advice.csv")["season"]) == [2025, 2026]
    for name in ("bridge.csv", "past_advice.csv"):  # as format 2 stored them
        stored = pd.read_csv(ROOT / "tests/format_2/2026/results/plaice" / name)
        assert set(stored) <= set(pd.read_csv(built / "results/cod" / name))

    Season.at(close_season(Project.at(book))).verify()
    assert {path: path.read_bytes() for path in frozen} == frozen


def test_the_last_advice_is_the_limit_beside_a_forecast_and_never_the_forecast(book):
    """That release led an equilibrium assessment with its forecast, even where a dynamic model gave a limit."""
    add_row(book / "parameters/data/squid.csv", "2026,930,1260,18.5")
    edit(book / "parameters/squid.yml", "dynamic:\n  process_error: true", "dynamic:\n  closed_loop: false")
    results = book / "parameters/seasons/2026/results/squid"
    limit = pd.read_csv(results / "advice.csv").set_index("advice").at["catch_limit", "value"]
    assert limit > 1.5 * pd.read_csv(results / "forecast.csv").at[0, "estimate"]

    def last_advice():
        advice = stockbook.run(book / "parameters/squid.yml").tables["advice"]
        return advice.set_index("advice").at["catch_limit", "previous"]

    assert last_advice() == pytest.approx(limit)
    (results / "advice.csv").unlink()  # as in a season that had no dynamic model
    assert pd.isna(last_advice())


def test_a_closed_season_is_bridged_though_its_data_are_now_refused(book):
    """That release read 99999 as a number. Today's files can be corrected, but a closed season's cannot."""
    closed, name = book / "parameters/seasons/2026", "parameters/data/money.csv"
    edit(closed / name, "1996,300,371", "1996,300,99999")
    manifest = json.loads((closed / "season.json").read_bytes())
    manifest["files"][name] = checksum((closed / name).read_bytes())
    with pytest.raises(stockbook.InputError, match="looks like a code"):
        stockbook.load(closed / "parameters/money.yml")

    edit(book / "parameters/money.yml", "cost: 900", "cost: 950")
    result, season = stockbook.run(book / "parameters/money.yml"), Season(closed, manifest)
    result.tables |= compare(result, season.previous("money"))
    bridge = result.tables["bridge"]
    assert list(bridge["step"]) == ["closed", "all"]
    assert list(bridge["advice"]) == [
        season.table("money", "summary").at[0, "advice"],
        *result.tables["summary"]["advice"],
    ]
    assert list(result.tables["setting_changes"]["setting"]) == ["economics.cost"]
    shown = next(block for block in blocks(result, "changes") if getattr(block, "name", "") == "bridge")
    assert "the old data are now refused" in shown.rows[1][0]
