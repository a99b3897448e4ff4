"""LBSPR: the equilibrium length composition and spawning potential ratio, from M/k, F/M and selectivity.

Each model is built on `lengths` (bins,), the midpoints of bins of equal width that start at or near zero. It takes
points (n, 3) holding SL50, SL95 and F/M. Selectivity S(l) is logistic: 0.5 at SL50 and 0.95 at SL95. All lengths
share one unit.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import loop
from stockbook.models.life_history import bin_shares, ogive


class Variant(Enum):
    """The LBSPR package fits with one version of each model and reports with another. STANDARD serves for both."""

    STANDARD = auto()
    PACKAGE_FIT = auto()
    PACKAGE_REPORT = auto()


@dataclass(frozen=True)
class Biology:
    Linf: float
    M_k: float  # natural mortality over the von Bertalanffy k
    L50: float  # the lengths at 50% and 95% maturity
    L95: float
    cv: float = 0.1  # of Linf between groups, or of length at age
    fecundity: float = 3.0  # eggs rise with length to this power
    M_power: float = 0.0  # M falls with length to this power


class GrowthGroups:
    """Groups of fish with their own Linf, spread evenly over two sd either side (Hordyk et al. 2016).

    For group g in bin j, which has the midpoint l[j] and the lower edge e[j]:

        Z_k[j] = M_k (Linf / l[j])^M_power + F_M M_k S(l[j])
        N[g,j+1] = N[g,j] ((Linf[g] - e[j+1]) / (Linf[g] - e[j]))^Z_k[j],   N[g,0] = recruits[g]
        standing[g,j] = (N[g,j] - N[g,j+1]) / Z_k[j]

    N counts the fish that reach an edge. The catch is in proportion to S(l[j]) sum_g standing[g,j], and SPR is
    sum(standing eggs) over its value at F_M = 0.
    """

    def __init__(self, biology: Biology, lengths: Array, variant: Variant = Variant.STANDARD) -> None:
        b, width = biology, lengths[1] - lengths[0]
        self.lengths, self.M_k = lengths, b.M_k
        span = 4 * b.cv * b.Linf
        # The number of groups, and the lengths at which selectivity sets the fishing mortality.
        if variant is Variant.PACKAGE_FIT:
            count, self.fished_at = 13, lengths - width / 2
        elif variant is Variant.PACKAGE_REPORT:
            count, self.fished_at = max(13, math.ceil((span + 1) / width)), lengths - width
        else:
            count, self.fished_at = max(13, math.ceil((span + width) / width)), lengths
        spread = np.linspace(-2, 2, count)
        Linf = b.Linf * np.maximum(1 + b.cv * spread, 0.01)[:, None]
        self.recruits = np.exp(-(spread**2) / 2) / np.exp(-(spread**2) / 2).sum()
        self.outgrows = lengths + width / 2 < Linf  # whether a group ever passes a bin's upper edge
        from_upper, from_lower = Linf - lengths - width / 2, Linf - lengths + width / 2
        self.log_growth = np.log(np.divide(from_upper, from_lower, out=np.ones(from_upper.shape), where=self.outgrows))
        self.natural = b.M_k * (b.Linf / lengths) ** b.M_power
        self.eggs = lengths**b.fecundity * ogive(lengths, b.L50 * Linf / b.Linf, b.L95 * Linf / b.Linf)
        self.unfished = self._standing(self.natural[None])[1][0]
        if variant is Variant.PACKAGE_FIT:
            self.natural[0] = 0

    def _standing(self, Z_k: Array) -> tuple[Array, Array]:
        """sum_g standing (n, bins) and sum(standing eggs) (n,), from `Z_k` (n, bins)."""
        standing, output = np.zeros(Z_k.shape), np.zeros(len(Z_k))
        _stand(Z_k, self.recruits, self.outgrows, self.log_growth, self.eggs, standing, output)
        return standing, output

    def predict(self, points: Array) -> tuple[Array, Array]:
        """Catch proportions (n, bins) and SPR (n,)."""
        SL50, SL95, F_M = points.T[:, :, None]
        Z_k = self.natural + F_M * self.M_k * ogive(self.fished_at, SL50, SL95)
        standing, eggs = self._standing(np.maximum(Z_k, 1e-300))
        caught = ogive(self.lengths, SL50, SL95) * standing
        return caught / caught.sum(axis=1, keepdims=True), eggs / self.unfished


@loop
def _stand(
    Z_k: Array, recruits: Array, outgrows: Array, log_growth: Array, eggs: Array, standing: Array, output: Array
) -> None:
    for i in range(len(Z_k)):
        for g in range(len(recruits)):
            N = recruits[g]
            for j in range(Z_k.shape[1]):
                passing = N * math.exp(Z_k[i, j] * log_growth[g, j]) if outgrows[g, j] else 0.0
                here = (N - passing) / Z_k[i, j]
                standing[i, j] += here
                output[i] += here * eggs[g, j]
                N = passing
                if N == 0.0:
                    break


class PseudoAges:
    """101 relative ages, up to the one that 1% survive to (Hordyk et al. 2015). At age i:

        relative[i] = 1 - 0.01^(i / (100 M_k)),   the mean length over Linf
        numbers[i] = (1 - relative[i])^(M_k (1 + F_M exposure[i]))

    `exposure` is the mean selectivity over the ages up to i, and shares[i,j] is the chance that a fish of age i is in
    bin j. The catch is in proportion to S(l[j]) sum_i numbers[i] shares[i,j], and SPR is sum(numbers eggs) over its
    value at F_M = 0.
    """

    def __init__(self, biology: Biology, lengths: Array, variant: Variant = Variant.STANDARD) -> None:
        b, width = biology, lengths[1] - lengths[0]
        self.lengths, self.M_k, self.drop_last = lengths, b.M_k, variant is Variant.PACKAGE_FIT
        self.log_left = np.log(0.01) * np.arange(101) / (100 * b.M_k)
        relative = -np.expm1(self.log_left)
        means = relative * b.Linf
        # Lengths more than two sd from the mean are dropped.
        far = np.abs(lengths - means[:, None]) >= 2 * b.cv * means[:, None]
        if variant is Variant.PACKAGE_FIT:
            far[:, -1] = False
        else:
            far[relative <= 0.25] = False
        self.shares = bin_shares(means, b.cv, np.append(lengths - width / 2, lengths[-1] + width / 2))
        self.shares[far] = 0.0
        self.eggs = relative**b.fecundity * (self.shares @ ogive(lengths, b.L50, b.L95))

    def predict(self, points: Array) -> tuple[Array, Array]:
        """Catch proportions (n, bins) and SPR (n,)."""
        SL50, SL95, F_M = points.T[:, :, None]
        selected = ogive(self.lengths, SL50, SL95)
        exposure = np.cumsum(selected @ self.shares.T, axis=1) / np.arange(1, 102)
        numbers = np.exp(self.log_left * self.M_k * (1 + F_M * exposure))
        caught = selected * (numbers @ self.shares)
        if self.drop_last:
            caught[:, -1] = 0.0
        unfished = np.exp(self.log_left * self.M_k) @ self.eggs
        return caught / caught.sum(axis=1, keepdims=True), numbers @ self.eggs / unfished


def smooth(values: Array, start_variance: float = 1e8) -> Array:
    """The smoothed level of yearly `values` (years,), by a Kalman filter and smoother. NaN is a gap.

        level[t] ~ Normal(level[t-1], 0.1),   values[t] ~ Normal(level[t], 1)

    These are the LBSPR package's variances. The level starts at 0 with `start_variance`.
    """
    means, variances = np.zeros(len(values)), np.zeros(len(values))
    mean, variance = 0.0, start_variance
    for t, value in enumerate(values):
        variance += 0.1
        if not np.isnan(value):
            mean, variance = mean + variance / (variance + 1) * (value - mean), variance / (variance + 1)
        means[t], variances[t] = mean, variance
    for t in range(len(values) - 2, -1, -1):
        means[t] += variances[t] / (variances[t] + 0.1) * (means[t + 1] - means[t])
    return means
