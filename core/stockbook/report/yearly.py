"""The numbers that a reviewer asks for: the input data, and the estimates of each year."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from stockbook.advice.checks import REJECTED
from stockbook.report.blocks import Block
from stockbook.report.drawing import area_name, series_title
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import label, say

SERIES_A_TABLE = 6
# Each table of estimates, with the quantities that it may hold.
_ESTIMATES = {
    "yearly": ("B", "F", "index", "combined_index", "harvest_index"),
    "yearly-status": ("B_Bmsy", "F_Fmsy", "B_K", "F_M", "SPR"),
}
QUANTITIES_A_TABLE = 2
_CHANCES = ("p_below_limit", "p_overfishing")


def _chunks(items: Sequence[Any], size: int) -> Iterator[Sequence[Any]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def _numbered(name: str, position: int) -> str:
    return f"{name}-part-{position + 1}" if position else name


def data_table(view: View) -> list[Block]:
    """Years down and series across, with every digit that was given."""
    rows = view.rows("data")
    rows = rows if "area" in rows else rows.assign(area="")  # a logbook's series have none
    groups = [group for _, group in rows.groupby(["role", "series", "area"], sort=False)] if len(rows) else []
    found: list[Block] = []
    for position, some in enumerate(_chunks(groups, SERIES_A_TABLE)):
        columns, fields = {}, [Field("year", "year")]
        for group in some:
            first = group.iloc[0]
            name = f"{first['role']}[{series_title(first)}]"
            columns[name] = group.groupby("year")["value"].sum()
            fields.append(Field(name, "given", first["unit"], series_title(first)))
        wide = pd.DataFrame(columns).sort_index().rename_axis("year").reset_index()
        caption = say("sheet.data_caption" if not position else "sheet.data_continued")
        found.append(table(_numbered("data", position), caption, wide, fields))
    return found


def of_the_lead(view: View, rows: pd.DataFrame) -> pd.DataFrame:
    """Of `estimates` from several methods, the lead's. None if it gives no status, for they only repeat its priors."""
    if "method" not in rows or view.rows("methods").empty:
        return rows
    lead = view.row("methods", lead=True)
    knows = (
        lead
        and lead["verdict"] != REJECTED
        and (len(view.rows("length_fit", method=lead["method"])) or lead.get("B_Bmsy") is not None)
    )
    return rows[rows["method"] == lead["method"]] if knows else rows.iloc[:0]


def yearly(view: View) -> list[Block]:
    """Tables for the whole stock, and for each area."""
    rows = of_the_lead(view, view.rows("estimates"))
    rows = rows[rows["year"].notna() & rows["estimate"].notna()].fillna({"area": ""})
    method = label(view.row("methods", lead=True).get("method", ""))
    found: list[Block] = []
    for name, quantities in _ESTIMATES.items():
        for position, (area, group) in enumerate(rows.groupby("area", sort=False)):
            series = {quantity: group[group["quantity"] == quantity].set_index("year") for quantity in quantities}
            series = {quantity: own for quantity, own in series.items() if len(own) > 1 and own.index.is_unique}
            if series:
                shown = dict(list(series.items())[:QUANTITIES_A_TABLE])
                chances = view.rows("status", area=area) if name == "yearly-status" else pd.DataFrame()
                found.append(_estimates(_numbered(name, position), shown, chances, method or area_name(area)))
    return found


def _estimates(name: str, series: dict[str, pd.DataFrame], chances: pd.DataFrame, of: str) -> Block:
    columns: dict[str, pd.Series] = {}
    fields = [Field("year", "year")]
    for quantity, rows in series.items():
        unit = rows["unit"].iloc[0]
        columns |= {quantity: rows["estimate"], f"{quantity}_lower": rows["lower"], f"{quantity}_upper": rows["upper"]}
        fields += [Field(quantity, unit=unit), Field(f"{quantity}_", "interval", unit)]
    for chance in (name for name in _CHANCES if name in chances):
        columns[chance] = chances.set_index("year")[chance]
        fields.append(Field(chance, "chance", header=say(f"sheet.{chance}")))
    wide = pd.DataFrame(columns).sort_index().rename_axis("year").reset_index()
    caption = say("sheet.yearly_of_caption" if of else "sheet.yearly_caption", names=list(map(label, series)), of=of)
    return table(name, caption, wide, fields)
