"""Fits LBSPR (Hordyk et al. 2015, 2016) to each year's lengths, by penalised maximum likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln

from stockbook.arrays import Array
from stockbook.inference import intervals
from stockbook.inference.simplex import minimise
from stockbook.models.convention import Convention
from stockbook.models.lbspr import Biology, GrowthGroups, PseudoAges, Variant

QUANTITIES = ("SL50", "SL95", "F_M", "SPR")


@dataclass
class Lbspr:
    """`counts` (years, bins) are fish in the bins with the midpoints `lengths` (bins,), in the unit of Linf.

    A point holds ln(SL50/Linf), ln((SL95 - SL50)/Linf) and ln(F/M).
    """

    biology: Biology
    lengths: Array
    counts: Array
    form: str  # groups or ages
    convention: Convention = Convention.STANDARD

    def __post_init__(self) -> None:
        model = GrowthGroups if self.form == "groups" else PseudoAges
        if self.convention is Convention.PACKAGE:
            self.fitting = model(self.biology, self.lengths, Variant.PACKAGE_FIT)
            self.reporting = model(self.biology, self.lengths, Variant.PACKAGE_REPORT)
        else:
            self.fitting = self.reporting = model(self.biology, self.lengths)
        self.floor = 1e-6 if self.form == "groups" else 1e-15
        observed = self.counts / self.counts.sum(axis=1, keepdims=True)
        self.saturated = (self.counts * np.log(observed + self.floor)).sum(axis=1)

    def natural(self, points: Array) -> Array:
        """SL50, SL95 and F/M, (n, 3), at `points` (n, 3)."""
        relative_SL50, relative_delta, F_M = np.exp(np.clip(points, -12, 6)).T
        return np.column_stack(
            [relative_SL50 * self.biology.Linf, (relative_SL50 + relative_delta) * self.biology.Linf, F_M]
        )

    def objective(self, points: Array, years: Array) -> Array:
        """The LBSPR package's objective (n,), at `points` (n, 3), each for its row `years` (n,) of the counts.

            sum_j counts[j] ln((observed[j] + floor) / (predicted[j] + floor)) (1 + penalty)

        The sum is half the multinomial deviance. The penalty keeps x = SL50/Linf below 1: it is the Beta(5, 0.01)
        density at x, or x itself from 1 up.
        """
        predicted = self.fitting.predict(self.natural(points))[0]
        deviance = self.saturated[years] - (self.counts[years] * np.log(predicted + self.floor)).sum(axis=1)
        x = np.exp(points[:, 0])
        penalty = np.exp(4 * points[:, 0] - 0.99 * np.log(np.maximum(1 - x, 1e-300)) - betaln(5, 0.01))
        return deviance * (1 + np.where(x < 1, penalty, x))

    def quantities(self, points: Array) -> Array:
        """QUANTITIES, (n, 4), at `points` (n, 3)."""
        natural = self.natural(points)
        return np.column_stack([natural, self.reporting.predict(natural)[1]])

    def fit(self, starts: Array | None = None) -> tuple[Array, Array]:
        """The points (years, 3) that minimise `objective`, and its values (years,). Given `starts` must be close."""
        if starts is not None:
            return minimise(self.objective, starts, step=0.1, tolerance=1e-3, restarts=0)
        mode = np.minimum(self.lengths[self.counts.argmax(axis=1)] / self.biology.Linf, 0.9)
        return minimise(
            self.objective, np.log(np.column_stack([0.9 * mode, 0.2 * mode, np.full(len(mode), 0.5)])), 0.3, 1e-7
        )

    def standard_errors(self, year: int, point: Array) -> Array:
        """Of QUANTITIES, by the delta method at that year's best `point`. NaN if the likelihood has no clear peak."""
        spread = intervals.covariance(
            intervals.hessian(lambda x: self.objective(x, np.full(len(x), year)), point, 1e-3)
        )
        return np.full(4, np.nan) if spread is None else intervals.delta_sd(self.quantities, point, spread)
