"""How a path of the continuous-time model would have gone under other fishing, with the same random shocks.

If b and F become b' and F', the gap follows from the equation for b in `models.continuous`:

    (b' - b)[i+1] = (b' - b)[i] + dt (g(b'[i]) - g(b[i]) - F'[i] + F[i]),   g(b) = r (1 - e^((m-1) b)) / (m-1)
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from stockbook.arrays import Array
from stockbook.records import Record

# Per year. A catch that would need more is not taken in full.
HIGHEST_F = 10.0


@dataclass(frozen=True)
class Stretch(Record):
    """n paths over S steps of dt years."""

    b: Array  # (n, S+1): ln(B/K)
    F: Array  # (n, S)
    r: Array  # (n,)
    m: Array  # (n,)
    dt: float

    def _growth(self, b: Array) -> Array:
        return -self.r * b * exprel(np.minimum((self.m - 1) * b, 50))

    def under(self, F: Array, start: Array) -> tuple[Array, Array]:
        """b' at the end, and the catch over K, from b' = `start` (n,) and with F' = `F` (n, S)."""
        gap, catch = start - self.b[:, 0], np.zeros(len(start))
        for i in range(F.shape[1]):
            b = self.b[:, i]
            catch += self.dt * F[:, i] * np.exp(b + gap)
            # Growth closes the gap. In a draw with an extreme r or m, one step must not overshoot it.
            closing = np.clip(self.dt * (self._growth(b + gap) - self._growth(b)), -np.abs(gap), np.abs(gap))
            gap = gap + closing - self.dt * (F[:, i] - self.F[:, i])
        return self.b[:, -1] + gap, catch

    def multiplier(self, F: Array, start: Array, catch: Array) -> Array:
        """(n,): the multiple of `F` that takes `catch` (n,), a share of K above 0. By the secant method, in logs."""
        highest = np.log(HIGHEST_F / F.mean(axis=1))

        def shortfall(log: Array) -> Array:
            return np.log(catch / self.under(F * np.exp(log)[:, None], start)[1])

        # Catch rises less than in proportion to F, so the search comes up from below and finds the lowest root.
        log = np.minimum(np.log(catch / F.mean(axis=1) / (self.dt * F.shape[1])) - start - 3, highest)
        short, slope = shortfall(log), np.ones(len(start))
        for _ in range(30):
            step = np.minimum(log + np.clip(short / slope, -3, 3), highest) - log
            if np.abs(step).max() < 1e-10:
                break
            log, before, short = log + step, short, shortfall(log + step)
            slope = np.clip(np.divide(before - short, step, out=slope, where=np.abs(step) > 1e-9), 0.02, 1.5)
        return np.exp(log)


def through_year(
    depletion: Array, r: Array, m: Array, catch: Array, season: Array, highest_F: float
) -> tuple[Array, Array]:
    """B/K at the end of a year with no shocks, and the catch that was taken. All are (n,), and catches are shares of K.

    Each step takes its share `season` (S,) of the catch, as far as a yearly F of `highest_F` allows, between two halves
    of its growth. Unfished, z = (B/K)^(1-m) follows dz/dt = r (1 - z), so those are exact however large r is.
    """
    power = np.where(np.abs(m - 1) < 1e-6, 1e-6, 1 - m)
    fading, taken = np.exp(-0.5 * r / len(season)), np.zeros(len(depletion))
    for share in season:
        depletion = (1 + (depletion**power - 1) * fading) ** (1 / power)
        caught = np.minimum(share * catch, -depletion * np.expm1(-share * highest_F))
        depletion, taken = (1 + ((depletion - caught) ** power - 1) * fading) ** (1 / power), taken + caught
    return depletion, taken
