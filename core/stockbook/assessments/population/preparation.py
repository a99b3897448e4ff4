"""From settings and data to a model that is ready to fit, with priors that can bear the data."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stockbook.advice.basis import Calendar
from stockbook.advice.stock import recent_shares
from stockbook.assessments.calendar import read_calendar
from stockbook.assessments.population.data import Fishery
from stockbook.assessments.population.settings import (
    DynamicsSettings,
    InitialBiomass,
    PopulationSettings,
    ProcessError,
)
from stockbook.errors import SettingError
from stockbook.inference.priors import Distribution, Parameters, median
from stockbook.inference.production import Area, Process, ProductionModel, StatusPrior, survives
from stockbook.inputs import priors as spec
from stockbook.inputs.files import DataFiles
from stockbook.models.indices import Observations
from stockbook.rounding import number

_FIRST_DEFAULTS: dict[str, Any] = {
    "r": spec.LogNormal(median=0.3, sdlog=1),
    "K": spec.LogNormal(median=8, sdlog=1),  # times the largest catch
    "q": spec.LogUniform(lower=1e-30, upper=1e30),
    "sigma": spec.LogUniform(lower=0.02, upper=2),
    "m": spec.LogNormal(median=1.5, sdlog=0.5),
    "initial_depletion": spec.LogNormal(median=0.9, sdlog=0.25),
    "process_sd": spec.GammaPrecision(shape=4, rate=0.01),
    "effect": spec.Normal(mean=0, sd=0.25),
}
# By format. Those of format 2 are wide enough for intervals that hold on real stocks (docs/validation.md).
DEFAULTS: dict[int, dict[str, Any]] = {
    1: _FIRST_DEFAULTS,
    2: _FIRST_DEFAULTS
    | {
        "r": spec.LogNormal(median=0.25, sdlog=0.9),
        "K": spec.LogNormal(median=10, sdlog=1.2),
        "sigma": spec.LogNormal(median=0.2, sdlog=0.7),
        "initial_depletion": spec.Uniform(lower=0.03, upper=1.1),
        "process_sd": spec.LogNormal(median=0.13, sdlog=0.6),
    },
}
FASTEST_GROWTH = 5
Given = float | spec.Distribution | None


@dataclass(frozen=True)
class Prepared:
    fishery: Fishery
    model: ProductionModel
    defaulted: frozenset[str]  # the parameters whose prior the user did not give
    keys: dict[str, str]  # the key that sets each prior
    calendar: Calendar
    format: int

    def production(self, child: str, settings: PopulationSettings) -> tuple[PopulationSettings, "Prepared"]:
        """The production model behind a scenario's rows. Kinds that hold several pick one by `child`."""
        return settings, self


class PriorSet:
    """Gathers a model's priors, and remembers which are defaults and which key gave each."""

    def __init__(self, format: int) -> None:
        self.format = format
        self.priors: dict[str, float | Distribution] = {}
        self.defaulted: set[str] = set()
        self.keys: dict[str, str] = {}

    def add(self, name: str, given: Given, key: str, default: Given = None, upper: float = np.inf) -> str:
        prior = given
        if prior is None:
            prior = DEFAULTS[self.format][name.split("[")[0]] if default is None else default
            self.defaulted.add(name)
        self.keys[name] = key
        if isinstance(prior, float):
            self.priors[name] = prior
        else:
            self.priors[name] = found = Distribution(prior, -np.inf if name == "effect" else 0.0, upper)
            if not found.mass > 1e-9:
                raise SettingError(key, "the prior has no weight between its limits. Widen them.")
        return name

    def add_area(
        self, r: Given, K: Given, initial: InitialBiomass, depletion: Given, catch: float, area: str = ""
    ) -> Area:
        """`catch` is the largest one, which scales the default prior of K."""
        tag, at = (f"[{area}]", f"areas.{area}.") if area else ("", "")
        size = DEFAULTS[self.format]["K"]
        names = (
            self.add(f"r{tag}", r, f"{at}priors.r"),
            self.add(f"K{tag}", K, f"{at}priors.K", spec.LogNormal(median=size.median * catch, sdlog=size.sdlog)),
        )
        if r is not None and median(r) > FASTEST_GROWTH and _reach(self.priors[names[0]], 0.025)[0] > 1:
            raise SettingError(f"{at}priors.r", f"is typically over {FASTEST_GROWTH} a year. For 40% write 0.4.")
        if isinstance(initial, str):
            first = self.add(
                f"initial_depletion{tag}",
                1.0 if initial == "K" else depletion,
                f"{at}priors.initial_depletion",
            )
        else:
            first = self.add(f"initial_biomass{tag}", initial, f"{at}initial_biomass")
        return Area(area, *names, first)

    def parameters(self) -> Parameters:
        return Parameters(self.priors, frozenset({"effect"}))


