import numpy as np
import pandas as pd
import pytest

import stockbook
from helpers import QUICK, estimate, one, rows, shipped, two_way_trip, write_stock

R, K = np.array([0.7, 0.4]), np.array([400.0, 1000.0])
DATA = {
    "catch": {"columns": {"n": "catch_n", "s": "catch_s"}, "unit": "t"},
    "indices": [{"column": "cpue_n", "area": "n"}, {"column": "cpue_s", "area": "s"}],
}


def two_areas(rate, sigma, years=50):
    rng, B, found = np.random.default_rng(1), K.copy(), []
    for t, effort in enumerate(zip(two_way_trip(years), np.roll(two_way_trip(years), 20))):
        catch = np.array(effort) * R / 2 * B
        found.append([1970 + t, *catch, *(0.01 * B * np.exp(rng.normal(0, sigma, 2)))])
        B = B + R * B * (1 - B / K) + rate * (B[::-1] - B) - catch
    return pd.DataFrame(found, columns=["year", "catch_n", "catch_s", "cpue_n", "cpue_s"])


def connected(folder, table, **keys):
    return write_stock(folder, table, **{"data": DATA, "model": "metapopulation", "areas": {"n": {}, "s": {}}} | keys)


def test_recovers_both_areas_and_the_exchange_rate(tmp_path):
    result = stockbook.run(
        connected(tmp_path, two_areas(0.15, 0.02), exchange={"rate": {"dist": "uniform", "lower": 0, "upper": 0.5}})
    )
    assert one(result, "checks", check="convergence")["passed"]
    assert one(result, "checks", check="areas_observed")["passed"]
    assert estimate(result, "exchange")["estimate"] == pytest.approx(0.15, rel=0.2)
    for area, r, size in zip("ns", R, K):
        assert [estimate(result, q, area=area)["estimate"] for q in "rK"] == pytest.approx([r, size], rel=0.15)
    by_area = rows(result, "decision").pivot(index="harvest_rate", columns="area", values="mean_catch")
    assert list(by_area["total"]) == pytest.approx(list(by_area["n"] + by_area["s"]))


def test_no_exchange_equals_separate_fits(tmp_path):
    table, fit = two_areas(0, 0.1), QUICK | {"effective_size": 8000}
    together = stockbook.run(connected(tmp_path, table, exchange={"rate": 0}, fit=fit))
    for area in "ns":
        data = {"catch": {"column": f"catch_{area}", "unit": "t"}, "indices": [{"column": f"cpue_{area}"}]}
        alone = stockbook.run(write_stock(tmp_path, table, data=data, fit=fit))
        for quantity in ("r", "K", "q", "sigma"):
            joint, single = estimate(together, quantity, area=area), estimate(alone, quantity)
            for column in ("estimate", "lower", "upper"):
                assert joint[column] == pytest.approx(single[column], abs=0.2 * single["sd"])


def test_the_assumed_split_tells_the_paper_s_story(tmp_path):
    fixed = {"r": 0.8974, "K": 350}
    result = stockbook.run(
        shipped("illex-metapopulation", tmp_path, priors=fixed, fit={"method": "none"}, scenarios=None, published=None)
    )
    assert [estimate(result, "F", year=y, area="south")["estimate"] for y in (2007, 2008)] == pytest.approx(
        [0.408, 0.447], abs=1e-3
    )
    assert estimate(result, "B", year=2009, area="south")["estimate"] == pytest.approx(116.6, abs=0.1)
    assert estimate(result, "B_unfished", area="north")["estimate"] == pytest.approx(132.5, abs=0.05)
    assert not one(result, "checks", check="areas_observed")["passed"]
    assert "south: above target" in one(result, "summary")["status_text"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"exchange": {"rate": 5}}, "Write 5% as 0.05"),
        ({"exchange": {"rate": 0.1, "schedule": {1980: 0.1}}}, "either 'rate' or 'schedule'"),
        ({"areas": {"n": {}, "south": {}}}, "there is no area 's'"),
        ({"priors": {"K": 1400}}, "Move this under each area"),
        ({"data": DATA | {"catch": {"column": "catch_n", "unit": "t"}}}, "needs a share"),
    ],
)
def test_refuses(tmp_path, keys, message):
    with pytest.raises(stockbook.InputError, match=message):
        stockbook.load(connected(tmp_path, two_areas(0, 0.1), **{"exchange": {"rate": 0.1}} | keys))


def test_a_schedule_reaches_past_the_projection_for_the_closed_loop(tmp_path):
    exchange = {"schedule": {1980: 0.1, 2035: 0.3}}
    model = stockbook.load(connected(tmp_path, two_areas(0, 0.1), exchange=exchange)).base.data.areas.model
    assert list(model.schedule[2034 - 1970 :]) == [0.1, 0.3]


def test_one_population_starts_as_its_areas_do(tmp_path):
    keys = {"exchange": {"rate": 0.1}, "initial_biomass": "estimated", "priors": {"initial_depletion": 0.5}}
    for start, whole in (("K", "K"), (300, 600)):
        areas = {name: {"initial_biomass": start} for name in "ns"}
        loaded = stockbook.load(connected(tmp_path, two_areas(0, 0.1), areas=areas, **keys))
        assert loaded.base.data.single_settings.initial_biomass == whole


def test_a_likelihood_fit_with_one_way_exchange_is_run_and_drawn(tmp_path):
    exchange = {"rate": 0.1, "routes": {"n": {"s": 1}}}
    fit = {"method": "maximum-likelihood", "bootstrap": 50, "peels": 1}
    result = stockbook.run(connected(tmp_path, two_areas(0, 0.05), exchange=exchange, fit=fit))
    north, south = (
        estimate(result, "B_unfished", area=a)["estimate"] / estimate(result, "K", area=a)["estimate"] for a in "ns"
    )
    assert north == pytest.approx(1 - 0.1 / estimate(result, "r", area="n")["estimate"], rel=1e-4)
    assert south > 1
    assert len(stockbook.plot(result, "kobe").axes) == 3
