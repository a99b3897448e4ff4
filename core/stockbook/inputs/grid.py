"""A CSV, TSV or xlsx file as rows of cells, before any of them is understood."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any

from stockbook.errors import InputError, Unfound, suggest
from stockbook.inputs import limits
from stockbook.inputs.files import decodings

Cell = str | float | date
UNCOMPUTED = "a formula with no saved value"


@dataclass
class Grid:
    """One way to read a file. `rows()` yields each row's number, as an editor shows it, and its cells."""

    name: str
    delimiter: str | None
    rows: Callable[[], Iterator[tuple[int, list[Any]]]]


def fold(header: Cell) -> str:
    """A header without its case, width, spacing or underscores."""
    return re.sub(r"[\s_\ufeff\u200b]+", "", unicodedata.normalize("NFKC", as_text(header))).casefold()


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return cell.isoformat()[:10] if isinstance(cell, date) else cell.strip()


def readings(content: bytes, name: str, sheet: str | None) -> Iterator[Grid]:
    """Each sheet of a workbook, or each encoding and delimiter that a text file may have."""
    if content.startswith(b"PK\x03\x04"):
        yield from _sheets(content, name, sheet)
        return
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name}: old or password-protected Excel files cannot be read. Save it as .xlsx or .csv.")
    for text in decodings(content):
        for delimiter in ",;\t，|":
            if delimiter == "," or delimiter in text[:100_000]:
                yield Grid(name, delimiter, _text_rows(text, delimiter, name))


def _text_rows(text: str, delimiter: str, name: str) -> Callable[[], Iterator[tuple[int, list[Any]]]]:
    def rows() -> Iterator[tuple[int, list[Any]]]:
        lines = io.StringIO(text.rstrip("\x1a"), newline=None)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        last = 0
        try:
            for cells in reader:
                # An unclosed quote would swallow the rows after it without a word.
                if reader.line_num > last + 1 and any(re.search(r"\n\s*\d{4}\W", cell) for cell in cells):
                    raise csv.Error
                yield last + 1, cells
                last = reader.line_num
        except csv.Error:
            raise InputError(f"{name}, row {last + 1}: a quotation mark is not closed. Close or remove it.") from None

    return lambda: _limited(rows(), name)


def _limited(rows: Iterable[tuple[int, list[Any]]], name: str) -> Iterator[tuple[int, list[Any]]]:
    for number, cells in rows:
        if number > limits.ROWS or len(cells) > limits.COLUMNS:
            raise InputError(
                f"{name}, row {number}: over the limit of {limits.ROWS:,} rows and {limits.COLUMNS:,} columns. "
                "Remove what the assessment does not use."
            )
        yield number, cells


def _sheets(content: bytes, name: str, wanted: str | None) -> Iterator[Grid]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > (
            limits.WORKBOOK_UNPACKED_BYTES
        ):
            raise InputError(f"{name}: the workbook is too large. Save the sheet that you need as .csv.")
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
    except InputError:
        raise
    except Exception:  # openpyxl raises many types for a damaged file
        raise _damaged(name) from None
    titles = [sheet.title for sheet in values.worksheets]
    chosen = [title for title in titles if wanted is None or fold(title) == fold(wanted)]
    if not chosen:
        fault = f"{name}: there is no sheet '{wanted}'. {suggest(str(wanted), titles)}"
        raise InputError(Unfound.of(str(wanted), fault))
    for title in chosen:
        label = f"{name}, sheet '{title}'"
        yield Grid(label, None, _sheet_rows(values[title], formulas[title], label))


def _damaged(name: str) -> InputError:
    return InputError(f"{name}: this is not a readable .xlsx workbook. Open it and save it again as .xlsx or .csv.")


def _sheet_rows(values: Any, formulas: Any, name: str) -> Callable[[], Iterator[tuple[int, list[Any]]]]:
    def rows() -> Iterator[tuple[int, list[Any]]]:
        values.reset_dimensions()  # some programs state a size that leaves rows out
        formulas.reset_dimensions()
        try:
            for number, (row, source) in enumerate(zip(values.iter_rows(), formulas.iter_rows()), start=1):
                yield number, [_cell(*pair) for pair in islice(zip(row, source), limits.COLUMNS)]
        except Exception:
            raise _damaged(name) from None

    return lambda: _limited(rows(), name)


def _cell(cell: Any, source: Any) -> Cell:
    value = cell.value
    if value is None:
        # A formula that gave "" is saved with the type "str"; one never calculated has no type.
        return UNCOMPUTED if source.data_type == "f" and cell.data_type == "n" else ""
    if type(value) in (int, float):
        return float(value)
    return value if isinstance(value, date) else str(value)
