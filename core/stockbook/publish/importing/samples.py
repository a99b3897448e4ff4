"""Tables of no known form that hold many rows for each year: logbooks and lengths."""

import re

from stockbook.inputs import repeats
from stockbook.inputs.length_rows import unit_in
from stockbook.inputs.reading import listed
from stockbook.inputs.years import years_named
from stockbook.publish.importing.draft import Draft
from stockbook.publish.importing.guessing import columns, meaning
from stockbook.publish.importing.sketch import Sketch

ROWS_A_YEAR = 10  # at least, in a logbook


def _started(table: Sketch, kind: str) -> Draft:
    draft = Draft(table.path.stem, table.path.stem, kind, "a table of no known form", [table], is_guess=True)
    draft.add("data")
    return draft


def _add_place(draft: Draft, table: Sketch, indent: str) -> None:
    draft.add_place(table, indent)
    for name in filter(repeats.names_stocks, table.headers):
        labels = list(dict.fromkeys(filter(None, table.labels(name))))
        if len(labels) > 1:
            guess = f"Only the first {name} is meant, of {listed(labels)}."
            draft.add(f"{indent}where", {name: labels[0]}, guess=guess)
            return


def _is_stacked(table: Sketch) -> bool:
    """Whether its rows are yearly series of many stocks, fleets or indices, and not of single vessels."""
    labels = {name: table.cells(name) for name in table.headers if name != table.year and repeats.names_labels(name)}
    apart = repeats.telling(table.years, labels, several=True)
    once = len(set(zip(table.years, *(labels[name] for name in apart)))) == len(table.years)
    return once and not any(re.search("vessel|boat|船", name.casefold()) for name in apart)


def logbook(table: Sketch) -> Draft | None:
    if table.across:
        return None
    dates, efforts = columns(table, "date", numeric=False), columns(table, "effort")
    catches = columns(table, "catch") if efforts else columns(table, "index")
    years = table.years or [next(iter(years_named(cell)), 0) for date in dates[:1] for cell in table.cells(date)]
    if not catches or not years or len(years) < ROWS_A_YEAR * len(set(years)) or (not dates and _is_stacked(table)):
        return None
    draft = _started(table, "cpue")
    draft.assume("This is a logbook, with a row for each fishing operation.")
    _add_place(draft, table, "  ")
    draft.add(*(("  year", table.year) if table.year else ("  date", dates[0])))
    draft.add("  catch", catches[0], guess=f"'{catches[0]}' is each row's {'catch' if efforts else 'catch rate'}.")
    if efforts:
        draft.add("  effort", efforts[0], guess=f"'{efforts[0]}' is its effort.")
    zeros = bool((table.numbers(catches[0]) == 0).any())
    draft.add("  distribution", "delta-lognormal" if zeros else "lognormal", "a delta model also fits zero catches")
    factors = [name for name in table.headers if meaning(name.casefold().removesuffix("id")) == "factor"]
    factors += ["month"] if not table.year and not table.find("month") else []
    if factors:
        draft.add("  factors", factors[:20], guess=f"These change the catch rate: {listed(factors, 20)}.")
    position = {name: found[0] for name in ("latitude", "longitude") if (found := columns(table, name))}
    if len(position) == 2:
        draft.add("  position", position, guess="Positions are in decimal degrees.")
    used = {table.year, *dates[:1], catches[0], *efforts[:1], *factors, *position.values()}
    if unused := [name for name in table.headers if name not in used]:
        draft.omit(f"These columns are not used: {listed(unused, 20)}. Add any that matter to factors or smooths.")
    return draft


def lengths(table: Sketch) -> Draft | None:
    found, time = columns(table, "length"), table.year or next(iter(columns(table, "date", numeric=False)), None)
    yearly = bool(table.year) and len(set(table.years)) == len(table.years)
    if not found or yearly or not (time or table.across) or (not table.across and columns(table, "catch")):
        return None
    draft, counts = _started(table, "data-limited"), [] if table.across else columns(table, "count")
    draft.add("  lengths")
    _add_place(draft, table, "    ")
    layout = "wide" if table.across else "long" if counts else "fish"
    draft.add("    layout", layout)
    for key, name in {"year": time, "length": found[0], "count": next(iter(counts), None)}.items():
        if name:
            draft.add(f"    {key}", name)
    stated = map(unit_in, table.table.paths.get(found[0], [found[0]]))
    unit = next(filter(None, stated), "mm" if re.search(r"mm\W*$", found[0].casefold()) else "cm")
    draft.add("    unit", unit, guess=f"The lengths are in {unit}.")
    if layout == "fish":
        width = 10 if unit == "mm" else 1
        draft.add("    bin_width", width, guess=f"Bins of {width} {unit} suit the species.")
    else:
        draft.add("    bins", "midpoints", guess="The lengths are the midpoints of their bins, not the lower edges.")
    draft.remark()
    draft.add("methods", ["lbb"], guess="No life history is known. With one, lbspr is the better method.")
    return draft
