"""The length methods' intervals and biases, the choice of the lead method, and the advice that follows."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockbook
from helpers import ROOT, one, rows, write_yaml
from stockbook.assessments.data_limited import skill, trial
from stockbook.assessments.data_limited.inputs import Inputs
from stockbook.assessments.data_limited.methods import METHODS, apply
from stockbook.assessments.data_limited.settings import CATCH_METHODS, LENGTH_METHODS, DataLimitedSettings
from stockbook.inference import newton, propagation
from stockbook.inputs.length_samples import Lengths
from stockbook.models import catch_at_length, operating
from stockbook.models.lbspr import Biology, GrowthGroups
from stockbook.report.parts import blocks

LIFE = operating.Life(Linf=70, k=0.12, M=0.18, L50=40, L95=47)
STOCK = operating.simulate_fishery(LIFE, "heavy", np.random.default_rng(1))
KNOWN = trial.known_life_history(LIFE, STOCK.truth["Fmsy"])
NO_ERROR = dict.fromkeys(["Linf", "M_k", "L50", "length_cv", "recruitment", "fishing", "within_haul"], 0)


def fit(method, life=KNOWN, stock=STOCK, years=4, **keys):
    described = {"format": 1, "title": "-", "model": "data-limited", "methods": [method], "data": {}}
    settings = DataLimitedSettings.model_validate(described | {"life_history": life, "lime": {"starts": 1}} | keys)
    counts = stock.counts[-years:]
    samples = Lengths(2000 + np.arange(years), stock.lengths, counts, np.ones(counts.shape, bool))
    return apply(method, Inputs(settings, lengths=samples, thorough=False), np.random.default_rng(1))


def log_width(found):
    return np.log(found.headline["upper"] / found.headline["lower"])


def test_newton_finds_each_problem_s_minimum_along_a_curved_valley():
    a = np.array([0.5, 1.0, -1.5])

    def rosenbrock(points, problems):
        return (a[problems] - points[:, 0]) ** 2 + 100 * (points[:, 1] - points[:, 0] ** 2) ** 2

    assert newton.minimise(rosenbrock, np.zeros((3, 2)), 1e-12)[0] == pytest.approx(
        np.column_stack([a, a**2]), abs=1e-3
    )


@pytest.mark.parametrize("rho", [-0.6, 0, 0.6])
def test_propagation_gives_the_exact_limits_of_a_product_of_lognormals(rho):
    sd, correlation, centre = np.array([0.1, 0.3]), np.array([[1, rho], [rho, 1]]), np.ones(1)

    def refit(factors):
        return np.log([factors[1] ** 2 / factors[0] ** 5]) + 1

    slope = propagation.slopes(propagation.either_side(refit, sd, centre))[:, 0]
    values = propagation.distribution(propagation.path(refit, sd, correlation, slope, centre)[:, 0], 0.4)
    exact = stats.norm(1, np.sqrt(0.5**2 + 0.6**2 - 2 * rho * 0.5 * 0.6 + 0.4**2))
    assert np.quantile(values, [0.025, 0.975]) == pytest.approx(exact.ppf([0.025, 0.975]), abs=0.03)


def test_a_steady_past_gives_lbspr_s_lengths_and_a_strong_year_class_gives_more_small_fish():
    fishery = catch_at_length.Fishery(60, 1.5, 0.3, 0.1, 32, 38, 3, 24, 30, 1)
    edges, steady = np.arange(91.0), np.ones((2, fishery.years))
    pulse = steady.copy()
    pulse[1, 3] = 4
    shares, SPR, _ = catch_at_length.catch_at_length(fishery, edges, pulse, steady)
    theirs, their_SPR = GrowthGroups(Biology(60, 1.5, 32, 38), edges[1:] - 0.5).predict(np.array([[24.0, 30, 1]]))
    assert np.cumsum(shares[0]) == pytest.approx(np.cumsum(theirs[0]), abs=0.01)
    assert pytest.approx(their_SPR[0], abs=0.015) == SPR
    assert shares[1, :33].sum() > shares[0, :33].sum() + 0.05


@pytest.mark.parametrize(
    ("method", "source", "sd"),
    [
        *(
            ("lbspr", name, sd)
            for name, sd in {"L50": 0.2, "length_cv": 0.5, "recruitment": 0.8, "fishing": 0.3}.items()
        ),
        ("lime", "Linf", 0.15),
        ("lime", "M_k", 0.4),
        ("lbra", "Linf", 0.1),
        ("lbra", "recruitment", 1.0),
        ("lbb", "M_k", 0.6),
    ],
)
def test_an_error_widens_the_interval_is_named_as_the_cause_and_leaves_the_estimate(method, source, sd):
    exact, loose = (fit(method, KNOWN | {"uncertainty": NO_ERROR | errors}) for errors in ({}, {source: sd}))
    assert loose.headline["estimate"] == exact.headline["estimate"]
    assert log_width(loose) > 1.15 * log_width(exact)
    assert loose.tables["uncertainty"][0]["source"] == source


def test_the_limits_are_the_answers_at_the_limits_of_an_input():
    found = fit("lbspr", KNOWN | {"uncertainty": NO_ERROR | {"M_k": 0.4}}).headline
    ends = [fit("lbspr", KNOWN | {"M_k": 1.5 * np.exp(z * 0.4).item()}).headline["estimate"] for z in (-1.96, 1.96)]
    assert [found["lower"], found["upper"]] == pytest.approx(ends, rel=0.08)


def test_errors_in_linf_and_m_over_k_that_go_together_partly_cancel():
    apart, together = (fit("lbspr", KNOWN | {"uncertainty": {"Linf_with_M_k": rho}}) for rho in (0, 0.8))
    assert log_width(together) < 0.8 * log_width(apart)


@pytest.mark.parametrize(("method", "life"), [("lime", "short"), ("lbra", "medium")])
def test_the_default_is_near_the_truth_of_a_steady_stock_where_the_package_is_not(method, life):
    life = operating.LIVES[life]
    stock = operating.simulate_fishery(life, "light", np.random.default_rng(1), operating.Conditions(1, 0, 20_000))
    known = trial.known_life_history(life, 1) | {"uncertainty": NO_ERROR}
    assert fit(method, known, stock).headline["estimate"] == pytest.approx(stock.truth["SPR"], rel=0.2)
    package = fit(method, known, stock, **{method: {"convention": "package"}})
    assert not package.headline or abs(package.headline["estimate"] / stock.truth["SPR"] - 1) > 0.2


def test_intervals_hold_the_truth_of_stocks_whose_life_history_is_mistaken():
    tasks = [
        trial.Replicate(name, life, fishing, number, 1, ("lbspr",), trial.DESIGNS["one_sample"])
        for name, life in operating.LIVES.items()
        for fishing in operating.FISHING
        for number in range(3)
    ]
    found = pd.DataFrame([trial.run_replicate(task)[0] for task in tasks])
    assert found["coverage"].mean() > 0.8
    assert found["width"].mean() < 0.8
    assert found["error"].median() > 0.2  # so the life history really was wrong


def test_the_table_of_skill_has_every_method_for_every_life_and_kind_of_data():
    table = pd.read_csv(skill.TABLE)
    assert len(table) == 6 * (len(CATCH_METHODS) + 4 * len(LENGTH_METHODS))
    assert set(table["data"]) == set(trial.DESIGNS)
    assert set(table["method"]) == set(METHODS)
    assert table["replicates"].min() >= skill.FEWEST_OWN


def assessed(folder, methods, last=2025, lengths_last=None, catch=True, index=None, life=KNOWN, **keys):
    years, data = last - 39 + np.arange(40), {}
    pd.DataFrame({"year": years, "catch": 1000 * STOCK.catch, "index": index}).to_csv(folder / "c.csv", index=False)
    columns = (lengths_last or last) - 2 + np.arange(3)
    pd.DataFrame(STOCK.counts[-3:].T, STOCK.lengths, columns).rename_axis("length").to_csv(folder / "l.csv")
    if set(methods) & set(LENGTH_METHODS):
        data["lengths"] = {"file": "l.csv", "layout": "wide", "unit": "cm", "bins": "midpoints"}
    if catch:
        data |= {"file": "c.csv", "catch": {"column": "catch", "unit": "t"}}
    if index is not None:
        data["index"] = {"column": "index"}
    values = {"format": 1, "title": "d", "model": "data-limited", "methods": methods, "data": data, "as_of": 2026}
    values = {key: value for key, value in (values | {"life_history": life} | keys).items() if value is not None}
    return stockbook.run(write_yaml(folder / "d.yml", values))


def lead(result):
    return one(result, "methods", lead=True)["method"]


def test_the_lead_is_the_best_by_score_in_any_order_unless_it_is_named(tmp_path):
    methods = ["dcac", "lbra", "lbspr"]
    result, backwards = assessed(tmp_path, methods), assessed(tmp_path, methods[::-1])
    table = pd.read_csv(skill.TABLE).query("lifespan == 'long' and shape == 'high' and data == 'lengths_catch'")
    scores = table.set_index("method").loc[["lbra", "lbspr"]]
    assert lead(result) == lead(backwards) == scores["score"].idxmin()
    assert f"held the truth in {scores['coverage'][lead(result)]:.0%}" in blocks(result, "chooser", "base")[1].text
    assert lead(assessed(tmp_path, methods, lead="dcac")) == "dcac"


def test_a_file_s_own_simulation_takes_the_table_s_place(tmp_path, monkeypatch):
    monkeypatch.setattr(skill, "FEWEST_OWN", 4)
    result = assessed(tmp_path, ["lbra", "lbspr"], simulation={"replicates": 2, "fishing": ["light", "heavy"]})
    scores = rows(result, "simulation").groupby("method")["score"].mean()
    assert list(rows(result, "skill")["score"]) == pytest.approx(sorted(scores))
    assert lead(result) == scores.idxmin()


def test_the_shipped_stock_s_lead_interval_holds_its_truth_and_the_squid_gets_no_status():
    shipped = stockbook.load(ROOT / "parameters" / "data-limited.yml")
    inputs = shipped.base.data
    method = skill.ranked(skill.skills(inputs, METHODS), METHODS)[0]
    found = apply(method, inputs, shipped.base.generator(method)).headline
    assert found["lower"] < STOCK.truth["SPR"] < found["upper"]
    assert found["estimate"] == pytest.approx(STOCK.truth["SPR"], rel=0.35)
    squid = {
        "methods": ["cmsy"],
        "scenarios": {"squid": shipped.document.values["scenarios"]["flying-squid"] | {"methods": ["cmsy"]}},
    }
    result = stockbook.run(shipped.with_values(shipped.document.values | squid | {"simulation": {"replicates": 0}}))
    assert one(result, "summary", "squid")["status"] == "Status unknown"


def test_catches_with_default_priors_give_a_figure_and_no_status(tmp_path):
    result = assessed(tmp_path, ["dbsra", "dcac"], depletion={"dist": "beta", "mean": 0.4, "sd": 0.1})
    summary, texts = one(result, "summary"), rows(result, "methods").set_index("method")["advice_text"]
    assert (summary["status"], np.isnan(summary["B_Bmsy"])) == ("Status unknown", True)
    assert summary["advice_value"] == pytest.approx(800 * min(STOCK.catch[-1], STOCK.catch[-3:].mean()))
    assert "is that of the OFL under the priors" in texts["dbsra"]
    assert "not an interval for MSY" in texts["dcac"]


@pytest.mark.parametrize("method", ["catch_msy", "dbsra"])
def test_a_stated_depletion_gives_a_status_and_lowers_the_advice(tmp_path, method):
    low = {"catch_msy": {"end": [0.02, 0.12], "draws": 20_000}, "depletion": {"dist": "beta", "mean": 0.1, "sd": 0.02}}
    result = assessed(tmp_path, [method], **low)
    summary = one(result, "summary")
    assert summary["status"] == "Probably below Bmsy"
    assert summary["advice_value"] < 600 * STOCK.catch[-1]
    assert one(result, "advice_steps", binding=True)["step"].startswith("method_")


def test_lengths_and_an_index_give_rfb_by_hand_or_chr_for_faster_growth(tmp_path):
    index = np.append(np.full(35, 0.5), [1, 1, 1, 1.1, 1.1])
    result, pooled = assessed(tmp_path, ["lbra"], index=index), STOCK.counts[-3:].sum(axis=0)
    Lc = STOCK.lengths[pooled >= pooled.max() / 2][0]
    f = np.average(STOCK.lengths, weights=STOCK.counts[-1] * (STOCK.lengths >= Lc)) / (0.75 * Lc + 0.25 * 70)
    assert one(result, "summary")["advice_value"] == pytest.approx(1000 * STOCK.catch[-3:].mean() * 1.1 * f * 0.95)
    for changes, rule in (
        ({"k": 0.4, "Linf": 60}, "chr"),
        ({"k": 0.4, "Linf": 80}, "fallback"),
        ({"k": 0.6}, "fallback"),
    ):
        assert one(assessed(tmp_path, ["lbra"], index=index, life=KNOWN | changes), "advice")["rule"] == rule
    limited = assessed(
        tmp_path, ["lbra"], index=index, advice={"previous": 500, "change": {"up": 0}, "rule": "2-over-3"}
    )
    assert one(limited, "summary")["advice_value"] == pytest.approx(500)


def test_a_wide_interval_is_no_licence_to_go_on_fishing_and_a_package_s_gives_no_status(tmp_path):
    summary = one(assessed(tmp_path, ["lbspr"], catch=False), "summary")
    assert (summary["status"], summary["advice"]) == ("Status unclear", "Reduce fishing as a precaution")
    assert "The largest doubt is M/k" in summary["status_text"]
    summary = one(assessed(tmp_path, ["lbspr"], catch=False, lbspr={"convention": "package"}), "summary")
    assert summary["status"] == "Status unclear"
    assert "95%" not in summary["status_text"]


def test_old_data_give_no_advice_for_today(tmp_path):
    old = one(assessed(tmp_path, ["lbra"], last=2015, catch=False), "summary")
    assert (old["status"], old["advice"]) == ("Status unknown", "No advice for 2026")
    old = one(assessed(tmp_path, ["dcac"], last=2015), "summary")
    assert (old["advice"], old["advice_year"]) == ("No advice for 2026", 2016)
    behind = assessed(tmp_path, ["lbra", "dcac"], lengths_last=2015, index=np.ones(40))
    assert (lead(behind), one(behind, "advice")["rule"]) == ("dcac", "fallback")
    ahead = one(assessed(tmp_path, ["lbra", "dcac"], last=2015, lengths_last=2025), "summary")
    assert (ahead["advice"], np.isnan(ahead["advice_value"])) == ("Reduce fishing as a precaution", True)


def test_lengths_that_are_rejected_do_not_reach_the_rule(tmp_path):
    result = assessed(tmp_path, ["lbra"], index=np.ones(40), life=KNOWN | {"Linf": 42})
    assert (one(result, "summary")["verdict"], one(result, "advice")["rule"]) == ("rejected", "fallback")


@pytest.mark.parametrize(("season", "advised"), [(2016, True), (2030, False)])
def test_today_is_the_book_s_season(tmp_path, season, advised):
    (tmp_path / "_config.yml").write_text(f"title: b\nseason: {season} # a comment\n")
    (tmp_path / "parameters").mkdir()
    result = assessed(tmp_path / "parameters", ["lbra"], last=2015, catch=False, as_of=None)
    assert (one(result, "summary")["advice"] != f"No advice for {season}") == advised


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lead": "lime"}, "not among the methods"),
        ({"advice": {"rule": "rb"}}, "needs an index"),
        ({"advice": {"rule": "40-10"}}, "needs a production model"),
        ({"advice": {"previous": 10}, "catch": False}, "needs catches"),
        ({"as_of": 2000}, "the data run to 2025"),
    ],
)
def test_bad_settings_are_refused(tmp_path, keys, message):
    with pytest.raises(stockbook.InputError, match=message):
        assessed(tmp_path, ["lbra"], **keys)
