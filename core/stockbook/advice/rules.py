"""The two parts of the advice: a long-run harvest rate, and a catch limit for the coming year."""

import numpy as np

from stockbook.advice.estimates import Row
from stockbook.advice.projection import Future
from stockbook.advice.settings import AdviceSettings, ReferenceSettings
from stockbook.inputs.units import in_tonnes, typeset
from stockbook.text import number, round_down, say


def amount(value: float, unit: str, *, limit: bool = False) -> str:
    """A catch for a manager to read: in tonnes if its unit is a multiple of them. A limit is rounded down."""
    scale = in_tonnes(unit)
    if scale and scale > 1:
        value, unit = value * scale, "t"
    return f"{number(round_down(value) if limit else value)} {typeset(unit)}"


def long_run_rate(decision: list[Row], settings: AdviceSettings, unit: str, target_F: float, limit_F: float) -> Row:
    """Of the rates tried, the one with the largest mean catch among those that are safe enough.

    The rule rewards running a stock down within the projection, so a rate above `target_F` is flagged.
    """
    fished = [row for row in decision if row["harvest_rate"] > 0]
    safe = [row for row in fished if row["p_below_limit"] <= settings.long_run_risk]
    found: Row = {"advice": "harvest_rate", "unit": say("common.per_year")}
    if not fished:
        return found | {"statement": say("advice.no_rate_tried")}
    if not safe:
        safest = min(fished, key=lambda row: row["p_below_limit"])
        return found | {"statement": say("advice.no_rate", allowed=settings.long_run_risk, **safest)}
    best = max(safe, key=lambda row: row["mean_catch"])
    statement = say("advice.rate", allowed=settings.long_run_risk, yearly=amount(best["mean_catch"], unit), **best)
    if best["harvest_rate"] > limit_F:
        statement += " " + say("advice.rate_above_limit", limit_F=limit_F)
    elif best["harvest_rate"] > target_F:
        statement += " " + say("advice.rate_above_target", target_F=target_F)
    elif best is max(fished, key=lambda row: row["harvest_rate"]):
        statement += " " + say("advice.highest_rate")
    return found | {
        "value": best["harvest_rate"],
        "p_below_limit": best["p_below_limit"],
        "statement": statement,
    }


def catch_limit(future: Future, references: ReferenceSettings, settings: AdviceSettings, unit: str) -> Row:
    """The largest fixed tonnage that meets both risk rules."""

    def risk(catch: float) -> float:
        total = future.project(2, catch=catch)[0]
        return float(np.mean(total.biomass[:, 1] < total.level(references.limit_B)[:, -1]))

    unfished = future.project(1)[0]
    at_target = np.sort(unfished.biomass[:, 0] * unfished.level(references.target_F)[:, 0])
    limit = float(at_target[min(int(settings.target_F_risk * len(at_target)), len(at_target) - 1)])
    baseline, rule = risk(0.0), "target_F"
    if risk(limit) > baseline + settings.added_risk:
        low, high, rule = 0.0, limit, "limit_B"
        for _ in range(20):
            middle = (low + high) / 2
            low, high = (middle, high) if risk(middle) <= baseline + settings.added_risk else (low, middle)
        limit = low
    year = int(future.stock.years[-1]) + 1
    row: Row = {
        "advice": "catch_limit",
        "year": year,
        "value": limit,
        "unit": unit,
        "p_above_target_F": float(np.mean(at_target < limit)),
        "p_below_limit": risk(limit),
        "p_below_limit_unfished": baseline,
        "limited_by": rule,
    }
    values = {**row, **dict(references), **dict(settings), "limit": amount(limit, unit, limit=True)}
    if limit < 1e-3 * float(np.median(at_target)):
        return row | {"value": 0.0, "statement": say(f"advice.no_catch_{rule}", **values)}
    statement = f"{say('advice.limit', **values)} {say(f'advice.limit_by_{rule}', **values)}"
    if baseline > settings.long_run_risk:
        statement += " " + say("advice.already_at_risk", **values)
    return row | {"statement": statement}
