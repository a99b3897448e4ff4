"""From a table of dated rows to a season. A day without fishing is told from a missing day, which is refused."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from stockbook.arrays import Array
from stockbook.assessments.depletion.data import COUNTS, SeasonFile
from stockbook.assessments.depletion.season import TONNES, Fleet, Season, dated
from stockbook.errors import Faults, InputError
from stockbook.inputs import limits
from stockbook.inputs.dates import parse_day, proven_order
from stockbook.inputs.files import DataFiles
from stockbook.inputs.fleets import refuse_a_total
from stockbook.inputs.grid import as_text, fold
from stockbook.inputs.marks import unflagged
from stockbook.inputs.reading import listed
from stockbook.inputs.selection import refuse_subtotals
from stockbook.inputs.stated_units import unit_faults
from stockbook.inputs.table import Table, TableFile, read_table
from stockbook.inputs.units import in_tonnes
from stockbook.records import Amount, Term

WEIGHT_SLIP = 20  # a sample this many times the median, or this small a part of it, is in another unit


@dataclass(frozen=True)
class _Rows:
    """One fleet's rows that say something. Days are ordinal numbers, and a blank is NaN."""

    name: str
    positions: Array
    days: Array
    catch: Array
    effort: Array


@dataclass(frozen=True)
class _Calendar:
    start: int  # the ordinal of the first day of step 0
    days: int
    length: int

    def steps(self, days: Array) -> Array:
        return (days - self.start) // self.days

    def total(self, days: Array, values: Array) -> Array:
        """(T,) the sum in each step, without blanks and days outside the season."""
        steps = self.steps(days)
        kept = (steps >= 0) & (steps < self.length) & ~np.isnan(values)
        return np.bincount(steps[kept], values[kept], self.length).astype(float)

    def mean(self, days: Array, values: Array) -> Array:
        counts = self.total(days, np.isfinite(values).astype(float))
        return np.where(counts, self.total(days, values) / np.maximum(counts, 1), np.nan)


def read_season(files: DataFiles, data: SeasonFile, truth: str | None = None) -> tuple[Season, Array | None]:
    """The season, and the column `truth` by step."""
    efforts = data.effort.columns if data.effort else []
    weights = data.mean_weight.columns if data.mean_weight and not data.weighed_elsewhere else []
    wanted = [data.date, data.fleet, *data.catch.columns, *efforts, *weights, truth]
    whole = read_table(files, data, [column for column in wanted if column], dated=True)
    (table, days), place = _dated(whole, data), len(files.readings) - 1
    if not table.rows:
        raise InputError(f"{table.name}: no row lies between first_date and last_date. Correct or remove those keys.")
    fleets, faults = list(_fleet_rows(table, days, data)), Faults()
    if not any((rows.catch > 0).any() for rows in fleets):
        raise InputError(f"{table.name}: there is no catch above zero. Check the column that data.catch names.")
    calendar = _calendar(table, fleets, data)
    for rows in fleets:
        _refuse_repeats(table, rows, data, faults)
    caught = [(table, column, np.flatnonzero(table.numbers(column) > 0)) for column in map(str, data.catch.columns)]
    faults.found += unit_faults(caught, data.catch.unit)
    faults.raise_any()
    refuse_a_total({rows.name: calendar.total(rows.days, rows.catch).tolist() for rows in fleets}, table.name)
    reported = _reported(table, fleets, calendar, data)
    samples = _samples(files, data, table, days, [rows.name for rows in fleets], calendar)
    tonnes = in_tonnes(data.catch.unit)
    scale = tonnes or COUNTS[data.catch.unit.casefold()] / data.numbers_unit
    made = []
    for rows, known, sampled in zip(fleets, reported, samples):
        catch, matched = scale * rows.catch, np.where(rows.effort > 0, scale * rows.catch, 0)
        sums = (calendar.total(rows.days, values) for values in (catch, matched, rows.effort))
        made.append(Fleet(rows.name, next(sums), next(sums), next(sums), sampled, known))
    unit, unweighed = (TONNES, 1.0) if tonnes or data.mean_weight else (data.catch.unit, 1 / scale)
    start = date.fromordinal(calendar.start)
    season = Season(start, calendar.days, made, bool(tonnes), data.numbers_unit, unit, unweighed)
    notes = [*table.notes, *_notes(season, data, table, len(whole.rows) - len(table.rows))]
    files.readings[place] = replace(files.readings[place], count=len(table.rows), notes=notes)
    return season, calendar.mean(days, table.numbers(truth)) if truth else None


