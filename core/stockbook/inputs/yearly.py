"""One column of a table as a value for each year, or for each fleet and year."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from stockbook.errors import InputError
from stockbook.inputs import repeats
from stockbook.inputs.across import find_across
from stockbook.inputs.cells import Table
from stockbook.inputs.columns import YearlyFile
from stockbook.inputs.files import DataFiles
from stockbook.inputs.grid import Cell, as_text, fold
from stockbook.inputs.header import NoHeaderError, is_total
from stockbook.inputs.marks import declaring, flag_on, unflagged
from stockbook.inputs.numbers import meanings
from stockbook.inputs.reading import spans
from stockbook.inputs.selection import filled_down, label_of, pooled, refuse_subtotals, select
from stockbook.inputs.source import TableFile
from stockbook.inputs.table import load_table
from stockbook.inputs.years import parse_year, period, split_years, years_named
from stockbook.records import Term

# What tables put in the column of years, beside a figure that is not one year's.
_DERIVED = re.compile(
    r"%|.*(average|mean|total|change|growth|平均|均值|合计|增减|增长)|(avg|median|min|max|minimum|maximum|sd|cv|tac|quota)(?![a-z])"
)


@dataclass
class Values:
    """Of one column, and of one fleet if they are in rows."""

    table: Table
    column: str
    position: dict[int, int]  # of each year's row in the table
    values: dict[int, float]  # of the years that have one
    begun: bool = False  # whether it has a value before the first year in use

    def faults(self, years: Sequence[int], problem: str) -> list[str]:
        """One fault for all these years. `problem` speaks of the first, or names them all."""
        if not years:
            return []
        if years[0] in self.position:
            return [self.table.fault(self.position[years[0]], self.column, problem)]
        later = [year for year in self.position if year > years[0]]
        near = self.table.rows[self.position[min(later) if later else max(self.position)]]
        place = "column" if self.table.headings else "row"
        return [f"{self.table.name}, near row {near}: there is no {place} for {years[0]}, so {problem}"]


@dataclass
class Picked:
    table: Table
    column: str
    groups: dict[str, Values]  # by fleet, or under "" alone
    labels: dict[int, str] = field(default_factory=dict)
    notes: list[Term] = field(default_factory=list)

    @property
    def only(self) -> Values:
        return self.groups[""]


class YearlyTable:
    """A file or sheet, read once for all the series that it holds. Its years run down or across."""

    def __init__(
        self, files: DataFiles, sources: list[TableFile], year: str, columns: list[str], by: list[str], has_catch: bool
    ) -> None:
        self.files, self.year, self.has_catch = files, year, has_catch
        self.across = None
        try:
            self.table = load_table(files, sources, [year, *columns], by)
        except NoHeaderError:
            self.across = find_across(files, sources, by, columns)
            if not self.across:
                raise
            self.table = self.across.wide

    def pick(self, source: TableFile, column: str, data: YearlyFile, by: Sequence[str] = ()) -> Picked:
        whole = replace(self.table, source=source)
        if not self.across and whole.labels and (filled := filled_down(whole.cells[self.year])):
            whole = replace(whole, cells=whole.cells | {self.year: filled})
            whole.notes = [*whole.notes, Term("filled_down", {"column": self.year})]
        for name in by:
            if filled := filled_down(whole.labels[name]):
                whole = replace(whole, labels=whole.labels | {name: filled})
                whole.notes = [*whole.notes, Term("filled_down", {"column": name})]
        table = select(whole, [] if self.across else [whole.cells[self.year]])
        if self.across:
            table = self.across.melted(table, self.year, column, by)
        table = _without_totals(table, by)
        years, labels = _years(table, self.year, data)
        kept = [i for i, year in enumerate(years) if year is not None and data.covers(year)]
        if not kept:
            raise InputError(f"{table.name}: no year is left to use. Check the years, first_year and last_year.")
        fleets = _fleets(table, by, years)
        outside = [i for i, year in enumerate(years) if year is not None and not data.covers(year)]
        outside = [i for i in outside if not table.is_blank(table.cells[column][i])]
        begun = {fleets[i] for i in outside if (years[i] or 0) < (data.first_year or 0)}
        if outside:
            table.notes.append(Term("years_left_out", {"years": spans(years[i] or 0 for i in outside)}))
        table = table.keep(kept)
        dated = [(fleets[i], years[i] or 0) for i in kept]
        if len(set(dated)) < len(dated):
            _refuse_overlap(table, self.year, dated, bool(labels))
            raise InputError(repeats.explain(self.files, table, self.year, dated, self.has_catch))
        if unnamed := [i for i, (fleet, _) in enumerate(dated) if by and not fleet.strip(" /")]:
            problem = "this row names no fleet. Name it, or if it is a total, list the fleets under 'where'."
            raise InputError(*table.faults(unnamed, by[0], problem))
        groups = {fleet: Values(table, column, {}, {}, fleet in begun) for fleet, _ in dated}
        for i, ((fleet, year), value) in enumerate(zip(dated, table.numbers(column).tolist())):
            groups[fleet].position[year] = i
            if not math.isnan(value):
                groups[fleet].values[year] = value
        notes = table.notes + pooled(table, list(by)) + _marks(table, self.year, column, [year for _, year in dated])
        return Picked(table, column, groups, {year: labels[year] for _, year in dated} if labels else {}, notes)


def _refuse_overlap(table: Table, column: str, dated: list[tuple[str, int]], split: bool) -> None:
    """Where a series changes from calendar years to split ones, 2004 and 2004/05 both count as 2004."""
    seen: dict[tuple[str, int], Cell] = {}
    for i, cell in enumerate(table.cells[column] if split else []):
        if bool(period(seen.setdefault(dated[i], cell))) != bool(period(cell)):
            other = "first" if table.source.split_year == "second" else "second"
            problem = (
                f"'{as_text(cell)}' and '{as_text(seen[dated[i]])}' both count as {dated[i][1]}. Set "
                f"'split_year: {other}' under 'data' to use both, and check that no month's catch is in both."
            )
            raise InputError(table.fault(i, column, problem))


def _fleets(table: Table, by: Sequence[str], years: list[int | None]) -> list[str]:
    """Each row's fleet. Names that differ only in case are one fleet, unless they have a year in common."""
    if not by:
        return [""] * len(years)
    keys = list(zip(*(table.labels[name] for name in by)))
    names = {key: " / ".join(map(label_of, key)) for key in dict.fromkeys(keys)}
    spellings: dict[str, str] = {}
    joined = {key: spellings.setdefault(fold(name).rstrip("."), name) for key, name in names.items()}
    fleets = [joined[key] for key in keys]
    return fleets if len(set(zip(fleets, years))) == len(set(zip(keys, years))) else [names[key] for key in keys]


