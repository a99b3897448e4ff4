"""Growth, ogives, and natural mortality from life history."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr

from stockbook.arrays import Array


def ogive(x: Array | float, x50: Array | float, x95: Array | float) -> Array:
    """The logistic curve of selectivity or maturity: 1 / (1 + exp(-ln(19) (x - x50) / (x95 - x50))).

    It is 0.5 at `x50` and 0.95 at `x95`. All three are lengths or all are ages, and they broadcast together.
    """
    return expit(np.log(19) * (x - x50) / (x95 - x50))


def length_at(age: Array | float, Linf: float, k: float, t0: float) -> Array:
    """Von Bertalanffy growth, Linf (1 - exp(-k (age - t0))), kept just above zero.

    `age` and `t0` are in years, and `k` is per year. The length is in the unit of `Linf`.
    """
    return Linf * np.maximum(-np.expm1(-k * (age - t0)), 1e-9)


def bin_shares(means: Array, cv: float, edges: Array) -> Array:
    """(ages, bins): P[a,j] = Phi((edges[j+1] - means[a]) / sd) - Phi((edges[j] - means[a]) / sd), sd = cv means[a].

    `means` (ages,) and `edges` (bins + 1,) are lengths. The end bins take the tails.
    """
    below = ndtr((edges[1:-1] - means[:, None]) / np.maximum(cv * means[:, None], 1e-300))
    return np.diff(below, prepend=0, append=1)


class Estimator(NamedTuple):
    needs: tuple[str, ...]  # Linf is in cm, Winf in g, ages in years, k per year and temperature in °C
    formula: Callable[..., float]  # M, per year
    sdlog: float = 0.4  # as a prior; only Hamel and Cope publish their own


# From Hoenig (1983), Hewitt and Hoenig (2005), Then et al. (2015), Hamel and Cope (2022), Pauly (1980) and
# Jensen (1996).
ESTIMATORS = {
    "hoenig-fish": Estimator(("max_age",), lambda t: np.exp(1.46 - 1.01 * np.log(t))),
    "hoenig-all": Estimator(("max_age",), lambda t: 4.22 * t**-0.982),
    "hewitt-hoenig": Estimator(("max_age",), lambda t: 4.22 / t),
    "then-age": Estimator(("max_age",), lambda t: 4.899 * t**-0.916),
    "hamel-cope-age": Estimator(("max_age",), lambda t: 5.40 / t, 0.31),
    "pauly-length": Estimator(
        ("Linf", "k", "temperature"), lambda L, k, T: 10**-0.0066 * L**-0.279 * k**0.6543 * T**0.4634
    ),
    "pauly-weight": Estimator(
        ("Winf", "k", "temperature"), lambda W, k, T: 10**-0.2107 * W**-0.0824 * k**0.6757 * T**0.4627
    ),
    "then-growth": Estimator(("k", "Linf"), lambda k, L: 4.118 * k**0.73 * L**-0.33),
    "jensen-k": Estimator(("k",), lambda k: 1.5 * k),
    "jensen-k-regression": Estimator(("k",), lambda k: 1.6 * k),
    "hamel-cope-k": Estimator(("k",), lambda k: 1.55 * k, 0.85),
    "jensen-maturity": Estimator(("age_at_maturity",), lambda age: 1.65 / age),
}
