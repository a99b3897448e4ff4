"""Checks on a fit, and the verdict that they add up to. docs/accepting-a-fit.md states the rules."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from stockbook.records import Record, Term

ACCEPTED, CAUTION, REJECTED = "accepted", "use with caution", "rejected"
# A model that fails all three neither describes the past nor predicts.
_TOGETHER = [{"retrospective", "hindcast", streaks} for streaks in ("runs_test", "residual_autocorrelation")]


@dataclass(frozen=True)
class Check(Record):
    name: str
    passed: bool
    value: float | None = None
    rejects: bool = False  # whether failing it rejects the fit
    subject: str | Term = ""  # the index, parameter or year that it is about
    details: dict[str, Any] = field(default_factory=dict)  # the other figures behind it
    remedies: list[Term] = field(default_factory=list)  # settings that are off, and might mend it


def check(
    name: str,
    passed: Any,
    value: float | None = None,
    *,
    rejects: Any = False,
    subject: str | Term = "",
    **details: Any,
) -> Check:
    """Its sentences are `name`_passed, `name`_failed and `name`_next in text/checks.toml."""
    return Check(name, bool(passed), value, bool(rejects), subject, details)


@dataclass(frozen=True)
class Verdict(Record):
    code: str
    failed: list[Check]
    count: int  # of all checks


def verdict(checks: Sequence[Check]) -> Verdict:
    failed = [c for c in checks if not c.passed]
    if any(c.rejects for c in failed) or any({c.name for c in failed} >= three for three in _TOGETHER):
        return Verdict(REJECTED, failed, len(checks))
    return Verdict(CAUTION if failed else ACCEPTED, failed, len(checks))


def rejected(checks: Sequence[Check]) -> bool:
    return verdict(checks).code == REJECTED
