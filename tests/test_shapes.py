"""Any layout of the same numbers reads as the tidy table does."""

import re
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shapes
import stockbook
from helpers import QUICK, ROOT, simulate
from stockbook.assessments.population.data import ProductionData
from stockbook.errors import InputError
from stockbook.inputs import limits
from stockbook.inputs.document import parse
from stockbook.inputs.files import DataFiles

ROWS = [
    (2001 + i, catch, index, index and 0.25)
    for i, (catch, index) in enumerate(zip([8, 12, 20, 16, 24], [None, 4, 3, 2.5, 2]))
]


def read(folder, data):
    files = DataFiles(folder)
    files.format = 2
    return ProductionData.model_validate(data).read(files)


def assert_holds(fishery, rows):
    years, *columns = (np.array(column, dtype=float) for column in zip(*rows))
    np.testing.assert_array_equal(fishery.years, years)
    for found, column in zip((fishery.catches[0].values, fishery.indices[0].values, fishery.indices[0].cv), columns):
        np.testing.assert_allclose(found[: len(years)], column, rtol=1e-9)
        assert np.isnan(found[len(years) :]).all()


@st.composite
def tidy_rows(draw):
    first, count = draw(st.integers(1900, 2010)), draw(st.integers(5, 14))
    rows = []
    for i in range(count):
        index = draw(st.integers(1, 4000)) / 8 if i < 4 or draw(st.booleans()) else None
        cv = index and draw(st.sampled_from([0.0625, 0.2, 0.3125, 0.45]))
        rows.append((first + i, 4 * draw(st.integers(1, 10**6)), index, cv))
    return rows


@pytest.mark.parametrize("layout", shapes.LAYOUTS, ids=lambda layout: layout.__name__)
@settings(max_examples=12, derandomize=True, deadline=None)
@given(rows=tidy_rows(), form=st.sampled_from(list(shapes.FORMATS)))
def test_every_layout_in_every_format_gives_the_tidy_numbers(tmp_path_factory, layout, rows, form):
    folder = tmp_path_factory.mktemp("shape")
    assert_holds(read(folder, shapes.described(folder, layout, rows, form)), rows)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    layout=st.sampled_from([shapes.stacked_stocks, shapes.stacked_series, shapes.fleets_in_rows, shapes.split_years]),
    order=st.randoms(use_true_random=False),
)
def test_the_order_of_rows_does_not_matter(tmp_path_factory, layout, order):
    def shuffled(rows):
        files, keys = layout(rows)
        return {name: [table[0], *order.sample(table[1:], len(table) - 1)] for name, table in files.items()}, keys

    folder = tmp_path_factory.mktemp("order")
    assert_holds(read(folder, shapes.described(folder, shuffled, ROWS)), ROWS)


def test_layouts_give_the_same_assessment(tmp_path):
    table = simulate(years=16)
    rows = [(year, 4 * round(catch), round(cpue, 4), 0.25) for year, catch, cpue, _ in table.itertuples(index=False)]
    found = [
        stockbook.run(shapes.load(tmp_path, shapes.described(tmp_path, layout, rows), fit=QUICK)).tables
        for layout in (shapes.tidy, shapes.fao, shapes.split_years_across)
    ]
    for tables in found[1:]:
        pd.testing.assert_frame_equal(tables["estimates"], found[0]["estimates"])
        assert tables["summary"]["advice_value"][0] == found[0]["summary"]["advice_value"][0]


@pytest.mark.parametrize("name", ["fleets.xls", "fleets.ods"])
def test_workbooks_as_a_spreadsheet_saves_them(tmp_path, name):
    """The file is `two_header_rows` of ROWS, saved by LibreOffice; its second sheet has a date and an error."""
    data = shapes.described(tmp_path, shapes.two_header_rows, ROWS)
    shutil.copy(ROOT / "tests" / "files" / name, tmp_path / "d")
    assert_holds(read(tmp_path, data), ROWS)
    with pytest.raises(InputError, match=r"sheet 'broken', row 3, column 'cpue': '#DIV/0!' is not a number"):
        read(tmp_path, data | {"sheet": "broken", "catch": shapes.CATCH, "indices": [{"column": "cpue"}]})


