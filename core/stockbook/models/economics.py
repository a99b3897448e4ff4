"""The economics of a fishery on a production model.

    F = q f,   Y(f) = F B(F),   profit = price Y(f) - cost f

B(F) is the equilibrium biomass. `price` is for one unit of biomass, and `cost` for one unit of effort f.
q is the F that one unit of effort causes. With m = 2 this is the Gordon-Schaefer model.
"""

from dataclasses import dataclass

import numpy as np

from stockbook.arrays import Array
from stockbook.models.dynamics import Dynamics, simulate
from stockbook.models.production import equilibrium_depletion, rate_at_slope, surplus


@dataclass(frozen=True)
class Bioeconomy:
    """r, K, m and q are draws (n,)."""

    r: Array
    K: Array
    m: Array
    q: Array
    price: float
    cost: float

    @property
    def break_even(self) -> Array:
        """cost / (price q K), the B/K at which fishing just pays. At 1 or more, it never does."""
        return self.cost / (self.price * self.q * self.K)

    def reference_efforts(self) -> dict[str, Array]:
        """The efforts f = F/q, each (n,), of greatest yield, of greatest profit and of no profit (open access).

        MSY: F = r/m        MEY: dY/dF = cost / (price q)        BE: B(F)/K = break_even
        """
        break_even = np.minimum(self.break_even, 1.0)
        rates = {
            "MSY": self.r / self.m,
            "MEY": np.where(break_even < 1, self.r * rate_at_slope(break_even, self.m), 0.0),
            "BE": np.abs(surplus(break_even, self.r, np.ones(1), self.m)) / break_even,
        }
        return {name: rate / self.q for name, rate in rates.items()}

    def equilibrium(self, effort: Array | float) -> tuple[Array, Array, Array]:
        """Y(f), the yearly profit and B(F), each (n,), at a constant `effort` f: one value, or one a draw."""
        biomass = self.K * equilibrium_depletion(self.q * effort, self.r, self.m)
        caught = self.q * effort * biomass
        profit = self.price * caught - self.cost * effort
        return caught, np.where(np.abs(profit) < 1e-9 * self.cost * effort, 0.0, profit), biomass

    def path(self, effort: float, start: Array, years: int) -> tuple[Array, Array, Array]:
        """Yield q f B[t] and profit in each year, and biomass at the end of each: all (n, years).

        `effort` f is constant, and `start` (n,) is the first biomass.
        """
        dynamics = Dynamics(self.r[:, None], self.K[:, None], self.m)
        biomass, caught = simulate(
            dynamics, start[:, None], np.zeros((1, years)), np.outer(self.q * effort, np.ones(years))
        )
        return caught[:, 0], self.price * caught[:, 0] - self.cost * effort, biomass[:, 0, 1:]
