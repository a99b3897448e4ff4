"""The two parts of the advice: a long-run harvest rate, and a catch limit for the coming year."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from stockbook.advice.checks import Check, check
from stockbook.advice.conclusion import Advice
from stockbook.advice.estimates import Row
from stockbook.advice.projection import Future
from stockbook.advice.settings import AdviceSettings, ReferenceSettings
from stockbook.records import Amount, Record


@dataclass(frozen=True)
class LongRunRate(Record):
    """`outcome` is none_tried, none_safe (the figures are then the safest rate's), or where the chosen rate lies."""

    outcome: Literal["none_tried", "none_safe", "above_limit", "above_target", "highest", "inside"]
    allowed: float
    target_F: float
    limit_F: float
    harvest_rate: float | None = None
    p_below_limit: float | None = None
    final_year: int | None = None
    mean_catch: Amount | None = None


def long_run_rate(
    decision: list[Row], settings: AdviceSettings, unit: str, target_F: float, limit_F: float
) -> LongRunRate:
    """Of the rates tried, the one with the largest mean catch among those that are safe enough (Xu et al. 2015).

    The rule rewards running a stock down within the projection, so a rate above `target_F` is flagged.
    """
    fished = [row for row in decision if row["harvest_rate"] > 0]
    safe = [row for row in fished if row["p_below_limit"] <= settings.long_run_risk]
    if not fished:
        return LongRunRate("none_tried", settings.long_run_risk, target_F, limit_F)
    best = max(safe, key=lambda row: row["mean_catch"]) if safe else min(fished, key=lambda row: row["p_below_limit"])
    found = LongRunRate(
        "inside",
        settings.long_run_risk,
        target_F,
        limit_F,
        best["harvest_rate"],
        best["p_below_limit"],
        best["final_year"],
        Amount(best["mean_catch"], unit),
    )
    if not safe:
        return replace(found, outcome="none_safe")
    if best["harvest_rate"] > limit_F:
        return replace(found, outcome="above_limit")
    if best["harvest_rate"] > target_F:
        return replace(found, outcome="above_target")
    if best is max(fished, key=lambda row: row["harvest_rate"]):
        return replace(found, outcome="highest")
    return found


@dataclass(frozen=True)
class CatchLimit(Advice):
    limited_by: str
    p_above_target_F: float
    p_below_limit: float
    p_below_limit_unfished: float
    settings: dict[str, float | str]
    experience: Check


def catch_limit(
    future: Future, references: ReferenceSettings, settings: AdviceSettings, unit: str, largest: float
) -> CatchLimit:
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
    value = 0.0 if limit < 1e-3 * float(np.median(at_target)) else limit
    return CatchLimit(
        rule,
        float(np.mean(at_target < limit)),
        risk(limit),
        baseline,
        dict(references) | dict(settings),
        check("experience", value <= largest, value / largest, largest=Amount(largest, unit)),
        year=int(future.stock.years[-1]) + 1,
        value=value,
        unit=unit,
    )
