"""Rows of several stocks, areas or indices in one file, and the hints that lead to the right ones."""

import pytest

import shapes
from small_tables import CATCHES, CLEAN, DATA, catches, hint, load, refusal, stacked, told
from stockbook.errors import InputError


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


def test_a_row_with_no_name_of_its_own_takes_the_user_s(tmp_path):
    (tmp_path / "i.csv").write_text(CLEAN)
    keys = {"where": {"Species": "B"}, "indices": [{"column": "cpue", "file": "i.csv"}]}
    years = "2001,2002,2003,2004,2005"
    assert catches(load(tmp_path, f"Species,{years}\nA,1,1,1,1,1\nB,10,20,30,40,50\n", **keys)) == CATCHES
    text = f"Species,Series,{years}\nA,catch,1,1,1,1,1\nB,effort,10,20,30,40,50\n"
    assert "no row is called 'catch'" in refusal(tmp_path, text, **keys)


def test_a_condition_that_no_file_can_meet_is_refused(tmp_path):
    (tmp_path / "l.csv").write_text(
        "stock,year,length\n" + "".join(f"{s},2020,{20 + i}\n" for s in "ab" for i in range(9))
    )
    data = {"lengths": {"file": "l.csv", "layout": "fish", "unit": "cm", "bin_width": 1}}
    keys = {"model": "data-limited", "methods": ["lbb"]}
    assert shapes.load(tmp_path, data | {"where": {"Stock": "a"}}, **keys).base.data.lengths.counts.sum() == 9
    with pytest.raises(InputError, match="no data file has a column 'stok'"):
        shapes.load(tmp_path, data | {"where": {"stok": "a"}}, **keys)
