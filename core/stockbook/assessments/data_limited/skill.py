"""How each method did on simulated stocks like this one, and so which of them leads.

skill.csv holds the scores for six kinds of life and five kinds of data. benchmarks/method_skill.py writes it.
"""

import csv
import math
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np

from stockbook.advice.estimates import Row
from stockbook.assessments.data_limited.inputs import Inputs
from stockbook.assessments.data_limited.settings import CATCH_METHODS

TABLE = Path(__file__).with_name("skill.csv")
# The range of M, and of M/k, from which the lives of each class are drawn.
LIFESPANS = {"long": (0.07, 0.2), "medium": (0.2, 0.6), "short": (0.6, 1.4)}
SHAPES = {"low": (0.7, 1.5), "high": (1.5, 2.6)}
_BY_RESILIENCE = {"very low": "long", "low": "long", "high": "short"}
FIGURES = ("replicates", "error", "coverage", "width", "clear_right", "clear_wrong", "failures", "score")
FEWEST_OWN = 48  # stocks that a file's own simulation test needs, to take the table's place
MOST_FAILURES = 0.5  # a method that fails more often has no score to speak of


@cache
def _table() -> dict[tuple[str, ...], Row]:
    with TABLE.open(encoding="utf-8", newline="") as file:
        return {
            (row["lifespan"], row["shape"], row["data"], row["method"]): {
                name: float(row[name] or "nan") for name in FIGURES
            }
            for row in csv.DictReader(file)
        }


def life_class(inputs: Inputs) -> tuple[str, str]:
    """The keys of LIFESPANS and SHAPES that are nearest to this stock."""
    lifespan = _BY_RESILIENCE.get(inputs.life.resilience, "medium")
    if inputs.M_prior is not None:
        lifespan = next((name for name, (_, top) in LIFESPANS.items() if top > inputs.M), "short")
    return lifespan, "low" if inputs.M_k and SHAPES["low"][1] - 1e-9 > inputs.M_k else "high"


def data_class(inputs: Inputs, method: str) -> str:
    """The key of `trial.DESIGNS` that is nearest to the data that this method can use."""
    if method in CATCH_METHODS:
        return "catch"
    if len(inputs.samples.years) < 3:
        return "one_sample"
    if not len(inputs.catch):
        return "lengths"
    return "lengths_catch" if inputs.index is None else "lengths_catch_index"


def skills(inputs: Inputs, methods: Iterable[str], simulation: Iterable[Row] = ()) -> dict[str, Row]:
    """FIGURES for each method, and where they come from. `simulation` has the rows of the file's own test."""
    own = [row for row in simulation if row["life"] == "own"]
    lifespan, shape = life_class(inputs)
    found = {}
    for method in methods:
        cells, data = [row for row in own if row["method"] == method], data_class(inputs, method)
        if sum(row["replicates"] for row in cells) >= FEWEST_OWN:
            found[method] = {"lifespan": "own", "shape": "own", "data": data} | _pooled(cells)
        else:
            found[method] = {"lifespan": lifespan, "shape": shape, "data": data} | _table()[
                lifespan, shape, data, method
            ]
        found[method]["replicates"] = int(found[method]["replicates"])
    return found


def _pooled(cells: list[Row]) -> Row:
    fitted = [row for row in cells if row["failures"] < 1]
    weights = [1 - row["failures"] for row in fitted]
    found = {
        name: np.average([row[name] for row in fitted], weights=weights) if fitted else math.nan for name in FIGURES
    }
    return found | {
        "replicates": sum(row["replicates"] for row in cells),
        "failures": float(np.mean([row["failures"] for row in cells])),
    }


def ranked(found: dict[str, Row], current: Iterable[str]) -> list[str]:
    """Best first. Only lengths tell of status, so the length methods among `current` come before those of catches."""
    telling = set(current) - set(CATCH_METHODS)

    def order(method: str) -> tuple[int, float]:
        family = 0 if method in telling else 1 if method in CATCH_METHODS else 2
        return family, found[method]["score"] if found[method]["failures"] <= MOST_FAILURES else math.inf

    return sorted(sorted(found), key=order)
