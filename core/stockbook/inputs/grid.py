"""A text file or a workbook as rows of cells, before any of them is understood."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from stockbook.errors import InputError, Unfound, suggest
from stockbook.inputs import limits, workbooks
from stockbook.inputs.files import decodings

Cell = str | float | date


@dataclass
class Grid:
    """One way to read a file. `rows()` yields each row's number, as an editor shows it, and its cells."""

    name: str
    delimiter: str | None
    rows: Callable[[], Iterator[tuple[int, list[Any]]]]
    sheet: str | None = None


def fold(header: Cell) -> str:
    """A header without its case, width, spacing or underscores."""
    return re.sub(r"[\s_\ufeff\u200b]+", "", unicodedata.normalize("NFKC", as_text(header))).casefold()


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return cell.isoformat()[:10] if isinstance(cell, date) else cell.strip()


def readings(content: bytes, name: str, sheet: str | None, words: Sequence[str] = ()) -> Iterator[Grid]:
    """Each sheet of a workbook, or each encoding and delimiter that a text file may have.

    `words` are expected in the file, so code pages that spell them come first.
    """
    if content.startswith((workbooks.ZIP, workbooks.OLE)):
        yield from _sheets(content, name, sheet)
        return
    if re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", content[:200], re.IGNORECASE):
        raise InputError(f"{name}: this is a web page or XML. Open it in a spreadsheet, and save it as .xlsx or .csv.")
    texts: Iterable[str] = decodings(content)
    if foreign := [word for word in words if not word.isascii()]:
        texts = sorted(texts, key=lambda text: sum(word not in text for word in foreign))
    for text in texts:
        for delimiter in ",;\t，|":
            if delimiter == "," or delimiter in text[:100_000]:
                yield Grid(name, delimiter, _text_rows(text, delimiter, name))
        if not re.search("[,;\t，|]", text[:100_000]):
            yield Grid(name, " ", _text_rows(text, " ", name))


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

    return partial(_limited, rows, name)


def _limited(rows: workbooks.Rows, name: str) -> Iterator[tuple[int, list[Any]]]:
    for number, cells in rows():
        if number > limits.ROWS or len(cells) > limits.COLUMNS:
            raise InputError(
                f"{name}, row {number}: over the limit of {limits.ROWS:,} rows and {limits.COLUMNS:,} columns. "
                "Remove what the assessment does not use."
            )
        yield number, cells


def _sheets(content: bytes, name: str, wanted: str | None) -> Iterator[Grid]:
    sheets = workbooks.sheets(content, name)
    chosen = [title for title in sheets if wanted is None or fold(title) == fold(wanted)]
    if not chosen:
        fault = f"{name}: there is no sheet '{wanted}'. {suggest(str(wanted), sheets)}"
        raise InputError(Unfound.of(str(wanted), fault))
    for title in chosen:
        label = f"{name}, sheet '{title}'"
        yield Grid(label, None, partial(_limited, sheets[title], label), title)
