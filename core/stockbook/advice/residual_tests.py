"""Tests of one-step-ahead residuals (N,), which are independent normals if the model holds. Each gives P."""

import math

import numpy as np
from scipy import special

from stockbook.arrays import Array

LAGS = 4


def mean_test(residuals: Array) -> float:
    """Student's two-sided test that the mean is 0."""
    n = len(residuals)
    return float(2 * special.stdtr(n - 1, -abs(residuals.mean()) * math.sqrt(n) / residuals.std(ddof=1)))


def autocorrelations(residuals: Array) -> Array:
    centred = residuals - residuals.mean()
    return np.array([centred[k:] @ centred[:-k] for k in range(1, LAGS + 1)]) / (centred @ centred)


def box_test(residuals: Array, *, as_spict: bool = False) -> float:
    """Of the autocorrelations a[k] at lags 1 to 4 (Ljung and Box 1978):

        Q = N (N + 2) sum of a[k]^2 / (N - k),   which is chi-squared with 4 degrees of freedom

    SPiCT gives that name to Box and Pierce's Q = N sum of a[k]^2, and takes 3 degrees of freedom.
    """
    n, lags, squares = len(residuals), np.arange(1, LAGS + 1), autocorrelations(residuals) ** 2
    if as_spict:
        return float(special.chdtrc(LAGS - 1, n * squares.sum()))
    return float(special.chdtrc(LAGS, n * (n + 2) * (squares / (n - lags)).sum()))


def normality_test(residuals: Array) -> float:
    """Shapiro and Wilk's, whose P holds for up to 5,000 values."""
    from scipy.stats import shapiro  # slow to import, and only a fit needs it

    return float(shapiro(residuals[-5000:]).pvalue)
