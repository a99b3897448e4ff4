"""Fits LBSPR (Hordyk et al. 2015, 2016) to each year's lengths, by penalised maximum likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln

from stockbook.arrays import Array
from stockbook.inference import intervals, newton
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
    starts: Array  # (classes,) the first bin of each class, within which only the sum is fitted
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
        self.observed = np.add.reduceat(self.counts, self.starts, axis=1)
        shares = self.observed / self.observed.sum(axis=1, keepdims=True)
        self.saturated = (self.observed * np.log(shares + self.floor)).sum(axis=1)

    def natural(self, points: Array) -> Array:
        """SL50, SL95 and F/M, (n, 3), at `points` (n, 3)."""
        relative_SL50, relative_delta, F_M = np.exp(np.clip(points, -12, 6)).T
        return np.column_stack(
            [relative_SL50 * self.biology.Linf, (relative_SL50 + relative_delta) * self.biology.Linf, F_M]
        )

    def objective(self, points: Array, years: Array) -> Array:
        """The LBSPR package's objective (n,), at `points` (n, 3), each for its row `years` (n,) of the counts.

            sum_j observed[j] ln((shares[j] + floor) / (predicted[j] + floor)) (1 + penalty)

        The sum is half the multinomial deviance. The penalty keeps x = SL50/Linf below 1: it is the Beta(5, 0.01)
        density at x, or x itself from 1 up.
        """
        predicted = np.add.reduceat(self.fitting.predict(self.natural(points))[0], self.starts, axis=1)
        deviance = self.saturated[years] - (self.observed[years] * np.log(predicted + self.floor)).sum(axis=1)
        x = np.exp(points[:, 0])
        penalty = np.exp(4 * points[:, 0] - 0.99 * np.log(np.maximum(1 - x, 1e-300)) - betaln(5, 0.01))
        return deviance * (1 + np.where(x < 1, penalty, x))

    def quantities(self, points: Array) -> Array:
        """QUANTITIES, (n, 4), at `points` (n, 3)."""
        natural = self.natural(points)
        return np.column_stack([natural, self.reporting.predict(natural)[1]])

    def fit(self, tolerance: float = 1e-8) -> tuple[Array, Array]:
        """The points (years, 3) that minimise `objective`, and its values (years,)."""
        closed = np.diff(self.starts, append=len(self.lengths)) == 1
        commonest = self.lengths[self.starts][(self.observed * closed).argmax(axis=1)]
        mode = np.minimum(commonest / self.biology.Linf, 0.9)
        starts = np.column_stack([0.85 * mode, 0.2 * mode, np.ones(len(mode))])
        return newton.minimise(self.objective, np.log(starts), tolerance)

    def standard_errors(self, points: Array) -> Array:
        """Of QUANTITIES, (years, 4), by the delta method at the best `points`. NaN where there is no clear peak."""
        with np.errstate(all="ignore"):
            hessians = newton.derivatives(self.objective, points, np.arange(len(points)), 1e-3)[1]
        errors = np.full((len(points), len(QUANTITIES)), np.nan)
        for t, hessian in enumerate(hessians):
            if (spread := intervals.covariance(hessian)) is not None:
                errors[t] = intervals.delta_sd(self.quantities, points[t], spread)
        return errors
