"""The best fit of a depletion model, from many starts that the user need not give."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import NoSupportError
from stockbook.inference import newton
from stockbook.inference.depletion import ENDLESS, Model, State, stem
from stockbook.inference.simplex import Objective

STARTS = 16
REFIT_STARTS = 5
AGREEMENT = 0.01
SIGNAL = 2.71  # the one-sided 5% point of twice the rise in the objective when the removals are left out
UNBOUNDED_SHARE = 0.999  # of animals escaping, beyond which the best fit is on its way to an endless stock


@dataclass(frozen=True)
class Optimum:
    model: Model
    ends: Array  # (starts, free) where each start ended, the best first
    objectives: Array  # (starts,)

    @property
    def objective(self) -> float:
        return float(self.objectives[0])

    @property
    def agreeing(self) -> int:
        return int((self.objectives < self.objective + AGREEMENT).sum())

    @cached_property
    def state(self) -> State:
        return self.model.state(self.ends[:1])

    @property
    def values(self) -> dict[str, float]:
        return {name: float(value[0]) for name, value in self.state.values.items()}

    @property
    def nll(self) -> float:
        return float(self.model.nll(self.state)[0])

    @property
    def unbounded(self) -> bool:
        return self.model.priors["N0"] is None and bool(self.state.share[0] > UNBOUNDED_SHARE)

    def carried_to(self, model: Model, points: Array) -> Array:
        """`points` (n, free) of another model, with this fit's coordinates wherever they mean the same."""
        points = points.copy()
        for name, z in zip(self.model.free, self.ends[0]):
            if name in model.free and model.priors[name] is self.model.priors[name]:
                points[:, model.free.index(name)] = z
        return points

    def log_covariance(self) -> tuple[list[str], Array]:
        """The names of the free parameters and "escapement_numbers", and the covariance of their logs: J H^-1 J^T.

        H is the objective's Hessian and J the logs' Jacobian. It is NaN if the fit has no clear peak. A rho that
        has run to a limit counts as held.
        """
        model, point = self.model, self.ends[0]
        moving = [i for i, name in enumerate(model.free) if stem(name) != "rho" or abs(point[i]) < 7]
        names = [*(model.free[i] for i in moving), "escapement_numbers"]
        H = hessians(lambda points, _: model.objective(points), point[None])[0][np.ix_(moving, moving)]
        if not moving or not np.isfinite(H).all() or np.linalg.eigvalsh(H)[0] < 1e-4:
            return names, np.full((len(names), len(names)), np.nan)

        def logs(shift: float) -> Array:
            state = model.state(point + shift * np.eye(len(point))[moving])
            return np.log([*(state.values[name] for name in names[:-1]), state.N[:, -1]])

        with np.errstate(all="ignore"):
            J = (logs(1e-5) - logs(-1e-5)) / 2e-5
        return names, J @ np.linalg.solve(H, J.T)


def hessians(objective: Objective, points: Array) -> Array:
    """(n, d, d) at `points` (n, d). Not finite at the edge of what is possible."""
    with np.errstate(invalid="ignore"):
        return newton.derivatives(objective, points, np.arange(len(points)), 1e-3)[1]


def best_fit(model: Model, rng: np.random.Generator, near: Optimum | None = None, starts: int = STARTS) -> Optimum:
    """From `starts` scattered points, and from `near`, the fit of a similar model."""
    for count in (8 * starts + 1, 5000):
        points = model.scattered(rng, count)
        if near:
            points[:1] = near.carried_to(model, points[:1])
        points = points[np.isfinite(model.objective(points))][: starts + bool(near)]
        if len(points) >= max(starts, 1):
            break
    if not len(points):
        raise NoSupportError
    if not model.free:
        return Optimum(model, points, model.objective(points))
    ends, objectives = newton.minimise(lambda x, _: model.objective(x), points, 1e-7)
    order = np.argsort(objectives)
    return Optimum(model, ends[order], objectives[order])


def refit(model: Model, rng: np.random.Generator, near: Optimum) -> Optimum:
    return best_fit(model, rng, near, REFIT_STARTS)


def without_removals(fit: Optimum, rng: np.random.Generator) -> Optimum:
    """The best fit of a stock so large that the catches take nothing from it."""
    return refit(replace(fit.model.data_alone(), held_logit=ENDLESS), rng, fit)
