"""What each method needs, and the checks on whether it suits the stock."""

import numpy as np

from stockbook.advice.checks import Check, check
from stockbook.advice.slips import slip_checks
from stockbook.assessments.data_limited.inputs import Inputs
from stockbook.assessments.data_limited.lime import GROWTH_PER_STEP, steps_in_year
from stockbook.assessments.data_limited.screening import length_below
from stockbook.assessments.data_limited.settings import CATCH_METHODS, LENGTH_METHODS
from stockbook.inference.priors import median

LONG_LIVED_M = 0.2
SHORT_LIVED_M = 1.0
FEWEST_CATCH_YEARS = 10
FEWEST_VIABLE = 100
THIN_SAMPLE = 100


def missing(method: str, inputs: Inputs) -> list[str]:
    """The keys that the parameter file must add before the method can run."""
    settings, life = inputs.settings, inputs.life
    has = {f"life_history.{key}": bool(value) for key, value in life} | {"life_history.M": inputs.M_prior is not None}
    has |= {"data.catch": len(inputs.catch) > 0, "data.lengths": inputs.lengths is not None}
    growth, maturity = ["Linf", "k"], ["L50", "L95"]
    by_age = bool(life.age_at_maturity and life.age_at_95)
    needed = {
        "catch_msy": ["resilience"] * (not settings.catch_msy.r),
        "cmsy": ["resilience"] * (not settings.cmsy.r),
        "dcac": ["M"],
        "dbsra": ["M", "age_at_maturity"],
        "sss": ["M"]
        + (
            []
            if settings.sss.schedules
            else growth + maturity * (not by_age) + ["max_age"] * (not settings.sss.plus_age)
        ),
        "lbspr": ["Linf", *maturity] + ([] if life.M_k else ["M", "k"]),
        "lime": ["M", *growth, *maturity],
        "lbb": [],
        "lbra": [*growth, "max_age", "L50"],
    }[method]
    keys = ["data.catch" if method in CATCH_METHODS else "data.lengths", *(f"life_history.{key}" for key in needed)]
    return [key for key in keys if not has[key]]


def suitability(method: str, inputs: Inputs) -> list[Check]:
    """The checks that need no fit."""
    found = []
    if method in CATCH_METHODS:
        count = len(inputs.catch)
        found += [check("catch_only", False), *slip_checks(inputs.years, inputs.catch, inputs.unit)]
        found.append(
            check("catch_years", count >= FEWEST_CATCH_YEARS, count, rejects=count < 5, needed=FEWEST_CATCH_YEARS)
        )
        recent = np.convolve(inputs.catch, np.ones(3), "valid")
        if method in ("catch_msy", "cmsy"):
            found.append(check("catch_peaked", recent.argmax() < len(recent) - 1, float(recent[-1] / recent.max())))
        if method in ("dcac", "dbsra"):
            found.append(_mortality_check("long_lived", inputs.M, LONG_LIVED_M))
            found.append(
                check("not_depleted", median(inputs.settings.depletion) >= 0.2, median(inputs.settings.depletion))
            )
    else:
        found += _sample_checks(method, inputs)
    if method == "lime" and (growth := inputs.life.k / steps_in_year(inputs)) > 2 * GROWTH_PER_STEP:
        found.append(check("lime_steps", False, growth, limit=2 * GROWTH_PER_STEP))
    if inputs.M_prior is not None and method in ("sss", *LENGTH_METHODS):
        limit = SHORT_LIVED_M * (1.5 if method == "lime" and steps_in_year(inputs) > 1 else 1)
        found.append(_mortality_check("not_short_lived", inputs.M, limit))
    return found


def _sample_checks(method: str, inputs: Inputs) -> list[Check]:
    lengths, life = inputs.samples, inputs.life
    sizes, total = lengths.sizes, lengths.as_measured.sum(axis=0)
    thin = list(lengths.years[sizes < THIN_SAMPLE])
    found = [check("length_only", False), *inputs.length_checks]
    found.append(check("sample_size", not thin, sizes.min(), years=thin, needed=THIN_SAMPLE))
    if lengths.empty_years:
        found.append(check("empty_years", False, years=lengths.empty_years))
    if method in ("lbb", "lbra") and lengths.spans:
        found.append(check("even_bins", False, lengths.spans[0][0], rejects=True, unit=life.length_unit))
    if life.Linf and method != "lbb":
        share = float(total[lengths.midpoints > life.Linf].sum() / total.sum())
        found.append(check("above_Linf", share <= 0.02, share, rejects=share > 0.25))
    if life.Linf and not lengths.plus_group and (reach := length_below(lengths, total, 0.995) / life.Linf) < 0.6:
        found.append(check("reaches_Linf", False, reach, rejects=reach < 0.45))
    if method == "lime":
        found.append(check("length_years", len(sizes) >= 3, len(sizes)))
    return found


def _mortality_check(name: str, M: float, limit: float) -> Check:
    """Caution above the limit, and rejection above twice it."""
    return check(name, limit >= M, M, rejects=2 * limit < M, limit=limit)


def viable(count: int, tried: int) -> Check:
    enough = min(FEWEST_VIABLE, tried)
    return check("viable", count >= enough, 1 - count / tried, rejects=count < min(10, tried), count=count, tried=tried)
