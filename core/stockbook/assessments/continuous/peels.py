"""The retrospective and the hindcast. A peel loses the last years of every series, catches included."""

from dataclasses import dataclass

import numpy as np

from stockbook.advice.estimates import Row
from stockbook.advice.retrospective import FEWEST_YEARS, QUANTITIES, Peel, skill_row
from stockbook.arrays import Array
from stockbook.inference.continuous import peels
from stockbook.inference.continuous.fit import Fit
from stockbook.inference.continuous.model import Model
from stockbook.inference.continuous.parameters import POINTS
from stockbook.inference.continuous.points import stochastic_fault
from stockbook.inference.continuous.problem import INSTANT
from stockbook.records import Term


@dataclass(frozen=True)
class Peels:
    """It has what `advice.retrospective.peel_checks` needs. Each series holds yearly means, from `first_year`."""

    model: Model
    first_year: int
    full: Peel
    peels: list[Peel]
    failed: list[int]
    fits: list[Row]

    def rho(self, quantity: str, ahead: int = 0) -> float:
        """Mohn's rho (Mohn 1999): the mean of peeled / full - 1, `ahead` years after each peel's last whole year."""
        pairs = [(p.series[quantity][p.last + ahead], self.full.series[quantity][p.last + ahead]) for p in self.peels]
        return float(np.mean([peeled / full - 1 if full else 0.0 for peeled, full in pairs]))

    def forecasts(self) -> list[Row]:
        """Each index or effort of the year after a peel. The naive forecast is the value nearest a year before it."""
        rows = []
        for peel in self.peels:
            for j, one in enumerate(self.model.series[1:], start=1):
                seen, predicted = (
                    peels.seen_by(one, self.model, peel.removed),
                    peel.log_predicted[self.model.owner == j],
                )
                for i in np.flatnonzero(
                    ~seen & peels.seen_by(one, self.model, peel.removed - 1) & np.isfinite(predicted)
                ):
                    naive = one.value[seen][np.argmin(np.abs(one.start[seen] - one.start[i] + 1))]
                    rows.append(
                        {
                            "index": one.name,
                            "year": int(one.start[i] + INSTANT),
                            "time": (one.start[i] + one.end[i]) / 2,
                        }
                        | {"observed": one.value[i], "predicted": np.exp(predicted[i]), "naive": naive}
                    )
        return rows

    def tables(self) -> dict[str, list[Row]]:
        if not self.peels:
            return {"peels": self.fits}
        forecasts = self.forecasts()
        groups: list[tuple[str | Term, list[Row]]]
        groups = [(one.name, [row for row in forecasts if row["index"] == one.name]) for one in self.model.series[1:]]
        if len(groups) > 1:
            groups.append((Term("all_indices"), forecasts))
        return {
            "peels": self.fits,
            "retrospective": [
                {"last_year": self.first_year + one.last, "year": self.first_year + t}
                | {name: values[t] for name, values in one.series.items()}
                for one in (self.full, *self.peels)
                for t in range(one.last + 1)
            ],
            "mohns_rho": [{"quantity": q, "rho": self.rho(q), "forecast_rho": self.rho(q, 1)} for q in QUANTITIES],
            "hindcast": forecasts,
            "skill": [{"index": name} | skill_row(rows) for name, rows in groups if rows],
        }


def peel(fit: Fit, count: int) -> Peels:
    """Up to `count` peels, as far as five years of catches, and of indices or effort, remain."""
    model, kept, failed, fits = fit.model, [], [], []
    for removed in range(1, count + 1):
        years = [np.unique(np.floor(one.start[peels.seen_by(one, model, removed)])) for one in model.series]
        if min(len(years[0]), len(np.unique(np.concatenate(years[1:])))) < FEWEST_YEARS:
            break
        problem = peels.peeled(model, removed)
        found = peels.refit(fit, problem)
        values = _peel_values(found, fit) if found else {}
        usable = bool(values) and np.isfinite([values[point] for point in POINTS]).all()
        if found and usable:
            kept.append(_yearly_means(found, values, removed, peels.predictions(fit, found, removed)))
        else:
            failed.append(removed)
        last = max(series.end[-1] for series in problem.series)
        fits.append(
            {"removed": removed, "last_time": last, "converged": bool(found), "nll": found.at.value if found else None}
        )
    full = _yearly_means(peels.Refit(model, fit.optimum.at), fit.values, 0, np.zeros(0))
    return Peels(model, int(model.grid.years[0]), full, kept, failed, fits)


def _peel_values(found: peels.Refit, fit: Fit) -> dict[str, float]:
    """Where a peel's stochastic reference points are not valid, it borrows the whole fit's corrections."""
    values, problem = found.model.parameters.values(found.at.theta), fit.model.problem
    if problem.stochastic and not problem.as_spict and stochastic_fault(values):
        for point in POINTS:
            values[point] = values[f"{point}_deterministic"] * fit.values[point] / fit.values[f"{point}_deterministic"]
    return values


def _yearly_means(found: peels.Refit, values: dict[str, float], removed: int, predicted: Array) -> Peel:
    model, grid, (depletion, F) = found.model, found.model.grid, np.exp(found.at.mode.x.reshape(-1, 2).T)
    B, F = values["K"] * grid.yearly_means(depletion), grid.yearly_means(F * model.fished)
    series = dict(zip(QUANTITIES, (B, F, B / values["Bmsy"], F / values["Fmsy"], np.full(len(B), values["MSY"]))))
    last = int(grid.times[model.last] + grid.dt + INSTANT) - 1
    return Peel(removed, last - int(grid.years[0]), series, predicted)