def _without_totals(table: Table, by: Sequence[str]) -> Table:
    labels = {cell for name in by for cell in set(table.labels[name]) if is_total(cell)}
    totals = {i for name in by for i, cell in enumerate(table.labels[name]) if cell in labels}
    for name in by:
        refuse_subtotals(table, name, table.labels[name])
    if not totals or len(totals) == len(table.rows):
        return table
    kept = table.keep([i for i in range(len(table.rows)) if i not in totals])
    kept.notes.append(Term("rows_of_totals", {"count": len({table.rows[i] for i in totals})}))
    return kept


def _marks(table: Table, year: str, column: str, years: list[int]) -> list[Term]:
    given = [not table.is_blank(cell) for cell in table.cells[column]]
    flagged = [years[i] for name in (year, column) for i in table.flagged(name) if given[i]]
    coded = [years[i] for i, cell in enumerate(table.cells[column]) if table.is_coded(cell)]
    found = {"flagged": flagged, "coded_missing": coded}
    return [Term(code, {"years": spans(which)}) for code, which in found.items() if which]


def _years(table: Table, column: str, data: YearlyFile) -> tuple[list[int | None], dict[int, str]]:
    """Each row's year, or None for a row that is left out; and every year's label, if any is a split year."""
    cells = table.cells[column]
    bare = {cell: unflagged(cell, table.source.flags) for cell in set(cells)}
    split = split_years(bare.values(), table.source.split_year)
    known = {cell: split[plain][0] if plain in split else parse_year(plain) for cell, plain in bare.items()}
    _drop_two_year_means(known, bare, split)
    years = [known[cell] for cell in cells]
    in_use = [i for i, year in enumerate(years) if year is not None and data.covers(year)]
    present = {year for year in years if year is not None}
    odd: dict[str, list[int]] = {}
    for i in (i for i, year in enumerate(years) if year is None):
        if _is_no_year_in_use(table, i, column, present, data) or _lies_beyond(i, in_use, years, data):
            odd.setdefault("left out", []).append(i)
        else:
            odd.setdefault(_kind(bare[cells[i]]), []).append(i)
    if left_out := odd.pop("left out", []):
        names = list(dict.fromkeys(as_text(cells[i])[:40] or "–" for i in left_out))
        table.notes.append(Term("rows_not_years", {"count": len(names), "labels": names[:8]}))
    if odd:
        raise InputError(
            *(
                fault
                for kind, positions in odd.items()
                for fault in table.faults(
                    positions, column, _problem(kind, [cells[i] for i in positions], table, present)
                )
            )
        )
    if not any(plain in split and known[cell] for cell, plain in bare.items()):
        return years, {}
    return years, {
        year: split[bare[cell]][1] if bare[cell] in split else str(year) for cell, year in known.items() if year
    }


