from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import stockbook
from helpers import estimate, one, rows, shipped, write_stock
from stockbook.models.equilibrium import EffortSeries, Form, fit

DATA = {"indices": None, "effort": {"column": "effort", "unit": "days"}, "covariate": {"column": "t", "unit": "°C"}}


def series(seed=1, step=1.0, slope=-0.01, scale=1.0):
    rng, years = np.random.default_rng(seed), np.arange(1980, 2020)
    effort, t = rng.uniform(50, 250, 40), rng.normal(15, 1, 40)
    rate = 5 + slope * effort - 0.3 * (t - 15) + step * (years >= 2003) + rng.normal(0, 0.1, 40)
    return pd.DataFrame({"year": years, "effort": effort, "t": t, "catch": scale * rate * effort})


def run(folder, table, **keys):
    return stockbook.run(write_stock(folder, table, data=DATA, model="equilibrium-production", fit=None, **keys))


def test_the_search_finds_a_real_break_and_is_charged_for_it(tmp_path):
    result = run(tmp_path, series(), breaks=[2003])
    given, searched = (one(result, "comparison", model=f"schaefer-{name}") for name in ("segmented", "searched"))
    assert searched["breaks"] == "2003"
    assert searched["AIC"] == pytest.approx(given["AIC"] + 2)
    assert searched["LOO_RMSE"] >= given["LOO_RMSE"]
    assert list(rows(result, "slopes", model="schaefer-segmented")["slope"]) == pytest.approx([-0.3, -0.3], abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_equals_trying_every_pair_of_breaks(seed):
    table = series(seed, step=0)
    rate = (table["catch"] / table["effort"]).to_numpy()
    data = EffortSeries(table["year"].to_numpy(), table["effort"].to_numpy(), rate, rate, table["t"].to_numpy())

    def error(breaks):
        return (
            (
                (rate - fit(Form("fox", "covariate", breaks), data).rate(data.years, data.effort, data.covariate))
                * data.effort
            )
            ** 2
        ).sum()

    pairs = [(a, b) for a, b in combinations(range(1985, 2016), 2) if b - a >= 5]
    assert fit(Form("fox", "covariate", search=2), data).form.breaks == min(pairs, key=error)


def test_leave_one_out_error_equals_the_press_formula(tmp_path):
    table = series()
    X, y = np.column_stack([np.ones(40), table["effort"]]), table["catch"] / table["effort"]
    hat = X @ np.linalg.pinv(X)
    errors = (y - hat @ y) / (1 - np.diag(hat)) * table["effort"]
    assert one(run(tmp_path, table), "comparison", model="schaefer")["LOO_RMSE"] == pytest.approx(
        np.sqrt(np.mean(errors**2))
    )


def test_the_forecast_s_interval_is_the_regression_s_where_there_is_one_stage(tmp_path):
    import statsmodels.api as sm

    table = series()
    row = one(run(tmp_path, table, use="schaefer", forecast={"effort": 240}), "forecast")
    fitted = sm.OLS(table["catch"] / table["effort"], sm.add_constant(table["effort"])).fit()
    assert [row["lower"], row["upper"]] == pytest.approx(
        240 * fitted.get_prediction([1, 240]).conf_int(obs=True)[0], rel=0.03
    )


def test_fox_s_peak_and_a_change_of_unit(tmp_path):
    result, larger = (
        run(tmp_path, series(scale=scale), use="fox-covariate", forecast={"covariate": 16}) for scale in (1, 1000)
    )
    a, b = (estimate(result, q, model="fox")["estimate"] for q in "ab")
    mu, gamma = (estimate(result, q, year=1980, model="fox-covariate")["estimate"] for q in ("mu", "gamma"))
    f = np.linspace(0, 600, 60001)
    assert estimate(result, "MSY")["estimate"] == pytest.approx((f * (a * np.exp(-b * f) + 16 * mu + gamma)).max())
    assert estimate(larger, "MSY")["estimate"] == pytest.approx(1000 * estimate(result, "MSY")["estimate"])


@pytest.mark.parametrize(("sst", "warned"), [(22.9, False), (23.0, True)])
def test_a_forecast_outside_the_observed_range_is_flagged(tmp_path, sst, warned):
    result = stockbook.run(shipped("flying-squid", tmp_path, dynamic=None, forecast={"covariate": sst}))
    assert ("outside the range" in one(result, "summary")["advice_text"]) == warned
    assert "when SST is 21.71 °C" in one(result, "summary")["status_text"]


def test_a_catch_rate_that_rises_with_effort_is_rejected(tmp_path):
    assert one(run(tmp_path, series(slope=0.01)), "summary")["verdict"] == "rejected"


def test_a_short_segment_is_refused(tmp_path):
    with pytest.raises(stockbook.InputError, match="breaks: every segment"):
        run(tmp_path, series(), breaks=[2018])
