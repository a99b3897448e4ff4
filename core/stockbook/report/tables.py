"""Result tables as a reader sees them, and as CSV."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stockbook.report.blocks import Table
from stockbook.text import code_name, label, percent, say, with_unit
from stockbook.text.numbers import localised, number
from stockbook.text.units import shown_in, unit_name
from stockbook.text.years import year_label

FORMATS: dict[str, Callable[[Any], str]] = {
    "number": number,
    "precise": lambda value: number(value, 5 if abs(value) >= 10_000 else 4),
    "plain": lambda value: f"{value:,.10g}".replace("-", "−"),
    "given": lambda value: f"{float(f'{value:.7g}') if abs(value) < 1e7 else round(value):,.15g}".replace("-", "−"),
    "share": lambda value: f"{value:,.0%}",
    "year": lambda value: year_label(int(value)),
    "whole": lambda value: f"{value:,.0f}",
    "ratio": lambda value: f"{value:.2f}".replace("-0.00", "0.00").replace("-", "−"),
    "fine": lambda value: f"{value:.3f}".replace("-", "−"),
    "chance": percent,
    "p": lambda value: "<0.001" if value < 0.001 else f"{value:.3f}",
    "change": lambda value: "0.0%" if abs(value) < 5e-4 else f"{value:+,.{int(abs(value) < 0.1)}%}".replace("-", "−"),
    "text": str,
    "code": code_name,
    "unit": unit_name,
    "label": label,
    "yes": lambda value: say("report.yes" if value else "report.no"),
}
_WORDS = ("text", "code", "unit", "label", "yes")
_AMOUNTS = ("number", "precise", "plain", "given", "interval")


@dataclass(frozen=True)
class Field:
    """A column to show. An `interval` format puts the columns `lower` and `upper`, after `name`, in one cell."""

    name: str
    form: str = "number"
    unit: str = ""
    header: str = ""

    def sources(self) -> list[str]:
        return [f"{self.name}lower", f"{self.name}upper"] if self.form == "interval" else [self.name]

    def cell(self, row: dict[str, Any]) -> str:
        values: list[Any] = [row.get(source) for source in self.sources()]
        if all(pd.isna(value) for value in values):
            return "" if self.form in _WORDS else "–"
        if self.form == "interval":
            lower, upper = (say("report.open") if pd.isna(value) else number(value) for value in values)
            return say("report.range", lower=lower, upper=upper)
        text = FORMATS[self.form](values[0])
        return text if self.form in (*_WORDS, "number", "precise", "chance") else localised(text)

    def title(self) -> str:
        text = self.header or label("interval" if self.form == "interval" else self.name)
        return with_unit(text, self.unit)


INTERVAL = Field("", "interval")


def table(name: str, caption: str, rows: pd.DataFrame, fields: Sequence[Field]) -> Table:
    """Columns that are empty in every row are left out."""
    rows, fields = _in_tonnes(rows, fields)
    records = rows.to_dict("records")
    cells = {field: [field.cell(row) for row in records] for field in fields}
    shown = [field for field in fields if set(cells[field]) - {"", "–"}] or list(fields[:1])
    behind = [source for field in shown for source in field.sources() if source in rows]
    return Table(
        name,
        caption,
        [field.title() for field in shown],
        [list(row) for row in zip(*(cells[field] for field in shown))],
        [field.form not in _WORDS for field in shown],
        as_csv(rows[list(dict.fromkeys(behind + (["unit"] if "unit" in rows else [])))]),
    )


def _in_tonnes(rows: pd.DataFrame, fields: Sequence[Field]) -> tuple[pd.DataFrame, list[Field]]:
    """As `report.tonnes` does for figures. An amount with no unit of its own has its row's, if that is shown."""
    amounts = [field for field in fields if field.form in _AMOUNTS and not field.unit]
    by_row = "unit" in rows and amounts and any(field.form == "unit" for field in fields)
    factors: dict[str, Any] = {source: shown_in(f.unit)[0] for f in fields if f.unit for source in f.sources()}
    if by_row:
        own = [shown_in(unit or "")[0] for unit in rows["unit"].fillna("")]
        factors |= {source: own for field in amounts for source in field.sources()}
    changed = {name: factor for name, factor in factors.items() if name in rows and np.any(np.array(factor) != 1)}
    if not changed:
        return rows, list(fields)
    rows = rows.assign(**{name: rows[name].astype(float) * factor for name, factor in changed.items()})
    if "unit" in rows:
        rows["unit"] = [shown_in(unit or "")[1] for unit in rows["unit"].fillna("")]
    return rows, [replace(field, unit=shown_in(field.unit)[1]) for field in fields]


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value


def as_csv(rows: pd.DataFrame) -> str:
    plain = rows.copy()
    for name in rows:
        if rows[name].dtype == bool:
            plain[name] = rows[name].map({True: "true", False: "false"})
        elif not pd.api.types.is_numeric_dtype(rows[name]):
            plain[name] = rows[name].map(_inert)
    return plain.rename(columns=_inert).to_csv(index=False, float_format="%.10g", lineterminator="\n")
