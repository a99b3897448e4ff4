"""Where a series of catches really starts and ends. Tables hold rows at both ends that are not, or not yet, data."""

from datetime import date
from statistics import median

from stockbook.errors import InputError
from stockbook.inputs.marks import declaring
from stockbook.inputs.reading import listed_years, spans
from stockbook.inputs.yearly import Values
from stockbook.records import Term

PART_YEAR = 0.25  # a last catch below this share of each of the three before it may be that of a few months


def catch_years(
    catches: list[Values], zero_years: set[int], observed: set[int] | None, strict: bool
) -> tuple[list[int], list[Term]]:
    """The years from the first catch to the last, and notes on what lay outside them.

    Zeros before the first catch would lower a mean catch, and move the year that a prior on the start speaks of. They
    are left out, back to the first year of those `observed` in other series; with None, they all stay.
    Zeros at the end would pass for years of rest. They are refused if `strict`, or if they reach into the future.
    """
    totals = dict.fromkeys(zero_years & {year for catch in catches for year in catch.position}, 0.0)
    for catch in catches:
        for year, value in catch.values.items():
            totals[year] = totals.get(year, 0) + abs(value)
    caught = [year for year, total in totals.items() if total]
    if not caught:
        first = catches[0]
        raise InputError(f"{first.table.name}: column '{first.column}' has no value above zero. Fill it in.")
    if wrong := sorted(zero_years & set(caught)):
        problem = f"there is a catch in {listed_years(wrong)}, which 'zero_years' lists. Correct one of the two."
        raise InputError(*catches[0].faults(wrong, problem))
    start, end, notes = min(totals), max(totals), []
    if observed is not None:
        start = min(year for year in totals if totals[year] or year in zero_years or year >= min(observed, default=end))
    if early := [year for year in totals if year < start]:
        notes.append(Term("zeros_before", {"years": spans(early)}))
    if blank := {year for catch in catches for year in catch.position if not min(totals) <= year <= end}:
        notes.append(Term("no_catch_given", {"years": spans(blank)}))
    if late := sorted(year for year in totals if year > max(caught) and year not in zero_years):
        if strict or late[-1] > date.today().year:
            fix = f"set 'last_year: {late[0] - 1}' under 'data'"
            # last_year would drop a newer index too.
            if set(late) & (observed or set()) and all(
                totals[year] for year in range(start, late[0]) if year in totals
            ):
                line = declaring("missing", [*(catches[0].table.source.missing or []), "0"])
                fix = f"add {line} beside the catch's column" if len(catches) == 1 else fix
            problem = (
                f"the catches end with 0 in {listed_years(late)}. If those are not yet known, {fix}. "
                f"Only if nothing was caught, add "
                f"'zero_years: {sorted({*zero_years, *late})}' beside the catch's column."
            )
            raise InputError(*catches[0].faults(late, problem))
        notes.append(Term("zeros_after", {"years": spans(late)}))
    recent = [totals.get(end - back, 0) for back in (1, 2, 3)]
    if 0 < totals[end] < PART_YEAR * min(recent):
        notes.append(Term("last_catch_small", {"year": end, "share": totals[end] / median(recent)}))
    return list(range(start, end + 1)), notes
