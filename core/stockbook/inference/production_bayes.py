"""The posterior of a production model, with or without process error.

Each q is searched as its distance from the value that would centre the index's residuals. That shear
has a Jacobian of one, and removes the strong correlation between q and K.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stockbook.arrays import Array, kernel_array
from stockbook.inference.priors import Distribution, Parameters
from stockbook.inference.production import ProductionModel, Values, stack, survives
from stockbook.inference.warmup import Target
from stockbook.inputs.priors import LogNormal, LogUniform
from stockbook.models import state_filter, state_smoother, state_space
from stockbook.models.dynamics import simulate
from stockbook.models.elementary import exps, logs
from stockbook.models.indices import log_likelihood
from stockbook.models.production import reference_points

PARTICLES = 16


def posterior(model: ProductionModel) -> Target:
    """ln posterior = ln prior + ln L(indices) - 500 sum(d^2), with the priors and penalties of Winker et al. (2018).

    d is the log distance of a quantity beyond its soft limits. L is that of `models.indices`, or with process error
    that of `models.state_space`. The target's quantities are the parameters, `final_depletion`, `biomass` (n, A, T+1)
    and `catch` (n or 1, A, T).
    """
    if model.process:
        return _StateSpace(model, state_smoother.integrate, 1).target()
    return _ObservationError(model).target()


def _start(model: ProductionModel, q_offset: LogNormal) -> Parameters:
    """The priors, except that q starts near the data and a vague sd starts in a plausible range."""
    priors = dict(model.parameters.priors)
    for name, prior in model.parameters.free.items():
        if name in model.q:
            priors[name] = Distribution(q_offset)
        elif name in (*model.sigma, "process_sd") and prior.lower < 0.1 < prior.upper:
            low, high = prior.quantile(np.array([0.05, 0.95]))
            if not high < 200 * low:
                priors[name] = Distribution(LogUniform(lower=0.01, upper=1.5), prior.lower, prior.upper)
    return Parameters(priors, model.parameters.signed)


def _soft_penalty(values: Array, limits: tuple[float, float]) -> Array:
    return -0.5 * state_space.SOFT_LIMIT_PRECISION * logs(values / np.clip(values, *limits)) ** 2


def _log_prior(model: ProductionModel, values: Values) -> Array:
    total = model.parameters.log_prior(values)
    for quantity, names in (("sigma", model.sigma), ("process_sd", ("process_sd",))):
        for name in names:
            if quantity in model.soft_limits and name in model.parameters.free:
                total += _soft_penalty(values[name], model.soft_limits[quantity])
    return total


def _status_depletion(model: ProductionModel, values: Values) -> Array:
    """The ln(B/K) in the status prior's year that would put its quantity at its median."""
    prior = model.status_prior
    assert prior
    z = model.covariate[min(prior.year, len(model.covariate) - 1)]
    K = values["K"] * np.exp(model.effect_on("K", values) * z)
    points = reference_points(values["r"] * np.exp(model.effect_on("r", values) * z), K, values["m"])
    if prior.quantity == "F_Fmsy":
        return np.log(model.catch[0, prior.year] / (prior.median * points.Fmsy) / values["K"])
    return np.log(prior.median * (K if prior.quantity == "B_K" else points.Bmsy) / values["K"])


def _with_states(values: Values, biomass: Array, catch: Array) -> Values:
    final = biomass[:, :, -2].sum(axis=1)
    scale = sum(values[name] for name in values if name.split("[")[0] == "K")
    return {**values, "final_depletion": final / scale, "biomass": biomass, "catch": catch}


