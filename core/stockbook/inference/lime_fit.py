"""Maximises LIME's marginal likelihood (Rudd and Thorson 2018) from several starts, and gives standard errors.

`fixed` (years + 6,) and `rho` (early + years,) are the fixed and the random effects of `models.lime`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln

from stockbook.arrays import Array
from stockbook.errors import NoSupportError
from stockbook.inference import intervals
from stockbook.models import lime

GRADIENT_LIMIT = 0.001
FAILED = 1e10
BATCH = 64  # points that are evaluated at once


@dataclass(frozen=True)
class LimeFit:
    fixed: Array
    rho: Array  # ln(R / R0)
    nll: float
    gradient: float  # the largest absolute slope, among the effects that are not at a limit
    agreeing: int  # the starts that came within 0.1 of the best
    estimates: dict[str, Array]
    errors: dict[str, Array] | None  # None if the Hessian is not positive definite
    varied: Array  # which fixed effects are free, and not at a limit
    spread: Array | None  # their covariance


class Lime:
    def __init__(self, data: lime.LimeData, Linf: float) -> None:
        self.data, self.years = data, len(data.sample_size) - data.early
        self.constant = float(gammaln(data.cell_count + 1).sum() - gammaln(data.sample_size + 1).sum())
        has_catch, has_index = (not np.isnan(series).all() for series in (data.log_catch, data.log_index))
        self.free = np.array([True] * (self.years + 3) + [data.dirichlet, has_catch, has_index])
        shortest = data.lengths[0] / 10
        self.low = np.log([1e-4] * self.years + [shortest, shortest, 0.02, 1e-4, 1e-200, 1e-200])
        self.high = np.log([10.0] * self.years + [Linf, 2 * Linf, 2, 1e3, 1e200, 1e200])
        self.rho = np.zeros(len(data.sample_size))

    def marginals(self, points: Array) -> Array:
        """The marginal negative log likelihood (n,) with all its constants, or FAILED, at `points` (n, effects).

        The search for rho starts from the last mode that was kept.
        """
        batches = np.array_split(points, range(BATCH, len(points), BATCH))
        values = np.concatenate([lime.marginal(self.data, batch, self.rho)[0] for batch in batches])
        return np.where(np.isfinite(values), values + self.constant, FAILED)

    def marginal(self, fixed: Array, move: bool = False) -> float:
        """The same at one point. With `move`, its mode is kept."""
        values, modes, _ = lime.marginal(self.data, fixed[None], self.rho)
        if not np.isfinite(values[0]):
            return FAILED
        if move:
            self.rho = modes[0]
        return float(values[0]) + self.constant

    def spawning_ratio(self, fixed: Array, F: Array) -> Array:
        """SPR, the spawning biomass per recruit over its value at F = 0, at each of `F` (k,) per year."""
        output = lime.spawning_per_recruit(self.data, fixed[None], np.append(F, 0.0)[None])[0]
        return output[:-1] / output[-1]

    def derived(self, fixed: Array, rho: Array) -> dict[str, Array]:
        """The reported quantities, each (years,) or (1,). With B the spawning biomass over its unfished value:

        deviation[t] = rho[t] - ln(4 h B[t-1] / (1 - h + (5h - 1) B[t-1])) + sigma_R^2 / 2
        """
        data, SL50 = self.data, np.exp(fixed[[lime.SL50]])
        B = next(lime.linear_forms(data, fixed[None]))[lime.SPAWNING : 4 * len(rho) : 4] @ np.exp(rho) / data.unfished
        expected = 4 * data.steepness * B[:-1] / (1 - data.steepness + (5 * data.steepness - 1) * B[:-1])
        deviation = rho - np.log(np.append(1, expected)) + np.exp(2 * fixed[lime.SIGMA_R]) / 2
        found = {
            "log_F": fixed[: self.years],
            "SPR": self.spawning_ratio(fixed, np.exp(fixed[: self.years])),
            "log_B_K": np.log(B[data.early :]),
            "log_recruitment": rho[data.early :] + fixed[lime.R0],
            "recruitment_deviation": deviation[data.early :],
            "SL50": SL50,
            "SL95": SL50 + np.exp(fixed[lime.DELTA]),
        }
        for name, position in {"sigma_R": lime.SIGMA_R, "theta": lime.THETA, "R0": lime.R0, "q": lime.Q}.items():
            if self.free[position]:
                found[f"log_{name}"] = fixed[[position]]
        return found

    def compositions(self, fixed: Array, rho: Array) -> Array:
        """The expected shares of the catch at length, (years, bins): the cells of `lime.linear_forms`, scaled to 1."""
        bins = len(self.data.lengths)
        year, length = np.divmod(np.arange(self.years * bins), bins)
        every = self.data._replace(bin_class=np.arange(bins), cell_year=year + self.data.early, cell_class=length)
        cells = (next(lime.linear_forms(every, fixed[None]))[4 * len(rho) :] @ np.exp(rho)).reshape(self.years, -1)
        return cells / cells.sum(axis=1, keepdims=True)

    def _start(self, attempt: int, rng: np.random.Generator) -> Array:
        data, jitter = self.data, rng.normal(0, [0.7, 0.1, 0.3, 0.2, 1]) if attempt else 0.0
        bins = np.bincount(data.bin_class)
        density = np.bincount(data.cell_class, data.cell_count, len(bins)) / bins
        mode = data.lengths[density[data.bin_class].argmax()]
        values = np.log([data.M, 0.85 * mode, 0.2 * mode, lime.SIGMA_R_MEDIAN, 0.5]) + jitter
        fixed = np.clip(
            np.concatenate([np.full(self.years, values[0]), values[1:], [0, 0]]), self.low, self.high - 0.05
        )
        predicted = np.log(next(lime.linear_forms(data, fixed[None])).sum(axis=1)[: 4 * len(self.rho)])
        if self.free[lime.R0]:
            fixed[lime.R0] = np.nanmean(data.log_catch - predicted[lime.CATCH :: 4])
        if self.free[lime.Q]:
            fixed[lime.Q] = np.nanmean(data.log_index - predicted[lime.TOTAL :: 4]) - fixed[lime.R0]
        return fixed

    def _around(self, fixed: Array, step: float, varied: Array) -> Array:
        return self.marginals(fixed + step * np.eye(len(fixed))[varied])

    def _descend(self, start: Array) -> tuple[Array, float]:
        """L-BFGS-B, with each effect scaled by its own curvature at the start."""
        self.rho = np.zeros_like(self.rho)
        centre = self.marginal(start, move=True)
        curvature = (self._around(start, 0.01, self.free) + self._around(start, -0.01, self.free) - 2 * centre) / 1e-4
        scale = 1 / np.sqrt(np.clip(np.abs(curvature), 4, 1e6))

        def unscaled(point: Array) -> Array:
            fixed = start.copy()
            fixed[self.free] += point * scale
            return fixed

        def objective(point: Array) -> tuple[float, Array]:
            value = self.marginal(unscaled(point), move=True)
            return value, (self._around(unscaled(point), 1e-6, self.free) - value) / 1e-6 * scale

        bounds = np.column_stack([(limit - start)[self.free] / scale for limit in (self.low, self.high)])
        options = {"maxcor": 40, "maxiter": 300, "ftol": 1e-8}
        found = minimize(objective, np.zeros(len(scale)), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return unscaled(found.x), float(found.fun)

    def _covariance(self, fixed: Array, varied: Array, step: float = 2e-3) -> Array | None:
        centre, shifts = self.marginal(fixed, move=True), np.eye(len(fixed))[varied] * step
        alone = self._around(fixed, step, varied) + self._around(fixed, -step, varied) - 2 * centre
        curvature = np.diag(alone)
        a, b = np.triu_indices(len(shifts), 1)
        both = self.marginals(fixed + shifts[a] + shifts[b]) + self.marginals(fixed - shifts[a] - shifts[b])
        curvature[a, b] = curvature[b, a] = (both - 2 * centre - alone[a] - alone[b]) / 2
        return intervals.covariance(curvature / step**2)

    def fit(self, starts: int, rng: np.random.Generator) -> LimeFit:
        """The best of `starts` searches, polished by Newton steps. Raises NoSupportError if all fail."""
        found = [self._descend(self._start(attempt, rng)) for attempt in range(starts)]
        fixed, best = min(found, key=lambda pair: pair[1])
        if best >= FAILED:
            raise NoSupportError
        self.rho, spread, gradient = np.zeros_like(self.rho), None, np.full(1, np.inf)
        for attempt in range(16):  # Newton steps, on the effects that are not at a limit
            varied = self.free & (np.minimum(fixed - self.low, self.high - fixed) > 1e-6)
            value, slopes = self.marginal(fixed, move=True), len(gradient)
            gradient = (self._around(fixed, 1e-4, varied) - self._around(fixed, -1e-4, varied)) / 2e-4
            if attempt % 4 == 0 or slopes != len(gradient):
                spread = self._covariance(fixed, varied)
            if spread is None or np.abs(gradient).max() < GRADIENT_LIMIT / 3:
                break
            step = np.zeros(len(fixed))
            step[varied] = -spread @ gradient
            trials = (np.clip(fixed + reach * step, self.low, self.high) for reach in (1, 0.3, 0.1))
            fixed = next((trial for trial in trials if self.marginal(trial) <= value + 1e-9), fixed)
        nll, agreeing = self.marginal(fixed, move=True), sum(value < best + 0.1 for _, value in found)
        errors = None if spread is None else self._errors(fixed, varied, spread)
        largest, estimates = float(np.abs(gradient).max()), self.derived(fixed, self.rho)
        return LimeFit(fixed, self.rho, nll, largest, agreeing, estimates, errors, varied, spread)

    def refit(self, near: LimeFit) -> dict[str, Array]:
        """The `derived` quantities at the optimum, roughly, given the fit `near` of a model much like this one.

        The search is in coordinates u with fixed = near.fixed + L u, where L L' is that fit's covariance.
        """
        assert near.spread is not None
        axes = np.zeros((len(near.spread), len(near.fixed)))
        axes[:, near.varied] = np.linalg.cholesky(near.spread).T
        self.rho = near.rho.copy()

        def at(u: Array) -> Array:
            return np.clip(near.fixed + u @ axes, self.low, self.high)

        def objective(u: Array) -> tuple[float, Array]:
            value = self.marginal(at(u), move=True)
            return value, (self.marginals(at(u + 1e-6 * np.eye(len(u)))) - value) / 1e-6

        options = {"maxiter": 30, "gtol": 0.1, "ftol": 1e-7}
        fixed = at(minimize(objective, np.zeros(len(axes)), jac=True, method="L-BFGS-B", options=options).x)
        self.marginal(fixed, move=True)
        return self.derived(fixed, self.rho)

    def _errors(self, fixed: Array, varied: Array, spread: Array) -> dict[str, Array]:
        """Standard errors of the derived quantities g: the root of g_rho' H^-1 g_rho + J' spread J.

        H is the Hessian in rho. J is g's slope in the fixed effects, with the mode of rho following them.
        """

        def flat(fixed: Array, rho: Array) -> Array:
            return np.concatenate(list(self.derived(fixed, rho).values()))

        def following(point: Array) -> Array:
            moved = fixed.copy()
            moved[varied] = point
            return flat(moved, lime.marginal(self.data, moved[None], self.rho)[1][0])

        hessian = lime.marginal(self.data, fixed[None], self.rho)[2]
        inner = np.linalg.inv(hessian + np.tril(hessian, -1).T)
        given = intervals.delta_sd(lambda rows: np.array([flat(fixed, rho) for rho in rows]), self.rho, inner)
        outer = intervals.delta_sd(lambda rows: np.array([following(row) for row in rows]), fixed[varied], spread)
        sizes = {name: len(values) for name, values in self.derived(fixed, self.rho).items()}
        return dict(zip(sizes, np.split(np.hypot(given, outer), np.cumsum(list(sizes.values()))[:-1])))
