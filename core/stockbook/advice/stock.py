"""Draws of a stock's history, with the reference points that each draw implies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stockbook.advice.levels import parse_level
from stockbook.arrays import Array
from stockbook.models.dynamics import Dynamics, simulate
from stockbook.models.exchange import connected_points
from stockbook.models.production import rate_at_slope, reference_points
from stockbook.records import Record

TOTAL = "total"
RECENT_YEARS = 3


def recent_shares(catch: Array) -> Array:
    """Each area's share (A,) of the last three years of `catch` (A, T), or of all years if those had none."""
    for total in (catch[:, -RECENT_YEARS:].sum(axis=1), catch.sum(axis=1)):
        if total.any():
            return total / total.sum()
    return np.full(len(catch), 1 / len(catch))


@dataclass(frozen=True)
class Trajectory:
    """One area, or all together. Each array is (n, years), or (n, 1) if it is the same in every year."""

    area: str
    biomass: Array
    catch: Array
    points: dict[str, Array]  # K (the unfished biomass), Bmsy, Fmsy and F0.1

    @cached_property
    def F(self) -> Array:
        """Infinite once the stock is gone, so that a collapse is never counted as light fishing."""
        return np.divide(self.catch, self.biomass, out=np.full(self.biomass.shape, np.inf), where=self.biomass > 0)

    def level(self, rule: str) -> Array:
        multiple, base = parse_level(rule)
        return multiple * self.points[base]


@dataclass(frozen=True)
class Stock(Record):
    years: Array  # (T,)
    areas: Sequence[str]
    biomass: Array  # (n, A, T+1)
    catch: Array  # (n or 1, A, T)
    dynamics: Dynamics
    process_sd: Array | None = None

    @cached_property
    def points(self) -> tuple[Array, Array, Array, Array]:
        """Unfished biomass and Bmsy (n, A), then Fmsy and F0.1 (n,), at the mean covariate and latest exchange."""
        d = self.dynamics
        if len(self.areas) > 1:
            return connected_points(d.r, d.K, d.m, d.starting_at(len(self.years) - 1).exchange[:, 0], d.routes)
        points = reference_points(d.r[:, 0], d.K[:, 0], d.m)
        return d.K, points.Bmsy[:, None], points.Fmsy, d.r[:, 0] * rate_at_slope(0.1, d.m)

    def tail(self, years: int) -> "Stock":
        """Its last `years` years alone."""
        first = max(len(self.years) - years, 0)
        return replace(
            self,
            years=self.years[first:],
            biomass=self.biomass[:, :, first:].copy(),
            catch=self.catch[:, :, first:].copy(),
            dynamics=self.dynamics.starting_at(first),
        )

    def draws(self, chosen: Array) -> "Stock":
        """The draws at the positions `chosen`."""

        def picked(values: Array) -> Array:
            return values[chosen] if len(values) == len(self.biomass) else values

        d = self.dynamics
        dynamics = replace(d, r=picked(d.r), K=picked(d.K), m=picked(d.m), exchange=picked(d.exchange))
        dynamics = replace(dynamics, r_effect=picked(d.r_effect), K_effect=picked(d.K_effect))
        process_sd = None if self.process_sd is None else picked(self.process_sd)
        return Stock(self.years, self.areas, self.biomass[chosen], picked(self.catch), dynamics, process_sd)

    def grown(self, biomass: Array, offset: int) -> Array:
        """B + g(B), after exchange, from `biomass` (n, A) at the start of the year `offset` after the first."""
        return simulate(self.dynamics.starting_at(offset), biomass, np.zeros((len(self.areas), 1)))[0][:, :, 1]

    def history(self) -> list[Trajectory]:
        return self.trajectories(self.biomass[:, :, :-1], self.catch, 0)

    def trajectories(self, biomass: Array, catch: Array, offset: int) -> list[Trajectory]:
        """The total, then each area if there are several, for years that start `offset` after the first."""
        d = self.dynamics
        z = d.covariate[np.minimum(offset + np.arange(biomass.shape[2]), len(d.covariate) - 1)]
        r_factor, K_factor = (np.exp(e[:, None] * z) if e.any() else 1.0 for e in (d.r_effect, d.K_effect))
        unfished, Bmsy, Fmsy, F01 = self.points
        parts = {TOTAL if len(self.areas) > 1 else "": slice(None)}
        parts |= {name: slice(a, a + 1) for a, name in enumerate(self.areas) if len(self.areas) > 1}
        return [
            Trajectory(
                name,
                biomass[:, part].sum(axis=1),
                catch[:, part].sum(axis=1),
                {
                    "K": unfished[:, part].sum(axis=1)[:, None] * K_factor,
                    "Bmsy": Bmsy[:, part].sum(axis=1)[:, None] * K_factor,
                    "Fmsy": Fmsy[:, None] * r_factor,
                    "F0.1": F01[:, None] * r_factor,
                },
            )
            for name, part in parts.items()
        ]
