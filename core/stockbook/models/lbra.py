"""LBRA (Ault et al. 2018): total mortality from mean length, and the spawning potential ratio that follows."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from stockbook.arrays import Array
from stockbook.models.life_history import length_at

SPREAD = 0.07  # the sd of the selection and maturity curves, as a share of length


def half_selection(midpoints: Array, counts: Array) -> float:
    """The length at which `counts` (bins,) first reach half of their peak, by a straight line between `midpoints`."""
    rising = np.maximum.accumulate(counts[: counts.argmax() + 1])
    first = int(np.searchsorted(rising, rising[-1] / 2))
    around = slice(max(first - 1, 0), first + 1)
    return float(np.interp(rising[-1] / 2, rising[around], midpoints[around]))


@dataclass(frozen=True)
class Cohort:
    Linf: float
    k: float  # von Bertalanffy growth, per year
    t0: float  # years
    max_age: float  # years
    Lc: float  # the length of full selection
    L50: float  # the length at 50% maturity
    fecundity: float = 3.0  # eggs rise with length to this power
    plus_group: bool = False
    SL50: float | None = None  # the length at 50% selection; the published method takes Lc

    def mean_length(self, Z: Array) -> Array:
        """Of the fish above Lc at total mortality `Z` a year, when none outlives max_age (Ehrhardt and Ault).

            Linf - (Linf - Lc) Z / (Z + k) (1 - left^(1 + Z/k)) / (1 - left^(Z/k))

        `Z` is (n,), and the result is in the unit of Linf.
        `left` = (Linf - length at max_age) / (Linf - Lc) is the share of growth that is never made.
        """
        left = (self.Linf - length_at(self.max_age, self.Linf, self.k, self.t0)) / (self.Linf - self.Lc)
        truncation = (1 - left ** (1 + Z / self.k)) / (1 - left ** (Z / self.k))
        return self.Linf - (self.Linf - self.Lc) * Z / (Z + self.k) * truncation

    def total_mortality(self, mean_length: Array) -> Array:
        """The Z that gives each mean length, between 0.001 and 50 a year. One beyond those gives the nearer limit."""
        grid = np.geomspace(50, 0.001, 4000)
        return np.exp(np.interp(mean_length, self.mean_length(grid), np.log(grid)))

    def ogive(self, lengths: Array, midpoint: float) -> Array:
        """Phi((lengths - midpoint) / (SPREAD lengths)): a knife edge, blurred by the spread of length at age."""
        return ndtr((lengths - midpoint) / (SPREAD * lengths))

    def spawning_ratio(self, F: Array, M: Array) -> Array:
        """SPR (n,) = sum(numbers eggs) over its value at F = 0, for `F` and `M` (n,) per year. By months of age a:

        numbers[a+1] = numbers[a] exp(-(M + F selected[a]) / 12),   eggs = maturity length^fecundity
        """
        lengths = length_at(np.arange(int(12 * self.max_age + 1e-9) + 1) / 12, self.Linf, self.k, self.t0)
        eggs, selected = (
            self.ogive(lengths, self.L50) * lengths**self.fecundity,
            self.ogive(lengths, self.SL50 or self.Lc),
        )

        def output(F: Array) -> Array:
            Z = (M[:, None] + F[:, None] * selected) / 12
            numbers = np.exp(Z - np.cumsum(Z, axis=1))
            if self.plus_group:
                numbers[:, -1] /= -np.expm1(-Z[:, -2])
            return numbers @ eggs

        return output(F) / output(np.zeros_like(F))
