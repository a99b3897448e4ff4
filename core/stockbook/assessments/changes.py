"""What changed since a closed season, and how much is due to revised data, added data and settings."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from stockbook.advice.estimates import Row
from stockbook.assessments.closed_loop import loop_settings
from stockbook.assessments.loading import Assessment
from stockbook.assessments.result import Result, frame, headline_row, records, select
from stockbook.assessments.revisions import data_change, same_values, with_old_settings
from stockbook.assessments.running import Fitter, fit_now, headline_tables
from stockbook.assessments.settings import BASE, DESCRIPTIVE_KEYS, flattened
from stockbook.inputs.units import conversion


@dataclass(frozen=True)
class Refused:
    """What is left of a closed assessment whose data today's readers refuse. It cannot be refitted."""

    settings: Any


@dataclass(frozen=True)
class Previous:
    season: int
    assessment: Assessment | Refused
    tables: dict[str, pd.DataFrame]
    same_code: bool


def compare(result: Result, previous: Previous, fit: Fitter = fit_now) -> dict[str, pd.DataFrame]:
    old = previous.assessment
    data = _data_changes(previous.tables, result.tables)
    settings = _setting_changes(
        old.settings if isinstance(old, Refused) else old.base.settings, result.assessment.base.settings
    )
    was, now = _headline(previous.tables), _headline(result.tables)
    factor = _unit_factor(was.get("unit"), now.get("unit"))
    steps = [{"step": "closed"} | _converted(was, factor, now)]
    if isinstance(old, Refused):
        steps.append({"step": "all"} | now)
    else:
        steps += _steps(old, result, previous.same_code, data, [row["setting"] for row in settings], factor, fit)
    return {
        "data_changes": frame(data, ["series", "role", "year", "change", "old", "new", "unit"]),
        "setting_changes": frame(settings, ["setting", "old", "new"]),
        "previous_estimates": _previous_estimates(previous.tables, was.get("unit"), now.get("unit"), factor),
        "bridge": frame([{"closed_season": previous.season} | step for step in steps], []),
    }


def _steps(
    old: Assessment,
    result: Result,
    same_code: bool,
    data: list[Row],
    changed: list[str],
    factor: float | None,
    fit: Fitter,
) -> list[Row]:
    """The bridge's rows after the first. `data` has the changed values, and `changed` the changed keys."""
    new, now = result.assessment, _headline(result.tables)

    def refitted(assessment: Assessment) -> Row:
        assert result.tabulate
        return _headline(headline_tables(assessment, result.tabulate, fit))

    steps: list[Row] = []
    new_data = bool(data) or not same_values(old, new)
    if new.headline == BASE and not loop_settings(new):  # no other scenario can then move the advice
        changed = [key for key in changed if not key.startswith("scenarios.")]
    new_data |= any(key.startswith("data.") and key != "data.source" for key in changed)
    new_settings = any(not key.startswith("data.") for key in changed)
    if not same_code and (new_data or new_settings):
        steps.append({"step": "software"} | _converted(refitted(old), factor, now))
    between = None
    if new_data and new_settings and factor == 1:
        between = with_old_settings(old, new, new.document.values.get("data"), new.files)
    if new_data and new_settings and not between:
        steps.append({"step": "both"} | now)
    elif new_data:
        revised_rows = None if factor == 1 else any(row["change"] != "new" for row in data)
        change = data_change(old, new, changed, revised_rows)
        if change.revised:
            steps.append({"step": "revised", "data": "revised"} | refitted(change.revised))
        steps.append({"step": "data", "data": change.kind} | (refitted(between) if between else now))
        steps += [{"step": "settings"} | now] if between else []
    else:
        steps.append({"step": "settings" if new_settings else "none" if same_code else "software"} | now)
    return steps


def _headline(tables: dict[str, pd.DataFrame]) -> Row:
    row = headline_row(tables)
    return {
        key: value for key, value in row.items() if key not in ("scenario", "headline") and not key.endswith("_text")
    }


def _unit_factor(old: str | None, new: str | None) -> float | None:
    """What turns last season's masses into this season's unit; None if that is not known."""
    return conversion(old, new) if old and new else 1.0


def _converted(row: Row, factor: float | None, now: Row) -> Row:
    masses = ["MSY", "advice_value"] if row.get("advice_unit") == row.get("unit") else ["MSY"]
    scaled = {key: row[key] * factor if factor and row.get(key) is not None else None for key in masses}
    units = {key: now["unit"] for key in ("unit", "advice_unit") if row.get(key) == row.get("unit") and now.get("unit")}
    return row | scaled | units


def _previous_estimates(
    tables: dict[str, pd.DataFrame], old: str | None, new: str | None, factor: float | None
) -> pd.DataFrame:
    rows = select(tables, "estimates", scenario=headline_row(tables)["scenario"].partition("/")[0]).copy()
    if factor and factor != 1:
        masses = rows["unit"] == old
        rows.loc[masses, ["estimate", "mean", "sd", "lower", "upper"]] *= factor
        rows.loc[masses, "unit"] = new
    return frame(records(rows), list(rows))


def _data_changes(old: dict[str, pd.DataFrame], new: dict[str, pd.DataFrame]) -> list[Row]:
    before, after = (
        {(row["role"], row["series"], row["year"]): row for row in records(select(tables, "data", scenario=BASE))}
        for tables in (old, new)
    )
    rows = []
    for key in sorted({*before, *after}, key=lambda key: (key[2], key[0], key[1])):
        was, now = before.get(key), after.get(key)
        row = now or before[key]
        earlier = was["value"] * (_unit_factor(was["unit"], row["unit"]) or 1) if was else None
        if earlier is None or not now or abs(now["value"] - earlier) > 1e-9 * abs(earlier):
            change = "new" if not was else "removed" if not now else "revised"
            rows.append(
                {name: row[name] for name in ("series", "role", "year", "unit")}
                | {"change": change, "old": earlier, "new": now["value"] if now else None}
            )
    return rows


def _setting_changes(old: Any, new: Any) -> list[Row]:
    before, after = (
        flattened(settings.model_dump(exclude=DESCRIPTIVE_KEYS - {"headline"}) | {"scenarios": settings.scenarios})
        for settings in (old, new)
    )
    keys = [
        key for key in {**before, **after} if before.get(key) != after.get(key) and not key.endswith(".description")
    ]
    return [{"setting": key, "old": before.get(key, ""), "new": after.get(key, "")} for key in keys]
