"""The parameters that are searched for, the quantities that follow from them, and the priors on both.

All are logarithms, except that narrow_share is a logit and Bmsy_K is itself. The search is in the deterministic MSY
rather than r, because catches tell of it most directly.
"""

import math

import numpy as np
from scipy.special import logit

from stockbook.arrays import Array
from stockbook.inference.continuous.problem import Normal, Problem
from stockbook.models.continuous import LOG_ROOT_2PI
from stockbook.models.continuous_points import log_peak, noise_factors

POINTS = ("Bmsy", "Fmsy", "MSY")
# The plain names are those that the ratios use. season_mean is the mean of the seasonal factor.
_ALL_POINTS = [f"{point}{kind}" for kind in ("_deterministic", "_stochastic", "") for point in POINTS]
DERIVED = ("r", *_ALL_POINTS, "season_mean", "Bmsy_K")
STARTING_SD = 0.2
# Where a quantity has no prior, a very wide one keeps the search away from infinity, as in SPiCT.
WIDE = 10.0
_WIDE_CENTRES = {"m": 2.0, "index_ratio": 1.0, "catch_ratio": 1.0, "effort_sd": 0.4}
# The coefficient of a season that is always closed has no data.
SEASON_SD = 3.0
_NUDGE = 1e-5


class Parameters:
    """`logs` gives every quantity, in the order of `place`, from the vector theta of those in `free`."""

    def __init__(self, problem: Problem, seasons: Array, open_share: Array) -> None:
        """The seasonal factor is averaged over points with this basis (points, knots) and these weights (points,)."""
        self.problem, self._seasons, self._weights = problem, seasons, open_share / len(open_share)
        self.starts = _starts(problem)
        self.free = [name for name in self.starts if name not in problem.fixed]
        if "r" in problem.fixed:
            self.free.remove("MSY_deterministic")
        constants = {"season_factor[1]": 1.0, "narrow_share": 0.95, "outlier_width": 14.0}
        constants |= dict.fromkeys(["effort_sd", "sigma"], STARTING_SD)
        values = dict.fromkeys(DERIVED, 1.0) | constants | self.starts | problem.fixed
        self.place = {name: i for i, name in enumerate(values)}
        self._base = np.array([logit(v) if name == "narrow_share" else math.log(v) for name, v in values.items()])
        self.free_places = np.array([self.place[name] for name in self.free], dtype=int)
        self.season_places = np.array([self.place[f"season_factor[{k + 1}]"] for k in range(problem.knots)])
        self.start = self._base[self.free_places]
        self.priors = self._priors()
        self._rows = np.array([self.row(**weights) for _, weights, _ in self.priors]).reshape(-1, len(values))
        self._means, self._sds = np.array([prior for *_, prior in self.priors]).reshape(-1, 2).T

    def row(self, **weights: float) -> Array:
        """The vector that picks a weighted sum out of `logs`."""
        row = np.zeros(len(self.place))
        for name, weight in weights.items():
            row[self.place[name]] += weight
        return row

    def logs(self, theta: Array) -> Array:
        """(n, quantities) for theta (n, free). A stochastic reference point that is not positive gives NaN."""
        logs, at = np.tile(self._base, (len(theta), 1)), self.place
        logs[:, self.free_places] = theta
        log_m = logs[:, at["m"]]
        with np.errstate(all="ignore"):
            Bmsy = logs[:, at["K"]] + log_peak(log_m)
            Fmsy = logs[:, at["r"]] - log_m if "r" in self.problem.fixed else logs[:, at["MSY_deterministic"]] - Bmsy
            deterministic = np.column_stack([Bmsy, Fmsy, Bmsy + Fmsy])
            factors = noise_factors(np.exp(Fmsy), np.exp(log_m), np.exp(logs[:, at["process_sd"]]))
            stochastic = deterministic + np.log(np.column_stack(factors))
            season_mean = np.log(np.exp(logs[:, self.season_places] @ self._seasons.T) @ self._weights)
            peak = np.exp(log_peak(log_m))
        used = stochastic if self.problem.stochastic else deterministic
        logs[:, : len(DERIVED)] = np.column_stack([Fmsy + log_m, deterministic, stochastic, used, season_mean, peak])
        return logs

    def values(self, theta: Array) -> dict[str, float]:
        """Every quantity itself, by name."""
        return dict(zip(self.place, np.exp(self.logs(theta[None])[0]).tolist()))

    def linearised(self, theta: Array) -> tuple[Array, Array]:
        """`logs` at one theta, and its Jacobian (quantities, free) by central differences."""
        nudges = _NUDGE * np.eye(len(theta))
        logs = self.logs(np.vstack([theta, theta + nudges, theta - nudges]))
        return logs[0], (logs[1 : len(theta) + 1] - logs[len(theta) + 1 :]).T / (2 * _NUDGE)

    def carried(self, other: "Parameters", theta: Array) -> Array:
        """The values that these parameters have in `theta` of `other`, which has them all."""
        return theta[[other.free.index(name) for name in self.free]]

    def penalty(self, logs: Array) -> tuple[float, Array]:
        """Minus the log density of the priors, and its gradient in `logs`."""
        z = (self._rows @ logs - self._means) / self._sds
        return float(np.sum(0.5 * z**2 + np.log(self._sds) + LOG_ROOT_2PI)), (z / self._sds) @ self._rows

    def _priors(self) -> list[tuple[str, dict[str, float], Normal]]:
        """Each prior's name, the sum of logs that it is on, and its density."""
        problem = self.problem
        priors = {name: Normal(math.log(centre), WIDE) for name, centre in _WIDE_CENTRES.items() if problem.stabilise}
        sigmas = [one.sd_name for one in problem.series if one.role == "index"]
        if problem.as_spict:
            sigmas = sigmas or ["sigma"]  # SPiCT keeps the ratio's prior on the sd of an index that is not there
        else:
            priors |= {f"season_factor[{k}]": Normal(0.0, SEASON_SD) for k in range(2, problem.knots + 1)}
            # Without outliers, the data would drive these two to a limit.
            priors |= {"narrow_share": Normal(logit(0.95), 2.0), "outlier_width": Normal(math.log(4.0), 1.0)}
        found = []
        for name, prior in (priors | problem.priors).items():
            if name == "index_ratio":
                found += [(name, {sigma: 1.0, "process_sd": -1.0}, prior) for sigma in sigmas]
            elif name == "catch_ratio":
                found.append((name, {"catch_sd": 1.0, "F_sd": -1.0}, prior))
            elif name in (self.place if problem.as_spict else {*self.free, *DERIVED} - problem.fixed.keys()):
                found.append((name, {name: 1.0}, prior))
        return found


