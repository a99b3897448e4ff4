"""The shipped studies against values found by numerical integration or in closed form."""

import numpy as np
import pytest

import stockbook
from helpers import ROOT, estimate, one, rows, shipped

# mean, 2.5%, 50% and 97.5%
EXACT = {
    ("jumbo-squid", "base"): {
        "r": (1.337, 0.372, 1.319, 2.355),
        "K": (410.1, 235.9, 361.6, 764.0),
        "q": (0.0170, 0.00640, 0.01704, 0.02874),
        "MSY": (134.6, 57.5, 102.9, 392.2),
        "B_Bmsy": (1.416, 0.676, 1.446, 2.023),
        "F_Fmsy": (0.775, 0.117, 0.623, 2.375),
    },
    ("jumbo-squid", "sensitivity"): {
        "r": (1.251, 0.389, 1.257, 2.128),
        "K": (418.2, 218.4, 389.1, 761.9),
        "MSY": (128.9, 60.0, 100.8, 330.9),
    },
    ("illex", "base"): {
        "r": (1.407, 0.621, 1.316, 2.499),
        "K": (292.5, 203.4, 283.2, 436.3),
        "MSY": (103.5, 48.9, 92.0, 211.3),
        "B_Bmsy": (1.600, 0.764, 1.663, 1.977),
    },
    ("illex", "normal-q"): {
        "r": (1.210, 0.621, 1.127, 2.291),
        "K": (245.7, 198.7, 228.6, 377.1),
        "MSY": (74.4, 47.8, 61.0, 171.0),
        "B_Bmsy": (1.292, 0.498, 1.411, 1.914),
    },
}
DECISION = {
    0.1: (357.3, 35.7, 10.7, 35.2, 272.1, 0.999, 0.000),
    0.3: (283.7, 85.1, 13.3, 85.5, 258.3, 0.892, 0.006),
    0.4: (249.1, 99.6, 21.8, 101.7, 232.8, 0.807, 0.041),
    0.6: (188.3, 113.0, 62.4, 119.5, 172.1, 0.588, 0.129),
    0.8: (139.0, 111.2, 129.3, 121.8, 113.6, 0.325, 0.236),
}
SCENARIOS = {
    "jumbo-squid": ["sensitivity"],
    "illex": ["normal-q"],
}


def squid(name, folder, scenarios, **keys):
    every = stockbook.load(ROOT / "parameters" / f"{name}.yml").base.settings.scenarios
    keys |= {"headline": None, "closed_loop": False}
    return stockbook.run(
        shipped(name, folder, scenarios={s: every[s] for s in scenarios}, published=None, fit={"peels": 0}, **keys)
    )


def assert_exact(result, name):
    for scenario in ("base", *SCENARIOS[name]):
        assert one(result, "checks", scenario, check="convergence")["passed"]
        for quantity, (mean, lower, median, upper) in EXACT[name, scenario].items():
            row = rows(result, "estimates", scenario, quantity=quantity).iloc[-1]
            assert [row["mean"], row["estimate"]] == pytest.approx([mean, median], rel=0.03), (scenario, quantity)
            assert [row["lower"], row["upper"]] == pytest.approx([lower, upper], rel=0.06), (scenario, quantity)


@pytest.mark.parametrize("seed", [1, 2])
def test_jumbo_squid(tmp_path, seed):
    result = squid("jumbo-squid", tmp_path, ["sensitivity"], seed=seed)
    assert_exact(result, "jumbo-squid")
    for rate, exact in DECISION.items():
        row = one(result, "decision", harvest_rate=rate)
        assert list(
            row[["final_biomass", "final_catch", "catch_range", "mean_catch", "lowest_biomass"]]
        ) == pytest.approx(exact[:5], rel=0.03)
        assert list(row[["p_above_Bmsy", "p_below_limit"]]) == pytest.approx(exact[5:], abs=0.02)
    assert one(result, "advice", advice="harvest_rate")["value"] == 0.4


def test_a_rate_s_mean_catch_is_unsafe_as_a_fixed_catch(tmp_path):
    result = squid("jumbo-squid", tmp_path, [], projection={"years": 15, "catches": [101]})
    assert one(result, "catch_decision")["p_below_limit"] == pytest.approx(0.44, abs=0.02)


@pytest.mark.parametrize("seed", [1, 2])
def test_illex_with_its_ridge(tmp_path, seed):
    result = squid("illex", tmp_path, ["normal-q"], seed=seed)
    assert_exact(result, "illex")
    for scenario, share in (("base", 0.05), ("normal-q", 0.30)):
        assert (result.draws[scenario]["B"][:, :, -1] < 120).mean() == pytest.approx(share, abs=0.02)