class _FinalBiomassChart:
    """Puts ln(final biomass) in the place of ln K.

    Stocks that only just survive the catches lie on a sliver of K, but over a wide range of final biomass.
    """

    def __init__(self, model: ProductionModel) -> None:
        self.model, self.column = model, list(model.parameters.free).index("K")

    def _final(self, points: Array) -> Callable[[Array], Array]:
        """The final biomass as a function of ln K, with the other coordinates held."""
        values = self.model.parameters.values(points) | {"K": np.ones(len(points))}
        dynamics, start = self.model.dynamics(values), self.model.start(values)
        relative = self.model.areas[0].initial_is_relative

        def final(log_K: Array) -> Array:
            K = np.exp(log_K)[:, None]
            scaled = replace(dynamics, K=dynamics.K * K)
            return simulate(scaled, start * K if relative else start, self.model.catch)[0][:, :, -1].sum(axis=1)

        return final

    def forward(self, coordinates: Array) -> tuple[Array, Array]:
        final, log_K, step = self._final(coordinates), coordinates[:, self.column], 1e-10
        charted = coordinates.copy()
        charted[:, self.column] = np.log(final(log_K))
        return charted, np.log(np.abs(np.log(final(log_K + step)) - charted[:, self.column]) / step)

    def backward(self, charted: Array) -> Array:
        """Finds ln K by bisection."""
        final, wanted = self._final(charted), np.exp(charted[:, self.column])
        log_K, step = np.full(len(charted), np.log(self.model.catch.max()) + 2), 4.0
        for _ in range(38):
            log_K += np.where(final(log_K) < wanted, step, -step)
            step /= 2
        coordinates = charted.copy()
        coordinates[:, self.column] = log_K
        return coordinates


class _ObservationError:
    def __init__(self, model: ProductionModel) -> None:
        self.model = model

    def target(self) -> Target:
        start = _start(self.model, LogNormal(median=1, sdlog=0.3))
        chart = _FinalBiomassChart(self.model) if "K" in self.model.parameters.free else None
        return Target(self.log_density, self.quantities, start, 20_000, components=16, budget=1000, chart=chart)

    def _solve(self, coordinates: Array) -> tuple[Values, Array, Array]:
        """The parameters, the biomass (n, A, T+1) and the residuals ln I - ln(q B), (n, N)."""
        model, observed = self.model, self.model.observations
        values = model.parameters.values(coordinates)
        biomass = model.biomass(values)
        implied_log_q = observed.log_value - model.log_seen(values, biomass)
        centres = exps(observed.mean_by_index(implied_log_q))
        for j, name in enumerate(model.q):
            if name in model.parameters.free:
                values[name] = values[name] * centres[:, j]
        return values, biomass, implied_log_q - logs(stack(values, model.q))[:, observed.index]

    def log_density(self, coordinates: Array, seeds: Array) -> Array:
        model = self.model
        values, biomass, residuals = self._solve(coordinates)
        total = _log_prior(model, values)
        total += log_likelihood(residuals, model.observations.variance(stack(values, model.sigma)))
        if "B_K" in model.soft_limits:
            total += _soft_penalty(biomass[:, 0, :-1] / values["K"][:, None], model.soft_limits["B_K"]).sum(axis=1)
        if model.status_prior:
            depletion = np.log(biomass[:, 0, model.status_prior.year] / values["K"])
            total -= 0.5 * ((depletion - _status_depletion(model, values)) / model.status_prior.sdlog) ** 2
        return np.where(survives(biomass), total, -np.inf)

    def quantities(self, coordinates: Array, seeds: Array) -> Values:
        values, biomass, _ = self._solve(coordinates)
        return _with_states(values, biomass, self.model.catch[None])


