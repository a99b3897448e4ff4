"""From settings and a season to the model that is fitted."""

from dataclasses import dataclass

import numpy as np

from stockbook.arrays import Array
from stockbook.assessments.depletion.reading import read_season
from stockbook.assessments.depletion.season import TONNES, Fleet, Season
from stockbook.assessments.depletion.settings import DepletionSettings
from stockbook.errors import SettingError, suggest
from stockbook.inference.depletion import Assumption, Model
from stockbook.inference.priors import Distribution, median
from stockbook.inputs import limits
from stockbook.inputs import priors as spec
from stockbook.inputs.files import DataFiles
from stockbook.models import catch_errors
from stockbook.models.catch_errors import Catches

DAYS_IN = {"day": 1.0, "week": 7.0, "year": 365.25}
DEFAULTS: dict[str, float | spec.Distribution | None] = {
    "k": None,
    "alpha": spec.LogNormal(median=1, sdlog=0.3),
    "beta": 1.0,
    "psi": None,
    "rho": spec.Uniform(lower=0, upper=0.95),
}
FEWEST_STEPS = 4  # for a fleet's catch rate to be fitted
MOST_DEATHS = 8.0  # M times the season's length, beyond which M must be for a longer time than was stated


@dataclass(frozen=True)
class Prepared:
    season: Season
    model: Model
    true_biomass: Array | None


def prepare(settings: DepletionSettings, files: DataFiles) -> Prepared:
    season, truth = read_season(files, settings.data, settings.truth.biomass if settings.truth else None)
    _check_fleets(settings, season)
    _check_dates(settings, season)
    _check_units(settings, season)
    return Prepared(season, model_of(settings, season), truth)


def given_prior(settings: DepletionSettings, fleet: Fleet, name: str) -> float | spec.Distribution | None:
    own = getattr(settings.of_fleet(fleet.name).priors, name)
    return getattr(settings.priors, name) if own is None else own


def model_of(settings: DepletionSettings, season: Season) -> Model:
    """With the pulses and exits that were given, as far as they fall within `season`."""
    given = settings.priors
    priors = {"M": _assumed(given.M, "priors.M", season.days / DAYS_IN[given.M_per])}
    if given.B0 is None:
        priors["N0"] = _assumed(given.N0, "priors.N0")
    else:
        first = np.average([season.weights(fleet)[0] for fleet in season.fleets], weights=season.catch_shares)
        priors["N0"] = _assumed(given.B0, "priors.B0", 1 / first)
    events, transits, fleets = {}, {}, {}
    for letter, key, listed in (("P", "pulses.given", settings.pulses.given), ("Q", "exits", settings.exits)):
        within = [(i, event) for i, event in enumerate(listed) if season.step_of(event.date) < len(season)]
        for number, (i, event) in enumerate(within, start=1):
            name, leaves = f"{letter}[{number}]", getattr(event, "leaves", None)
            priors[name], events[name] = _assumed(event.size, f"{key}.{i}.size"), season.step_of(event.date)
            if leaves and season.step_of(leaves) < len(season):
                transits[name] = season.step_of(leaves)
    for fleet in season.fleets:
        if data := fitted_steps(settings, season, fleet):
            fleets[season.ending(fleet)] = data
            for name, default in DEFAULTS.items():
                if name != "psi" or data.likelihood not in catch_errors.WITHOUT_PSI:
                    prior, upper = given_prior(settings, fleet, name), 0.99 if name == "rho" else np.inf
                    assumed = _assumed(default if prior is None else prior, f"priors.{name}", upper=upper)
                    priors[name + season.ending(fleet)] = assumed
    return Model(season.removals, fleets, priors, events, transits)


def fitted_steps(settings: DepletionSettings, season: Season, fleet: Fleet) -> Catches | None:
    """None if the fleet counts only as removals.

    With `variance: by-effort`, half of a usual step's variance is common to the fleet, as from weather, and half falls
    with effort, as a mean over vessels does: spread = (1 + median effort / effort) / 2.
    """
    own = settings.of_fleet(fleet.name)
    likelihood = own.likelihood or settings.fit.likelihood
    catch = season.numbers(fleet, fleet.with_effort)
    steps = np.flatnonzero((fleet.effort > 0) & ((catch > 0) | (likelihood in catch_errors.TAKES_ZERO)))
    if not own.fitted or np.count_nonzero(catch) < FEWEST_STEPS:
        return None
    effort, spread = fleet.effort[steps], np.ones(len(steps))
    if settings.fit.variance == "by-effort" and likelihood in (*catch_errors.LOGGED, "gamma"):
        spread = (1 + np.median(effort) / effort) / 2
    return Catches(likelihood, steps, catch[steps], effort, spread, len(steps))


