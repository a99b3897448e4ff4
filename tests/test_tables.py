"""The reader of data files: what it must read alike, and what it must refuse."""

import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stockbook.assessments.population.data import ProductionData
from stockbook.errors import InputError
from stockbook.inputs import limits
from stockbook.inputs.files import DataFiles
from stockbook.inputs.units import in_tonnes

CLEAN = "year,catch,cpue\n2001,1234.5,\n2002,0,2.25\n2003,980,1.5\n2004,2100.25,0.75\n"
CATCH, CPUE = [1234.5, 0, 980, 2100.25], [np.nan, 2.25, 1.5, 0.75, *[np.nan] * limits.YEARS_AHEAD]
CHINESE = CLEAN.replace("year,catch,cpue", "年份,渔获量,ＣＰＵＥ")


def read(folder, content, catch="catch", index=None, **keys):
    (folder / "d.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    described = {"file": "d.csv", "catch": {"column": catch, "unit": "t"}, "indices": [index or {"column": "cpue"}]}
    return ProductionData.model_validate(described | keys).read(DataFiles(folder))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


CELLS = [["Landings"], [], [None, "Year", "Catch", "CPUE"], [None, 2001, 1234.5], [None, 2002, 0, 2.25]]
CELLS += [[None, "2003", "980", 1.5], [None, 2004, 2100.25, 0.75], [None, "Total", 4314.75]]
ALIKE = {
    "bom": b"\xef\xbb\xbf" + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows code page": ("Données de pêche\n" + CLEAN.replace(",\n", ",—\n")).encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "german thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234").replace("2100", "2.100"),
    "french thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1\u202f234"),
    "quoted thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("2100.25", '"2,100.25"'),
    "full width": CLEAN.translate(str.maketrans("0123456789.", "０１２３４５６７８９．")),
    "titles and notes": f"Table 1\n\n{CLEAN}\nTotal,4314.75,\nSource: Xu et al., 2015\n* provisional\n",
    "unlabelled total": CLEAN + ",4314.75,\n",
    "units row": CLEAN.replace("cpue\n", "cpue\n,t,t/day\n"),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "headers": CLEAN.replace("year,catch,cpue", " YEAR , Catch ,C P U E"),
    "reversed": "\n".join([CLEAN.split()[0], *CLEAN.split()[:0:-1]]),
    "NA": CLEAN.replace(",\n", ",NA\n"),
    "dash": CLEAN.replace(",\n", ",-\n"),
    "R's row names": "\n".join(f'"{i}",{line}' if i else line for i, line in enumerate(CLEAN.split())),
    "spaces": CLEAN.replace(",\n", ",NA\n").replace(",", "  "),
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "xlsx": workbook(data=CELLS),
}


@pytest.mark.parametrize("name", ALIKE)
def test_reads_like_the_clean_file(tmp_path, name):
    fishery = read(tmp_path, ALIKE[name])
    assert list(fishery.years) == [2001, 2002, 2003, 2004]
    np.testing.assert_array_equal(fishery.catches[0].values, CATCH)
    np.testing.assert_array_equal(fishery.indices[0].values, CPUE)


@pytest.mark.parametrize("encoding", ["gbk", "utf-8", "utf-16"])
def test_chinese_headers(tmp_path, encoding):
    np.testing.assert_array_equal(read(tmp_path, CHINESE.encode(encoding), catch="渔获量").catches[0].values, CATCH)


def test_separate_files_join_on_the_year(tmp_path):
    (tmp_path / "i.tsv").write_text("cpue\tyear\n0.75\t2004\n2.25\t2002\n1.5\t2003\n")
    fishery = read(tmp_path, CLEAN.replace("cpue", "other"), index={"column": "cpue", "file": "i.tsv"})
    np.testing.assert_array_equal(fishery.indices[0].values, CPUE)


