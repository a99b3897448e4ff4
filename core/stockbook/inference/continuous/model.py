"""Lays a problem out on its grid, and gives the objective and its gradient in the parameters."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from stockbook.arrays import Array
from stockbook.inference.continuous import laplace
from stockbook.inference.continuous.grid import Grid, fished_share, fitted_series, open_share
from stockbook.inference.continuous.parameters import WIDE, Parameters
from stockbook.inference.continuous.problem import Normal, Observed, Problem, StatePrior
from stockbook.models import banded
from stockbook.models.continuous import Process, Sums, outline
from stockbook.models.continuous_points import season_basis

# The centre of the wide terms on the first B/K and the first F: ln 0.8, as SPiCT rounds it.
FIRST_STATE = Normal(-0.2234, WIDE)
_PROCESS = ("r", "m", "process_sd", "F_sd")
_MIXTURE = ("narrow_share", "outlier_width")


class _Term(NamedTuple):
    """One observation or prior on a state: y = value + offset . logs, and ln sd = ln factor + scale . logs."""

    first: int
    weight: Array
    on_b: float
    on_f: float
    value: float
    offset: Array
    factor: float
    scale: Array
    robust: bool = False


@dataclass(frozen=True)
class Evaluation:
    theta: Array
    value: float
    gradient: Array
    mode: laplace.Mode


class Model:
    """The rows of `sums` are the values of each of `series` in turn, and then the priors on states."""

    def __init__(self, problem: Problem, grid: Grid | None = None) -> None:
        self.problem, self.grid = problem, grid or Grid.of(problem)
        self.series, self.fished = fitted_series(problem), fished_share(problem, self.grid)
        self.season = season_basis(self.grid.times, problem.knots)
        # SPiCT averages the seasonal factor over the whole grid, which is not a whole number of years.
        averaged = slice(None if problem.as_spict and problem.knots > 1 else self.grid.steps)
        self.open = open_share(self.fished, self.grid)
        self.parameters = Parameters(problem, self.season[averaged], self.open[averaged])
        self._season_steps = np.diff(self.season, axis=0, append=self.season[-1:])
        self._process, self._mixture = ([self.parameters.place[n] for n in names] for names in (_PROCESS, _MIXTURE))

        terms = [self._observation(one, i) for one in self.series for i in range(len(one))]
        self.owner = np.repeat(np.arange(len(self.series)), [len(one) for one in self.series])
        terms += self._state_priors()
        first, weights, on_b, on_f, values, offsets, factors, scales, robust = zip(*terms)
        points = np.array([len(weight) for weight in weights])
        weight = np.zeros((len(points), points.max()))
        weight[np.arange(points.max()) < points[:, None]] = np.concatenate(weights)
        self._offsets, self._scales = np.array(offsets), np.array(scales)
        self._used = np.abs(self._offsets).any(axis=0)
        arrays = (np.array(column) for column in (on_b, on_f, values, factors, robust))
        self.layout = Sums(np.array(first), points, weight, *arrays, 1.0, 1.0)  # type: ignore[call-arg, arg-type]
        self.reach = outline(self.layout, self.grid.points)

    @property
    def last(self) -> int:
        """The last grid point that an observation touches."""
        return int((self.layout.first + self.layout.points)[: len(self.owner)].max()) - 1

    def parts(self, logs: Array) -> tuple[Process, Sums]:
        """What `models.continuous` needs, from `parameters.logs`."""
        logs = np.nan_to_num(logs)
        r, m, process_sd, F_sd = np.exp(logs[self._process]).tolist()
        shift = self._season_steps @ logs[self.parameters.season_places]
        share, width = logs[self._mixture]
        sums = self.layout._replace(
            y=self.layout.y + self._offsets @ logs,
            sd=self.layout.sd * np.exp(self._scales @ logs),
            narrow_share=float(expit(share)),
            width=1 + math.exp(width),
        )
        return Process(r, m, process_sd, F_sd, self.grid.dt, self.fished, shift), sums

    def evaluate(self, theta: Array, states: Array, most_steps: int = laplace.COLD_STEPS) -> Evaluation | None:
        """The search for the mode starts from `states`. None where the objective is undefined."""
        logs, jacobian = self.parameters.linearised(theta)
        if not np.isfinite(jacobian[self._used]).all() or np.abs(logs[self._process + self._mixture]).max() > 30:
            return None
        logs, jacobian = np.nan_to_num(logs), np.nan_to_num(jacobian)
        process, sums = self.parts(logs)
        mode = laplace.find_mode(states, process, sums, self.reach, most_steps)
        if mode is None:
            return None
        found = laplace.marginal(mode, process, sums, self.reach)
        penalty, by_logs = self.parameters.penalty(logs)
        by_logs += found.by_y @ self._offsets + found.by_sd @ self._scales
        by_logs[self._process] += found.by_process
        by_logs[self._mixture] += found.by_mixture
        by_logs[self.parameters.season_places] += found.by_shift @ self._season_steps
        if not np.isfinite(found.value + by_logs.sum()):
            return None
        return Evaluation(theta, found.value + penalty, by_logs @ jacobian, mode)

    def expected(self, theta: Array, x: Array) -> Array:
        """The log that is expected of each observation."""
        sums, states = self.parts(self.parameters.logs(theta[None])[0])[1], x.reshape(-1, 2)
        points = np.minimum(sums.first[:, None] + np.arange(sums.weight.shape[1]), len(states) - 1)
        terms = np.exp(sums.on_b[:, None] * states[points, 0] + sums.on_f[:, None] * states[points, 1])
        return (np.log((sums.weight * terms).sum(axis=1)) + self.layout.y - sums.y)[: len(self.owner)]

    def observed(self, k: int) -> tuple[int, Array, tuple[float, float], Array]:
        """What observation k measures, as the arguments of `Fit.total`."""
        sums = self.layout
        return sums.first[k], sums.weight[k, : sums.points[k]], (sums.on_b[k], sums.on_f[k]), -self._offsets[k]

    def settled(self, at: Evaluation) -> Array:
        """The mode after one more Newton step, which is exact enough to take differences of."""
        return at.mode.x - banded.solve(at.mode.factor, self.reach, at.mode.gradient)

    def first_states(self, theta: Array) -> Array:
        """A guess at the states: B follows the first index, or is K/2, and F takes the catches from it."""
        logs, times, catch = self.parameters.logs(theta[None])[0], self.grid.times, self.series[0]
        log_K, b = logs[self.parameters.place["K"]], np.full(len(times), math.log(0.5))
        for one in [one for one in self.series if one.role == "index"][:1]:
            b = np.interp(times, one.start, np.log(one.value)) - logs[self.parameters.place[one.q_name]] - log_K
        rate = np.interp(times, (catch.start + catch.end) / 2, np.log(catch.value / (catch.end - catch.start)))
        return np.column_stack([b, np.minimum(rate - log_K - b, 1.0)]).ravel()

    def _observation(self, one: Observed, i: int) -> _Term:
        row = self.parameters.row
        if one.role == "index":
            first, weight = self.grid.nearest(one.start[i]), np.ones(1)
            on_b, on_f, offset = 1.0, 0.0, -row(K=1, **{one.q_name: 1})
        else:
            first, weight = self.grid.cover(one.start[i], one.end[i])
            weight = weight * self.fished[first : first + len(weight)]
            on_b, on_f, offset = (1.0, 1.0, -row(K=1)) if one.role == "catch" else (0.0, 1.0, row(q_effort=1))
        value, scale = math.log(one.value[i]), row(**{one.sd_name: 1})
        return _Term(first, weight, on_b, on_f, value, offset, float(one.sd_factor[i]), scale, one.robust)

    def _state_priors(self) -> list[_Term]:
        row, priors = self.parameters.row, list(self.problem.state_priors)
        given = {(prior.quantity, prior.time) for prior in priors}
        if self.problem.as_spict and any(prior.quantity == "F" for prior in priors):
            given.add(("F", None))
        if self.problem.stabilise:
            priors += [StatePrior(name, None, FIRST_STATE) for name in ("B_K", "F") if (name, None) not in given]
        if self.problem.as_spict:
            priors += [prior for prior in priors if prior.quantity == "F_Fmsy"]  # SPiCT counts it twice
        offsets = {"B": -row(K=1), "B_K": row(), "B_Bmsy": row(Bmsy=1, K=-1), "F": row(), "F_Fmsy": row(Fmsy=1)}
        terms = []
        for quantity, time, prior in priors:
            first, offset = 0 if time is None else self.grid.nearest(time), offsets[quantity].copy()
            on_f = float(quantity.startswith("F"))
            if on_f:
                offset[self.parameters.season_places] += self.season[first]
                if not self.problem.as_spict:
                    offset -= row(season_mean=1)
            terms.append(_Term(first, np.ones(1), 1 - on_f, on_f, prior.mean, offset, prior.sd, row()))
        return terms
