"""Status by year: the Kobe probabilities, and the judgement that follows from them."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from stockbook.advice.conclusion import Status
from stockbook.advice.estimates import Row, describe
from stockbook.advice.settings import ReferenceSettings
from stockbook.advice.stock import Trajectory
from stockbook.arrays import Array
from stockbook.records import PER_YEAR, Unit


def chances(path: Trajectory, references: ReferenceSettings) -> dict[str, Array]:
    """The share of draws, for each year (T,), in each state.

    The Kobe zones are green (B > Bmsy, F <= Fmsy), orange (B > Bmsy, F > Fmsy), yellow (B <= Bmsy, F <= Fmsy) and
    red (B <= Bmsy, F > Fmsy), as in Winker et al. (2018). The rest use the user's targets and limits.
    """
    healthy, gentle = path.biomass > path.points["Bmsy"], path.points["Fmsy"] >= path.F
    events = {
        "p_green": healthy & gentle,
        "p_orange": healthy & ~gentle,
        "p_yellow": ~healthy & gentle,
        "p_red": ~healthy & ~gentle,
        "p_below_target": path.biomass < path.level(references.target_B),
        "p_below_limit": path.biomass < path.level(references.limit_B),
        "p_above_target_F": path.level(references.target_F) < path.F,
        "p_overfishing": path.level(references.limit_F) < path.F,
    }
    return {name: np.count_nonzero(event, axis=0) / len(event) for name, event in events.items()}


def status_rows(path: Trajectory, years: Array, references: ReferenceSettings) -> list[Row]:
    found = chances(path, references)
    return [{"area": path.area, "year": y} | {k: v[t] for k, v in found.items()} for t, y in enumerate(years.tolist())]


def yearly_estimates(path: Trajectory, years: Array, unit: str, point: bool) -> list[Row]:
    series: dict[str, tuple[Array, Unit]] = {
        "B": (path.biomass, unit),
        "F": (path.F, PER_YEAR),
        "B_K": (path.biomass / path.points["K"], ""),
        "B_Bmsy": (path.biomass / path.points["Bmsy"], ""),
        "F_Fmsy": (path.F / path.points["Fmsy"], ""),
    }
    return [
        row
        for quantity, (draws, its_unit) in series.items()
        for row in describe(quantity, draws, its_unit, years=years, point=point, area=path.area)
    ]


@dataclass(frozen=True)
class StockStatus(Status):
    year: int
    biomass: Literal["above_target", "below_target", "overfished"]
    overfishing: bool
    p_below_target: float
    p_below_limit: float
    p_overfishing: float
    references: dict[str, str]  # the targets and limits, as the user wrote them
    areas: dict[str, "StockStatus"] = field(default_factory=dict)  # a healthy total must not hide a depleted area


def judge(row: Row, references: ReferenceSettings, threshold: float) -> StockStatus:
    """A state holds when its chance in `row`, one of `status_rows`, is above `threshold`."""
    biomass: Literal["above_target", "below_target", "overfished"] = "above_target"
    if row["p_below_limit"] > threshold:
        biomass = "overfished"
    elif row["p_below_target"] > threshold:
        biomass = "below_target"
    return StockStatus(
        row["year"],
        biomass,
        bool(row["p_overfishing"] > threshold),
        row["p_below_target"],
        row["p_below_limit"],
        row["p_overfishing"],
        dict(references),
    )
