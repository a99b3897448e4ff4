"""The tables of settings that close a chapter."""

import re
from itertools import groupby
from pathlib import PureWindowsPath

import pandas as pd

from stockbook.assessments.settings import AssessmentSettings, flattened
from stockbook.report.blocks import Block
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import say

_PLAIN = re.compile(r"[^:;,]{0,24}")  # a value that can share a row without being misread


def _in_force(given: AssessmentSettings) -> dict[str, str]:
    values = given.model_dump(exclude={"title", "species", "scenarios", "published", "description", *given.idle_keys()})
    # A file's folder may be private, and the closing page identifies each file.
    return {
        key: PureWindowsPath(text).name if key.rpartition(".")[2] == "file" else text
        for key, text in flattened(values).items()
    }


def _compact(values: dict[str, str]) -> list[dict[str, str]]:
    """Neighbouring short settings of one group share a row."""
    rows = []
    for group, keys in groupby(values, lambda key: key.rpartition(".")[0] if _PLAIN.fullmatch(values[key]) else ""):
        names = list(keys)
        if group and len(names) > 1:
            text = "; ".join(f"{key.removeprefix(group + '.')}: {values[key]}" for key in names)
            rows.append({"setting": group, "value": text})
        else:
            rows += [{"setting": key, "value": values[key]} for key in names]
    return rows


def _outermost(key: str, kept: dict[str, str]) -> str:
    """The widest group round `key` that has nothing in `kept`."""
    parent = key.rpartition(".")[0]
    return _outermost(parent, kept) if parent and not any(name.startswith(parent + ".") for name in kept) else key


def settings(view: View) -> list[Block]:
    """Every setting in force, with the defaults, and then those that the other scenarios change."""
    own, fields = _in_force(view.settings), [Field("setting", "text"), Field("value", "text")]
    found: list[Block] = [table("settings", say("report.settings_caption"), pd.DataFrame(_compact(own)), fields)]
    rows = []
    for name, scenario in view.result.assessment.scenarios.items():
        other = _in_force(scenario.settings)
        changed = _compact({key: text for key, text in other.items() if text != own.get(key)})
        unused = dict.fromkeys(_outermost(key, other) for key in own if key not in other)
        changed += [{"setting": ", ".join(unused), "value": say("report.unused")}] * bool(unused)
        rows += [{"scenario": name} | row for row in changed]
    if rows:
        caption = say("report.scenario_settings_caption")
        found.append(table("scenario-settings", caption, pd.DataFrame(rows), [Field("scenario", "text"), *fields]))
    return found