def _notes(season: Season, data: SeasonFile, table: Table, outside: int) -> list[Term]:
    """What was understood and assumed, for `stockbook check` and the book."""
    span = {"count": len(season), "start": dated(season.start), "end": dated(season.end)}
    notes = [Term(f"season_of_{data.step}s", span)]
    for fleet in season.fleets:
        total = {"fleet": fleet.name, "catch": Amount(season.mass(fleet, fleet.catch).sum(), season.unit)}
        notes.append(Term("season_fleet", total | {"fished": int(np.count_nonzero(fleet.effort))}))
    if data.mean_weight:
        samples = np.array([fleet.samples for fleet in season.fleets]) / data.numbers_unit * 1e6
        notes.append(Term("season_weights", {"low": np.nanmin(samples), "high": np.nanmax(samples)}))
    if data.no_fishing == "days-without-rows":
        notes.append(Term("season_without_rows"))
    if outside:
        notes.append(Term("season_outside", {"count": outside}))
    if flagged := {position for column in table.cells for position in table.flagged(column)}:
        notes.append(Term("season_flagged", {"count": len(flagged)}))
    return notes


def _iso(day: int) -> str:
    return date.fromordinal(day).isoformat()


def _ordinal(text: str) -> int:
    return date.fromisoformat(text).toordinal()


def _dated(table: Table, data: SeasonFile, within: bool = True) -> tuple[Table, Array]:
    """The rows from first_date to last_date, and each one's day."""
    cells = [unflagged(cell, data.flags) for cell in table.cells[data.date]] if data.flags else table.cells[data.date]
    distinct = set(cells)
    order = data.date_order or proven_order(distinct)
    read = {cell: parse_day(cell, order or "day-first") for cell in distinct}
    if not order and (open_ := {cell for cell in distinct if parse_day(cell, "month-first") != read[cell]}):
        position = next(i for i, cell in enumerate(cells) if cell in open_)
        problem = (
            f"the dates do not agree on whether '{as_text(cells[position])}' has the day or the month first. "
            "Write 'date_order: day-first' or 'date_order: month-first' under data."
        )
        raise InputError(table.fault(position, data.date, problem))
    ordinals = {cell: day.toordinal() if day and 1800 <= day.year < 2200 else 0 for cell, day in read.items()}
    days = np.array([ordinals[cell] for cell in cells])
    if len(bad := np.flatnonzero(days == 0)):
        found = f"'{text[:40]}' is not a date" if (text := as_text(cells[bad[0]])) else "the date is missing"
        raise InputError(*table.faults(bad, data.date, f"{found}. Write the year, month and day, as in 2026-03-31."))
    first, last = _ordinal(data.first_date or "0001-01-01"), _ordinal(data.last_date or "9999-12-31")
    kept = np.flatnonzero((days >= first) & (days <= last) | (not within))
    return table.keep(kept.tolist()), days[kept]


def _amounts(table: Table, column: str, faults: Faults) -> Array:
    values = table.numbers(column)
    if len(bad := np.flatnonzero(values < 0)):
        problem = (
            f"{values[bad[0]]:g} is negative. Correct it. If it is a code for a missing value, list it in 'missing:'."
        )
        faults.found += table.faults(bad, column, problem)
    return values


