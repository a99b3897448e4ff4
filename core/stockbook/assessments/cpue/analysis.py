"""One scenario of a `cpue` assessment."""

from dataclasses import dataclass

from stockbook.advice.conclusion import Advice, Conclusion, Status
from stockbook.assessments.cpue.settings import CpueSettings
from stockbook.assessments.loading import Scenario
from stockbook.assessments.logbook.analysis import analyse
from stockbook.assessments.logbook.records import Records, read_records
from stockbook.assessments.result import Output
from stockbook.inputs.files import DataFiles


@dataclass(frozen=True)
class IndexLevel(Status):
    year: int
    first: int
    ratio: float  # the last standardised value over the mean of all
    cv: float
    nominal: float  # the same ratio of the nominal index


@dataclass(frozen=True)
class IndexOnly(Advice):
    """An index gives no advice."""


def prepare(settings: CpueSettings, files: DataFiles) -> Records:
    return read_records(settings.data, files, settings.data.first_year, settings.data.last_year)


def run(scenario: Scenario, out: Output) -> None:
    records, unit = scenario.data, scenario.settings.data.unit
    index, cv, checks = analyse(records, unit, out)
    years, nominal = records.years.tolist(), records.nominal
    out.add(
        "data",
        [{"series": "nominal", "role": "nominal", "year": y, "value": v, "unit": unit} for y, v in zip(years, nominal)],
    )
    level = IndexLevel(years[-1], years[0], index[-1] / index.mean(), cv[-1], nominal[-1] / nominal.mean())
    out.conclude(Conclusion(checks, years[-1], level, IndexOnly()))
