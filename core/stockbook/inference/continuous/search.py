"""Finds the parameters that minimise the objective, and its curvature there."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from stockbook.arrays import Array
from stockbook.inference.continuous.laplace import WARM_STEPS
from stockbook.inference.continuous.model import Evaluation, Model
from stockbook.inference.quasi_newton import bfgs

# The search stops at this slope, and has converged if a Newton step would then move no log by more than STEP.
SLOPE = 1e-5
STEP = 1e-3
AT_REST = 100 * SLOPE  # where a search that is stopped by rounding error may end
SPARE_STARTS = 8
# Objectives that are this close belong to one minimum.
SAME = 1e-4
_NUDGE = 1e-4
_FIRST_STEP = 0.05


@dataclass(frozen=True)
class Optimum:
    at: Evaluation
    hessian: Array  # (free, free); NaN if the objective is undefined close by
    response: Array  # (2T, free): how the mode of the states moves with each parameter

    @property
    def curved(self) -> bool:
        """Whether the objective rises in every direction, so that standard errors exist."""
        return bool(np.isfinite(self.hessian).all() and np.linalg.eigvalsh(self.hessian).min(initial=1) > 1e-6)

    @property
    def converged(self) -> bool:
        if not self.curved:
            return False
        return bool(np.abs(np.linalg.solve(self.hessian, self.at.gradient)).max(initial=0) < STEP)


def descend(
    model: Model, theta: Array, states: Array | None = None, inverse: Array | None = None, slope: float = SLOPE
) -> Evaluation | None:
    """The lowest point that BFGS reaches from `theta`. `inverse` is a guess at the inverse Hessian."""
    best: Evaluation | None = None
    first = model.first_states(theta) if states is None else states

    def objective(point: Array) -> tuple[float, Array]:
        nonlocal best
        found = model.evaluate(point, best.mode.x, WARM_STEPS) if best else model.evaluate(point, first)
        if found is None:
            return math.inf, np.zeros(len(point))
        if best is None or found.value <= best.value + 1e-9:
            best = found
        return found.value, found.gradient

    bfgs(objective, theta, _FIRST_STEP * np.eye(len(theta)) if inverse is None else inverse, slope)
    return best


def curvature(model: Model, at: Evaluation) -> Optimum:
    """By central differences of the exact gradient."""
    hessian = np.full((len(at.theta), len(at.theta)), np.nan)
    response = np.zeros((len(at.mode.x), len(at.theta)))
    for j, nudge in enumerate(_NUDGE * np.eye(len(at.theta))):
        above = model.evaluate(at.theta + nudge, at.mode.x)
        below = above and model.evaluate(at.theta - nudge, 2 * at.mode.x - above.mode.x)
        if above and below:
            hessian[j] = (above.gradient - below.gradient) / (2 * _NUDGE)
            response[:, j] = (model.settled(above) - model.settled(below)) / (2 * _NUDGE)
    return Optimum(at, (hessian + hessian.T) / 2, response)


def polish(model: Model, at: Evaluation) -> Optimum:
    """Takes the curvature, and if that shows the minimum to lie further on, goes on from it."""
    optimum = curvature(model, at)
    if optimum.curved and not optimum.converged:
        further = descend(model, at.theta, at.mode.x, np.linalg.inv(optimum.hessian), SLOPE / 100)
        return curvature(model, further or at)
    return optimum


def other_starts(model: Model, count: int) -> Iterator[Array]:
    """Starting points spread evenly round the first guess: K within a factor of 5, and the rest within 2 or 3.

    They follow Kronecker's sequence, the fractional parts of k sqrt(prime), so no seed changes a fit.
    """
    parameters = model.parameters
    primes = [p for p in range(2, 10 * len(parameters.free)) if all(p % d for d in range(2, math.isqrt(p) + 1))]
    spans = {"K": 5.0, "MSY_deterministic": 2.0, "m": 2.0}
    for k in range(1, count + 1):
        shares = 2 * (k * np.sqrt(primes[: len(parameters.free)]) % 1) - 1
        moves = {name: share * math.log(spans.get(name, 3.0)) for name, share in zip(parameters.free, shares)}
        # A catchability moves against K, so that the data still imply a plausible B/K.
        against = [moves.get("K", 0.0) if name.startswith("q") else 0.0 for name in moves]
        yield parameters.start + np.array(list(moves.values())) - against


def minimise(model: Model, starts: int) -> tuple[Optimum | None, list[Evaluation]]:
    """The lowest minimum from so many starts, and where each start that came to rest did so.

    If none converges, more starts are tried. Failing that, the lowest point that was found is returned.
    """
    thetas = [model.parameters.start, *other_starts(model, starts - 1 + SPARE_STARTS)]
    ends = [found for theta in thetas[:starts] if (found := descend(model, theta))]
    spare = (found for theta in thetas[starts:] if (found := descend(model, theta)))
    tried: list[Optimum] = []
    for found in chain(sorted(ends, key=lambda end: end.value), spare):
        if all(found is not end for end in ends):
            ends.append(found)
        # The curvature is costly, so a point that is plainly no minimum gets it only if it is the lowest.
        hopeful = not tried or np.abs(found.gradient).max(initial=0) < 1
        if hopeful and all(abs(found.value - other.at.value) > SAME for other in tried):
            tried.append(polish(model, found))
            if tried[-1].converged:
                return tried[-1], [end for end in ends if at_rest(end)]
    return min(tried, key=lambda optimum: optimum.at.value, default=None), []


def at_rest(end: Evaluation) -> bool:
    return bool(np.abs(end.gradient).max(initial=0) < AT_REST)