def _fleet_rows(table: Table, days: Array, data: SeasonFile) -> Iterator[_Rows]:
    faults, count = Faults(), len(table.rows)
    labels = np.array(table.texts(data.fleet) if data.fleet else [""] * count)
    for i, column in enumerate(map(str, data.catch.columns)):
        catch, effort_column = _amounts(table, column, faults), data.effort.columns[i] if data.effort else None
        if effort_column:
            effort = _amounts(table, effort_column, faults)
        else:
            effort = np.where(np.isnan(catch) | bool(data.effort), np.nan, 1.0)
        problem = (
            "there is effort but no catch. Enter the catch or your best estimate of it, and 0 only if nothing was "
            "caught. If the latest catches are not in yet, end the data before them with 'last_date:'."
        )
        faults.found += table.faults(np.flatnonzero(np.isnan(catch) & (effort > 0)), column, problem)
        filled = ~np.isnan(catch) | ~np.isnan(effort)
        if data.fleet:
            unnamed = np.flatnonzero(filled & (labels == ""))
            faults.found += table.faults(unnamed, data.fleet, "the fleet is missing. Name it.")
        faults.raise_any()
        names = list(dict.fromkeys(labels[filled].tolist()))
        refuse_subtotals(table, data.fleet or "", names)
        if len(names) > limits.SEASON_FLEETS:
            raise InputError(
                f"{table.name}, column '{data.fleet}': {len(names)} fleets is over the limit of "
                f"{limits.SEASON_FLEETS}. Group them, or remove 'fleet:' and write 'logbook: true' to sum them."
            )
        for name in names or ([] if data.fleet else [""]):
            own = np.flatnonzero(filled & (labels == name))
            called = name or (data.fleet_names[i] if data.fleet_names else column)
            yield _Rows(called, own, days[own], catch[own], effort[own])


def _calendar(table: Table, fleets: list[_Rows], data: SeasonFile) -> _Calendar:
    days, positions = (np.concatenate([getattr(rows, name) for rows in fleets]) for name in ("days", "positions"))
    first, last, span = int(days.min()), int(days.max()), 7 if data.step == "week" else 1
    if last - first >= limits.SEASON_DAYS:
        furthest = positions[np.abs(days - np.median(days)).argmax()]
        problem = (
            f"the dates run from {_iso(first)} to {_iso(last)}, which is over {limits.SEASON_DAYS} days. "
            "Correct this date, or pick one season with 'first_date:' and 'last_date:' under data."
        )
        raise InputError(table.fault(furthest, data.date, problem))
    length = (last - first) // span + 1
    if not data.week_dated_by:
        # Days are summed into weeks that end on the last day, so that only the first week can be a part of one.
        return _Calendar(last + 1 - span * length, span, length)
    if len(odd := np.flatnonzero((days - first) % 7)):
        problem = (
            f"{_iso(days[odd[0]])} is not a whole number of weeks after {_iso(first)}. Correct the date. "
            "If rows are days that are to be summed into weeks, write 'logbook: true' in place of week_dated_by."
        )
        raise InputError(table.fault(positions[odd[0]], data.date, problem))
    return _Calendar(first - 6 if data.week_dated_by == "last-day" else first, span, length)


def _refuse_repeats(table: Table, rows: _Rows, data: SeasonFile, faults: Faults) -> None:
    order = np.argsort(rows.days, kind="stable")
    repeats = np.flatnonzero(np.diff(rows.days[order]) == 0)
    if len(repeats) and not data.logbook:
        earlier, later = order[repeats[0] : repeats[0] + 2]
        problem = (
            f"{_iso(rows.days[later])} is also the date of row {table.rows[rows.positions[earlier]]}. Remove or "
            "correct a repeated row. If rows are fleets, name their column with 'fleet:'; if they are vessels or "
            "hauls that are to be summed, write 'logbook: true'; if they are stocks, pick one with 'where:'."
        )
        faults.add(table.fault(rows.positions[later], data.date, problem))


def _reported(table: Table, fleets: list[_Rows], calendar: _Calendar, data: SeasonFile) -> list[Array]:
    """For each fleet, the steps (T,) at which the data say what it did. Refuses a gap.

    A fleet is taken not to have fished before its first row or after its last.
    """
    if data.no_fishing == "days-without-rows":
        return [np.ones(calendar.length, bool) for _ in fleets]
    spacing = 7 if data.week_dated_by else 1
    expected = np.arange(
        min(rows.days.min(initial=10**7) for rows in fleets), calendar.start + calendar.days * calendar.length, spacing
    )
    idle = np.zeros(len(expected), bool)
    for entry in data.no_fishing:
        ends = [_ordinal(end) for end in entry.split(" to ")]
        idle |= (expected >= ends[0]) & (expected <= ends[-1])
    present = [np.isin(expected, rows.days) for rows in fleets]
    anyone, faults = np.any(present, axis=0) | idle, Faults()
    gaps = [(~anyone, "")]
    for rows, has in zip(fleets, present) if not data.logbook else ():
        inside = (expected > rows.days.min(initial=10**7)) & (expected < rows.days.max(initial=0))
        gaps.append((inside & anyone & ~has & ~idle, f" of the fleet '{rows.name}'"))
    for missing, whose in gaps:
        if missing.any():
            faults.add(_gap(table, fleets, expected[missing], spacing, whose, data))
    faults.raise_any()
    return [calendar.total(expected, (has | idle).astype(float)) > 0 for has in present]


