"""The closed loop: its speed and memory, its cheap refit beside full ones, and what it says of the shipped squid.

python benchmarks/closed_loop.py [speed] [refits] [squid] [seeds]
"""

import sys
import tempfile
import tracemalloc

from common import ROOT, cpu_timed, print_table

import numpy as np
import pandas as pd

import stockbook
from helpers import one, shipped, simulate, write_stock
from stockbook.advice.limit import belief_of
from stockbook.advice.loop import estimator, study
from stockbook.advice.loop.settings import LoopSettings
from stockbook.advice.loop.simulation import Today
from stockbook.advice.projection import Future
from stockbook.advice.rules.procedure import Procedure
from stockbook.advice.rules.settings import Rule
from stockbook.advice.settings import Policy
from stockbook.assessments.running import fit_now

POLICY = Policy()
# It has no cap on its catch, so every difference between two fits shows in its advice.
UNCAPPED = Procedure(Rule(name="ices-msy"), POLICY)


def fitted(table):
    """What the manager knows after a fit with the starter's model, and the CPU seconds of that fit."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_stock(folder, table, format=2, shape="pella-tomlinson", fit={"peels": 0})
        out, seconds = cpu_timed(fit_now, stockbook.load(path), "base")
    basis, rng = out.bases["base"], np.random.default_rng(0)
    belief = belief_of(Future.of(basis.stock, POLICY.projection, rng))
    return Today(basis, belief, estimator.Bank.of(basis, rng)), seconds


def speed():
    table = simulate(process_sd=0.1, sigma=0.2)
    fitted(table)  # compiles
    today, fit_seconds = fitted(table)
    own, rows = {"own": Procedure.of(POLICY, doubted=False)}, []

    def run(replicates, years):
        settings = LoopSettings(replicates=replicates, years=years)
        return study.Study("stock", today, {"base": today.basis}, {"base": 1.0}, settings, 1).run(own, 0)

    run(50, 3)
    for replicates, years in ((1000, 20), (1000, 80), (10_000, 20)):
        tracemalloc.start()
        run(replicates, years)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        seconds = cpu_timed(run, replicates, years)[1]
        each = seconds / replicates / years
        row = {"replicates": f"{replicates:,}", "years": years, "CPU s": seconds, "ms a replicate-year": 1000 * each}
        rows.append(row | {"times faster than a full refit": fit_seconds / each, "peak MB added": peak / 1e6})
    print_table(rows)


def refits(stocks=12):
    found = []
    for seed in range(stocks):
        effort = np.concatenate([np.linspace(0.2, 1.5, 15), np.linspace(1.5, 0.7, 15), np.full(20, 0.8)])
        table = simulate(seed, years=50, r=0.4, process_sd=0.1, sigma=0.2, effort=effort)
        first = fitted(table[:30])[0]
        cheap = estimator.Estimator(first.bank, first.basis, np.zeros(1), 1)
        for years in (35, 50):
            full, part = fitted(table[:years])[0], table[:years]
            belief, effective = cheap.belief(part["catch"].to_numpy()[None], years, part["cpue"].to_numpy()[None, None])
            evidence = full.basis.calendar.evidence(full.basis.data)
            ours, theirs = (UNCAPPED.decide(evidence, one).value[0] for one in (belief, full.belief))
            if theirs:
                found.append({"years": years - 30, "ratio": ours / theirs, "effective": effective[0]})
    print_table(
        [
            {"years of new data": years, "stocks": len(rows), "median of cheap / full advice": rows["ratio"].median()}
            | {
                "median gap": f"{(rows['ratio'] - 1).abs().median():.1%}",
                "worst gap": f"{(rows['ratio'] - 1).abs().max():.0%}",
            }
            | {"median effective draws": rows["effective"].median()}
            for years, rows in pd.DataFrame(found).groupby("years")
        ]
    )


def squid():
    rows = []
    for name in ("jumbo-squid", "illex", "illex-metapopulation", "flying-squid"):
        table = stockbook.run(ROOT / "parameters" / f"{name}.yml").tables["procedures"]
        table = table[table["operating_model"] == "reference"].set_index("procedure")
        unfished, own = table.loc["no-fishing"], table.loc["advised"]
        best = table[table["risk3"] <= unfished["risk3"] + 0.05]["catch"].idxmax()
        row = {"stock": name, "multiplier": own["multiplier"], "risk 3": f"{own['risk3']:.1%}"}
        row |= {"with no fishing": f"{unfished['risk3']:.1%}", "catch (10⁴ t)": own["catch"]}
        rows.append(row | {"best within 5 points": f"{table.at[best, 'catch']:.3g}, {best}"})
    print_table(rows)


def seeds():
    """How far chance alone moves a limit that is tuned."""
    with tempfile.TemporaryDirectory() as folder:
        results = [stockbook.run(shipped("illex", folder, seed=seed)) for seed in range(1, 7)]
    limits = [one(result, "advice", "state-space", advice="catch_limit") for result in results]
    print_table([{"seed": n} | dict(limit[["multiplier", "value"]]) for n, limit in enumerate(limits, 1)])


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "refits", "squid", "seeds"):
        {"speed": speed, "refits": refits, "squid": squid, "seeds": seeds}[part]()
