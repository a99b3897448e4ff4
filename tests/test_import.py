"""`stockbook import`, on simulated files in each form."""

import numpy as np
import pandas as pd
import pytest
import yaml

import shapes
import stockbook
from helpers import simulate
from logbooks import simulate_logbook
from stockbook.cli import main
from stockbook.publish import scaffold
from stockbook.publish.importing.draft import NEWEST_FORMAT

TABLE = simulate(years=16).round(4)


@pytest.fixture
def book(tmp_path, monkeypatch):
    scaffold.init(tmp_path / "book", empty=True)
    monkeypatch.chdir(tmp_path / "book")
    (tmp_path / "in").mkdir()
    return tmp_path / "book"


@pytest.fixture
def imported(book, capsys):
    """Writes the files, imports them, checks the whole book, and gives what was printed."""

    def run(files, expect=0, sound=True):
        for name, content in files.items():
            content = content.to_csv(index=False, na_rep="NA") if isinstance(content, pd.DataFrame) else content
            (book.parent / "in" / name).write_bytes(content.encode() if isinstance(content, str) else content)
        assert main(["import", *(f"../in/{name}" for name in files)]) == expect
        printed = " ".join("".join(capsys.readouterr()).split())
        assert main(["check"]) == (0 if sound else 2), capsys.readouterr().err
        return printed

    return run


def loaded(name):
    return stockbook.load(f"parameters/{name}.yml")


def everything(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def jabba(names=("catchHake.csv", "cpueHake.csv", "seHake.csv")):
    year, late = TABLE["year"], TABLE["year"] > 1995
    catch = pd.DataFrame({"Season": year, "Trawl": TABLE["catch"], "Line": late.map({True: 5})})
    cpue = pd.DataFrame({"Yr": year, "LL": TABLE["cpue"], "Survey": TABLE["cpue"].where(late) * 9})
    se = pd.DataFrame({"Year": year, "LL": 0.1, "Survey": (0.2 + (year - 1996) / 100).where(year > 1996)})
    once = {"Once": year.map({2000: 0.3})}
    return dict(zip(names, (catch, cpue.assign(**once), se.assign(**once))))


@pytest.mark.parametrize(
    ("names", "name"),
    [
        (("catchHake.csv", "cpueHake.csv", "seHake.csv"), "Hake"),
        (("SEA_catch.csv", "SEA_cpue.csv", "SEA_se.csv"), "SEA"),
        (("c.csv", "a.csv", "b.csv"), "c"),
    ],
)
def test_jabba_s_tables(book, imported, names, name):
    printed = imported(jabba(names))
    fishery = loaded(name).base.data.fishery
    assert list(fishery.catches[0].values) == pytest.approx(list(TABLE["catch"] + 5 * (TABLE["year"] > 1995)))
    longline, survey = fishery.indices
    assert list(longline.values[:16]) == list(TABLE["cpue"])
    assert list(longline.cv[:16]) == [0.1] * 16
    assert list(survey.cv[6:9]) == pytest.approx([0.29, 0.21, 0.22])
    for said in ("catches are in tonnes", "Survey has no error in 1996", "Once has 1 values", "in the R script"):
        assert said in printed
    text = (book / "parameters" / f"{name}.yml").read_text(encoding="utf-8")
    assert yaml.safe_load(text)["format"] == NEWEST_FORMAT
    assert "# GUESS: The catches are in tonnes." in text
    assert f"parameters/{name}.yml" in (book / "book" / f"{name}.md").read_text(encoding="utf-8")
    for file in names:
        assert (book / "parameters/data" / file).read_bytes() == (book.parent / "in" / file).read_bytes()


def test_jabba_pairs_errors_by_position_and_takes_any_header_for_the_year(imported):
    files = jabba()
    files["seHake.csv"].columns = ["", "se1", "se2", "se3"]
    files["catchcvHake.csv"] = pd.DataFrame({"Yr": TABLE["year"], "CV": [0.1, 0.3] * 8})
    assert "errors of LL are in the column se1" in imported(files)
    assert loaded("Hake").base.data.fishery.indices[0].cv[0] == 0.1
    assert loaded("Hake").base.settings.process_error.catch_sd == 0.2


def test_nothing_is_overwritten(book, imported):
    imported(jabba())
    with (book / "parameters" / "Hake.yml").open("a") as file:
        file.write("seed: 5\n")
    before = everything(book)
    assert "already exists" in imported(jabba(), expect=2)
    assert everything(book) == before

    other = jabba()
    other["catchHake.csv"]["Trawl"] *= 2
    imported(other)
    after = everything(book)
    assert {path: after[path] for path in before} == before
    assert {path.name for path in after if path not in before} == {"Hake-2.yml", "Hake-2.md", "catchHake-2.csv"}
    assert loaded("Hake-2").base.data.fishery.catches[0].values[0] == 2 * TABLE["catch"][0]


IDS = """Stock,Name,ScientificName,StartYear,EndYear,Resilience,r.low,r.hi,stb.low,stb.hi,int.yr,intb.low,intb.hi,\
endb.low,endb.hi,e.creep,btype,force.cmsy,,
cod-7e/k,"Cod in VIIe–k: #1, 'Côte'",Gadus morhua,1992,2004,Medium,0.3,0.8,0.5,0.9,1999,0.1,0.4,0.2,0.6,2,CPUE,F,,
01,,,1990,2005,Very low,"NA","NA",NA,NA,1990,0.2,0.6,0.1,NA,NA,None,F,,
gap,Gap,,1990,2005,Low,,,,,,,,,,,None,F,,
absent,Absent,,1990,2005,Low,,,,,,,,,,,None,F,,
"""


def cmsy_catches():
    one = pd.DataFrame({"yr": TABLE["year"], "ct": TABLE["catch"], "bt": TABLE["cpue"]})
    stocks = {"cod-7e/k": one, "01": one.assign(ct=one["ct"] * 2), "1": one.assign(bt=np.nan), "gap": one.drop(5)}
    return pd.concat([rows.assign(Stock=stock) for stock, rows in stocks.items()])[["Stock", "yr", "ct", "bt"]]


def test_cmsy_s_files_give_an_assessment_for_each_stock(book, imported):
    printed = imported({"ID.csv": IDS.encode("cp1252"), "Catch.csv": cmsy_catches()})
    assert sorted(path.stem for path in book.glob("parameters/*.yml")) == ["01", "1", "cod-7e-k"]
    cod, slow, bare = (loaded(name).base for name in ("cod-7e-k", "01", "1"))
    assert (cod.settings.title, cod.settings.species) == ("Cod in VIIe–k: #1, 'Côte'", "Gadus morhua")
    assert list(cod.data.catch) == list(TABLE["catch"][2:15])
    options = cod.settings.cmsy
    assert (options.r, options.start, options.end) == ([0.3, 0.8], [0.5, 0.9], [0.2, 0.6])
    assert (options.intermediate.year, options.intermediate.depletion) == (1999, [0.1, 0.4])
    assert list(slow.data.catch) == list(2 * TABLE["catch"])
    assert (slow.settings.life_history.resilience, slow.settings.cmsy.r, slow.data.index) == ("very low", None, None)
    assert list(bare.data.catch) == list(TABLE["catch"])
    for said in (
        "cod-7e-k: The fit to the index bt",
        "01: endb.low and endb.hi",
        "01: The intermediate limits",
        "1: The stock's resilience is medium, as it is in no ID file",
        "gap was not imported: ../in/Catch.csv, near row 55: there is no row for 1995",
        "absent was not imported",
    ):
        assert said in printed.replace("\\", "/")


ROWS = [(year, 4 * round(catch), cpue, 0.25) for year, catch, cpue, _ in TABLE.itertuples(index=False)]


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "layout",
    [shapes.tidy, shapes.years_across, shapes.years_across_with_headings, shapes.split_years, shapes.two_header_rows],
    ids=lambda layout: layout.__name__,
)
def test_any_other_table_gives_a_draft_with_its_guesses_marked(book, imported, layout, form):
    files, _ = layout([list(row) for row in ROWS])
    assert "The total catch is" in imported({f"hake.{form}": shapes.FORMATS[form](files["d"])})
    fishery = loaded("hake").base.data.fishery
    assert list(fishery.catches[0].values) == [row[1] for row in ROWS]
    assert [list(index.values[:16]) for index in fishery.indices] == [list(TABLE["cpue"])]
    assert (book / "parameters" / "hake.yml").read_text(encoding="utf-8").count("GUESS") >= 3


