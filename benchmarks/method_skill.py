"""Writes skill.csv, by which a data-limited assessment chooses its lead method. Run it after changing a method.

python benchmarks/method_skill.py
"""

import common

import numpy as np
import pandas as pd

from stockbook.assessments.data_limited import skill
from stockbook.assessments.data_limited.settings import CATCH_METHODS, LENGTH_METHODS
from stockbook.assessments.data_limited.simulation import summarised
from stockbook.assessments.data_limited.trial import DESIGNS, Replicate, run_replicate
from stockbook.models import operating

SEED, REPLICATES = 101, 12  # for each history of fishing
# The other length methods use no catch and no index, so their scores on `lengths` serve for those designs too.
RUN = {
    "one_sample": LENGTH_METHODS,
    "lengths": LENGTH_METHODS,
    "lengths_catch": ("lime",),
    "lengths_catch_index": ("lime",),
    "catch": CATCH_METHODS,
}


def drawn_life(lifespan, shape, rng):
    """Maturity comes somewhat before the length at which a cohort weighs most, 3 Linf / (3 + M/k)."""
    M, M_k = (np.exp(rng.uniform(*np.log(limits))) for limits in (skill.LIFESPANS[lifespan], skill.SHAPES[shape]))
    Linf = rng.uniform(25, 100)
    L50 = Linf * 3 / (3 + M_k) * rng.uniform(0.75, 1)
    return operating.Life(Linf, M / M_k, M, L50, 1.18 * L50)


def class_rows(lifespan, shape, rng):
    stocks = [
        (drawn_life(lifespan, shape, rng), fishing, n) for fishing in operating.FISHING for n in range(REPLICATES)
    ]
    scores = {}
    for data, methods in RUN.items():
        tasks = [Replicate(f"{lifespan} {shape}", *stock, SEED, methods, DESIGNS[data]) for stock in stocks]
        found = dict(zip(methods, map(summarised, zip(*map(run_replicate, tasks)))))
        scores[data] = scores["lengths"] | found if data.startswith("lengths_") else found
    return [
        {"lifespan": lifespan, "shape": shape, "data": data, "method": method}
        | {key: row[key] for key in skill.FIGURES}
        for data, found in scores.items()
        for method, row in found.items()
    ]


if __name__ == "__main__":
    rng = np.random.default_rng(SEED)
    rows = [row for lifespan in skill.LIFESPANS for shape in skill.SHAPES for row in class_rows(lifespan, shape, rng)]
    table = pd.DataFrame(rows)
    table.to_csv(skill.TABLE, index=False, float_format="%.4f", lineterminator="\n")
    best = table[table["failures"] <= skill.MOST_FAILURES].sort_values("score").groupby(["lifespan", "shape", "data"])
    common.print_table(best["method"].first().unstack().reset_index().to_dict("records"))
