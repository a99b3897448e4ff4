"""Step one: the fit, and the figures that its checks and tables are both made from."""

from dataclasses import dataclass

import numpy as np

from stockbook.advice import diagnostics
from stockbook.advice.estimates import Row
from stockbook.advice.stock import Stock
from stockbook.arrays import Array
from stockbook.assessments.population.intervals import interval_rows
from stockbook.assessments.population.preparation import Prepared
from stockbook.assessments.population.settings import PopulationSettings
from stockbook.assessments.population.tables import as_stock, estimate_rows
from stockbook.inference import production_fit
from stockbook.inference.production_fit import Fit

WITH_PROCESS_ERROR = {1: 4000, 2: 2000}  # the default effective size, by format


@dataclass(frozen=True)
class Fitted:
    prepared: Prepared
    fit: Fit
    stock: Stock
    estimates: list[Row]
    learning: list[Row]  # of a Bayesian fit
    intervals: list[Row]  # of a likelihood fit
    deviations: Array | None  # (n, T-1), of a fit with process error

    @property
    def to_data(self) -> bool:
        """False where the values were given and only run through the catches."""
        return bool(self.fit.posterior or self.fit.optimum)


def fit_model(settings: PopulationSettings, prepared: Prepared, rng: np.random.Generator) -> Fit:
    model = prepared.model
    size = settings.fit.effective_size or (WITH_PROCESS_ERROR[prepared.format] if model.process else 20_000)
    if settings.fit.method == "bayesian":
        return production_fit.bayesian(model, rng, size)
    if settings.fit.method == "maximum-likelihood":
        return production_fit.maximum_likelihood(model, rng, settings.fit.bootstrap)
    return production_fit.unfitted(model, rng, size)


def fit_population(settings: PopulationSettings, prepared: Prepared, rng: np.random.Generator) -> Fitted:
    fit, years = fit_model(settings, prepared, rng), prepared.fishery.years
    stock = as_stock(fit, years)
    return Fitted(
        prepared,
        fit,
        stock,
        estimate_rows(fit, stock, prepared, settings.reference_points),
        learning=diagnostics.learning_rows(fit) if fit.posterior else [],
        intervals=interval_rows(fit, years) if fit.optimum else [],
        deviations=diagnostics.process_deviations(fit)[:, : len(years) - 1] if fit.model.process else None,
    )
