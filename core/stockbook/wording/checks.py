"""Checks and the verdict in words."""

from stockbook.advice.checks import CAUTION, REJECTED, Check, Verdict
from stockbook.advice.estimates import Row
from stockbook.text import clauses, label, say, sentences
from stockbook.wording.phrases import columns, word


def _say(check: Check, outcome: str) -> str:
    return say(f"checks.{check.name}_{outcome}", **word(check.details), value=check.value, subject=word(check.subject))


def finding(check: Check) -> str:
    return _say(check, "passed" if check.passed else "failed")


def reason(verdict: Verdict) -> str:
    if verdict.code == REJECTED:
        fatal = [finding(check) for check in verdict.failed if check.rejects]
        return say("checks.rejected", reasons=sentences(*fatal) or say("checks.together"))
    if verdict.code == CAUTION:
        names = dict.fromkeys(label(f"failed_{check.name}") for check in verdict.failed)
        return say("checks.caution", failed=len(verdict.failed), count=verdict.count, reasons=clauses(names))
    return say("checks.accepted", count=verdict.count)


@columns.register
def _check_columns(check: Check) -> Row:
    return {
        "check": check.name,
        "passed": check.passed,
        "value": check.value,
        "subject": word(check.subject),
        "if_failed": REJECTED if check.rejects else CAUTION,
        "finding": finding(check),
        "next_step": "" if check.passed else sentences(_say(check, "next"), *word(check.remedies)),
    }


@columns.register
def _verdict_columns(verdict: Verdict) -> Row:
    return {"check": "verdict", "passed": verdict.code != REJECTED, "subject": verdict.code, "finding": reason(verdict)}
