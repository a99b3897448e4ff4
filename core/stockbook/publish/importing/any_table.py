"""Any other table. The parameter file is drafted from its headers, and every guess is marked."""

from typing import Any

from stockbook.inputs import limits, repeats
from stockbook.inputs.across import VALUE
from stockbook.inputs.grid import fold
from stockbook.inputs.reading import listed
from stockbook.inputs.selection import label_of
from stockbook.publish.importing import samples
from stockbook.publish.importing.catches import catch_unit
from stockbook.publish.importing.draft import Draft
from stockbook.publish.importing.guessing import columns, error_of, meaning, parts_of_a_whole
from stockbook.publish.importing.sketch import Sketch


def drafts(tables: list[Sketch]) -> list[Draft]:
    found = [draft for table in tables if (draft := samples.logbook(table) or samples.lengths(table))]
    yearly = [t for t in tables if (t.year or t.across) and all(t not in draft.tables for draft in found)]
    named = [t for t in yearly if _called(t, "catch") or (meaning(_name(t)) == "catch" and _unexplained(t))]
    # Where nothing says which numbers are catches, a workbook's first table is taken.
    unnamed = {
        t.path: t for t in reversed(yearly) if not _called(t, "index") and not _is_of_indices(t) and _unexplained(t)
    }
    caught = named or list(reversed(unnamed.values()))
    others = [t for t in yearly if t not in caught and (_called(t, "index") or _is_of_indices(t))]
    return found + [_draft(table, others if len(caught) == 1 else []) for table in caught]


def _name(table: Sketch) -> str:
    return table.sheet or table.path.stem


def _is_of_indices(table: Sketch) -> bool:
    return meaning(_name(table)) == "index"


def _called(table: Sketch, wanted: str) -> list[str]:
    """The columns, or with years across the rows, whose names say that they hold `wanted`."""
    if not table.across:
        return columns(table, wanted)
    headings = [heading for _, heading in table.across.years.values()]
    for names in (headings, *map(table.labels, table.headers)):
        if any(meaning(name) in ("catch", "index") for name in set(names)):
            return [name for name in dict.fromkeys(names) if meaning(name) == wanted]
    return []


def _unexplained(table: Sketch) -> list[str]:
    if table.across:
        return [VALUE]
    names = [name for name in table.headers if name != table.year and not name.startswith("column ")]
    return [name for name in names if table.is_numeric(name) and not meaning(name) and not repeats.names_labels(name)]


def _stacking(table: Sketch, series: list[str], rows: list[int]) -> dict[str, list[str]]:
    """The columns that tell apart the `rows` of one year, each with its labels."""
    names = [name for name in table.headers if name != table.year and name not in series]
    if table.across:
        rows = [i for i in rows if series == [VALUE] or any(table.labels(n)[i] == series[0] for n in names)] or rows
        names = [name for name in names if not set(series) & set(table.labels(name))]
    cells = {name: [table.cells(name)[i] for i in rows] for name in names}
    keys = [0 if table.across else table.years[i] for i in rows]
    chosen = repeats.telling(keys, cells, several=True)
    return {name: list(dict.fromkeys(filter(None, map(label_of, cells[name])))) for name in chosen}


def _draft(table: Sketch, others: list[Sketch]) -> Draft:
    draft = Draft(table.path.stem, table.path.stem, "data-limited", "a table of no known form", [table], is_guess=True)
    catches = parts_of_a_whole(_called(table, "catch") or _unexplained(table))
    stacking = _stacking(table, catches, list(range(len(table.table.rows))))
    by = [name for name in stacking if repeats.names_parts(name)]
    where = {name: labels[0] for name, labels in stacking.items() if name not in by}
    draft.add("data")
    draft.add_place(table)
    draft.remark("source: where the data come from; the book prints it", "  ")
    if table.year:
        draft.add("  year", table.year, guess="" if table.find("year") else f"The years are in '{table.year}'.")
    if where:
        choices = "; ".join(f"{name} has {listed(stacking[name])}" for name in where)
        draft.add("  where", where, guess=f"Only the first of the groups of rows is meant: {choices}.")
    unit, unit_guess = catch_unit(catches)
    keys: dict[str, Any] = {"column": catches if catches[1:] else catches[0], "unit": unit}
    what = f"the sum of {listed(catches, 20)}" if catches[1:] else "the numbers" if table.across else f"'{catches[0]}'"
    guess = f"The total catch is {what}{', added up over ' + listed(by) if by else ''}. {unit_guess}"
    draft.add("  catch", keys | ({"by": by if by[1:] else by[0]} if by else {}), guess=guess.strip())
    indices = [index for source in (table, *others) for index in _indices(draft, source, table, where)]
    efforts = _called(table, "effort")
    _add_model(draft, indices[: limits.INDICES], [] if by else efforts)
    used = {fold(str(value)) for keys in indices for value in (keys["column"], keys.get("cv"))}
    used |= {fold(name) for name in (*catches, *stacking, *efforts[: not indices], table.year or "")}
    unused = [name for name in table.headers if not {fold(name), fold(name.split(" / ")[0])} & used]
    if unused and not table.across:
        draft.omit(f"These columns are not used: {listed(unused, 20)}.")
    return draft


def _indices(draft: Draft, table: Sketch, main: Sketch, where: dict[str, str]) -> list[dict[str, Any]]:
    names = _called(table, "index") or (_unexplained(table) if table is not main else [])
    labels = {name: table.labels(name) for name in where if table.find(name)}
    rows = [i for i in range(len(table.table.rows)) if all(labels[name][i] == where[name] for name in labels)]
    if not names or not rows:
        return []
    place: dict[str, Any] = {}
    if table is not main:
        draft.tables.append(table)
        place = table.place | ({"year": table.year} if table.year and table.year != main.year else {})
    found = []
    for name in names:
        keys = {"column": name} | place
        if not table.across and (error := error_of(table, name, names)):
            keys["cv"] = error
        stacking = _stacking(table, names, rows)
        picks = dict.fromkeys(tuple(label_of(table.cells(column)[i]) for column in stacking) for i in rows)
        found += [keys | ({"where": dict(zip(stacking, pick))} if pick else {}) for pick in picks]
    return found


def _add_model(draft: Draft, indices: list[dict[str, Any]], efforts: list[str]) -> None:
    if indices:
        draft.kind = "surplus-production"
        draft.add("  indices")
        for keys in indices:
            error = f" '{keys['cv']}' is its CV, and not an error in its own unit." if "cv" in keys else ""
            draft.add("    -", keys, guess=f"'{keys['column']}' is an index in proportion to biomass.{error}")
        draft.remark()
        draft.add("shape", "schaefer", "or fox, or pella-tomlinson")
        draft.add("initial_biomass", "estimated", guess="The stock was lightly fished before the first year.")
        draft.add("process_error", True)
        draft.remark("priors: {r: {dist: lognormal, median: 0.4, sdlog: 0.7}}")
        draft.assume("The priors are wide defaults. Set that of r for this species.")
    elif efforts:
        draft.kind = "equilibrium-production"
        draft.add("  effort", {"column": efforts[0]}, guess=f"'{efforts[0]}' is the whole fishery's effort.")
    else:
        draft.remark()
        draft.add("methods", ["cmsy"], guess="There is no index, so a method for catches alone is used.")
        guess = "The species' resilience is medium. It may be very low, low or high, and the result depends on it."
        draft.add("life_history", {"resilience": "medium"}, guess=guess)
