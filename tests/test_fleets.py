"""Catches of several fleets are added up, with no gap, total or other unit among them."""

import pytest

import stockbook
from helpers import rows, simulate, write_stock
from small_tables import CATCHES, CLEAN, DATA, FLEETS, SUMMED, catches, hint, load, refusal, stacked, told
from stockbook.report.parts import blocks
from stockbook.report.style import drawn


def test_a_fleet_that_had_not_begun_is_told_from_a_gap(tmp_path):
    found = load(tmp_path, FLEETS, catch=SUMMED)
    assert catches(found) == CATCHES
    assert "B has no entry before its first catch in 2003, and was taken not to have begun" in told(found)

    gap = FLEETS.replace("30,10", "30,")
    fault = refusal(tmp_path, gap, catch=SUMMED)
    assert "row 5, column 'B': the catch is missing for B in 2004" in fault
    found = load(tmp_path, gap, catch=SUMMED | hint(fault, "blank_is_zero"))
    assert catches(found)[3] == 30
    assert "B has no entry for 2004" in told(found)
    assert "missing for B in 2004" in refusal(tmp_path, gap.replace("20,,", "20,1,"), catch=SUMMED, first_year=2004)


def test_a_last_year_that_one_fleet_has_not_reported_is_not_a_small_catch(tmp_path):
    text = FLEETS.replace("35,15", ",15")
    assert (
        catches(load(tmp_path, text, catch=SUMMED, **hint(refusal(tmp_path, text, catch=SUMMED), "last_year")))
        == CATCHES[:4]
    )


def test_a_catch_that_is_coded_as_not_known_is_a_gap_even_before_a_fleet_s_first(tmp_path):
    assert "missing for B in 2002" in refusal(
        tmp_path, FLEETS.replace("20,,", "20,-999,"), catch=SUMMED, missing=["-999"]
    )


def test_one_fleet_or_a_cv_is_not_offered_for_a_column_that_is_not_there(tmp_path):
    assert "Choose from: catch_a, discards" in refusal(tmp_path, FLEETS.replace("A,B", "catch_a,discards"))
    assert "Did you mean" not in refusal(tmp_path, CLEAN.replace("cpue", "cpue_cv"))


def test_catches_in_another_unit_and_subtotals_are_not_added_up(tmp_path):
    by = {"catch": DATA["catch"] | {"by": "fleet"}, "indices": [{"column": "cpue", "where": {"fleet": "A"}}]}
    for unit in ("kg", "Number"):
        text = stacked("fleet,unit", ["A,Tonnes - live weight", f"B,{unit}"])
        assert f"row 7, column 'catch': the file gives this in '{unit}'" in refusal(tmp_path, text, **by)
    assert "gives this in 'kg'" in refusal(tmp_path, FLEETS.replace("cpue\n", "cpue\n,t,kg,\n"), catch=SUMMED)
    text = stacked("fleet", ["A", "EU total"])
    assert "'EU total' in the column 'fleet' may be the total" in refusal(tmp_path, text, **by)


def test_a_total_among_the_fleets_is_refused(tmp_path):
    text = "year,A,B,World,cpue\n" + "".join(f"{2001 + i},{i + 1},7,{i + 8},1\n" for i in range(4))
    assert "'World' is the total" in refusal(tmp_path, text, catch={"column": ["A", "B", "World"], "unit": "t"})


def test_a_group_of_columns_means_its_total_and_never_its_first(tmp_path):
    text = FLEETS.replace("year,A,B,cpue", "year,catch,,cpue\n,Trawl,Line,")
    assert "list all that make it up: catch / Trawl, catch / Line" in refusal(tmp_path, text)
    found = load(
        tmp_path, "year,catch,,cpue\n,Trawl,Total,\n" + "".join(f"{2001 + i},1,{c},2\n" for i, c in enumerate(CATCHES))
    )
    assert catches(found) == CATCHES
    assert "from the column 'catch / Total'" in told(found)


def test_fleets_are_drawn_and_tabulated(tmp_path):
    table = simulate(years=12)
    names = [f"$F{i}" for i in range(9)]
    table = table.assign(**{name: table["catch"] * (i + 1) / 45 for i, name in enumerate(names)})
    result = stockbook.run(write_stock(tmp_path, table, data={"catch": {"column": names, "unit": "t"}}))
    assert list(rows(result, "fleets", fleet="$F0")["catch"]) == pytest.approx(list(table["$F0"]))
    assert list(rows(result, "data", role="catch")["value"]) == pytest.approx(list(table["catch"]))
    figure, shown = (block for block in blocks(result, "data", "base") if block.name == "fleets")
    assert shown.headers == ["Year", *(f"{name} (t)" for name in [*names[:2:-1], "Others", "Total"])]
    assert sum(bar.get_height() for bar in drawn(figure).axes[0].patches) == pytest.approx(table["catch"].sum())


def test_the_fleets_of_a_whole_ocean_are_added_up(tmp_path):
    by = {"catch": DATA["catch"] | {"by": "fleet"}, "indices": [{"column": "cpue", "where": {"fleet": "1"}}]}
    assert catches(load(tmp_path, stacked("fleet", range(40), [1] * 40), **by)) == [40 * catch for catch in CATCHES]


def test_units_must_agree_with_each_other_where_the_catch_s_own_is_not_known(tmp_path):
    catch = {"column": "catch", "unit": "mt", "by": "fleet"}
    keys = {"catch": catch, "indices": [{"column": "cpue", "where": {"fleet": "A"}}]}
    assert "in 'kg', and others in 't'" in refusal(tmp_path, stacked("fleet,unit", ["A,t", "B,kg"]), **keys)
    assert catches(load(tmp_path, stacked("fleet,unit", ["A,t", "B,tonnes"]), **keys))[0] == 20


@pytest.mark.parametrize("heading", ["Catch (1000 t)", "Catch ('000 t)"])
def test_the_unit_of_a_group_of_columns_holds_for_each(tmp_path, heading):
    text = f",{heading},,Index\n{FLEETS}"
    assert f"gives this in '{heading}'" in refusal(tmp_path, text, catch=SUMMED)
    assert catches(load(tmp_path, text, catch=SUMMED | {"unit": "1000 t"})) == CATCHES
