import json

import jsonschema
import pytest
import yaml

import stockbook
from helpers import ROOT, command, write_stock
from stockbook.assessments.kinds import KINDS
from stockbook.publish import reference, scaffold
from stockbook.publish.project import Project

JUMBO = (ROOT / "parameters" / "jumbo-squid.yml").read_text(encoding="utf-8")
JUMBO = JUMBO.replace("data/jumbo-squid.csv", (ROOT / "parameters/data/jumbo-squid.csv").as_posix())


def load(folder, old="", new="", encoding="utf-8"):
    assert old in JUMBO
    (folder / "p.yml").write_bytes(JUMBO.replace(old, new, 1).encode(encoding))
    return stockbook.load(folder / "p.yml")


def line_of(text):
    return JUMBO[: JUMBO.index(text)].count("\n") + 1


BOMB = "a: &a [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{b}: &{b} [{', '.join([f'*{a}'] * 9)}]\n" for a, b in zip("abcdefg", "bcdefgh")
)
FAULTS = [
    ("initial_biomass", "inital_biomass", "Did you mean 'initial_biomass'"),
    ("  years: 15", "  yeers: 15", "projection.yeers: unknown key. Did you mean 'years'"),
    ("unit: t/day", "unti: t/day", r"data.indices\[1\].unti: unknown key. Did you mean 'unit'"),
    ("mean: 1.19, sd: 0.6", "mean: 1.19, sd: 0.6, mena: 1", "scenarios.sensitivity.priors.r.mena: .*'mean'"),
    ("mean: 1.19, sd: 0.6", "mean: 1.19, variance: 0.36", "priors.r.sd: this key is missing"),
    ("shape: schaefer", "seed: 2", "already set on line"),
    ("shape: schaefer", "shape: shaefer", "Did you mean 'schaefer'"),
    ("model: surplus-production", "model: surplus", "not a model kind"),
    ("format: 1", "format: 3", "newer stockbook"),
    ("dist: uniform, lower: 0.01", "dist: unifrom, lower: 0.01", "priors.r: a prior is a number"),
    ("lower: 100, upper: 800", "lower: 800, upper: 100", "must be below upper"),
    ("lower: 0.01, upper: 2.5", "lower: 0.01, upper: 2,5", "a comma splits a number"),
    ("lower: 0.0001, upper: 0.03", "lower: -7, upper: 0", "For logs use loguniform"),
    ("initial_biomass: 300", "initial_biomass: true", "expected a number"),
    ("initial_biomass: 300", "initial_biomass: 3,000", "expected a number"),
    ("initial_biomass: 300", "initial_biomass: 3000000", "initial_biomass: .* over ten times K"),
    ("lower: 100, upper: 800", "lower: 1000000, upper: 8000000", r"priors.K: K is typically over 1,000 times.*10\^4 t"),
    ("lower: 100, upper: 800", "lower: 40, upper: 60", "priors.K: no stock that these priors allow"),
    ("{dist: uniform, lower: 0.0001, upper: 0.03}", "{dist: normal, mean: 2e-5, sd: 0.8e-5}", "priors.q: .*needs a q"),
    ("[0.1, 0.2, 0.3,", "[10, 0.2, 0.3,", "less than or equal to 1"),
    ("  years: 15", "  years: 100000", "less than or equal to 100"),
    ("  years: 15", "\tyears: 15", "a tab"),
    ("seed: 1", "seed: !!python/object:os.system x", "needs quotes"),
    ("seed: 1", "seed: " + "[" * 500 + "]" * 500, "nested more than"),
    ("uniform, lower: 100, upper: 800", "lognormal, median: 4e5, sdlog: 1", "priors.K: K is typically over"),
    ("uniform, lower: 0.01, upper: 2.5", "lognormal, median: 40, sdlog: 0.5", "For 40% write 0.4"),
    ("column: cpue", "column: cpeu", r"data.indices\[1\].column: .*csv, row 1: there is no column 'cpeu'.*'cpue'"),
    ("jumbo-squid.csv", "jumbo-squib.csv", "data.file: .*no such file. Did you mean 'jumbo-squid.csv'"),
    ("  sensitivity:", "  base:", "is taken"),
]


@pytest.mark.parametrize(("old", "new", "message"), FAULTS, ids=[fault[1][:40] for fault in FAULTS])
def test_a_fault_names_the_file_the_line_and_the_fix(tmp_path, old, new, message):
    with pytest.raises(stockbook.InputError, match=f"p.yml, line {line_of(old)}: .*{message}"):
        load(tmp_path, old, new)


def test_an_alias_bomb_is_refused(tmp_path):
    with pytest.raises(stockbook.InputError, match="more than 50,000 values"):
        load(tmp_path, "seed: 1\n", BOMB)


def test_exponents_are_numbers_and_words_stay_words(tmp_path):
    assert load(tmp_path, "lower: 0.0001", "lower: 2e-5").base.settings.priors.q.lower == 2e-5
    assert load(tmp_path, "title: Jumbo squid, Southeast Pacific", "title: no").title == "no"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_unicode_is_read(tmp_path, encoding):
    assert load(tmp_path, "Jumbo squid, Southeast Pacific", "茎柔鱼 Pêche", encoding).title == "茎柔鱼 Pêche"


@pytest.mark.parametrize(("title", "encoding"), [("茎柔鱼", "gbk"), ("Кальмар", "cp1251"), ("Pêche", "cp1252")])
def test_a_code_page_is_not_guessed(tmp_path, title, encoding):
    with pytest.raises(stockbook.InputError, match=f"line {line_of('title')}: .*Save the file again as UTF-8"):
        load(tmp_path, "Jumbo squid, Southeast Pacific", title, encoding)


def test_check_lists_all_faults_at_once(tmp_path):
    scaffold.init(tmp_path, empty=False)
    for file, old, new in [
        ("illex.yml", "shape:", "shap:"),
        ("illex.yml", "years: 10", "years: ten"),
        ("data/illex.csv", "54.0406", "-1"),
        ("mackerel.yml", "cost:", "costs:"),
    ]:
        path = tmp_path / "parameters" / file
        path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    errors = command("check", tmp_path, expect=2).stderr
    for expected in (
        "shap: unknown key",
        "projection.years: expected a whole number",
        "illex.csv, row 4",
        "economics.costs",
    ):
        assert expected in errors
    assert not (tmp_path / "_build").exists()


def test_the_schema_and_the_reference_are_current():
    assert (ROOT / reference.PAGE).read_text(encoding="utf-8") == reference.page()
    stored, made = json.loads((ROOT / scaffold.SCHEMA).read_bytes()), json.loads(reference.schema())
    keys = [{name: sorted(entry.get("properties", [])) for name, entry in s["$defs"].items()} for s in (stored, made)]
    assert keys[0] == keys[1]


def test_the_schema_accepts_every_shipped_and_starter_file_and_no_misspelling(tmp_path):
    scaffold.init(tmp_path, empty=False)
    for kind in KINDS:
        scaffold.new(Project(tmp_path), f"my-{kind}", kind)
    validator = jsonschema.Draft202012Validator(json.loads((tmp_path / scaffold.SCHEMA).read_bytes()))
    for path in Project(tmp_path).parameter_files():
        values = json.loads(json.dumps(yaml.safe_load(path.read_bytes()), default=str))
        validator.validate(values)
        assert not validator.is_valid(values | {"sead": 1})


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
    with pytest.raises(stockbook.InputError, match="needs a q"):
        stockbook.load(write_stock(tmp_path, priors={"q": {"dist": "uniform", "lower": 100, "upper": 1000}}))