def single_population(settings: PopulationSettings, fishery: Fishery, files: DataFiles) -> Prepared:
    priors, given = PriorSet(files.format), settings.priors
    calendar = read_calendar(settings.advice, fishery.data(), files)
    largest = float(fishery.catches[0].values.max())
    area = priors.add_area(given.r, given.K, settings.initial_biomass, given.initial_depletion, largest)
    model = base_model(settings, fishery, calendar, priors, (area,))
    if isinstance(settings, DynamicsSettings):
        model = _with_dynamics(model, settings, fishery, priors)
    return finish(model, settings, fishery, calendar, priors)


def base_model(
    settings: PopulationSettings, fishery: Fishery, calendar: Calendar, priors: PriorSet, areas: tuple[Area, ...]
) -> ProductionModel:
    settings.check_index_names([index.name for index in fishery.indices])
    priors.add("m", settings.m_prior, "priors.m")
    names: dict[str, list[str]] = {"q": [], "sigma": []}
    for index in fishery.indices:
        for quantity, listed in names.items():
            own = getattr(settings.index_priors.get(index.name), quantity, None)
            key = f"priors.{quantity}" if own is None else f"index_priors.{index.name}.{quantity}"
            name = f"{quantity}[{index.name}]" if len(fishery.indices) > 1 else quantity
            listed.append(priors.add(name, getattr(settings.priors, quantity) if own is None else own, key))
    observations = observations_of(fishery, [area.name for area in areas])
    for j, name in enumerate(names["sigma"]):
        if priors.priors[name] == 0 and not observations.known_variance[observations.index == j].all():
            raise SettingError(
                priors.keys[name], "can be 0 only if the index has a cv or fixed_sd above 0 in every year."
            )
    catch = np.array([series.values for series in fishery.catches])
    if (
        unreported := int(observations.reach.max(initial=0)) - catch.shape[1]
    ) > 0:  # a survey was taken during or after them
        shares = recent_shares(catch)
        catch = np.column_stack([catch, *[shares * calendar.interim_catch] * unreported])
    return ProductionModel(priors.parameters(), catch, observations, tuple(names["q"]), tuple(names["sigma"]), areas)


def observations_of(fishery: Fishery, areas: list[str]) -> Observations:
    shape = len(fishery.indices), max((len(index.values) for index in fishery.indices), default=0)
    values = np.array([index.values for index in fishery.indices]).reshape(shape)
    known = np.array([(np.zeros(shape[1]) if i.cv is None else i.cv**2) + i.fixed_sd**2 for i in fishery.indices])
    covers = np.array([[index.area in ("", area) for area in areas] for index in fishery.indices], dtype=float)
    index, year = np.nonzero(~np.isnan(values))
    return Observations(
        index,
        year,
        np.log(values[index, year]),
        known.reshape(shape)[index, year],
        covers.reshape(-1, len(areas)),
        np.array([index.timing for index in fishery.indices]),
    )


def _with_dynamics(
    model: ProductionModel, settings: DynamicsSettings, fishery: Fishery, priors: PriorSet
) -> ProductionModel:
    years = fishery.years
    soft = {name: (limit.lower, limit.upper) for name, limit in settings.soft_limits if limit}
    model = replace(model, low_biomass=settings.low_biomass, soft_limits=soft)
    if settings.process_error:
        details = ProcessError() if settings.process_error is True else settings.process_error
        priors.add("process_sd", settings.priors.process_sd, "priors.process_sd")
        early = years[0] + np.arange(model.years + 1) < (details.from_year or 0)
        model = replace(model, process=Process(np.where(early, details.sd_before, np.nan), details.catch_sd))
    if settings.covariate:
        if not fishery.covariate or np.ptp(fishery.covariate.values) == 0:
            raise SettingError("covariate", "needs a series that varies. Name its column under data.covariate.")
        past = fishery.covariate.values
        z = (np.concatenate([past, settings.covariate.future or [past.mean()]]) - past.mean()) / past.std()
        if np.abs(z[len(past) :]).max() > 6:
            raise SettingError("covariate.future", f"is far outside {past.min():g} to {past.max():g}. Check its unit.")
        priors.add("effect", settings.priors.effect, "priors.effect")
        model = replace(model, covariate=z, acts_on=settings.covariate.acts_on)
    if status := settings.status_prior:
        offset = status.year - int(years[0])
        if not 0 <= offset < len(years) or (status.quantity == "F_Fmsy" and model.catch[0, offset] == 0):
            raise SettingError("status_prior.year", f"must be a year with a catch, from {years[0]} to {years[-1]}.")
        model = replace(model, status_prior=StatusPrior(offset, status.quantity, status.median, status.sdlog))
    return model