def _drop_two_year_means(
    known: dict[Cell, int | None], bare: dict[Cell, Cell], split: dict[Cell, tuple[int, str]]
) -> None:
    """A lone 2019-2020 among plain years that include both is their mean or sum, and no split year."""
    plain = {year for cell, year in known.items() if bare[cell] not in split}
    for cell in known if len(split) == 1 else ():
        if bare[cell] in split and set(period(bare[cell]) or [0]) <= plain:
            known[cell] = None


def _is_no_year_in_use(table: Table, position: int, column: str, present: set[int], data: YearlyFile) -> bool:
    """Whether a row is a total, a mean or the like, or is of years that are left out anyway."""
    cell = table.cells[column][position]
    if not as_text(cell):
        return _is_total(table, position, column)
    named = years_named(unflagged(cell, table.source.flags))
    if named and not any(data.covers(year) for year in range(min(named), max(named) + 1)):
        return True
    if span := period(cell):
        return set(range(span[0], span[1] + 1)) <= present
    return bool(_DERIVED.match(fold(cell)))


def _lies_beyond(position: int, in_use: list[int], years: list[int | None], data: YearlyFile) -> bool:
    """Whether a row lies outside those in use, next to the end that first_year or last_year fixes."""
    if not in_use or in_use[0] < position < in_use[-1]:
        return False
    return years[in_use[0] if position < in_use[0] else in_use[-1]] in (data.first_year, data.last_year)


def _is_total(table: Table, position: int, year_column: str) -> bool:
    """Whether the last row, though not labelled so, is the sum of some column."""
    if position != len(table.rows) - 1 or position < 3:
        return False
    for column, cells in table.cells.items():
        for mark, total in meanings(cells[-1]).items() if column != year_column else ():
            if total > 0 and math.isclose(total, sum(meanings(c).get(mark, 0) for c in cells[:-1]), rel_tol=1e-4):
                return True
    return False


def _kind(cell: Cell) -> str:
    found = flag_on(cell)
    if found and (parse_year(found[1]) or period(found[1])):
        return "flagged"
    return "blank" if not as_text(cell) else "dated" if years_named(cell) else "other"


def _problem(kind: str, cells: list[Cell], table: Table, present: set[int]) -> str:
    if kind == "blank":
        return "the year is blank. Write one such as 2015, or remove the row if it is a total."
    start, named = f"'{as_text(cells[0])[:40]}' is not a year.", years_named(cells[0])
    leave_out = ""
    if named and present and min(named) >= max(present):
        leave_out = f" If it is part of a year or a forecast, set 'last_year: {max(present)}' under 'data'."
    elif named and present and max(named) <= min(present):
        leave_out = f" If it stands for several years, set 'first_year: {min(present)}' under 'data'."
    if kind == "flagged":
        flags = [*(table.source.flags or []), *(found[0] for cell in cells if (found := flag_on(cell)))]
        place = "beside the file's name in the parameter file"
        return (
            f"{start} If the mark only says that it is provisional, add {declaring('flags', flags)} {place}.{leave_out}"
        )
    return f"{start} A row must be for one whole year, such as 2015 or 2015/16.{leave_out}"
