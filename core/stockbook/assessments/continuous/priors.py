"""From the priors in a parameter file, and the defaults, to those of a fit."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stockbook.assessments.continuous.settings import ContinuousSettings
from stockbook.errors import SettingError, suggest
from stockbook.inference.continuous.problem import Normal, Observed, StatePrior
from stockbook.inputs import priors as spec
from stockbook.inputs.priors import LogNormal
from stockbook.rounding import number

# Medians and sdlogs. K is a multiple of the largest yearly catch, and an observation's sd includes its usual factor.
DEFAULTS: dict[str, dict[str, tuple[float, float]]] = {
    "stockbook": {
        "r": (0.25, 0.9),
        "K": (10, 1.2),
        "m": (2, 0.4),
        "initial_depletion": (0.5, 0.9),
        "process_sd": (0.15, 0.6),
        "F_sd": (0.3, 1),
        "catch_sd": (0.1, 0.7),
        "effort_sd": (0.2, 0.7),
        "sigma": (0.2, 0.7),
        "outlier_width": (4, 1),
    },
    "spict": {"m": (2, 2), "index_ratio": (1, 2), "catch_ratio": (1, 2)},
}
# A first biomass that is given as a number is held to this sd of its logarithm.
HELD = 0.001
# Beyond these, a value is more likely to be a percentage, a logarithm or in another unit.
PLAUSIBLE = {"r": (0.002, 15), "m": (0.05, 20), "initial_depletion": (0.001, 4)}
PLAUSIBLE |= dict.fromkeys(["process_sd", "F_sd"], (0.0001, 4))


@dataclass
class Assumed:
    """Each parameter's prior or fixed value, by the name that the fit has for it."""

    given: dict[str, float | spec.LogNormal | spec.Normal] = field(default_factory=dict)
    keys: dict[str, str] = field(default_factory=dict)  # the key that sets each, even if it has no prior
    defaulted: set[str] = field(default_factory=set)

    def priors(self) -> dict[str, Normal]:
        return {
            name: Normal(math.log(prior.median), prior.sdlog)
            if isinstance(prior, LogNormal)
            else Normal(prior.mean, prior.sd)
            for name, prior in self.given.items()
            if not isinstance(prior, float) and name != "initial_depletion"
        }

    def fixed(self) -> dict[str, float]:
        return {name: v for name, v in self.given.items() if isinstance(v, float) and name != "initial_depletion"}

    def first_state(self) -> list[StatePrior]:
        prior: Any = self.given.get("initial_depletion")
        if prior is None:
            return []
        median, sdlog = (prior, HELD) if isinstance(prior, float) else (prior.median, prior.sdlog)
        return [StatePrior("B_K", None, Normal(math.log(median), sdlog))]


def assumed(settings: ContinuousSettings, series: tuple[Observed, ...], largest: float) -> Assumed:
    """`largest` is the largest yearly catch."""
    found, defaults, names = (
        Assumed(),
        DEFAULTS[settings.conventions],
        [one.name for one in series if one.role == "index"],
    )
    for name in settings.index_priors:
        if name not in names:
            raise SettingError("index_priors", f"there is no index '{name}'. {suggest(name, names)}")

    def add(name: str, quantity: str, scale: float = 1.0, index: str = "") -> None:
        own = getattr(settings.index_priors.get(index), quantity, None)
        prior = getattr(settings.priors, quantity) if own is None else own
        found.keys[name] = (
            f"index_priors.{index}.{quantity}" if own or (index and prior is None) else f"priors.{quantity}"
        )
        if prior is None and quantity in defaults:
            prior = LogNormal(median=float(scale * defaults[quantity][0]), sdlog=float(defaults[quantity][1]))
            found.defaulted.add(name)
        if prior not in (None, "none"):
            found.given[name] = prior

    add("K", "K", largest)
    add("MSY_deterministic", "MSY")
    for name in ("r", "m", "Bmsy_K", "initial_depletion", "process_sd", "F_sd", "index_ratio", "catch_ratio"):
        add(name, name)
    if settings.shape != "pella-tomlinson":
        found.given["m"] = 2.0 if settings.shape == "schaefer" else 1.0
        found.defaulted.discard("m")
    for one in series:
        usual = 1 / math.exp(np.log(one.sd_factor[one.value > 0]).mean())
        if one.role == "index":
            add(one.sd_name, "sigma", usual, one.name)
            add(one.q_name, "q", index=one.name)
        else:
            add(one.sd_name, one.sd_name, usual)
    for name in ["q_effort"] * (series[-1].role == "effort") + ["narrow_share", "outlier_width"] * any(
        one.robust for one in series
    ):
        add(name, name)
    _check_scale(found, settings.data.catch.unit, largest)
    return found


def _check_scale(found: Assumed, unit: str, largest: float) -> None:
    masses = {"K": (largest / 20, 2000 * largest), "MSY_deterministic": (largest / 100, 100 * largest)}
    for name, (low, high) in (PLAUSIBLE | masses).items():
        prior: Any = found.given.get(name)
        if prior is None or low <= getattr(prior, "median", prior) <= high:
            continue
        if name in masses:
            problem = f"is out of scale with the largest yearly catch, {number(largest)}. Give it in {unit}."
        else:
            problem = (
                f"must be typically from {low:g} to {high:g}. Give the value itself, not its logarithm or a percentage."
            )
        raise SettingError(found.keys[name], problem)
    peak = found.given.get("Bmsy_K")
    if isinstance(peak, spec.Normal) and not 0 < peak.mean < 1:
        raise SettingError("priors.Bmsy_K", "must have a mean between 0 and 1.")