def test_many_stocks_and_fleets_in_rows_with_indices_in_a_second_file(imported):
    plain = TABLE[["year", "catch"]]
    landings = pd.concat([plain.assign(species=s, gear=g) for s in "ABCDEF" for g in ("net", "line")])
    surveys = pd.concat([TABLE[["year", "cpue"]].assign(species=s, survey_id=i) for s in "BA" for i in (1, 2)])
    assert "species has A, B" in imported({"landings.csv": landings, "surveys.csv": surveys})
    fishery = loaded("landings").base.data.fishery
    assert list(fishery.catches[0].values) == list(2 * TABLE["catch"])
    assert [index.name for index in fishery.indices] == ["cpue 1", "cpue 2"]


def test_a_table_as_fao_s_program_exports_it(book, imported):
    files, _ = shapes.fao([list(row) for row in ROWS])
    assert """add 'missing: ["..."]'""" in imported({"fao.csv": shapes.as_csv(files["d"])}, sound=False)
    values = yaml.safe_load((book / "parameters/fao.yml").read_text(encoding="utf-8"))["data"]
    assert (values["where"], values["catch"]["by"]) == ({"Species": "Hake"}, "Country")


def test_a_logbook_and_lengths_are_told_from_yearly_series(imported):
    lengths = pd.DataFrame({"Year": 2020, "Length (mm)": np.random.default_rng(1).normal(400, 60, 500).round()})
    imported({"log.csv": simulate_logbook(900), "fish.csv": lengths})
    assert loaded("log").base.settings.data.factors == ["vessel", "month"]
    assert loaded("fish").base.data.lengths.counts.sum() == 500
    assert loaded("fish").base.settings.data.lengths.unit == "mm"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("ID.csv", IDS, "Name its catch file too"),
        ("empty.csv", "", "no table was found"),
        ("notes.txt", "Dear all,\nhere are the data.\n", "no table was found"),
        ("picture.csv", b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "no table was found"),
        ("cpue.csv", TABLE[["year", "cpue"]], "has no catches"),
    ],
)
def test_what_cannot_be_imported_is_refused_and_writes_nothing(book, imported, name, content, message):
    before = everything(book)
    assert message in imported({name: content}, expect=2)
    assert everything(book) == before


