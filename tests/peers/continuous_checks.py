"""Our continuous-time fits against SPiCT's."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stockbook
from helpers import estimate, one, rows
from peers.continuous_cases import OPTION_KEYS, our_name, scenario_of, spict_file, unfitted_terms
from stockbook.advice import residual_tests
from stockbook.assessments.continuous.options import catch_options
from stockbook.assessments.running import fit_now
from stockbook.inference.continuous.grid import Grid
from stockbook.inference.continuous.model import Model

# Some cases were made for comparison with a yearly model, and state no tolerances. They get those of the others.
TOLERANCES = {
    "objective_abs": 0.001,
    "joint_at_mode_abs": 0.001,
    "estimates": 0.002,
    "standard_errors": 0.02,
    "trajectory": 0.002,
    "one_step_residuals_abs": 0.01,
    "TAC": 0.003,
    "mohns_rho_abs": 0.005,
}


def assert_near(ours, theirs, tolerance, what):
    """The largest |ln(ours / theirs)|."""
    assert np.shape(ours) == np.shape(theirs), what
    assert np.abs(np.log(np.asarray(ours, dtype=float) / theirs)).max() <= tolerance, (what, ours, theirs)


def assert_estimate(row, theirs, tolerance, what):
    assert_near(row["estimate"], theirs["estimate"], tolerance["estimates"], what)
    sd = theirs.get("se_log") or math.log(theirs["hi95"] / theirs["lo95"]) / (2 * 1.959964)
    assert_near(row["sd_log"], sd, tolerance["standard_errors"], f"se of {what}")


class Paths:
    """The table `states`, by quantity."""

    def __init__(self, result):
        self.of = {name: group.reset_index() for name, group in rows(result, "states").groupby("quantity")}
        self.times = self.of["B"]["time"].to_numpy()

    def at(self, quantity, times):
        return self.of[quantity].iloc[[np.abs(self.times - time).argmin() for time in np.atleast_1d(times)]]


def _parameter(result, name):
    quantity, number = our_name(name)
    where = {"index": number if quantity == "season_factor" else f"index_{number}"} if number else {}
    return estimate(result, "MSY_deterministic" if quantity == "MSY" else quantity, **where)


def _estimates(case, result, paths, tolerance):
    last, seasonal = case.settings["time_of_last"], len(rows(result, "F_season")) if "F_season" in result.tables else 0
    assert one(result, "laplace")["latest"] == pytest.approx(last, abs=1e-4)
    for name, theirs in case.expected.items():
        if not (isinstance(theirs, dict) and "estimate" in theirs):
            continue
        if name == "F_Fmsy_last" and seasonal:  # SPiCT's has the season in, and we report no such ratio
            ratio = paths.at("F", last)["estimate"].iloc[0] / estimate(result, "Fmsy")["estimate"]
            assert_near(ratio, theirs["estimate"], tolerance["estimates"], name)
        elif "_last" in name:
            assert_estimate(paths.at(name.partition("_last")[0], last).iloc[0], theirs, tolerance, name)
        elif our_name(name)[0] == "narrow_share" or theirs["lo95"] == theirs["hi95"]:
            assert_near(_parameter(result, name)["estimate"], theirs["estimate"], tolerance["estimates"], name)
        else:
            assert_estimate(_parameter(result, name), theirs, tolerance, name)
    for name, theirs in case.expected.get("log_parameters", {}).items():
        row = _parameter(result, name)
        odds = 1 - row["estimate"] if row["quantity"] == "narrow_share" else 1
        assert math.log(row["estimate"] / odds) == pytest.approx(theirs["estimate"], abs=tolerance["estimates"]), name
        assert_near(row["sd_log"], theirs["se"], tolerance["standard_errors"], f"se of {name}")


def _paths(case, result, paths, tolerance):
    trajectory, limit = case.expected["trajectory"], tolerance["trajectory"]
    times = trajectory["year"]
    if "mode" in case.expected and paths.times[0] / case.settings["euler_step"] % 1 > 1e-6:
        # The grid misses the years' starts, and the case's own mode shows which neighbour stands for each.
        theirs = np.exp(case.expected["mode"]["ln_B"])
        near = [np.argsort(np.abs(paths.times[: len(theirs)] - year))[:2] for year in times]
        times = [paths.times[two[np.abs(theirs[two] - B).argmin()]] for two, B in zip(near, trajectory["B"])]
    for name in {"B", "F", "B_Bmsy", "F_Fmsy"} & set(trajectory):
        ours = paths.at(name, times)
        assert_near(ours["estimate"], trajectory[name], limit, name)
        if f"{name}_se_log" in trajectory:
            assert_near(ours["sd_log"], trajectory[f"{name}_se_log"], tolerance["standard_errors"], f"se of {name}")
    B, F, dt = paths.of["B"]["estimate"], paths.of["F"]["estimate"], case.settings["euler_step"]
    if fitted := case.expected.get("fitted_catch"):
        start, ours = fitted["start"], rows(result, "fit", role="catch")["fitted"]
        assert_near(ours, fitted["catch"][: len(ours)], limit, "fitted catch")
        for low, high, theirs in list(zip(start, [*start[1:], start[-1] + 1], fitted["catch"]))[len(ours) :]:
            inside = (paths.times > low - 1e-6) & (paths.times < high - 1e-6)
            assert_near((B * F)[inside].sum() * dt, theirs, limit, f"catch from {low}")
    if mode := case.expected.get("mode"):
        count = min(len(B), len(mode["ln_B"]))
        assert abs(len(B) - len(mode["ln_B"])) <= 1  # a grid that is off the year's ends may stop either side of one
        assert_near(B[:count], np.exp(mode["ln_B"][:count]), limit, "every B")
        G = paths.of["F_Fmsy"]["estimate"][:count] / np.exp(mode["ln_G"][:count])  # a constant, fixed by the trajectory
        assert_near(G, np.full(count, G[0]), limit, "every G")
        _joint(case, result, tolerance)


def _joint(case, result, tolerance):
    """J holds ln(process_sd F_sd) once for each step, which magnifies any gap between where two searches stop. So it is
    compared at SPiCT's own parameters, and on a grid of its length."""
    problem, expected = result.assessment.base.data.problem, case.expected
    model = Model(problem, replace(Grid.of(problem), points=len(expected["mode"]["ln_B"])))
    theirs = {}
    for name, value in expected["log_parameters"].items():
        row = _parameter(result, name)
        theirs[f"{row['quantity']}[{row['index']}]".removesuffix("[]")] = value["estimate"]
    theta = np.array([theirs[name] for name in model.parameters.free])
    logs = np.nan_to_num(model.parameters.logs(theta[None])[0])
    joint = model.evaluate(theta, model.first_states(theta)).mode.joint + model.parameters.penalty(logs)[0]
    joint += unfitted_terms(case.settings)
    assert joint == pytest.approx(expected["joint_at_mode"], abs=tolerance["joint_at_mode_abs"])


