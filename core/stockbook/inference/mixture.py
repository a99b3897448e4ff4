"""A mixture of Student t distributions, fitted to points so that it can propose more like them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from stockbook.arrays import Array, kernel_array
from stockbook.kernels import loop
from stockbook.models.elementary import logs

FREEDOM = 12
BLOCK = 256
MOST_ROUNDS = 16  # of a fit. More cost more time than a closer proposal saves


@loop
def _add_t_densities(
    columns: Array, means: Array, whitening: Array, heights: Array, scratch: Array, total: Array
) -> None:
    """Adds heights (1 + distance / FREEDOM)^(-(FREEDOM + d) / 2) to `total`, for the points in `columns` (d, n).

    The distance is Mahalanobis's, squared. Points are taken in blocks that fit the processor's cache.
    """
    d, n = columns.shape
    whitened, base, term = scratch[0], scratch[1], scratch[2]
    for first in range(0, n, BLOCK):
        size, sums = min(BLOCK, n - first), total[first:]
        for k in range(len(means)):
            for i in range(size):
                base[i] = FREEDOM
            for a in range(d):
                for i in range(size):
                    whitened[i] = 0.0
                for b in range(a + 1):
                    weight, mean, column = whitening[k, a, b], means[k, b], columns[b, first:]
                    for i in range(size):
                        whitened[i] += weight * (column[i] - mean)
                for i in range(size):
                    base[i] += whitened[i] * whitened[i]
            for i in range(size):
                base[i] = FREEDOM / base[i]
                term[i] = heights[k] * (math.sqrt(base[i]) if (FREEDOM + d) % 2 else 1.0)
            # The power is whole or half, so products and one root will do.
            for _ in range((FREEDOM + d) // 2):
                for i in range(size):
                    term[i] *= base[i]
            for i in range(size):
                sums[i] += term[i]


@loop
def _place(noise: Array, chi_squared: Array, ends: Array, means: Array, factors: Array) -> None:
    """Turns each row of standard normal `noise` into a t draw. Component k has the rows up to ends[k]."""
    k = 0
    for i in range(len(noise)):
        while i >= ends[k]:
            k += 1
        scale = math.sqrt(FREEDOM / chi_squared[i])
        for a in range(noise.shape[1] - 1, -1, -1):
            total = 0.0
            for b in range(a + 1):
                total += factors[k, a, b] * noise[i, b]
            noise[i, a] = means[k, a] + scale * total


def _shared_out(log_densities: Array) -> Array:
    """Turns (k, n) log densities into each point's shares. Single precision is ample, and several times quicker."""
    log_densities -= log_densities.max(axis=0)
    shares = log_densities.astype(np.float32)
    np.exp(np.maximum(shares, -60.0, out=shares), out=shares)
    shares /= shares.sum(axis=0)
    log_densities[:] = shares
    return log_densities


@dataclass(frozen=True)
class Mixture:
    weights: Array  # (k,)
    means: Array  # (k, d)
    factors: Array  # (k, d, d) Cholesky factors of the scale matrices

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """(count, d) draws of mean + factor z / sqrt(chi^2 / FREEDOM), z standard normal, grouped by component."""
        points, chi_squared = rng.standard_normal((count, self.means.shape[1])), rng.chisquare(FREEDOM, count)
        ends = np.cumsum(rng.multinomial(count, self.weights))
        _place(points, chi_squared, ends, kernel_array(self.means), self.factors)
        return points

    def log_density(self, points: Array) -> Array:
        """ln sum_k weights[k] t_k(x) at `points` (n, d). With v = FREEDOM and L = factors[k]:

        t_k(x) = Gamma((v+d)/2) / (Gamma(v/2) (v pi)^(d/2) det L) (1 + |L^-1 (x - means[k])|^2 / v)^(-(v+d)/2)
        """
        d = points.shape[1]
        constant = gammaln((FREEDOM + d) / 2) - gammaln(FREEDOM / 2) - d / 2 * math.log(FREEDOM * math.pi)
        log_heights, columns = self._log_heights(), kernel_array(points.T)
        heights, total = np.exp(log_heights - log_heights.max()), np.zeros(len(points))
        _add_t_densities(columns, kernel_array(self.means), self._whitening, heights, np.empty((3, BLOCK)), total)
        return constant + log_heights.max() + logs(total)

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
        # A log density and a component's moments are both linear in 1, x and x x', so each is one product of matrices.
        rows, columns = np.triu_indices(d)
        features = np.concatenate([np.ones((1, len(points))), centred.T, centred.T[rows] * centred.T[columns]])
        weighted = (features * weights).T.copy()
        for _ in range(min(4 + 2 * components, MOST_ROUNDS)):
            precisions = mixture._whitening.transpose(0, 2, 1) @ mixture._whitening
            pulls = (precisions @ mixture.means[:, :, None])[:, :, 0]
            constants = mixture._log_heights() - 0.5 * (pulls * mixture.means).sum(axis=1)
            squares = precisions[:, rows, columns] * np.where(rows == columns, -0.5, -1.0)
            sums = _shared_out(np.column_stack([constants, pulls, squares]) @ features) @ weighted
            sums = sums[sums[:, 0] * effective_size > min(d + 2, effective_size / (2 * components))]
            mass, moments = sums[:, 0], sums[:, 1:] / sums[:, :1]
            means, covariances = moments[:, :d], np.empty((len(mass), d, d))
            covariances[:, rows, columns] = covariances[:, columns, rows] = moments[:, d:]
            covariances -= means[:, :, None] * means[:, None, :]
            # A component that rests on few points is widened, so that it cannot collapse on to them.
            scarcity = np.minimum(d / (mass * effective_size), 1)[:, None, None]
            covariances = covariances * (1 + scarcity) + (scarcity**4 + 1e-9) * overall
            mixture = cls(mass / mass.sum(), means, np.linalg.cholesky(covariances))
        return cls(mixture.weights, mixture.means + centre, mixture.factors)
