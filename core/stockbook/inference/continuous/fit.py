"""A fitted model: estimates with standard errors by the delta method, and joint draws.

With V the inverse Hessian of the objective, H that of J in the states, and D the derivative of a log quantity g in the
parameters when the states follow their mode (Kristensen et al. 2016):

    Var g = dg/dx' H^-1 dg/dx + D' V D
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import NoSupportError
from stockbook.inference.continuous import search
from stockbook.inference.continuous.model import Evaluation, Model
from stockbook.inference.continuous.points import stochastic_fault
from stockbook.inference.continuous.problem import Problem
from stockbook.inference.continuous.search import Optimum
from stockbook.models import banded


class LogEstimate(NamedTuple):
    """The logarithm of an estimate and its standard error: two numbers, or two arrays."""

    log: Array | float
    sd: Array | float


@dataclass(frozen=True)
class Fit:
    model: Model
    optimum: Optimum
    ends: list[Evaluation] = field(default_factory=list)  # where each start came to rest
    # With data that the parameters were not fitted to. It need not be positive definite, so draws cannot use it.
    revised_hessian: Array | None = None

    @property
    def states(self) -> Array:
        """(T, 2): ln(B/K) and ln F."""
        return self.optimum.at.mode.x.reshape(-1, 2)

    @cached_property
    def _linearised(self) -> tuple[Array, Array]:
        return self.model.parameters.linearised(self.optimum.at.theta)

    @property
    def logs(self) -> Array:
        return self._linearised[0]

    @cached_property
    def root(self) -> Array:
        """R, where V = R R'. NaN if there are no standard errors."""
        if not self.optimum.curved:
            return np.full_like(self.optimum.hessian, np.nan)
        return np.linalg.inv(np.linalg.cholesky(self.optimum.hessian)).T

    @cached_property
    def _inverse(self) -> Array:
        """H^-1, in a band that is wide enough for any year and any observation."""
        factor = self.optimum.at.mode.factor
        width = max(factor.shape[1], 2 * self.model.grid.steps + 2)
        reach = np.minimum(np.arange(len(factor)) + width, len(factor)) - 1
        return banded.inverse(np.pad(factor, ((0, 0), (0, width - factor.shape[1]))), reach)

    def _offset(self, weights: Array) -> tuple[Array, Array]:
        """`weights` . logs, and its derivative. A quantity that has no weight may be NaN."""
        used = np.atleast_2d(weights).any(axis=0)
        return weights[..., used] @ self.logs[used], weights[..., used] @ self._linearised[1][used]

    def parameter(self, name: str) -> LogEstimate:
        return self.product(**{name: 1})

    def product(self, **powers: float) -> LogEstimate:
        """Of parameters and reference points, each to its power."""
        log, slope = self._offset(self.model.parameters.row(**powers))
        return LogEstimate(float(log), float(np.linalg.norm(slope @ self.root)))

    def path(self, state: int, weights: Array) -> LogEstimate:
        """At every grid point: ln(B/K) (`state` 0) or ln F (1), plus `weights` . logs. They may differ by point."""
        log, slope = self._offset(weights)
        through = (self.optimum.response[state::2] + slope) @ self.root
        return LogEstimate(self.states[:, state] + log, np.sqrt(self._inverse[state::2, 0] + (through**2).sum(axis=1)))

    def total(self, first: int, weight: Array, on: tuple[float, float], weights: Array) -> LogEstimate:
        """ln sum of weight[i] exp(`on` . states[first + i]), plus `weights` . logs. It may span at most a year."""
        terms = weight * np.exp(self.states[first : first + len(weight)] @ on)
        if not terms.any():
            return LogEstimate(-np.inf, 0.0)
        by_x, (log, slope) = np.outer(terms / terms.sum(), on).ravel(), self._offset(weights)
        through = (by_x @ self.optimum.response[2 * first : 2 * first + len(by_x)] + slope) @ self.root
        variance = by_x @ banded.block(self._inverse, 2 * first, len(by_x)) @ by_x + through @ through
        return LogEstimate(float(np.log(terms.sum()) + log), float(np.sqrt(variance)))

    def dimensions(self, first: int) -> int:
        """How many normal numbers `draws` needs for each draw."""
        return len(self.root) + 2 * (self.model.grid.points - first)

    def draws(self, normals: Array, first: int = 0) -> tuple[dict[str, Array], Array]:
        """From standard `normals` (n, dimensions): each quantity's log (n,), and the states (n, T - first, 2).

        They are jointly normal, with the variances that the standard errors give.
        """
        count, mode = len(self.root), self.optimum.at.mode
        moves = normals[:, :count] @ self.root.T
        logs = self.logs + moves @ self._linearised[1].T
        tail = slice(2 * first, None)
        own = banded.correlate(mode.factor[tail], self.model.reach[tail] - 2 * first, normals[:, count:].T)
        x = mode.x[tail] + moves @ self.optimum.response[tail].T + own.T
        return dict(zip(self.model.parameters.place, logs.T)), x.reshape(len(x), -1, 2)

    @cached_property
    def values(self) -> dict[str, float]:
        return self.model.parameters.values(self.optimum.at.theta)


def fit(problem: Problem, starts: int = 1) -> Fit:
    """The best fit from so many starts, which need not have converged.

    If the stochastic reference points are not valid, it uses the deterministic ones. SPiCT does so only if the shape is
    fixed at 1 or less, and has no answer if they are negative.
    """
    if problem.as_spict and problem.fixed.get("m", 2.0) <= 1:
        problem = replace(problem, stochastic=False)
    found = _search(problem, starts)
    fault = stochastic_fault(found.values) if found else "negative"
    if problem.stochastic and (fault == "negative" or (fault and not problem.as_spict)):
        problem = replace(problem, stochastic=False)
        if any(prior.quantity in ("B_Bmsy", "F_Fmsy") for prior in problem.state_priors):
            found = _search(problem, starts)
        elif found:
            found = replace(found, model=Model(problem))
    if found is None:
        raise NoSupportError
    return found


def _search(problem: Problem, starts: int) -> Fit | None:
    model = Model(problem)
    optimum, ends = search.minimise(model, starts)
    return Fit(model, optimum, ends) if optimum else None
