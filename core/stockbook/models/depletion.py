"""The generalised depletion model (Roa-Ureta 2012): a stock in numbers through one season of T steps.

    N[1] = N0 e^-M
    N[t] = N[t-1] e^-M - C[t-1] e^(-M/2) + (pulses P entering at t) - (exits Q at t)
    mu[t] = k E[t]^alpha N[t]^beta e^(-M/2)

M is natural mortality per step, C the observed catch of all fleets, and mu the catch predicted for a fleet with effort
E. alpha < 1 is gear saturation, and beta < 1 hyperstability. Arrays count steps from 0, so N[1] is at position 0.
"""

import math
from dataclasses import dataclass

import numpy as np

from stockbook.arrays import Array, kernel_array
from stockbook.kernels import kernel
from stockbook.models.catch_errors import Errors


@kernel
def _recursion(M: Array, N0: Array, sizes: Array, steps: Array, removals: Array) -> Array:
    T = len(removals)
    N = np.zeros((len(M), T + 1))
    for i in range(len(M)):
        for j in range(sizes.shape[1]):
            N[i, int(steps[i, j])] += sizes[i, j]
        half = math.exp(-M[i] / 2)
        survival = half * half
        N[i, 0] += N0[i] * survival
        for t in range(T):
            N[i, t + 1] += N[i, t] * survival - removals[t] * half
    return N


def abundance(M: Array, N0: Array, sizes: Array, steps: Array, removals: Array) -> Array:
    """N (n, T + 1) at the start of each step; the last column is the escapement. It may be negative.

    `M` and `N0` are (n,), and `removals` is (T,). Each of J events adds `sizes` (n, J), negative for an exit, at
    `steps` (n, J), which run from 0 to T - 1.
    """
    return _recursion(*map(kernel_array, (M, N0, sizes, steps, removals)))


def forgone(M: Array, removals: Array) -> Array:
    """D = sum of C[t] e^(-M (T - t + 1/2)), (n,): the caught animals that would otherwise be alive after step T.

    Proportional escapement is N[T+1] / (N[T+1] + D).
    """
    none = np.zeros((len(M), 0))
    return -abundance(M, np.zeros(len(M)), none, none, removals)[:, -1]


def survivors(M: Array, N: Array, removals: Array) -> Array:
    """N[t] e^-M - C[t] e^(-M/2), (n, T): the stock at the end of each step, before the next one's pulse or exit."""
    half = np.exp(-M / 2)[:, None]
    return (N[:, :-1] * half - removals) * half


def log_catch(log_k: Array, alpha: Array, beta: Array, M: Array, log_effort: Array, log_N: Array) -> Array:
    """ln mu (n, K), from parameters (n,), `log_effort` (K,) and `log_N` (n, K)."""
    return (log_k - M / 2)[:, None] + alpha[:, None] * log_effort + beta[:, None] * log_N


@dataclass(frozen=True)
class PlannedFleet:
    """A fleet's draws (n,), and the effort that it will make in each step."""

    effort: float
    log_k: Array
    alpha: Array
    beta: Array
    errors: Errors
    residual: Array  # its last standardised residual
    idle: int  # steps since that residual


def project(
    M: Array,
    N: Array,
    D: Array,
    fleets: list[PlannedFleet],
    other: float,
    steps: int,
    rng: np.random.Generator,
    last: float = 1.0,
) -> tuple[Array, Array, Array]:
    """Runs on from the escapement `N` (n,) and `forgone` `D` (n,), with no new pulse.

    Each fleet takes mu with a fresh error, which carries on from its last: z' = rho z + sqrt(1 - rho^2) Normal(0, 1).
    `other` is a further catch in each step. Catches are cut back to what the stock holds.
    The last step lasts only the share `last` of the others, and has that share of their catch and their M.
    Gives N and D (n, steps + 1), now and after each step, and the catches (n, fleets + 1, steps), `other` last.
    """
    left, lost, catches = [N], [D], np.zeros((len(M), len(fleets) + 1, steps))
    residuals = [fleet.residual for fleet in fleets]
    for t in range(steps):
        length = last if t == steps - 1 else 1.0
        half = np.exp(-M * length / 2)
        log_N = np.log(np.maximum(left[-1], 1e-300))[:, None]
        catch = catches[:, :, t]
        catch[:, -1] = other
        for f, fleet in enumerate(fleets):
            kept = fleet.errors.rho ** (1 + fleet.idle if t == 0 else 1)
            residuals[f] = kept * residuals[f] + np.sqrt(1 - kept**2) * rng.standard_normal(len(M))
            log_mu = log_catch(fleet.log_k, fleet.alpha, fleet.beta, M, np.log([fleet.effort]), log_N)
            catch[:, f] = fleet.errors.catch_at(log_mu, residuals[f][:, None])[:, 0]
        catch *= length
        wanted = catch.sum(axis=1)
        taken = np.minimum(wanted, left[-1] * half)
        catch *= (taken / np.maximum(wanted, 1e-300))[:, None]
        left.append((left[-1] * half - taken) * half)
        lost.append((lost[-1] * half + taken) * half)
    return np.column_stack(left), np.column_stack(lost), catches
