"""Fits a catch-rate model with scikit-learn, and turns it into a yearly index.

These are the generalised linear and delta models that Maunder and Punt (2004) review. The index is in the unit of
the catch rates.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import GammaRegressor, LogisticRegression, Ridge

from stockbook.arrays import Array
from stockbook.models.catch_rates import gram, independent

# A normal prior this wide keeps a logit finite where a year or a vessel has no zero catch.
LOGIT_SD = 10.0
REFERENCE_RECORDS = 5000


@dataclass(frozen=True)
class Part:
    """One regression. Columns that add nothing have a coefficient and a variance of zero."""

    coefficients: Array  # (columns,)
    covariance: Array  # (columns, columns)
    residuals: Array  # (records,) ln response - X beta; for presence, 0 or 1 less the chance
    dispersion: float
    converged: bool


def fit_part(matrix: sparse.csr_array, response: Array, family: str) -> Part:
    """Regresses `response` (records,) on X = `matrix` (records, columns). By `family`:

        lognormal:  ln response ~ Normal(X beta, dispersion)
        gamma:      mean = exp(X beta),   variance = dispersion mean^2
        presence:   logit P(response > 0) = X beta,   beta ~ Normal(0, LOGIT_SD^2)

    The covariance is dispersion (X'X)^-1, or for presence (X'WX + 1/LOGIT_SD^2)^-1 with W = chance (1 - chance).
    """
    products = gram(matrix)
    kept = independent(products)
    X = matrix if kept.all() else matrix[:, np.flatnonzero(kept)]
    products = products[np.ix_(kept, kept)]
    freedom = max(len(response) - kept.sum(), 1)
    options = {"fit_intercept": False, "solver": "newton-cholesky"}
    with warnings.catch_warnings(record=True, action="always") as raised:
        if family == "presence":
            beta = LogisticRegression(C=LOGIT_SD**2, tol=1e-8, **options).fit(X, response > 0).coef_[0]
            chance = expit(X @ beta)
            residuals, dispersion = (response > 0) - chance, 1.0
            products = gram(X, chance * (1 - chance)) + np.eye(len(beta)) / LOGIT_SD**2
        else:
            beta = Ridge(alpha=1e-12, fit_intercept=False, solver="cholesky").fit(X, np.log(response)).coef_
            if family == "gamma":
                model = GammaRegressor(alpha=0, tol=1e-8, warm_start=True, **options)
                model.coef_ = beta
                beta = model.fit(X, response).coef_
            residuals = np.log(response) - X @ beta
            pearson = np.expm1(residuals) if family == "gamma" else residuals
            dispersion = float(np.sum(pearson**2) / freedom)
    coefficients, covariance = np.zeros(len(kept)), np.zeros((len(kept), len(kept)))
    coefficients[kept], covariance[np.ix_(kept, kept)] = beta, dispersion * np.linalg.inv(products)
    converged = not any(issubclass(warning.category, ConvergenceWarning) for warning in raised or [])
    return Part(coefficients, covariance, residuals, dispersion, converged)


@dataclass(frozen=True)
class Standardised:
    positive: Part
    presence: Part | None
    log_index: Array  # (years,)
    covariance: Array  # (years, years), of the log index


def standardise(
    matrix: sparse.csr_array, rate: Array, weights: Array, years: int, family: str, delta: bool
) -> Standardised:
    """The yearly index from the catch rates `rate` (records,), and the covariance of its log by the delta method.

        index[year] = sum_level weights[level] mean_records chance exp(X beta)

    `chance` is that of a catch above zero if `delta`, and otherwise 1. A lognormal index is also multiplied by
    exp(dispersion / 2). `weights` (levels,) are the levels' shares of the stock. The last columns of `matrix`
    (records, columns) are the cells, by year and then by level.

    The mean is over one fixed set of records, drawn evenly from all years, as if they had been made in that year
    and level. So a change in where or by whom fishing is done cannot move the index.
    """
    caught = rate > 0
    positive = fit_part(matrix if caught.all() else matrix[np.flatnonzero(caught)], rate[caught], family)
    presence = fit_part(matrix, rate, "presence") if delta and not caught.all() else None
    others = matrix.shape[1] - years * len(weights)
    reference = matrix[np.unique(np.linspace(0, len(rate) - 1, REFERENCE_RECORDS).astype(int))][:, :others]
    parts = [positive, presence] if presence else [positive]
    levels = [reference @ part.coefficients[:others] for part in parts]
    index, slopes = np.zeros(years), np.zeros((len(parts), years, matrix.shape[1]))
    for column, (year, level) in enumerate(np.ndindex(years, len(weights)), start=others):
        chance = expit(levels[1] + presence.coefficients[column]) if presence else 1.0
        expected = weights[level] * chance * np.exp(levels[0] + positive.coefficients[column]) / reference.shape[0]
        index[year] += expected.sum()
        for slope, derivative in zip(slopes, (expected, expected * (1 - chance))):
            slope[year, :others] += derivative @ reference
            slope[year, column] = derivative.sum()
    slopes /= index[:, None]
    covariance = np.sum([slope @ part.covariance @ slope.T for slope, part in zip(slopes, parts)], axis=0)
    bias_correction = positive.dispersion / 2 if family == "lognormal" else 0
    return Standardised(positive, presence, np.log(index) + bias_correction, covariance)
