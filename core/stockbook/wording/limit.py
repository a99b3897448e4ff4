"""A catch limit, the steps to it, and its test, in words."""

from stockbook.advice.basis import Calendar
from stockbook.advice.estimates import Row
from stockbook.advice.limit import CatchLimit, RuleStep, Tested
from stockbook.text import catalogue, say, sentences
from stockbook.wording.phrases import Words, amount, blanks, columns, words

# The column `limited_by` has these names for the two steps of the rule risk-limit.
_LIMITED_BY = {"model": "target_F", "fractile": "target_F", "added_risk": "limit_B"}


def interim(calendar: Calendar) -> str:
    if calendar.interim == "none":
        return ""
    return say(
        f"advice.interim_{calendar.interim}",
        years=list(range(calendar.last_year + 1, calendar.year)),
        last=calendar.last_year,
    )


def _tested(tested: Tested) -> str:
    values = blanks(tested)
    if tested.outcome == "shared":
        return say("advice.tested_shared", **values)
    return sentences(say("advice.tested", **values), say(f"advice.tested_{tested.outcome}", **values))


@words.register
def _limit(limit: CatchLimit) -> Words:
    """The statement holds no other catch, so that a manager reads one figure."""
    values = {"limit": amount(limit.value or 0, limit.unit, limit=True), "year": limit.year, "rule": limit.rule}
    bound = f"bound_{limit.binding.code}"
    statement = sentences(
        say("advice.limit" if limit.value else "advice.no_catch", **values),
        say(f"advice.{'fallback' if limit.fell_back else 'basis'}_{limit.basis}", **values),
        say(f"advice.{bound}", **limit.binding.details) if bound in catalogue("advice") else "",
        interim(limit.calendar),
        _tested(limit.tested) if limit.tested else "",
    )
    return Words(say("advice.limit_label" if limit.value else "advice.no_catch_label", **values), statement)


@columns.register
def _limit_columns(limit: CatchLimit) -> Row:
    row: Row = {"advice": "catch_limit", "year": limit.year, "value": limit.value, "unit": limit.unit}
    row |= {"statement": words(limit).statement}
    row |= {name: limit.risks.get(name) for name in ("p_above_target_F", "p_below_limit", "p_below_limit_unfished")}
    row |= {"limited_by": _LIMITED_BY.get(limit.binding.code, limit.binding.code)}
    row |= {"rule": "fallback" if limit.fell_back else limit.rule, "basis": limit.basis}
    calendar = limit.calendar
    row |= {"interim": calendar.interim, "previous": calendar.previous, "previous_from": calendar.previous_from}
    if calendar.interim not in ("none", "unchanged-F"):
        row["interim_catch"] = calendar.interim_catch
    if calendar.provisional:
        row["provisional_year"] = calendar.last_year
    if limit.tested:
        row |= {"tested": limit.tested.outcome, "multiplier": limit.tested.multiplier}
        row |= {"allowed_risk": limit.tested.allowed, "tested_limit": limit.tested.limit_B}
    return row


@columns.register
def _step_columns(step: RuleStep) -> Row:
    row = {name: getattr(step, name) for name in ("factor", "bound", "value", "unit", "binding")}
    return row | {"step": step.code, "description": say(f"steps.{step.code}", **step.details)}
