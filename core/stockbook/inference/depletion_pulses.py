"""Finds the dates of recruitment pulses, by refitting the model with a pulse at each step."""

import math
from dataclasses import dataclass, replace

import numpy as np

from stockbook.arrays import Array
from stockbook.inference import newton
from stockbook.inference.depletion import Model, stem
from stockbook.inference.depletion_search import Optimum, best_fit, refit

MOST_STEPS = 150  # a longer season is scanned coarsely and then finely, so that the time stays linear
PATIENCE = 1.2
TRIES = 12  # points that are tried at each step, of which the best is the start


@dataclass(frozen=True)
class Profile:
    """The best fit with one pulse at each of `steps`."""

    model: Model
    name: str
    steps: Array
    objectives: Array
    ends: Array  # (steps, free)

    @property
    def best(self) -> Optimum:
        at = int(self.objectives.argmin())
        model = self.model.with_event(self.name, int(self.steps[at]))
        return Optimum(model, self.ends[at : at + 1], self.objectives[at : at + 1])


@dataclass(frozen=True)
class Candidate:
    """A model with some number of searched pulses."""

    fit: Optimum
    found: dict[str, Profile]

    @property
    def score(self) -> float:
        return self.fit.objective + len(self.found) * price(self.fit.model)


@dataclass(frozen=True)
class Search:
    tried: list[Candidate]  # with no searched pulse, one, two and so on
    chosen: Candidate
    further: Profile | None  # of one more pulse than the chosen model has, if that was tried


def price(model: Model) -> float:
    """The fall in the objective that earns a pulse its place, where `model` has the pulse in it: 3/2 ln n.

    That is BIC's 1/2 ln n for its size, and ln n for having taken the best of about n dates. AIC's charge of 2 would
    often be met by chance. Few observations raise the price.
    """
    return 1.5 * math.log(model.observations) * model.inflation


def open_steps(model: Model, name: str) -> Array:
    """The fitted steps at which the pulse could enter, with two before it and one after."""
    fitted = np.unique(np.concatenate([data.steps[data.effort > 0] for data in model.fleets.values()]))[2:-1]
    others = [step for other, step in model.events.items() if other != name]
    return fitted[~np.isin(fitted, others) & (fitted < model.transits.get(name, math.inf))]


def scan(
    fit: Optimum, name: str, rng: np.random.Generator, steps: Array | None = None, tolerance: float = 0.02
) -> Profile | None:
    """The profile of the pulse `name`, which may be a new one. None if no step can take it."""
    steps = open_steps(fit.model, name) if steps is None else steps
    if not len(steps):
        return None
    model = fit.model.with_event(name, int(steps[0]))
    stride = math.ceil(len(steps) / MOST_STEPS)
    ends, objectives = _fit_at(model, name, steps[::stride], fit, rng, tolerance)
    if stride > 1:
        places = np.arange(len(steps))
        close = places[(np.abs(places - stride * objectives.argmin()) < 2 * stride) & (places % stride > 0)]
        more_ends, more = _fit_at(model, name, steps[close], fit, rng, tolerance)
        steps = np.concatenate([steps[::stride], steps[close]])
        ends, objectives = np.concatenate([ends, more_ends]), np.concatenate([objectives, more])
    kept = [at for at in np.argsort(steps) if np.isfinite(objectives[at])]
    return Profile(model, name, steps[kept], objectives[kept], ends[kept]) if kept else None


def _fit_at(
    model: Model, name: str, steps: Array, near: Optimum, rng: np.random.Generator, tolerance: float
) -> tuple[Array, Array]:
    scattered = model.scattered(rng, TRIES)
    tries = near.carried_to(model, scattered)
    for i, other in enumerate(model.free):
        # Where the last fit ran off to a limit the objective is flat, and a search would stay there.
        if stem(other) == "rho" or (stem(other) in ("N0", "P") and model.priors[other] is None):
            tries[:, i] = np.clip(tries[:, i], -3, 2)
        if other in ("N0", name):
            tries[TRIES // 2 :, i] = scattered[TRIES // 2 :, i]
    if name not in near.model.events:
        tries[: TRIES // 2, model.free.index(name)] = np.linspace(-4.5, 0, TRIES // 2)
    values = model.objective(np.tile(tries, (len(steps), 1)), {name: np.repeat(steps, TRIES)})
    starts = tries[values.reshape(len(steps), TRIES).argmin(axis=1)]
    return newton.minimise(lambda x, problems: model.objective(x, {name: steps[problems]}), starts, tolerance)


def scan_for_another(fit: Optimum, rng: np.random.Generator, letter: str = "P") -> Profile | None:
    """Of one more pulse, or with "Q" an exit. None if that would leave under two observations for each unknown."""
    if fit.model.observations < 2 * (fit.model.unknowns + 2):
        return None
    return scan(fit, fit.model.next_name(letter), rng)


def search(model: Model, most: int, rng: np.random.Generator) -> Search:
    """Adds up to `most` pulses one by one, and chooses the model that fits best once each has paid its `price`.

    Several pulses together can pass for correlated errors round a large stock, and then no one of them pays by itself.
    So pulses are added past the first that fails, until the debt is over `PATIENCE` prices.
    """
    tried = [Candidate(best_fit(model, rng), {})]
    further: dict[int, Profile] = {}
    while len(tried) <= most and (profile := scan_for_another(tried[-1].fit, rng)):
        further[len(tried) - 1] = profile
        added = Candidate(profile.best, tried[-1].found | {profile.name: profile})
        if added.score - min(each.score for each in tried) > PATIENCE * price(profile.model):
            break
        tried.append(_redated(added, list(tried[-1].found), rng))
    count = int(np.argmin([each.score for each in tried]))
    for name in list(tried[count].found)[:-1]:  # an early pulse may only have stood in for later ones
        chosen = tried[count]
        kept = {other: profile for other, profile in chosen.found.items() if other != name}
        fewer = Candidate(refit(chosen.fit.model.without_event(name), rng, chosen.fit), kept)
        if fewer.score < chosen.score:
            count -= 1
            tried[count] = _redated(fewer, list(kept), rng)
            further.pop(count)
    if count:
        tried[count] = replace(tried[count], fit=best_fit(tried[count].fit.model, rng, tried[count].fit))
    return Search(tried, tried[count], further.get(count))


def _redated(candidate: Candidate, names: list[str], rng: np.random.Generator) -> Candidate:
    """A change to one pulse may show better dates for the others, `names`."""
    fit, found = refit(candidate.fit.model, rng, candidate.fit), dict(candidate.found)
    events = fit.model.events
    for name in names:
        found[name] = scan(fit, name, rng) or found[name]
        fit = min(fit, found[name].best, key=lambda optimum: optimum.objective)
    if fit.model.events != events:
        for name in [name for name in found if name not in names]:
            found[name] = scan(fit, name, rng) or found[name]
            fit = min(fit, found[name].best, key=lambda optimum: optimum.objective)
    return Candidate(fit, found)
