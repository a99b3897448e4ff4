"""Reads a logbook, counts every row that is dropped, and checks that each year's effect can be estimated."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stockbook import records
from stockbook.arrays import Array
from stockbook.assessments.logbook.losses import loss_notes, lost_years
from stockbook.assessments.logbook.settings import Logbook
from stockbook.errors import InputError
from stockbook.inputs import limits
from stockbook.inputs.dates import Dated, needs_a_flag, not_a_date, parse_date, proven_order, read_dates
from stockbook.inputs.files import DataFiles
from stockbook.inputs.fingerprint import digest
from stockbook.inputs.grid import fold
from stockbook.inputs.numbers import MISSING_CODES
from stockbook.inputs.reading import listed_years
from stockbook.inputs.stated_units import unit_faults
from stockbook.inputs.table import Table, read_table
from stockbook.models import catch_rates
from stockbook.models.catch_rates import Term

POSITION = "position"
_CAUSES = {
    "no_numbers": "with no numbers",
    "no_date": "with no readable year or date",
    "skipped_year": "in a year that is left out",
    "blank": "with no value for ",
    "negative_catch": "with a negative catch",
    "no_effort": "with an effort of zero or less",
    "off_the_globe": "with an impossible position",
}


@dataclass(frozen=True)
class Records:
    settings: Logbook
    years: Array
    year: Array  # (records,) positions in `years`
    rate: Array
    effort: Array
    terms: list[Term]  # the spatial one, if any, is last
    level: Array  # (records,) of the factor that is crossed with the year
    weights: dict[str, float]
    position: Array | None  # (records, 2): longitude and latitude
    dropped: dict[tuple[str, str], int]  # rows, by the code of their cause and the column at fault, if any
    nominal: Array  # (years,) total catch over total effort, zero catches included
    lost_years: tuple[int, ...] = ()  # of which every row was dropped, though the settings do not leave them out

    def matrix(self, terms: list[Term], crossed: bool = True, rows: Array | None = None) -> sparse.csr_array:
        levels = len(self.weights) if crossed else 1
        parts = [
            *(term.matrix for term in terms),
            catch_rates.one_hot(self.year * levels + self.level * crossed, len(self.years) * levels),
        ]
        return sparse.hstack([part if rows is None else part[rows] for part in parts], format="csr")


def term_name(term: Term) -> str | records.Term:
    """A column's own name, or the code of the spatial term."""
    return records.Term(POSITION) if term.name == POSITION and term.shown is None else term.name


