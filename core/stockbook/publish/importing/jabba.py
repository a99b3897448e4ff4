"""JABBA's tables: catches, indices and their standard errors, each with the years in its first column."""

import re
from statistics import median
from typing import Any

import numpy as np

from stockbook.inference.production import FEWEST_OBSERVATIONS
from stockbook.inputs.header import is_total
from stockbook.inputs.reading import listed, listed_years
from stockbook.publish.importing.catches import catch_unit, final_zeros
from stockbook.publish.importing.draft import Draft
from stockbook.publish.importing.sketch import Sketch

# What a file's name starts or ends with, for each table.
_ROLES = {"catch_cv": r"catch[ _.-]?(?:cv|se|error)(?-i:(?![a-z]))|cv[ _.-]?catch", "catch": "catch(?:es)?"}
_ROLES |= {"se": r"cpue[ _.-]?(?:se|cv)(?-i:(?![a-z]))|se|cv", "cpue": "cpue"}


def drafts(tables: list[Sketch]) -> list[Draft]:
    tables = [table for table in tables if _has_the_shape(table)]
    stocks: dict[tuple[str, str], dict[str, Sketch]] = {}
    names = {}
    for table in tables:
        # catchSEA.csv could be the catch of SEA, and seSWO.csv the se of SWO: the one that has company is meant.
        for role, name in _roles(table):
            key = str(table.path.parent), name.casefold()
            stocks.setdefault(key, {}).setdefault(role, table)
            names[key] = name or (table.path.stem if table.sheet else table.path.absolute().parent.name)
    found = [_draft(names[key], own) for key, own in stocks.items() if {"catch", "cpue"} <= own.keys()]
    return found or _by_shape(tables)


def _has_the_shape(table: Sketch) -> bool:
    """A row for each year, with the years first, or second after R's row names."""
    once = len(set(table.years)) == len(table.years)
    return table.year in table.headers[:2] and once and bool(_series(table))


def _series(table: Sketch) -> list[str]:
    return table.headers[table.headers.index(str(table.year)) + 1 :]


def _roles(table: Sketch) -> list[tuple[str, str]]:
    """Each role that the table's name may state, with the rest of the name."""
    stem, found = table.sheet or table.path.stem, []
    for role, words in _ROLES.items():
        for pattern in (rf"(?:{words})(.*)", rf"(.*?)(?:{words})"):
            if named := re.fullmatch(pattern, stem, re.IGNORECASE):
                found.append((role, named[1].strip(" _.-")))
    return found


def _by_shape(tables: list[Sketch]) -> list[Draft]:
    """Three tables of the same years, of which two have the same headers, whatever the files are called."""
    if len(tables) != 3 or any(table.years != tables[0].years for table in tables):
        return []
    for catch in tables:
        pair = [table for table in tables if table is not catch]
        if _series(pair[0]) == _series(pair[1]) != _series(catch):
            se, cpue = sorted(pair, key=_typical)
            draft = _draft(catch.path.stem, {"catch": catch, "cpue": cpue, "se": se})
            draft.assume(f"{cpue.path.name} has the indices, and {se.path.name}, with smaller numbers, their errors.")
            return [draft]
    return []


def _typical(table: Sketch) -> float:
    return median([value for name in _series(table) for value in table.numbers(name) if value > 0] or [0])


def _draft(name: str, tables: dict[str, Sketch]) -> Draft:
    catch, cpue, se = tables["catch"], tables["cpue"], tables.get("se")
    draft = Draft(name or "stock", name or "Stock", "surplus-production", "JABBA's tables", list(tables.values()))
    draft.add("data")
    draft.add_place(catch)
    draft.add("  year", str(catch.year))
    draft.remark("source: where the data come from; the book prints it", "  ")
    _add_catch(draft, catch)
    draft.add("  indices")
    if se and len(_series(se)) != len(_series(cpue)):
        draft.omit(f"{se.path.name} has not one column for each index, so no yearly error was taken from it.")
        se = None
    for position, column in enumerate(_series(cpue)):
        seen = ~np.isnan(cpue.numbers(column))
        index = {"column": column} | _beside(cpue, catch)
        if seen.sum() < FEWEST_OBSERVATIONS:
            draft.omit(f"The index {column} has {seen.sum()} values, and a fit needs {FEWEST_OBSERVATIONS}.")
        elif se:
            draft.add("    -", index | _cv(draft, se, position, cpue, column))
        else:
            draft.add("    -", index)
    if any(table.years != catch.years for table in tables.values()):
        draft.assume("The tables do not list the same years. They are joined on the year; JABBA joins them row by row.")
    draft.assume("Every index is used, each with its own catchability and an estimated error beyond any yearly one.")
    _add_model(draft, tables.get("catch_cv"))
    return draft