def _gap(table: Table, fleets: list[_Rows], missing: Array, spacing: int, whose: str, data: SeasonFile) -> str:
    days, positions = (np.concatenate([getattr(rows, name) for rows in fleets]) for name in ("days", "positions"))
    place = f"{table.name}, near row {table.rows[positions[np.abs(days - missing[0]).argmin()]]}"
    if spacing == 1 and len(set(days)) > 2 and not ((days - days.min()) % 7).any():
        return f"{place}: the dates are a week apart. Write 'step: week' and 'week_dated_by:' under data."
    runs = np.split(missing, np.flatnonzero(np.diff(missing) > spacing) + 1)
    spans = [_iso(run[0]) if len(run) == 1 else f"{_iso(run[0])} to {_iso(run[-1])}" for run in runs]
    other = " If these are two seasons, pick one with 'first_date:'." if max(map(len, runs)) * spacing > 45 else ""
    return (
        f"{place}: there is no catch{whose} for {listed(spans, 6)}. If there was fishing, add the catch or your best "
        "estimate of it; the effort may be blank. If there was none, enter 0, or list the dates under data as "
        f"'no_fishing: [{spans[0]}]'. If every catch is in the file, write 'no_fishing: days-without-rows'.{other}"
    )


def _as_fleets(labels: list[str], names: list[str]) -> list[str]:
    """A file of samples may write a fleet's name in another case than the catches do."""
    spelt = {fold(name): name for name in names}
    meant = {label: label if label in names else spelt.get(fold(label), label) for label in set(labels)}
    return [meant[label] for label in labels]


def _samples(
    files: DataFiles, data: SeasonFile, table: Table, days: Array, names: list[str], calendar: _Calendar
) -> list[Array]:
    """Each fleet's mean weights (T,). Several samples in a step are averaged."""
    weight, fleet, faults = data.mean_weight, data.fleet, Faults()
    if not weight:
        return [np.full(calendar.length, np.nan) for _ in names]
    if data.weighed_elsewhere:
        source = TableFile(file=weight.file or data.file, sheet=weight.sheet, decimal=data.decimal).within(data)
        fleet, wanted = weight.fleet, [data.date, weight.fleet, *weight.columns]
        table, days = _dated(read_table(files, source, [column for column in wanted if column]), data, within=False)
    labels = np.array(_as_fleets(table.texts(fleet), names)) if fleet else None
    found = []
    for name, column in zip(names, weight.columns * len(names)):
        values = _amounts(table, column, faults) if column else np.full(len(days), np.nan)
        values = np.where((values > 0) & (True if labels is None else labels == name), values, np.nan)
        usual = np.nanmedian(values) if np.isfinite(values).any() else 1.0
        if len(bad := np.flatnonzero(np.abs(np.log(values / usual)) > np.log(WEIGHT_SLIP))):
            problem = f"{values[bad[0]]:g} is far from the usual mean weight, {usual:g} {weight.unit}. Check its unit."
            faults.found += table.faults(bad, str(column), problem)
        if column:
            # Beside catches, a column of units or a group's heading is theirs.
            alone = replace(table, labels={}, paths={column: ["", *table.paths[column][1:]]})
            used = (table if data.weighed_elsewhere else alone, column, np.flatnonzero(values > 0))
            faults.found += unit_faults([used], weight.unit)
        found.append(calendar.mean(days, values) * (in_tonnes(weight.unit) or 0) * data.numbers_unit)
    faults.raise_any()
    if not np.isfinite(found).any():
        raise InputError(
            f"{table.name}: there is no mean weight for any fleet between {_iso(calendar.start)} and the last catch. "
            "Add the samples, and check their dates and the fleets' names."
        )
    return found
