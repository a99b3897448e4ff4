"""Adds up the catches of fleets, and tells a fleet that had not begun from a gap in its record."""

import math

from stockbook.errors import InputError
from stockbook.inputs import limits
from stockbook.inputs.columns import CatchColumn
from stockbook.inputs.grid import fold
from stockbook.inputs.header import is_total
from stockbook.inputs.marks import declaring
from stockbook.inputs.reading import listed, listed_years, spans
from stockbook.inputs.yearly import Values
from stockbook.records import Term


def add_up(
    fleets: dict[str, Values], catch: CatchColumn, years: list[int]
) -> tuple[dict[str, list[float]], list[Term]]:
    """Each fleet's catch in `years`, with 0 for the blanks that stand for no catch; and notes on those."""
    file = next(iter(fleets.values())).table.name
    check_names(list(fleets), catch.blank_is_zero, file)
    declared = {fold(name) for name in catch.blank_is_zero}
    notes, gaps = [], {}
    for name, fleet in fleets.items():
        start = (
            years[0] if fleet.begun else min((y for y, value in fleet.values.items() if value), default=years[-1] + 1)
        )
        blank = [year for year in years if year not in fleet.values and year not in catch.zero_years]
        # A code for "not known" says that there may have been a catch, even before the first that is known.
        coded = {
            year for year, at in fleet.position.items() if fleet.table.is_coded(fleet.table.cells[fleet.column][at])
        }
        before = [year for year in blank if year < start and year not in coded]
        after = [year for year in blank if year not in before]
        if before and start > years[-1]:
            notes.append(Term("fleet_empty", {"fleet": name}))
        elif before:
            others = sum(other.values.get(start, 0) for other in fleets.values() if other is not fleet)
            code = "fleet_began_large" if fleet.values[start] > others and fold(name) not in declared else "fleet_began"
            notes.append(Term(code, {"fleet": name, "year": start}))
        if after and fold(name) in declared:
            notes.append(Term("fleet_blanks", {"fleet": name, "years": spans(after)}))
        elif after:
            gaps[name] = after
    if gaps:
        raise InputError(*_gap_fault(fleets, gaps, catch, years))
    catches = {name: [fleet.values.get(year, 0.0) for year in years] for name, fleet in fleets.items()}
    refuse_a_total(catches, file)
    return catches, notes


def check_names(fleets: list[str], blank_is_zero: list[str], file: str) -> None:
    if len(fleets) > limits.FLEETS:
        raise InputError(
            f"{file}: {len(fleets):,} fleets are over the limit of {limits.FLEETS}. Check 'by' and 'where'."
        )
    if unknown := [name for name in blank_is_zero if fold(name) not in map(fold, fleets)]:
        raise InputError(
            f"{file}: 'blank_is_zero' names '{unknown[0]}', which is no fleet. They are: {listed(fleets, 30)}."
        )


def _gap_fault(
    fleets: dict[str, Values], gaps: dict[str, list[int]], catch: CatchColumn, years: list[int]
) -> list[str]:
    places = listed((f"{name} in {listed_years(blank)}" for name, blank in gaps.items()), width=120)
    problem = f"the catch is missing for {places}. Give each, or your best estimate of it."
    unreported = {year for blank in gaps.values() for year in blank}
    if years[-1] in unreported and (whole := [year for year in years if year not in unreported]):
        problem += f" If the newest are not yet reported, set 'last_year: {whole[-1]}' under 'data'."
    line = declaring("blank_is_zero", [*catch.blank_is_zero, *gaps])
    problem += f" Only if those fleets caught nothing then, add {line} beside the catch's column."
    name, blank = next(iter(gaps.items()))
    return fleets[name].faults(blank, problem)


def refuse_a_total(catches: dict[str, list[float]], file: str) -> None:
    totals = [sum(year) for year in zip(*catches.values())]
    fishing = [name for name, values in catches.items() if any(values)]
    for name in fishing:
        halves = [math.isclose(2 * own, total, rel_tol=0.002) for own, total in zip(catches[name], totals) if total]
        if len(fishing) > 1 and (is_total(name) or (len(fishing) > 2 and len(halves) > 2 and all(halves))):
            raise InputError(
                f"{file}: '{name}' is the total of other fleets, so the catch would be counted twice. "
                "Leave it out of the list of columns, or list the other fleets under 'where'."
            )
