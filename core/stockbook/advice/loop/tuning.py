"""The objective, and the search for the multiplier that just meets it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stockbook.advice.loop.measures import risk3, share_error
from stockbook.advice.loop.simulation import Outcome
from stockbook.advice.settings import Policy, ReferenceSettings

MULTIPLIERS = np.round(np.arange(1, 41) * 0.05, 2).tolist()
AS_IT_IS = MULTIPLIERS.index(1.0)
MOST_CONFIRMATIONS = 6


def allowed_risk(unfished: float, replicates: int, policy: Policy) -> float:
    """`long_run_risk`, or, where no fishing cannot be shown to meet that, its own risk 3 plus `added_risk`.

    To be shown, it must lie two standard errors under. Otherwise noise in the unfished risk could close a fishery.
    """
    if unfished + 2 * share_error(unfished, replicates) <= policy.advice.long_run_risk:
        return policy.advice.long_run_risk
    return unfished + policy.advice.added_risk


def meets(outcome: Outcome, unfished: Outcome, policy: Policy) -> bool:
    """At the book's limit, and at the default one if that is lower, so that a stricter limit never allows more."""
    path, limit_B, default = outcome.paths[0], policy.reference_points.limit_B, ReferenceSettings().limit_B
    stricter = np.median(path.level(limit_B) / path.level(default)) > 1
    return all(
        risk3(path, limit) <= allowed_risk(risk3(unfished.paths[0], limit), len(path.catch), policy) + 1e-12
        for limit in ([limit_B, default] if stricter else [limit_B])
    )


@dataclass(frozen=True)
class Tuned:
    multiplier: float
    numbers: int  # the set of random numbers on which it was last tried
    met: bool


def tune(passes: Callable[[float, int], bool], direction: Literal["down", "both", "no"]) -> Tuned:
    """Bisects on one set of random numbers. Then confirms on fresh ones, a step lower after each miss.

    `passes` tries a multiplier on a set of random numbers.
    """
    met = passes(1.0, 0)
    if direction == "no" or (met and direction == "down"):
        return Tuned(1.0, 0, met)
    low, high = (AS_IT_IS, len(MULTIPLIERS)) if met else (0, AS_IT_IS)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if passes(MULTIPLIERS[middle], 0) else (low, middle)
    for numbers in range(1, MOST_CONFIRMATIONS + 1):
        met = passes(MULTIPLIERS[low], numbers)
        if met or low == 0 or numbers == MOST_CONFIRMATIONS:
            break
        low = max(low - numbers, 0)
    return Tuned(MULTIPLIERS[low], numbers, met)
