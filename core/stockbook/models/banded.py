"""Symmetric positive definite matrices that are zero away from the diagonal. Time is linear in their size.

A matrix A is stored as `band` (N, width), with band[j, d] = A[j + d, j]. `reach` (N,) is the last row of each column
that is not zero. It never falls from one column to the next, so the Cholesky factor has the same outline.
"""

import math

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import kernel

# Sums may be reordered, so that the compiler can take several terms at once.
_ANY_ORDER = {"reassoc", "contract"}


@kernel(fastmath=_ANY_ORDER)
def cholesky(band: Array, reach: Array) -> bool:
    """Overwrites A with L, where A = L L'. False if A is not positive definite."""
    for j in range(band.shape[0]):
        column, count = band[j], reach[j] - j + 1
        if not 0.0 < column[0] < math.inf:
            return False
        scale = 1.0 / math.sqrt(column[0])
        for d in range(count):
            column[d] *= scale
        for d in range(1, count):
            later, below, lead = band[j + d], column[d:], column[d]
            for k in range(count - d):
                later[k] -= lead * below[k]
    return True


@kernel(fastmath=_ANY_ORDER)
def solve(factor: Array, reach: Array, right: Array) -> Array:
    """x (N,) with L L' x = `right`."""
    x = right.copy()
    for j in range(x.size):
        x[j] /= factor[j, 0]
        for d in range(1, reach[j] - j + 1):
            x[j + d] -= factor[j, d] * x[j]
    for j in range(x.size - 1, -1, -1):
        total = x[j]
        for d in range(1, reach[j] - j + 1):
            total -= factor[j, d] * x[j + d]
        x[j] = total / factor[j, 0]
    return x


@kernel(fastmath=_ANY_ORDER)
def inverse(factor: Array, reach: Array) -> Array:
    """The entries of S = (L L')^-1 within the outline, by Takahashi's recursion (Erisman and Tinney 1975):

    S[i, j] = (1{i = j} / L[j, j] - sum over k > j of L[k, j] S[i, k]) / L[j, j],   for i >= j
    """
    S = np.zeros(factor.shape)
    for j in range(factor.shape[0] - 1, -1, -1):
        column, sums, count = factor[j], S[j], reach[j] - j + 1
        for d in range(1, count):
            later, below, rest, lead = S[j + d], column[d:], sums[d:], column[d]
            total = 0.0
            for k in range(count - d):
                total += later[k] * below[k]
                rest[k] += later[k] * lead
            sums[d] += total - later[0] * lead
        diagonal = 1.0 / column[0]
        for d in range(1, count):
            sums[d] /= -column[0]
            diagonal -= column[d] * sums[d]
        sums[0] = diagonal / column[0]
    return S


def correlate(factor: Array, reach: Array, normals: Array) -> Array:
    """Turns independent standard `normals` (N, draws) into draws with covariance (L L')^-1, by solving L' x = z."""
    x = normals.copy()
    for j in range(len(x) - 1, -1, -1):
        x[j] = (x[j] - factor[j, 1 : reach[j] - j + 1] @ x[j + 1 : reach[j] + 1]) / factor[j, 0]
    return x


def block(band: Array, first: int, count: int) -> Array:
    """Rows and columns `first` to `first + count - 1` as a full matrix. They must lie within the outline."""
    rows, columns = np.indices((count, count))
    return band[first + np.minimum(rows, columns), np.abs(rows - columns)]