NUMBER = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="{}"/>'


@pytest.mark.parametrize(
    ("rows", "columns", "message"),
    [(10**9, 1000, "too large"), (1, 10**9, "over the limit of 5,000,000 rows and 2,000 columns")],
)
def test_repeats_in_an_ods_file_are_refused_before_they_are_made(tmp_path, rows, columns, message):
    row = f'<table:table-row table:number-rows-repeated="{rows}">{NUMBER.format(columns)}</table:table-row>'
    (tmp_path / "d").write_bytes(shapes.ods_of(row))
    with pytest.raises(InputError, match=message):
        read(tmp_path, {"file": "d", "catch": shapes.CATCH})


def test_the_empty_million_rows_that_end_an_ods_sheet_are_no_fault(tmp_path):
    data = shapes.described(tmp_path, shapes.tidy, ROWS, "ods")
    xml = zipfile.ZipFile(tmp_path / "d").read("content.xml").decode()
    blank = '<table:table-cell table:number-columns-repeated="16384"/>'
    rest = f'<table:table-row table:number-rows-repeated="9048570">{blank}</table:table-row>'
    (tmp_path / "d").write_bytes(shapes.ods_of(xml[xml.index("<table:table-row") : xml.index("</table:table>")] + rest))
    assert_holds(read(tmp_path, data), ROWS)


@pytest.mark.parametrize(
    ("limit", "value", "layout", "form", "message"),
    [
        ("ROWS", 3, shapes.tidy, "ods", "over the limit of 3 rows"),
        ("ROWS", 3, shapes.two_header_rows, "xls", "over the limit of 3 rows"),
        ("COLUMNS", 3, shapes.two_header_rows, "xls", "and 3 columns"),
        ("COLUMNS", 4, shapes.years_across, "csv", "and 4 columns"),
        ("WORKBOOK_UNPACKED_BYTES", 100, shapes.tidy, "ods", "too large"),
        ("DATA_FILE_BYTES", 100, shapes.two_header_rows, "xls", "over the limit"),
        ("FLEETS", 1, shapes.fleets_in_rows, "csv", "2 fleets are over the limit"),
        ("YEARS", 3, shapes.years_across, "csv", "the years run from"),
    ],
)
def test_limits_hold_for_every_format_and_shape(tmp_path, monkeypatch, limit, value, layout, form, message):
    data = shapes.described(tmp_path, layout, ROWS, form.replace("xls", "csv"))
    if form == "xls":
        shutil.copy(ROOT / "tests" / "files" / "fleets.xls", tmp_path / "d")
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        read(tmp_path, data)


def documented():
    """Each example of the manual: its keys, and the tables that stand just above them."""
    page = (ROOT / "docs" / "data-files.md").read_text(encoding="utf-8").split("## Read as they are")[0]
    tables = []
    for language, text in re.findall(r"```(text|yaml)\n(.*?)```", page, re.S):
        if language == "text":
            tables.append(text)
        else:
            yield text, tables
            tables = []


@pytest.mark.parametrize(("keys", "tables"), list(documented()), ids=lambda value: str(len(value)))
def test_each_shape_in_the_manual_is_read_by_the_lines_beside_it(tmp_path, keys, tables):
    for name, text in zip(re.findall(r"file: ([\w.]+)", keys), tables, strict=True):
        (tmp_path / name).write_text(text, encoding="utf-8")
    fishery = read(tmp_path, parse(keys.encode(), "p.yml").values["data"])
    assert dict(zip(fishery.years, fishery.catches[0].values)) == {2021: 1520, 2022: 1410, 2023: 1340}
    assert [list(index.values[:3]) for index in fishery.indices] == [[4.1, 3.9, 3.7]] * keys.count("indices")
