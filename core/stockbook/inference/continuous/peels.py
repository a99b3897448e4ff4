"""Refits without the last years of data, and their forecasts of what they did not see."""

from dataclasses import dataclass, replace

import numpy as np

from stockbook.arrays import Array
from stockbook.inference.continuous import search
from stockbook.inference.continuous.fit import Fit
from stockbook.inference.continuous.model import Evaluation, Model
from stockbook.inference.continuous.problem import INSTANT, Observed, Problem


@dataclass(frozen=True)
class Refit:
    model: Model
    at: Evaluation


def seen_by(one: Observed, model: Model, removed: int) -> Array:
    """Which of a series' values remain when the last `removed` years of `model`'s data are taken off."""
    cut, grid = model.grid.times[model.last] - removed, model.grid
    if one.role == "index":
        return one.start <= cut + (INSTANT if model.problem.as_spict else grid.dt / 2 + INSTANT)
    return one.end <= cut + grid.dt + INSTANT


def peeled(model: Model, removed: int) -> Problem:
    problem = model.problem
    return replace(problem.keeping([seen_by(one, model, removed) for one in problem.series]), until=None)


def refit(fit: Fit, problem: Problem) -> Refit | None:
    """`problem` has part of the data of `fit`, and is searched from there. None if no start converges."""
    model, whole = Model(problem), fit.model.parameters
    places = model.parameters.carried(whole, np.arange(len(whole.free)))
    inverse = np.linalg.inv(fit.optimum.hessian[np.ix_(places, places)])
    found = search.descend(model, fit.optimum.at.theta[places], states_on(model, fit.model, fit.states), inverse)
    if found and search.at_rest(found):
        return Refit(model, found)
    optimum = search.minimise(model, 1)[0]
    return Refit(model, optimum.at) if optimum and optimum.converged else None


def states_on(model: Model, other: Model, states: Array) -> Array:
    """`states` (T, 2) of `other`, as a start for `model`."""
    return np.column_stack([np.interp(model.grid.times, other.grid.times, column) for column in states.T]).ravel()


def predictions(fit: Fit, peel: Refit, removed: int) -> Array:
    """The log that a peel predicts for each observation of `fit`. NaN for a series that the peel lacks.

    It keeps its parameters, and is told the later catches but no later index or effort (Kell et al. 2021).
    """
    whole, problem = fit.model, fit.model.problem
    told = problem.keeping([seen_by(one, whole, removed) | (one.role == "catch") for one in problem.series])
    model = Model(told, whole.grid)
    found = model.evaluate(peel.at.theta, states_on(model, peel.model, peel.at.mode.x.reshape(-1, 2)))
    if found is None:
        return np.full(len(whole.owner), np.nan)
    theta = fit.optimum.at.theta.copy()
    theta[model.parameters.carried(whole.parameters, np.arange(len(theta)))] = peel.at.theta
    names = {(one.role, one.name) for one in told.series}
    present = np.array([(one.role, one.name) in names for one in whole.series])[whole.owner]
    return np.where(present, whole.expected(theta, found.mode.x), np.nan)
