"""Fits simulated seasonal stocks with the kind continuous-production, and scores the last year's estimates."""

import sys
import tempfile

import common

import numpy as np
import pandas as pd

import stockbook
from seasonal import simulate_seasonal, write_seasonal
from stockbook.assessments.continuous import tables
from stockbook.inference.continuous.fit import fit

FAST = {"priors": {"r": {"dist": "lognormal", "median": 2, "sdlog": 0.7}}}
# What is simulated, what the parameter file says of the data, and its other keys.
DESIGNS = {
    "quarters, two surveys, r 0.8": ({}, {}, {}),
    "quarters, two surveys, r 0.3": ({"r": 0.3}, {}, {}),
    "quarters, effort, r 0.8": ({}, {"indices": None, "effort": {"column": "effort"}}, {}),
    "months, two surveys, r 2.5": (
        {"r": 2.5, "process_sd": 0.3, "parts": 12, "years": 15},
        {"quarter": None, "month": "part"},
        FAST,
    ),
}


def errors(seed, simulated, data, keys, folder):
    """For each quantity, the error of its logarithm and whether its interval holds the truth. None with no fit."""
    table, truth = simulate_seasonal(seed, **simulated)
    base = stockbook.load(write_seasonal(folder, table, data=data, **keys)).base
    with np.errstate(all="ignore"):
        found = fit(base.data.problem)
    if not found.optimum.converged:
        return None
    rows = tables.yearly_rows(found, tables.paths(found), base.data) + [tables.log_row("MSY", found.parameter("MSY"))]
    scores = {}
    for row in rows:
        if row["quantity"] in ("B_Bmsy", "F_Fmsy", "MSY") and row.get("year") in (None, truth.index[-1]):
            true = truth[row["quantity"]].iloc[-1]
            scores[row["quantity"]] = np.log(row["estimate"] / true)
            scores[f"{row['quantity']} covered"] = row["lower"] <= true <= row["upper"]
    return scores


if __name__ == "__main__":
    count, rows = int(sys.argv[1]) if sys.argv[1:] else 200, []
    with tempfile.TemporaryDirectory() as folder:
        for name, design in DESIGNS.items():
            found = pd.DataFrame(filter(None, (errors(seed, *design, folder) for seed in range(count))))
            row = {"design": name, "stocks": count, "converged": len(found) / count}
            for quantity in ("B_Bmsy", "F_Fmsy", "MSY"):
                shown = quantity.replace("_", "/")
                row[f"{shown} bias"] = f"{np.expm1(found[quantity].median()):+.0%}"
                row[f"{shown} covered"] = found[f"{quantity} covered"].mean()
            rows.append(row)
    common.print_table(rows)
