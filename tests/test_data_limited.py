"""The nine methods, with nothing from outside."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import stockbook
from helpers import ROOT, estimate, one, rows, simulate, write_yaml
from stockbook.assessments.data_limited import lime, simulation, trial
from stockbook.assessments.data_limited.settings import CATCH_METHODS
from stockbook.inputs.files import DataFiles
from stockbook.inputs.lengths import LengthFile
from stockbook.models import age_structured, operating, stock_reduction
from stockbook.models.lbra import Cohort
from stockbook.models.lime import Work, joint, linear_forms, penalties

LIFE = operating.Life(Linf=70, k=0.12, M=0.18, L50=40, L95=47)
STOCK = operating.simulate_fishery(LIFE, "heavy", np.random.default_rng(1))
KNOWN = trial.known_life_history(LIFE, STOCK.truth["Fmsy"])
YEARS = 1950 + np.arange(operating.YEARS)
CATCH = {"file": "c.csv", "catch": {"column": "catch", "unit": "t"}}
LENGTHS = {"lengths": {"file": "l.csv", "layout": "wide", "unit": "cm", "bins": "midpoints"}}


def file_for(folder, methods, catch=STOCK.catch, counts=STOCK.counts, scale=1, data=CATCH | LENGTHS, **keys):
    pd.DataFrame({"year": 1950 + np.arange(len(catch)), "catch": catch}).to_csv(folder / "c.csv", index=False)
    pd.DataFrame(counts.T, scale * STOCK.lengths, YEARS[-len(counts) :]).rename_axis("length").to_csv(folder / "l.csv")
    values = {
        "format": 1,
        "title": "d",
        "model": "data-limited",
        "methods": methods,
        "data": data,
        "life_history": KNOWN,
        "as_of": 1990,
    }
    return write_yaml(folder / "d.yml", values | keys)


def run(*arguments, **keys):
    return stockbook.run(file_for(*arguments, **keys))


def latest(result, quantity, **where):
    return rows(result, "estimates", quantity=quantity, **where).iloc[-1]


def test_the_shipped_simulated_stock_is_the_operating_model_s():
    inputs = stockbook.load(ROOT / "parameters" / "data-limited.yml").base.data
    assert inputs.catch == pytest.approx(2 * STOCK.catch, abs=1e-4)
    assert inputs.settings.truth == pytest.approx(
        {"MSY": 2, "SPR": STOCK.truth["SPR"], "B_K": STOCK.truth["B_K"]}, abs=1e-3
    )


def test_the_operating_model_imports_no_estimator():
    source = (ROOT / "core/stockbook/models/operating.py").read_text(encoding="utf-8")
    assert [line for line in source.splitlines() if "stockbook" in line] == ["from stockbook.arrays import Array"]


@pytest.mark.parametrize("method", ["catch_msy", "cmsy"])
def test_range_methods_recover_the_msy_of_a_schaefer_stock(tmp_path, method):
    table = simulate(years=45)
    end = float(table["true_B"].iloc[-1]) / 1000
    options = {
        "r": [0.3, 0.8],
        "start": [0.9, 1],
        "end": [end - 0.05, end + 0.05],
        "intermediate": {"year": 1975, "depletion": [0.2, 0.45]},
    }
    assert estimate(run(tmp_path, [method], table["catch"], data=CATCH, as_of=1995, **{method: options}), "MSY")[
        "estimate"
    ] == pytest.approx(125, rel=0.1)


@pytest.mark.parametrize(
    "options", [{"dbsra": {"Fmsy_M": 0.9}}, {"sss": {"steepness": 0.75}}, {"sss": {"steepness": 0.75, "form": "mcmc"}}]
)
def test_reductions_recover_msy_given_the_true_depletion(tmp_path, options):
    depletion = {"dist": "lognormal", "median": STOCK.truth["B_K"], "sdlog": 0.1}
    assert estimate(run(tmp_path, list(options), depletion=depletion, **options), "MSY")["estimate"] == pytest.approx(
        1, rel=0.25
    )


@pytest.mark.parametrize(("start", "end", "years"), [(1, 0.4, 40 + 0.6 / 0.032), (0.3, 0.6, 40 - 0.3 / 0.032)])
def test_dcac_by_hand_for_a_stock_that_fell_and_one_that_grew(tmp_path, start, end, years):
    result = run(
        tmp_path,
        ["dcac"],
        depletion=end,
        life_history={"M": 0.1},
        dcac={"start_depletion": start, "Fmsy_M": 0.8, "Bmsy_K": 0.4},
    )
    assert estimate(result, "sustainable_catch")["estimate"] == pytest.approx(STOCK.catch.sum() / years)


@given(st.floats(0.06, 0.9))
def test_the_exponent_gives_back_bmsy_over_k(phi):
    n = stock_reduction.exponent(np.array([phi]))[0]
    assert n ** (1 / (1 - n)) == pytest.approx(phi, rel=1e-5)


def test_a_catch_of_msy_holds_the_age_structured_stock_at_its_msy_level():
    ages = np.arange(21)
    mature = 1 / (1 + np.exp(4 - ages))
    schedules = age_structured.Schedules(mature * ages * (ages > 0), ages + 0.5, mature)
    one_draw = [np.array([value]) for value in (0.2, 0.7, 1000.0)]
    points = age_structured.run(schedules, *one_draw, np.zeros(1), True)[1][0]
    held, lost = (
        age_structured.run(schedules, *one_draw, np.full(6000, share * points[age_structured.MSY]), False)[0][0]
        for share in (0.99999, 1.01)
    )
    assert held[-1] == pytest.approx(points[age_structured.SMSY] / points[age_structured.S0], rel=0.015)
    assert np.isnan(lost[-1])


@pytest.mark.parametrize("method", ["catch_msy", "cmsy", "dcac", "dbsra", "sss"])
def test_the_unit_of_catch_only_scales_the_answer_and_more_fish_left_means_more(tmp_path, method):
    small, large = (run(tmp_path, [method], scale * STOCK.catch, data=CATCH) for scale in (1, 1e4))
    assert one(large, "methods")["estimate"] == pytest.approx(1e4 * one(small, "methods")["estimate"], rel=1e-3)
    moved = rows(small, "depletion_sensitivity")["estimate"].dropna()
    assert moved.iloc[-1] > moved.iloc[0]


def test_no_viable_draw_is_a_rejection_in_words(tmp_path):
    result = run(
        tmp_path,
        ["catch_msy", "cmsy"],
        **{method: {"K": [1, 2], "r": [0.01, 0.02]} for method in ("catch_msy", "cmsy")},
    )
    assert list(rows(result, "methods")["verdict"]) == ["rejected"] * 2
    assert "Only 0 of 100,000 draws were viable" in one(result, "summary")["verdict_text"]


@pytest.mark.parametrize(("M", "applies"), [(0.2, "yes"), (0.21, "doubtful"), (0.41, "no")])
def test_dcac_s_limit_on_m(tmp_path, M, applies):
    result = run(tmp_path, ["dcac"], data=CATCH, life_history={"M": M})
    assert one(result, "chooser", method="dcac")["applies"] == applies
    assert (one(result, "summary")["verdict"] == "rejected") == (applies == "no")
    assert "Needs data.lengths" in one(result, "chooser", method="lbb")["reason"]


def test_short_and_rising_catches_are_named(tmp_path):
    failed = rows(run(tmp_path, ["catch_msy"], np.arange(1.0, 9), data=CATCH), "checks", passed=False)
    assert {"catch_years", "catch_peaked"} <= set(failed["check"])


@pytest.mark.parametrize(("data", "method"), [(CATCH, "dcac"), (CATCH | LENGTHS, "lbra")])
def test_the_chooser_prefers_one_method_and_one_of_lengths_where_there_are_any(tmp_path, data, method):
    preferred = one(run(tmp_path, [method], data=data), "chooser", preferred=True)
    assert (preferred["method"] in CATCH_METHODS) == (data is CATCH)
    assert "did best on simulated stocks" in preferred["reason"]


def steady_lengths(method, F):
    """Expected counts under a constant F, for a population that meets the method's own assumptions."""
    step = 1 if method == "lime" else 0.01
    ages = np.arange(0, 30 if method == "lbra" else 60, step)[:, None]
    scores = np.linspace(-2.5, 2.5, 201)
    length = 70 * (1 - np.exp(-0.12 * ages)) * (1 + (0.1 if method in ("lbspr", "lime") else 0) * scores)
    selected, share = 1 / (1 + 19 ** ((30 - length) / 4)), stats.norm.pdf(scores)
    if method == "lime":
        selected = np.average(selected, axis=1, weights=share)[:, None]
    Z = (0.18 + F * selected) * step
    caught = share * selected * np.exp(Z - np.cumsum(Z, axis=0))
    counts = np.histogram(length, np.append(STOCK.lengths - 1, STOCK.lengths[-1] + 1), weights=caught)[0]
    return np.tile(np.rint(5000 * counts / counts.sum()), (3, 1))


