"""A mixture of Student t distributions, fitted to points so that it can propose more like them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from stockbook.arrays import Array, kernel_array
from stockbook.kernels import kernel

FREEDOM = 12
BLOCK = 256


@kernel
def _distances(columns: Array, means: Array, whitening: Array) -> Array:
    """(k, n) squared Mahalanobis distances of the points in `columns` (d, n)."""
    d, n = columns.shape
    result, whitened = np.zeros((len(means), n)), np.empty(n)
    for k in range(len(means)):
        for a in range(d):
            whitened[:] = 0.0
            for b in range(a + 1):
                weight, mean = whitening[k, a, b], means[k, b]
                for i in range(n):
                    whitened[i] += weight * (columns[b, i] - mean)
            for i in range(n):
                result[k, i] += whitened[i] * whitened[i]
    return result


@kernel
def _t_sum(columns: Array, means: Array, whitening: Array, heights: Array) -> Array:
    """The sum of heights (1 + distance / FREEDOM)^(-(FREEDOM + d) / 2), in blocks that fit the processor's cache."""
    d, n = columns.shape
    total, term = np.zeros(n), np.empty(BLOCK)
    for first in range(0, n, BLOCK):
        size = min(BLOCK, n - first)
        base = _distances(columns[:, first : first + size].copy(), means, whitening)
        for k in range(len(means)):
            for i in range(size):
                base[k, i] = FREEDOM / (FREEDOM + base[k, i])
                term[i] = heights[k] * (math.sqrt(base[k, i]) if (FREEDOM + d) % 2 else 1.0)
            # The power is whole or half, so products and one root will do.
            for _ in range((FREEDOM + d) // 2):
                for i in range(size):
                    term[i] *= base[k, i]
            for i in range(size):
                total[first + i] += term[i]
    return total


@dataclass(frozen=True)
class Mixture:
    weights: Array  # (k,)
    means: Array  # (k, d)
    factors: Array  # (k, d, d) Cholesky factors of the scale matrices

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """(count, d) draws of mean + factor z / sqrt(chi^2 / FREEDOM), z standard normal, grouped by component."""
        noise = rng.standard_normal((count, self.means.shape[1]))
        noise /= np.sqrt(rng.chisquare(FREEDOM, count) / FREEDOM)[:, None]
        parts = np.split(noise, np.cumsum(rng.multinomial(count, self.weights))[:-1])
        return np.concatenate([mean + part @ factor.T for part, mean, factor in zip(parts, self.means, self.factors)])

    def log_density(self, points: Array) -> Array:
        """ln sum_k weights[k] t_k(x) at `points` (n, d). With v = FREEDOM and L = factors[k]:

        t_k(x) = Gamma((v+d)/2) / (Gamma(v/2) (v pi)^(d/2) det L) (1 + |L^-1 (x - means[k])|^2 / v)^(-(v+d)/2)
        """
        d = points.shape[1]
        constant = gammaln((FREEDOM + d) / 2) - gammaln(FREEDOM / 2) - d / 2 * math.log(FREEDOM * math.pi)
        log_heights, columns = self._log_heights(), kernel_array(points.T)
        heights = np.exp(log_heights - log_heights.max())
        with np.errstate(divide="ignore"):
            return constant + log_heights.max() + np.log(_t_sum(columns, self.means, self._whitening, heights))

    def joined(self, other: "Mixture", share: float) -> "Mixture":
        """(1 - share) self + share other."""
        return Mixture(
            np.concatenate([(1 - share) * self.weights, share * other.weights]),
            np.concatenate([self.means, other.means]),
            np.concatenate([self.factors, other.factors]),
        )

    def _log_heights(self) -> Array:
        return np.log(self.weights) - np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)

    @cached_property
    def _whitening(self) -> Array:
        return np.linalg.inv(self.factors)

    @classmethod
    def fit(cls, points: Array, weights: Array, components: int, rng: np.random.Generator) -> "Mixture":
        """Gaussian expectation-maximisation on `points` (n, d) with `weights` (n,). Only the tails are widened to a t.

        Each round shares every point among the components in proportion to their densities, and sets each component
        to the mean and covariance of its shares. One that is left with too few points is dropped.
        """
        d = points.shape[1]
        weights = weights / weights.sum()
        effective_size = 1 / (weights**2).sum()
        centre = weights @ points
        centred = points - centre
        overall = (centred.T * weights) @ centred
        overall += np.diag(1e-8 * np.diag(overall) + 1e-14)
        factor = np.linalg.cholesky(overall)
        components = min(components, int(np.count_nonzero(weights)))
        if components == 1:
            return cls(np.ones(1), centre[None], factor[None])
        seeds = rng.choice(len(points), components, replace=False, p=weights)
        mixture = cls(np.full(components, 1 / components), centred[seeds], np.array([0.7 * factor] * components))
        columns = np.ascontiguousarray(centred.T)
        for _ in range(4 + 2 * components):
            terms = mixture._log_heights()[:, None] - 0.5 * _distances(columns, mixture.means, mixture._whitening)
            shares = np.exp(terms - terms.max(axis=0))
            shares *= weights / shares.sum(axis=0)
            shares = shares[shares.sum(axis=1) * effective_size > min(d + 2, effective_size / (2 * components))]
            mass = shares.sum(axis=1)
            means = shares @ centred / mass[:, None]
            covariances = np.array([(columns * share) @ centred for share in shares]) / mass[:, None, None]
            covariances -= means[:, :, None] * means[:, None, :]
            # A component that rests on few points is widened, so that it cannot collapse on to them.
            scarcity = np.minimum(d / (mass * effective_size), 1)[:, None, None]
            covariances = covariances * (1 + scarcity) + (scarcity**4 + 1e-9) * overall
            mixture = cls(mass / mass.sum(), means, np.linalg.cholesky(covariances))
        return cls(mixture.weights, mixture.means + centre, mixture.factors)