def _residuals(case, result, tolerance):
    fitted = rows(result, "fit")
    known = fitted[fitted["one_step"].notna()]
    # Where no catch or effort comes before the first residual, F is all but free in the prediction of it. TMB's inner
    # search then stops short, and SPiCT's value is wrong: docs/continuous.md has the figures.
    unanchored = (fitted[fitted["one_step"].isna()]["role"] == "index").all()
    for name, theirs in case.expected.get("one_step_residuals", {}).items():
        ours, expected = known[known["index"] == name], np.array(theirs["residual"])
        assert list(ours["start"]) == pytest.approx(theirs["time"], abs=1e-3), name
        sound = ~(unanchored & (ours.index == known["end"].idxmin()))
        gaps = np.abs(ours["one_step"] - expected)
        assert gaps[sound].max() <= tolerance["one_step_residuals_abs"], name
        assert np.all(np.sign(ours["one_step"][~sound]) == np.sign(expected[~sound])), name
        if sound.all():
            tests = list(one(result, "residual_tests", index=name)[["p_bias", "p_autocorrelation", "p_normality"]])
        else:
            mended = np.where(sound, ours["one_step"], expected)
            tests = [residual_tests.mean_test(mended), residual_tests.box_test(mended, as_spict=True)]
            tests.append(residual_tests.normality_test(mended))
        assert tests == pytest.approx([theirs[p] for p in ("p_bias", "p_box_pierce", "p_shapiro")], rel=0.02), name


