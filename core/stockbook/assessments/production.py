"""The kind `surplus-production`: one population, fitted to catches and indices."""

from typing import Literal

from stockbook.assessments.loading import Scenario
from stockbook.assessments.population.analysis import assess
from stockbook.assessments.population.data import ProductionData
from stockbook.assessments.population.preparation import Prepared, single_population
from stockbook.assessments.population.settings import DynamicsSettings
from stockbook.assessments.result import Output
from stockbook.assessments.settings import AssessmentSettings
from stockbook.inputs.files import DataFiles


class ProductionSettings(DynamicsSettings, AssessmentSettings):
    model: Literal["surplus-production"]
    """The kind of assessment."""
    data: ProductionData
    """The catches and the abundance indices."""


Settings = ProductionSettings


def prepare(settings: ProductionSettings, files: DataFiles) -> Prepared:
    return single_population(settings, settings.data.read(files), files)


def run(scenario: Scenario, out: Output) -> None:
    assess(scenario, scenario.settings, scenario.data, out)
