"""The stock in the year of the advice, after the interim period, under any fishing rate or catch."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import NoSupportError
from stockbook.inference.continuous import search
from stockbook.inference.continuous.fit import Fit, LogEstimate
from stockbook.inference.continuous.model import Model
from stockbook.models.continuous_paths import HIGHEST_F, Stretch
from stockbook.records import Record

_NUDGE = 1e-4


class Outcome(NamedTuple):
    """Of the year of the advice. Each is (n,)."""

    catch: Array
    F: Array  # the year's mean
    final_B: Array
    final_F: Array  # at the year's end, without its season


@dataclass(frozen=True)
class Forecast(Record):
    """n joint draws, of which the first is the estimate. The fit's grid must reach the end of the year."""

    values: dict[str, Array]  # K, m, Bmsy and Fmsy
    year: Stretch  # what the fit expects of the year
    b: Array  # ln(B/K) at its start
    F: Array  # (n, S): F through the year if nothing changes, and the fishery is open
    level: Array  # (n, 2): that F without its season, at the year's start and end
    interim_catch: Array
    current_F: float  # the estimate that a multiplier is set from, if the aim is Fmsy
    was_open: bool  # whether the last year had any fishing
    # Of `nudged` draws: the variance of a quantity is s' covariance s, where s is its slope along each step.
    covariance: Array | None = None

    @classmethod
    def of(cls, fit: Fit, year: int, interim_catch: float | None, logs: dict[str, Array], states: Array) -> "Forecast":
        """Until `year`, F goes on as it was, or is scaled in each draw so that it takes `interim_catch`.

        `logs` and `states` are from `Fit.draws`, and start no later than the end of the catches.
        """
        model, grid, first = fit.model, fit.model.grid, after_catches(fit)
        states = states[:, first - grid.points :]
        values = {name: np.exp(np.clip(log, -200, 200)) for name, log in logs.items()}
        start = grid.start_of(year) - first
        end = start + grid.steps
        b, walk = states[:, :, 0], np.exp(np.minimum(states[:, :, 1], 5))
        fished, F = walk * model.fished[first:], walk * model.open[first:]
        interim = Stretch(b[:, : start + 1], fished[:, :start], values["r"], values["m"], grid.dt)
        scale, taking = np.ones(len(b)), interim.F
        if interim_catch == 0:
            taking = 0 * taking
        elif interim_catch:
            # A catch that is stated for a closed season is taken all the same.
            usual = F[:, :start] if F[0, :start].any() else walk[:, :start]
            scale = interim.multiplier(usual, b[:, 0], interim_catch / values["K"])
            taking = usual * scale[:, None]
        reached, taken = interim.under(taking, b[:, 0])
        seasons = np.column_stack([logs[f"season_factor[{k + 1}]"] for k in range(model.problem.knots)])
        factor = np.exp(logs["season_mean"][:, None] - seasons @ model.season[[first + start, first + end]].T)
        return cls(
            {name: values[name] for name in ("K", "m", "Bmsy", "Fmsy")},
            Stretch(b[:, start : end + 1], fished[:, start:end], values["r"], values["m"], grid.dt),
            reached,
            F[:, start:end] * scale[:, None],
            walk[:, [start, end]] * factor * scale[:, None],
            taken * values["K"],
            # SPiCT leaves the season in, so that its "Fmsy" is too high if the year starts in a slack season.
            float(walk[0, start] * scale[0] * (1 if model.problem.as_spict else factor[0, 0])),
            bool(fished[0, start:end].any()) and interim_catch != 0,
        )

    @classmethod
    def nudged(cls, fit: Fit, year: int, interim_catch: float | None) -> "Forecast":
        """With one small step along each source of uncertainty, for `log_estimate`."""
        count, free = fit.dimensions(after_catches(fit)), len(fit.root)
        covariance = np.eye(count)
        if fit.revised_hessian is not None:
            covariance[:free, :free] = np.linalg.inv(fit.root.T @ fit.revised_hessian @ fit.root)
        logs, states = fit.draws(_NUDGE * np.eye(count + 1, count, -1), after_catches(fit))
        return replace(cls.of(fit, year, interim_catch, logs, states), covariance=covariance)

    @property
    def B(self) -> Array:
        return self.values["K"] * np.exp(self.b)

    def at_multiple(self, multiplier: Array | float) -> Outcome:
        """With F multiplied once, at the start of the year."""
        F = self.F * np.reshape(multiplier, (-1, 1))
        b, catch = self.year.under(F, self.b)
        K = self.values["K"]
        return Outcome(K * catch, F.mean(axis=1), K * np.exp(b), self.level[:, 1] * multiplier)

    def at_rate(self, F: Array | float) -> Outcome:
        """With a mean F of `F` (n,) over the year."""
        return self.at_multiple(F / self.F.mean(axis=1))

    def at_catch(self, catch: float) -> Outcome:
        return self.at_multiple(self.year.multiplier(self.F, self.b, catch / self.values["K"]) if catch else 0.0)

    def catch_leaving(self, biomass: Array | float) -> Array:
        """The catch that ends the year at `biomass`, interpolated among fishing rates. 0 if even none leaves less."""
        tried = [self.at_rate(F) for F in (0.0, *np.geomspace(0.03, HIGHEST_F, 20))]
        catch, spare = np.array([one.catch for one in tried]), np.array([one.final_B - biomass for one in tried])
        last, draws = np.clip(np.sum(spare > 0, axis=0) - 1, 0, len(tried) - 2), np.arange(len(self.b))
        share = np.clip(spare[last, draws] / (spare[last, draws] - spare[last + 1, draws]), 0, 1)
        return catch[last, draws] + np.nan_to_num(share) * (catch[last + 1, draws] - catch[last, draws])

    def log_estimate(self, values: Array) -> LogEstimate:
        """By the delta method, from a quantity's values (n,) in `nudged` draws."""
        if not values.all():
            return LogEstimate(-np.inf, 0.0)
        slopes = np.log(values[1:] / values[0]) / _NUDGE
        variance = slopes @ self.covariance @ slopes
        return LogEstimate(float(np.log(values[0])), float(np.sqrt(variance)) if variance >= 0 else np.nan)


def paired_normals(rng: np.random.Generator, count: int, dimensions: int) -> Array:
    """A row of zeros, and then `count` rows in opposite pairs, so that the draws' medians are the estimates."""
    half = rng.standard_normal((count // 2, dimensions))
    return np.vstack([np.zeros(dimensions), half, -half])


def after_catches(fit: Fit) -> int:
    """The first grid point after the last catch."""
    catch = fit.model.problem.catch
    first, weight = fit.model.grid.cover(catch.start[-1], catch.end[-1])
    return first + len(weight)


def observing(fit: Fit, year: int, catch: float) -> Fit:
    """SPiCT's way with an interim catch: it is one more observation, so it revises the past, but not the parameters."""
    problem, old = fit.model.problem, fit.model.problem.catch
    longer = old.adding(old.end[-1:], np.array([year]), np.array([catch]))
    model = Model(replace(problem, series=(longer, *problem.series[1:])), fit.model.grid)
    at = model.evaluate(fit.optimum.at.theta, fit.optimum.at.mode.x)
    optimum = at and search.curvature(model, at)
    if not optimum or not np.isfinite(optimum.hessian).all():
        raise NoSupportError
    return Fit(model, replace(optimum, hessian=fit.optimum.hessian), revised_hessian=optimum.hessian)
