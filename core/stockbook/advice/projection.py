"""Projections under harvest rates and constant catches, and the decision table made from them."""

import math
from dataclasses import dataclass

import numpy as np

from stockbook.advice.estimates import Row, quantiles
from stockbook.advice.settings import ProjectionSettings, ReferenceSettings
from stockbook.advice.status import chances
from stockbook.advice.stock import Stock, Trajectory, recent_shares
from stockbook.arrays import Array
from stockbook.models.dynamics import simulate
from stockbook.rounding import round_down


@dataclass(frozen=True)
class Future:
    """A stock and one set of random futures, which every option faces alike."""

    stock: Stock
    implementation: Array  # (n or 1, years)
    deviations: Array  # (n or 1, years)

    @classmethod
    def of(cls, stock: Stock, settings: ProjectionSettings, rng: np.random.Generator) -> "Future":
        shape = len(stock.biomass), max(settings.years, 2)
        sd, none = settings.implementation_sd, np.zeros((1, shape[1]))
        return cls(
            stock,
            np.exp(rng.normal(0, sd, shape) if sd else none),
            none if stock.process_sd is None else stock.process_sd[:, None] * rng.standard_normal(shape),
        )

    def level(self, rule: str, years: int) -> Array:
        """Draws of a reference level for the whole stock, in the last of `years` projected years."""
        stock = self.stock
        last = stock.trajectories(stock.biomass[:, :, -1:], stock.catch[:, :, -1:], len(stock.years) + years - 1)
        return last[0].level(rule)[:, 0]

    def project(self, years: int, *, harvest_rate: float = 0.0, catch: float = 0.0) -> list[Trajectory]:
        """`years` years from the year after the stock's last, by `models.dynamics.simulate`, with

            C[t] = catch + harvest_rate implementation[t] B[t].

        `catch` is in the catch's unit, and is shared among areas as recent catches were.
        """
        stock = self.stock
        offset = len(stock.years)
        biomass, taken = simulate(
            stock.dynamics.starting_at(offset),
            stock.biomass[:, :, -1],
            np.outer(recent_shares(stock.catch.sum(axis=0)) * catch, np.ones(years)),
            harvest_rate * self.implementation[:, :years],
            self.deviations[:, :years],
        )
        return stock.trajectories(biomass[:, :, :-1], taken, offset)


def harvest_rates(limit_F: float, settings: ProjectionSettings) -> list[float]:
    """By default none is overfishing: the rule that picks one would favour it, for running the stock down."""
    if settings.harvest_rates:
        return sorted(settings.harvest_rates)
    top = min(limit_F, 1.0)
    power = 10 ** math.floor(math.log10(top / 12))
    step = next(size * power for size in (1, 2, 2.5, 5, 10) if size * power >= top / 12)
    return [round(i * step, 10) for i in range(int(top / step) + 1)]


def constant_catches(reported: Array, advised: float, settings: ProjectionSettings) -> list[float]:
    if settings.catches:
        return sorted(settings.catches)
    latest = reported[np.flatnonzero(reported)[-1]]
    return sorted({round_down(advised), *(float(f"{share * latest:.3g}") for share in (0, 0.4, 0.6, 0.8, 1, 1.2, 1.4))})


def decision_row(path: Trajectory, references: ReferenceSettings) -> Row:
    """Means and chances over the draws. Biomass is at the start of each year."""
    final, below = path.biomass[:, -1], path.biomass < path.level(references.limit_B)
    return {
        "final_biomass": final.mean(),
        "final_catch": path.catch[:, -1].mean(),
        "mean_catch": path.catch.mean(),
        "catch_range": np.ptp(path.catch, axis=1).mean(),
        "lowest_biomass": path.biomass.min(axis=1).mean(),
        "B_Bmsy": (final / path.points["Bmsy"][:, -1]).mean(),
        "B_K": (final / path.points["K"][:, -1]).mean(),
        "p_increase": (final > path.biomass[:, 0]).mean(),
        "p_above_Bmsy": (final > path.points["Bmsy"][:, -1]).mean(),
        "p_below_limit": below[:, -1].mean(),
        "p_ever_below_limit": below.any(axis=1).mean(),
        "area": path.area,
    }


def yearly_rows(path: Trajectory, first_year: int, references: ReferenceSettings) -> list[Row]:
    """The fan and the risks of every projected year. Its p_green is the Kobe II matrix."""
    median, lower, upper = quantiles(path.biomass)
    columns = {"biomass": median, "lower": lower, "upper": upper, "mean_catch": path.catch.mean(axis=0)}
    found = chances(path, references)
    columns |= {name: found[name] for name in ("p_green", "p_below_target", "p_below_limit", "p_overfishing")}
    return [
        {"area": path.area, "year": first_year + t} | {name: column[t] for name, column in columns.items()}
        for t in range(len(median))
    ]
