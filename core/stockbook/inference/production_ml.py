"""Maximum likelihood for a production model without process error.

q has a closed form given the rest, and so has sigma where an index has no known variance:

    ln q[j] = sum_t w (ln I - ln B) / sum_t w,   w = 1 / variance[j,t]
    sigma[j]^2 = mean_t residual^2,              residual = ln I - ln(q B)

Priors play no part, except that a prior's lower and upper limits bound the search.
"""

from dataclasses import dataclass

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import NoSupportError
from stockbook.inference import intervals
from stockbook.inference.priors import Parameters
from stockbook.inference.production import ProductionModel, Values, stack, survives
from stockbook.inference.simplex import minimise
from stockbook.models.indices import log_likelihood

STARTS = 48
# The widest search, then the range of the starts. Biomass is in multiples of the largest catch.
# Above r = 2 even an unfished stock cycles or is chaotic, and such cycles can fit any noise.
_RANGES = {
    "r": (1e-6, 2, 0.02, 2),
    "K": (0.01, 1e5, 1, 100),
    "initial_biomass": (0.01, 1e5, 1, 100),
    "initial_depletion": (1e-3, 20, 0.1, 1.5),
    "m": (0.01, 31, 0.3, 6),
    "sigma": (1e-4, 10, 0.05, 1),
    "exchange": (1e-4, 1, 0.01, 0.5),
    "effect": (-5, 5, -0.3, 0.3),
}


@dataclass(frozen=True)
class Optimum:
    point: Array  # (d,) the searched parameters, as `Parameters.coordinates` gives them
    nll: float
    at_limit: dict[str, float]  # parameters that ended on a limit of the search
    covariance: Array | None  # (d, d) of `point`; None if the Hessian is not positive definite
    starts_agreeing: int


class Likelihood:
    def __init__(self, model: ProductionModel) -> None:
        self.model = model
        observed, free = model.observations, model.parameters.free
        no_known_variance = observed.mean_by_index(observed.known_variance) == 0
        self.solved_q = np.array([name in free for name in model.q])
        self.solved_sigma = np.array([name in free for name in model.sigma]) & no_known_variance
        solved = [*np.array(model.q)[self.solved_q], *np.array(model.sigma)[self.solved_sigma]]
        self.searched = Parameters({**model.parameters.priors, **dict.fromkeys(solved, 1.0)}, model.parameters.signed)
        ranges = {}
        for name, prior in self.searched.free.items():
            quantity = name.split("[")[0]
            scale = model.catch.sum(axis=0).max() if quantity in ("K", "initial_biomass") else 1
            low, high, *starts = np.array(_RANGES[quantity]) * scale
            low = prior.lower if prior.spec.lower else min(low, prior.upper / 2)
            high = prior.upper if prior.spec.upper is not None else min(max(high, 2 * low), prior.upper)
            ranges[name] = np.clip([low, high, *starts], low, high)
        self.limits: Array = self.searched.coordinates(ranges)
        self.low, self.high = self.limits[0], self.limits[1]

    def solve(self, points: Array, log_value: Array | None = None) -> tuple[Array, Values, Array, Array]:
        """The negative log likelihood (n,), all parameters, the biomass (n, A, T+1) and the residuals (n, N).

        `points` is (n, d). One outside the limits is moved on to them, and pays its squared distance. `log_value`
        (n, N) takes the place of the observed ln I.
        """
        model, observed = self.model, self.model.observations
        inside = np.clip(points, self.low, self.high)
        values = self.searched.values(inside)
        biomass = model.biomass(values)
        with np.errstate(all="ignore"):
            implied_log_q = (observed.log_value if log_value is None else log_value) - model.log_seen(values, biomass)
            sigma = stack(values, model.sigma)
            weights = 1 / observed.variance(sigma)
            centres = observed.mean_by_index(implied_log_q * weights) / observed.mean_by_index(weights)
            log_q = np.where(self.solved_q, centres, np.log(stack(values, model.q)))
            residuals = implied_log_q - log_q[:, observed.index]
            sigma = np.where(self.solved_sigma, np.sqrt(observed.mean_by_index(residuals**2)), sigma)
            nll = -log_likelihood(residuals, observed.variance(sigma)) + ((points - inside) ** 2).sum(axis=1)
            values |= dict(zip(model.q, np.exp(log_q).T)) | dict(zip(model.sigma, sigma.T))
        return np.where(survives(biomass), nll, np.inf), values, biomass, residuals

    def nll(self, points: Array) -> Array:
        return self.solve(points)[0]

    def maximise(self, rng: np.random.Generator) -> Optimum:
        """From the best of many random points, and from others taken as they come."""
        candidates = np.concatenate(
            [rng.uniform(low, high, (3000, len(low))) for low, high in (self.limits[2:], self.limits[:2])]
        )
        values = self.nll(candidates)
        feasible = np.flatnonzero(np.isfinite(values))
        if not feasible.size:
            raise NoSupportError
        chosen = np.concatenate([feasible[np.argsort(values[feasible])[: STARTS // 2]], feasible[: STARTS // 2]])
        points, values = minimise(lambda x, _: self.nll(x), candidates[chosen], tolerance=1e-7)
        best, value = minimise(lambda x, _: self.nll(x), points[[values.argmin()]], 0.05, 1e-13, restarts=2)
        point = np.clip(best[0], self.low, self.high)
        natural = self.searched.values(point[None])
        edge = np.minimum(point - self.low, self.high - point) < 0.01
        return Optimum(
            point=point,
            nll=float(value[0]),
            at_limit={name: float(natural[name][0]) for name, on in zip(self.searched.free, edge) if on},
            covariance=intervals.covariance(intervals.hessian(self.nll, point, 1e-5)),
            starts_agreeing=int((values < value[0] + 0.01).sum()),
        )

    def bootstrap(self, optimum: Optimum, count: int, rng: np.random.Generator) -> tuple[Values, Array]:
        """The estimate as draw 0, then refits to `count` resamplings of the residuals within each index.

            ln I*[i] = fitted ln I[i] + sd[i] residual[k] / sd[k] sqrt(N / (N - fitted parameters))

        k is a random observation of the same index as i. The root widens the residuals, because a fit shrinks
        them. Returns the parameters and the biomass (n, A, T+1), without the refits that cannot take the catches.
        """
        observed = self.model.observations
        _, values, _, residuals = self.solve(optimum.point[None])
        sd = np.sqrt(observed.variance(stack(values, self.model.sigma)))[0]
        size = len(sd)
        standardised = residuals[0] / sd * np.sqrt(size / max(size - len(optimum.point) - self.solved_q.sum(), 1))
        first = np.searchsorted(observed.index, observed.index)
        picks = first + rng.integers(np.bincount(observed.index)[observed.index], size=(count, size))
        samples = np.vstack([observed.log_value, observed.log_value - residuals[0] + standardised[picks] * sd])
        points = np.tile(optimum.point, (count + 1, 1))
        if count:
            points[1:] = minimise(lambda x, i: self.solve(x, samples[i + 1])[0], points[1:], tolerance=1e-6)[0]
        nll, values, biomass, _ = self.solve(points, samples)
        kept = np.isfinite(nll)
        return {name: value[kept] for name, value in values.items()}, biomass[kept]
