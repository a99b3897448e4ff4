"""Reads a data-limited assessment's data, and checks that each method has what it needs."""

from dataclasses import replace

import numpy as np

from stockbook.advice.checks import Check
from stockbook.assessments.data_limited.advising import with_rule
from stockbook.assessments.data_limited.inputs import Inputs
from stockbook.assessments.data_limited.screening import screen
from stockbook.assessments.data_limited.settings import CATCH_METHODS, LENGTH_METHODS, DataLimitedSettings, LifeHistory
from stockbook.assessments.data_limited.suitability import missing
from stockbook.errors import SettingError
from stockbook.inference.priors import Distribution, median
from stockbook.inputs.files import DataFiles
from stockbook.inputs.length_samples import Lengths
from stockbook.inputs.today import current_year
from stockbook.models.life_history import ESTIMATORS

MOST_LIME_YEARS = 100


def prepare(settings: DataLimitedSettings, files: DataFiles) -> Inputs:
    data, life = settings.data, settings.life_history
    years, columns = data.read(files)
    lengths = data.lengths.read(files, life.length_unit, data.first_year, data.last_year) if data.lengths else None
    length_checks: list[Check] = []
    if lengths and data.lengths:
        _check_length_unit(lengths, life)
        conventions = {getattr(settings, name).convention for name in settings.methods if name in LENGTH_METHODS}
        lengths, length_checks = screen(lengths, data.lengths, life, as_read=conventions == {"package"})
    inputs = Inputs(
        settings,
        np.zeros(0, int) if years is None else years,
        columns.get("catch", np.zeros(0)),
        columns.get("index"),
        lengths,
        length_checks=length_checks,
    )
    if isinstance(life.M, str) and inputs.M_prior is None:
        raise SettingError(
            "life_history.M", f"this estimator needs {', '.join(ESTIMATORS[life.M].needs)}. Add what is missing."
        )
    for method in settings.methods:
        if lacking := missing(method, inputs):
            raise SettingError(
                "methods", f"{method} needs {', '.join(lacking)}. Add what is missing, or leave the method out."
            )
    _check_ranges(inputs)
    if set(settings.methods) & set(CATCH_METHODS):
        _check_catch_settings(inputs)
    if "lime" in settings.methods and np.ptp(inputs.samples.years) >= MOST_LIME_YEARS:
        raise SettingError(
            "data.first_year", f"LIME takes at most {MOST_LIME_YEARS} years of lengths. Set a later first year."
        )
    plan = settings.simulation
    if (
        plan.replicates
        and "own" in plan.lives
        and not (life.Linf and life.k and life.L50 and life.L95 and inputs.M_prior)
    ):
        raise SettingError("simulation.lives", "'own' needs Linf, k, M, L50 and L95. Add them, or name other lives.")
    if settings.truth and not data.simulated:
        raise SettingError("truth", "only simulated data have a known truth. Remove it, or set data.simulated.")
    if settings.lead and settings.lead not in settings.methods:
        raise SettingError("lead", f"{settings.lead} is not among the methods. Add it to them, or remove this.")
    inputs = _dated(inputs, files)
    if len(inputs.catch):
        return with_rule(inputs, files)
    if "advice" in settings.model_fields_set:
        raise SettingError("advice", "a catch limit needs catches. Add data.catch, or remove this.")
    return inputs


def _dated(inputs: Inputs, files: DataFiles) -> Inputs:
    """A simulated stock has no today but the year after its data."""
    settings, following = inputs.settings, inputs.last_year + 1
    if settings.as_of and settings.as_of < inputs.last_year:
        raise SettingError("as_of", f"the data run to {inputs.last_year}. Set data.last_year too, or a later year.")
    today = settings.as_of or (following if settings.simulated else max(current_year(files), following))
    files.taken.append(f"as of {today}".encode())  # so that a cached result does not outlive its year
    return replace(inputs, today=today)


def _check_length_unit(lengths: Lengths, life: LifeHistory) -> None:
    typical = np.average(lengths.midpoints, weights=lengths.counts.sum(axis=0))
    if life.Linf and not 0.15 < typical / life.Linf < 1.5:
        problem = f"the mean length is {typical:.3g} {life.length_unit}, and Linf is {life.Linf:g}."
        raise SettingError("data.lengths.unit", f"{problem} Check this unit and life_history.length_unit.")


def _check_ranges(inputs: Inputs) -> None:
    settings = inputs.settings
    limits = {
        "depletion": (settings.depletion, 0, 1),
        "life_history.M": (inputs.M_prior, 0.005, 20),
        "sss.steepness": (settings.sss.steepness, 0.2, 1),
        "dcac.Bmsy_K": (settings.dcac.Bmsy_K, 0, 1),
        "dbsra.Bmsy_K": (settings.dbsra.Bmsy_K, 0, 1),
    }
    for key, (prior, low, high) in limits.items():
        if prior is not None and not (isinstance(prior, float) or Distribution(prior).mass > 1e-9):
            raise SettingError(key, "the prior has no weight between its limits. Widen them.")
        if prior is not None and not low < median(prior) <= high:
            raise SettingError(key, f"must lie between {low:g} and {high:g}. Write a share as 0.4, not 40.")
    steepness = settings.sss.steepness
    if (
        not isinstance(steepness, float)
        and not 0.2 <= Distribution(steepness).lower < Distribution(steepness).upper <= 1
    ):
        raise SettingError("sss.steepness", "must stay between 0.2 and 1. Give it those limits, or narrower ones.")


def _check_catch_settings(inputs: Inputs) -> None:
    settings, years = inputs.settings, inputs.years
    if len(years) < 3:
        raise SettingError("data.catch", "the catch-based methods need at least three years. Add more.")
    if not 0 < inputs.depletion_offset <= len(years):
        raise SettingError("depletion_year", f"must be from {years[1]} to {years[-1] + 1}.")
    for method in ("catch_msy", "cmsy"):
        options = getattr(settings, method)
        if options.intermediate and not years[0] < options.intermediate.year < years[-1]:
            raise SettingError(f"{method}.intermediate.year", f"must be between {years[0]} and {years[-1]}.")
        if options.K and not inputs.catch.max() / 2 < options.K[1] >= options.K[0] < 1000 * inputs.catch.max():
            raise SettingError(
                f"{method}.K",
                f"is out of scale with the largest catch, {inputs.catch.max():g}. Give it in {inputs.unit}.",
            )
    if settings.cmsy.end == "lbb" and "cmsy" in settings.methods:
        if "lbb" not in settings.methods:
            raise SettingError("cmsy.end", "lbb is not among the methods. Add it.")
        if abs(inputs.samples.years[-1] - years[-1]) > 2:
            raise SettingError(
                "cmsy.end", "the last lengths are over two years from the last catch. Give limits instead."
            )
    if settings.sss.form == "mcmc" and isinstance(settings.depletion, float):
        raise SettingError("depletion", "SSS by MCMC treats depletion as an observation with an error. Give a prior.")
    if (ages := settings.sss.schedules) and not (
        len(ages.spawning) == len(ages.weight) == len(ages.selectivity)
        and any(ages.spawning[1:])
        and any(ages.selectivity)
    ):
        raise SettingError(
            "sss.schedules", "needs three lists of one length, with some spawning after age 0 and some selectivity."
        )
