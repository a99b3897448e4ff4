"""The checks of a depletion fit: one or more for each way in which the method is known to fail."""

from dataclasses import replace
from typing import Any

import numpy as np

from stockbook.advice import statistics
from stockbook.advice.checks import Check, check
from stockbook.advice.estimates import quantiles
from stockbook.arrays import Array
from stockbook.assessments.depletion.fitting import BETA_LEVEL, WIDEST_SIZE, Fitted, steps_needed
from stockbook.assessments.depletion.names import code_of
from stockbook.assessments.depletion.refits import STEPS_TO_SIZE, Dates, Refit
from stockbook.assessments.depletion.season import Fleet, Season, dated
from stockbook.inference.depletion import Model, stem
from stockbook.inference.depletion_bayes import Draws
from stockbook.inference.depletion_search import Optimum
from stockbook.inference.priors import Distribution
from stockbook.inference.sampler import RHAT_LIMIT
from stockbook.inputs import priors as spec
from stockbook.models import catch_errors
from stockbook.records import Term, quantity

CLEARLY_WORSE = 1.92  # half of the 95% point of chi-squared with one degree of freedom
STREAKS = 0.01
CORRELATED = 2.58  # standard errors
OUTLIER = 4.0  # standard deviations
M_SPAN = 3.0  # the ratio of 1.5 M to 0.5 M
LAST_STEPS_SHIFT = 2.5
MOST_UNFITTED = 0.2
MOST_ZEROS = 0.05
STALE_WEIGHT_DAYS = 21
NEARLY_EMPTY = 0.03


def data_checks(season: Season, model: Model) -> list[Check]:
    """Those that need no fit."""
    needed = steps_needed(model)
    found = [check("enough_steps", model.observations >= needed, model.observations, rejects=True, needed=needed)]
    if not model.free:
        found.append(check("all_held", False, rejects=True))
    fitted = sum(data.catch.sum() for data in model.fleets.values()) / model.removals.sum()
    found.append(check("unfitted_catch", 1 - fitted <= MOST_UNFITTED, max(1 - float(fitted), 0.0)))
    late = [fleet.name for fleet in season.fleets if fleet.catch.any() and not fleet.reported[-1]]
    if len(season.fleets) > 1:
        found.append(check("fleets_reported", not late, len(late), fleets=late))
    for fleet in season.fleets:
        if data := model.fleets.get(season.ending(fleet)):
            zeros = 1 - len(data.steps) / np.count_nonzero(fleet.effort)
            if zeros:
                found.append(check("zero_steps", zeros <= MOST_ZEROS, zeros, subject=_whose(season, fleet)))
    if season.by_weight and not season.weighed:
        found.append(check("weighed", False))
    return found


def _whose(season: Season, fleet: Fleet) -> Term:
    return Term("of_fleet", {"fleet": fleet.name}) if len(season.fleets) > 1 else Term("of_fishery")


def fit_checks(fitted: Fitted, refits: list[Refit], dates: list[Dates]) -> list[Check]:
    return [
        *_size(fitted),
        *_sampling(fitted.draws),
        *_optima(fitted.best, fitted.season),
        *_mortality(fitted, refits),
        *_beta(fitted),
        *_dates(fitted, dates),
        *_leaving_out(fitted, refits),
        *_residuals(fitted),
        *_weights(fitted),
        *_prior_conflicts(fitted),
    ]


def _size(fitted: Fitted) -> list[Check]:
    found = [check("depletion_signal", fitted.has_signal, fitted.signal, needed=fitted.signal_needed)]
    if fitted.has_signal:
        found.append(check("stock_size", fitted.sized, fitted.span, limit=WIDEST_SIZE))
    remedies = [] if fitted.model.size_is_given else [Term("give_a_size")]
    found = [replace(each, remedies=remedies) for each in found]
    if fitted.rise is not None:
        found.append(check("steady_arrivals", not fitted.replenished, fitted.rise, rejects=not fitted.sized))
    return found


def _sampling(draws: Draws) -> list[Check]:
    chains = draws.chains
    assert chains
    rhat, ess = max(chains.rhat.values()), min(chains.ess.values())
    found = [check("chains", chains.converged, rhat, rejects=True, ess=ess, wanted=chains.wanted, limit=RHAT_LIMIT)]
    if chains.converged and not draws.sound:
        found.append(check("pulse_weights", False, draws.effective_size, rejects=True))
    return found


def _optima(best: Optimum, season: Season) -> list[Check]:
    model, values = best.model, best.values
    tiny = {"M": 0.01 / len(model.removals), "beta": 0.06}
    at_zero = [quantity(code_of(model, name, season)) for name in model.free if values[name] < tiny.get(stem(name), 0)]
    if best.state.share[0] < NEARLY_EMPTY:
        at_zero.append(quantity("proportional_escapement"))
    return [
        check("optima", best.agreeing > 1, best.agreeing, starts=len(best.objectives)),
        check("runs_to_zero", not at_zero, len(at_zero), names=at_zero),
    ]


def _mortality(fitted: Fitted, refits: list[Refit]) -> list[Check]:
    if "M" in fitted.model.free:
        lower, upper = quantiles(fitted.draws.state.values["M"], (0.025, 0.975))
        return [check("mortality_known", upper <= M_SPAN * lower, float(upper / lower))]
    tried = [refit for refit in refits if refit.change == "M"]
    if not tried:
        return []
    shares = [float(refit.fit.state.share[0]) for refit in tried]
    matters = any(abs(refit.shift) > 2 and (refit.worse or 0) < CLEARLY_WORSE for refit in tried)
    unbounded = any(refit.fit.unbounded for refit in tried)
    return [
        check(
            "held_mortality", not (matters or unbounded), max(shares) - min(shares), low=min(shares), high=max(shares)
        )
    ]


