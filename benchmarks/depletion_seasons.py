"""Do the intervals and the closing dates of the kind `depletion` mean what they say? `[SEASONS [FIRST_SEED]]`.

Each simulated season is assessed part-way through with the default settings, and then fished on at the planned effort.
Half have one to three pulses that the model is not told of, and half have correlated errors. M, alpha, growth, the
stock and the fishing rate differ in each; the analyst knows only M's distribution.
"""

import sys
import tempfile

import common

import numpy as np
import pandas as pd

import stockbook
from helpers import estimate, one, rows
from squid_seasons import varied_season

FISHING = ["close_by", "open_to_end", "open_for_now"]


def assess(seed):
    squid = varied_season(seed)
    with tempfile.TemporaryDirectory() as folder:
        result = stockbook.run(squid.write(folder, fit={"effective_size": 2000}))
    failed = set(rows(result, "checks", passed=False)["check"]) - {"verdict"}
    row = {"seed": seed, "pulse": bool(squid.pulses), "correlated": squid.rho > 0, "failed": " ".join(failed)}
    row["verdict"] = one(result, "summary")["verdict"]
    if row["verdict"] == "rejected":
        return row
    found, advice, truth = estimate(result, "escapement"), one(result, "advice"), squid.true()
    row |= {"sized": not np.isnan(found["estimate"]), "ratio": found["estimate"] / truth, "outcome": advice["outcome"]}
    row |= {"too_high": truth < found["lower"], "too_low": truth > found["upper"]}
    if advice["date"]:
        row["stated"] = one(result, "closing", advised=True)["risk" if row["sized"] else "risk_at_most"]
        row["broken"] = squid.true(day=advice["date"]) < squid.threshold
    return row


def share(events):
    return f"{events.mean():.0%} of {len(events)}" if len(events) else "–"


def breaches(seasons):
    return f"{seasons['broken'].sum()} of {len(seasons)}, against {seasons['stated'].sum():.1f}"


def summary(name, seasons):
    kept = seasons[seasons["verdict"] != "rejected"].astype({"sized": bool, "too_high": bool, "too_low": bool})
    sized = kept[kept["sized"]]
    return {
        "Seasons": f"{name} ({len(seasons)})",
        "Rejected": len(seasons) - len(kept),
        "95% interval holds the truth": share(~(sized["too_high"] | sized["too_low"])),
        "Median estimate / truth": f"{sized['ratio'].median():.2f}",
        "Not sized: lower limit holds": share(~kept[~kept["sized"]]["too_high"]),
        "Told to fish on: threshold broken, against stated": breaches(kept[kept["outcome"].isin(FISHING)]),
        "Told to close now: the same": breaches(kept[kept["outcome"] == "close_now"]),
    }


def report(seasons):
    groups = {
        "All": seasons,
        "Neither": seasons[~seasons["pulse"] & ~seasons["correlated"]],
        "Untold pulses": seasons[seasons["pulse"] & ~seasons["correlated"]],
        "Correlated errors": seasons[~seasons["pulse"] & seasons["correlated"]],
        "Both": seasons[seasons["pulse"] & seasons["correlated"]],
    }
    common.print_table([summary(name, group) for name, group in groups.items()])
    print(seasons["verdict"].value_counts().to_dict(), seasons["outcome"].value_counts().to_dict())
    print("Failed checks:", seasons["failed"].str.split().explode().value_counts().to_dict())


if __name__ == "__main__":
    count, first = map(int, [*sys.argv[1:], *["240", "1"][len(sys.argv) - 1 :]])
    report(pd.DataFrame([assess(seed) for seed in range(first, first + count)]))
