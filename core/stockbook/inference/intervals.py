"""95% intervals round a maximum-likelihood estimate: asymptotic, and from the profile likelihood."""

from collections.abc import Callable

import numpy as np

from stockbook.arrays import Array
from stockbook.inference.simplex import minimise

Z95 = 1.959963984540054
SPRING = 50.0

# Points (n, d) to the negative log likelihood (n,) and the quantities of interest (n, k).
Surface = Callable[[Array], tuple[Array, Array]]


def hessian(function: Callable[[Array], Array], point: Array, step: float = 1e-4) -> Array:
    """The Hessian (d, d) at `point` (d,), by central differences. `function` takes (n, d) to (n,).

    H[i,j] = sum over a, b = +-1 of a b f(point + a step e_i + b step e_j) / (4 step^2)
    """
    d = len(point)
    shifts = np.eye(d) * step
    with np.errstate(all="ignore"):
        corners = [
            function((point + a * shifts[:, None] + b * shifts[None]).reshape(-1, d)).reshape(d, d) * a * b
            for a in (1, -1)
            for b in (1, -1)
        ]
        return np.sum(corners, axis=0) / (4 * step**2)


def covariance(curvature: Array) -> Array | None:
    """The inverse of a Hessian, or None if it is not positive definite."""
    if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature).min(initial=np.inf) <= 1e-7:
        return None
    return np.linalg.inv(curvature)


def delta_sd(function: Callable[[Array], Array], point: Array, spread: Array, step: float = 1e-5) -> Array:
    """The standard error (k,) of each quantity by the delta method: sqrt(g' spread g).

    `function` takes (n, d) to the quantities (n, k), g is a quantity's gradient at `point` (d,), and `spread`
    (d, d) is the covariance of `point`.
    """
    shifts = np.eye(len(point)) * step
    with np.errstate(all="ignore"):
        slopes = (function(point + shifts) - function(point - shifts)) / (2 * step)
        return np.sqrt(np.einsum("ik,ij,jk->k", slopes, spread, slopes))


def profile_limits(surface: Surface, best: Array, spread: Array, reach: float = 7.0) -> tuple[Array, Array]:
    """The lower and upper limits (k,) of each quantity g: the values c at which

        min(nll(x) where g(x) = c) - nll(best) = Z95^2 / 2 = 1.92

    `best` (d,) is the estimate and `spread` (d, d) its covariance. A limit is NaN if it is not found within
    `reach` of the estimate, in g's own unit.

    A spring pulls the quantity towards a value while the rest is refitted. Wherever the fit comes to rest
    is exactly on the profile, so the spring's stiffness does not bias the limit. The search is scaled by
    `spread`, and its distances are in standard errors.
    """
    best_nll, centre = (part[0] for part in surface(best[None]))
    factor, count = np.linalg.cholesky(spread), len(centre)
    sd = np.maximum(delta_sd(lambda x: surface(x)[1], best, spread), 1e-9)
    which, side = np.tile(np.arange(count), 2), np.repeat([-1.0, 1.0], count)
    points = np.zeros((2 * count, len(best)))
    # The distance and sqrt(2 * rise) of the nearest points known to be inside and outside each limit.
    inside, outside = np.zeros((2, 2 * count)), np.full((2, 2 * count), np.nan)
    aim, stride = np.zeros(2 * count), np.minimum(1.0, 0.2 / sd[which])
    limits, active = np.full(2 * count, np.nan), np.arange(2 * count)

    def measure(scaled: Array, rows: Array) -> tuple[Array, Array]:
        nll, values = surface(best + scaled @ factor.T)
        k = which[rows]
        distance = side[rows] * (values[np.arange(len(rows)), k] - centre[k]) / sd[k]
        return nll - best_nll, distance

    def penalised(scaled: Array, problems: Array) -> Array:
        rise, distance = measure(scaled, active[problems])
        return rise + SPRING * (distance - aim[active[problems]]) ** 2

    for _ in range(25):
        aim = np.where(np.isnan(outside[0]), aim + stride, _interpolate(*inside, *outside))
        stride *= 1.4
        found, _ = minimise(penalised, points[active], step=0.3, tolerance=1e-4)
        rise, distance = measure(found, active)
        reached = np.array([distance, np.sqrt(2 * np.maximum(rise, 0))])
        within = reached[1] < Z95
        points[active[within]], inside[:, active[within]] = found[within], reached[:, within]
        outside[:, active[~within]] = reached[:, ~within]
        close = np.abs(reached[1] - Z95) < 0.03
        limits[active] = np.where(
            close, distance * Z95 / np.maximum(reached[1], 1), _interpolate(*inside, *outside)[active]
        )
        settled = close | (outside[0, active] - inside[0, active] < 0.02 * inside[0, active])
        active = active[~(settled | (aim[active] * sd[which[active]] > reach))]
        if not active.size:
            break
    return centre - sd * limits[:count], centre + sd * limits[count:]


def _interpolate(inside: Array, inside_root: Array, outside: Array, outside_root: Array) -> Array:
    return inside + (outside - inside) * np.clip((Z95 - inside_root) / (outside_root - inside_root), 0.1, 0.9)
