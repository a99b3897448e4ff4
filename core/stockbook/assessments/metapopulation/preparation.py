"""From a metapopulation's settings and data to its model, and to the single population that it is compared with."""

from dataclasses import dataclass, replace

import numpy as np

from stockbook.arrays import Array
from stockbook.assessments.calendar import read_calendar
from stockbook.assessments.metapopulation.settings import MetapopulationSettings
from stockbook.assessments.population.data import Fishery
from stockbook.assessments.population.preparation import (
    Prepared,
    PriorSet,
    base_model,
    finish,
    single_population,
)
from stockbook.assessments.population.settings import PopulationSettings
from stockbook.assessments.series import Series
from stockbook.errors import SettingError
from stockbook.inputs import limits
from stockbook.inputs.files import DataFiles

SINGLE = "single"


@dataclass(frozen=True)
class Connected:
    areas: Prepared
    single_settings: PopulationSettings
    single: Prepared

    def production(self, child: str, settings: PopulationSettings) -> tuple[PopulationSettings, Prepared]:
        return (self.single_settings, self.single) if child == SINGLE else (settings, self.areas)


def prepare(settings: MetapopulationSettings, files: DataFiles) -> Connected:
    read, priors, given = settings.data.read(files), PriorSet(settings.format), settings.priors
    if settings.data.catch.columns:
        by_area = {series.area: series for series in read.catches}
        catches = [by_area[name] for name in settings.areas]
        areas = [
            priors.add_area(
                given.r if area.priors.r is None else area.priors.r,
                area.priors.K,
                area.initial_biomass or settings.initial_biomass,
                given.initial_depletion,
                float(by_area[name].values.max()),
                name,
            )
            for name, area in settings.areas.items()
        ]
    else:
        (pooled,) = read.catches
        whole = priors.add_area(
            given.r, given.K, settings.initial_biomass, given.initial_depletion, float(pooled.values.max())
        )
        total = sum(area.share or 0 for area in settings.areas.values())
        areas = [replace(whole, name=name, share=(area.share or 0) / total) for name, area in settings.areas.items()]
        catches = [replace(pooled, values=pooled.values * area.share, area=area.name) for area in areas]
    routes = _routes(settings)
    calendar = read_calendar(settings.advice, read.data(), files)
    model = base_model(settings, replace(read, catches=catches), calendar, priors, tuple(areas))
    model = replace(model, routes=routes, schedule=_schedule(settings, read.years))
    fastest = 1 / max(routes.sum(axis=1).max(), 1e-9)
    rate = settings.exchange.rate
    if max(model.schedule.max(), rate if isinstance(rate, float) else 0) > fastest:
        raise SettingError("exchange", "more than all of an area's fish would leave it in a year. Write 5% as 0.05.")
    if rate is not None:
        priors.add("exchange", rate, "exchange.rate", upper=fastest)
    return Connected(finish(model, settings, read, calendar, priors), *_single(settings, read, files))


def _routes(settings: MetapopulationSettings) -> Array:
    names, given = list(settings.areas), settings.exchange.routes
    if given is None:
        return (1 - np.eye(len(names))) / (len(names) - 1)
    return np.array([[given.get(a, {}).get(b, 0.0) * (a != b) for b in names] for a in names])


def _schedule(settings: MetapopulationSettings, years: Array) -> Array:
    """The rate in every year from the first catch, as far as a projection or a closed loop can meet a change."""
    changes = sorted((int(year), rate) for year, rate in (settings.exchange.schedule or {}).items())
    furthest = years[-1] + limits.YEARS_AHEAD + limits.PROJECTION_YEARS + 1
    end = max([years[-1] + settings.projection.years + 1, *(year for year, _ in changes if year <= furthest)])
    span = np.arange(years[0], end + 1)
    rates = np.zeros(len(span))
    for year, rate in changes:
        rates[span >= year] = rate
    return rates


def _single(settings: MetapopulationSettings, read: Fishery, files: DataFiles) -> tuple[PopulationSettings, Prepared]:
    """The same data as one population. Every index is then taken to see all of it."""
    values = {name: getattr(settings, name) for name in PopulationSettings.model_fields}
    starts = [area.initial_biomass or settings.initial_biomass for area in settings.areas.values()]
    if settings.data.catch.columns:
        if all(isinstance(start, float) for start in starts):
            values["initial_biomass"] = sum(starts)  # type: ignore[arg-type]
        else:
            values["initial_biomass"] = "K" if all(start == "K" for start in starts) else "estimated"
        depletion = settings.priors.initial_depletion if values["initial_biomass"] == "estimated" else None
        # A prior on q is for an area's biomass, which is not the whole's.
        values["priors"] = settings.priors.model_copy(update={"q": None, "initial_depletion": depletion})
        values["index_priors"] = {
            name: own.model_copy(update={"q": None}) for name, own in settings.index_priors.items()
        }
    plain = PopulationSettings(**values)
    total = Series(read.catches[0].name, read.unit, np.sum([series.values for series in read.catches], axis=0))
    fishery = Fishery(read.years, [total], [replace(i, area="") for i in read.indices])
    return plain, single_population(plain, fishery, files)