def test_illex_fixed_sigma_is_rejected_and_the_published_values_reproduce(tmp_path):
    result = squid("illex", tmp_path, ["fixed-sigma", "published"])
    row = one(result, "checks", "fixed-sigma", check="verdict")
    assert not row["passed"]
    assert "sigma) does not fit" in row["finding"]
    assert one(result, "advice", "fixed-sigma")["rule"] == "fallback"
    assert rows(result, "decision", "fixed-sigma").empty
    printed = [350.0, 310.1, 270.2, 230.3, 190.8, 152.2, 115.3, 81.7, 52.9]
    assert list(rows(result, "decision", "published")["final_biomass"]) == pytest.approx(printed, rel=0.06)


def test_the_comparison_with_a_paper_stays_tied_to_its_years(tmp_path):
    before = stockbook.run(shipped("flying-squid", tmp_path, dynamic=None))
    (tmp_path / "more.csv").write_text((ROOT / "parameters/data/flying-squid.csv").read_text() + "2015,9,1.5,6,22\n")
    data = before.assessment.document.values["data"] | {"file": str(tmp_path / "more.csv")}
    after = stockbook.run(shipped("flying-squid", tmp_path, dynamic=None, data=data))
    assert after.tables["published"].equals(before.tables["published"])
    assert one(after, "forecast")["year"] == 2016
    assert rows(after, "slopes", model="schaefer-segmented").iloc[-1][["first_year", "last_year"]].tolist() == [
        2003,
        2015,
    ]


def test_mackerel():
    result = stockbook.run(ROOT / "parameters" / "mackerel.yml")
    for quantity, value in {
        "f_MSY": 12835.0,
        "MSY": 26.862,
        "f_MEY": 7914.0,
        "MEY": 22.948,
        "f_BE": 15896.6,
        "yield_BE": 25.366,
    }.items():
        assert estimate(result, quantity)["estimate"] == pytest.approx(value, rel=1e-3)
    exact = [
        (12835, 134.31, 22.33, 77.51), (15897, 126.83, 0, 59.10), (7914, 114.74, 36.12, 107.40),
        (14366, 132.44, 12.47, 68.29), (10375, 129.43, 32.66, 92.42), (11905, 133.62, 27.04, 83.13),
        (12215, 134.00, 25.58, 81.26), (12370, 134.14, 24.81, 80.32), (13136, 134.24, 20.60, 75.70),
        (11140, 132.00, 30.18, 87.77),
    ]  # fmt: skip
    found = rows(result, "strategies", years=5)
    assert found[["effort", "yield", "profit", "biomass"]].to_numpy() == pytest.approx(np.array(exact), rel=1e-3)
    assert list(found["strategy"][found["recommended"]]) == ["10"]


def test_flying_squid(tmp_path):
    result = stockbook.run(
        shipped("flying-squid", tmp_path, dynamic=None, use="schaefer-segmented", forecast={"covariate": 22})
    )
    exact = {
        "schaefer": (662.7, 96.85),
        "fox": (868.4, 104.96),
        "schaefer-covariate": (770.3, 105.37),
        "fox-covariate": (1065.4, 115.10),
    }
    for model, values in (exact | {"schaefer-segmented": (187.1, 70.92), "fox-segmented": (307.3, 85.80)}).items():
        assert list(one(result, "comparison", model=model)[["SSE", "AIC"]]) == pytest.approx(values, rel=1e-3)
    assert one(result, "comparison", model="schaefer-steps")["SSE"] == pytest.approx(350.4, rel=1e-3)
    for model, values in {"schaefer": (3.8783, 0.15802), "fox": (5.9484, 0.10335)}.items():
        assert [estimate(result, q, model=model)["estimate"] for q in "ab"] == pytest.approx(values, rel=1e-3)
    segments = rows(result, "slopes", model="schaefer-segmented")[["slope", "intercept"]].to_numpy()
    assert segments == pytest.approx(np.array([(-0.2739, 5.338), (-0.0695, 1.995), (-0.5101, 10.854)]), rel=1e-3)
    assert one(result, "slopes", model="catch", first_year=2003)["P"] == pytest.approx(0.006, abs=5e-4)
    height = 3.8783 + 10.854 - 0.5101 * 22
    assert [estimate(result, q)["estimate"] for q in ("MSY", "f_MSY")] == pytest.approx(
        [height**2 / 4 / 0.15802, height / 2 / 0.15802], rel=1e-3
    )
