"""The exact gradient of the Laplace approximation to the model of `models.continuous`.

With H the Hessian of J at its mode in x, the objective is J + ln det H / 2. Holding S = H^-1 and a vector v fixed, let

    Q = J + trace(S H) / 2 - v . dJ/dx

With v = 0, dQ/dx says how the objective changes as the mode moves. With v = H^-1 dQ/dx, the derivative of Q in any
parameter is that of the objective, the mode's movement included (Kristensen et al. 2016). A term rho(e) of J gives

    Q = rho + rho'' spread / 2 + rho' (bend / 2 - v . de),   spread = de' S de,   bend = trace(S d2e)

which needs only the entries of S within the band.
"""

import math

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import kernel
from stockbook.models.continuous import Process, Sums, error_terms, growth_terms, sum_residual

_NUDGE = 1e-5


@kernel
def process_slopes(x: Array, process: Process, S: Array, v: Array, by_x: Array) -> tuple[Array, Array]:
    """The derivatives of the two processes' Q in the logs of (r, m, process_sd, F_sd), and in `shift`.

    Those in x, which hold where v = 0, are added to `by_x`.
    """
    by_parameter, by_shift = np.zeros(4), np.zeros(process.shift.size)
    dt, power, variance = process.dt, process.m - 1.0, process.process_sd**2
    b_precision, f_precision = 1.0 / (variance * dt), 1.0 / (process.F_sd**2 * dt)
    for i in range(x.size // 2 - 1):
        b, f = 2 * i, 2 * i + 1
        g, damping = growth_terms(x[b], process.r, process.m)
        damped, taken = dt * damping, dt * process.fished[i] * math.exp(x[f])
        e = x[b + 2] - x[b] - dt * (g - 0.5 * variance) + taken
        # In (b[i], f[i], b[i+1]), de = (damped - 1, taken, 1), and d2e is the diagonal (power damped, taken, 0).
        S_b = S[b, 0] * (damped - 1.0) + S[b, 1] * taken + S[b, 2]
        S_f = S[b, 1] * (damped - 1.0) + S[f, 0] * taken + S[f, 1]
        S_next = S[b, 2] * (damped - 1.0) + S[f, 1] * taken + S[b + 2, 0]
        spread = S_b * (damped - 1.0) + S_f * taken + S_next
        bend = S[b, 0] * power * damped + S[f, 0] * taken
        tilt = 0.5 * bend - (v[b] * (damped - 1.0) + v[f] * taken + v[b + 2])
        by_e = b_precision * (e + tilt)
        by_curvature = 0.5 * b_precision * e * S[b, 0]
        by_damped = b_precision * (S_b - e * v[b]) + power * by_curvature
        by_taken = b_precision * (S_f + e * (0.5 * S[f, 0] - v[f]))
        by_x[b] += by_e * (damped - 1.0) + by_damped * power * damped
        by_x[f] += (by_e + by_taken) * taken
        by_x[b + 2] += by_e
        if abs(power * x[b]) < 1e-5:
            g_by_m = -process.r * x[b] ** 2 * (0.5 + power * x[b] / 3.0)
        else:
            g_by_m = -(damping * x[b] + g) / power
        by_parameter[0] += by_damped * damped - by_e * dt * g
        by_parameter[1] += process.m * ((by_damped * x[b] + by_curvature) * damped - by_e * dt * g_by_m)
        by_parameter[2] += 1.0 - b_precision * (e * e + spread + 2.0 * e * tilt) + by_e * dt * variance

        e = x[f + 2] - x[f] - process.shift[i]
        spread, tilt = S[f, 0] - 2.0 * S[f, 2] + S[f + 2, 0], v[f] - v[f + 2]
        by_x[f] -= f_precision * e
        by_x[f + 2] += f_precision * e
        by_shift[i] = -f_precision * (e + tilt)
        by_parameter[3] += 1.0 - f_precision * (e * e + spread + 2.0 * e * tilt)
    return by_parameter, by_shift


@kernel
def _mixture_part(e: float, sd: float, narrow_share: float, width: float, spread: float, tilt: float) -> float:
    rho, rho1, rho2, _, _ = error_terms(e, sd, narrow_share, width)
    return rho + 0.5 * rho2 * spread + rho1 * tilt


@kernel
def sum_slopes(x: Array, sums: Sums, S: Array, v: Array, by_x: Array) -> tuple[Array, Array, Array]:
    """The derivatives of the observations' Q in each y, in each ln sd, and in (logit narrow_share, ln(width - 1)).

    Those in x, which hold where v = 0, are added to `by_x`. The last two are central differences of one term's Q.
    """
    by_y, by_sd, by_mixture = np.zeros(sums.y.size), np.zeros(sums.y.size), np.zeros(2)
    most = sums.weight.shape[1]
    shares, own, leaning = np.zeros(most), np.zeros(most), np.zeros(most)
    for k in range(sums.y.size):
        e = sum_residual(x, sums, k, shares)
        sd, p, width = sums.sd[k], sums.narrow_share if sums.robust[k] else 1.0, sums.width
        _, rho1, rho2, rho3, _ = error_terms(e, sd, p, width)
        start, points, on_b, on_f = 2 * sums.first[k], sums.points[k], sums.on_b[k], sums.on_f[k]
        # For z = on_b b + on_f f: `own` is the variance of each z, and `leaning` its covariance with the residual.
        for i in range(points):
            b = start + 2 * i
            own[i] = on_b * S[b, 0] + 2.0 * on_b * on_f * S[b, 1] + on_f * S[b + 1, 0]
            leaning[i] = own[i] * shares[i]
            for j in range(i):
                a, d = start + 2 * j, 2 * (i - j)
                between = on_b * S[a, d] + on_b * on_f * (S[a, d + 1] + S[a + 1, d - 1]) + on_f * S[a + 1, d]
                leaning[i] += between * shares[j]
                leaning[j] += between * shares[i]
        spread, mean_own, along = 0.0, 0.0, 0.0
        for i in range(points):
            spread += shares[i] * leaning[i]
            mean_own += shares[i] * own[i]
            along += shares[i] * (on_b * v[start + 2 * i] + on_f * v[start + 2 * i + 1])
        tilt = 0.5 * (mean_own - spread) - along
        by_e = rho1 + 0.5 * rho3 * spread + rho2 * tilt
        for i in range(points):
            by_z = shares[i] * (by_e + (rho2 - rho1) * (leaning[i] - spread) + 0.5 * rho1 * (own[i] - mean_own))
            by_x[start + 2 * i] += on_b * by_z
            by_x[start + 2 * i + 1] += on_f * by_z
        by_y[k] = -by_e
        by_sd[k] = 1.0 - e * by_e - rho2 * spread - rho1 * tilt
        if sums.robust[k]:
            for h in (-_NUDGE, _NUDGE):
                by_mixture[0] += _mixture_part(e, sd, p + h * p * (1.0 - p), width, spread, tilt) / (2.0 * h)
                by_mixture[1] += _mixture_part(e, sd, p, width + h * (width - 1.0), spread, tilt) / (2.0 * h)
    return by_y, by_sd, by_mixture
