"""Length data as single fish, a long table or a wide table, read into one form."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from stockbook.arrays import Array
from stockbook.errors import Faults, InputError, SettingError
from stockbook.inputs import length_rows, limits, repeats
from stockbook.inputs.dates import Dated, not_a_date, parse_date, read_dates
from stockbook.inputs.files import DataFiles
from stockbook.inputs.fingerprint import digest
from stockbook.inputs.grid import Cell, as_text, fold
from stockbook.inputs.header import is_total
from stockbook.inputs.length_classes import even_edges, gridded, uneven_edges
from stockbook.inputs.length_rows import CLOSED, PLUS, LengthType, Records, checked_numbers, labelled_lengths
from stockbook.inputs.length_samples import Lengths, likely_size, looks_raised
from stockbook.inputs.numbers import meanings
from stockbook.inputs.reading import Reading, listed, spans
from stockbook.inputs.schema import Name, Positive
from stockbook.inputs.table import MOST_FAULTS, Table, TableFile, read_table
from stockbook.inputs.years import parse_year, undressed
from stockbook.records import Term

LengthUnit = Literal["cm", "mm", "in"]
MILLIMETRES = {"cm": 10.0, "mm": 1.0, "in": 25.4}
Number = Annotated[float, Field(ge=1, le=1e9)]
ByYear = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[dict[Name, Number], Tag("<years>")],
    Discriminator(lambda value: "<years>" if isinstance(value, dict) else "<number>"),
]


class LengthFile(TableFile):
    layout: Literal["fish", "long", "wide"]
    """fish has a row for each fish. long has a row for each year and bin. wide has a row for each bin, and a
    column for each year or date.
    """
    unit: LengthUnit
    """The unit of the lengths."""
    bins: Literal["midpoints", "lower-edges"] | None = None
    """What the lengths of a long or wide table are. An open class is written as 44+ or <20."""
    bin_width: Positive | None = None
    """In the file's unit. By default the smallest step between bins; needed for single fish."""
    uneven: bool = False
    """Whether the classes differ in width. Each then runs to the next that is listed."""
    year: Name = "year"
    """The column of years or dates."""
    length: Name = "length"
    """The column of lengths."""
    count: Name = "count"
    """The column of counts, in a long table."""
    measured: ByYear | None = None
    """The fish measured in each year, as one number or {2023: 410, 2024: 150}. Give it if the counts are raised to
    the catch, or are shares.
    """
    hauls: ByYear | None = None
    """The hauls or trips that each year's fish came from, in the same form. By default 40."""
    length_type: LengthType | None = None
    """What was measured. By default what the column's name says, as in fork_length or TL."""
    conversion: Annotated[float, Field(ge=0.1, le=10)] | None = None
    """The life history's type of length over this file's, such as 1.08 from fork to total length."""

    @model_validator(mode="after")
    def _bins_are_stated(self) -> Self:
        if self.layout == "fish" and not self.bin_width:
            raise SettingError("bin_width", "single fish must be put in bins. Give their width, such as 1.")
        if self.layout != "long" and "count" in self.model_fields_set:
            raise SettingError("count", "only a long table has a column of counts. Set 'layout: long', or remove this.")
        if self.layout == "fish" and self.bins:
            raise SettingError("bins", "single fish are not in bins. Remove this, or set 'layout: long'.")
        if self.layout != "fish" and not self.bins:
            raise SettingError("bins", "say whether the lengths are 'midpoints' or 'lower-edges'.")
        if self.uneven and self.bin_width:
            raise SettingError("uneven", "the classes cannot be uneven and have one 'bin_width'. Remove one of them.")
        if self.layout != "wide" and len(set(map(fold, self._columns()))) < len(self._columns()):
            raise SettingError("length", "a column has two roles. Give the year, the length and the count one each.")
        return self

    @model_validator(mode="after")
    def _header_agrees(self) -> Self:
        for key, named in (
            ("unit", length_rows.unit_in(self.length)),
            ("length_type", length_rows.type_in(self.length)),
        ):
            if named and getattr(self, key) not in (None, named):
                raise SettingError(key, f"the column '{self.length}' says {named}. Correct this, or rename the column.")
        return self

    @property
    def known_type(self) -> LengthType | None:
        return self.length_type or length_rows.type_in(self.length)

    def read(self, files: DataFiles, unit: LengthUnit, first: int | None = None, last: int | None = None) -> Lengths:
        """In `unit`, and in the life history's type of length. Samples from several dates of a year are added up."""
        earlier, last = len(files.readings), min(last or 9999, files.horizon("lengths", "lengths"))
        pooled = self._other_columns(files)
        table, records, dated = self._wide(files) if self.layout == "wide" else self._tall(files)
        length_rows.refuse_another_unit(table, self.length, self.unit)
        labels = records.length[records.end == CLOSED] if self.layout == "wide" else None
        in_use = (records.year >= (first or 0)) & (records.year <= last)
        left_out, present = np.unique(records.year[~in_use]), np.unique(records.year[in_use])
        records = records.where(in_use & ~np.isnan(records.count))
        if len(np.unique(records.length[(records.count > 0) & (records.end == CLOSED)])) < 3:
            raise InputError(f"{table.name}: fewer than three lengths have any fish. Check the columns and years.")
        if np.ptp(records.year) >= limits.YEARS:
            span = f"{records.year.min()} to {records.year.max()}"
            raise InputError(f"{table.name}: the years run from {span}. Check for a mistyped one.")
        length_rows.refuse_codes(table, self.length, records, self.bins == "lower-edges")
        found = gridded(table.name, records, self._edges(table.name, records, labels), self.layout == "fish")
        by_class = np.add.reduceat(found.counts, found.class_starts(found.midpoints), axis=1).round(9)
        raised = [year for year, counts in zip(found.years.tolist(), by_class) if looks_raised(counts)]
        measured, hauls = (self._by_year(key, found.years, dated.labels) for key in ("measured", "hauls"))
        if hauls is not None and (hauls > (found.sizes if measured is None else measured)).any() and not raised:
            raise SettingError("data.lengths.hauls", "a year has more hauls than fish measured. Check both.")
        lost = {"years_left_out": left_out, "no_fish": np.setdiff1d(present, found.years)}
        table.notes += [Term(code, {"years": spans(years)}) for code, years in lost.items() if years.size]
        files.readings[earlier:] = [self._reading(table, records, found, dated.labels)]
        files.taken.append(files.readings[-1].checksum.encode())
        scale = MILLIMETRES[self.unit] / MILLIMETRES[unit] * (self.conversion or 1)
        return replace(
            found,
            midpoints=found.midpoints * scale,
            fish=tuple(lengths * scale for lengths in found.fish),
            spans=tuple((lower * scale, upper * scale) for lower, upper in found.spans),
            measured=np.array([likely_size(counts) for counts in by_class]) if measured is None else measured,
            hauls=hauls,
            raised=tuple(raised),
            pooled=pooled,
        )

    def _reading(self, table: Table, records: Records, found: Lengths, labels: dict[int, str]) -> Reading:
        caught = records.length[records.count > 0]
        values = (found.years, found.midpoints, found.counts, *map(np.sort, found.fish))
        return Reading(
            "lengths",
            "lengths",
            table.name,
            [table.headers[name] for name in ([self.length] if self.layout == "wide" else self._columns())],
            digest(*(array.tobytes() for array in values)),
            table.where,
            self.unit,
            found.years,
            (float(caught.min()), float(caught.max())),
            round(records.count.sum()),
            labels,
            notes=table.notes,
        )

    def _edges(self, name: str, records: Records, every_row: Array | None) -> Array:
        """`every_row` has the lengths of a wide table's rows, among them those that are blank in these years."""
        labels = np.unique(records.length[records.end == CLOSED])
        if self.layout == "fish":
            assert self.bin_width
            ends = np.floor(labels[[0, -1]] / self.bin_width + 1e-9) * self.bin_width
            return even_edges(name, ends, self.bin_width, midpoints=False)
        if not self.uneven:
            return even_edges(name, labels, self.bin_width or float(np.diff(labels).min()), self.bins == "midpoints")
        labels = labels if every_row is None else np.unique(every_row)
        if self.bins == "lower-edges":
            labels = np.union1d(labels, records.length[records.end == PLUS])
        return uneven_edges(name, labels, self.bins == "midpoints")

    def _by_year(self, key: str, years: Array, labels: dict[int, str]) -> Array | None:
        given = getattr(self, key)
        if not isinstance(given, dict):
            return None if given is None else np.full(len(years), float(given))
        given = {str(year): given[label] for year, label in labels.items() if label in given} | given
        if lacking := [labels.get(year, str(year)) for year in years if str(year) not in given]:
            raise SettingError(f"data.lengths.{key}", f"there is no number for {', '.join(lacking[:10])}. Add it.")
        return np.array([given[str(year)] for year in years], float)

    def _columns(self) -> list[str]:
        return [self.year, self.length, self.count] if self.layout == "long" else [self.year, self.length]

    def _other_columns(self, files: DataFiles) -> dict[str, list[str]]:
        if self.layout == "wide":
            used, table = [self.length], read_table(files, self, [self.length], others=True)
        else:
            used, table = self._columns(), None
            with suppress(InputError):  # columns that are not needed may share a name
                table = read_table(files, self, used, others=True)
        return length_rows.other_columns(table, used, self.unit, self.layout == "fish") if table else {}

    def _tall(self, files: DataFiles) -> tuple[Table, Records, Dated]:
        long, faults = self.layout == "long", Faults()
        table = read_table(files, self, self._columns())
        cells = table.cells[self.year]
        dated = read_dates(cells, table.source)
        lengths, ends = labelled_lengths(table, self.length, not long, faults)
        counts = checked_numbers(table, self.count, faults, blank_allowed=False) if long else np.ones(len(lengths))
        if (undated := np.flatnonzero(dated.years == 0)).size:
            faults.found += table.faults(undated, self.year, not_a_date(cells[undated[0]], table.source))
        faults.raise_any(MOST_FAULTS)
        if long:
            keys = [(f"{as_text(cell)} {lengths[i]} {ends[i]}", int(dated.years[i])) for i, cell in enumerate(cells)]
            if len(set(keys)) < len(keys):
                raise InputError(repeats.explain_lengths(files, table, self.length, keys))
            totals = dict.fromkeys(cells, 0.0)
            for cell, count in zip(cells, counts):
                totals[cell] += count
            _refuse_year_totals(table.name, totals)
        return table, Records(np.arange(len(lengths)), dated.years, lengths, ends, counts), dated

    def _wide(self, files: DataFiles) -> tuple[Table, Records, Dated]:
        table, faults = read_table(files, self, [self.length], others=True), Faults()
        lengths, ends = labelled_lengths(table, self.length, False, faults)
        classes = [(f"{length} {end}", 0) for length, end in zip(lengths, ends)]
        if not faults.found and len(set(classes)) < len(classes):
            raise InputError(repeats.explain_lengths(files, table, self.length, classes))
        headers = [header for header in table.cells if header != self.length]
        dated = read_dates([undressed(header) for header in headers], table.source)
        samples = [header for header, year in zip(headers, dated.years) if year]
        counts = [checked_numbers(table, header, faults, blank_allowed=True) for header in samples]
        undated = [header for header in headers if header not in samples and not is_total(header)]
        if undated := [header for header in undated if any(map(meanings, table.cells[header]))]:
            also = f" The same holds for {listed(undated[1:])}." if undated[1:] else ""
            fix = "If it is no sample, remove it, or pick rows by it with 'where'."
            faults.add(f"{table.name}: the column {not_a_date(undated[0], table.source)} {fix}{also}")
        if not samples:
            faults.add(f"{table.name}: no column is a year or a date. Check 'layout'.")
        faults.raise_any(MOST_FAULTS)
        _refuse_year_totals(table.name, {undressed(name): float(np.nansum(n)) for name, n in zip(samples, counts)})
        position, lengths, ends = (np.tile(part, len(samples)) for part in (np.arange(len(lengths)), lengths, ends))
        years = np.repeat(dated.years[dated.years > 0], len(classes))
        return table, Records(position, years, lengths, ends, np.concatenate(counts)), dated


def _refuse_year_totals(name: str, totals: dict[Cell, float]) -> None:
    """`totals` has the fish under each year or date. A year that holds just those of its dates is their total."""
    dated: dict[int, float] = {}
    for cell, total in totals.items():
        if parse_year(cell) is None and (found := parse_date(cell, None)):
            dated[found[0]] = dated.get(found[0], 0.0) + total
    for cell, total in totals.items():
        year = parse_year(cell)
        if year and total and as_text(cell).isdigit() and np.isclose(dated.get(year, 0.0), total):
            raise InputError(
                f"{name}: {year} is the total of that year's dates, so each fish is there twice. Remove it."
            )
