"""The kind surplus-production, on simulated stocks."""

import numpy as np
import pandas as pd
import pytest

import stockbook
from helpers import QUICK, estimate, one, rows, simulate, write_stock

ML = {"method": "maximum-likelihood", "bootstrap": 300, "peels": 0}


def covers(row, truth):
    return row["lower"] < truth < row["upper"]


@pytest.mark.parametrize("fit", [QUICK, ML], ids=["bayesian", "likelihood"])
@pytest.mark.parametrize(("shape", "m"), [("schaefer", 2), ("fox", 1.000001), ("pella-tomlinson", 3)])
def test_recovers_a_simulated_stock(tmp_path, fit, shape, m):
    table = simulate(years=50, m=m, sigma=0.02)
    table.loc[[0, 7, 20], "cpue"] = np.nan
    result = stockbook.run(write_stock(tmp_path, table, shape=shape, fit=fit))
    assert estimate(result, "MSY")["estimate"] == pytest.approx(0.5 / m * 1000 * m ** (-1 / (m - 1)), rel=0.03)
    assert estimate(result, "K")["estimate"] == pytest.approx(1000, rel=0.1)
    assert estimate(result, "m")["estimate"] == pytest.approx(m, rel=0.15)
    assert estimate(result, "B", year=2039)["estimate"] == pytest.approx(table["true_B"].iloc[-1], rel=0.1)


def test_several_indices_and_an_estimated_start(tmp_path):
    table = simulate(years=50, sigma=0.03).assign(survey=simulate(2, 50, q=3, sigma=0.15)["cpue"]).iloc[12:]
    indices = [{"column": "cpue"}, {"column": "survey"}]
    result = stockbook.run(write_stock(tmp_path, table, data={"indices": indices}, initial_biomass="estimated", fit=ML))
    assert estimate(result, "initial_depletion")["estimate"] == pytest.approx(table["true_B"].iloc[0] / 1000, rel=0.15)
    assert estimate(result, "q", index="survey")["estimate"] / estimate(result, "q", index="cpue")[
        "estimate"
    ] == pytest.approx(300, rel=0.08)
    assert estimate(result, "sigma", index="survey")["estimate"] == pytest.approx(0.15, rel=0.3)


def test_three_kinds_of_interval_agree_on_good_data(tmp_path):
    result = stockbook.run(write_stock(tmp_path, simulate(years=60, sigma=0.05), fit=ML | {"bootstrap": 2000}))
    for quantity in ("r", "K", "MSY", "B_Bmsy_final"):
        found = rows(result, "intervals", quantity=quantity)
        assert list(found["method"]) == ["asymptotic", "profile", "bootstrap"]
        widths = np.log(found["upper"] / found["lower"])
        assert widths.max() / widths.min() < 1.25


@pytest.mark.parametrize(
    "keys", [{}, {"process_error": True}, {"fit": ML}], ids=["bayesian", "state-space", "likelihood"]
)
def test_the_unit_of_catch_does_not_change_the_status(tmp_path, keys):
    table = simulate(sigma=0.15)
    small = stockbook.run(
        write_stock(tmp_path / "a", table, data={"catch": {"column": "catch", "unit": "10^4 t"}}, **keys)
    )
    large = stockbook.run(write_stock(tmp_path / "b", table.assign(catch=table["catch"] * 1e4), **keys))
    a, b = one(small, "summary"), one(large, "summary")
    assert a["status"] == b["status"]
    assert [a["B_Bmsy"], a["F_Fmsy"], 1e4 * a["advice_value"]] == pytest.approx(
        [b["B_Bmsy"], b["F_Fmsy"], b["advice_value"]], rel=0.01
    )


def test_the_seed_fixes_the_tables_and_a_new_scenario_moves_no_other(tmp_path):
    first = stockbook.run(write_stock(tmp_path, process_error=True))
    again = stockbook.run(write_stock(tmp_path, process_error=True, scenarios={"fox": {"shape": "fox"}}))
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, rows(again, name), check_exact=True)
    assert not first.tables["estimates"].equals(
        stockbook.run(write_stock(tmp_path, process_error=True, seed=2)).tables["estimates"]
    )


