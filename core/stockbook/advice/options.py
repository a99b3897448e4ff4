"""ICES's table of catch options: what each of a few catches would do in the year of the advice."""

import numpy as np

from stockbook.advice.estimates import Row, quantiles
from stockbook.advice.projection import Future
from stockbook.advice.settings import ReferenceSettings
from stockbook.advice.status import chances
from stockbook.arrays import Array
from stockbook.records import Term

STEP = 0.25  # of the options on either side of the last catch


def option_rows(
    future: Future,
    advised: float,
    last_catch: float,
    previous: float | None,
    references: ReferenceSettings,
    point: bool,
) -> list[Row]:
    """The advice, and then the others by size. With B the biomass at the start of the year and B' at its end,

        F = catch / B,    biomass_change = B' / B - 1.

    The catch at Fmsy is Fmsy B. Each figure is the median of the draws, or with `point` that of draw 0.
    """

    def centre(draws: Array) -> float:
        return float(draws[0] if point else np.median(draws))

    start = future.project(1)[0]
    others = {"no_catch": 0.0, "Fmsy": centre(start.points["Fmsy"][:, 0] * start.biomass[:, 0])}
    if last_catch:
        others |= {"last_catch": last_catch, "less": (1 - STEP) * last_catch, "more": (1 + STEP) * last_catch}
    rows = []
    for code, catch in [("advised", advised), *sorted(others.items(), key=lambda option: option[1])]:
        path = future.project(2, catch=catch)[0]
        first, last = path.biomass.T
        B_Bmsy, risks = last / path.points["Bmsy"][:, -1], chances(path, references)
        F = np.divide(catch, first, out=np.full(len(first), np.inf if catch else 0.0), where=first > 0)
        lower, upper = quantiles(B_Bmsy, (0.025, 0.975))
        rows.append(
            {"option": code, "basis": Term(f"catch_option_{code}", {"step": STEP}), "catch": catch}
            | {
                "F_Fmsy": centre(F / path.points["Fmsy"][:, 0]),
                "B_Bmsy": centre(B_Bmsy),
                "lower": lower,
                "upper": upper,
            }
            | {"biomass_change": centre(np.divide(last, first, out=np.zeros(len(first)), where=first > 0)) - 1}
            | {"catch_change": catch / last_catch - 1 if last_catch else None}
            | {"advice_change": catch / previous - 1 if previous else None}
            | {
                "p_overfishing": np.mean(path.level(references.limit_F)[:, 0] < F),
                "p_below_limit": risks["p_below_limit"][1],
            }
        )
    return rows