def test_a_folder_a_pattern_and_a_place_that_is_no_book(book, capsys, monkeypatch):
    for name, table in jabba().items():
        table.to_csv(book.parent / "in" / name, index=False)
    (book.parent / "in" / "readme.txt").write_text("About these data")
    assert main(["import", "../in"]) == 0
    assert "readme.txt: no table was found" in capsys.readouterr().out
    (book.parent / "in" / "~$catchHake.csv").write_bytes(b"\x05Excel")
    for typed in ("../in/*.csv", '../in"'):
        assert main(["import", typed]) == 2
        assert "already exists" in capsys.readouterr().err
    monkeypatch.chdir(book.parent)
    assert main(["import", "in"]) == 2
    assert "not a book project" in capsys.readouterr().err


def test_spict_s_stacked_table_is_read_as_spict_reads_it(imported):
    year = TABLE["year"]
    fleets = {
        1: (year, year + 1, TABLE["catch"].where(year != 1995, 0), 1),
        2: (year + 0.25, year + 0.25, TABLE["cpue"].where(year != 1991, -1), 1),
        7: (year + 0.5, year + 1, 3 * TABLE["cpue"], 0.1 + (year - 1990) / 100),
        999: (year, year + 1, (TABLE["catch"] / TABLE["cpue"]).round(3), 1),
    }
    names = ["time_start", "time_end", "obs", "stdevfac"]
    table = pd.concat(pd.DataFrame(dict(zip(names, own))).assign(fleet=fleet) for fleet, own in fleets.items())
    header, rows = table[[*names[:2], "fleet", *names[2:]]].to_csv(index=False).split("\n", 1)
    printed = imported(
        {"hake.txt": f'## A data file\n## with "obs", "fleet"\n{header}\n## 1988,1989,1,5,1\n##1989,1990,1,6,1\n{rows}'}
    )
    catch, spring, autumn, effort = loaded("hake").base.data.problem.series
    assert list(catch.start) == [y for y in year if y != 1995]
    assert list(spring.start) == [y + 0.25 for y in year if y != 1991]
    assert (autumn.name, autumn.start[0], autumn.sd_factor[5]) == ("Fleet 7", 1990.75, pytest.approx(0.15))
    assert list(effort.end) == list(year + 1)
    assert "In the catch, 0 means not known" in printed


@pytest.mark.parametrize(
    "layout", [{"index": False}, {}, {"sep": " ", "index_label": False}], ids=["plain", "write.csv", "write.table"]
)
def test_spict_s_columns_may_differ_in_length(layout, imported):
    quarters = pd.DataFrame({"timeC": 1990 + np.arange(32) / 4, "obsC": np.arange(32) + 50.5}).drop(9)
    late = pd.DataFrame({"timeI2": TABLE["year"][:5] + 3.75, "obsI2": TABLE["cpue"][:5], "stdevfacI2": 2})
    early = pd.DataFrame({"timeI1": TABLE["year"][:8], "obsI1": TABLE["cpue"][:8] * 2})
    table = pd.concat([quarters.reset_index(drop=True), early, late], axis=1)
    printed = imported({"sprat.csv": table.set_axis(table.index + 1).to_csv(na_rep="NA", **layout)})
    catch, first, second = loaded("sprat").base.data.problem.series
    assert list(catch.end - 0.25) == list(quarters["timeC"])
    assert list(catch.value) == list(quarters["obsC"])
    assert (list(first.start), list(second.start)) == (list(early["timeI1"]), list(late["timeI2"]))
    assert list(second.sd_factor) == [2] * 5
    assert "the longer steps are gaps" in printed


def test_a_stock_whose_code_starts_as_a_device_of_windows_does_gets_another_id(book, imported):
    imported({"Catch.csv": cmsy_catches().query("Stock == '1'").assign(Stock="con.27.7")})
    assert list(loaded("con-27-7").base.data.catch) == list(TABLE["catch"])


def test_cmsy_s_limits_with_a_decimal_comma(imported):
    ids = "Stock;Resilience;r.low;r.hi\n1;High;0,6;1,125\n"
    imported({"ID.csv": ids, "Catch.csv": cmsy_catches().query("Stock == '1'")})
    assert loaded("1").base.settings.cmsy.r == [0.6, 1.125]
