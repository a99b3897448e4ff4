"""Leslie's and DeLury's regressions against FSA, and the generalised depletion model against CatDyn.

Each case is written as a user's files and loaded. One habit of CatDyn's has no setting, and is put in here: it counts
steps without effort as perfect fits.
"""

import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

import stockbook
from helpers import one
from stockbook.inference import depletion_pulses
from stockbook.inference.depletion_search import SIGNAL, best_fit, without_removals
from stockbook.models import depletion_lines
from stockbook.models.catch_errors import Catches

START = date(2001, 12, 1)
LIKELIHOODS = {
    "apnormal": "profile-normal",
    "aplnormal": "profile-lognormal",
    "roblognormal": "robust-lognormal",
    "negbin": "negative-binomial",
}
# Flat priors only bound the search, so these give maximum likelihood.
FREE = {
    name: {"dist": "uniform", "lower": 0, "upper": upper} for name, upper in (("M", 5), ("alpha", 50), ("beta", 50))
}


def day(case, step):
    return (START + timedelta((int(step) - 1) * (7 if case.settings["time_step"] == "week" else 1))).isoformat()


def described(case, folder, table, fleets, **keys):
    """The key `data`, for a copy of the table with dates. A month's step is written as a day: only M's unit differs."""
    table.assign(date=[day(case, step) for step in table["step"]]).to_csv(folder / "data.csv", index=False)
    numbers = [str(f) for f in range(1, fleets + 1)]
    data = {"file": "data.csv", "fleet_names": numbers, "effort": {"column": [f"effort_{f}" for f in numbers]}}
    data["catch"] = {"column": [f"catch_{f}" for f in numbers], "unit": "kg"}
    data["mean_weight"] = {"column": [f"mean_weight_{f}" for f in numbers], "unit": "kg"}
    if case.settings["time_step"] == "week":
        data |= {"step": "week", "week_dated_by": "first-day"}
    return data | keys


def regressions(case, folder):
    rel, extra = case.tolerance["rel"], case.expected.get("not_a_peers", {})
    for season, table in case.data.groupby("season"):
        keys = {
            "priors": {"M": 0, "M_per": "day"},
            "pulses": {"search": 0},
            "fit": {"history": 0, "effective_size": 200},
        }
        keys["data"] = described(case, folder, table, 1)
        if season != case.data["season"].min():  # the regressions come even with nothing else to fit, which is quicker
            keys["priors"] |= dict.fromkeys(["N0", "k", "alpha", "psi"], 1) | {"rho": 0}
        if np.diff(table["step"]).max() > 1:  # the peer passes over a gap in silence
            with pytest.raises(stockbook.InputError, match="there is no catch for"):
                stockbook.load(case.write(folder, "depletion", **keys))
            keys["data"]["no_fishing"] = "days-without-rows"
        result = stockbook.run(case.write(folder, "depletion", **keys))
        t = stats.t.ppf(0.975, len(table) - 2)
        for method, peer in case.expected["seasons"][str(season)].items():
            ours = one(result, "regressions", method=method)
            for name in ("q", "se_q", "rss", "r2"):
                assert ours[name] == pytest.approx(peer[name], rel=rel), (season, method, name)
            assert ours["p"] == pytest.approx(peer["slope_p"], rel=rel)
            assert ours["q"] + t * ours["se_q"] * np.array([-1, 1]) == pytest.approx(peer["ci_q"], rel=rel)
            if peer["q"] > 0:
                assert (ours["N0"], ours["se_N0"]) == pytest.approx((peer["N0"], peer["se_N0"]), rel=rel)
                assert ours["N0"] + t * ours["se_N0"] * np.array([-1, 1]) == pytest.approx(peer["ci_N0"], rel=rel)
            else:  # the peer gives a negative stock
                assert np.isnan(ours["N0"])
            assert np.isnan(ours["upper"]) == (peer["slope_p"] > 0.05 or peer["q"] < 0)
        if limits := extra.get("leslie_fieller_95", {}).get(str(season)):
            ours = one(result, "regressions", method="leslie")
            for end, limit in zip(("lower", "upper"), limits):
                if ours["q"] > 0 and limit is not None:
                    assert ours[end] == pytest.approx(max(limit, 0), rel=rel)
        if (point := extra.get("fixed_point", {})).get("season") == season:
            catch, effort = (table["catch_1"] / table["mean_weight_1"]).to_numpy(), table["effort_1"].to_numpy()
            for method, amounts in (("leslie", catch), ("delury", effort)):
                x = depletion_lines.before(amounts, ricker=False)
                rate = depletion_lines.expected_rate(x, point["N0"], point["q"], method == "delury")
                assert rate * effort == pytest.approx(point[method]["predicted_catch"], rel=rel)


