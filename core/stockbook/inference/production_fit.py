"""Fits a production model by any method, and gives the draws in one form."""

from dataclasses import dataclass

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import NoSupportError
from stockbook.inference.importance import importance_sample
from stockbook.inference.production import ProductionModel, Values, stack, survives
from stockbook.inference.production_bayes import posterior
from stockbook.inference.production_ml import Likelihood, Optimum
from stockbook.inference.sampler import Posterior, sample
from stockbook.inference.warmup import Proposal


@dataclass(frozen=True)
class Fit:
    """Posterior draws, bootstrap refits after the estimate itself, or draws from given values."""

    model: ProductionModel
    values: Values
    biomass: Array  # (n, A, T+1)
    catch: Array  # (n or 1, A, T)
    posterior: Posterior | None = None
    optimum: Optimum | None = None
    collapsed: float = 0.0  # the share of given draws that the catches would have emptied

    @property
    def sound(self) -> bool:
        if self.optimum:
            return not self.optimum.at_limit and self.optimum.covariance is not None
        return self.posterior is None or self.posterior.converged

    def centre(self, draws: Array) -> Array:
        """The point estimate: the likelihood's maximum where there is one, else the median."""
        return draws[0] if self.optimum else np.median(draws, axis=0)

    def log_expected(self) -> Array:
        return self.model.log_expected(self.values, self.biomass)

    def variance(self) -> Array:
        return self.model.observations.variance(stack(self.values, self.model.sigma))


def bayesian(model: ProductionModel, rng: np.random.Generator, effective_size: int, near: Fit | None = None) -> Fit:
    """Posterior draws, at least `effective_size` effective ones if the sampler converges.

    `near` is a fit of a similar model, whose proposal shortens the warm-up.
    """
    start = None
    if near and near.posterior and list(near.model.parameters.free) == list(model.parameters.free):
        start = near.posterior.proposal
    found = sample(posterior(model), rng, effective_size, start)
    values = {name: found.draws[name] for name in model.parameters.priors}
    return Fit(model, values, found.draws["biomass"], found.draws["catch"], posterior=found)


def roughly(model: ProductionModel, rng: np.random.Generator, start: Proposal) -> tuple[Fit, Proposal]:
    """Draws that are good for medians only, and the `start` for the next such fit with the same parameters."""
    draws, proposal = importance_sample(posterior(model), rng, start)
    values = {name: draws[name] for name in model.parameters.priors}
    return Fit(model, values, draws["biomass"], draws["catch"]), proposal


def maximum_likelihood(model: ProductionModel, rng: np.random.Generator, bootstrap: int) -> Fit:
    """The estimate as draw 0, then those of `bootstrap` refits that can take the catches."""
    likelihood = Likelihood(model)
    optimum = likelihood.maximise(rng)
    values, biomass = likelihood.bootstrap(optimum, bootstrap, rng)
    return Fit(model, values, biomass, model.catch[None], optimum=optimum)


def unfitted(model: ProductionModel, rng: np.random.Generator, count: int) -> Fit:
    """Draws from the priors that can take the catches. The indices play no part."""
    values = model.parameters.draw_values(rng, count)
    biomass = model.biomass(values)
    kept = survives(biomass)
    if not kept.any():
        raise NoSupportError
    values = {name: value[kept] for name, value in values.items()}
    return Fit(model, values, biomass[kept], model.catch[None], collapsed=float(1 - kept.mean()))
