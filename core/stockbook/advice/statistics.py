"""The statistics behind the diagnostics."""

import math

import numpy as np
from scipy import special

from stockbook.arrays import Array

SMALLEST_CHANGE = 0.1


def runs_test(residuals: Array) -> float:
    """The one-sided P value of so few runs of one sign in `residuals` (N,), as in JABBA (Winker et al. 2018).

        P = Phi((runs - 1 - product / n) / sqrt(variance)),   variance = product (product - n) / (n^2 (n - 1))

    `product` is twice the number of positive residuals times the number of negative ones.
    """
    positive = residuals > 0
    n, product = len(positive), 2 * int(positive.sum()) * int((~positive).sum())
    if product == 0:
        return 0.001
    runs = 1 + np.count_nonzero(np.diff(positive))
    variance = product * (product - n) / (n**2 * (n - 1))
    return float(special.ndtr((runs - 1 - product / n) / math.sqrt(variance)))


def predictive_p(residuals: Array, variance: Array) -> float:
    """The posterior predictive P value: the chance that new data would scatter more than the real data.

        P = mean over draws of Pr(chi^2_N > sum(residuals^2 / variance))

    Both are (draws, N), of ln(index).
    """
    return float(special.chdtrc(residuals.shape[1], (residuals**2 / variance).sum(axis=1)).mean())


def mase(errors: Array, naive_errors: Array, *, adjusted: bool = False) -> float:
    """The mean absolute scaled error (Hyndman and Koehler 2006): mean |errors| / mean |naive_errors|.

    Both are (forecasts,), of ln(index); the naive forecast repeats the last value. Adjusted, each naive error counts
    as at least 0.1, so that a steady index is not impossible to beat.
    """
    scale = np.maximum(np.abs(naive_errors), SMALLEST_CHANGE if adjusted else 0).mean()
    return float(np.abs(errors).mean() / scale) if scale else math.inf


def correlation(a: Array, b: Array) -> tuple[float, float]:
    """Pearson's r of `a` and `b` (N,), and the one-sided P value of one so low: t = r sqrt((N - 2) / (1 - r^2))."""
    if np.ptp(a) == 0 or np.ptp(b) == 0:
        return 0.0, 0.5
    r, freedom = float(np.corrcoef(a, b)[0, 1]), len(a) - 2
    return r, float(special.stdtr(freedom, r * math.sqrt(freedom / max(1 - r * r, 1e-12))))