def read_records(
    settings: Logbook, files: DataFiles, first: int | None, last: int | None, name: str = "CPUE"
) -> Records:
    last = min(last or 9999, files.horizon("logbook", name))
    crossed, position = settings.year_interaction, settings.position
    factors = list(dict.fromkeys(settings.factors + ([crossed.factor] if crossed else [])))
    from_date = [name for name in factors if settings.date and fold(name) == "month"]
    measured = [
        settings.catch,
        *filter(None, [settings.effort]),
        *settings.smooths,
        *([position.longitude, position.latitude] if position else []),
    ]
    table = read_table(
        files, settings, [settings.date or settings.year, *measured, *(f for f in factors if f not in from_date)]
    )
    dated, month = _dates(table, settings, bool(from_date))
    year = dated.years
    numbers = {name: table.numbers(name) for name in measured}
    labels = {name: month if name in from_date else table.texts(name) for name in factors}
    coded = {name: _coded(values) for name, values in labels.items()}
    catch, effort = numbers[settings.catch], numbers.get(settings.effort or "", np.ones(len(year)))
    reasons = {("no_date", ""): year == 0}
    reasons[("skipped_year", "")] = (year < (first or 0)) | (year > last) | np.isin(year, settings.skip_years)
    reasons |= {("blank", name): _is_blank(values) for name, values in numbers.items()}
    reasons |= {("blank", name): levels[codes] == "" for name, (levels, codes) in coded.items()}
    reasons |= {("negative_catch", ""): catch < 0, ("no_effort", ""): effort <= 0}
    if position:
        reasons[("off_the_globe", "")] = (np.abs(numbers[position.latitude]) > 90) | (
            np.abs(numbers[position.longitude]) > 360
        )
    kept, dropped = np.ones(len(year), bool), {("no_numbers", ""): table.skipped}
    for reason, bad in reasons.items():
        dropped[reason], kept = int((kept & bad).sum()), kept & ~bad
    if faults := unit_faults([(table, settings.catch, np.flatnonzero(kept & (catch > 0)))]):
        raise InputError(*faults)
    years = np.unique(year[kept])
    caught, fished = (np.bincount(np.searchsorted(years, year[kept]), values[kept]) for values in (catch, effort))
    if len(years) < 2 or np.ptp(years) >= limits.YEARS:
        why = "; ".join(f"{n:,} {_CAUSES[cause]}{column}" for (cause, column), n in dropped.items() if n) or "none"
        raise InputError(
            f"{table.name}: an index needs two to {limits.YEARS:,} years. Check the years. Rows dropped: {why}."
        )
    if not caught.all():
        raise InputError(
            f"{table.name}: there is no catch above zero in {listed_years(years[caught == 0])}, so no index. "
            "If those catches were not recorded, add that to 'skip_years'. "
            "Leaving out a true zero would make the stock look larger."
        )
    if not settings.distribution.startswith("delta"):
        dropped[("zero_catch", "")], kept = int((kept & (catch == 0)).sum()), kept & (catch > 0)
    in_scope = ~reasons[("skipped_year", "")] | (year == 0)
    lost = lost_years(
        table, settings.date or settings.year, year, in_scope, years, range(first or 0, last + 1), settings.skip_years
    )
    notes = table.notes + loss_notes(table, settings.date or settings.year, year, in_scope, kept, coded, dropped, lost)
    coded = {name: _recoded(levels, codes[kept]) for name, (levels, codes) in coded.items()}
    where = (
        np.column_stack([_unwrapped(numbers[position.longitude][kept]), numbers[position.latitude][kept]])
        if position
        else None
    )
    level, weights = _weights(
        table, settings, coded.pop(crossed.factor) if crossed else (np.array([""]), np.zeros(kept.sum(), int))
    )
    terms = _terms(
        table,
        settings,
        coded,
        {name: numbers[name][kept] for name in settings.smooths},
        where,
        len(years) * len(weights),
    )
    dropped = {reason: count for reason, count in dropped.items() if count}
    found = Records(
        settings,
        years,
        np.searchsorted(years, year[kept]),
        catch[kept] / effort[kept],
        effort[kept],
        terms,
        level,
        weights,
        where,
        dropped,
        caught / fished,
        tuple(lost),
    )
    used = [year[kept], found.rate, found.effort, *(values[kept] for values in numbers.values())]
    checksum = digest(
        *(values.tobytes() for values in used),
        *(repr(c[0].tolist()) for c in coded.values()),
        *(c[1].tobytes() for c in coded.values()),
    )
    files.taken.append(checksum.encode())
    files.readings[-1] = replace(
        files.readings[-1],
        role="logbook",
        name=name,
        checksum=checksum,
        unit=f"{table.headers[settings.catch]} / {table.headers[settings.effort]}" if settings.effort else "",
        years=years,
        limits=(float(found.rate.min()), float(found.rate.max())),
        count=len(found.rate),
        labels=dated.labels,
        notes=notes,
    )
    file = table.name
    del table, labels, numbers
    _check_estimable(found, file)
    return found


def _is_blank(values: Array) -> Array:
    """A code such as -999 counts as blank where it lies far below every other value."""
    coded = np.isin(values, MISSING_CODES)
    lowest = np.nanmin(values[~coded], initial=0)
    return np.isnan(values) | (coded & (values < 2 * lowest))


def _dates(table: Table, settings: Logbook, months: bool) -> tuple[Dated, list[str]]:
    """The year is 0, and the month "", where a cell does not give it."""
    column = settings.date or settings.year
    cells = table.cells[column]
    order = settings.date_order or proven_order(set(cells))
    dated = read_dates(cells, table.source, order)
    if flagged := [i for i in np.flatnonzero(dated.years == 0).tolist() if needs_a_flag(cells[i])]:
        raise InputError(*table.faults(flagged, column, not_a_date(cells[flagged[0]], table.source)))
    if months and dated.labels:
        raise InputError(f"{table.name}: split years give no month. Name the column with 'year', not with 'date'.")
    for cell, month in dated.months.items() if months and not order else ():
        if not month and (parse_date(cell, "day-first") or (0, None))[1]:
            problem = f"in '{cell}' either number could be the month. Set 'date_order' to day-first or month-first."
            raise InputError(table.fault(cells.index(cell), column, problem))
    names = {cell: str(month or "") for cell, month in dated.months.items()}
    return dated, [names[cell] for cell in cells] if months else []