class _StateSpace:
    """`size` is the number of pairs of paths for the smoother, or of particles for the filter."""

    def __init__(self, model: ProductionModel, estimator: Callable[..., tuple[Array, Array]], size: int) -> None:
        assert model.process
        self.model, self.estimator, self.size = model, estimator, size
        observed, status = model.observations, model.status_prior
        lower, upper = model.soft_limits.get("B_K", (0.0, math.inf))
        self.levels = np.exp(observed.mean_by_index(observed.log_value))
        # The estimators observe only years that have a catch. A further year with none lets them see the last state.
        years = max(model.years, int(observed.reach.max(initial=0)) + 1)
        self.data = state_space.StateSpaceData(
            catch=np.pad(model.catch[0], (0, years - model.years)).astype(float),
            covariate=model.covariate[np.minimum(np.arange(years), len(model.covariate) - 1)],
            fixed_sd=np.pad(model.process.fixed_sd, (0, years - model.years), "edge"),
            timing=observed.timing[observed.index].astype(float),
            series=observed.index.astype(np.int64),
            year=observed.year.astype(np.int64),
            log_value=observed.log_value.copy(),
            known_variance=observed.known_variance.copy(),
            low_biomass=float(model.low_biomass),
            catch_sd=float(model.process.catch_sd),
            log_lower=math.log(lower) if lower else -math.inf,
            log_upper=math.log(upper),
            status_year=status.year if status else -1,
            status_sd=float(status.sdlog) if status else 1.0,
        )

    def target(self) -> Target:
        start = _start(self.model, LogNormal(median=1.6, sdlog=0.5))
        batch = 250 * len(self.model.parameters.free) + 500
        return Target(self.log_density, self.quantities, start, batch, components=6, budget=200, retune=self.retune)

    def noise(self, points: Array) -> float:
        """The variance of the log likelihood's estimate, averaged over `points`."""
        repeated = np.repeat(points[:40], 6, axis=0)
        with np.errstate(all="ignore"):
            estimates = self.log_density(repeated, np.arange(len(repeated))).reshape(-1, 6)
            return float(np.nan_to_num(np.minimum(estimates.var(axis=1, ddof=1), 3), nan=3).mean())

    def retune(self, points: Array, attempt: int) -> Target | None:
        """Picks the less noisy estimator, and a size that keeps its noise low.

        The filter wins a near tie: where the smoother is noisy at all, it can miss whole regions.
        """
        chosen, noise = self, self.noise(points)
        if self.estimator is state_smoother.integrate and noise > 0.02:
            other = _StateSpace(self.model, state_filter.integrate, PARTICLES * self.size)
            if (other_noise := other.noise(points)) < 2 * noise:
                chosen, noise = other, other_noise
        factor = int(np.clip(noise / (0.15 if attempt else 0.3), 1, 4 if attempt else 8))
        if factor > 1 and chosen.size < (16 if chosen.estimator is state_smoother.integrate else 8 * PARTICLES):
            chosen = _StateSpace(self.model, chosen.estimator, chosen.size * factor)
        return None if chosen is self else chosen.target()

    def _values(self, coordinates: Array) -> Values:
        """The parameters. A free q is searched as q K over its index's geometric mean."""
        values = self.model.parameters.values(coordinates)
        for name, level in zip(self.model.q, self.levels):
            if name in self.model.parameters.free:
                values[name] = values[name] * level / values["K"]
        return values

    def _integrate(self, values: Values, seeds: Array, keep: bool) -> tuple[Array, Array]:
        model = self.model
        columns = [
            values["r"],
            values["K"],
            values["m"],
            model.start(values)[:, 0] / values["K"],
            values["process_sd"],
        ]
        columns += [model.effect_on(quantity, values) for quantity in ("r", "K", "q")]
        columns.append(_status_depletion(model, values) if model.status_prior else np.zeros(1))
        parameters = np.column_stack(np.broadcast_arrays(*columns))
        log_q, sigma = kernel_array(logs(stack(values, model.q))), kernel_array(stack(values, model.sigma))
        return self.estimator(self.data, parameters, log_q, sigma, seeds, self.size, keep)

    def log_density(self, coordinates: Array, seeds: Array) -> Array:
        values = self._values(coordinates)
        total = _log_prior(self.model, values)
        allowed = np.isfinite(total)
        if allowed.any():
            total[allowed] += self._integrate({k: v[allowed] for k, v in values.items()}, seeds[allowed], False)[0]
        return total

    def quantities(self, coordinates: Array, seeds: Array) -> Values:
        values = self._values(coordinates)
        paths = self._integrate(values, seeds, keep=True)[1][:, :, : self.model.years + 1]
        catch = self.model.catch * np.exp(paths[:, 1:, :-1]) if self.data.catch_sd else self.model.catch[None]
        return _with_states(values, paths[:, :1] * values["K"][:, None, None], catch)
