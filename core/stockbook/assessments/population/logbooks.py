"""Standardises the indices that come from logbooks, just before the fit that uses them."""

from dataclasses import replace

import numpy as np

from stockbook.advice.checks import Check
from stockbook.assessments.logbook import analysis
from stockbook.assessments.population.data import Fishery, spread_over
from stockbook.assessments.population.preparation import Prepared, observations_of
from stockbook.assessments.result import Output


def child_name(position: int) -> str:
    return f"index-{position + 1}"


def standardised_indices(fishery: Fishery, out: Output) -> tuple[Fishery, list[Check]]:
    indices, checks = list(fishery.indices), []
    for position, series in enumerate(indices):
        if series.records:
            *columns, found = analysis.analyse(series.records, series.unit, out.child(child_name(position)))
            years = fishery.years[0] + np.arange(len(series.values))
            values, cv = (spread_over(years, series.records.years, column) for column in columns)
            indices[position] = replace(series, values=values, cv=cv)
            checks += [replace(check, subject=series.name) for check in found]
    return replace(fishery, indices=indices), checks


def standardised(prepared: Prepared, out: Output) -> tuple[Prepared, list[Check]]:
    fishery, checks = standardised_indices(prepared.fishery, out)
    model = replace(prepared.model, observations=observations_of(fishery, [area.name for area in prepared.model.areas]))
    return replace(prepared, fishery=fishery, model=model), checks
