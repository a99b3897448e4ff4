"""Cells as numbers, under whichever decimal mark the file proves that it uses."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from stockbook.inputs.grid import Cell

# Codes that other programs use for a missing value, and that would pass for a temperature or a depth.
MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999)
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "-", "--", "—", "——", "–", "−", "―"}


def _form(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?P<group>[{group} '’])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_FORMS = {"point": (_form(".", ","), ".", ","), "comma": (_form(",", "."), ",", ".")}


def clean(cell: str) -> str:
    text = cell.strip()
    if text.isascii():
        return text
    # NFKC would turn a footnote mark such as ² or ① into one more digit.
    narrowed = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text)
    return re.sub("[\ufeff\u200b]", "", narrowed).replace("−", "-").strip()


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and clean(cell).casefold() in MISSING


@lru_cache(maxsize=4096)
def meanings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that can read it. 1,234 has two values, and text none."""
    if not isinstance(cell, str):
        return dict.fromkeys(_FORMS, cell) if isinstance(cell, float) else {}
    text, found = clean(cell), {}
    for mark, (form, decimal, group) in _FORMS.items():
        if form.fullmatch(text):
            value = float(re.sub(f"[{group} '’]", "", text).replace(decimal, "."))
            if math.isfinite(value):
                found[mark] = value
    return found


def proven_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    return {next(iter(found)) for found in map(meanings, cells) if len(found) == 1}


def shows_groups(cells: Iterable[Cell], mark: str) -> bool:
    """Whether some cell, such as 1,234.5, can only be read with its thousands grouped."""
    return any(isinstance(cell, str) and _FORMS[mark][2] in cell and [*meanings(cell)] == [mark] for cell in set(cells))


@dataclass
class ColumnReader:
    """Reads one column's cells, and refuses those that the evidence leaves open."""

    mark: str | None
    groups: bool

    @classmethod
    def of(cls, cells: set[Cell], elsewhere: set[str], delimiter: str | None, stated: str | None) -> "ColumnReader":
        """`elsewhere` holds the marks proven by the other columns, and `stated` is the user's setting."""
        if stated:
            return cls(stated, groups=True)
        texts = [clean(cell) for cell in cells if isinstance(cell, str) and meanings(cell)]
        own = proven_marks(texts)
        marks = own or elsewhere
        mark = next(iter(marks)) if len(marks) == 1 else None
        if len(own) > 1:
            mark = max(sorted(own), key=lambda m: sum(m in meanings(text) for text in texts))
        if delimiter == "," and not own and mark != "comma" and not any("," in text for text in texts):
            mark = "point"
        if mark is None:
            return cls("point" if delimiter != ";" and not marks else None, groups=False)
        decimal = _FORMS[mark][1]
        # Among plain decimals, or beside ungrouped thousands, 1,234 may be a slip for 1.234.
        shown = shows_groups(texts, mark)
        ungrouped = any(re.match(r"[0-9]{4}", text) for text in texts)
        whole = not any(decimal in text for text in texts) and all(isinstance(cell, str) for cell in cells)
        return cls(mark, groups=shown or (whole and not ungrouped))

    def read(self, cell: Cell) -> float:
        """NaN for a missing value. Raises ValueError with the cause and the fix."""
        if is_missing(cell):
            return math.nan
        found = meanings(cell)
        if not found:
            raise ValueError(f"'{str(cell)[:40]}' is not a number. Put the number alone, in the unit of the others.")
        if len(found) == 2 and found["point"] == found["comma"]:
            return found["point"]
        if self.mark and self.mark not in found:
            raise ValueError(f"'{cell}' does not use the decimal {self.mark} of the other rows. Retype it.")
        if self.mark and (len(found) == 1 or self.groups or _FORMS[self.mark][1] in clean(str(cell))):
            return found[self.mark]
        if len(found) == 1:
            return next(iter(found.values()))
        raise ValueError(
            f"'{cell}' could be {min(found.values()):g} or {max(found.values()):g}. "
            f"Beside the file's name in the parameter file, set 'decimal: point' for {found['point']:g}, "
            f"or 'decimal: comma' for {found['comma']:g}."
        )
