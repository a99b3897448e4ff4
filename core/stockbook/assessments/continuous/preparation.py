"""From settings and data to a problem that is ready to fit, and the year to advise for."""

from dataclasses import dataclass, replace

import numpy as np

from stockbook.advice.basis import Calendar, FisheryData
from stockbook.advice.estimates import Row
from stockbook.assessments.calendar import read_calendar
from stockbook.assessments.continuous.data import yearly_totals, years_of
from stockbook.assessments.continuous.priors import Assumed, assumed
from stockbook.assessments.continuous.settings import ContinuousSettings
from stockbook.assessments.continuous.yearly import fishery_data, yearly_index
from stockbook.assessments.priors import assumption_row, prior_term
from stockbook.assessments.series import data_rows
from stockbook.errors import SettingError
from stockbook.inference.continuous.grid import Grid
from stockbook.inference.continuous.problem import INSTANT, Normal, Observed, Problem, StatePrior
from stockbook.inputs.files import DataFiles
from stockbook.inputs.priors import LogNormal
from stockbook.records import PER_YEAR, Term, Unit, per

MOST_POINTS = 25_000


@dataclass(frozen=True)
class Prepared:
    problem: Problem
    assumed: Assumed
    units: dict[str, str]  # of each series, by its name
    yearly: FisheryData
    observers: list[Observed]  # the series behind each of its indices
    calendar: Calendar
    interim_catch: float | None  # from the end of the catches to the year of the advice. None if F goes on

    @property
    def unit(self) -> str:
        return self.units["catch"]

    @property
    def last_year(self) -> int:
        """The last whose catch is known whole."""
        return self.yearly.last_year

    @property
    def reported_since(self) -> float:
        return _catch_after(self.problem.catch, self.last_year)

    def unit_of(self, name: str) -> Unit:
        quantity, _, of = name.partition("[")
        if quantity == "q":
            return per(self.units[of[:-1]], self.unit)
        if quantity == "q_effort":
            return Term("per_effort", {"unit": self.units["effort"]})
        plain = quantity.removesuffix("_deterministic").removesuffix("_stochastic")
        return self.unit if plain in ("K", "B", "Bmsy", "MSY") else PER_YEAR if plain in ("r", "F", "Fmsy") else ""

    def data_rows(self) -> list[Row]:
        """By year: the totals of the years that are known whole, and each index's mean."""
        years, rows = years_of(self.problem.series), []
        for one in self.problem.series:
            values = yearly_index(one, years) if one.role == "index" else yearly_totals(one, years)
            rows += data_rows(one.name, one.role, self.units[one.name], years, values)
        return rows

    def prior_rows(self, settings: ContinuousSettings) -> list[Row]:
        rows = [
            assumption_row(name, prior_term(prior), self.unit_of(name), name in self.assumed.defaulted)
            for name, prior in self.assumed.given.items()
        ]
        for one in settings.status_priors:
            prior = prior_term(LogNormal(median=one.median, sdlog=one.sdlog))
            rows.append(assumption_row(f"{one.quantity}[{one.time:g}]", prior, self.unit_of(one.quantity), False))
        return rows


def prepare(settings: ContinuousSettings, files: DataFiles) -> Prepared:
    series, as_spict = settings.data.read(files), settings.conventions == "spict"
    yearly, observers = fishery_data(series, settings.data.catch.unit)
    found = assumed(settings, series, float(yearly.catch.max()))
    a_year = max(round(1 / np.quantile(series[0].end - series[0].start, 0.1, method="lower")), 1)
    problem = Problem(
        series,
        found.priors(),
        found.fixed(),
        (*found.first_state(), *_status_priors(settings, series)),
        steps=settings.fit.steps or (16 if as_spict or a_year in (1, 2, 4) else 24),
        knots=settings.fit.season_knots or min(a_year, 12),
        stochastic=settings.msy == "stochastic",
        as_spict=as_spict,
        stabilise=settings.fit.stabilise,
    )
    calendar, interim_catch = _calendar(settings, problem, yearly, files)
    problem = replace(problem, until=calendar.year + 1)
    _check_grid(problem, a_year)
    for name, option in settings.catch_options.items():
        if (option.catch or 0) > 100 * yearly.catch.max():
            raise SettingError(
                f"catch_options.{name}.catch", f"is out of scale with the catches. Give it in {yearly.unit}."
            )
    units = {name: column.unit for _, _, name, column in settings.data.named()}
    return Prepared(problem, found, units, yearly, observers, calendar, interim_catch)


def _status_priors(settings: ContinuousSettings, series: tuple[Observed, ...]) -> list[StatePrior]:
    first, last = min(one.start[0] for one in series), max(one.end[-1] for one in series)
    for position, prior in enumerate(settings.status_priors):
        if not first <= prior.time <= last:
            raise SettingError(f"status_priors.{position}.time", f"must lie within the data, {first:g} to {last:g}.")
    return [StatePrior(p.quantity, p.time, Normal(np.log(p.median), p.sdlog)) for p in settings.status_priors]


def _calendar(
    settings: ContinuousSettings, problem: Problem, yearly: FisheryData, files: DataFiles
) -> tuple[Calendar, float | None]:
    """Any data after the last whole year of catches make an interim year, in which F goes on by default."""
    advice, catch = settings.advice, problem.catch
    advice.rule.check_without_lengths("advice.rule")
    if advice.interim is None and problem.next_year > yearly.last_year + 1:
        advice = advice.model_copy(update={"interim": "unchanged-F"})
    # The data's own times say how far they reach, and an index's mean time of year does not.
    calendar = read_calendar(advice, replace(yearly, timing=0 * yearly.timing), files)
    calendar = replace(calendar, year=max(calendar.year, problem.next_year))
    if advice.interim in (None, "unchanged-F"):
        return replace(calendar, interim=advice.interim or "none"), None
    if catch.end[-1] > calendar.year - INSTANT:
        problem_text = (
            f"the catches already run to the end of {calendar.year - 1}. Fill that year's gaps, or remove this."
        )
        raise SettingError("advice.interim", problem_text)
    reported = _catch_after(catch, yearly.last_year)
    left = calendar.interim_catch * (calendar.year - yearly.last_year - 1) - reported
    if left < 0 and calendar.interim == "given":
        problem_text = (
            f"is less than the {reported:g} already reported since {yearly.last_year}. Give the whole year's catch."
        )
        raise SettingError("advice.interim", problem_text)
    return calendar, max(left, 0.0)


def _catch_after(catch: Observed, year: int) -> float:
    since = np.maximum(catch.end - np.maximum(catch.start, year + 1), 0)
    return float(since @ (catch.value / (catch.end - catch.start)))


def _check_grid(problem: Problem, a_year: int) -> None:
    grid = Grid.of(problem)
    if grid.points > MOST_POINTS:
        raise SettingError(
            "fit.steps", f"the grid has {grid.points:,} points, and may have {MOST_POINTS:,}. Take fewer steps."
        )
    if problem.knots > min(a_year, problem.steps):
        problem_text = (
            f"cannot be more than the {min(a_year, problem.steps)} catches, or steps, that a year has. Lower it."
        )
        raise SettingError("fit.season_knots", problem_text)
    for one in problem.series:
        if one.role != "index" and not all(len(grid.cover(start, end)[1]) for start, end in zip(one.start, one.end)):
            raise SettingError(
                "fit.steps", f"SPiCT's way needs a step to start in each interval of the {one.role}. Take more."
            )
