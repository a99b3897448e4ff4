"""The tables of settings that close a chapter. Their CSV files have the keys and values of the parameter file."""

import re
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any, get_args

import pandas as pd
from pydantic import BaseModel

from stockbook.assessments.priors import prior_term
from stockbook.assessments.settings import DESCRIPTIVE_KEYS, AssessmentSettings, flattened
from stockbook.report.blocks import Block, Table
from stockbook.report.tables import as_csv
from stockbook.report.view import View
from stockbook.text import catalogue, code_name, is_unit, joined, label, say
from stockbook.text.units import unit_name
from stockbook.wording import word


def _in_force(given: AssessmentSettings) -> dict[str, str]:
    values = given.model_dump(exclude={*DESCRIPTIVE_KEYS, *given.idle_keys()})
    # A file's folder may be private, and the closing page identifies each file.
    return {
        key: PureWindowsPath(text).name if key.rpartition(".")[2] == "file" else text
        for key, text in flattened(values).items()
    }


class _Chosen(tuple[str, ...]):
    """The value of a key that has a fixed set of choices, and not a name of the user's own."""


def _choices(annotation: Any) -> set[str]:
    parts = get_args(annotation)
    return {part for part in parts if isinstance(part, str)}.union(*map(_choices, parts))


def _described(value: Any, key: str = "", names: tuple[str, ...] = ()) -> Iterator[tuple[str, tuple[str, ...], Any]]:
    """Each setting's key as `flattened` gives it, the words for each step to it, and its value."""
    if isinstance(value, BaseModel) and not hasattr(value, "dist"):
        for name, own in value:
            within = catalogue("settings").get(f"{key.rpartition('.')[2]}_{name}")  # one key may mean two things
            choices, chosen = _choices(type(value).model_fields[name].annotation), own
            if not isinstance(own, list):
                chosen = [own]
            is_choice = chosen and all(isinstance(item, str) and item in choices for item in chosen)
            yield from _described(
                _Chosen(chosen) if is_choice else own, f"{key}.{name}", (*names, within or _name(name))
            )
    elif isinstance(value, dict):  # whose keys are the user's own names
        for name, own in value.items():
            yield from _described(own, f"{key}.{name}", (*names, str(name)))
    elif isinstance(value, list) and any(isinstance(item, BaseModel | dict) for item in value):
        for number, own in enumerate(value, start=1):
            yield from _described(
                own, f"{key}[{number}]", (*names[:-1], say("settings._item", name=names[-1], number=number))
            )
    else:
        yield key[1:], names, value


def _name(key: str) -> str:
    """Most keys are plain words already."""
    words = key.replace("_", " ")
    return catalogue("settings").get(key) or (words[0].upper() + words[1:] if re.match("[a-z]{2}", words) else words)


def _readable(given: AssessmentSettings) -> dict[str, tuple[tuple[str, ...], str]]:
    """The words for each setting in force, and for its value."""
    texts = _in_force(given)
    found: dict[str, tuple[tuple[str, ...], str]] = {key: ((key,), text) for key, text in texts.items()}
    for key, names, value in _described(given):
        if key not in texts:
            continue
        text = unit_name(texts[key]) if is_unit(key.rpartition(".")[2]) else texts[key]
        if isinstance(value, bool):
            text = say("report.yes" if value else "report.no")
        elif hasattr(value, "dist"):
            text = word(prior_term(value))
        elif key == "methods":
            text = joined(map(label, value))
        elif isinstance(value, _Chosen):
            text = joined(map(code_name, value))
        found[key] = names, text
    return found


def _rows(settings: list[tuple[tuple[str, ...], str]]) -> list[list[str]]:
    """Group, setting and value. A group is named on its first row alone."""
    rows, last = [], None
    order = list(dict.fromkeys(names[:depth] for names, _ in settings for depth in range(len(names))))
    for names, text in sorted(settings, key=lambda setting: order.index(setting[0][:-1])):
        group = say("settings._between").join(names[:-1]) or say("settings._general")
        rows.append(["" if group == last else group, names[-1], text])
        last = group
    return rows


def _outermost(key: str, kept: dict[str, str]) -> str:
    """The widest group round `key` that has nothing in `kept`."""
    parent = key.rpartition(".")[0]
    return _outermost(parent, kept) if parent and not any(name.startswith(parent + ".") for name in kept) else key


def settings(view: View) -> list[Block]:
    """Every setting in force, with the defaults, and then those that the other scenarios change."""
    own, readable = _in_force(view.settings), _readable(view.settings)
    headers = [say("settings._group"), label("setting"), label("value")]
    behind = as_csv(pd.DataFrame({"setting": list(own), "value": list(own.values())}))
    found: list[Block] = [
        Table("settings", say("report.settings_caption"), headers, _rows(list(readable.values())), [False] * 3, behind)
    ]
    rows, keys = [], []
    for name, scenario in view.result.assessment.scenarios.items():
        other, words = _in_force(scenario.settings), _readable(scenario.settings)
        changed = {key: words[key] for key, text in other.items() if text != own.get(key)}
        for key in (key for key in own if key not in other):
            group = _outermost(key, other)
            names = readable[key][0]
            changed[group] = names[: len(names) - key.removeprefix(group).count(".")] or names, say("report.unused")
        rows += [[name if not n else "", *row] for n, row in enumerate(_rows(list(changed.values())))]
        keys += [
            {"scenario": name, "setting": key, "value": other.get(key, text)} for key, (_, text) in changed.items()
        ]
    if rows:
        caption, headers = say("report.scenario_settings_caption"), [label("scenario"), *headers]
        found.append(Table("scenario-settings", caption, headers, rows, [False] * 4, as_csv(pd.DataFrame(keys))))
    return found


def names_of(view: View, keys: list[str]) -> list[str]:
    """What a reader calls each of these keys."""
    known = {
        key: names
        for scenario in view.result.assessment.scenarios.values()
        for key, names, _ in _described(scenario.settings)
    }
    return [say("settings._between").join(known.get(key) or map(_name, key.split("."))) for key in keys]
