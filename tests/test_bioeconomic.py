import numpy as np
import pytest

import stockbook
from helpers import QUICK, ROOT, estimate, one, rows, shipped, simulate, write_stock, write_yaml

ECONOMICS = {"price": 2, "price_per": "kg", "cost": 8000, "currency": "EUR", "effort_unit": "days"}
YUAN = {"price": 7.0, "cost": 111700, "currency": "yuan", "effort_unit": "nets", "money_exponent": 8}
ML = {"bootstrap": 300, "peels": 0}
# r = 0.5, K = 1000 t and q = 0.01, so fishing just pays at B/K = 8000 / (2000 * 0.01 * 1000) = 0.4.
F_MEY = 0.5 / 0.01 * (1 - 0.4) / 2
MEY = 0.01 * F_MEY * 1000 * (1 - 0.01 * F_MEY / 0.5)
KOREA = ROOT.parent / "shared" / "data" / "chub_mackerel_korea.csv"


def fishery(folder, data=None, **keys):
    table = simulate(years=50, sigma=0.04)
    described = data or {"effort": {"column": "effort"}, "indices": None}
    settings = {"model": "bioeconomic", "shape": "schaefer", "economics": ECONOMICS, "fit": ML} | keys
    return write_stock(folder, table.assign(effort=table["catch"] / table["cpue"]), data=described, **settings)


def mackerel(folder, **keys):
    return stockbook.run(shipped("mackerel", folder, published=None, **keys))


@pytest.mark.parametrize("keys", [{}, {"shape": "pella-tomlinson"}, {"fit": QUICK | {"method": "bayesian"}}])
def test_recovers_a_known_mey_and_carries_its_uncertainty(tmp_path, keys):
    result = stockbook.run(fishery(tmp_path, **keys))
    for quantity, truth in (("MEY", MEY), ("f_MEY", F_MEY)):
        row = estimate(result, quantity)
        assert row["estimate"] == pytest.approx(truth, rel=0.06)
        assert row["lower"] < row["estimate"] < row["upper"]
    found = rows(result, "strategies")
    for column in ("effort", "yield", "profit", "biomass", "path_profit"):
        assert (found[f"{column}_lower"] < found[f"{column}_upper"]).all()


def test_a_relative_index_needs_one_year_s_effort(tmp_path):
    with pytest.raises(stockbook.InputError, match="relative index gives no scale of effort"):
        stockbook.load(fishery(tmp_path, data={"indices": [{"column": "cpue"}]}))
    truth = simulate(years=50).iloc[20]
    known = {"year": 2010, "effort": float(truth["catch"] / truth["true_B"] / 0.01)}
    assert estimate(stockbook.run(fishery(tmp_path, data={"known_effort": known})), "f_MEY")[
        "estimate"
    ] == pytest.approx(F_MEY, rel=0.06)


def test_the_last_advice_is_the_catch_limit_that_stood_beside_an_effort(tmp_path):
    frozen = tmp_path / "seasons" / "2039" / "results" / "stock"
    frozen.mkdir(parents=True)
    (frozen / "summary.csv").write_text("scenario,year,advice_year,advice_value,advice_unit\nbase,2038,2039,15,days\n")
    (frozen / "advice.csv").write_text("scenario,advice,value,unit\nbase,catch_limit,40000,kg\n")
    result = stockbook.run(fishery(tmp_path, advice={"change": {"up": 0.1}}))
    assert one(result, "advice", advice="catch_limit")["value"] == pytest.approx(44)


def test_units_of_mass_and_price_are_not_the_user_s_problem(tmp_path):
    priors = {"r": 0.682, "K": 1_560_000, "m": 1.968, "q": 2.7e-5}
    tonnes = mackerel(
        tmp_path,
        biomass_unit="t",
        priors=priors,
        start_biomass=985_000,
        economics=YUAN | {"price": 7000, "price_per": "t"},
    )
    for column, factor in {"effort": 1, "profit": 1, "path_profit": 1, "yield": 1e4}.items():
        assert list(tonnes.tables["strategies"][column]) == pytest.approx(
            list(factor * mackerel(tmp_path).tables["strategies"][column])
        )


def test_a_discounted_path_by_hand(tmp_path):
    row = one(mackerel(tmp_path, economics=YUAN | {"discount_rate": 0.05}), "strategies", strategy="3", years=5)
    B, profit = 98.5, 0
    for year in range(5):
        caught = 2.7e-5 * row["effort"] * B
        profit += (caught * 1e7 * 7 - 111700 * row["effort"]) / 1e8 / 1.05**year
        B += 0.682 / 0.968 * B * (1 - (B / 156) ** 0.968) - caught
    assert [row["path_profit"], row["path_biomass"]] == pytest.approx([profit, B])
    assert row["profit"] == pytest.approx(36.12 / 5 * np.sum(1.05 ** -np.arange(5)), rel=1e-3)


@pytest.mark.parametrize(("share", "pays"), [(0.99, True), (1.01, False)])
def test_a_fishery_that_cannot_pay_is_reported(tmp_path, share, pays):
    result = mackerel(tmp_path, economics=YUAN | {"cost": share * 7000 * 2.7e-5 * 1_560_000})
    assert ("cannot pay at any effort" in one(result, "summary")["advice_text"]) != pays
    assert result.tables["strategies"]["recommended"].any() == pays


@pytest.mark.parametrize(
    ("rule", "chosen"),
    [({"prefer": "profit"}, "3"), ({"shortlist": 2}, "5"), ({"rank_by": ["yield"], "shortlist": 1}, "1")],
)
def test_users_set_the_rule(tmp_path, rule, chosen):
    assert one(mackerel(tmp_path, recommendation=rule), "strategies", recommended=True, years=5)["strategy"] == chosen


@pytest.mark.skipif(not KOREA.exists(), reason="the Korean mackerel series is not beside the project")
def test_the_korean_series_cannot_identify_the_shape(tmp_path):
    # The effort and the prices only let the economics run; no result that depends on them is asserted.
    data = {"file": str(KOREA), "catch": {"column": "catch_t", "unit": "t"}, "indices": [{"column": "cpue"}]}
    values = {"format": 1, "title": "Korea", "model": "bioeconomic", "economics": ECONOMICS, "fit": ML}
    result = stockbook.run(
        write_yaml(tmp_path / "k.yml", values | {"data": data | {"known_effort": {"year": 2019, "effort": 1}}})
    )
    assert "cannot identify the shape" in one(result, "checks", check="shape")["finding"]
