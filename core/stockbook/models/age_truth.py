"""An age-structured stock that stands in for a production model's draw, to test advice on a truth of another form.

It has the life of `operating.LIVES["medium"]` with time stretched, so that M alone sets how productive it is. The
fleet takes the share u of the mature fish at the start of the year, and the rest spawn:

    B = sum_a N[a] maturity[a] weight[a],   S = (1 - u) B
    N[a+1] = N[a] (1 - u maturity[a]) exp(-M),   the last age being a plus group
    N[1] = R0 exp(e) 4 h S / (S0 (1 - h) + S (5h - 1))

with the steepness h of Beverton and Holt's curve and a recruitment deviation e.
"""

from functools import cache

import numpy as np

from stockbook.arrays import Array
from stockbook.models.operating import LIVES, STEEPNESS

AGES = np.arange(1, 61)
RECRUITMENT_SD = 0.6
_M_GRID, _RATES = np.geomspace(0.03, 2.5, 60), np.linspace(0, 0.95, 191)


def _schedules(M: Array) -> tuple[Array, Array]:
    """Maturity and weight (n, ages)."""
    life = LIVES["medium"]
    length = life.Linf * (1 - np.exp(-life.k / life.M * M[:, None] * AGES))
    return 1 / (1 + 19 ** ((life.L50 - length) / (life.L95 - life.L50))), (length / life.Linf) ** 3


def _equilibrium(M: Array, u: Array) -> tuple[Array, Array]:
    """Numbers (n, ages) and B (n,) under the steady rate `u`, for R0 = 1."""
    maturity, weight = _schedules(M)

    def per_recruit(rate: Array) -> tuple[Array, Array]:
        survival = (1 - rate[:, None] * maturity) * np.exp(-M)[:, None]
        numbers = np.cumprod(survival, axis=1) / survival
        numbers[:, -1] /= 1 - survival[:, -1]
        return numbers, (numbers * maturity * weight).sum(axis=1)

    (numbers, biomass), unfished = per_recruit(u), per_recruit(0 * u)[1]
    recruits = np.maximum(4 * STEEPNESS - (1 - STEEPNESS) * unfished / ((1 - u) * biomass), 0) / (5 * STEEPNESS - 1)
    return recruits[:, None] * numbers, recruits * biomass


@cache
def _yield_curves() -> tuple[Array, Array]:
    """Equilibrium B (M, rates) on the two grids, and the place (M,) of the rate that gives the most catch."""
    M, u = (grid.ravel() for grid in np.meshgrid(_M_GRID, _RATES, indexing="ij"))
    biomass = _equilibrium(M, u)[1].reshape(len(_M_GRID), -1)
    return biomass, (biomass * _RATES).argmax(axis=1)


class AgeStructured:
    """n stocks with the given Bmsy and present `biomass`, and as near the given Fmsy as the grid of M allows."""

    def __init__(self, Fmsy: Array, Bmsy: Array, biomass: Array) -> None:
        curves, best = _yield_curves()
        chosen = np.abs(np.log(_RATES[best] / Fmsy[:, None])).argmin(axis=1)
        curves, best = curves[chosen], best[chosen]
        self.M, self.Fmsy, self.Bmsy = _M_GRID[chosen], _RATES[best], Bmsy
        self.R0 = Bmsy / curves[np.arange(len(best)), best]
        self.K = self.R0 * curves[:, 0]
        self.maturity, self.weight = _schedules(self.M)
        # The ages start as a steady rate would leave them at this biomass.
        steady = np.maximum((self.R0[:, None] * curves >= biomass[:, None]).sum(axis=1) - 1, 0)
        numbers, held = _equilibrium(self.M, _RATES[steady])
        self.numbers = numbers * (biomass / held)[:, None]

    @property
    def biomass(self) -> Array:
        return (self.numbers * self.maturity * self.weight).sum(axis=1)

    def step(self, u: Array, deviation: Array) -> None:
        spawners = (1 - u) * self.biomass
        survivors = self.numbers * (1 - u[:, None] * self.maturity) * np.exp(-self.M)[:, None]
        recruits = 4 * STEEPNESS * spawners / (self.K * (1 - STEEPNESS) + spawners * (5 * STEEPNESS - 1))
        self.numbers = np.column_stack([self.R0 * recruits * np.exp(deviation), survivors[:, :-1]])
        self.numbers[:, -1] += survivors[:, -1]