@pytest.mark.parametrize("F", [0.1, 0.3])
@pytest.mark.parametrize(
    ("method", "options", "quantity"),
    [
        ("lbspr", {}, "F_M"),
        ("lime", {"composition": "multinomial"}, "F"),
        ("lbb", {"Linf": 70}, "Z_k"),
        ("lbra", {"full_selection": 36}, "Z"),
    ],
)
def test_length_methods_recover_mortality_in_any_unit(tmp_path, method, options, quantity, F):
    truth = {"F_M": F / 0.18, "F": F, "Z_k": (F + 0.18) / 0.12, "Z": F + 0.18}[quantity]
    keys = {"counts": steady_lengths(method, F), method: options}
    found = latest(run(tmp_path, [method], data=LENGTHS, **keys), quantity)["estimate"]
    assert found == pytest.approx(truth, rel=0.1)
    in_mm = {"lengths": LENGTHS["lengths"] | {"unit": "mm"}}
    assert latest(run(tmp_path, [method], scale=10, data=in_mm, **keys), quantity)["estimate"] == pytest.approx(
        found, rel=0.02
    )


@pytest.mark.parametrize("form", ["groups", "ages"])
def test_lbspr_and_the_operating_model_agree_when_recruitment_is_steady(tmp_path, monkeypatch, form):
    for name, value in {"RECRUITMENT_SD": 0, "STEEPNESS": 1, "SAMPLE_SIZE": 100_000}.items():
        monkeypatch.setattr(operating, name, value)
    stock = operating.simulate_fishery(LIFE, "light", np.random.default_rng(1))
    result = run(tmp_path, ["lbspr"], counts=stock.counts[-1:], data=LENGTHS, lbspr={"form": form})
    assert latest(result, "SPR")["estimate"] == pytest.approx(stock.truth["SPR"], abs=0.05)