def _beta(fitted: Fitted) -> list[Check]:
    if not (test := fitted.beta):
        return []
    betas = [f"{test.free.values[name]:.2f}" for name in test.names]
    if test.freed:
        return [check("beta_freed", False, test.p, betas=betas)]
    return [check("held_beta", test.p >= BETA_LEVEL, test.p, betas=betas)]


def _dates(fitted: Fitted, dates: list[Dates]) -> list[Check]:
    season, model, found = fitted.season, fitted.model, []
    for scanned in dates:
        day, best = dated(season.first_day(scanned.step)), dated(season.first_day(scanned.best_step))
        gain, price = max(scanned.best_gain, 0.0), scanned.price
        if scanned.role == "given":
            worse = max(fitted.best.objective - float(scanned.profile.objectives.min()), 0.0)
            found.append(check("pulse_date", worse <= CLEARLY_WORSE, worse, subject=day, best=best))
        elif scanned.role == "further_pulse":
            found.append(check("missed_pulse", gain <= price, gain, rejects=gain > 2 * price, subject=day, price=price))
        elif scanned.role == "further_exit":
            found.append(check("emigration", gain <= price, gain, subject=day, price=price))
    if model.pulses:
        last = max(model.pulses, key=lambda name: model.pulses[name])
        since = len({step for data in model.fleets.values() for step in data.steps if step >= model.pulses[last]})
        sizeable = since > STEPS_TO_SIZE or model.priors[last] is not None
        found.append(check("late_pulse", sizeable, since, subject=dated(season.first_day(model.pulses[last]))))
    return found


def _leaving_out(fitted: Fitted, refits: list[Refit]) -> list[Check]:
    now, found = float(fitted.best.state.share[0]), []
    for refit in refits:
        if refit.change == "last_steps" and fitted.sized:
            shares: dict[str, Any] = {"now": now, "then": float(refit.fit.state.share[0])}
            found.append(check("last_steps", abs(refit.shift) <= LAST_STEPS_SHIFT, abs(refit.shift), **shares))
    alphas = [name for name in fitted.model.free if stem(name) == "alpha"]

    def influence(refit: Refit) -> float:
        moves = [
            (refit.fit.values[name] - fitted.best.values[name]) / fitted.draws.state.values[name].std()
            for name in alphas
        ]
        return float(np.abs([refit.shift, *moves]).max())

    if little := [refit for refit in refits if refit.change == "little_effort"]:
        worst = max(little, key=influence)
        found.append(
            check("little_effort", influence(worst) <= 1.5, influence(worst), subject=worst.about.values["date"])
        )
    return found


def innovations(best: Optimum, fleet: str) -> Array:
    """A fleet's standardised residuals at the best fit, without what each one's predecessor foretells."""
    data = best.model.fleets[fleet]
    residuals = best.model.errors(best.state, fleet).residuals(data, best.state.log_mu[fleet])[0]
    return catch_errors.innovations(data, residuals, best.values[f"rho{fleet}"])


def _residuals(fitted: Fitted) -> list[Check]:
    season, found = fitted.season, []
    for fleet in season.fleets:
        if not (data := fitted.model.fleets.get(season.ending(fleet))):
            continue
        z = innovations(fitted.best, season.ending(fleet))
        name = _whose(season, fleet)
        p, lag_one = statistics.runs_test(z), statistics.correlation(z[:-1], z[1:])[0]
        rho = fitted.best.values[f"rho{season.ending(fleet)}"]
        # The scale is the median's, which one wild value cannot inflate.
        scaled = np.abs(z - np.median(z))
        scaled /= max(1.4826 * np.median(scaled), 0.5)
        day = dated(season.first_day(data.steps[scaled.argmax()]))
        found += [
            check("streaks", p >= STREAKS, p, subject=name),
            check("correlated", lag_one * np.sqrt(len(z)) <= CORRELATED, lag_one, subject=name, rho=rho),
            check("odd_step", scaled.max() <= OUTLIER + 10 / len(z), float(scaled.max()), subject=name, date=day),
        ]
    return found


def _weights(fitted: Fitted) -> list[Check]:
    season = fitted.season
    if not season.weighed:
        return []
    sampled = np.flatnonzero(np.isfinite([fleet.samples for fleet in season.fleets]).any(axis=0))
    last = int(sampled[-1])
    age = int(np.flatnonzero(season.removals)[-1] - last) * season.days
    current = age <= STALE_WEIGHT_DAYS and last >= max(fitted.model.pulses.values(), default=0)
    return [check("recent_weight", current, len(sampled), steps=len(season), date=dated(season.first_day(last)))]


def _prior_conflicts(fitted: Fitted) -> list[Check]:
    found = []
    for name, prior in fitted.model.priors.items():
        if isinstance(prior, Distribution) and not isinstance(prior.spec, spec.Uniform | spec.LogUniform):
            share = prior.share_below(float(np.median(fitted.draws.state.values[name])))
            subject = quantity(code_of(fitted.model, name, fitted.season))
            found.append(check("prior_conflict", 0.01 < share < 0.99, share, subject=subject))
    return found
