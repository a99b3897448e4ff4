"""The sheets of an xlsx, xls or ods workbook, as rows of cells."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from stockbook.errors import InputError
from stockbook.inputs import limits

UNCOMPUTED = "a formula with no saved value"
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
Rows = Callable[[], Iterator[tuple[int, list[Any]]]]

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)


def sheets(content: bytes, name: str) -> dict[str, Rows]:
    """By title. The format is told from the content, whatever the file is called."""
    try:
        if content.startswith(OLE):
            found = _xls(content)
        else:
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
                raise _too_large(name)
            found = _ods(archive, name) if "content.xml" in archive.namelist() else _xlsx(content)
    except InputError:
        raise
    except Exception:  # the libraries raise many types for a damaged file
        raise _damaged(name) from None
    return {title: partial(_guarded, rows, name) for title, rows in found.items()}


def _guarded(rows: Rows, name: str) -> Iterator[tuple[int, list[Any]]]:
    try:
        yield from rows()
    except InputError:
        raise
    except Exception:
        raise _damaged(name) from None


def _damaged(name: str) -> InputError:
    return InputError(f"{name}: this is not a readable workbook. Save it as .xlsx or .csv, with no password.")


def _too_large(name: str) -> InputError:
    return InputError(f"{name}: the workbook is too large. Save the sheet that you need as .csv.")


def _xlsx(content: bytes) -> dict[str, Rows]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
            for computed in (True, False)
        )
    return {sheet.title: partial(_xlsx_rows, sheet, formulas[sheet.title]) for sheet in values.worksheets}


def _xlsx_rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[Any]]]:
    values.reset_dimensions()  # some programs state a size that leaves rows out
    formulas.reset_dimensions()
    for number, (row, source) in enumerate(zip(values.iter_rows(), formulas.iter_rows()), start=1):
        yield number, [_xlsx_cell(*pair) for pair in islice(zip(row, source), limits.COLUMNS)]


def _xlsx_cell(cell: Any, source: Any) -> Any:
    value = cell.value
    if value is None:
        # A formula that gave "" is saved with the type "str"; one never calculated has no type.
        return UNCOMPUTED if source.data_type == "f" and cell.data_type == "n" else ""
    if type(value) in (int, float):
        return float(value)
    return value if isinstance(value, date) else str(value)


def _xls(content: bytes) -> dict[str, Rows]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, on_demand=True, ragged_rows=True, logfile=io.StringIO())

    def plain(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return str(bool(cell.value)) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(title: str) -> Iterator[tuple[int, list[Any]]]:
        for number, row in enumerate(book.sheet_by_name(title).get_rows(), start=1):
            yield number, [plain(cell) for cell in row]

    return {title: partial(rows, title) for title in book.sheet_names()}


def _ods(archive: zipfile.ZipFile, name: str) -> dict[str, Rows]:
    """One row or cell of this format can stand for a million, so repeats are counted before they are made."""
    found: dict[str, Rows] = {}
    rows: list[tuple[int, int, list[Any]]] = []
    number, cells = 1, 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            repeats, row = max(int(element.get(f"{_TABLE}number-rows-repeated", 1)), 1), _ods_row(element)
            if row:
                rows.append((number, repeats, row))
            number, cells = number + repeats, cells + repeats * len(row)
            if cells > limits.WORKBOOK_CELLS:
                raise _too_large(name)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            found[element.get(f"{_TABLE}name", "")] = partial(_repeated, rows)
            rows, number = [], 1
            element.clear()
    return found


def _repeated(rows: list[tuple[int, int, list[Any]]]) -> Iterator[tuple[int, list[Any]]]:
    for first, repeats, row in rows:
        for number in range(first, first + repeats):
            yield number, list(row)


def _ods_row(element: Any) -> list[Any]:
    """Without its trailing blanks, and cut just past the limit of columns."""
    row: list[Any] = []
    place = 0
    for cell in element:
        value, repeats = _ods_cell(cell), max(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), 1)
        if value != "":
            row += [""] * (min(place, limits.COLUMNS) - len(row)) + [value] * min(repeats, limits.COLUMNS + 1)
            if len(row) > limits.COLUMNS:
                break
        place += repeats
    return row


def _ods_cell(cell: Any) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join(map(_ods_text, cell.findall(f"{_TEXT}p")))  # a comment's paragraphs lie deeper
    if kind in ("float", "percentage", "currency") and not text.startswith(("#", "Err:")):
        return float(cell.get(f"{_OFFICE}value"))
    if kind == "date":
        return date.fromisoformat(cell.get(f"{_OFFICE}date-value")[:10])
    return UNCOMPUTED if not kind and cell.get(f"{_TABLE}formula") and not len(cell) else text


def _ods_text(element: Any) -> str:
    own = " " if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break") else element.text or ""
    return own + "".join(_ods_text(child) + (child.tail or "") for child in element)
