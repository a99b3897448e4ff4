"""The one year-by-year recursion, used for fits, for projections, and for one area or several.

    B[a,t+1] = (B[a,t] + g(B[a,t]) + sum_b (theta[b,a] B[b,t] - theta[a,b] B[a,t]) - C[a,t]) exp(e[t])

theta[a,b] = exchange[t] routes[a,b] is the share of area a that moves to area b in year t. g is the surplus
production of `production`, and e is the process deviation. B, K and the catch C share one unit.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from stockbook.arrays import Array, kernel_array
from stockbook.kernels import kernel
from stockbook.models.production import growth
from stockbook.records import Record

# Each year waits on the one before, so draws take their steps side by side in blocks of this many.
BLOCK = 16


@dataclass(frozen=True)
class Dynamics(Record):
    """Parameters for n draws and A areas. A draws axis of length 1 is shared by all draws."""

    r: Array  # (n, A) per year
    K: Array  # (n, A)
    m: Array  # (n,)
    low_biomass: float = 0.0  # the B/K below which production is cut
    # The covariate z multiplies r and K by exp(effect z). Each is (n,).
    r_effect: Array = field(default_factory=lambda: np.zeros(1))
    K_effect: Array = field(default_factory=lambda: np.zeros(1))
    covariate: Array = field(default_factory=lambda: np.zeros(1))  # (years,); the last value holds on
    exchange: Array = field(default_factory=lambda: np.zeros((1, 1)))  # (n, years); the last value holds on
    routes: Array = field(default_factory=lambda: np.zeros((1, 1)))  # (A, A)

    def at_mean_covariate(self) -> "Dynamics":
        return replace(self, r_effect=np.zeros(1), K_effect=np.zeros(1))

    def starting_at(self, offset: int) -> "Dynamics":
        """The same dynamics, with the year `offset` as the first."""
        return replace(
            self,
            covariate=self.covariate[min(offset, len(self.covariate) - 1) :],
            exchange=self.exchange[:, min(offset, self.exchange.shape[1] - 1) :],
        )


def simulate(
    dynamics: Dynamics,
    start: Array,
    catch: Array,
    harvest: Array | None = None,
    deviations: Array | None = None,
) -> tuple[Array, Array]:
    """Biomass (n, A, T+1) and the catch really taken (n, A, T), from the biomass `start` (n, A).

        C[a,t] = min(catch[a,t] + harvest[t] B[a,t], all that the area holds after growth and exchange)

    `catch` (A, T) is in biomass, and `harvest` (n, T) is a share of the biomass at the start of the year.
    `deviations` (n, T) is e. Either of the last two may have one row for all draws.
    """
    d, none = dynamics, np.zeros((1, catch.shape[1]))
    arrays = [start, d.r, d.K, d.m, d.r_effect, d.K_effect, d.covariate, d.exchange, d.routes, catch]
    arrays += [none if harvest is None else harvest, none if deviations is None else deviations]
    return _simulate(float(d.low_biomass), *map(kernel_array, arrays))


@kernel
def _simulate(
    low_biomass: float,
    start: Array,
    r: Array,
    K: Array,
    m: Array,
    r_effect: Array,
    K_effect: Array,
    covariate: Array,
    exchange: Array,
    routes: Array,
    catch: Array,
    harvest: Array,
    deviations: Array,
) -> tuple[Array, Array]:
    draws, areas = start.shape
    years = catch.shape[1]
    biomass, taken = np.empty((draws, areas, years + 1)), np.empty((draws, areas, years))
    for first in range(0, draws, BLOCK):
        last = min(first + BLOCK, draws)
        for a in range(areas):
            for i in range(first, last):
                biomass[i, a, 0] = start[i, a]
        for t in range(years):
            z, moment = covariate[min(t, covariate.size - 1)], min(t, exchange.shape[1] - 1)
            for a in range(areas):
                for i in range(first, last):
                    now = available = biomass[i, a, t]
                    if now > 0.0:
                        r_now, K_now = r[i, a], K[i, a]
                        if z != 0.0:
                            r_now *= math.exp(r_effect[min(i, r_effect.size - 1)] * z)
                            K_now *= math.exp(K_effect[min(i, K_effect.size - 1)] * z)
                        available += now * growth(now / K_now, r_now, m[i], low_biomass)[0]
                    if areas > 1:
                        moving = exchange[min(i, exchange.shape[0] - 1), moment]
                        for b in range(areas):
                            available += moving * (routes[b, a] * biomass[i, b, t] - routes[a, b] * now)
                    available = available if available > 0.0 else 0.0
                    caught = min(catch[a, t] + harvest[min(i, harvest.shape[0] - 1), t] * now, available)
                    escapement, deviation = available - caught, deviations[min(i, deviations.shape[0] - 1), t]
                    taken[i, a, t] = caught
                    biomass[i, a, t + 1] = escapement * math.exp(deviation) if deviation != 0.0 else escapement
    return biomass, taken