def test_lime_s_derivatives_and_its_laplace_integral(tmp_path):
    path = file_for(tmp_path, ["lime"], counts=STOCK.counts[-3:], lime={"steepness": 0.6, "convention": "package"})
    model = lime.build(stockbook.load(path).base.data)[0]
    size = len(model.rho)
    fixed = np.log([0.3, 0.25, 0.35, 36, 8, 0.5, 0.2, 40, 1])
    forms, work = next(linear_forms(model.data, fixed[None])), Work.of(model.data)
    gradient, hessian, constant = work.gradient, work.hessian, penalties(model.data, fixed[None])[0] + model.constant
    laplace = model.marginal(fixed, move=True)

    def nll(rho):
        return joint(model.data, fixed, forms, rho, True, work) + constant

    nll(model.rho)
    proposal = stats.multivariate_t(model.rho, np.linalg.inv(hessian + np.tril(hessian, -1).T), df=8, seed=1)
    weights = [np.exp(laplace - nll(rho) - proposal.logpdf(rho)) for rho in proposal.rvs(3000)]
    assert np.mean(weights) == pytest.approx(1, rel=0.05)
    point, numeric = model.rho + 0.3, []
    for shift in 1e-5 * np.eye(size):
        (up, slope_up), (down, slope_down) = ((nll(point + s), gradient.copy()) for s in (shift, -shift))
        numeric.append(np.append((slope_up - slope_down) / 2e-5, (up - down) / 2e-5))
    nll(point)
    assert np.array(numeric) == pytest.approx(
        np.column_stack([hessian + np.tril(hessian, -1).T, gradient]), rel=1e-4, abs=1e-4
    )


@given(st.floats(0.1, 3))
def test_lbra_reduces_to_beverton_and_holt(Z):
    mean = (0.3 * 100 + Z * 40) / (0.3 + Z)
    assert Cohort(100, 0.3, 0, 110, 40, 50).total_mortality(np.array([mean]))[0] == pytest.approx(Z, rel=2e-4)


def test_lbb_feeds_cmsy(tmp_path):
    result = run(tmp_path, ["cmsy", "lbb"], counts=STOCK.counts[-3:], cmsy={"end": "lbb"})
    assert one(result, "priors", method="cmsy", parameter="end")["source"] == "LBB"
    assert latest(result, "B_Bmsy", method="cmsy")["estimate"] / 2 == pytest.approx(
        latest(result, "B_K", method="lbb")["estimate"], abs=0.12
    )


def test_poor_samples_get_warnings_that_name_the_consequence(tmp_path):
    counts = np.rint(STOCK.counts[-4:] * np.array([1, 0, 0.05, 1])[:, None])
    result = run(tmp_path, ["lbspr"], counts=counts, life_history=KNOWN | {"Linf": 55})
    for check, words in {"empty_years": "1987", "sample_size": "1988, so", "above_Linf": "the stock healthier"}.items():
        assert words in one(result, "checks", check=check, passed=False)["finding"]