REFUSED = {
    "repeated year": (CLEAN + "2003,5,1\n", "row 6.*2003 is already in row 4"),
    "gap": (CLEAN.replace("2004", "2005"), "row 5.*no row for 2004"),
    "blank catch": (CLEAN.replace("980", ""), "row 4.*catch of 2003 is missing"),
    "negative catch": (CLEAN.replace("980", "-980"), "row 4.*negative"),
    "zero index": (CLEAN.replace("1.5", "0"), "row 4.*cannot be zero"),
    "text": (CLEAN.replace("980", "about 980"), "row 4.*not a number"),
    "footnote": (CLEAN.replace("980", "980²"), "row 4.*not a number"),
    "infinite": (CLEAN.replace("980", "inf"), "row 4.*not a number"),
    "either": (CLEAN.replace("980", '"1,234"'), "row 4.*could be 1.234 or 1234"),
    "either, with no hint": ("year;catch;cpue\n2001;1,234;1\n2002;2,345;2\n2003;3,456;3\n", "row 2.*could be"),
    "mixed marks": (CLEAN.replace("980", '"98,5"'), "row 4.*decimal point"),
    "unquoted thousands": (CLEAN.replace("2100.25", "2,100.25"), "row 5: 4 cells"),
    "dropped cell": (CLEAN.replace("980,", ""), "row 4: 2 cells"),
    "marked year": (CLEAN.replace("2004", "2004*"), "row 5.*not a year"),
    "error value": (CLEAN.replace("2004", "#REF!"), "row 5.*not a year"),
    "forgotten year": (CLEAN + ",77,1\n", "row 6.*year is blank"),
    "open quote": (CLEAN.replace("980", '"980'), "row 4.*quotation"),
    "repeated header": (CLEAN.replace("\n", ",1\n").replace("cpue,1", "cpue,Catch"), "2 columns are called"),
    "years under another name": (CLEAN.replace("year", "season"), "with 'year:'.*season"),
    "another sheet": (workbook(Notes=[["id", "vessel"]]), "sheet 'Sheet', row 1: there is no column of these names"),
    "misspelt header": (CLEAN.replace("catch", "cach"), "no column 'catch'. Did you mean 'cach'"),
    "empty": ("", "no header"),
    "damaged xls": (b"\xd0\xcf\x11\xe0" + bytes(50), "Save it as .xlsx"),
    "web page": ("<html><table><tr><td>year</td></tr></table></html>", "web page"),
    "damaged workbook": (workbook(data=CELLS)[:400], "not a readable"),
    "two sheets": (workbook(a=CELLS, b=CELLS), "several sheets"),
    "uncomputed formula": (workbook(a=[*CELLS[:-1], [None, 2005, 3, "=1+1"]]), "row 8.*formula"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refuses_with_file_row_and_cause(tmp_path, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=f"d.csv.*{cause}"):
        read(tmp_path, content)


def test_settings_settle_what_is_ambiguous(tmp_path):
    text = REFUSED["either, with no hint"][0]
    assert read(tmp_path, text, decimal="comma").catches[0].values[0] == 1.234
    assert read(tmp_path, text, decimal="point").catches[0].values[0] == 1234
    other = [["year", "catch", "cpue"], *([2001 + i, 7, 1] for i in range(3))]
    assert read(tmp_path, workbook(a=CELLS, b=other), sheet="b").catches[0].values[0] == 7


def test_refuses_past_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "DATA_FILE_BYTES", 10)
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path, CLEAN)


@given(
    catches=st.lists(st.integers(1, 10**9), min_size=3, max_size=8),
    places=st.integers(0, 3),
    style=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]),
    delimiter=st.sampled_from(",;\t"),
)
def test_numbers_are_read_rightly_or_refused(tmp_path_factory, catches, places, style, delimiter):
    """The index column shows the decimal mark, so no reading but the right one is defensible."""
    values = [catch / 10**places for catch in catches]
    marks = str.maketrans({".": style[0], ",": style[1]})
    lines = [
        [str(2000 + i), f'"{value:,.{places}f}"'.translate(marks), '"0.5"'.translate(marks)]
        for i, value in enumerate(values)
    ]
    text = "\n".join(delimiter.join(line) for line in [["year", "catch", "cpue"], *lines])
    try:
        assert list(read(tmp_path_factory.mktemp("n"), text).catches[0].values) == pytest.approx(values)
    except InputError as error:
        assert "could be" in str(error) or "999 is far above" in str(error) or "999.9 is far above" in str(error)


@pytest.mark.parametrize(
    ("unit", "tonnes"),
    [("10^4 t", 1e4), ("10⁴ t", 1e4), ("万吨", 1e4), ("1,000 t", 1e3), ("kg", 1e-3), ("fish", None), ("mt", None)],
)
def test_units(unit, tonnes):
    assert in_tonnes(unit) == tonnes


@pytest.mark.parametrize("header", ["Catch (kg)", "catch_kg", "catch [1000 t]", "渔获量（万吨）"])
def test_a_unit_that_contradicts_the_header_is_refused(tmp_path, header):
    with pytest.raises(ValueError, match="is t, but the column's header says"):
        read(tmp_path, CLEAN.replace("catch", header), header)


@pytest.mark.parametrize("header", ["Catch (tonnes)", "catch (all gears)", "catch [1000 kg]", "catch_g"])
def test_a_header_that_agrees_or_names_no_unit_is_read(tmp_path, header):
    assert list(read(tmp_path, CLEAN.replace("catch", header), header).catches[0].values) == CATCH
