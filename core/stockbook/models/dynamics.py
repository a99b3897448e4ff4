"""The one year-by-year recursion, used for fits, for projections, and for one area or several.

    B[a,t+1] = (B[a,t] + g(B[a,t]) + sum_b (theta[b,a] B[b,t] - theta[a,b] B[a,t]) - C[a,t]) exp(e[t])

theta[a,b] = exchange[t] routes[a,b] is the share of area a that moves to area b in year t. g is the surplus
production of `production`, and e is the process deviation. B, K and the catch C share one unit.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from stockbook.arrays import Array, kernel_array
from stockbook.kernels import inlined, loop
from stockbook.models.elementary import exp
from stockbook.models.production import growth
from stockbook.records import Record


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
    d, (draws, areas), years = dynamics, start.shape, catch.shape[1]
    # Each year waits on the one before, so draws take their steps side by side. They lie side by side in memory too.
    biomass, taken, none = np.empty((years + 1, areas, draws)), np.empty((years, areas, draws)), np.zeros((1, years))
    biomass[0] = start.T
    arrays = [d.r.T, d.K.T, d.m, d.r_effect, d.K_effect, d.covariate, d.exchange, d.routes, catch]
    arrays += [none if harvest is None else harvest, none if deviations is None else deviations]
    _simulate(float(d.low_biomass), bool((d.m == 2).all()), *map(kernel_array, arrays), biomass, taken)
    return biomass.T, taken.T


@loop
def _simulate(
    low_biomass: float,
    schaefer: bool,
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
    biomass: Array,
    taken: Array,
) -> None:
    years, areas, draws = taken.shape
    for t in range(years):
        z, moment = covariate[min(t, covariate.size - 1)], min(t, exchange.shape[1] - 1)
        for a in range(areas):
            now, available, caught = biomass[t, a], biomass[t + 1, a], taken[t, a]
            if schaefer and z == 0.0:  # the commonest case, in which the compiler leaves out every exp and log
                for i in range(draws):
                    available[i] = _grown(now[i], r[a, i], K[a, i], 2.0, low_biomass)
            else:
                for i in range(draws):
                    r_now, K_now = r[a, i], K[a, i]
                    if z != 0.0:
                        r_now *= exp(r_effect[min(i, r_effect.size - 1)] * z)
                        K_now *= exp(K_effect[min(i, K_effect.size - 1)] * z)
                    available[i] = _grown(now[i], r_now, K_now, m[i], low_biomass)
            for b in range(areas if areas > 1 else 0):
                for i in range(draws):
                    moving = exchange[min(i, len(exchange) - 1), moment]
                    available[i] += moving * (routes[b, a] * biomass[t, b, i] - routes[a, b] * now[i])
            for i in range(draws):
                caught[i] = harvest[i, t] if len(harvest) > 1 else harvest[0, t]
            fixed = catch[a, t]
            for i in range(draws):
                held = available[i] if available[i] > 0.0 else 0.0
                caught[i] = min(fixed + caught[i] * now[i], held)
                available[i] = held - caught[i]
            for i in range(draws if len(deviations) > 1 or deviations[0, t] != 0.0 else 0):
                available[i] *= exp(deviations[min(i, len(deviations) - 1), t])


@inlined
def _grown(biomass: float, r: float, K: float, m: float, low_biomass: float) -> float:
    surplus = biomass * growth(biomass / K, r, m, low_biomass)[0]
    return biomass + surplus if biomass > 0.0 else biomass
