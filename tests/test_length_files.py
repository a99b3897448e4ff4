"""What a length file may hold that is not a measured fish in an even bin of the stated unit."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import stockbook
from helpers import ROOT, one, rows, write_yaml
from stockbook.inputs.length_samples import Lengths

LIFE = {"Linf": 60, "k": 0.2, "M": 0.3, "L50": 32, "L95": 38, "max_age": 18}
WIDE = {"layout": "wide", "bins": "lower-edges"}
SINGLE = {"layout": "fish", "bin_width": 2}


def caught(count, seed=1):
    """Lengths from a steady stock at F = 0.15, whose fish each have their own Linf."""
    rng = np.random.default_rng(seed)
    Linf, age = 60 * rng.normal(1, 0.1, 20 * count), rng.exponential(1 / 0.3, 20 * count)
    length = Linf * (1 - np.exp(-0.2 * age))
    fished_years = np.maximum(age + np.log(1 - 24 / Linf) / 0.2, 0)
    kept = rng.random(len(age)) < np.exp(-0.15 * fished_years) / (1 + 19 ** ((24 - length) / 5))
    return length[kept][:count]


FISH = caught(3000)
EVEN = np.arange(8, 80, 2)


def binned(edges, fish=FISH):
    return pd.DataFrame({"length": edges, "2024": np.histogram(fish, np.append(edges, 200))[0]})


def single(fish=FISH, **columns):
    return pd.DataFrame({"year": 2024, "length": np.round(fish, 1)} | columns)


def load(folder, table, keys=WIDE, methods=("lbspr",), life=LIFE):
    table.to_csv(folder / "l.csv", index=False)
    data = {"lengths": {"file": "l.csv", "unit": "cm"} | keys, "simulated": True}
    values = {"format": 1, "title": "s", "model": "data-limited", "methods": list(methods), "data": data}
    return stockbook.load(write_yaml(folder / "s.yml", values | {"life_history": life}))


def answers(*arguments, **keys):
    return rows(stockbook.run(load(*arguments, **keys)), "methods").set_index("method")


def with_cell(table, row, column, value):
    table = table.astype(object)
    table.loc[row, column] = value
    return table


UNEVEN = np.append(np.arange(8, 35), np.arange(35, 80, 5))
TO_44 = binned(np.arange(8, 45, 2))


@pytest.fixture(scope="module")
def in_full(tmp_path_factory):
    return answers(tmp_path_factory.mktemp("full"), binned(EVEN), methods=["lbspr", "lime"])["estimate"]


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (binned(UNEVEN), WIDE | {"uneven": True}),
        (
            binned(UNEVEN).assign(length=UNEVEN + np.diff(UNEVEN, append=80) / 2),
            WIDE | {"uneven": True, "bins": "midpoints"},
        ),
        (with_cell(TO_44, len(TO_44) - 1, "length", "44+"), WIDE),
        (
            with_cell(TO_44.assign(length=TO_44["length"] + 1), len(TO_44) - 1, "length", "≥44"),
            WIDE | {"bins": "midpoints"},
        ),
        (TO_44, WIDE),
        (with_cell(binned(np.append(0, EVEN[6:])), 0, "length", "<20"), WIDE),
    ],
    ids=["uneven", "uneven midpoints", "plus", "plus among midpoints", "unmarked plus", "minus"],
)
def test_wide_and_open_classes_give_the_answer_of_the_full_lengths_or_none(tmp_path, in_full, table, keys):
    found = answers(tmp_path, table, keys, ["lbspr", "lime", "lbb", "lbra"])
    assert list(found["estimate"][:2]) == pytest.approx(list(in_full), abs=0.05)
    assert found["verdict_text"][2:].str.contains("bins of one width").all()
    assert found["estimate"][2:].isna().all()


def test_raised_counts_are_no_surer_than_the_fish_behind_them(tmp_path):
    few = binned(EVEN, FISH[:150])
    raised = few.assign(**{"2024": 21_000 * few["2024"]})
    plain, stated, unstated, one_trip = (
        answers(tmp_path, table, WIDE | keys).iloc[0]
        for table, keys in ((few, {}), (raised, {"measured": 150}), (raised, {}), (few, {"hauls": {2024: 2}}))
    )
    assert list(stated[["estimate", "lower", "upper"]]) == pytest.approx(
        list(plain[["estimate", "lower", "upper"]]), rel=0.01
    )
    assert "not known" in unstated["verdict_text"] and "not known" not in stated["verdict_text"]
    assert unstated["lower"] < 1.02 * plain["lower"]
    assert one_trip["lower"] < 0.9 * plain["lower"]


def test_other_units_and_types_of_length_are_converted(tmp_path):
    keys = SINGLE | {"unit": "in", "bin_width": 1, "length": "FL", "conversion": 1.1}
    table = single(FISH / 2.54 / 1.1).rename(columns={"length": "FL"})
    samples = load(tmp_path, table, keys, life=LIFE | {"length_type": "total"}).base.data.samples
    assert samples.fish[0].mean() == pytest.approx(FISH.mean(), rel=1e-3)
    assert samples.width == pytest.approx(2.54 * 1.1)


def test_the_example_in_the_docs(tmp_path):
    page = (ROOT / "docs" / "length-files.md").read_text(encoding="utf-8")
    (tmp_path / "data").mkdir()
    single().to_csv(tmp_path / "data" / "lengths.csv", index=False)
    keys = {"format": 2, "title": "t", "model": "data-limited", "methods": ["lbb"]}
    path = write_yaml(tmp_path / "p.yml", keys | yaml.safe_load(page.split("```")[1].removeprefix("yaml")))
    assert stockbook.load(path).base.data.lengths.counts.sum() == len(FISH)


def by_year(*tables):
    return pd.concat([tables[0]["length"], *(t["2024"].rename(str(2020 + i)) for i, t in enumerate(tables))], axis=1)


HALVES = binned(EVEN, FISH[:1500]), binned(EVEN, FISH[1500:])


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (binned(UNEVEN), WIDE, "from the class at 35 to that at 40.*uneven: true"),
        (binned(UNEVEN, FISH[:120]), WIDE | {"bin_width": 1}, "from the class at 35 to that at 40"),
        (single(5 * np.round(FISH / 5)), SINGLE | {"bin_width": 1}, "Raise it to 5"),
        (with_cell(single(), 3, "length", 99), SINGLE, "row 5.*99 looks like a code"),
        (with_cell(single(), 3, "length", 0), SINGLE, "row 5.*length of 0"),
        (with_cell(single(), 3, "length", 342), SINGLE, "row 5.*Check its unit"),
        (with_cell(single(), 3, "length", "60+"), SINGLE, "row 5.*not a measured length"),
        (with_cell(single(year="2024-03-01"), 3, "length", "60+"), SINGLE, "row 5.*not a measured length"),
        (single(year=45352), SINGLE, "row 2.*count of days"),
        (pd.concat([pd.DataFrame({"length": ["mm"]}), single()]).iloc[:, ::-1], SINGLE, "the header says mm"),
        (with_cell(binned(EVEN), 3, "length", "14-16"), WIDE, "row 5.*its lower edge, 14"),
        (with_cell(binned(EVEN), 3, "2024", 999), WIDE, "row 5.*999.* looks like a code"),
        (single(FISH[:4], count=[1, 7, 2, 1]), SINGLE, "row 3.*layout: long"),
        (single(FISH[:4], unit=["cm", "cm", "mm", "cm"]), SINGLE, "row 4.*this says mm"),
        (single(FISH[:4], species=["cod", "cod", "ling", "cod"]), SINGLE, "row 4.*where: {species"),
        (single(FISH[:4], length_type=["TL", "FL", "TL", "TL"]), SINGLE, "row 3.*'FL' cannot be added to 'TL'"),
        (single().rename(columns={"length": "length_mm"}), SINGLE | {"length": "length_mm"}, "says mm"),
        (binned(EVEN), WIDE | {"length_type": "fork"}, "total length over fork length"),
        (binned(EVEN).assign(**{"2024-03": HALVES[0]["2024"], "2024-09": HALVES[1]["2024"]}), WIDE, "there twice"),
        (binned(EVEN), WIDE | {"measured": {2023: 100}}, "no number for 2024"),
        (binned(EVEN), WIDE | {"hauls": 5000}, "more hauls than fish"),
    ],
)
def test_what_is_not_a_measured_fish_is_refused(tmp_path, table, keys, message):
    with pytest.raises(stockbook.InputError, match=message):
        load(tmp_path, table, keys, life=LIFE | {"length_type": "total"})


def heaped(fish):
    return np.where(np.arange(len(fish)) % 4 == 0, 5 * np.round(fish / 5), fish)


SMALL = np.arange(0, 80, 2)


@pytest.mark.parametrize(
    ("table", "keys", "name", "rejects"),
    [
        (TO_44, WIDE, "last_class", False),
        (binned(EVEN).assign(**{"2024": lambda t: t["2024"] / 30}), WIDE, "raised_counts", False),
        (single(heaped(FISH)), SINGLE | {"bin_width": 1}, "heaped_lengths", False),
        (binned(np.arange(8, 80), 5 * np.round(FISH / 5)), WIDE, "heaped_lengths", True),
        (single(np.append(FISH, [3.1, 4.2])), SINGLE, "stray_lengths", False),
        (single(np.append(FISH, 104)), SINGLE, "stray_lengths", False),
        (with_cell(binned(EVEN), 12, "2024", ""), WIDE, "empty_class", False),
        (single(sex=["F", "M"] * 1500), SINGLE, "pooled_rows", False),
        (by_year(*HALVES, HALVES[1]), WIDE, "repeated_years", False),
        (by_year(binned(SMALL, FISH[:900]), binned(SMALL), binned(SMALL, FISH / 2.54)), WIDE, "odd_year", True),
        (single(FISH / 2.54), SINGLE | {"bin_width": 1}, "reaches_Linf", True),
        (binned(EVEN), WIDE | {"length_type": "fork"}, "length_type", False),
    ],
)
def test_what_may_not_be_gets_a_named_check(tmp_path, table, keys, name, rejects):
    found = one(stockbook.run(load(tmp_path, table, keys)), "checks", check=name)
    assert (found["passed"], found["if_failed"] == "rejected") == (False, rejects)


def test_sound_samples_fail_none_of_those_and_a_stray_fish_moves_nothing(tmp_path):
    clean = load(tmp_path, single(), SINGLE).base.data
    assert clean.length_checks == []
    assert load(tmp_path, by_year(*HALVES)).base.data.length_checks == []
    strayed = load(tmp_path, single(np.append(FISH, [3.1, 104])), SINGLE).base.data
    assert list(strayed.samples.fish[0]) == list(clean.samples.fish[0])
    assert strayed.samples.sizes[0] == pytest.approx(3000)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(1, 10) | st.just(np.inf)), max_size=4))
def test_merging_classes_loses_no_fish_and_leaves_them_apart(merges):
    samples = Lengths(np.array([2024]), np.arange(10) + 0.5, np.arange(10.0)[None], np.ones((1, 10), bool))
    for lower, width in merges:
        samples = samples.merged(lower, lower + width)
    starts = samples.class_starts(samples.midpoints)
    assert np.add.reduceat(samples.counts[0], starts) == pytest.approx(np.add.reduceat(np.arange(10), starts))
    assert all(one[1] <= following[0] for one, following in zip(samples.spans, samples.spans[1:]))


def shared_case(name, folder, **keys):
    source = ROOT.parent / "shared" / "cases" / name
    if not source.exists():
        pytest.skip("the cases are not beside the project")
    values = yaml.safe_load((shutil.copytree(source, folder, dirs_exist_ok=True) / "stock.yml").read_text("utf-8"))
    values["data"]["lengths"] |= keys
    return one(stockbook.run(write_yaml(folder / "stock.yml", values | {"as_of": 2025})), "methods")


def test_the_three_cases(tmp_path):
    with pytest.raises(stockbook.InputError, match="class at 35"):
        shared_case("uneven-length-bins", tmp_path)
    for found in (shared_case("uneven-length-bins", tmp_path, uneven=True), shared_case("length-plus-group", tmp_path)):
        assert found["estimate"] == pytest.approx(0.484, abs=0.04)
        assert not found["advice"].startswith("Reduce")
    raised = shared_case("raised-length-counts", tmp_path)
    assert (raised["status"], raised["advice"]) == ("Status unclear", "Do not increase fishing")
    assert raised["lower"] < 0.377
