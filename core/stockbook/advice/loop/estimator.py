"""The fit inside the loop. It is given data, and nothing else of the truth."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from stockbook.advice.basis import Basis
from stockbook.advice.rules.knowledge import Belief
from stockbook.advice.stock import Stock, recent_shares
from stockbook.arrays import Array
from stockbook.inference.reweighting import Filters, Year

DRAWS = 400
RESAMPLED = 64
FEWEST_EFFECTIVE = 3  # a refit that rests on fewer draws has failed
# Normal quantiles, in an order that is unrelated to that of the draws.
_SPREAD = special.ndtri((np.arange(RESAMPLED) * 39 % RESAMPLED + 0.5) / RESAMPLED)
_SHOCKS = special.ndtri((np.arange(RESAMPLED) * 27 % RESAMPLED + 0.5) / RESAMPLED)[::-1]


@dataclass(frozen=True)
class Bank:
    """The draws of the book's own fit that are reweighted in every replicate."""

    stock: Stock
    log_q: Array  # (D, J)
    sd: Array  # (D, J)
    covers: Array  # (J, A)

    @classmethod
    def of(cls, basis: Basis, rng: np.random.Generator, draws: int = DRAWS) -> "Bank":
        assert basis.stock and basis.observing
        count, observing = len(basis.stock.biomass), basis.observing
        chosen = rng.choice(count, min(draws, count), replace=False)
        return cls(basis.stock.draws(chosen), np.log(observing.q[chosen]), observing.sd[chosen], observing.covers)

    @property
    def process_sd(self) -> Array:
        return np.zeros(len(self.sd)) if self.stock.process_sd is None else self.stock.process_sd

    def parameters(self, year: int, timing: Array) -> Year:
        d, count = self.stock.dynamics.starting_at(year - int(self.stock.years[0])), len(self.sd)
        r, K = (
            values * np.exp(effect * d.covariate[0])[:, None]
            for values, effect in ((d.r, d.r_effect), (d.K, d.K_effect))
        )
        exchange, shares = np.broadcast_to(d.exchange[:, 0], count), recent_shares(self.stock.catch.sum(axis=0))
        arrays = [r, K, d.m, exchange, d.routes, self.process_sd, self.log_q, self.sd, self.covers, timing, shares]
        arrays = [np.array(array, dtype=float, order="C") for array in arrays]
        return Year(*arrays[:5], float(d.low_biomass), *arrays[5:])  # type: ignore[call-arg, arg-type]


class Estimator:
    """Follows R replicates. Years whose catch and index are both in are filtered once; later ones, afresh each time."""

    def __init__(self, bank: Bank, basis: Basis, timing: Array, replicates: int) -> None:
        data = basis.data
        self.bank, self.timing, self.first_year = bank, timing, data.first_year
        self.fitted_years = data.index_years
        self.position = min(data.index_years, len(data.catch))  # in years since the first catch
        start = bank.stock.biomass[:, :, data.first_year + self.position - int(bank.stock.years[0])]
        self.settled = Filters.starting(start, replicates)

    def belief(self, catch: Array, reported: int, indices: Array) -> tuple[Belief, Array]:
        """For the year after `catch` (R, years), and the effective number of draws (R,) behind it.

        The first `reported` catches are known, and the rest are assumed. `indices` is (R, J, years).
        """
        target, seen, none = catch.shape[1], indices.shape[2], np.full(indices.shape[:2], np.nan)

        def advance(filters: Filters, t: int, taken: Array, move: bool = True) -> None:
            log_index = np.log(indices[:, :, t]) if self.fitted_years <= t < seen else none
            filters.advance(self.bank.parameters(self.first_year + t, self.timing), taken, log_index, move)

        while self.position < min(seen, reported):
            advance(self.settled, self.position, catch[:, self.position])
            self.position += 1
        filters = self.settled.copy() if seen > self.position else self.settled
        for t in range(self.position, seen):
            advance(filters, t, catch[:, min(t, target - 1)], move=t < target)
        filters, effective = filters.resampled(RESAMPLED)
        for t in range(min(seen, target), target):
            advance(filters, t, catch[:, t])
        filters.biomass *= np.exp(np.sqrt(filters.variance) * _SPREAD)[:, :, None]
        biomass = filters.biomass.sum(axis=2)
        filters.log_weight[:] = 0
        filters.advance(self.bank.parameters(self.first_year + target, self.timing), np.zeros(len(catch)), none)
        stock = self.bank.stock
        offset = self.first_year + target - int(stock.years[0])
        points = stock.trajectories(stock.biomass[:, :, -1:], stock.catch[:, :, -1:], offset)[0].points
        belief = Belief(
            biomass,
            filters.biomass.sum(axis=2),
            np.exp(self.bank.process_sd[filters.draw] * _SHOCKS),
            {name: values[:, 0][filters.draw] for name, values in points.items()},
            effective >= FEWEST_EFFECTIVE,
        )
        return belief, effective
