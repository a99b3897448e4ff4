"""Leslie's and DeLury's lines for each fleet, over each stretch of the season in which the stock was closed."""

import math
from dataclasses import asdict
from itertools import pairwise

import numpy as np

from stockbook.advice.estimates import Row
from stockbook.assessments.depletion.season import Fleet, Season
from stockbook.inference.depletion import Model
from stockbook.models import depletion_lines

FEWEST_POINTS = 3


def regression_rows(season: Season, model: Model) -> tuple[list[Row], list[Row]]:
    """The tables `regressions` and `leslie`, the points of Leslie's plot. N0 is the stock at a stretch's start."""
    lines: list[Row] = []
    points: list[Row] = []
    for first, end in pairwise(sorted({0, *model.events.values(), *model.transits.values(), len(season)})):
        for fleet in season.fleets:
            _add(season, fleet, slice(first, end), lines, points)
    return lines, points


def _add(season: Season, fleet: Fleet, steps: slice, lines: list[Row], points: list[Row]) -> None:
    removals, effort = season.removals[steps], fleet.effort[steps]
    catch = season.numbers(fleet, fleet.with_effort)[steps]
    where = {
        "fleet": fleet.name,
        "first_date": season.first_day(steps.start).isoformat(),
        "last_date": season.last_day(steps.stop - 1).isoformat(),
    }
    for method in ("leslie", "leslie_ricker", "delury", "delury_ricker"):
        delury = method.startswith("delury")
        used = (effort > 0) & ((catch > 0) | (not delury))
        # DeLury's line counts removals by effort, so it cannot allow for another fleet's.
        if np.count_nonzero(catch[used]) < FEWEST_POINTS or (delury and not np.allclose(catch, removals, atol=0)):
            continue
        x = depletion_lines.before(effort if delury else removals, method.endswith("ricker"))[used]
        rate = catch[used] / effort[used]
        line = depletion_lines.fit_line(x, rate, delury)
        values = {name: float(value) if math.isfinite(value) else None for name, value in asdict(line).items()}
        lines.append(where | {"method": method, "points": len(x)} | values | {"unit": season.unit_of_numbers})
        if method == "leslie":
            earlier = season.removals[: steps.start].sum()
            points += [
                where | {"removed": earlier + at, "observed": seen, "predicted": line.intercept - line.q * at}
                for at, seen in zip(x, rate)
            ]
