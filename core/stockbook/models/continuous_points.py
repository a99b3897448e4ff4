"""Reference points and the seasonal pattern of the continuous-time model. r, K and m are as in `models.production`."""

import math

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import exprel, gammaln

from stockbook.arrays import Array
from stockbook.models.production import rate_at_slope


def log_peak(log_m: Array) -> Array:
    """ln(Bmsy/K) without noise: -ln m / (m-1), which is -1 at m = 1."""
    return -1 / exprel(log_m)


def noise_factors(Fmsy: Array, m: Array, process_sd: Array) -> tuple[Array, Array, Array]:
    """The stochastic Bmsy, Fmsy and MSY, each over its deterministic value (Pedersen and Berg 2017).

        Bmsy:  1 - process_sd^2 (1 + Fmsy (m-2) / 2) / (Fmsy (2 - Fmsy)^2)
        Fmsy:  1 - process_sd^2 (m-1) (1 - Fmsy) / (Fmsy (2 - Fmsy)^2)
        MSY:   1 - process_sd^2 m / (2 Fmsy (2 - Fmsy))

    `Fmsy` is the deterministic r/m, per year. They are first-order in the variance, and meant for m > 1 and Fmsy < 2.
    """
    noise = process_sd**2 / (Fmsy * (2 - Fmsy) ** 2)
    return 1 - noise * (1 + Fmsy * (m - 2) / 2), 1 - noise * (m - 1) * (1 - Fmsy), 1 - noise * m * (2 - Fmsy) / 2


def exact_factors(Fmsy: float, m: float, process_sd: float) -> tuple[float, float, float] | None:
    """What `noise_factors` approximates, from the stationary distribution. None if noise alone wipes the stock out.

    Under a constant F, with p = m - 1, (B/K)^p has a gamma distribution, so that

        mean B/K = Gamma(shape + 1/p) / (Gamma(shape) rate^(1/p))
        shape = 2 (r/p - F - process_sd^2 / 2) / (p process_sd^2),   rate = 2 r / (p process_sd)^2

    The stochastic Fmsy is the F that gives the largest mean catch.
    """
    # Beyond these floors, the differences of ln Gamma are lost in rounding.
    p, variance = math.copysign(max(abs(m - 1), 0.01), m - 1), max(process_sd**2, 1e-4 * Fmsy)
    r = Fmsy * (1 + p)
    rate = 2 * r / (p * p * variance)

    def log_depletion(F: float) -> float:
        shape = 2 * (r / p - F - variance / 2) / (p * variance)
        if min(shape, shape + 1 / p) <= 0:
            return -1e9
        return gammaln(shape + 1 / p) - gammaln(shape) - math.log(rate) / p

    highest = min(3 * Fmsy, r / p - variance / 2) if p > 0 else 3 * Fmsy
    if highest <= 0:
        return None
    best = minimize_scalar(
        lambda F: -math.log(F) - log_depletion(F), bounds=(0, highest), options={"xatol": 1e-4 * Fmsy}
    )
    B_factor = math.exp(log_depletion(best.x) + math.log1p(p) / p)
    return B_factor, best.x / Fmsy, B_factor * best.x / Fmsy


def F01_share(m: Array) -> Array:
    """F0.1 over Fmsy. That of the deterministic curve is applied to a stochastic Fmsy too."""
    m = np.clip(m, 0.01, 100)
    return m * rate_at_slope(0.1, m)


def season_basis(times: Array, knots: int) -> Array:
    """(T, knots): a cyclic B-spline at decimal years `times`, whose product with its coefficients is added to ln F.

    It is quadratic, so each coefficient acts most in the middle of a part of the year. One knot gives no season.
    """
    whole, u = np.divmod(knots * (times % 1), 1)
    pieces = [(1 - u) ** 2 / 2, 0.5 + u - u**2, u**2 / 2]
    basis = np.zeros((len(times), knots))
    for later, piece in enumerate(pieces):
        basis[np.arange(len(times)), (whole.astype(int) + later) % knots] += piece
    return basis
