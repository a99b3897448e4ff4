"""Priors as distributions that can be evaluated and drawn from, and sets of named parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from stockbook.arrays import Array
from stockbook.inputs import priors as spec
from stockbook.models.elementary import exps, logs

Function = Callable[[Array], Array]


def _functions(p: spec.Distribution) -> tuple[Function, Function, Function]:
    """The log density, distribution function and quantile function, before any truncation."""
    log_root = 0.5 * math.log(2 * math.pi)
    match p:
        case spec.Uniform(lower=a, upper=b):
            return lambda x: 0 * x - math.log(b - a), lambda x: (x - a) / (b - a), lambda u: a + u * (b - a)
        case spec.LogUniform(lower=a, upper=b):
            span = math.log(b / a)
            return lambda x: -logs(x * span), lambda x: np.log(x / a) / span, lambda u: a * np.exp(u * span)
        case spec.Normal(mean=mean, sd=sd):
            return (
                lambda x: -0.5 * ((x - mean) / sd) ** 2 - math.log(sd) - log_root,
                lambda x: special.ndtr((x - mean) / sd),
                lambda u: mean + sd * special.ndtri(u),
            )
        case spec.LogNormal(median=median, sdlog=sd):
            return (
                lambda x: -0.5 * (logs(x / median) / sd) ** 2 - logs(x * sd) - log_root,
                lambda x: special.ndtr(np.log(x / median) / sd),
                lambda u: median * np.exp(sd * special.ndtri(u)),
            )
        case spec.Beta(mean=mean, sd=sd):
            # The shapes a and b that give this mean and sd.
            size = mean * (1 - mean) / sd**2 - 1
            a, b = mean * size, (1 - mean) * size
            return (
                lambda x: special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x) - special.betaln(a, b),
                lambda x: special.betainc(a, b, x),
                lambda u: special.betaincinv(a, b, u),
            )
        case spec.ScaledBeta(mean=mean, sd=sd, lower=low, upper=high):
            span = high - low
            density, cdf, quantile = _functions(spec.Beta(mean=(mean - low) / span, sd=sd / span))
            return (
                lambda x: density((x - low) / span) - math.log(span),
                lambda x: cdf((x - low) / span),
                lambda u: low + span * quantile(u),
            )
        case spec.Gamma(shape=a, rate=b):
            return (
                lambda x: special.xlogy(a - 1, x) - b * x + a * math.log(b) - math.lgamma(a),
                lambda x: special.gammainc(a, b * x),
                lambda u: special.gammaincinv(a, u) / b,
            )
        case spec.GammaPrecision(shape=a, rate=b):  # 1/x^2 ~ Gamma(a, b)
            return (
                lambda x: -(2 * a + 1) * logs(x) - b / x**2 + a * math.log(b) - math.lgamma(a) + math.log(2),
                lambda x: special.gammaincc(a, b / x**2),
                lambda u: np.sqrt(b / special.gammainccinv(a, u)),
            )


class Distribution:
    """A prior, cut off at its own limits and at those of the quantity.

        density(x) = f(x) / mass,   mass = cdf(upper) - cdf(lower)

    f and cdf are those of the whole distribution. x and the limits are in the quantity's own unit.
    """

    def __init__(self, prior: spec.Distribution, lower: float = 0.0, upper: float = math.inf) -> None:
        self.spec = prior
        if not isinstance(prior, spec.Normal | spec.Uniform):
            lower = max(lower, 0.0)
        if isinstance(prior, spec.Beta):
            upper = min(upper, 1.0)
        self.lower = lower if prior.lower is None else max(lower, prior.lower)
        self.upper = upper if prior.upper is None else min(upper, prior.upper)
        self._log_density, self._cdf, self._quantile = _functions(prior)
        with np.errstate(all="ignore"):
            self._below, top = self._cdf(np.array([self.lower, self.upper]))
        self.mass = float(top - self._below) if self.lower < self.upper else 0.0

    def __reduce__(self) -> tuple[type, tuple[spec.Distribution, float, float]]:
        return Distribution, (self.spec, self.lower, self.upper)  # its functions cannot be sent to a worker

    def log_density(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            density, inside = self._log_density(x) - math.log(self.mass), (x >= self.lower) & (x <= self.upper)
            return density if np.all(inside) else np.where(inside, density, -np.inf)

    def share_below(self, x: float) -> float:
        """(cdf(x) - cdf(lower)) / mass, for an x within the limits."""
        with np.errstate(all="ignore"):
            return float((self._cdf(np.asarray(x)) - self._below) / self.mass)

    def quantile(self, share: Array | float) -> Array:
        """The x at which cdf(x) = cdf(lower) + share mass."""
        with np.errstate(all="ignore"):
            return np.clip(self._quantile(self._below + np.asarray(share) * self.mass), self.lower, self.upper)

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return self.quantile(rng.random(count))


def draw(prior: float | spec.Distribution, rng: np.random.Generator, count: int, **limits: float) -> Array:
    """Draws from a prior, or copies of a fixed value."""
    if isinstance(prior, float | int):
        return np.full(count, float(prior))
    return Distribution(prior, **limits).draw(rng, count)


def median(prior: float | spec.Distribution) -> float:
    return float(prior if isinstance(prior, float | int) else Distribution(prior).quantile(0.5))


@dataclass(frozen=True)
class Parameters:
    """Named parameters, each fixed or with a prior. Free ones are searched as logs unless `signed`."""

    priors: Mapping[str, float | Distribution]
    signed: frozenset[str] = frozenset()

    @cached_property
    def free(self) -> dict[str, Distribution]:
        return {name: prior for name, prior in self.priors.items() if isinstance(prior, Distribution)}

    def values(self, coordinates: Array) -> dict[str, Array]:
        """Every parameter's values at `coordinates` (n, free)."""
        found = {
            name: coordinates[:, i] if name in self.signed else exps(coordinates[:, i])
            for i, name in enumerate(self.free)
        }
        return {name: found[name] if name in found else np.full(len(coordinates), p) for name, p in self.priors.items()}

    def coordinates(self, values: Mapping[str, Array]) -> Array:
        """The inverse of `values`: (n, free), each column ln x, or x if it is signed."""
        columns = [values[name] if name in self.signed else np.log(values[name]) for name in self.free]
        return np.column_stack(columns)

    def log_prior(self, values: Mapping[str, Array]) -> Array:
        """The log density of the coordinates, (n,): the sum of ln prior(x) + ln x over the free parameters.

        ln x is the Jacobian of the logarithm, so a signed parameter has none.
        """
        total = np.zeros(len(next(iter(values.values()))))
        for name, prior in self.free.items():
            total += prior.log_density(values[name])
            if name not in self.signed:
                total += logs(values[name])
        return total

    def draw_values(self, rng: np.random.Generator, count: int) -> dict[str, Array]:
        return {
            name: prior.draw(rng, count) if isinstance(prior, Distribution) else np.full(count, prior)
            for name, prior in self.priors.items()
        }

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return self.coordinates(self.draw_values(rng, count))

    def log_density(self, coordinates: Array) -> Array:
        return self.log_prior(self.values(coordinates))
