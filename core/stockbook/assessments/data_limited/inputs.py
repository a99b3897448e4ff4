"""What every data-limited method is given, and what it gives back."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from stockbook.advice.basis import Basis
from stockbook.advice.checks import Check
from stockbook.advice.estimates import Row
from stockbook.advice.rules.settings import Rule
from stockbook.arrays import Array
from stockbook.assessments.data_limited.settings import DataLimitedSettings, LifeHistory
from stockbook.assessments.priors import assumption_row, prior_term
from stockbook.inference.priors import median
from stockbook.inputs.length_samples import Lengths
from stockbook.inputs.lengths import MILLIMETRES
from stockbook.inputs.priors import Distribution, LogNormal
from stockbook.models.life_history import ESTIMATORS
from stockbook.records import Term, Unit

DEFAULT_ESTIMATOR = "hamel-cope-age"
OLDEST_DATA, USUAL_OLDEST_DATA = (2, 5), 3  # in years


def mortality_estimates(life: LifeHistory) -> dict[str, float]:
    """M from every estimator that the life history allows."""
    known = dict(life) | ({"Linf": life.Linf * MILLIMETRES[life.length_unit] / 10} if life.Linf else {})
    usable = {name: e for name, e in ESTIMATORS.items() if all(known[key] for key in e.needs)}
    return {name: float(e.formula(*(known[key] for key in e.needs))) for name, e in usable.items()}


@dataclass(frozen=True)
class Inputs:
    settings: DataLimitedSettings
    years: Array = field(default_factory=lambda: np.zeros(0, int))
    catch: Array = field(default_factory=lambda: np.zeros(0))
    index: Array | None = None
    lengths: Lengths | None = None
    thorough: bool = True  # false where only the headline is wanted
    length_checks: list[Check] = field(default_factory=list)  # that the samples failed
    today: int | None = None  # the year in which the assessment is made; None for a simulated stock
    basis: Basis | None = None  # for the catch advice, where there are catches
    rule: Rule | None = None

    @property
    def life(self) -> Any:
        return self.settings.life_history

    @property
    def unit(self) -> str:
        return self.settings.data.catch.unit if self.settings.data.catch else ""

    @property
    def samples(self) -> Lengths:
        assert self.lengths
        return self.lengths

    @property
    def depletion_offset(self) -> int:
        return (self.settings.depletion_year or int(self.years[-1])) - int(self.years[0])

    @cached_property
    def M_prior(self) -> Any:
        """A number, a distribution, or None if nothing gives M."""
        given = self.life.M or DEFAULT_ESTIMATOR
        if not isinstance(given, str):
            return given
        estimate = mortality_estimates(self.life).get(given)
        return LogNormal(median=estimate, sdlog=ESTIMATORS[given].sdlog) if estimate else None

    @property
    def M(self) -> float:
        return median(self.M_prior)

    @property
    def M_k(self) -> float | None:
        if self.life.M_k or not (self.life.k and self.M_prior):
            return self.life.M_k
        return self.M / self.life.k

    @property
    def last_year(self) -> int:
        """Of any data."""
        return int(max([*self.years[-1:], *(self.lengths.years[-1:] if self.lengths else [])]))

    def too_old(self, last_year: int, year: int | None = None) -> bool:
        """Whether data that end in `last_year` cannot describe the stock in `year`, which by default is today.

        After 1/M years most of the fish that they saw are dead. That is kept within OLDEST_DATA.
        """
        reach = np.clip(round(1 + 1 / self.M), *OLDEST_DATA) if self.M_prior else USUAL_OLDEST_DATA
        return bool((year or self.today or last_year) - last_year > reach)

    def changing(self, **settings: Any) -> "Inputs":
        return replace(self, settings=self.settings.model_copy(update=settings), thorough=False)


@dataclass
class Finding:
    """`headline` is a row of `estimates`: the quantity that the method is run for."""

    estimates: list[Row] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    assumed: list[Row] = field(default_factory=list)
    tables: dict[str, list[Row]] = field(default_factory=dict)
    draws: dict[str, Array] = field(default_factory=dict)
    headline: Row = field(default_factory=dict)
    spreads: list[Array] = field(default_factory=list)  # of a length method: equally likely values, for each year
    narrow: bool = False  # whether its interval is a package's, which takes the life history as known

    def assume(
        self, parameter: str, value: float | Distribution | list[float] | Term, given: bool, unit: Unit = ""
    ) -> None:
        assumed: Term
        if isinstance(value, list):
            assumed = Term("between", {"lower": value[0], "upper": value[1]})
        else:
            assumed = value if isinstance(value, Term) else prior_term(value)
        self.assumed.append(assumption_row(parameter, assumed, unit, default=not given))

    def latest(self, quantity: str) -> Row:
        return next((row for row in reversed(self.estimates) if row["quantity"] == quantity), {})