def test_given_values_project_by_hand(tmp_path):
    table = pd.DataFrame({"year": [2000, 2001], "catch": [100.0, 100.0]})
    keys = {"priors": {"r": 0.5, "K": 1000}, "projection": {"years": 2, "harvest_rates": [0.2], "catches": [50]}}
    result = stockbook.run(write_stock(tmp_path, table, data={"indices": []}, fit={"method": "none"}, **keys))
    start = 900 + 0.5 * 900 * 0.1 - 100
    grown = start + 0.5 * start * (1 - start / 1000)
    row = one(result, "decision")
    assert [row["final_biomass"], row["mean_catch"]] == pytest.approx(
        [grown - 0.2 * start, 0.1 * (grown + 0.8 * start)]
    )
    assert one(result, "catch_decision")["final_biomass"] == pytest.approx(grown - 50)
    assert one(result, "advice_steps", step="fractile")["value"] == pytest.approx(0.45 * 0.5 * start)
    assert one(result, "advice", advice="catch_limit")["value"] == pytest.approx(1.25 * 100)
    assert one(result, "summary")["verdict"] == "use with caution"


def test_data_with_no_signal_are_rejected_and_give_the_fallback(tmp_path):
    table = pd.DataFrame({"year": range(2000, 2015), "catch": np.linspace(10, 50, 15), "cpue": np.linspace(1, 1.2, 15)})
    result = stockbook.run(write_stock(tmp_path, table, fit=ML))
    assert list(one(result, "summary")[["verdict", "status", "fallback"]]) == ["rejected", "Status unknown", True]
    assert result.tables["decision"].empty
    assert one(result, "advice")["value"] == pytest.approx(0.8 * table["catch"][-3:].mean())


def test_process_error_is_recovered_and_carried_into_projections(tmp_path):
    table = simulate(years=80, sigma=0.05, process_sd=0.12)
    priors = {"process_sd": {"dist": "loguniform", "lower": 0.01, "upper": 1}, "sigma": 0.05}
    result = stockbook.run(write_stock(tmp_path, table, process_error=True, priors=priors, projection={"years": 30}))
    assert estimate(result, "process_sd")["estimate"] == pytest.approx(0.12, rel=0.25)
    assert covers(estimate(result, "B_K", year=2069), table["true_B"].iloc[-1] / 1000)
    priors |= {"r": 0.5, "K": 1000, "process_sd": 0.12}
    known = stockbook.run(write_stock(tmp_path, table, process_error=True, priors=priors, projection={"years": 30}))
    final = rows(known, "projection", catch=0.0).iloc[-1]
    # Near K, ln B follows x' = (1 - r) x + noise.
    assert np.log(final["upper"] / final["lower"]) == pytest.approx(2 * 1.96 * 0.12 / np.sqrt(1 - 0.5**2), rel=0.1)


@pytest.mark.parametrize("process_error", [False, True])
@pytest.mark.parametrize(("quantity", "median"), [("B_K", 0.7), ("B_Bmsy", 1.4), ("F_Fmsy", 0.4)])
def test_a_status_prior_holds_where_the_index_is_weak(tmp_path, process_error, quantity, median):
    prior = {"year": 2019, "quantity": quantity, "median": median, "sdlog": 0.02}
    result = stockbook.run(write_stock(tmp_path, priors={"sigma": 2}, status_prior=prior, process_error=process_error))
    assert estimate(result, quantity, year=2019)["estimate"] == pytest.approx(median, rel=0.02)


def covariate_stock(folder, effect, **keys):
    z = np.random.default_rng(5).standard_normal(50)
    z = (z - z.mean()) / z.std()
    table = simulate(years=50, sigma=0.03, process_sd=0.03, K_factor=np.exp(effect * z)).assign(sst=20 + 2 * z)
    return write_stock(folder, table, data={"covariate": {"column": "sst", "unit": "°C"}}, process_error=True, **keys)


