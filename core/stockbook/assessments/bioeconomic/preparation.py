"""Checks a bioeconomic assessment's units, and prepares its fit if it has data."""

from dataclasses import dataclass

from stockbook.assessments.bioeconomic.settings import BioeconomicSettings
from stockbook.assessments.population.preparation import Prepared, PriorSet, single_population
from stockbook.assessments.population.settings import PopulationSettings
from stockbook.errors import SettingError
from stockbook.inference.priors import Distribution, Parameters
from stockbook.inputs.files import DataFiles
from stockbook.inputs.units import in_tonnes


@dataclass(frozen=True)
class Economy:
    price: float  # for one unit of biomass, in the unit that money is reported in
    cost: float
    fitted: Prepared | None
    given: Parameters | None

    def production(self, child: str, settings: PopulationSettings) -> tuple[PopulationSettings, Prepared | None]:
        return settings, self.fitted


def prepare(settings: BioeconomicSettings, files: DataFiles) -> Economy:
    economics, data = settings.economics, settings.data
    masses = []
    for key, unit in (
        ("data.catch.unit" if data else "biomass_unit", settings.unit),
        ("economics.price_per", economics.price_per),
    ):
        if not (tonnes := in_tonnes(unit)):
            raise SettingError(key, f"'{unit}' is not a mass that can be converted. Use kg, t, 1000 t, 10^4 t or lb.")
        masses.append(tonnes)
    money = 10.0**economics.money_exponent
    price, cost = economics.price * masses[0] / masses[1] / money, economics.cost / money
    if not data:
        priors = PriorSet(settings.format)
        for name in "rKq":
            priors.add(name, getattr(settings.priors, name), f"priors.{name}")
        priors.add("m", settings.m_prior, "priors.m")
        K = priors.priors["K"]
        K = float(K.quantile(0.5)) if isinstance(K, Distribution) else K
        if settings.start_biomass and not K / 1000 < settings.start_biomass < 3 * K:
            raise SettingError("start_biomass", f"is out of scale with K ({K:g}). Give both in {settings.unit}.")
        return Economy(price, cost, None, priors.parameters())
    fishery = data.read(files)
    if data.known_effort and data.known_effort.year not in fishery.years[fishery.catches[0].values > 0]:
        raise SettingError("data.known_effort.year", "must be a year that has a catch.")
    if settings.start_biomass and not 0.01 < settings.start_biomass / fishery.catches[0].values.max() < 1000:
        raise SettingError("start_biomass", f"is out of scale with the catches. Give it in {settings.unit}.")
    return Economy(price, cost, single_population(settings, fishery, files), None)