class Generalised:
    """One case. Parameters go by the peer's names, such as P1_2 or beta_1, everywhere but in `ours`."""

    def __init__(self, case, folder):
        self.case, self.folder, self.settings = case, folder, case.settings
        self.pulses, self.exits = case.settings.get("pulses", []), case.settings.get("exits", [])
        self.fleets = range(1, case.settings["fleets"] + 1)

    def ours(self, name):
        for letter, events in (("P", self.pulses), ("Q", [e for e in self.exits if e["kind"] == "partial"])):
            for number, event in enumerate(events, start=1):
                if event["parameter"] == name:
                    return f"{letter}[{number}]"
        return re.sub(r"_(\d+)$", r"[\1]" if len(self.fleets) > 1 else "", name)

    def is_early(self, name):
        """With several pulses, the peer's P is the size one step before the pulse enters."""
        return any(pulse["parameter"] == name and pulse["size_on_entry"] != "P" for pulse in self.pulses)

    def write(self, held, likelihoods=None, transit=False):
        def size(event):
            name = event["parameter"]
            return {"size": float(held[name] * np.exp(-held["M"] * self.is_early(name)))} if name in held else {}

        pulses = [{"date": day(self.case, pulse["enters_at"])} | size(pulse) for pulse in self.pulses]
        exits = []
        for i, event in enumerate(self.exits):
            if transit or event["kind"] != "partial":
                pulses[i]["leaves"] = day(self.case, event["leaves_at"])
            else:
                exits.append({"date": day(self.case, event["leaves_at"])} | size(event))
        fleets = {}
        for f, likelihood in zip(self.fleets, likelihoods or self.settings["likelihood"]):
            given = {
                name: held.get(f"{name}_{f}", held.get(name, FREE.get(name))) for name in ("k", "alpha", "beta", "psi")
            }
            fleets[str(f)] = {"likelihood": LIKELIHOODS.get(likelihood, likelihood), "priors": given | {"rho": 0}}
        step = "week" if self.settings["time_step"] == "week" else "day"
        return self.case.write(
            self.folder,
            "depletion",
            data=described(
                self.case, self.folder, self.case.data, len(fleets), numbers_unit=self.settings["numbers_unit"]
            ),
            priors={"M": held.get("M", FREE["M"]), "M_per": step, "N0": held.get("N0")},
            fleets=fleets,
            pulses={"given": pulses, "search": 0},
            exits=exits,
            fit={"variance": "constant", "history": 0, "effective_size": 200},
        )

    def prepared(self, *arguments, **keys):
        return stockbook.load(self.write(*arguments, **keys)).base.data

    def model(self, *arguments, **keys):
        prepared = self.prepared(*arguments, **keys)
        season, fleets = prepared.season, {}
        for fleet, (name, data) in zip(season.fleets, prepared.model.fleets.items(), strict=True):
            T = len(season)
            if data.likelihood in ("normal", "profile-normal"):
                data = Catches(
                    data.likelihood, np.arange(T), season.numbers(fleet, fleet.catch), fleet.effort, np.ones(T), T
                )
            fleets[name] = replace(data, count=T)
        return replace(prepared.model, fleets=fleets)

    def check_point(self, point, objective, **keys):
        """The model with every parameter held."""
        tolerance = self.case.tolerance["fixed_point"]
        model = self.model(point["parameters"], **keys)
        state = model.state(np.zeros((1, 0)))
        assert model.nll(state)[0] == pytest.approx(objective, rel=tolerance["objective_rel"])
        for (name, data), peer in zip(model.fleets.items(), point.get("predicted_catch", [])):
            ours = np.exp(state.log_mu[name][0])
            assert ours == pytest.approx(np.array(peer)[data.steps], rel=tolerance["series_rel"], abs=1e-30)
        if "abundance" in point:
            assert state.N[0, :-1] == pytest.approx(point["abundance"], rel=tolerance["series_rel"])
        if "biomass_tonnes_last" in point and not self.exits:
            season = self.prepared(point["parameters"]).season
            biomass = state.N[0, -2] * season.weights(season.fleets[0])[-1]
            assert biomass == pytest.approx(point["biomass_tonnes_last"], rel=tolerance["series_rel"])

    def check_points(self):
        expected = self.case.expected
        point = expected["fixed_point"]
        self.check_point(point, point.get("corrected_objective", point["objective"]))
        for other in expected.get("fixed_point_other_likelihoods", []):
            held = {name: value for name, value in point["parameters"].items() if not name.startswith("psi")}
            for f, psi in zip(self.fleets, np.broadcast_to(other["psi"], len(self.fleets)).tolist()):
                held[f"psi_{f}"] = psi
            objective = other["corrected_objective" if other.get("peer_is_wrong") else "objective"]
            self.check_point({"parameters": held}, objective, likelihoods=other["likelihood"])
        if transit := expected.get("fixed_point_transit"):
            self.check_point(transit, transit["objective"], transit=True)

    def peers_value(self, fit, name):
        return fit.values[self.ours(name)] * np.exp(fit.values["M"] * self.is_early(name))

    def log_covariance(self, fit, names):
        """Of the logs of the peer's parameters."""
        free, covariance = fit.log_covariance()
        change = np.array([[float(other == self.ours(name)) for other in free] for name in names])
        if "M" in free:
            change[:, free.index("M")] += [fit.values["M"] * self.is_early(name) for name in names]
        return change @ covariance @ change.T

    def check_fit(self, fit, peer, tolerance):
        if "objective_abs" not in tolerance:  # not identified
            assert fit.objective <= peer["objective"] + 0.01
            return
        assert fit.objective == pytest.approx(peer["objective"], abs=tolerance["objective_abs"])
        for name, value in peer["estimates"].items():
            assert self.peers_value(fit, name) == pytest.approx(value, rel=tolerance["estimates_rel"]), name
        names = [name for name, se in (peer.get("se") or {}).items() if se is not None]
        for name, variance in zip(names, np.diag(self.log_covariance(fit, names)) if names else []):
            se = self.peers_value(fit, name) * np.sqrt(variance)
            assert se == pytest.approx(peer["se"][name], rel=tolerance["se_rel"]), name

    def check_extras(self, free, fit, rng):
        """Escapement, the signal, M and the pulse's date, which the case has from equations and not from the peer."""
        extra, tolerance = self.case.expected["not_a_peers"], self.case.tolerance["not_a_peers"]

        def near(value):
            return pytest.approx(value, rel=tolerance["rel"])

        def level(value):
            return pytest.approx(value, abs=tolerance["objective_abs"])

        endless = without_removals(fit, rng).objective
        assert endless == level(extra["no_removals_objective"])
        assert (2 * (endless - fit.objective) > SIGNAL) == extra["depletion_signal"]
        assert fit.unbounded == (extra["escapement_numbers"] is None)
        if not fit.unbounded:
            assert fit.state.N[0, -1] == near(extra["escapement_numbers"])
            assert fit.state.share[0] == near(extra["proportional_escapement"])
            assert np.sqrt(fit.log_covariance()[1][-1, -1]) == near(extra["se_log_escapement"])
        for peer in extra.get("M_sensitivity", []):
            other = best_fit(fit.model.assuming({"M": float(peer["M"])}), rng, fit)
            assert (other.objective, other.unbounded) == (level(peer["objective"]), peer["unbounded"])
            assert other.state.share[0] == near(peer["proportional_escapement"])
            assert other.unbounded or other.values["N0"] == near(peer["N0"])
        if scan := extra.get("pulse_scan"):
            first, last = scan["steps_tried"]
            profile = depletion_pulses.scan(fit, "P[1]", rng, np.arange(first - 1, last), tolerance=1e-4)
            for at, peer in zip(np.argsort(profile.objectives), scan["best"]):
                assert (profile.steps[at] + 1, profile.objectives[at]) == (peer["step"], level(peer["objective"]))
            without = best_fit(fit.model.without_event("P[1]"), rng)
            assert without.objective == level(scan["objective_without_pulse"])
        for key, peer in extra.items():
            if pair := re.fullmatch(r"free_fit_correlation_([a-zA-Z]+\d*(?:_\d)?)_(.+)", key):
                covariance = self.log_covariance(free, pair.groups())
                assert covariance[0, 1] / np.sqrt(np.diag(covariance).prod()) == near(peer["correct"])

    def check_run(self, fit):
        """The restricted fit as a user gets it: the same best fit, and no size where there is no signal."""
        path = self.write(self.settings["restricted"])
        result = stockbook.run(path)
        if all(
            len(data.steps) == len(fit.model.removals) for data in stockbook.load(path).base.data.model.fleets.values()
        ):
            assert one(result, "best_fit", quantity="objective")["estimate"] == pytest.approx(fit.objective, abs=1e-3)
        signal = self.case.expected["not_a_peers"]["depletion_signal"]
        assert one(result, "checks", check="depletion_signal")["passed"] == signal
        if not signal:
            escapement = one(result, "estimates", quantity="escapement")
            assert escapement["lower"] > 0
            assert np.isnan(escapement[["estimate", "upper"]].astype(float)).all()


def generalised(case, folder):
    study, rng = Generalised(case, folder), np.random.default_rng(1)
    study.check_points()
    free = best_fit(study.model({}), rng)
    study.check_fit(free, case.expected["optimum"], case.tolerance["optimum"])
    restricted = best_fit(study.model(case.settings["restricted"]), rng)
    study.check_fit(restricted, case.expected["restricted"], case.tolerance["restricted"])
    if "not_a_peers" in case.expected:
        study.check_extras(free, restricted, rng)
        study.check_run(restricted)


COMPARISONS = {"depletion_regression": regressions, "generalised_depletion": generalised}
