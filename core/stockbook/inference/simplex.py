"""The simplex search of Nelder and Mead (1965), on many problems at once.

SciPy solves one problem a call, and its overhead for each step is a hundred times the cost of these
likelihoods. Here all starts, bootstrap samples or profile points take each step together.
"""

from collections.abc import Callable

import numpy as np

from stockbook.arrays import Array

# Takes points (n, d) and the problem that each belongs to (n,).
Objective = Callable[[Array, Array], Array]


def minimise(
    objective: Objective, starts: Array, step: Array | float = 0.2, tolerance: float = 1e-9, restarts: int = 1
) -> tuple[Array, Array]:
    """The best point (n, d) and value (n,) of each problem, from `starts` (n, d).

    Each step moves the worst corner to centre + reach (centre - worst), where `centre` is the mean of the others:
    a reach of 1 reflects, 2 expands and +-0.5 contracts. If none helps, the simplex shrinks by half. `step`, one
    value or (d,), is its first size, and it stops when its values are within `tolerance`. A restart guards against
    a flattened simplex.
    """

    def evaluate(points: Array, problems: Array) -> Array:
        with np.errstate(all="ignore"):
            values = objective(points, problems)
        return np.where(np.isfinite(values), values, 1e300)

    best = np.array(starts, dtype=float)
    for attempt in range(restarts + 1):
        best, values = _descend(evaluate, best, step * 0.3**attempt, tolerance)
    return best, np.where(values < 1e300, values, np.inf)


def _descend(evaluate: Objective, starts: Array, step: Array | float, tolerance: float) -> tuple[Array, Array]:
    count, d = starts.shape
    simplex = starts[:, None, :] + np.vstack([np.zeros(d), np.eye(d) * step])
    values = evaluate(simplex.reshape(count * (d + 1), d), np.repeat(np.arange(count), d + 1)).reshape(count, d + 1)
    active = np.arange(count)
    for _ in range(250 * d):
        order = np.argsort(values[active], axis=1)
        simplex[active], values[active] = simplex[active[:, None], order], values[active[:, None], order]
        active = active[values[active, -1] - values[active, 0] > tolerance]
        if not active.size:
            break
        f = values[active]
        centre = simplex[active, :-1].mean(axis=1)
        direction = centre - simplex[active, -1]
        reflected = evaluate(centre + direction, active)
        reach = np.where(reflected < f[:, -1], 0.5, -0.5)  # contract, outside or inside
        reach[reflected < f[:, 0]] = 2.0  # expand
        other = evaluate(centre + reach[:, None] * direction, active)
        reflect = (reflected < f[:, -2]) & ~((reach == 2.0) & (other < reflected))
        moved = reflect | (other < np.minimum(reflected, f[:, -1]))
        simplex[active[moved], -1] = (centre + np.where(reflect, 1.0, reach)[:, None] * direction)[moved]
        values[active[moved], -1] = np.where(reflect, reflected, other)[moved]
        if not moved.all():
            stuck = active[~moved]
            simplex[stuck] = (simplex[stuck] + simplex[stuck, :1]) / 2
            values[stuck] = evaluate(simplex[stuck].reshape(-1, d), np.repeat(stuck, d + 1)).reshape(-1, d + 1)
    lowest = values.argmin(axis=1)
    return simplex[np.arange(count), lowest], values[np.arange(count), lowest]
