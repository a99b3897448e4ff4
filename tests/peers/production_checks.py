"""Our production fits against MQMF's and JABBA's."""

import numpy as np
import pytest

import stockbook
from helpers import estimate, one, rows
from peers.production_cases import jabba_file, likelihood_file
from stockbook.advice.statistics import runs_test


def compare_likelihood(case, folder):
    result = stockbook.run(likelihood_file(case, folder))
    last = int(case.data["year"].max())
    for shape, scenario in (("schaefer", "base"), ("fox", "fox"), ("pella", "pella")):
        expected, tolerance = case.expected[shape], case.tolerance[shape]
        assert estimate(result, "nll", scenario)["estimate"] == pytest.approx(expected["nll"], abs=tolerance["nll_abs"])
        limits = one(result, "checks", scenario, check="search_limits")
        if tolerance["estimates_rel"] is None:
            assert not limits["passed"], shape
            assert "Shape m" in limits["finding"]
            if expected.get("shape_at_lower_bound"):
                assert estimate(result, "nll", "pella-wide")["estimate"] <= expected["nll"] + tolerance["nll_abs"]
                assert not one(result, "checks", "pella-wide", check="search_limits")["passed"]
            continue
        assert limits["passed"], shape
        ours = {name: estimate(result, name, scenario)["estimate"] for name in ("r", "K", "m", "MSY", "Bmsy", "Fmsy")}
        ours |= {f"{name}_final": estimate(result, name, scenario, last)["estimate"] for name in ("B_Bmsy", "F_Fmsy")}
        ours |= {
            name: list(rows(result, "estimates", scenario, quantity=name)["estimate"]) for name in ("q", "sigma", "B")
        }
        for name, value in ours.items():
            assert value == pytest.approx(expected[name], rel=tolerance["estimates_rel"]), (shape, name)
    for point in case.expected.get("fixed_shape_profile", []):
        nll = estimate(result, "nll", f"m={point['m']}")["estimate"]
        assert nll == pytest.approx(point["nll"], abs=case.tolerance["fixed_shape_profile"]["nll_abs"]), point


def _jabba_row(result, name, last):
    if name.endswith("_final"):
        return estimate(result, name.removesuffix("_final"), year=last)
    quantity, _, number = name.rpartition("_")
    if number.isdigit():
        return estimate(result, {"tau": "sigma", "q": "q"}[quantity], index=f"index_{number}")
    return estimate(result, {"psi": "initial_depletion", "sigma_proc": "process_sd"}.get(name, name))


def compare_jabba(case, folder):
    expected, tolerance = case.expected, case.tolerance
    peels, many = expected.get("retrospective", {}).get("peels", 0), "tau_3" in expected
    # The tolerances allow for JABBA's sampling error, so ours is made small beside it. With many indices
    # the tails of each one's sd must agree to 3%, and 12,000 effective draws would leave an error of 0.7% in them.
    result = stockbook.run(jabba_file(case, folder, peels=peels, effective_size=48_000 if many else 12_000))
    last = int(case.data["year"].max())
    assert one(result, "checks", check="convergence")["passed"]
    for name, values in expected.items():
        if "median" in values:
            row = _jabba_row(result, name, last)
            for theirs, ours in (("median", "estimate"), ("lo95", "lower"), ("hi95", "upper")):
                gap = abs(np.log(row[ours] / values[theirs]))
                assert gap <= tolerance[name][theirs], (name, theirs, row[ours], values[theirs])
    for zone, chance in expected["kobe"].items():
        assert one(result, "status", year=last)[f"p_{zone}"] == pytest.approx(chance, abs=tolerance["kobe_abs"]), zone
    for name in ("B", "B_Bmsy", "F_Fmsy"):
        theirs = np.array(expected["median_trajectory"][name])
        ours = rows(result, "estimates", quantity=name)["estimate"].to_numpy()[: len(theirs)]
        assert np.abs(np.log(ours / theirs)).max() <= tolerance["median_trajectory"], name
    for test in expected.get("runs_test", {}).values():
        residuals = np.array([value for value in test["residuals_run_1"] if value is not None])
        assert runs_test(residuals) == pytest.approx(test["p_by_run"][0], abs=0.001)
    for theirs, ours in (("mohns_rho", "rho"), ("forecast_rho", "forecast_rho")) if peels else ():
        for name, value in expected["retrospective"][theirs].items():
            assert one(result, "mohns_rho", quantity=name)[ours] == pytest.approx(value, abs=tolerance["rho_abs"]), name
    for theirs, ours in (("mase", "MASE"), ("mase_adjusted", "MASE_adjusted")) if "hindcast" in expected else ():
        value = expected["hindcast"][theirs]["joint"]
        assert rows(result, "skill")[ours].iloc[-1] == pytest.approx(value, abs=tolerance["mase_abs"])


COMPARISONS = {"observation_error_ml": compare_likelihood, "bayesian_state_space": compare_jabba}