def _coded(labels: list[str]) -> tuple[Array, Array]:
    levels = sorted(set(labels), key=lambda text: (len(text) * text.isdigit(), text))
    places = {level: i for i, level in enumerate(levels)}
    return np.array(levels, dtype=object), np.array([places[label] for label in labels], dtype=np.int32)


def _recoded(levels: Array, codes: Array) -> tuple[Array, Array]:
    used, codes = np.unique(codes, return_inverse=True)
    return levels[used], codes


def _unwrapped(longitude: Array) -> Array:
    """A ground that spans the date line is kept in one piece."""
    return longitude % 360 if np.ptp(longitude % 360) < np.ptp(longitude) - 1e-6 else longitude


def _weights(table: Table, settings: Logbook, coded: tuple[Array, Array]) -> tuple[Array, dict[str, float]]:
    levels, given = list(coded[0]), settings.year_interaction.weights if settings.year_interaction else None
    if given and set(given) != set(levels):
        raise InputError(
            f"{table.name}: year_interaction.weights must name exactly these levels: {', '.join(levels[:30])}."
        )
    return coded[1], {level: given[level] / sum(given.values()) if given else 1 / len(levels) for level in levels}


def _terms(
    table: Table,
    settings: Logbook,
    coded: dict[str, tuple[Array, Array]],
    smooths: dict[str, Array],
    where: Array | None,
    cells: int,
) -> list[Term]:
    if (size := cells + sum(len(levels) for levels, _ in coded.values())) > limits.LOGBOOK_LEVELS:
        raise InputError(
            f"{table.name}: the factors have {size:,} levels, over the limit of "
            f"{limits.LOGBOOK_LEVELS:,}. Is one a measurement? List that under 'smooths'."
        )
    spatial = where is not None and settings.position and settings.position.pieces
    for name, values in (
        smooths | ({"longitude": where[:, 0], "latitude": where[:, 1]} if where is not None and spatial else {})
    ).items():
        if len(np.unique(values[:: max(len(values) // 50_000, 1)])) < 4:
            fix = "List it under 'factors'." if name in smooths else "Set 'pieces: 0' under 'position'."
            raise InputError(f"{table.name}: '{name}' has too few different values for a smooth term. {fix}")
    terms = [catch_rates.factor(name, *values) for name, values in coded.items()]
    terms += [catch_rates.smooth(name, values, settings.smooth_pieces) for name, values in smooths.items()]
    return terms + (
        [catch_rates.surface(POSITION, where[:, 0], where[:, 1], spatial)] if where is not None and spatial else []
    )


def _check_estimable(records: Records, name: str) -> None:
    levels, caught = list(records.weights), np.flatnonzero(records.rate > 0)
    products = catch_rates.gram(records.matrix(records.terms, rows=caught))
    cells = len(records.years) * len(levels)
    if (empty := np.flatnonzero(np.diag(products)[-cells:] == 0)).size:
        year, level = divmod(int(empty[0]), len(levels))
        raise InputError(
            f"{name}: '{levels[level]}' has no catch in {records.years[year]}, so its own trend has a "
            f"gap. Merge levels, or skip that year."
        )
    if len(caught) <= len(products):
        raise InputError(f"{name}: {len(caught)} catches cannot give {len(products)} effects. Use fewer terms.")
    ends = np.cumsum([0, *(term.matrix.shape[1] for term in records.terms)])
    for term, end in zip(records.terms, ends[1:]):
        columns = np.r_[:end, len(products) - cells : len(products)]
        kept = catch_rates.independent(products[np.ix_(columns, columns)])
        if not kept[end:].all():
            columns = np.r_[columns[:end][kept[:end]], columns[end:]]
            blind = np.linalg.eigh(products[np.ix_(columns, columns)])[1][-cells:, 0]
            apart = np.abs(blind - np.median(blind)) > 1e-4 * np.abs(blind).max()
            years = np.unique(records.years[np.flatnonzero(apart if apart.any() else blind) // len(levels)])
            raise InputError(
                f"{name}: the effect of {listed_years(years)} cannot be told from that of '{term.name}', "
                f"because no {term.name} links that time to the other years. Add it to 'skip_years', or leave that "
                "term out if it cannot have changed the catch rate."
            )
