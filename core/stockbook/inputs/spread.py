"""The yearly CV of an index, from CVs, standard errors or the limits of an interval."""

from statistics import NormalDist

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import InputError
from stockbook.inputs.columns import Spread
from stockbook.inputs.reading import listed_years, spans
from stockbook.inputs.source import quoted
from stockbook.inputs.yearly import Values
from stockbook.records import Term

LARGEST_CV = 3


def as_cv(spread: Spread, given: list[Values], index: Array, years: Array) -> tuple[Array, list[Term]]:
    """For `years`, in which the index is `index`."""
    cv, notes = _derived(spread, given, index, years)
    if spread.if_blank and (blank := np.isnan(cv) & ~np.isnan(index)).any():
        cv[blank] = spread.if_blank
        notes.append(Term("cv_filled", {"years": spans(years[blank]), "value": spread.if_blank}))
    return cv, notes


def _derived(spread: Spread, given: list[Values], index: Array, years: Array) -> tuple[Array, list[Term]]:
    """With z the normal quantile of (1 + level) / 2:

    from a standard error:                     cv = se / index
    from limits that are even on a log scale:  cv = ln(upper / lower) / (2 z)
    from limits that are even about the index: cv = (upper - lower) / (2 z index)
    """
    columns = [np.array([one.values.get(year, np.nan) for year in years.tolist()]) for one in given]
    first, values = given[0], columns[0]

    def refuse(bad: Array, problem: str) -> None:
        if bad.any():
            raise InputError(*first.faults(years[bad].tolist(), problem.replace("YEARS", listed_years(years[bad]))))

    if spread.lower:
        lower, upper = columns
        refuse(
            (lower > index) | (upper < index),
            "the limits of YEARS do not enclose the index. Check that 'lower' and 'upper' name its own, in its unit.",
        )
        z = NormalDist().inv_cdf((1 + spread.level) / 2)
        if _even_about(index, lower, upper):
            return (upper - lower) / (2 * z * index), [Term("cv_from_even_limits", {"level": spread.level})]
        return np.log(upper / lower) / (2 * z), [Term("cv_from_limits", {"level": spread.level})]
    refuse(values < 0, "the value of YEARS is negative. Correct it, or declare it under 'missing' if it is a code.")
    if (both := ~np.isnan(values + index)).any() and np.ptp(index[both]) > 0 and (values == index)[both].all():
        refuse(both, "these are the numbers of the index itself. Name the column, and the file, that has its CVs.")
    if spread.percent and both.any() and 0 < values[both].max() < 1:
        problem = "these are all under 1, so they are shares, though a spreadsheet may show 0.2 as 20%."
        refuse(both, f"{problem} Remove 'percent: true'.")
    cv = values / index if spread.se else values / 100 if spread.percent else values
    fix = "Check that these are its standard errors, in its unit."
    if spread.column:
        name = quoted(spread.column)
        fix = (
            f"Write 20% as 0.2. Or, in 'cv: {{...}}', write 'column: {name}, percent: true' for percentages, "
            f"or 'se: {name}' for standard errors in the index's unit."
        )
    refuse((cv > LARGEST_CV) & ~np.isnan(index), f"the CV of YEARS is over {LARGEST_CV}. {fix}")
    return cv, [Term("cv_from_se")] if spread.se else []


def _even_about(index: Array, lower: Array, upper: Array) -> bool:
    """Whether the index lies nearer the middle of its limits than their geometric mean."""
    if (lower <= 0).any():
        return True
    arithmetic, geometric = (lower + upper) / 2, np.sqrt(lower * upper)
    return bool(np.nansum(np.abs(arithmetic / index - 1)) < np.nansum(np.abs(geometric / index - 1)))
