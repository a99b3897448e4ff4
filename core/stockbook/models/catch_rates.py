"""The design matrix of a catch-rate model. It is sparse, so a million records fit in memory.

Every year, or every pair of a year and a level of one factor, has a column of its own. No other term has
an intercept.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from stockbook.arrays import Array

# A spline with less support than this many records is left out, since it would only chase them.
LEAST_SUPPORT = 2.0


@dataclass(frozen=True)
class Term:
    name: str
    matrix: sparse.csr_array  # (records, columns)
    shown_at: Array | None = None  # the levels, or a grid of values
    shown: sparse.csr_array | None = None  # the same columns, at those


def one_hot(codes: Array, count: int) -> sparse.csr_array:
    """(records, count): 1 in the column that each record's code names."""
    return sparse.csr_array(
        (np.ones(len(codes)), codes.astype(np.int32), np.arange(len(codes) + 1, dtype=np.int32)), (len(codes), count)
    )


def _supported(matrix: sparse.csr_array, least: float) -> Array:
    """The columns to keep. The best supported is dropped too, as the reference."""
    support = matrix.sum(axis=0)
    return np.flatnonzero((support > least) & (np.arange(len(support)) != support.argmax()))


def factor(name: str, levels: Array, codes: Array) -> Term:
    """A column for each of `levels` but the commonest. `codes` (records,) gives each record's position in them."""
    matrix = one_hot(codes, len(levels))
    kept = _supported(matrix, 0)
    return Term(name, matrix[:, kept], levels, one_hot(np.arange(len(levels)), len(levels))[:, kept])


def _basis(x: Array, at: Array, pieces: int, degree: int) -> sparse.csr_array:
    """B-splines whose knots give each piece as many records."""
    knots = np.unique(np.quantile(x, np.linspace(0, 1, pieces + 1)))
    return BSpline.design_matrix(at, np.pad(knots, degree, mode="edge"), degree)


def smooth(name: str, x: Array, pieces: int) -> Term:
    """f(x) = sum_k beta[k] B_k(x), for `x` (records,): cubic B-splines B_k on up to `pieces` pieces, unpenalised."""
    grid, matrix = np.linspace(np.quantile(x, 0.01), np.quantile(x, 0.99), 50), _basis(x, x, pieces, 3)
    kept = _supported(matrix, 0)
    return Term(name, matrix[:, kept], grid, _basis(x, grid, pieces, 3)[:, kept])


def surface(name: str, x: Array, y: Array, pieces: int) -> Term:
    """f(x, y) = sum_jk beta[j,k] B_j(x) B_k(y), for `x` and `y` (records,), with quadratic B-splines."""
    a, b = _basis(x, x, pieces, 2), _basis(y, y, pieces, 2)
    # A record touches three splines of each basis, so nine of their products.
    values = a.data.reshape(-1, 3, 1) * b.data.reshape(-1, 1, 3)
    columns = a.indices.reshape(-1, 3, 1) * b.shape[1] + b.indices.reshape(-1, 1, 3)
    rows = np.arange(0, values.size + 1, 9, dtype=np.int32)
    matrix = sparse.csr_array(
        (values.ravel(), columns.ravel().astype(np.int32), rows), (len(x), a.shape[1] * b.shape[1])
    )
    return Term(name, matrix[:, _supported(matrix, LEAST_SUPPORT)])


def gram(matrix: sparse.csr_array, weights: Array | None = None) -> Array:
    """X'WX for X = `matrix` (records, columns) and W = diag(`weights`), in slices to bound the memory."""
    total = np.zeros((matrix.shape[1], matrix.shape[1]))
    for start in range(0, matrix.shape[0], 100_000):
        part = matrix[start : start + 100_000]
        total += (part.T @ (part if weights is None else part * weights[start : start + 100_000, None])).toarray()
    return total


def independent(products: Array) -> Array:
    """Whether each column adds something to those before it: whether its pivot in `products` = X'X is above zero."""
    left, kept = products.copy(), np.zeros(len(products), bool)
    for j in range(len(products)):
        if left[j, j] > 1e-8 * products[j, j]:
            kept[j] = True
            left[j + 1 :, j + 1 :] -= np.outer(left[j + 1 :, j], left[j, j + 1 :] / left[j, j])
    return kept
