"""What the reader refuses, where its hints lead, and what it says that it left out or assumed."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
import yaml

import shapes
import stockbook
from helpers import QUICK, one, rows, simulate, write_stock, write_yaml
from logbooks import simulate_logbook
from stockbook.cli import main
from stockbook.errors import InputError
from stockbook.report.parts import blocks
from stockbook.report.reading import account
from stockbook.report.style import drawn

CLEAN = "year,catch,cpue\n2001,10,4\n2002,20,3\n2003,30,2.5\n2004,40,2\n2005,50,1\n"
DATA = {"file": "d.csv", "catch": {"column": "catch", "unit": "t"}, "indices": [{"column": "cpue"}]}
FLEETS = "year,A,B,cpue\n2001,10,,4\n2002,20,,3\n2003,25,5,2.5\n2004,30,10,2\n2005,35,15,1\n"
SUMMED = {"column": ["A", "B"], "unit": "t"}
CATCHES = [10, 20, 30, 40, 50]


def load(folder, text, version=1, **data):
    (folder / "d.csv").write_text(text, encoding="utf-8")
    return shapes.load(folder, DATA | data, version)


def catches(assessment):
    return list(assessment.base.data.fishery.catches[0].values)


def told(assessment):
    return " ".join(account(assessment).split())


def refusal(folder, text, version=1, **data):
    """The one fault that is found."""
    with pytest.raises(InputError) as caught:
        load(folder, text, version, **data)
    (fault,) = caught.value.faults
    return fault


def hint(fault, key):
    """The line that a fault tells the user to add."""
    return yaml.safe_load(re.search(rf"'({key}: .*?)'(?=[ ,.])", fault)[1])


def stacked(column, labels, scales=(1, 1)):
    lines = [line.split(",") for line in CLEAN.split()[1:]]
    body = [f"{label},{y},{int(c) * k:g},{i}\n" for label, k in zip(labels, scales) for y, c, i in lines]
    return f"{column},year,catch,cpue\n" + "".join(body)


# Stacked files


def test_repeated_years_give_one_message_whose_line_reads_the_file(tmp_path):
    text = stacked("Stock_ID", [0, 1], (1, 7))
    fault = refusal(tmp_path, text)
    assert "4 more years are repeated. The column 'Stock_ID' tells them apart: it has 0, 1" in fault
    assert "by:" not in fault  # two stocks must not be added up
    found = load(tmp_path, text, **hint(fault, "where"))
    assert catches(found) == CATCHES
    assert "Stock_ID is 0 were used. The others (5 in all) were left out." in told(found)


@pytest.mark.parametrize("column", ["Fleet", "gear", "quarter"])
def test_the_hint_for_parts_of_one_catch_adds_them_up_and_never_picks_one(tmp_path, column):
    text = stacked(column, [1, 2], (0.25, 0.75))
    (tmp_path / "i.csv").write_text(CLEAN)
    indices = [{"column": "cpue", "file": "i.csv"}]
    fault = refusal(tmp_path, text, indices=indices)
    assert "where:" not in fault
    assert catches(load(tmp_path, text, catch=DATA["catch"] | hint(fault, "by"), indices=indices)) == CATCHES


def test_a_measurement_is_not_offered_as_what_tells_rows_apart(tmp_path):
    text = "year,catch,cpue,sst\n" + "".join(f"{2001 + i % 4},5,1,{10 + i}\n" for i in range(8))
    assert "repeated. Keep one row for each year" in refusal(tmp_path, text)


@pytest.mark.parametrize(
    ("wanted", "other"),
    [("01", "1"), ("1", "01"), ("27.10", "27.1"), ("NA", ""), ("null", "NULL"), ("true", "True"), ("1e3", "1000")],
)
def test_codes_match_as_they_were_typed(tmp_path, wanted, other):
    (tmp_path / "d.csv").write_text(stacked("code", [other, wanted], (7, 1)))
    keys = "catch: {column: catch, unit: t}, indices: [{column: cpue}]"
    assert catches(shapes.load(tmp_path, f"{{file: d.csv, where: {{code: {wanted}}}, {keys}}}")) == CATCHES


def test_a_value_that_no_row_has_is_refused_with_those_that_there_are(tmp_path):
    assert "no row has '27.10'" in refusal(tmp_path, stacked("area", ["27.1", "27.4"]), where={"area": "27.10"})
    assert "choose from: cod, hake" in refusal(tmp_path, stacked("stock", ["cod", "hake"]), where={"stock": "cot"})
    assert "no column 'stok'. Did you mean 'stock'" in refusal(tmp_path, stacked("stock", "ab"), where={"stok": "a"})


def test_rows_spelt_otherwise_and_stocks_used_together_are_named(tmp_path):
    text = stacked("stock", ["cod"]).replace("cod,2005", "Cod,2005").replace("50,1", "50,")
    found = load(tmp_path, text, where={"stock": "cod"})
    assert catches(found) == CATCHES
    assert "Rows labelled Cod were taken to be cod too" in told(found)
    assert "stock is Cod were left out" in told(
        load(tmp_path, stacked("stock", ["cod", "Cod"]), where={"stock": "cod"})
    )
    assert "2 different values of stock were used together" in told(load(tmp_path, text))


def test_a_western_code_page_is_read_by_its_labels(tmp_path):
    (tmp_path / "d.csv").write_bytes(stacked("stock", ["Côte", "Méditerranée"], (1, 7)).encode("cp1252"))
    assert catches(shapes.load(tmp_path, DATA | {"where": {"stock": "Côte"}})) == CATCHES


def test_a_scenario_picks_other_rows(tmp_path):
    (tmp_path / "d.csv").write_text(stacked("stock", "ab", (1, 2)))
    found = shapes.load(
        tmp_path, DATA | {"where": {"stock": "a"}}, scenarios={"b": {"data": {"where": {"stock": "b"}}}}
    )
    assert found.scenarios["b"].data.fishery.catches[0].values[0] == 20
    assert "The scenario b reads these otherwise: Catch 'catch'" in told(found)


def test_areas_in_rows(tmp_path):
    (tmp_path / "d.csv").write_text(stacked("area", ["north", "south"], (1, 2)))
    own = {area: {"column": "catch", "where": {"area": area}} for area in ("north", "south")}
    indices = [{"column": "cpue", "where": {"area": area}, "area": area} for area in own]
    data = {"file": "d.csv", "catch": {"columns": own, "unit": "t"}, "indices": indices}
    found = shapes.load(tmp_path, data, model="metapopulation", areas=dict.fromkeys(own, {}), exchange={"rate": 0.1})
    fishery = found.base.data.production("", found.base.settings)[1].fishery
    assert [(s.name, s.area, s.values[0]) for s in fishery.catches] == [
        ("catch north", "north", 10),
        ("catch south", "south", 20),
    ]
    assert [s.name for s in fishery.indices] == ["cpue north", "cpue south"]


# Fleets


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


def test_a_row_with_no_name_of_its_own_takes_the_user_s(tmp_path):
    (tmp_path / "i.csv").write_text(CLEAN)
    keys = {"where": {"Species": "B"}, "indices": [{"column": "cpue", "file": "i.csv"}]}
    years = "2001,2002,2003,2004,2005"
    assert catches(load(tmp_path, f"Species,{years}\nA,1,1,1,1,1\nB,10,20,30,40,50\n", **keys)) == CATCHES
    text = f"Species,Series,{years}\nA,catch,1,1,1,1,1\nB,effort,10,20,30,40,50\n"
    assert "no row is called 'catch'" in refusal(tmp_path, text, **keys)


def test_a_change_from_calendar_to_split_years(tmp_path):
    text = CLEAN.replace("2004,", "2003/04,").replace("2005,", "2004/05,")
    assert catches(load(tmp_path, text, **hint(refusal(tmp_path, text), "split_year"))) == CATCHES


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


# CVs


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
    assert "limits of 2002 do not enclose" in refusal(tmp_path, text, indices=cv({"lower": "lo", "upper": "hi"}))


# The ends of a series, flags and codes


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


# Split years


def test_the_book_prints_the_user_s_labels_and_says_what_they_count_as(tmp_path):
    table = simulate(years=14)
    labelled = table.assign(year=[f"{year}/{(year + 1) % 100:02}" for year in table["year"]])
    result = stockbook.run(write_stock(tmp_path, labelled))
    summary = one(result, "summary")
    assert (summary["year"], summary["advice_year"]) == (2003, 2004)
    assert summary["year_label"] == "2003/04"
    assert "2004/05" in summary["advice_text"]
    assert not re.search(r"(?<![\d,.])(19|20)\d\d(?![/\d])", summary["advice_text"] + summary["status_text"])
    found = {block.name: block for block in blocks(result, "data", "base")}
    assert "1990/91 counts as 1990" in str(found["data-notes"].rows)
    figure = drawn(found["data"])
    figure.draw_without_rendering()
    assert "2000/01" in [tick.get_text() for tick in figure.axes[0].get_xticklabels()]
    assert "/" not in one(stockbook.run(write_stock(tmp_path, table, fit=QUICK)), "summary")["advice"]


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


LENGTHS = {
    (year, length): (year - 2005) * (9 - abs(length - 25)) for year in (2008, 2009, 2012) for length in range(20, 31)
}


def lengths(folder, table, layout, **keys):
    table.to_csv(folder / "l.csv", index=False)
    binned = {"bin_width": 1} if layout == "fish" else {"bins": "lower-edges"}
    data = {"lengths": {"file": "l.csv", "layout": layout, "unit": "cm"} | binned | keys}
    return shapes.load(folder, data, model="data-limited", methods=["lbb"])


@pytest.mark.parametrize("layout", ["fish", "long", "wide"])
def test_split_years_and_stacked_stocks_in_lengths(tmp_path, layout):
    long = pd.DataFrame(
        [(f"{y}-{y - 1999:02}", x, n) for (y, x), n in LENGTHS.items()], columns=["year", "length", "count"]
    )
    table = {
        "long": long,
        "fish": long.loc[long.index.repeat(long["count"]), ["year", "length"]],
        "wide": long.pivot(index="length", columns="year", values="count").reset_index(),
    }[layout]
    both = pd.concat([table.assign(area="east"), table.assign(area="west")])
    keys = {"where": {"area": "east"}}
    if layout != "fish":
        with pytest.raises(InputError, match="The column 'area' tells them apart") as caught:
            lengths(tmp_path, both, layout)
        (fault,) = caught.value.faults
        keys = hint(fault, "where")
    found = lengths(tmp_path, both, layout, split_year="second", **keys)
    assert list(found.base.data.lengths.years) == [2009, 2010, 2013]
    assert list(found.base.data.lengths.counts.ravel()) == list(LENGTHS.values())
    assert "966 fish, 2008-09 to 2009-10 and 2012-13; from 20 to 30 (cm)" in told(found)
    assert "2008-09 counts as 2009" in told(found)


# Nothing is lost in silence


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


@pytest.mark.parametrize(
    "priors",
    [
        {"q": {"dist": "uniform", "lower": 1e-30, "upper": 1000}},
        {"q": {"dist": "gamma", "shape": 0.001, "rate": 0.001}},
        {"K": {"dist": "uniform", "lower": 100, "upper": 1e9}, "q": {"dist": "uniform", "lower": 0.005, "upper": 0.02}},
        {"r": {"dist": "uniform", "lower": 0.01, "upper": 20}},
    ],
)
def test_a_wide_prior_that_includes_the_truth_is_not_refused(tmp_path, priors):
    assert stockbook.load(write_stock(tmp_path, priors=priors)).base.data.model.parameters.free


def test_a_flat_prior_that_excludes_the_truth_is_refused(tmp_path):
    with pytest.raises(InputError, match="needs a q"):
        stockbook.load(write_stock(tmp_path, priors={"q": {"dist": "uniform", "lower": 100, "upper": 1000}}))


def test_check_prints_each_series_with_its_column_years_unit_and_range(tmp_path, capsys):
    load(tmp_path, CLEAN.replace("20,3", "20,").replace("catch", "CATCH"))
    assert main(["check", str(tmp_path / "p.yml")]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert re.search(r"from the column 'CATCH' of \S*d.csv 5 values, 2001 to 2005; from 10 to 50 \(t\)", printed)
    assert "4 values, 2001 and 2003 to 2005; from 1 to 4 (relative)" in printed
    assert "No faults found" in printed