def finish(
    model: ProductionModel, settings: PopulationSettings, fishery: Fishery, calendar: Calendar, priors: PriorSet
) -> Prepared:
    model = replace(model, parameters=priors.parameters())
    fitted = [name for name in model.parameters.free if name not in (*model.q, *model.sigma)]
    if settings.fit.method == "bayesian" and not model.parameters.free:
        raise SettingError("priors", "every value is fixed, so there is nothing to fit. Set 'fit: {method: none}'.")
    if settings.fit.method == "maximum-likelihood" and len(model.observations.year) <= len(model.parameters.free):
        problem = f"{len(model.observations.year)} index values cannot give {len(model.parameters.free)} parameters."
        raise SettingError("fit.method", f"{problem} Add data, fix some, or use the method bayesian.")
    if settings.fit.method == "maximum-likelihood" and not fitted:
        raise SettingError(
            "priors", "r, K and the rest are fixed, so there is nothing to fit. Set 'fit: {method: none}'."
        )
    # Only a prior's limits matter to a likelihood fit, so those are what must bear the catches.
    unbounded = {name for name, prior in model.parameters.free.items() if prior.spec.upper is None}
    any_scale = {area.K for area in model.areas} & unbounded and all(area.initial_is_relative for area in model.areas)
    if not (settings.fit.method == "maximum-likelihood" and any_scale):
        _check_scale(model, fishery, priors, fitted=settings.fit.method == "bayesian")
    return Prepared(fishery, model, frozenset(priors.defaulted), priors.keys, calendar, priors.format)


def _reach(prior: float | Distribution, tail: float) -> tuple[float, float]:
    """The values that a prior allows: all between a flat one's limits, and all but the tails of any other."""
    if not isinstance(prior, Distribution):
        return prior, prior
    if isinstance(prior.spec, spec.Uniform | spec.LogUniform):
        return prior.lower, prior.upper
    return float(prior.quantile(tail)), float(prior.quantile(1 - tail))


def _check_scale(model: ProductionModel, fishery: Fishery, priors: PriorSet, fitted: bool) -> None:
    """Names a prior that cannot support the data, which usually means that it is in another unit."""
    with np.errstate(all="ignore"):
        values = model.parameters.draw_values(np.random.default_rng(0), 4000)
        biomass = model.biomass(values)
    alive, start = survives(biomass), model.start(values)
    for a, area in enumerate(model.areas):
        largest, K = model.catch[a].max(), values[area.K] * area.share
        peak = f"{number(largest)} in {fishery.years[0] + model.catch[a].argmax()}"
        sizes = f"The largest catch is {peak}, in units of {fishery.unit}. Check that catch, and use its units here"
        if np.median(K) > 1000 * largest and _reach(priors.priors[area.K], 0.001)[0] * area.share > 100 * largest:
            raise SettingError(priors.keys[area.K], f"K is typically over 1,000 times any catch. {sizes}.")
        if not area.initial_is_relative and (start[:, a].min() > 10 * K.max()):
            key = priors.keys[area.K if K.max() < 2 * largest else area.initial]
            raise SettingError(key, f"the first biomass is over ten times K. {sizes}.")
        if not alive.any() and not (biomass[:, a] > 0).all(axis=1).any():
            gone = int(np.argmin(biomass[:, a] > 0, axis=1).max())
            low_start = not area.initial_is_relative and start[:, a].max() < 0.2 * K.max() and gone <= 3
            problem = f"no stock that these priors allow can bear the catches beyond {fishery.years[0] + gone - 1}."
            raise SettingError(
                priors.keys[area.initial if low_start else area.K], f"{problem} {sizes}, or allow a larger stock."
            )
    if not fitted or not alive.any():
        return
    observed = model.observations
    needed = observed.mean_by_index(observed.log_value - observed.log_seen(biomass[alive]))
    # The draws from a wide prior of K miss its small values, which would need a larger q.
    smallest = [
        max(_reach(priors.priors[area.K], 1e-4)[0], catch.max()) for area, catch in zip(model.areas, model.catch)
    ]
    unexplored = max(1, *(values[area.K].min() / K for area, K in zip(model.areas, smallest)))
    for j, name in enumerate(model.q):
        low, high = np.exp([needed[:, j].min(), needed[:, j].max()])
        least, most = _reach(priors.priors[name], 1e-6)
        if least > 20 * high * unexplored or most < low / 20:
            raise SettingError(
                priors.keys[name],
                f"'{fishery.indices[j].name}' over biomass needs a q from about {low:.2g} to {high:.2g}, far outside "
                f"this prior. Give q per {fishery.unit}, or leave the prior out.",
            )
