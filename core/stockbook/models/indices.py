"""Abundance indices as observations of biomass.

    ln I[j,t] ~ Normal(ln q[j] + ln B[j,t], known[j,t] + sigma[j]^2)

B[j,t] is the biomass of the areas that index j covers, when the share `timing` of the year has passed:
B[t]^(1 - timing) B[t+1]^timing. q is the catchability, in index units per unit of biomass.
The variance is split into a known and an estimated part, as in Winker et al. (2018).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stockbook.arrays import Array
from stockbook.models.elementary import logs


@dataclass(frozen=True)
class Observations:
    """N observations of J indices, sorted by index and then by year."""

    index: Array  # (N,) which index
    year: Array  # (N,) years since the first catch
    log_value: Array  # (N,) ln I
    known_variance: Array  # (N,) from the yearly CV and the fixed sd
    covers: Array  # (J, A) 1 where an index sees an area
    timing: Array  # (J,)

    @cached_property
    def membership(self) -> Array:
        """(N, J): 1 where an observation belongs to an index."""
        return (self.index[:, None] == np.arange(len(self.covers))).astype(float)

    @cached_property
    def _averaging(self) -> Array:
        return self.membership / np.maximum(self.membership.sum(axis=0), 1)

    def mean_by_index(self, values: Array) -> Array:
        """The mean over each index's observations: (..., N) to (..., J)."""
        return values @ self._averaging

    def subset(self, kept: Array) -> "Observations":
        return replace(
            self,
            index=self.index[kept],
            year=self.year[kept],
            log_value=self.log_value[kept],
            known_variance=self.known_variance[kept],
        )

    def log_seen(self, biomass: Array) -> Array:
        """ln B[j,t] for each observation, (n, N), from `biomass` (n, A, T) at the start of each year."""
        start = self._log_covered(biomass, self.year)
        if not self.timing.any():
            return start
        return start + self.timing[self.index] * (self._log_covered(biomass, self.reach) - start)

    @property
    def reach(self) -> Array:
        """(N,): the latest year whose starting biomass each observation depends on."""
        return np.where(self.timing[self.index] > 0, self.year + 1, self.year)

    def _log_covered(self, biomass: Array, year: Array) -> Array:
        if biomass.shape[1] == 1:
            return logs(biomass[:, 0, year])
        return logs((biomass[:, :, year] * self.covers[self.index].T).sum(axis=1))

    def variance(self, sigma: Array) -> Array:
        """known[j,t] + sigma[j]^2 for each observation, (n, N), from the log-scale sd `sigma` (n, J)."""
        return self.known_variance + (sigma**2)[:, self.index]


def log_likelihood(residuals: Array, variance: Array) -> Array:
    """-sum(residual^2 / variance + ln(2 pi variance)) / 2, over the last axis of two arrays (..., N).

    A residual is ln I - ln(q B). This is the density of ln I, so it has no term in sum(ln I).
    """
    return -0.5 * (residuals**2 / variance + logs(variance) + np.log(2 * np.pi)).sum(axis=-1)
