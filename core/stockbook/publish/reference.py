"""The JSON Schema of parameter files and their reference page, both made from the settings classes.

After changing a setting, run `python -m stockbook.publish.reference` in the checkout.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from stockbook.assessments.kinds import KINDS, implementation
from stockbook.assessments.settings import AssessmentSettings
from stockbook.inputs.priors import Distribution
from stockbook.publish.scaffold import SCHEMA

PAGE = "docs/parameter-reference.md"
_INTRODUCTION = """# Parameter reference

Every key of every kind. This page is generated from the classes that validate parameter files.
[Parameter files](parameters.md) explains priors and scenarios. In a key, `[]` stands for each entry of a list, and
`NAME` for a name of your choice.
"""


def schema() -> str:
    models = {kind: implementation(kind).Settings for kind in KINDS}
    references, shared = models_json_schema([(model, "validation") for model in models.values()])
    document = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "stockbook parameter file, formats 1 and 2",
        "type": "object",
        "required": ["model"],
        "properties": {"model": {"enum": list(KINDS)}},
        "allOf": [
            {
                "if": {"properties": {"model": {"const": kind}}, "required": ["model"]},
                "then": references[model, "validation"],
            }
            for kind, model in models.items()
        ],
    }
    for definition in shared["$defs"].values():
        if "dist" in definition.get("properties", {}):
            definition.setdefault("required", []).append("dist")
    return json.dumps(document | shared, indent=1, ensure_ascii=False) + "\n"


def _nested(annotation: Any, suffix: str = "") -> Iterator[tuple[str, type[BaseModel]]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield from [] if issubclass(annotation, Distribution) else [(suffix, annotation)]
        return
    suffix += {list: "[]", dict: ".NAME"}.get(get_origin(annotation), "")  # type: ignore[arg-type]
    for argument in get_args(annotation):
        yield from _nested(argument, suffix)


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [f"`{choice}`" for choice in get_args(annotation)]
    return [choice for argument in get_args(annotation) for choice in _choices(argument)]


def _rows(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, field in model.model_fields.items():
        nested = list(_nested(field.annotation))
        plain = not nested and not isinstance(field.default, BaseModel) and field.default not in (None, [], {})
        default = (
            "required" if field.is_required() else f"`{json.dumps(field.default)}`".replace('"', "") if plain else ""
        )
        choices = f" Words allowed: {', '.join(found)}." if (found := _choices(field.annotation)) else ""
        yield (
            prefix + name,
            f"| `{prefix}{name}` | {default} | {' '.join((field.description or '').split())}{choices} |",
        )
        for suffix, inner in nested:
            yield from _rows(inner, f"{prefix}{name}{suffix}.")


def page() -> str:
    """A key is listed where it first appears. Later kinds name the top-level keys that they share with the first."""
    header = "| Key | Default | Meaning |\n|---|---|---|"
    common = dict(_rows(AssessmentSettings))
    first: dict[str, str] = {}
    sections = [f"## Every kind\n\n{header}\n" + "\n".join(common.values())]
    for kind in KINDS:
        rows = {
            key: row
            for key, row in _rows(implementation(kind).Settings)
            if key not in common and not key.startswith("dynamic.") and ".logbook." not in key
        }
        tops = dict.fromkeys(key.split(".")[0] for key in rows)
        same = [
            top for top in tops if all(first.get(key) == row for key, row in rows.items() if key.split(".")[0] == top)
        ]
        note = f"As for `surplus-production`: {', '.join(f'`{top}`' for top in same)}.\n\n" if same else ""
        own = [row for key, row in rows.items() if key.split(".")[0] not in same]
        sections.append(f"## {kind}\n\n{note}{header}\n" + "\n".join(own))
        first = first or rows
    return "\n".join([_INTRODUCTION, "\n\n".join(sections), ""])


if __name__ == "__main__":
    Path(SCHEMA).write_text(schema(), encoding="utf-8")
    Path(PAGE).write_text(page(), encoding="utf-8")
