"""Checks an equilibrium assessment's data and segments, and lists the models to compare."""

from dataclasses import dataclass

import numpy as np

from stockbook.assessments.equilibrium.settings import DYNAMIC, EquilibriumSettings
from stockbook.assessments.population.data import Fishery
from stockbook.assessments.population.preparation import Prepared, single_population
from stockbook.assessments.population.settings import PopulationSettings
from stockbook.assessments.series import Series
from stockbook.errors import SettingError, suggest
from stockbook.inputs.files import DataFiles
from stockbook.models.equilibrium import EffortSeries, Form
from stockbook.records import per

FEWEST_YEARS = 6
SHORTEST_SEGMENT = 4
MOST_YEARS_SEARCHED = 200


@dataclass(frozen=True)
class Equilibrium:
    series: EffortSeries
    fishery: Fishery
    forms: dict[str, Form]
    dynamic: Prepared | None

    def production(
        self, child: str, settings: EquilibriumSettings
    ) -> tuple[PopulationSettings | None, Prepared | None]:
        return settings.dynamic, self.dynamic


def prepare(settings: EquilibriumSettings, files: DataFiles) -> Equilibrium:
    data = settings.data
    years, columns = data.read(files)
    rate = columns["catch"] / columns["effort"]
    cpue = columns.get("cpue", rate)
    if len(years) < FEWEST_YEARS or np.ptp(columns["effort"]) == 0:
        raise SettingError("data", f"needs at least {FEWEST_YEARS} years, with effort that varies. Add years.")
    if not (cpue > 0).all():
        raise SettingError(
            "data", f"there is no catch rate above zero in {years[~(cpue > 0)][0]}. Give one, or leave that year out."
        )
    if not 0.8 < (ratio := float(np.median(rate / cpue))) < 1.25:
        raise SettingError(
            "data.cpue",
            f"catch over effort is {ratio:.3g} times this column. Put them in matching units, or leave cpue out.",
        )
    if data.covariate and np.ptp(columns["covariate"]) == 0:
        raise SettingError("data.covariate", "is the same in every year. Check the column.")
    unit = data.cpue.unit if data.cpue else per(data.catch.unit, data.effort.unit)
    given = data.covariate
    covariate = Series(given.name or given.column, given.unit, columns["covariate"]) if given else None
    fishery = Fishery(
        years, [Series(data.catch.title, data.catch.unit, columns["catch"])], [Series("CPUE", unit, cpue)], covariate
    )
    forms = _forms(settings, years.tolist())
    if settings.use and settings.use not in forms:
        raise SettingError("use", f"there is no model '{settings.use}'. {suggest(settings.use, forms)}")
    try:
        dynamic = single_population(settings.dynamic, fishery, files) if settings.dynamic else None
    except SettingError as error:
        raise SettingError(f"{DYNAMIC}.{error.key}", error.problem) from None
    series = EffortSeries(years, columns["effort"], cpue, rate, columns.get("covariate", np.zeros(len(years))))
    return Equilibrium(series, fishery, forms, dynamic)


def _forms(settings: EquilibriumSettings, years: list[int]) -> dict[str, Form]:
    breaks, search, varying = tuple(sorted(settings.breaks)), settings.search, bool(settings.data.covariate)
    if np.diff([years[0], *breaks, years[-1] + 1]).min() < SHORTEST_SEGMENT:
        raise SettingError(
            "breaks",
            f"every segment from {years[0]} to {years[-1]} needs {SHORTEST_SEGMENT} years. Move or remove a break.",
        )
    count = min(len(breaks), 5) if search.breaks is None else search.breaks
    possible = varying and (count + 1) * search.shortest < len(years) <= MOST_YEARS_SEARCHED
    if search.breaks and not possible:
        problem = f"needs a covariate, over {(count + 1) * search.shortest} years and at most {MOST_YEARS_SEARCHED}."
        raise SettingError("search.breaks", f"{problem} Search for fewer, or set it to 0.")
    curves = ("schaefer", "fox")
    forms = {curve: Form(curve) for curve in curves}
    forms |= {f"{curve}-covariate": Form(curve, "covariate") for curve in curves if varying}
    forms |= {f"{curve}-segmented": Form(curve, "covariate", breaks) for curve in curves if varying and breaks}
    forms |= {"schaefer-steps": Form("schaefer", "steps", breaks)} if breaks else {}
    if count and possible:
        forms |= {
            f"{curve}-searched": Form(curve, "covariate", search=count, shortest=search.shortest) for curve in curves
        }
    return forms
