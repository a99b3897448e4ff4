"""The cells below a header, by column, and their values."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import InputError
from stockbook.inputs.grid import Cell, as_text
from stockbook.inputs.marks import BRACKETS, declaring, flag_on, is_declared_missing, likely_codes, unflagged
from stockbook.inputs.numbers import ColumnReader, is_missing, meanings, proven_marks, shows_groups
from stockbook.inputs.reading import listed
from stockbook.inputs.source import Conditions, TableFile
from stockbook.inputs.workbooks import UNCOMPUTED
from stockbook.records import Term

MOST_FAULTS = 20
_EVIDENCE = 2000  # cells of a column that are searched for its decimal mark


@dataclass
class Table:
    """The rows below a header. Columns are keyed by the names that were asked for."""

    name: str
    source: TableFile
    delimiter: str | None
    rows: list[int]
    cells: dict[str, list[Cell]]
    skipped: int = 0  # rows below the header that were not empty, but held no data
    labels: dict[str, list[Cell]] = field(default_factory=dict)  # the columns that only tell rows apart
    places: dict[str, int] = field(default_factory=dict)  # of each column in the file
    headers: dict[str, str] = field(default_factory=dict)  # what the file calls each
    paths: dict[str, list[str]] = field(default_factory=dict)  # each one's cells in all rows of the header
    unread: list[str] = field(default_factory=list)  # the headers of the other columns
    headings: list[str] = field(default_factory=list)  # with years across: the one that each value stood under
    where: Conditions = field(default_factory=dict)  # what picked these rows
    notes: list[Term] = field(default_factory=list)
    evidence: list[Cell] = field(default_factory=list)  # cells of rows that were not picked

    def fault(self, position: int, column: str, problem: str) -> str:
        heading = self.headings[position] if self.headings else column
        return f"{self.name}, row {self.rows[position]}, column '{heading}': {problem}"

    def faults(self, positions: Iterable[int], column: str, problem: str) -> list[str]:
        """One fault for all the cells that have the same cause. `problem` speaks of the first."""
        first, *rest = [int(position) for position in positions] or [-1]
        if first < 0:
            return []
        others = listed(f"{self.rows[i]} ({self.headings[i]})" if self.headings else self.rows[i] for i in rest)
        also = f" The same holds for {'rows' if len(rest) > 1 else 'row'} {others}." if rest else ""
        return [self.fault(first, column, problem + also)]

    def keep(self, positions: Sequence[int]) -> "Table":
        if len(positions) == len(self.rows) and list(positions) == list(range(len(positions))):
            return replace(self, notes=list(self.notes))
        return replace(
            self,
            rows=[self.rows[i] for i in positions],
            cells={name: [column[i] for i in positions] for name, column in self.cells.items()},
            labels={name: [column[i] for i in positions] for name, column in self.labels.items()},
            headings=[self.headings[i] for i in positions] if self.headings else [],
            notes=list(self.notes),
            evidence=self.evidence or [cell for column in self.cells.values() for cell in column[:_EVIDENCE]],
        )

    def texts(self, column: str) -> list[str]:
        """The column as labels, with "" where one is missing."""
        labels = {cell: "" if self.is_blank(cell) else as_text(cell) for cell in set(self.cells[column])}
        return [labels[cell] for cell in self.cells[column]]

    def is_blank(self, cell: Cell) -> bool:
        return is_missing(cell) or is_declared_missing(cell, self.source.missing)

    def is_coded(self, cell: Cell) -> bool:
        return is_declared_missing(cell, self.source.missing) and not is_missing(cell)

    def flagged(self, column: str) -> list[int]:
        """The positions of the cells that bear a declared flag."""
        flags = self.source.flags
        marked = {cell for cell in set(self.cells[column]) if unflagged(cell, flags) != cell} if flags else ()
        return [i for i, cell in enumerate(self.cells[column]) if cell in marked] if marked else []

    def numbers(self, column: str) -> Array:
        """The column as floats, with NaN where a value is missing."""
        source = self.source
        quick = self.delimiter == "," and source.decimal != "comma" and not source.missing
        # Beside a column with decimal commas, 1.000 may be a thousand.
        quick = quick and self._marks_elsewhere(column) != {"comma"}
        values = _plain_numbers(self.cells[column]) if quick else None
        if values is None:
            values = self._read(column)
        if source.missing is None and (coded := np.flatnonzero(likely_codes(values))).size:
            code = f"{values[coded[0]]:.10g}"
            problem = (
                f"{code} is far above every other value, and looks like a code for a missing one. Beside the file's "
                f"name in the parameter file, add {declaring('missing', [code])} if it is, "
                "or 'missing: []' if it is real."
            )
            raise InputError(*self.faults(coded, column, problem))
        return values

    def _marks_elsewhere(self, column: str) -> set[str]:
        others = [cells for name, cells in self.cells.items() if name != column][:20]
        return proven_marks({cell for cells in others for cell in cells[:_EVIDENCE]}) or proven_marks(self.evidence)

    def _read(self, column: str) -> Array:
        cells, source = self.cells[column], self.source
        plain = {cell: "" if is_declared_missing(cell, source.missing) else cell for cell in set(cells)}
        plain = {cell: unflagged(kept, source.flags) for cell, kept in plain.items()}
        reader = ColumnReader.of(set(plain.values()), self._marks_elsewhere(column), self.delimiter, source.decimal)
        # Among values in the hundreds, 4,096 is no slip for 4.096 if other columns group their thousands.
        if (
            reader.mark
            and not reader.groups
            and any(min(meanings(c).values(), default=0) >= 100 for c in plain.values())
        ):
            reader.groups = any(
                shows_groups(other[:_EVIDENCE], reader.mark) for other in list(self.cells.values())[:20]
            )
        values, problems = {}, {}
        for cell, bare in plain.items():
            try:
                values[cell] = reader.read(bare)
            except ValueError as problem:
                values[cell], problems[cell] = math.nan, (_cause(bare), str(problem))
        by_cause: dict[str, list[int]] = {}
        for position, cell in enumerate(cells if problems else []):
            if cell in problems:
                by_cause.setdefault(problems[cell][0], []).append(position)
        faults = []
        for cause, positions in by_cause.items():
            bad = list(dict.fromkeys(plain[cells[i]] for i in positions))
            faults += self.faults(positions, column, _fix(cause, bad, source) or problems[cells[positions[0]]][1])
        if faults:
            raise InputError(*faults)
        return np.array([values[cell] for cell in cells], dtype=float)


def _cause(cell: Cell) -> str:
    text = as_text(cell)
    if meanings(cell):
        return f"{len(meanings(cell))} meanings"
    if text == UNCOMPUTED or re.match(r"#..|Err:", text):
        return "formula"
    if (found := flag_on(cell)) and meanings(found[1]):
        return "flag"
    return "text" if re.search(r"\d", text) else "word"


def _fix(cause: str, cells: list[Cell], source: TableFile) -> str | None:
    start, place = f"'{as_text(cells[0])[:40]}' is not a number.", "beside the file's name in the parameter file"
    if cause == "flag":
        flags = [*(source.flags or []), *(found[0] for cell in cells[:50] if (found := flag_on(cell)))]
        start += " If brackets stand for a minus sign, write that." if BRACKETS in flags else ""
        return (
            f"{start} If the mark only says that the value is provisional, add {declaring('flags', flags)} {place}. "
            "If it marks part of a year or a forecast, leave that year out with 'last_year'."
        )
    if cause == "word":
        codes = [*(source.missing or []), *(as_text(cell)[:40] for cell in cells[:5])]
        return f"{start} If it means that the value is not known, add {declaring('missing', codes)} {place}."
    return f"{start} Mend the formula in a spreadsheet, and save the file again." if cause == "formula" else None


def _plain_numbers(cells: list[Cell]) -> Array | None:
    """The quick way through a long column that holds only digits, points and blanks."""
    if re.search(r"[^0-9.\-]", "".join(cells)):  # type: ignore[arg-type]
        return None
    try:
        values = np.array([float(cell or "nan") for cell in cells])  # type: ignore[arg-type]
    except ValueError:
        return None
    return None if np.isinf(values).any() else values
