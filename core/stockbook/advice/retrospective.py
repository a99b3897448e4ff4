"""Peels: refits without the last years of the indices, for Mohn's rho and for hindcast skill."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from stockbook.advice import statistics
from stockbook.advice.checks import Check, check
from stockbook.advice.estimates import Row
from stockbook.advice.stock import Stock
from stockbook.arrays import Array
from stockbook.errors import NoSupportError
from stockbook.inference.production import ProductionModel
from stockbook.inference.production_fit import Fit

FEWEST_YEARS = 5
RHO_LIMITS = (-0.22, 0.30)
QUANTITIES = ("B", "F", "B_Bmsy", "F_Fmsy", "MSY")


@dataclass(frozen=True)
class Peel:
    """What is kept of a fit: the central estimates by year, and its prediction of every observation."""

    removed: int
    last: int  # the last year with index data, counted from the first catch
    series: dict[str, Array]
    log_predicted: Array  # NaN for an index that the peel dropped


@dataclass(frozen=True)
class Retrospective:
    model: ProductionModel
    full: Peel
    peels: list[Peel]
    failed: list[int]

    def rho(self, quantity: str, ahead: int = 0) -> float:
        """Mohn's rho (Mohn 1999): the mean over peels of peeled / full - 1, `ahead` years after each one's last."""
        years = [min(p.last + ahead, self.model.years - 1) for p in self.peels]  # an index may outrun the catches
        pairs = [(p.series[quantity][t], self.full.series[quantity][t]) for p, t in zip(self.peels, years)]
        return float(np.mean([peeled / full - 1 if full else 0.0 for peeled, full in pairs]))

    def forecasts(self) -> list[Row]:
        """Each index value that a peel predicts one year ahead, beside the last value seen before it."""
        observed, rows = self.model.observations, []
        earliest = self.full.last - len(self.peels) - len(self.failed)
        for peel in self.peels:
            for i in np.flatnonzero((observed.year == peel.last + 1) & np.isfinite(peel.log_predicted)):
                if i and observed.index[i - 1] == observed.index[i] and observed.year[i - 1] >= earliest:
                    values = np.exp([observed.log_value[i], peel.log_predicted[i], observed.log_value[i - 1]])
                    rows.append(
                        {"index": int(observed.index[i]), "year": peel.last + 1}
                        | dict(zip(("observed", "predicted", "naive"), values))
                    )
        return rows


def run_peels(
    fit: Fit, count: int, refit: Callable[[ProductionModel], Fit], as_stock: Callable[[Fit], Stock]
) -> Retrospective:
    """Up to `count` peels, as far as five years of indices remain. All catches are kept."""
    model, observed = fit.model, fit.model.observations
    last = int(observed.year.max())

    def kept(removed: int, peeled: Fit) -> Peel:
        path = as_stock(peeled).history()[0]
        Bmsy, Fmsy = path.points["Bmsy"], path.points["Fmsy"]
        draws = (path.biomass, path.F, path.biomass / Bmsy, path.F / Fmsy, Bmsy * Fmsy)
        series = {name: np.broadcast_to(peeled.centre(d), model.years) for name, d in zip(QUANTITIES, draws)}
        predicted = peeled.centre(model.log_expected(peeled.values, peeled.biomass))
        present = np.isin(observed.index, peeled.model.observations.index)
        return Peel(removed, last - removed, series, np.where(present, predicted, np.nan))

    peels, failed = [], []
    for removed in range(1, count + 1):
        shorter = model.peeled(last - removed + 1)
        if len(np.unique(shorter.observations.year)) < FEWEST_YEARS:
            break
        try:
            peeled = refit(shorter)
        except NoSupportError:
            peeled = None
        if peeled and peeled.sound:
            peels.append(kept(removed, peeled))
        else:
            failed.append(removed)
    return Retrospective(model, kept(0, fit), peels, failed)


def forecast_errors(rows: Sequence[Row], column: str = "predicted") -> Array:
    return np.log([row[column] / row["observed"] for row in rows])


def skill_row(rows: Sequence[Row]) -> Row:
    errors, naive = forecast_errors(rows), forecast_errors(rows, "naive")
    return {
        "forecasts": len(rows),
        "MASE": statistics.mase(errors, naive),
        "MASE_adjusted": statistics.mase(errors, naive, adjusted=True),
        "RMSE": float(np.sqrt(np.mean(errors**2))),
    }


class Peeled(Protocol):
    """A `Retrospective`, or its like from a model that is peeled in another way."""

    @property
    def full(self) -> Peel: ...
    @property
    def peels(self) -> list[Peel]: ...
    @property
    def failed(self) -> list[int]: ...
    def rho(self, quantity: str, ahead: int = 0) -> float: ...
    def forecasts(self) -> list[Row]: ...


def peel_checks(found: Peeled, first_year: int) -> list[Check]:
    dropped = [first_year + found.full.last - removed for removed in found.failed]
    checks = [check("peels", not dropped, len(dropped), years=dropped, count=len(found.peels))]
    if not found.peels:
        return [*(checks if dropped else []), check("testable", False)]
    for quantity in ("B_Bmsy", "F_Fmsy"):
        rho = found.rho(quantity)
        low, high = RHO_LIMITS
        checks.append(
            check(
                "retrospective",
                low <= rho <= high,
                rho,
                subject=quantity.replace("_", "/"),
                low=low,
                high=high,
            )
        )
    if rows := found.forecasts():
        skill = skill_row(rows)
        checks.append(check("hindcast", skill["MASE_adjusted"] < 1, skill["MASE_adjusted"], **skill))
    return checks