def test_a_covariate_is_recovered_improves_forecasts_and_drives_projections(tmp_path):
    scenarios = {"warm": {"covariate": {"future": [24]}, "fit": {"peels": 0}}}
    result = stockbook.run(
        covariate_stock(tmp_path, 0.3, covariate={"acts_on": "K"}, fit=QUICK | {"peels": 8}, scenarios=scenarios)
    )
    assert estimate(result, "effect")["estimate"] == pytest.approx(0.3, rel=0.25)
    assert one(result, "checks", check="covariate_skill")["passed"]
    yearly = rows(result, "estimates", quantity="Bmsy").dropna(subset="year")
    assert np.corrcoef(np.log(yearly["estimate"]), rows(result, "data", role="covariate")["value"])[0, 1] > 0.999
    unfished = [one(result, "catch_decision", name, catch=0.0)["final_biomass"] for name in ("base", "warm")]
    assert unfished[1] / unfished[0] == pytest.approx(np.exp(2 * estimate(result, "effect")["estimate"]), rel=0.08)


@pytest.mark.parametrize("acts_on", ["r", "K", "q"])
def test_an_absent_effect_is_estimated_near_zero(tmp_path, acts_on):
    row = estimate(stockbook.run(covariate_stock(tmp_path, 0.0, covariate={"acts_on": acts_on})), "effect")
    assert abs(row["estimate"]) < 3 * row["sd"] < 0.2


def test_diagnostics_catch_creeping_catchability_and_conflict(tmp_path):
    table = simulate(sigma=0.03)
    table["creeping"] = table["cpue"] * np.exp(0.15 * np.maximum(np.arange(30) - 22, 0))
    table["opposite"] = 1 / table["cpue"]
    scenarios = {"creep": {"data": {"indices": [{"column": "creeping"}]}}}
    scenarios["conflict"] = {"data": {"indices": [{"column": "cpue"}, {"column": "opposite"}]}, "fit": {"peels": 0}}
    result = stockbook.run(write_stock(tmp_path, table, fit=QUICK | {"peels": 5}, scenarios=scenarios))
    assert rows(result, "checks", check="retrospective")["passed"].all()
    assert one(result, "checks", check="hindcast")["passed"]
    for scenario, check in (("creep", "runs_test"), ("creep", "hindcast"), ("conflict", "index_conflict")):
        row = one(result, "checks", scenario, check=check)
        assert not row["passed"]
        assert row["next_step"]


def test_default_options_hold_the_advised_catch_and_no_overfishing(tmp_path):
    result = stockbook.run(write_stock(tmp_path))
    limit, rate = rows(result, "advice")["value"]
    assert rate <= rows(result, "decision")["harvest_rate"].max() <= estimate(result, "F_limit")["estimate"]
    assert rows(result, "catch_decision")["catch"].between(0.99 * limit, limit).any()


def test_a_target_beyond_its_limit_is_rejected(tmp_path):
    result = stockbook.run(write_stock(tmp_path, reference_points={"limit_F": "0.6 Fmsy"}))
    assert "A target lies beyond its limit" in one(result, "summary")["verdict_text"]


@pytest.mark.parametrize(("gap", "passed"), [(2, True), (3, False)])
def test_a_stale_index_is_named_and_zero_catches_are_fitted(tmp_path, gap, passed):
    table = simulate()
    table.loc[30 - gap :, "cpue"], table.loc[[0, 29], "catch"] = np.nan, 0
    result = stockbook.run(write_stock(tmp_path, table, process_error=True, fit=QUICK | {"peels": 2}))
    assert one(result, "checks", check="recent_index")["passed"] == passed
    assert one(result, "summary")["F_Fmsy"] == 0


def test_a_missing_value_code_is_not_a_temperature(tmp_path):
    table = simulate().assign(sst=[-999] + [-1.5, 2] * 14 + [0])
    with pytest.raises(stockbook.InputError, match="row 2.*code for a missing value"):
        stockbook.load(write_stock(tmp_path, table, data={"covariate": {"column": "sst"}}))


@pytest.mark.parametrize(("low_biomass", "refused"), [(0.3, False), (0.4, True)])
def test_reference_points_below_the_cut_in_production_are_refused(tmp_path, low_biomass, refused):
    result = stockbook.run(write_stock(tmp_path, simulate(m=1.000001), shape="fox", low_biomass=low_biomass))
    assert len(rows(result, "checks", check="low_biomass")) == refused
    assert (one(result, "summary")["verdict"] == "rejected") == refused