def _options(result, scenario):
    """The tables `catch_options` and `forecasts`. A fit that our checks reject shows neither, so they are made here."""
    if one(result, "summary", scenario)["verdict"] != "rejected":
        return rows(result, "catch_options", scenario), rows(result, "forecasts", scenario)
    nudged = fit_now(result.assessment, scenario).bases[scenario].within_year.nudged
    options, forecasts = catch_options(nudged, result.assessment.base.settings.catch_options, 0.0, "t")
    return pd.DataFrame({"basis": option.name, "catch": option.catch} for option in options), pd.DataFrame(forecasts)


def _advice(case, result, tolerance):
    for name, theirs in case.expected.get("advice", {}).items():
        option = case.settings["advice"]["scenarios"][name]
        assert one(result, "summary", scenario_of(option))["advice_year"] == round(
            case.settings["management_interval"][0]
        )
        catches, forecasts = (table[table["basis"] == name] for table in _options(result, scenario_of(option)))
        if not theirs["F_multiplier"] > 1e-6:  # SPiCT adds 1e-8 to it
            assert catches["catch"].iloc[-1] == 0, name
            continue
        assert_near(catches["catch"].iloc[-1], theirs["TAC"], tolerance["TAC"], name)
        assert len(forecasts) >= 4 or "catch" in map(OPTION_KEYS.get, option, option), name
        for forecast in forecasts.tail(4).to_dict("records"):  # the user's own options come last
            assert_near(forecast["F_multiplier"], theirs["F_multiplier"], tolerance["TAC"], name)
            assert_estimate(forecast, theirs[forecast["quantity"]], tolerance, (name, forecast["quantity"]))


def _retrospective(case, result, tolerance):
    if not (theirs := case.expected.get("retrospective")):
        return
    ours, converged = rows(result, "peels"), np.array(theirs["converged"])
    assert list(ours["last_time"]) == pytest.approx(theirs["last_observation"], abs=case.settings["euler_step"] + 1e-4)
    assert ours["converged"][converged].all()
    objectives = list(ours["nll"][converged] + unfitted_terms(case.settings))
    assert objectives == pytest.approx(list(np.array(theirs["objective"])[converged]), abs=tolerance["objective_abs"])
    table = rows(result, "retrospective")
    ends = table.groupby("last_year").last().iloc[:-1][::-1][converged[ours["converged"]]]
    full = table[table["last_year"] == table["last_year"].max()].set_index("year")
    for name, value in theirs["mohns_rho"].items():
        # SPiCT leaves out a peel that it could not fit, even if we could.
        rho = (
            one(result, "mohns_rho", quantity=name)["rho"] if converged.all() else (ends[name] / full[name] - 1).mean()
        )
        assert rho == pytest.approx(value, abs=tolerance["mohns_rho_abs"]), name


def compare_spict(case, folder):
    result, tolerance = stockbook.run(spict_file(case, folder, starts=3)), TOLERANCES | case.tolerance
    assert one(result, "checks", check="minimum")["passed"]
    objective = estimate(result, "nll")["estimate"] + unfitted_terms(case.settings)
    assert objective == pytest.approx(case.expected["objective"], abs=tolerance["objective_abs"])
    paths = Paths(result)
    _estimates(case, result, paths, tolerance)
    _paths(case, result, paths, tolerance)
    _residuals(case, result, tolerance)
    _advice(case, result, tolerance)
    _retrospective(case, result, tolerance)


COMPARISONS = {"spict_continuous_time_laplace": compare_spict}
