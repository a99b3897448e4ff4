"""One scenario of an index-based assessment."""

from dataclasses import dataclass, replace

import numpy as np

from stockbook.advice.basis import Basis
from stockbook.advice.checks import Check, check
from stockbook.advice.conclusion import Conclusion, Status
from stockbook.advice.estimates import Row, exact
from stockbook.advice.rules.default import index_level
from stockbook.advice.safeguards import data_checks
from stockbook.advice.settings import Policy
from stockbook.advice.slips import slip_checks
from stockbook.arrays import Array
from stockbook.assessments.advising import advise
from stockbook.assessments.loading import Scenario
from stockbook.assessments.population.logbooks import standardised_indices
from stockbook.assessments.result import Output
from stockbook.assessments.series import data_rows
from stockbook.records import Unit, per

RULE_YEARS = 5


@dataclass(frozen=True)
class IndexStatus(Status):
    """With no model there is no status, but the index can be set against its own past."""

    level: float | None


def run(scenario: Scenario, out: Output) -> None:
    prepared = scenario.data
    fishery, checks = standardised_indices(prepared.fishery, out)
    data = replace(fishery.data(), length_ratio=prepared.length_ratio)
    years = data.first_year + np.arange(max(data.index_years, len(data.catch)) + 2)

    def yearly(quantity: str, values: Array, unit: Unit) -> list[Row]:
        return [
            exact(quantity, value, unit, year=year)
            for year, value in zip(years.tolist(), values)
            if not np.isnan(value)
        ]

    out.add("data", fishery.rows())
    out.add("estimates", [exact("mean_catch", data.catch.mean(), data.unit)])
    if fishery.indices:
        unit, both = fishery.indices[0].unit, min(len(data.catch), data.index_years)
        out.add("estimates", yearly("combined_index", data.index, unit))
        out.add("estimates", yearly("harvest_index", data.catch[:both] / data.index[:both], per(data.unit, unit)))
    if data.length_ratio is not None:
        out.add("data", data_rows("mean_length", "mean_length", "", years, prepared.mean_length))
        out.add("estimates", [exact("Lref", prepared.Lref), *yearly("length_ratio", data.length_ratio, "")])
    checks += [_index_check(data.index), *data_checks(data), *slip_checks(fishery.years, data.catch, data.unit)]
    level = float(index_level(prepared.calendar.evidence(data))[0]) if fishery.indices else None
    conclusion = Conclusion(checks, data.last_year, IndexStatus(level), unit=data.unit)
    out.conclude(
        advise(Basis(data, prepared.calendar), conclusion, Policy.of(scenario.settings), scenario.generator(), out)
    )


def _index_check(index: Array) -> Check:
    present = int(np.count_nonzero(~np.isnan(index[-RULE_YEARS:])))
    return check("index_years", present == RULE_YEARS, present, years=RULE_YEARS)