def read_lengths(folder, text, **keys):
    (folder / "l.csv").write_text(text)
    return LengthFile.model_validate({"file": "l.csv", "unit": "cm"} | keys).read(DataFiles(folder), "cm")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("year,length,count\n2001,11,2\n2001,15,1\n2002,13,1\n", {"layout": "long", "bins": "midpoints"}),
        (
            "Length;2001;2002;Remarks\n100;2;0;\n120;;1;torn\n140;1;0;\n",
            {"layout": "wide", "bins": "lower-edges", "unit": "mm"},
        ),
        (
            "length,2001-03-01,2001-09-01,5 May 2002\n11,1,1,0\n13,0,0,1\n15,0,1,0\n",
            {"layout": "wide", "bins": "midpoints"},
        ),
        ("year,length\n2001,10\n2001,11.9\n2002-06-01,12\n2001,15.2\n", {"layout": "fish", "bin_width": 2}),
    ],
)
def test_every_layout_gives_the_same_lengths(tmp_path, text, keys):
    found = read_lengths(tmp_path, text, **keys)
    assert (list(found.years), list(found.midpoints), found.counts.tolist()) == (
        [2001, 2002],
        [11, 13, 15],
        [[2, 0, 1], [0, 1, 0]],
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2001,11,5", "row 5.*already in row 2"),
        ("2002,17,-1", "row 5.*negative"),
        ("2002,18,1", "off the bins"),
        ("spring,17,1", "row 5.*not a year"),
    ],
)
def test_bad_lengths_are_refused(tmp_path, row, message):
    with pytest.raises(stockbook.InputError, match=message):
        read_lengths(
            tmp_path, f"year,length,count\n2001,11,2\n2001,15,1\n2002,13,1\n{row}\n", layout="long", bins="midpoints"
        )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"life_history": {}}, "lbspr needs life_history.Linf"),
        ({"scale": 10}, "Check this unit"),
        ({"depletion": 40}, "not 40"),
    ],
)
def test_bad_settings_are_refused(tmp_path, keys, message):
    with pytest.raises(stockbook.InputError, match=message):
        stockbook.load(file_for(tmp_path, ["lbspr"], **keys))


def test_the_simulation_test_is_the_same_in_place_and_through_the_executor(tmp_path, monkeypatch):
    path = file_for(tmp_path, ["dcac", "lbspr"], simulation={"replicates": 3, "fishing": ["light", "heavy"]})
    in_place = stockbook.run(path).tables["simulation"]
    monkeypatch.setattr(simulation, "MOST_RUN_IN_PLACE", 0)
    pd.testing.assert_frame_equal(stockbook.run(path).tables["simulation"], in_place)
    assert (in_place["error"] >= in_place["bias"].abs() - 1e-12).all()
    assert (in_place["bias_se"] > 0).all()


def test_fixed_inputs_give_no_interval_and_dcac_stops_at_the_depletion_year(tmp_path):
    fixed = {"Fmsy_M": 0.8, "Bmsy_K": 0.4}
    result = run(
        tmp_path,
        ["dbsra", "dcac"],
        depletion=0.4,
        depletion_year=1979,
        life_history=KNOWN | {"M": 0.1},
        dbsra=fixed,
        dcac=fixed,
    )
    assert "95%" not in "".join(rows(result, "methods")[["status_text", "advice_text"]].sum())
    assert estimate(result, "sustainable_catch")["estimate"] == pytest.approx(
        STOCK.catch[:30].sum() / (30 + 0.6 / 0.032)
    )


def test_a_sample_s_name_cannot_hide_its_fish_and_counts_are_never_ignored(tmp_path):
    text = "sample,year,length\nA,2001,10\n#2,2001,20\nTotal-2,2001,30\n"
    assert read_lengths(tmp_path, text, layout="fish", bin_width=2).counts.sum() == 3
    with pytest.raises(ValueError, match="only a long table"):
        read_lengths(tmp_path, text, layout="fish", bin_width=2, count="n")


def test_an_m_that_comes_from_the_maximum_age_is_marked_as_a_default(tmp_path):
    life = {key: value for key, value in KNOWN.items() if key != "M"}
    path = file_for(tmp_path, ["lbspr", "lime"], counts=STOCK.counts[-1:], data=LENGTHS, life_history=life)
    result = stockbook.run(path)
    for method, name in (("lbspr", "M_k"), ("lime", "M")):
        assert one(result, "priors", method=method, parameter=name)["source"] == "default"
        assert one(result, "priors", method=method, parameter="Linf")["source"] == "parameter file"
