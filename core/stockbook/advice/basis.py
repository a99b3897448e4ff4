"""What a kind hands to the shared advice, and through it to the closed loop."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from stockbook.advice.rules.empirical import combined_index, index_scales
from stockbook.advice.rules.knowledge import STALE_YEARS, Evidence
from stockbook.advice.stock import Stock, recent_shares
from stockbook.advice.within_year import WithinYear
from stockbook.arrays import Array
from stockbook.models.dynamics import simulate
from stockbook.records import Record


@dataclass(frozen=True)
class FisheryData(Record):
    """Yearly series that all start in `first_year`."""

    first_year: int
    catch: Array  # (T,) of the whole stock
    indices: Array  # (J, any number of years), NaN where missing. J may be 0
    timing: Array  # (J,) the share of the year that has passed when each is taken
    unit: str
    length_ratio: Array | None = None  # (any number of years,) f = Lmean / Lref, NaN where missing

    @property
    def last_year(self) -> int:
        return self.first_year + len(self.catch) - 1

    @property
    def index_years(self) -> int:
        """How many years there are up to the newest index value."""
        return int(np.flatnonzero(~np.isnan(self.indices).all(axis=0)).max(initial=-1)) + 1

    @property
    def index_age(self) -> int:
        """The years from the newest index value to the last catch. It is negative if the index is the newer."""
        return len(self.catch) - self.index_years

    @property
    def stale(self) -> bool:
        return not self.index_years or self.index_age >= STALE_YEARS

    @cached_property
    def scales(self) -> Array:
        return index_scales(self.indices) if len(self.indices) else np.zeros(0)

    @cached_property
    def index(self) -> Array:
        """All the indices as one, up to the newest value."""
        return combined_index(self.indices[:, : self.index_years], self.scales)


@dataclass(frozen=True)
class Calendar(Record):
    """Which year the advice is for, what is assumed until then, and what was advised before."""

    last_year: int  # of the catches
    year: int
    interim: Literal["none", "unchanged-F", "last-catch", "last-advice", "given"]
    interim_catch: float  # under unchanged F, the last catch
    provisional: bool
    reference_year: int
    previous: float | None = None
    last_open: float | None = None  # the last advice above zero
    buffered: bool = False  # whether the last advice came from the fallback
    previous_from: Literal["none", "given", "season", "set_aside"] = "none"

    def evidence(self, data: FisheryData) -> Evidence:
        return Evidence(
            data.first_year,
            data.catch[None, : -1 if self.provisional else None],
            data.index[None],
            self.reference_year,
            np.array([self.previous], dtype=float),
            np.array([self.last_open], dtype=float),
            np.array([self.buffered]),
            data.stale,
            data.length_ratio,
        )


@dataclass(frozen=True)
class Observing(Record):
    """How a fit says that its J indices see the stock, and how the stock strays from its model."""

    q: Array  # (n, J)
    sd: Array  # (n, J) of ln(index) in a new year
    covers: Array  # (J, A) 1 where an index sees an area
    residuals: Array  # (J, years) of ln(index) about the central fit, NaN where missing
    deviations: Array | None = None  # (n, the last years) of a fit with process error


@dataclass(frozen=True)
class Basis(Record):
    data: FisheryData
    calendar: Calendar
    # Joint draws, over the last years and on to the start of the advice year. None where there is no model.
    stock: Stock | None = None
    observing: Observing | None = None  # None where the stock was not fitted to its indices
    point: bool = False  # whether draw 0 is the estimate, as in a likelihood fit
    within_year: WithinYear | None = None  # of a model in continuous time, whose `stock` then serves the loop alone


def through_interim(stock: Stock, calendar: Calendar, rng: np.random.Generator) -> Stock:
    """Carries the draws on to the start of the advice year, with C = the assumed catch, or F[last year] B."""
    years = calendar.year - 1 - int(stock.years[-1])
    if years <= 0:
        return stock
    shape, last = (len(stock.biomass), years), calendar.last_year - int(stock.years[0])
    catch, harvest = np.outer(recent_shares(stock.catch.sum(axis=0)), np.full(years, calendar.interim_catch)), None
    if calendar.interim == "unchanged-F":
        F = stock.catch[:, :, last].sum(axis=1) / stock.biomass[:, :, last].sum(axis=1)
        catch, harvest = 0 * catch, np.broadcast_to(F[:, None], shape)
    deviations = None if stock.process_sd is None else stock.process_sd[:, None] * rng.standard_normal(shape)
    dynamics = stock.dynamics.starting_at(len(stock.years))
    biomass, taken = simulate(dynamics, stock.biomass[:, :, -1], catch, harvest, deviations)
    return replace(
        stock,
        years=np.arange(stock.years[0], calendar.year),
        biomass=np.concatenate([stock.biomass, biomass[:, :, 1:]], axis=2),
        catch=np.concatenate([np.broadcast_to(stock.catch, (len(taken), *stock.catch.shape[1:])), taken], axis=2),
    )
