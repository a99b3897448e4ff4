"""The harvest rate that the decision table favours. It assumes that biomass is known each year, so it is not advice."""

from dataclasses import dataclass, replace
from typing import Literal

from stockbook.advice.estimates import Row
from stockbook.advice.settings import AdviceSettings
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
