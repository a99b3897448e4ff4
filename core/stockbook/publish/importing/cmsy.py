"""CMSY's files: a long table of catches, and an ID table with a row of settings for each stock."""

from collections import defaultdict

import numpy as np

from stockbook.arrays import Array
from stockbook.assessments.data_limited.catch_msy import RESILIENCE
from stockbook.errors import InputError
from stockbook.inputs.files import shown
from stockbook.inputs.numbers import is_missing, meanings
from stockbook.inputs.selection import label_of
from stockbook.publish.importing.catches import final_zeros
from stockbook.publish.importing.draft import Draft
from stockbook.publish.importing.sketch import Sketch

ORIGIN = "CMSY's files"
_REFERENCE_POINTS = ("Flim", "Fpa", "Blim", "Bpa", "Bmsy", "FMSY", "MSY", "MSYBtrigger", "B40", "Fofl", "last_F")
LEAST_DEPLETION = 0.001


class _Settings:
    """One stock's row of the ID table. NA asks for the default."""

    def __init__(self, table: Sketch | None = None, position: int = 0) -> None:
        self.table, self.position = table, position

    def text(self, name: str) -> str:
        if not self.table or not self.table.find(name):
            return ""
        cell = self.table.cells(name)[self.position]
        return "" if is_missing(cell) else label_of(cell)

    def number(self, name: str) -> float | None:
        """As its column is read, since 1,125 alone has two meanings."""
        if not self.table or not meanings(self.text(name)):
            return None
        return float(self.table.numbers(name)[self.position])


class _Catches:
    def __init__(self, table: Sketch) -> None:
        self.table, self.years, self.catch = table, np.array(table.years), table.numbers("ct")
        self.index = table.numbers("bt") if table.find("bt") else np.full(len(self.catch), np.nan)
        self.rows: dict[str, list[int]] = defaultdict(list)
        for position, stock in enumerate(table.labels("Stock")):
            self.rows[stock].append(position)


def drafts(tables: list[Sketch]) -> list[Draft]:
    catches = [_Catches(table) for table in tables if table.has("Stock", "yr", "ct")]
    ids = [table for table in tables if table.has("Stock", "Resilience") and not table.has("ct")]
    if ids and not catches:
        problem = "this is CMSY's ID file. Name its catch file too, which has the columns Stock, yr and ct."
        raise InputError(f"{shown(ids[0].path)}: {problem}")
    found, described = [], set()
    for table in ids:
        for position, stock in enumerate(table.labels("Stock")):
            # A stock that no catch file has is refused when its draft is checked.
            own = next((one for one in catches if stock in one.rows), catches[0])
            found += [_draft(stock, own, _Settings(table, position))] if stock else []
            described.add(stock)
    for one in catches:
        rest = [stock for stock in one.rows if stock and stock not in described]
        found += [_draft(stock, one, _Settings()) for stock in rest]
    return found


def _draft(stock: str, catches: _Catches, given: _Settings) -> Draft:
    tables = [catches.table, *([given.table] if given.table else [])]
    title = given.text("Name") or given.text("EnglishName") or stock
    draft = Draft(stock, title, "data-limited", ORIGIN, tables, given.text("ScientificName")[:200] or None)
    first, last = given.number("StartYear"), given.number("EndYear")
    rows = np.array(catches.rows.get(stock, []), dtype=int)
    rows = rows[(catches.years[rows] >= (first or 0)) & (catches.years[rows] <= (last or 9999))]
    years, catch, table = catches.years[rows], catches.catch[rows], catches.table
    draft.add("data")
    draft.add_place(table)
    if given.text("Source"):
        draft.add("  source", given.text("Source")[:1000])
    draft.add("  where", {table.find("Stock"): stock})
    draft.add("  year", table.find("yr"))
    for key, year, name in (("first_year", first, "StartYear"), ("last_year", last, "EndYear")):
        if year:
            draft.add(f"  {key}", int(year), name)
    keys = {"column": table.find("ct"), "unit": "t"} | final_zeros(draft, years.tolist(), catch)
    draft.add("  catch", keys, "CMSY's catches are in tonnes")
    _add_index(draft, table, catches.index[rows], given)
    draft.remark()
    draft.add("methods", ["cmsy"])
    _add_priors(draft, given, years[~np.isnan(catch)].tolist())
    if any(given.text(name) for name in _REFERENCE_POINTS):
        draft.omit("Reference points from other assessments, which CMSY only prints beside its own.")
    draft.assume("CMSY is run as published in 2017. Where a limit is not given, later versions have other defaults.")
    return draft


def _add_index(draft: Draft, table: Sketch, index: Array, given: _Settings) -> None:
    values = index[~np.isnan(index)]
    if not values.size:
        return
    if given.text("btype").casefold() == "none":
        draft.omit("The column bt, since btype is None.")
        return
    if (values > 0).all():
        unit = "t" if given.text("btype").casefold() == "biomass" else "relative"
        draft.add("  index", {"column": table.find("bt"), "unit": unit}, "shown in the chapter; CMSY does not fit it")
    draft.omit(
        "The fit to the index bt (BSM), with q.start, q.end and e.creep. An index tells more than catches alone: "
        "to fit it, use the kind surplus-production."
    )


def _add_priors(draft: Draft, given: _Settings, years: list[int]) -> None:
    r, resilience = _limits(draft, given, "r.low", "r.hi"), given.text("Resilience").casefold().replace("_", " ")
    if resilience in RESILIENCE:
        draft.add("life_history", {"resilience": resilience})
    elif not r:
        why = "its resilience is not given" if given.table else "it is in no ID file"
        draft.add("life_history", {"resilience": "medium"}, guess=f"The stock's resilience is medium, as {why}.")
    start, end = (_limits(draft, given, f"{name}.low", f"{name}.hi", most=1) for name in ("stb", "endb"))
    between, year = _limits(draft, given, "intb.low", "intb.hi", most=1), given.number("int.yr")
    options = [("r", r, "r.low, r.hi"), ("start", start, "stb.low, stb.hi"), ("end", end, "endb.low, endb.hi")]
    lines: list[tuple[str, object, str]] = [option for option in options if option[1]]
    if between and year and years and min(years) < year < max(years):
        lines.append(("intermediate", {"year": int(year), "depletion": between}, "int.yr, intb.low, intb.hi"))
    elif between or year:
        draft.omit("The intermediate limits of B/K, which need both limits and a year inside the series.")
    if lines:
        draft.add("cmsy", note="what is left out follows the method's own rule")
    for key, value, source in lines:
        draft.add(f"  {key}", value, source)


def _limits(draft: Draft, given: _Settings, low: str, high: str, most: float = np.inf) -> list[float] | None:
    lower, upper = given.number(low), given.number(high)
    if lower is None or upper is None:
        if given.text(low) or given.text(high):
            draft.omit(f"{low} and {high}, since they are not both numbers.")
        return None
    kept = [min(limit or LEAST_DEPLETION, most) if limit <= 1.5 * most else limit for limit in (lower, upper)]
    if kept != [lower, upper]:
        draft.assume(
            f"{low} and {high} are {kept[0]:g} and {kept[1]:g}, as a limit must be above 0, and B/K at most 1."
        )
    return kept
