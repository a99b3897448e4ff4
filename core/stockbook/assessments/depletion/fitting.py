"""Fits a season: finds its pulses, tests beta and the depletion signal, and draws the posterior."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from stockbook.advice.estimates import quantiles
from stockbook.assessments.depletion.preparation import given_prior
from stockbook.assessments.depletion.season import Season
from stockbook.assessments.depletion.settings import DepletionSettings
from stockbook.inference.depletion import Assumption, Model, penalty
from stockbook.inference.depletion_bayes import Draws, draw_posterior
from stockbook.inference.depletion_pulses import Search, search
from stockbook.inference.depletion_search import SIGNAL, Optimum, refit, without_removals
from stockbook.inference.priors import Distribution
from stockbook.inputs import priors as spec

SPARE_STEPS = 3  # observations needed beyond the unknowns
RISE = 6.63  # the 99% point of chi-squared with one degree of freedom
BETA_LEVEL = 0.05
FREED_BETA = spec.LogNormal(median=1, sdlog=0.4)
WIDEST_SIZE = 10.0  # the ratio of the unfished stock's 95% limits, beyond which it is not sized


@dataclass(frozen=True)
class BetaTest:
    """The likelihood-ratio test of the betas that are held, against betas with the prior `FREED_BETA`.

    With no prior, a beta near zero and a stock near zero would fit any few poor days at the end.
    """

    free: Optimum
    names: list[str]
    p: float
    freed: bool  # whether they were held only by default, and are now estimated


@dataclass(frozen=True)
class Fitted:
    season: Season
    search: Search
    draws: Draws
    beta: BetaTest | None
    signal: float  # twice the rise in the objective when the removals are left out, with no prior on the stock's size
    signal_needed: float
    rise: float | None  # without a signal: twice the log likelihood that catch rates gain if they need not fall at all

    @property
    def best(self) -> Optimum:
        return self.search.chosen.fit

    @property
    def model(self) -> Model:
        return self.search.chosen.fit.model

    @property
    def has_signal(self) -> bool:
        return self.signal > self.signal_needed

    @property
    def replenished(self) -> bool:
        """Whether animals must keep arriving. A small stock could then bear the catches, so there is no lower limit."""
        return self.rise is not None and self.rise > RISE * self.model.inflation

    @property
    def span(self) -> float:
        """The ratio of the 95% limits of the stock that there would be without fishing."""
        lower, upper = quantiles(self.draws.state.N[:, -1] + self.draws.state.forgone, (0.025, 0.975))
        return float(upper / lower)

    @property
    def sized(self) -> bool:
        """Whether depletion, or else outside knowledge such as a survey, puts an upper limit on the stock."""
        return (self.has_signal or self.model.size_is_given) and self.span <= WIDEST_SIZE


def steps_needed(model: Model) -> int:
    return model.unknowns + SPARE_STEPS


def fit_season(
    settings: DepletionSettings,
    season: Season,
    model: Model,
    rng: np.random.Generator,
    wanted: int,
    chains: bool = True,
) -> Fitted:
    found = search(model, settings.pulses.search, rng)
    beta = _test_beta(settings, season, found.chosen.fit, rng)
    if beta and beta.freed:
        freed: dict[str, Assumption] = dict.fromkeys(beta.names, Distribution(FREED_BETA))
        found = search(model.assuming(freed), settings.pulses.search, rng)
    fit = found.chosen.fit
    alone = refit(fit.model.data_alone(), rng, fit) if model.size_is_given else fit
    endless = without_removals(alone, rng)
    signal, needed = max(2 * (endless.objective - alone.objective), 0.0), SIGNAL * alone.model.inflation
    draws = draw_posterior(found, rng, wanted, chains)
    return Fitted(season, found, draws, beta, signal, needed, None if signal > needed else _rise(endless, rng))


def _rise(endless: Optimum, rng: np.random.Generator) -> float:
    """An M at or below zero stands for steady arrivals."""
    steepest = -5 / len(endless.model.removals)
    arriving = Distribution(spec.Uniform(lower=steepest, upper=0), lower=steepest)
    return max(2 * (endless.nll - refit(endless.model.assuming({"M": arriving}), rng, endless).nll), 0.0)


def _test_beta(settings: DepletionSettings, season: Season, fit: Optimum, rng: np.random.Generator) -> BetaTest | None:
    fleets = {f"beta{season.ending(fleet)}": fleet for fleet in season.fleets}
    names = [name for name in fleets if isinstance(fit.model.priors.get(name), float)]
    if not names:
        return None
    prior = Distribution(FREED_BETA)
    free = refit(fit.model.assuming(dict.fromkeys(names, prior)), rng, fit)
    held = fit.objective + np.sum(penalty(prior, np.array([fit.values[name] for name in names])))
    p = float(special.chdtrc(len(names), max(2 * (held - free.objective), 0) / fit.model.inflation))
    by_default = all(given_prior(settings, fleets[name], "beta") is None for name in names)
    return BetaTest(free, names, p, by_default and p < BETA_LEVEL)
