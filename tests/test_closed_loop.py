"""The closed loop against results that can be worked out by hand, and then as users meet it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockbook
from helpers import one, rows, simulate, write_stock
from stockbook.advice.basis import Basis, Calendar, FisheryData, Observing
from stockbook.advice.limit import belief_of
from stockbook.advice.loop import measures, simulation, study, tuning
from stockbook.advice.loop.estimator import Bank, Estimator
from stockbook.advice.loop.settings import LoopSettings
from stockbook.advice.loop.simulation import Today
from stockbook.advice.loop.truth import Futures, Truth
from stockbook.advice.projection import Future
from stockbook.advice.rules.procedure import Decision, Procedure
from stockbook.advice.rules.settings import Rule
from stockbook.advice.settings import Policy
from stockbook.advice.stock import Stock
from stockbook.models.age_truth import AgeStructured
from stockbook.models.dynamics import Dynamics
from stockbook.report.parts import blocks

K, PAST = 1000.0, 10


def basis(biomass=500.0, r=0.4, m=2.0, sd=0.0, sigma=1e-9, newer=True, index=None):
    """Draws of a stock that has been steady. With q = 1, an index that is `newer` than the catch gives B itself."""
    B = np.full(4, float(biomass)) if np.isscalar(biomass) else biomass  # enough draws for a refit not to fail
    ones, years = np.ones((len(B), 1)), 2000 + np.arange(PAST)
    dynamics = Dynamics(r * ones, K * ones, m * ones[:, 0])
    stock = Stock(
        years, ("",), np.tile(B[:, None, None], PAST + 1), np.full((1, 1, PAST), 50.0), dynamics, sd * ones[:, 0]
    )
    index = np.full(PAST + newer, np.median(B)) if index is None else index
    data = FisheryData(2000, np.full(PAST, 50.0), index[None], np.zeros(1), "t")
    observing = Observing(ones, sigma * ones, np.ones((1, 1)), np.zeros((1, PAST)))
    return Basis(data, Calendar(2009, 2010, "none", 0.0, False, 2009), stock, observing)


@dataclass
class Following:
    """Advises a function of the evidence."""

    function: object
    needs_a_fit = False

    def decide(self, evidence, belief):
        value = np.broadcast_to(self.function(evidence), len(evidence.catch))
        return Decision(value, np.zeros(len(value), bool), None)


def rate(u):
    return Following(lambda evidence: u * evidence.index[:, -1])


def named(name, **keys):
    return Procedure(Rule(name=name, **keys), Policy())


def futures_of(found, years=20, replicates=1, **keys):
    settings = LoopSettings(
        **{"years": years, "implementation_sd": 0, "autocorrelation": 0, "largest_share": 0.999} | keys
    )
    return Futures.draw(found, settings, replicates, np.random.default_rng(1))


def today_of(found):
    future = Future.of(found.stock, Policy().projection, np.random.default_rng(2))
    return Today(found, belief_of(future), Bank.of(found, np.random.default_rng(3)))


def loop(manager, found, **keys):
    return simulation.simulate(manager, today_of(found), futures_of(found, **keys))


def final(manager, found, years=100):
    return loop(manager, found, years=years).paths[0].biomass[0, -1]


def test_1_known_biomass_gives_the_decision_table():
    found = basis(300, sd=0.15)
    path = loop(rate(0.3), found, years=9, replicates=8000).paths[0]
    table = Future.of(basis(np.full(8000, 300), sd=0.15).stock, Policy().projection, np.random.default_rng(5))
    expected = table.project(10, harvest_rate=0.3)[0]
    assert path.catch.mean() == pytest.approx(expected.catch.mean(), rel=0.015)
    assert np.mean(path.biomass[:, -1] < 150) == pytest.approx(np.mean(expected.biomass[:, -1] < 150), abs=0.015)


@pytest.mark.parametrize("m", [2.0, 1.4])
def test_2_a_constant_rate_settles(m):
    assert final(rate(0.1), basis(m=m)) == pytest.approx(K * (1 - (m - 1) * 0.1 / 0.4) ** (1 / (m - 1)), rel=1e-6)


def test_3_a_constant_catch_has_two_equilibria():
    def after(start, catch):
        return final(named("constant-catch", catch=catch), basis(start))

    assert after(260, 75) == pytest.approx(750, rel=1e-4)
    assert after(240, 75) < 1 > after(K, 108)


def test_4_the_slope_of_a_hockey_stick():
    rule = named("ices-msy", trigger="1.6 Bmsy")
    assert final(rule, basis()) == pytest.approx(0.4 / (0.4 / K + 0.2 / 800), rel=1e-6)


def test_5_escapement():
    assert loop(named("escapement", leave=400), basis()).paths[0].catch[0, -2] == pytest.approx(0.4 * 400 * 0.6)
    path = loop(named("escapement", leave=150), basis(150, r=0.8, sd=0.2), years=5, replicates=4000).paths[0]
    assert np.mean(path.biomass[:, 1:] < 125) == pytest.approx(stats.norm.cdf(np.log(125 / 150) / 0.2), abs=0.008)


@pytest.mark.parametrize(("u", "stable"), [(0.2, True), (0.15, False)])
def test_6_the_lag_is_one_year(u, stable):
    settled = K * (1 - u / 2.5)
    biomass = loop(rate(u), basis(settled * 1.001, r=2.5, newer=False), years=60).paths[0].biomass[0]
    assert (np.abs(biomass[-10:] / settled - 1).max() < 0.001) == stable


def test_7_the_variance_under_small_process_error():
    phi, rho = 1 - 0.4 + 0.2, 0.5
    path = loop(rate(0.2), basis(sd=0.01), years=40, replicates=6000, autocorrelation=rho).paths[0]
    expected = 0.01**2 * (1 + phi * rho) / ((1 - phi**2) * (1 - phi * rho))
    assert np.log(path.biomass[:, -1]).var() == pytest.approx(expected, rel=0.06)


def test_8_with_no_growth_the_risk_is_exact():
    T, rho, lags = 8, 0.6, np.arange(1, 8)
    path = loop(rate(0.1), basis(100, r=1e-12, sd=0.15), years=T, replicates=20_000, autocorrelation=rho).paths[0]
    exact = stats.norm(np.log(100) + T * np.log(0.9), 0.15 * np.sqrt(T + 2 * ((T - lags) * rho**lags).sum()))
    assert np.mean(path.biomass[:, -1] < 20) == pytest.approx(exact.cdf(np.log(20)), abs=0.008)


def test_9_implementation_error_alone_gives_a_known_aav():
    outcome = loop(named("constant-catch", catch=10), basis(), years=100, replicates=500, implementation_sd=0.3)
    found = measures.performance(outcome, "0.25 Bmsy")
    assert [found["aav"], found["catch"]] == pytest.approx([0.336, 10], rel=0.015)


def test_10_index_rules_on_a_flat_index():
    def steps(manager, sigma=1e-12, replicates=1, index=None):
        found = basis(r=1.0, biomass=K, sigma=sigma, index=index)
        found = replace(found, calendar=replace(found.calendar, previous=1e-9, last_open=1e-9))
        return np.diff(np.log(loop(manager, found, replicates=replicates).advice[:, :-1]), axis=1)

    once_low = np.array([K / 2, *[K] * PAST])  # so that the triggers lie below the index
    for name, ratio in (("2-over-3", 1), ("1-over-2", 1), ("islope", 1), ("rb", 0.7)):
        assert np.exp(steps(named(name), index=once_low)) == pytest.approx(ratio), name
    uncapped = Following(lambda e: e.previous * e.index[:, -1] / e.index[:, -3:-1].mean(axis=1))
    assert steps(uncapped, 0.3, 4000).mean() == pytest.approx(-(0.3**2) / 4, rel=0.1)
    one_over_one = steps(Following(lambda e: e.previous * e.index[:, -1] / e.index[:, -2]), 0.3, 3)
    errors = futures_of(basis(sigma=0.3), replicates=3).observation[:, 0]
    assert one_over_one.cumsum(axis=1) == pytest.approx(errors[:, :19], abs=1e-6)


def test_11_the_three_risks():
    """A stock that is fished back to one level each year has independent years."""
    known = Following(lambda e: e.index[:, -1] * (1 + 2 * (1 - e.index[:, -1] / K)) - 170)
    risks = measures.risks(loop(known, basis(r=2, sd=0.2), years=10, replicates=8000).paths[0], "0.25 Bmsy")
    assert 0 < risks["risk1"] <= risks["risk3"] <= risks["risk2"] <= 10 * risks["risk1"]
    assert risks["risk2"] == pytest.approx(1 - (1 - risks["risk1"]) ** 10, abs=0.015)


def uncertain(**keys):
    return basis(500 * np.random.default_rng(4).lognormal(0, 0.2, 3000), sd=0.1, sigma=0.2, newer=False, **keys)


def test_12_the_first_advice_has_its_stated_chance_of_overfishing():
    path = loop(named("ices-msy"), uncertain(), years=2, replicates=3000).paths[0]
    assert np.mean(path.F[:, 0] > 0.2) == pytest.approx(0.35, abs=0.025)


def test_13_advice_does_not_see_the_future():
    found, manager = uncertain(), named("precautionary")
    futures = futures_of(found, years=8, replicates=20, implementation_sd=0.1)
    other = replace(
        futures, **{name: getattr(futures, name).copy() for name in ("process", "observation", "implementation")}
    )
    other.process[:, 3:] -= 2  # first shows in the biomass that opens year 4
    other.observation[:, :, 4:] -= 1  # the index of year 4
    other.implementation[:, 4:] *= 0.5
    before, after = (simulation.simulate(manager, today_of(found), one).advice for one in (futures, other))
    assert (before[:, :5] == after[:, :5]).all()
    assert (before[:, 5] != after[:, 5]).all()


def test_the_cheap_refit_gives_the_exact_posterior_of_a_stock_with_no_growth():
    """ln B is then a random walk, and the Kalman filter can be done by hand."""
    found = basis(
        100 * np.exp(0.3 * stats.norm.ppf((np.arange(3000) + 0.5) / 3000)), r=1e-12, sd=0.1, sigma=0.2, newer=False
    )
    estimator = Estimator(Bank.of(found, np.random.default_rng(0), 3000), found, np.zeros(1), 1)
    new, (mean, variance) = [70.0, 60.0, 75.0], (np.log(100), 0.3**2)
    for value in new:
        gain = variance / (variance + 0.2**2)
        mean, variance = mean + gain * (np.log(value) - mean), (1 - gain) * variance + 0.1**2
    belief, effective = estimator.belief(np.zeros((1, PAST + 3)), PAST + 3, np.array([[[100.0] * PAST + new]]))
    assert np.log(belief.biomass).mean() == pytest.approx(mean, abs=0.02)
    assert np.log(belief.biomass).std() == pytest.approx(np.sqrt(variance), rel=0.15)
    assert 500 < effective[0] < 3000


def test_failed_refits_are_counted_and_kept():
    found = replace(uncertain(), stock=replace(uncertain().stock, process_sd=None))
    found = replace(found, observing=replace(found.observing, sd=found.observing.sd / 50))
    outcome = loop(named("precautionary"), found, replicates=50, process_sd=0.3)
    assert outcome.failed.mean() > 0.5
    assert outcome.advice.shape == (50, 21) and (outcome.advice > 0).all()


def test_the_fleet_has_a_cap_and_an_overshoot_does_not_empty_the_stock():
    truth = Truth(futures_of(basis(), largest_share=0.7))
    assert truth.fish(np.array([1e9])) == pytest.approx(0.7 * 600)
    assert final(rate(0), basis(2 * K, r=1.5), years=2) == K


def test_the_age_structured_truth_has_the_reference_points_of_its_draw():
    Fmsy, Bmsy = np.array([0.05, 0.2, 0.5]), np.array([100.0, 200, 300])
    catches = []
    for multiple in (0.8, 1, 1.2):
        stock = AgeStructured(Fmsy, Bmsy, 1.5 * Bmsy)
        assert stock.biomass == pytest.approx(1.5 * Bmsy)
        for _ in range(500):
            stock.step(multiple * stock.Fmsy, np.zeros(3))
        catches.append(multiple * stock.Fmsy * stock.biomass)
    assert catches[1] == pytest.approx(Fmsy * Bmsy, rel=0.06)
    assert (np.argmax(catches, axis=0) == 1).all()


@pytest.mark.parametrize("trial", ["low-productivity", "bad-years", "hyperstable-index", "creeping-q", "overcatch"])
def test_each_trial_is_harder_than_the_reference(trial):
    futures, today = futures_of(uncertain(), years=6, replicates=200), today_of(uncertain())
    plain, tried = (
        simulation.simulate(rate(0.3), today, one).paths[0].biomass for one in (futures, futures.under(trial))
    )
    assert np.median(tried[:, -1] / plain[:, -1]) < 0.99


def test_tuning_stops_at_the_last_multiplier_that_passes_and_confirms_it():
    assert tuning.tune(lambda multiplier, numbers: multiplier <= 0.62, "down") == tuning.Tuned(0.6, 1, True)
    assert tuning.tune(lambda multiplier, numbers: multiplier <= (0.56 if numbers else 0.62), "down").multiplier == 0.55
    assert tuning.tune(lambda multiplier, numbers: multiplier <= 1.3, "down").multiplier == 1
    assert tuning.tune(lambda multiplier, numbers: multiplier <= 1.3, "both").multiplier == 1.3
    assert tuning.tune(lambda multiplier, numbers: False, "no") == tuning.Tuned(1.0, 0, False)
    assert [tuning.allowed_risk(risk, 500, Policy()) for risk in (0.01, 0.2)] == [0.05, 0.25]


SMALL = {"replicates": 200, "years": 6, "trials": [], "procedures": {}}


def run(folder, table=None, procedures=None, loop=None, **keys):
    keys = {"fit": {"effective_size": 500, "peels": 0}, "closed_loop": SMALL | (loop or {})} | keys
    return stockbook.run(write_stock(folder, table, **keys), procedures=procedures)


def row(result, procedure):
    return one(result, "procedures", procedure=procedure, operating_model="reference")


RECKLESS = {
    "reference_points": {"target_F": "2.5 Fmsy", "limit_F": "3 Fmsy"},
    "advice": {"rule": {"name": "precautionary", "rise": 5}},
    "loop": {"process_sd": 0.15, "tune": "down"},
}


def test_a_rule_that_misses_is_tuned_and_gives_the_advice(tmp_path):
    table = simulate()[:18]
    result, untested = (run(tmp_path, table, **RECKLESS | keys) for keys in ({}, {"closed_loop": False}))
    advised, summary = row(result, "advised"), one(result, "summary")
    assert advised["advised"] and advised["multiplier"] < 1
    assert advised["risk3"] <= row(result, "no-fishing")["risk3"] + 0.05 < row(result, "untuned")["risk3"]
    assert summary["advice_value"] < one(untested, "summary")["advice_value"]
    assert f"multiplied by {advised['multiplier']:g}" in summary["advice_text"]
    assert result.tables["tuning"]["random_numbers"].iloc[-1] > 1
    first = one(result, "procedure_paths", procedure="advised", quantity="catch", year=summary["advice_year"])
    assert first["estimate"] == pytest.approx(summary["advice_value"], rel=0.03)


def test_a_rule_that_the_user_named_is_reported_as_failing_and_left_alone(tmp_path):
    keys = {"advice": {"rule": {"name": "constant-rate", "rate": 0.8}}}
    result, untested = run(tmp_path, **keys), run(tmp_path, closed_loop=False, **keys)
    assert "FAILS the objective" in one(result, "summary")["advice_text"]
    assert one(result, "summary")["advice_value"] == one(untested, "summary")["advice_value"]
    assert "has not been tested" in blocks(untested, "closed_loop")[0].text


def test_13_procedures_do_not_disturb_each_other_and_units_change_no_risk(tmp_path):
    alone = run(tmp_path, loop={"procedures": {"a": "ices-msy"}})
    beside = run(tmp_path, loop={"procedures": {"slope": "islope", "a": "ices-msy", "b": "ices-msy"}})
    measured = ["risk1", "risk2", "risk3", "p_green", "catch", "aav"]
    assert list(row(alone, "a")[measured]) == list(row(beside, "a")[measured]) == list(row(beside, "b")[measured])
    plain, futures = uncertain(), futures_of(uncertain(), replicates=100)
    dynamics = replace(plain.stock.dynamics, K=1000 * plain.stock.dynamics.K)
    scaled = replace(
        plain,
        data=replace(plain.data, catch=1000 * plain.data.catch, indices=7 * plain.data.indices),
        stock=replace(
            plain.stock, biomass=1000 * plain.stock.biomass, catch=1000 * plain.stock.catch, dynamics=dynamics
        ),
        observing=replace(plain.observing, q=0.007 * plain.observing.q),
    )
    first = simulation.simulate(named("precautionary"), today_of(plain), futures).paths[0]
    assert loop(named("precautionary"), scaled, replicates=100).paths[0].biomass == pytest.approx(1000 * first.biomass)


def test_the_reference_set_is_weighted_and_leaves_out_other_data(tmp_path):
    scenarios = {"fox": {"shape": "fox"}, "short": {"data": {"first_year": 1995}}, "alike": {"advice": {"rule": "rb"}}}
    assert list(run(tmp_path, scenarios=scenarios).tables["operating_models"]["model"]) == ["base", "fox"]
    result = run(tmp_path, scenarios=scenarios, loop={"reference_set": {"base": 1, "fox": 3}})
    own = rows(result, "procedures", procedure="advised").set_index("operating_model")
    assert list(own["replicates"]) == [200, 50, 150]
    assert own["p_green"].iloc[0] == pytest.approx(np.average(own["p_green"].iloc[1:], weights=[1, 3]))
    with pytest.raises(stockbook.InputError, match="'short' has other data"):
        run(tmp_path, scenarios=scenarios, loop={"reference_set": {"short": 1}})


def test_a_headline_that_differs_only_in_its_year_of_advice_is_tested(tmp_path):
    result = run(tmp_path, scenarios={"later": {"advice": {"interim": "last-catch"}}}, headline="later")
    assert list(result.tables["operating_models"]["model"]) == ["later"]
    assert len(rows(result, "procedures", "later", procedure="advised"))


def test_a_function_is_a_procedure(tmp_path):
    last = simulate()["catch"].iloc[-1]
    result = run(tmp_path, procedures={"mine": lambda data: data.catch[29]}, loop={"procedures": {}})
    assert (
        row(result, "mine")["catch"]
        == pytest.approx(row(result, "current-catch")["catch"])
        == pytest.approx(last, rel=0.02)
    )
    with pytest.raises(stockbook.InputError, match="'mine' returned nan"):
        run(tmp_path, procedures={"mine": lambda data: data.previous})


def test_workers_give_the_same_results(monkeypatch):
    found, settings = uncertain(), LoopSettings(replicates=600, years=3)
    large = study.Study("stock", today_of(found), {"base": found}, {"base": 1.0}, settings, 1)
    here = large.run({"own": named("precautionary")}, 0)["own"]["base"]
    monkeypatch.setattr(study, "LARGE", 1)
    there = large.run({"own": named("precautionary")}, 0)["own"]["base"]
    pd.testing.assert_frame_equal(pd.DataFrame(here.advice), pd.DataFrame(there.advice), check_exact=True)