def _assumed(
    prior: float | spec.Distribution | None, key: str, factor: float = 1.0, upper: float = np.inf
) -> Assumption:
    if prior is None:
        return None
    if isinstance(prior, float):
        if prior > upper:
            raise SettingError(key, f"must be at most {upper:g}.")
        return float(prior * factor)
    distribution = Distribution(spec.scaled(prior, float(factor)), upper=upper)
    if not distribution.mass > 1e-9:
        raise SettingError(key, "this prior has no weight within its limits, or those of the parameter. Widen it.")
    return distribution


def _check_fleets(settings: DepletionSettings, season: Season) -> None:
    names = [fleet.name for fleet in season.fleets]
    for name, own in settings.fleets.items():
        if name not in names:
            raise SettingError("fleets", f"the data have no fleet '{name}'. {suggest(name, names)}")
        if own.planned_effort and not season.fleets[names.index(name)].effort.any():
            raise SettingError("fleets", f"'{name}' has no effort so far, so its planned_effort cannot be used.")
    if settings.advice.planned_effort is not None and len(names) > 1:
        raise SettingError("advice.planned_effort", "there are several fleets. Give each its own under 'fleets:'.")
    for fleet in season.fleets:
        likelihood = settings.of_fleet(fleet.name).likelihood or settings.fit.likelihood
        if likelihood in catch_errors.COUNTS and (season.numbers_unit != 1 or season.unit_of_numbers == TONNES):
            problem = f"{likelihood} is for counts of single animals. Choose lognormal or gamma."
            raise SettingError("fit.likelihood", problem)
    if not any(fleet.with_effort.any() and settings.of_fleet(fleet.name).fitted for fleet in season.fleets):
        raise SettingError("data.effort", "no fitted fleet has a catch with effort above zero. Check the columns.")


def _check_dates(settings: DepletionSettings, season: Season) -> None:
    for key, listed in (("pulses.given", settings.pulses.given), ("exits", settings.exits)):
        steps = [season.step_of(event.date) for event in listed]
        for i, (event, step) in enumerate(zip(listed, steps)):
            if not 0 < step < len(season):
                span = f"{season.first_day(1)} to {season.end}"
                raise SettingError(f"{key}.{i}.date", f"must lie within the data, from {span}. Correct or remove it.")
            if step in steps[:i]:
                raise SettingError(f"{key}.{i}.date", "falls in the same step as an earlier one. Keep one of the two.")
            leaves = getattr(event, "leaves", None)
            if leaves and not step < season.step_of(leaves) < len(season):
                raise SettingError(f"{key}.{i}.leaves", f"must lie after the pulse's own step, and by {season.end}.")
    paper, year = settings.published, season.start.year
    if paper and not (paper.first_year or year) <= year <= (paper.last_year or year):
        raise SettingError("published", f"these values are not of the season that began in {year}. Remove them.")
    advice = settings.advice
    for key, day in (("season_end", advice.season_end), ("spawning", advice.spawning)):
        if day and not 0 <= season.step_of(day) * season.days <= limits.SEASON_DAYS:
            problem = f"{day} is not in the season that starts on {season.start}. Write this season's date."
            raise SettingError(f"advice.{key}", problem)


def _check_units(settings: DepletionSettings, season: Season) -> None:
    priors, threshold = settings.priors, settings.advice.threshold
    daily = median(priors.M) / DAYS_IN[priors.M_per]
    if not isinstance(priors.M, spec.Uniform) and daily * max(len(season) * season.days, 60) > MOST_DEATHS:
        problem = f"at this M for a {priors.M_per}, hardly an animal would outlive the season. Check M and M_per."
        raise SettingError("priors.M", problem)
    for key, value in (("priors.B0", priors.B0), ("advice.threshold.tonnes", threshold and threshold.tonnes)):
        if value and season.unit != TONNES:
            raise SettingError(key, "the catches are counts, so a mass needs data.mean_weight. Add it.")
    sizes = {f"pulses.given.{i}.size": pulse.size for i, pulse in enumerate(settings.pulses.given)}
    sizes |= {f"exits.{i}.size": event.size for i, event in enumerate(settings.exits)}
    counted = {"priors.N0": priors.N0, "advice.threshold.animals": threshold and threshold.animals} | sizes
    for key, value in counted.items():
        if value and season.unit_of_numbers == TONNES:
            raise SettingError(key, "the catches are a mass, so a number of animals needs data.mean_weight. Add it.")
    if (growth := settings.advice.growth) is not None:
        usual = growth if isinstance(growth, float) else float(Distribution(growth, -np.inf).quantile(0.5))
        if abs(usual) > 0.05:
            raise SettingError("advice.growth", "is over 5% a day. For 0.5% a day write 0.005.")
