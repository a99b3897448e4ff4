"""Best fits under other assumptions, and at other dates, which show what the answer rests on."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stockbook.assessments.depletion.fitting import Fitted
from stockbook.assessments.depletion.season import dated
from stockbook.errors import NoSupportError
from stockbook.inference.depletion import Model, stem
from stockbook.inference.depletion_pulses import Profile, price, scan, scan_for_another
from stockbook.inference.depletion_search import Optimum, refit
from stockbook.records import Term

M_FACTORS = (0.5, 1.5)
BETAS = (0.5, 0.75, 1.0, 1.25)
LITTLE_EFFORT = 1 / 3  # of the fleet's median
MOST_LEFT_OUT = 8
LAST_DAYS = 7
STEPS_TO_SIZE = 3  # fitted steps from a pulse on, without which it cannot be sized

Change = Literal["none", "M", "beta", "last_steps", "little_effort"]


@dataclass(frozen=True)
class Refit:
    change: Change
    about: Term
    fit: Optimum
    worse: float | None  # the rise in the negative log likelihood, if the data are the same
    shift: float  # of proportional escapement, in posterior standard deviations


@dataclass(frozen=True)
class Dates:
    """What a pulse or an exit gains at each date, over the model without it."""

    role: Literal["given", "found", "further_pulse", "further_exit"]
    profile: Profile
    without: float  # the objective
    step: int  # the one in use, or else the best

    @property
    def price(self) -> float:
        return price(self.profile.model)

    @property
    def best_step(self) -> int:
        return int(self.profile.steps[self.profile.objectives.argmin()])

    @property
    def best_gain(self) -> float:
        return self.without - float(self.profile.objectives.min())


def refits(fitted: Fitted, rng: np.random.Generator) -> list[Refit]:
    best, model, season = fitted.best, fitted.model, fitted.season
    spread = max(float(fitted.draws.state.share.std()), 0.005)

    def tried(change: Change, about: Term, other: Model) -> Refit:
        fit = refit(other, rng, best)
        worse = fit.nll - best.nll if other.observations == model.observations else None
        return Refit(change, about, fit, worse, float(fit.state.share[0] - best.state.share[0]) / spread)

    variants: list[tuple[Change, Term, Model]] = []
    if M := float(np.median(fitted.draws.state.values["M"])):
        variants += [("M", Term("refit_M", {"factor": f}), model.assuming({"M": f * M})) for f in M_FACTORS]
    betas = [name for name in model.priors if stem(name) == "beta"]
    for beta in BETAS:
        if any(model.priors[name] != beta for name in betas):
            variants.append(("beta", Term("refit_beta", {"beta": beta}), model.assuming(dict.fromkeys(betas, beta))))
    first = max(len(season) - max(LAST_DAYS // season.days, 2), max(model.events.values(), default=0) + STEPS_TO_SIZE)
    about = Term("refit_last_steps", {"date": dated(season.first_day(first))})
    shorter: list[tuple[Change, Term, Model]] = [
        ("last_steps", about, model.without_steps(np.arange(first, len(season))))
    ]
    for step in _little_effort(model):
        about = Term("refit_little_effort", {"date": dated(season.first_day(step))})
        shorter.append(("little_effort", about, model.without_steps(np.array([step]))))
    variants += [variant for variant in shorter if model.unknowns + 1 < variant[2].observations < model.observations]
    found = [Refit("none", Term("refit_none"), best, 0.0, 0.0)]
    for variant in variants:
        with suppress(NoSupportError):  # with the stock's size held, another M may not bear the catches
            found.append(tried(*variant))
    return found


def _little_effort(model: Model) -> list[int]:
    """The steps of least effort, as a part of their fleet's median."""
    parts = [
        (part, int(step))
        for data in model.fleets.values()
        for part, step in zip(data.effort / np.median(data.effort), data.steps)
        if part < LITTLE_EFFORT
    ]
    return sorted({step for _, step in sorted(parts)[:MOST_LEFT_OUT]})


def scan_dates(fitted: Fitted, rng: np.random.Generator) -> list[Dates]:
    """For each pulse in the model, in order of date, and then for one more pulse and one more exit."""
    best, model, found = fitted.best, fitted.model, []
    for name, step in sorted(model.pulses.items(), key=lambda pulse: pulse[1]):
        searched = name in fitted.search.chosen.found
        profile = fitted.search.chosen.found[name] if searched else scan(best, name, rng)
        if profile:
            try:
                without = refit(model.without_event(name), rng, best).objective
            except NoSupportError:  # a held stock could not have borne the catches without it
                without = float(profile.objectives.max())
            found.append(Dates("found" if searched else "given", profile, without, step))
    if pulse := fitted.search.further or scan_for_another(best, rng):
        found.append(Dates("further_pulse", pulse, best.objective, pulse.best.model.events[pulse.name]))
    if leaving := scan_for_another(best, rng, "Q"):
        found.append(Dates("further_exit", leaving, best.objective, leaving.best.model.events[leaving.name]))
    return found
