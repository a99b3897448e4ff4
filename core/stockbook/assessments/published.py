"""Sets an assessment's results beside the values that a publication printed."""

import math
from typing import Any

import pandas as pd

from stockbook.advice.estimates import Row
from stockbook.assessments.loading import Assessment, merged
from stockbook.assessments.result import Output, frame, select
from stockbook.assessments.settings import BASE, PublishedGroup
from stockbook.errors import InputError, suggest


def refits(assessment: Assessment, base: Output) -> list[tuple[Assessment, str]]:
    """The scenarios to run again on the publication's years, if the data of the `base` fit reach beyond them."""
    published = assessment.base.settings.published
    years = [row["year"] for row in base.rows.get("data", []) if row["scenario"] == BASE]
    if not published or all((published.first_year or year) <= year <= (published.last_year or year) for year in years):
        return []
    span = published.model_dump(include={"first_year", "last_year"}, exclude_none=True)
    shorter = assessment.with_values(merged(assessment.document.values, {"data": span}))
    wanted = {BASE, *(str(group.where.get("scenario", BASE)).split("/")[0] for group in published.groups)}
    return [(shorter, name) for name in shorter.scenarios if name in wanted]


def comparison(assessment: Assessment, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows: list[Row] = []
    for position, group in enumerate(assessment.base.settings.published.groups):
        for key, printed in group.values.items():
            found, unit = _look_up(assessment, position, group, key, tables)
            difference = found / printed - 1 if printed and not group.bound and group.column != "P" else math.nan
            rows.append(
                {"group": group.title, "by": group.by, "item": key, "published": printed, "recomputed": found}
                | {"difference": difference, "unit": unit, "reason": group.reason or "", "bound": group.bound or ""}
            )
    return frame(rows, [])


def _look_up(
    assessment: Assessment, position: int, group: PublishedGroup, key: str, tables: dict[str, pd.DataFrame]
) -> tuple[float, str]:
    def refuse(part: str, problem: str) -> InputError:
        return InputError(assessment.document.fault(("published", "groups", position, part), problem))

    where: dict[str, Any] = {"scenario": BASE, **group.where, group.by: key}
    if len(select(tables, "summary", scenario=str(where["scenario"]), verdict="rejected")):
        return math.nan, ""
    if group.table not in tables:
        raise refuse("table", f"there is no such table. {suggest(group.table, tables)}")
    table = tables[group.table]
    for part, column in [
        ("column", group.column),
        ("by", group.by),
        *(("where", name) for name in group.where),
    ]:
        if column not in table:
            raise refuse(part, f"'{group.table}' has no column '{column}'. {suggest(column, table.columns)}")
    for column, value in where.items():
        numeric = table[column].dtype != object
        table = table[table[column].isin([pd.to_numeric(value, errors="coerce") if numeric else value])]
    if len(table) > 1 and "year" in table and table["year"].isna().sum() == 1:
        table = table[table["year"].isna()]
    if len(table) != 1 or table[group.column].dtype == object:
        raise refuse("values", f"'{key}' picks {len(table)} rows of '{group.table}', not one number. Check 'where'.")
    row = table.iloc[0]
    measured = group.table == "estimates" or group.column.endswith(("catch", "biomass", "yield"))
    return float(row[group.column]), row.get("unit", "") if measured else ""
