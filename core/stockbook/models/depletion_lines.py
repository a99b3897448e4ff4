"""The regressions of Leslie and Davis (1939) and DeLury (1947): a closed stock, with no deaths but the catch.

    Leslie:   C / E     = q N0     - q (catch before the step)
    DeLury:   ln(C / E) = ln(q N0) - q (effort before the step)

Ricker's variant of each adds half of the step's own catch or effort. Both are least-squares lines y = a - q x through n
points, with s^2 = RSS / (n - 2) and S = sum (x - mean x)^2.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from stockbook.arrays import Array


@dataclass(frozen=True)
class Line:
    N0: float  # NaN if the catch rate does not fall
    se_N0: float
    lower: float  # of the 95% interval; NaN if the rate clearly rises
    upper: float  # inf if the slope is not significant
    q: float
    se_q: float
    intercept: float
    rss: float
    r2: float
    p: float  # of the slope, two-sided


def before(amounts: Array, ricker: bool) -> Array:
    """x (T,): the sum of the earlier steps' `amounts`, and in Ricker's variant half of the step's own."""
    return np.cumsum(amounts) - (amounts / 2 if ricker else amounts)


def expected_rate(x: Array, N0: float, q: float, delury: bool) -> Array:
    return q * N0 * np.exp(-q * x) if delury else q * (N0 - x)


def fit_line(x: Array, rate: Array, delury: bool) -> Line:
    """From `x` and the catch `rate`, both (n,). The standard error of N0 is the delta method's:

    Leslie: (s / q) sqrt(1 / n + (N0 - mean x)^2 / S)        DeLury: s N0 sqrt(1 / n + (mean x - 1 / q)^2 / S)
    """
    y = np.log(rate) if delury else rate
    n, centre, level = len(x), x.mean(), y.mean()
    S = ((x - centre) ** 2).sum()
    with np.errstate(all="ignore"):
        q = -((x - centre) * (y - level)).sum() / S
        a = level + q * centre
        rss = ((y - a + q * x) ** 2).sum()
        s = np.sqrt(rss / (n - 2))
        reach = special.stdtrit(n - 2, 0.975) * s
        if delury:
            N0 = np.exp(a) / q
            se = s * N0 * np.sqrt(1 / n + (centre - 1 / q) ** 2 / S)
            limits = _profile_limits(level, q, centre, reach / np.sqrt(n), reach / np.sqrt(S))
        else:
            N0 = a / q
            se = s / q * np.sqrt(1 / n + (N0 - centre) ** 2 / S)
            limits = _fieller_limits(level, q, centre, reach / np.sqrt(n), reach / np.sqrt(S))
        p = 2 * special.stdtr(n - 2, -abs(q) * np.sqrt(S) / s)
        r2 = 1 - rss / ((y - level) ** 2).sum()
    if q <= 0:
        N0 = se = math.nan
    return Line(N0, se, *limits, q, s / np.sqrt(S), a, rss, r2, p)


def _fieller_limits(level: float, q: float, centre: float, d_level: float, d_q: float) -> tuple[float, float]:
    """N0 = centre + d, for the d with (level - q d)^2 <= d_level^2 + d_q^2 d^2. d_level and d_q are t times an se."""
    if q + d_q <= 0:
        return math.nan, math.inf
    A, B, C = q * q - d_q * d_q, q * level, level * level - d_level * d_level
    if C <= 0 and A <= 0:  # not even the mean catch rate is clearly above zero
        return 0.0, math.inf
    root = math.sqrt(max(B * B - A * C, 0))
    return max(centre + C / (B + root), 0.0), centre + (B + root) / A if A > 0 else math.inf


def _profile_limits(level: float, q: float, centre: float, d_level: float, d_q: float) -> tuple[float, float]:
    """The range of N0 = e^(level + q centre) / q over the ellipse of half-widths d_level and d_q round the estimates.

    This is the profile-likelihood interval. Round the same ellipse, Leslie's N0 gives Fieller's.
    """
    angle = np.linspace(0, 2 * math.pi, 4001)
    levels, slopes = level + d_level * np.cos(angle), q + d_q * np.sin(angle)
    if slopes.max() <= 0:
        return math.nan, math.inf
    N0 = (np.exp(levels + slopes * centre) / slopes)[slopes > 0]
    return float(N0.min()), float(N0.max()) if slopes.min() > 0 else math.inf