def _starts(problem: Problem) -> dict[str, float]:
    """A first guess at each parameter, in the data's own units. A prior's centre is taken where there is one."""
    catch = problem.catch
    place = np.unique(np.floor(catch.start), return_inverse=True)[1]
    yearly = np.bincount(place, catch.value) / np.bincount(place, catch.end - catch.start)
    known = {name: math.exp(prior.mean) for name, prior in problem.priors.items()} | problem.fixed
    MSY, m = known.get("MSY_deterministic", float(yearly.mean())), known.get("m", 2.0)
    K = known.get("K", 4 * MSY / known["r"] if "r" in known else 4 * float(yearly.max()))
    starts = {"MSY_deterministic": MSY, "K": K, "m": m}
    starts |= dict.fromkeys(["process_sd", "F_sd"], STARTING_SD)
    for one in problem.series:
        starts[one.sd_name] = STARTING_SD
        if one.role == "index":
            starts[one.q_name] = float(one.value.max()) / K
        elif one.role == "effort":
            starts[one.q_name] = 2 * float(yearly.mean()) / K / float(one.value.sum() / (one.end - one.start).sum())
    starts |= {f"season_factor[{k}]": 1.0 for k in range(2, problem.knots + 1)}
    if any(one.robust for one in problem.series):
        starts |= {"narrow_share": 0.95, "outlier_width": 14.0 if problem.as_spict else 4.0}
    return {name: known.get(name, value) for name, value in starts.items()}
