"""What a production fit hands to the shared advice and the closed loop."""

import numpy as np

from stockbook.advice import diagnostics
from stockbook.advice.basis import Basis, Observing, through_interim
from stockbook.assessments.population.fitting import Fitted
from stockbook.assessments.population.tables import as_stock
from stockbook.inference.production import stack
from stockbook.inference.production_fit import Fit

# Enough for the closed loop to catch up with an index that is not yet stale.
YEARS_KEPT = 8


def basis_of(fitted: Fitted, rng: np.random.Generator) -> Basis:
    fit, prepared = fitted.fit, fitted.prepared
    data = prepared.fishery.data()
    stock = as_stock(fit, data.first_year + np.arange(fit.model.years)).tail(YEARS_KEPT)
    observing = _observing(fit, data.indices.shape) if fitted.to_data else None
    return Basis(data, prepared.calendar, through_interim(stock, prepared.calendar, rng), observing, bool(fit.optimum))


def _observing(fit: Fit, shape: tuple[int, ...]) -> Observing:
    """A new value of an index has the known variance of its last one."""
    observed, residuals = fit.model.observations, np.full(shape, np.nan)
    residuals[observed.index, observed.year] = fit.centre(observed.log_value - fit.log_expected())
    last = np.searchsorted(observed.index, np.arange(shape[0]), side="right") - 1
    deviations = diagnostics.process_deviations(fit)[:, -20:].astype(np.float32) if fit.model.process else None
    return Observing(
        stack(fit.values, fit.model.q), np.sqrt(fit.variance()[:, last]), observed.covers, residuals, deviations
    )
