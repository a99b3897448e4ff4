"""SPiCT's two forms: one row for each observation, by fleet number; or the names of its R list as columns."""

import re
from typing import Any

import numpy as np

from stockbook.arrays import Array
from stockbook.inference.production import FEWEST_OBSERVATIONS
from stockbook.inputs.reading import listed
from stockbook.publish.importing.catches import catch_unit
from stockbook.publish.importing.draft import Draft
from stockbook.publish.importing.sketch import Sketch

CATCH_FLEET, EFFORT_FLEET = 1, 999
# The keys of a series, and its values.
Series = tuple[dict[str, Any], Array]


def drafts(tables: list[Sketch]) -> list[Draft]:
    stacked = [_stacked(table) for table in tables if table.has("time_start", "time_end", "fleet", "obs")]
    return stacked + [_side_by_side(table) for table in tables if table.has("timeC", "obsC")]


def _started(table: Sketch) -> Draft:
    name = table.sheet or (table.path.absolute().parent.name if table.path.stem == "data" else table.path.stem)
    draft = Draft(name, name, "continuous-production", "SPiCT's table", [table])
    draft.add("data")
    draft.add_place(table)
    return draft


def _stacked(table: Sketch) -> Draft:
    draft, fleets, values = _started(table), table.numbers("fleet"), table.numbers("obs")
    draft.add("  time", table.find("time_start"))
    draft.add("  end", table.find("time_end"), "an index is placed midway between the two")

    def series(fleet: int) -> Series:
        keys = {"column": table.find("obs"), "where": {table.find("fleet"): fleet}}
        return keys | _factor(table, "stdevfac", fleets == fleet), values[fleets == fleet]

    numbers = sorted({int(fleet) for fleet in fleets if CATCH_FLEET < fleet < EFFORT_FLEET})
    indices = {f"Fleet {fleet}": series(fleet) for fleet in numbers}
    return _finished(draft, series(CATCH_FLEET), indices, series(EFFORT_FLEET) if EFFORT_FLEET in fleets else None)


def _side_by_side(table: Sketch) -> Draft:
    draft = _started(table)

    def series(suffix: str, length: str = "") -> Series:
        values = table.numbers(f"obs{suffix}")
        time = table.find(f"time{suffix}")
        if not time:
            time = table.find("timeC") if suffix == "E" else table.find("timeI1") or table.find("timeC")
            draft.assume(f"obs{suffix} has the times in {time}, since there is no column time{suffix}.")
        keys: dict[str, Any] = {"column": table.find(f"obs{suffix}"), "time": time}
        if length and table.find(length):
            keys["length"] = table.find(length)
        elif length:
            gaps = np.diff(np.unique(table.numbers(str(time))[~np.isnan(values)]))
            if len(gaps) and gaps.max() > 1.15 * gaps.min():
                keys["length"] = float(gaps.min())
                draft.assume(
                    f"Each value of obs{suffix} covers {gaps.min():g} years, the shortest step of {time}, and the "
                    "longer steps are gaps. If some cover more, name a column of their lengths with 'length:'."
                )
        return keys | _factor(table, f"stdevfac{suffix}", ~np.isnan(values)), values

    suffixes = [found[1].upper() for name in table.headers if (found := re.fullmatch(r"(?i)obs(I\d*)", name))]
    indices = {f"Index {suffix[1:]}".strip(): series(suffix) for suffix in suffixes}
    return _finished(draft, series("C", "dtc"), indices, series("E", "dte") if table.find("obsE") else None)


def _factor(table: Sketch, name: str, rows: Array) -> dict[str, Any]:
    factors = table.numbers(name)[rows] if table.find(name) else np.ones(0)
    return {} if np.all(np.nan_to_num(factors, nan=1) == 1) else {"sd_factor": table.find(name)}


def _dropped(draft: Draft, name: str, series: Series) -> dict[str, Any]:
    """SPiCT leaves out every value that is not above zero."""
    keys, values = series
    if not (codes := [f"{value:g}" for value in np.unique(values[values <= 0])]):
        return keys
    closed = (
        " If 0 means that the fishery was closed, remove it from 'missing'."
        if name == "the catch" and "0" in codes
        else ""
    )
    draft.assume(f"In {name}, {listed(codes)} means not known, as it does in SPiCT.{closed}")
    return keys | {"missing": codes}


def _finished(draft: Draft, catch: Series, indices: dict[str, Series], effort: Series | None) -> Draft:
    unit, guess = catch_unit(catch[0]["column"])
    draft.add("  catch", _dropped(draft, "the catch", catch) | {"unit": unit}, guess=guess)
    if short := [name for name, (_, values) in indices.items() if np.sum(values > 0) < FEWEST_OBSERVATIONS]:
        draft.omit(f"These have under {FEWEST_OBSERVATIONS} values, and are left out: {listed(short)}.")
    if len(short) < len(indices):
        draft.add("  indices")
    for name, index in indices.items():
        if name not in short:
            draft.add("    -", {"name": name} | _dropped(draft, name, index))
    if effort:
        draft.add("  effort", _dropped(draft, "the effort", effort))
    draft.omit(
        "Priors, the shape and robust errors are in the R script, not in the table. Wide defaults stand in for them, "
        "so set the prior of r for this species. To repeat SPiCT's own fit, set 'conventions: spict'."
    )
    draft.remark()
    draft.add("conventions", "stockbook", "or spict, for its default priors and its own sums")
    draft.add("shape", "pella-tomlinson", "schaefer is SPiCT's n fixed at 2")
    draft.remark()
    draft.lines += [
        "# priors:   # SPiCT's c(log(x), sd, 1) has a median of x and an sdlog of sd",
        "#   r: {dist: lognormal, median: 0.3, sdlog: 0.5}                   # logr",
        "#   m: {dist: lognormal, median: 2, sdlog: 0.3}                     # logn",
        "#   initial_depletion: {dist: lognormal, median: 0.5, sdlog: 0.5}   # logbkfrac",
    ]
    return draft
