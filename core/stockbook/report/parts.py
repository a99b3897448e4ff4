"""Finds the named parts of a kind's chapter, and marks those that need a warning."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from stockbook.assessments.kinds import KINDS
from stockbook.assessments.readings import year_labels
from stockbook.assessments.result import Result
from stockbook.errors import InputError, suggest
from stockbook.report import changes, closed_loop, common, rule, settings, sheet, yearly
from stockbook.report.blocks import Block, Figure, Table
from stockbook.report.view import Part, View
from stockbook.text import say, sentences
from stockbook.text.years import labelled

_SHARED: dict[str, Part] = {**common.PARTS, "changes": changes.changes, "settings": settings.settings}
_SHARED |= {"rule": rule.rule, "closed_loop": closed_loop.closed_loop, "robustness": closed_loop.robustness}
_SHARED |= {"data_table": yearly.data_table, "yearly": yearly.yearly}
# These need no estimates, and hold even of a rejected fit. A kind's module may name more as `ALWAYS_VALID`.
_ALWAYS_VALID = {"advice", "data_table", "checks", "scenarios", "published", "changes", "settings", "downloads"}
_OF_THE_ADVICE = {"sheet", "advice", "rule", "closed_loop", "robustness"}
# These hold too, but there is nothing to show beside them if no fit could start.
_INPUTS = {"data", "model"}


def _module(kind: str) -> Any:
    return import_module(f"stockbook.report.{KINDS[kind]}")


def parts_of(kind: str, scenario: str = "") -> dict[str, Part]:
    """A second model that runs beside a scenario, such as "base/dynamic", may have other parts than the first."""
    module = _module(kind)
    own = {name: getattr(module, "SHEET", {}).get(name, getattr(sheet, name)) for name in ("history", "options")}
    parts = getattr(module, "CHILD_PARTS", module.PARTS) if "/" in scenario else module.PARTS
    return _SHARED | {"sheet": partial(sheet.sheet, **own)} | parts


def _default_scenario(result: Result, part: str) -> str:
    """The headline. Where that is a scenario's second model, it gives the advice, and the first gives the rest."""
    return result.headline if part in {*_OF_THE_ADVICE, "yearly"} else result.headline.partition("/")[0]


def blocks(result: Result, part: str, scenario: str | None = None) -> list[Block]:
    scenario = _default_scenario(result, part) if scenario is None else scenario
    parts, name = parts_of(result.assessment.kind, scenario), result.assessment.id
    scenarios = list(result.tables["summary"]["scenario"])
    if part not in parts:
        raise InputError(f"{name}: there is no part '{part}'. {suggest(part, parts)}")
    if scenario not in scenarios:
        raise InputError(f"{name}: there is no scenario '{scenario}'. {suggest(scenario, scenarios)}")
    view = View(result, scenario)
    valid = part in _ALWAYS_VALID | _OF_THE_ADVICE | getattr(_module(result.assessment.kind), "ALWAYS_VALID", set())
    if view.rows("estimates").empty and not valid:
        return []
    warnings = [say("report.simulated")] if view.simulated else []
    if view.rejected and not valid and part not in _INPUTS:
        warnings.append(say("report.from_rejected"))
    first = _default_scenario(result, part)
    position = sorted(scenarios, key=lambda name: name != first).index(scenario)
    in_labels = partial(labelled, year_labels(view.scenario.readings))
    with in_labels():
        found = [marked(block, warnings, scenario, position) for block in parts[part](view)]
    return [
        replace(block, draw=_drawn(block.draw, in_labels)) if isinstance(block, Figure) else block for block in found
    ]


def _drawn(draw: Callable[[Any], None], context: Callable[[], AbstractContextManager[None]]) -> Callable[[Any], None]:
    """A figure is drawn later than it is described, and must then label its years alike."""

    def within(figure: Any) -> None:
        with context():
            draw(figure)

    return within


def marked(block: Block, warnings: list[str], scenario: str = "", position: int = 0) -> Block:
    """A figure or table with `warnings` on it, and with its own name and caption if it is not of the first scenario."""
    if not isinstance(block, Figure | Table):
        return block
    if position:
        caption = sentences(block.caption, say("report.of_scenario", name=scenario))
        block = replace(block, name=f"{block.name}-{position}", caption=caption)
    block = replace(block, caption=sentences(block.caption, *warnings))
    if isinstance(block, Figure) and warnings:
        return replace(block, stamp=sentences(block.stamp, *warnings).strip(), alt=sentences(block.alt, *warnings))
    return block
