"""Minimises a smooth function that has a gradient, and that may be undefined in places."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stockbook.arrays import Array

# Gives the value and the gradient. The value is infinite where the function is undefined.
Objective = Callable[[Array], tuple[float, Array]]

LONGEST_STEP = 1.0
# A search that meets so many undefined points, or such a slope, is running along the edge of the function's domain.
MOST_UNDEFINED, STEEPEST = 20, 1e7
_SUFFICIENT = 1e-4
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Minimum:
    point: Array
    value: float
    gradient: Array


def bfgs(objective: Objective, start: Array, inverse: Array, tolerance: float, most_steps: int = 200) -> Minimum:
    """BFGS with backtracking (Nocedal and Wright 2006, algorithms 6.1 and 3.1).

    `inverse` is a first guess at the inverse Hessian. It stops when no slope is above `tolerance`, or when no step goes
    down, so the caller must judge the gradient that is returned.
    """
    point, (value, gradient) = start, objective(start)
    undefined = 0
    for _ in range(most_steps):
        if not np.isfinite(value) or undefined > MOST_UNDEFINED:
            break
        if not tolerance <= np.abs(gradient).max(initial=0) < STEEPEST:
            break
        step = -inverse @ gradient
        step *= min(1.0, LONGEST_STEP / np.abs(step).max())
        for _ in range(12):
            new_value, new_gradient = objective(point + step)
            if new_value <= value + _SUFFICIENT * gradient @ step + _ROUNDING:
                break
            step, undefined = 0.3 * step, undefined + (not np.isfinite(new_value))
        else:
            break
        change = new_gradient - gradient
        if (curvature := step @ change) > 1e-10 * np.linalg.norm(step) * np.linalg.norm(change):
            turn = np.eye(len(point)) - np.outer(step, change) / curvature
            inverse = turn @ inverse @ turn.T + np.outer(step, step) / curvature
        else:  # the surface curves downwards, so longer steps are safe
            inverse = 2 * inverse
        point, value, gradient = point + step, new_value, new_gradient
    return Minimum(point, value, gradient)