def _beside(table: Sketch, outer: Sketch) -> dict[str, str]:
    same = str(table.year).casefold() == str(outer.year).casefold()
    return table.place | ({} if same else {"year": str(table.year)})


def _add_catch(draft: Draft, table: Sketch) -> None:
    columns = _series(table)
    if len(columns) > 1 and (totals := [name for name in columns if is_total(name)]):
        columns = [name for name in columns if name not in totals]
        draft.omit(f"The column {totals[0]} is left out of the sum of fleets, which would else count it twice.")
    catches = np.array([table.numbers(name) for name in columns])
    total = np.where(np.isnan(catches).all(axis=0), np.nan, np.nansum(catches, axis=0))
    unit, guess = catch_unit(columns)
    keys: dict[str, Any] = {"column": columns if columns[1:] else columns[0], "unit": unit}
    years, gaps = np.array(table.years), dict[str, str]()
    for name, own in zip(columns, catches) if columns[1:] else ():
        blank = np.isnan(own) & ~np.isnan(total) & (years > min(years[own > 0], default=9999))
        gaps |= {name: listed_years(years[blank])} if blank.any() else {}
    if gaps:
        keys["blank_is_zero"] = list(gaps)
        places = listed((f"{name} in {years}" for name, years in gaps.items()), width=100)
        draft.assume(f"These blanks mean that nothing was caught, and not that it is unknown: {places}.")
    draft.add("  catch", keys | final_zeros(draft, table.years, total), guess=guess)


def _cv(draft: Draft, se: Sketch, position: int, cpue: Sketch, column: str) -> dict[str, Any]:
    """JABBA pairs the columns by position, and uses each value as the sd of the logarithm."""
    own = _series(se)[position]
    if own != column:
        draft.assume(f"The errors of {column} are in the column {own}, which has the same position.")
    errors = dict(zip(se.years, se.numbers(own)))
    seen = [year for year, value in zip(cpue.years, cpue.numbers(column)) if not np.isnan(value)]
    blank = [year for year in seen if np.isnan(errors.get(year, np.nan))]
    if len(blank) == len(seen):
        draft.assume(f"{column} has no yearly errors, so all of its error is estimated.")
        return {}
    keys: dict[str, Any] = {"column": own} | _beside(se, cpue)
    if blank:
        keys["if_blank"] = float(max(errors[year] for year in seen if year not in blank))
        draft.assume(f"{column} has no error in {listed_years(blank)}, and is given its largest, {keys['if_blank']:g}.")
    return {"cv": keys}


def _add_model(draft: Draft, catch_cv: Sketch | None) -> None:
    draft.omit(
        "Priors, the shape and other options are in the R script, not in the tables. Wide defaults stand in for them, "
        "so set the prior of r for this species."
    )
    draft.remark()
    draft.add("shape", "schaefer", "JABBA's model.type; or fox, or pella-tomlinson")
    draft.add("initial_biomass", "estimated", "as JABBA's psi; set its prior with priors.initial_depletion")
    errors = catch_cv.numbers(_series(catch_cv)[0]) if catch_cv else np.zeros(0)
    if np.isfinite(errors).any():
        mean = round(float(np.nanmean(errors)), 3)
        draft.add("process_error", {"catch_sd": mean})
        if np.nanmax(errors) > np.nanmin(errors):
            draft.omit(f"The CV of the catches varies by year. Its mean, {mean:g}, is used for all years.")
    else:
        draft.add("process_error", True, "for JABBA's default error in the catches too, write {catch_sd: 0.1}")
    draft.remark()
    draft.lines += [
        "# priors:",
        "#   r: {dist: lognormal, median: 0.2, sdlog: 0.5}   # JABBA's default r.prior",
        "#   K: {dist: lognormal, median: 100000, sdlog: 0.83}   # K.prior; an sdlog of 0.83 is a CV of 1",
    ]
