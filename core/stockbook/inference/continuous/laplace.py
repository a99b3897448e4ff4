"""Integrates the states out, at given parameters.

    -ln L = J(mode) + ln det H / 2 - (number of states) ln(2 pi) / 2

J is minus the log of the joint density, and H is its exact Hessian at the mode (Kristensen et al. 2016).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stockbook.arrays import Array
from stockbook.models import banded
from stockbook.models.continuous import LOG_ROOT_2PI, Process, Sums, joint
from stockbook.models.continuous_slopes import process_slopes, sum_slopes

# From a guess, and from the mode at parameters close by, where a long search means that there is no mode.
COLD_STEPS, WARM_STEPS = 100, 25
LONGEST_STEP = 2.0
# Newton's error is about the square of its last step.
CLOSE = 1e-7
NEAR = 1e-3


@dataclass(frozen=True)
class Mode:
    x: Array  # (2T,) the states
    joint: float
    gradient: Array  # of J in x: what little is left
    factor: Array  # the Cholesky factor of H


class Marginal(NamedTuple):
    """-ln L, and its derivatives as `models.continuous_slopes` gives them."""

    value: float
    by_process: Array
    by_shift: Array
    by_y: Array
    by_sd: Array
    by_mixture: Array


def find_mode(start: Array, process: Process, sums: Sums, reach: Array, most_steps: int = COLD_STEPS) -> Mode | None:
    """By Newton's method, with Gauss-Newton steps where H is not positive definite. None if there is no mode."""
    width = int((reach - np.arange(len(reach))).max()) + 1
    x = start
    J, gradient, H = joint(x, process, sums, width, True)
    for _ in range(most_steps):
        exact = banded.cholesky(H, reach)
        if not exact:
            H = joint(x, process, sums, width, False)[2]
            if not banded.cholesky(H, reach):
                return None
        step = banded.solve(H, reach, gradient)
        size = np.abs(step).max()
        if not np.isfinite(size + J):
            return None
        if size < CLOSE:
            return Mode(x, J, gradient, H) if exact else None
        step *= min(1.0, LONGEST_STEP / size)
        for _ in range(20):
            trial = joint(x - step, process, sums, width, True)
            # So near the mode, the fall in J may be smaller than its rounding error.
            if trial[0] < J or (exact and size < NEAR and trial[0] < J + 1e-8):
                break
            step *= 0.4
        else:
            return None
        x, (J, gradient, H) = x - step, trial
    return None


def marginal(mode: Mode, process: Process, sums: Sums, reach: Array) -> Marginal:
    x, S = mode.x, banded.inverse(mode.factor, reach)
    by_x, still = np.zeros(len(x)), np.zeros(len(x))
    process_slopes(x, process, S, still, by_x)
    sum_slopes(x, sums, S, still, by_x)
    v = banded.solve(mode.factor, reach, by_x)
    # The last term takes out the first-order effect of stopping just short of the mode.
    value = mode.joint + np.log(mode.factor[:, 0]).sum() - len(x) * LOG_ROOT_2PI - v @ mode.gradient
    return Marginal(float(value), *process_slopes(x, process, S, v, by_x), *sum_slopes(x, sums, S, v, by_x))
