"""Which of the nine methods the data and the life history allow, and which of them leads."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from stockbook.advice.checks import Check, rejected
from stockbook.advice.estimates import Row
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.methods import usable
from stockbook.assessments.data_limited.settings import CATCH_METHODS, LENGTH_METHODS
from stockbook.assessments.data_limited.skill import ranked, skills
from stockbook.assessments.data_limited.suitability import missing, suitability
from stockbook.records import Record


@dataclass(frozen=True)
class Choice(Record):
    method: str
    applies: Literal["yes", "doubtful", "no"]
    lacking: list[str]  # the keys that it still needs
    doubts: list[Check]
    preferred: bool = False


def choose(inputs: Inputs, simulation: list[Row]) -> list[Choice]:
    """One for each of the nine methods, whether or not it was asked for."""
    rows = {}
    for method in (*CATCH_METHODS, *LENGTH_METHODS):
        lacking = missing(method, inputs)
        checks = [] if lacking else suitability(method, inputs)
        doubts = [c for c in checks if not c.passed and c.name not in ("catch_only", "length_only")]
        if lacking or rejected(doubts):
            rows[method] = Choice(method, "no", lacking, doubts)
        else:
            rows[method] = Choice(method, "doubtful" if doubts else "yes", lacking, doubts)
    allowed = [method for method, row in rows.items() if row.applies != "no"]
    # Scores compare only if they come from the same stocks.
    own = simulation if set(allowed) <= set(inputs.settings.methods) else []
    recent = inputs.lengths is not None and not inputs.too_old(int(inputs.samples.years[-1]), inputs.last_year + 1)
    for best in ranked(skills(inputs, allowed, own), allowed if recent else [])[:1]:
        rows[best] = replace(rows[best], preferred=True)
    return list(rows.values())


def by_skill(inputs: Inputs, findings: dict[str, Finding], simulation: Iterable[Row] = ()) -> list[str]:
    """The methods that gave an answer, best first. Lengths that the catches have left behind come last."""
    answered = [method for method, found in findings.items() if usable(found)]
    current = [
        method
        for method in answered
        if method in LENGTH_METHODS and not inputs.too_old(findings[method].headline["year"], inputs.last_year + 1)
    ]
    order = ranked(skills(inputs, answered, simulation), current)
    return sorted(order, key=lambda method: findings[method].narrow)
