"""The values of a yearly series: its CVs, its ends, its flags and its codes for missing ones."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

import stockbook
from helpers import one, rows, simulate, write_stock
from small_tables import CATCHES, CLEAN, DATA, catches, hint, load, refusal, told
from stockbook.cli import main
from stockbook.errors import InputError
from stockbook.report.parts import blocks


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"indices": [{"column": "cpue", "cv": "CPUE"}]}, "cannot be both the index and a CV"),
        ({"indices": [{"column": "cpue", "cv": {"se": "catch"}}]}, "cannot be both the catch and a CV"),
        (
            {"indices": [{"column": "cpue", "cv": {"column": "cpue", "file": "copy.csv"}}]},
            "numbers of the index itself",
        ),
        ({"indices": [{"column": "catch"}]}, "used twice"),
        ({"indices": [{"column": "catch", "file": "./d.csv"}]}, "used twice"),
        ({"indices": [{"column": "Year"}]}, "used twice"),
        ({"catch": {"column": ["catch", "CATCH"], "unit": "t"}}, "used twice"),
    ],
)
def test_a_column_in_two_roles_is_refused(tmp_path, keys, message):
    (tmp_path / "copy.csv").write_text(CLEAN)
    assert message in refusal(tmp_path, CLEAN, **keys)


def test_percentages_blanks_and_limits_that_miss_the_index(tmp_path):
    text = "year,catch,cpue,cv,lo,hi\n2001,1,4,20,3,5\n2002,1,3,30,4,5\n2003,1,2,,1,3\n"

    def cv(keys):
        return [{"column": "cpue", "cv": keys}]

    assert "percent: true" in refusal(tmp_path, text, indices=cv("cv"))
    assert "no CV in 2003" in refusal(tmp_path, text, indices=cv({"column": "cv", "percent": True}))
    found = load(tmp_path, text, indices=cv({"column": "cv", "percent": True, "if_blank": 0.5}))
    assert list(found.base.data.fishery.indices[0].cv[:3]) == [0.2, 0.3, 0.5]
    shares = text.replace(",20,", ",0.2,").replace(",30,", ",0.3,")
    assert "Remove 'percent: true'" in refusal(tmp_path, shares, indices=cv({"column": "cv", "percent": True}))
    assert "limits of 2002 do not enclose" in refusal(tmp_path, text, indices=cv({"lower": "lo", "upper": "hi"}))


@pytest.mark.parametrize(
    ("row", "key"),
    [("2006 (Jan-Jun),12,", "last_year"), ("2006 forecast,60,", "last_year"), ("1990-99,55,", "first_year")],
)
def test_a_row_that_is_not_one_whole_year_is_refused_and_can_be_left_out(tmp_path, row, key):
    found = load(tmp_path, CLEAN + row, **hint(refusal(tmp_path, CLEAN + row), key))
    assert catches(found) == CATCHES
    assert f"not single years in use: {row.split(',')[0]}" in told(found)


def test_zeros_for_years_to_come_are_not_years_of_rest(tmp_path):
    now = date.today().year
    text = re.sub(r"200(\d)", lambda year: str(now - 6 + int(year[1])), CLEAN) + f"{now},0,\n{now + 1},0,\n"
    assert catches(load(tmp_path, text, **hint(refusal(tmp_path, text), "last_year"))) == CATCHES


def test_format_2_asks_what_zeros_at_the_end_mean_and_keeps_a_newer_index(tmp_path):
    text = CLEAN + "2006,0,1.5\n"
    fault = refusal(tmp_path, text, 2)
    unknown = load(tmp_path, text, 2, catch=DATA["catch"] | hint(fault, "missing"))
    assert catches(unknown) == CATCHES
    assert unknown.base.data.fishery.indices[0].values[5] == 1.5
    assert catches(load(tmp_path, text, 2, catch=DATA["catch"] | hint(fault, "zero_years"))) == [*CATCHES, 0]


def test_past_zeros_at_the_end_stay_in_format_1_and_the_chapter_opens_with_them(tmp_path):
    table = simulate(years=12)
    table.loc[11, "catch"] = 0
    result = stockbook.run(write_stock(tmp_path, table))
    assert rows(result, "data", role="catch")["value"].iloc[-1] == 0
    box = next(block for block in blocks(result, "advice", "base") if hasattr(block, "items"))
    assert "The zeros of 2001 were taken to mean that nothing was caught" in str(box.items)
    declared = {"catch": {"column": "catch", "unit": "t", "zero_years": [2001]}}
    assert "The zeros" not in told(stockbook.load(write_stock(tmp_path, table, data=declared)))


def test_zeros_before_the_first_catch_change_no_catch_only_method(tmp_path):
    def run(table):
        keys = {"model": "data-limited", "methods": ["dcac"], "life_history": {"M": 0.1}, "dcac": {"draws": 500}}
        return stockbook.run(write_stock(tmp_path, table, data={"indices": None}, fit=None, **keys))

    table = simulate()[["year", "catch"]]
    padded = run(pd.concat([pd.DataFrame({"year": range(1950, 1990), "catch": 0}), table]))
    pd.testing.assert_frame_equal(padded.tables["estimates"], run(table).tables["estimates"])
    assert "zeros of 1950 to 1989" in one(padded, "data_notes")["note"]


def test_a_last_catch_that_may_be_part_of_a_year_is_named(tmp_path):
    assert "2006 is only 10% of what was usual" in told(load(tmp_path, CLEAN + "2006,4,\n"))


@pytest.mark.parametrize("cell", ["50*", "*50", "50 F", "50p", "50²", "50 (1)", "50 1)", "50†", "(50)", "50 prov."])
def test_a_flag_is_named_with_the_key_that_declares_it(tmp_path, cell):
    text = CLEAN.replace("50,", f"{cell},")
    fault = refusal(tmp_path, text)
    assert f"row 6, column 'catch': '{cell}' is not a number" in fault
    found = load(tmp_path, text, **hint(fault, "flags"))
    assert catches(found) == CATCHES
    assert "Marked as provisional, and used as given: 2005." in told(found)


@pytest.mark.parametrize("cell", ["50k", "50 t", "50 kg", "<50", "50%", "5万", "40-50"])
def test_what_changes_a_number_is_not_offered_as_a_flag(tmp_path, cell):
    assert "flags" not in refusal(tmp_path, CLEAN.replace("50,", f"{cell},"))


def test_a_row_whose_every_cell_is_flagged_is_not_taken_for_a_note(tmp_path):
    with pytest.raises(InputError, match=r"row 6.*'2005\*' is not a year"):
        load(tmp_path, CLEAN.replace("2005,50,1", "2005*,50*,1*"))


@pytest.mark.parametrize("code", ["-999", "-99.0", "-1", "9999", "0", "n.d.", "...", "#"])
def test_a_code_for_a_missing_value_is_named_with_the_key_that_declares_it(tmp_path, code):
    text = CLEAN.replace(",3\n", f",{code}\n").replace(",2\n", f",{code}\n")
    fault = refusal(tmp_path, text)
    assert re.search(r"row 3, column 'cpue'.*The same holds for row 5", fault)
    found = load(tmp_path, text, **hint(fault, "missing"))
    np.testing.assert_array_equal(found.base.data.fishery.indices[0].values[:5], [4, np.nan, 2.5, np.nan, 1])
    assert "Coded as missing: 2002 and 2004" in told(found)


def test_a_real_9999_can_be_kept(tmp_path):
    assert catches(load(tmp_path, CLEAN.replace("30,", "9999,"), missing=[]))[2] == 9999


@pytest.mark.parametrize("cell", ["-5", "about 5", "5*", "", "1,5"])
def test_one_cause_gives_one_message(tmp_path, cell):
    lines = [f'{1950 + i},"{5.25 + i if i % 2 == 0 else cell}",1.5\n' for i in range(81)]
    assert len(refusal(tmp_path, "year,catch,cpue\n" + "".join(lines))) < 500


def test_check_prints_each_series_with_its_column_years_unit_and_range(tmp_path, capsys):
    load(tmp_path, CLEAN.replace("20,3", "20,").replace("catch", "CATCH"))
    assert main(["check", str(tmp_path / "p.yml")]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert re.search(r"from the column 'CATCH' of \S*d.csv 5 values, 2001 to 2005; from 10 to 50 \(t\)", printed)
    assert "4 values, 2001 and 2003 to 2005; from 1 to 4 (relative)" in printed
    assert "No faults found" in printed
