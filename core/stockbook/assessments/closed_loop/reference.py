"""Which fits stand for the truth."""

import numpy as np

from stockbook.advice.basis import Basis
from stockbook.advice.checks import rejected
from stockbook.advice.loop.settings import LoopSettings
from stockbook.assessments.loading import Assessment
from stockbook.assessments.result import Output
from stockbook.assessments.settings import BASE
from stockbook.errors import InputError, suggest


def reference_set(assessment: Assessment, settings: LoopSettings, out: Output) -> dict[str, float]:
    """Weights by scenario. A rejected fit cannot stand for the truth, and is left out."""
    headline = out.bases[assessment.headline]
    suffix = assessment.headline.removeprefix(assessment.headline.partition("/")[0])
    usable = {
        name.removesuffix(suffix): name
        for name, basis in out.bases.items()
        if name.removesuffix(suffix) in assessment.scenarios
        and name.endswith(suffix)
        and basis.observing
        and not rejected(out.conclusion_of(name).checks)
    }
    if headline.stock and not headline.observing:  # given values, which no data would ever correct
        return {}
    if settings.reference_set is None:
        alike = [key for key in usable if _same_data(out.bases[usable[key]], headline)]
        # The base's fit counts once. If its advice is for another year than the headline's, a copy stands for it.
        copies = [key for key in alike if key == BASE or assessment.scenarios[key].same_fit_as_base]
        return {usable[key]: 1.0 for key in alike if key not in copies[1:]}
    for key in settings.reference_set:
        problem = ""
        if key not in assessment.scenarios:
            problem = f"there is no scenario '{key}'. {suggest(key, assessment.scenarios)}"
        elif key in usable and not _same_data(out.bases[usable[key]], headline):
            problem = f"'{key}' has other data, areas or interim years than the headline. Leave it out."
        if problem:
            raise InputError(assessment.document.fault(("closed_loop", "reference_set", key), problem))
    return {usable[key]: weight for key, weight in settings.reference_set.items() if key in usable}


def _same_data(a: Basis, b: Basis) -> bool:
    alike = [
        np.array_equal(getattr(a.data, name), getattr(b.data, name), equal_nan=True)
        for name in ("catch", "indices", "timing")
    ]
    same_areas = not a.stock or not b.stock or list(a.stock.areas) == list(b.stock.areas)
    return all(alike) and same_areas and (a.data.first_year, a.calendar.year) == (b.data.first_year, b.calendar.year)
