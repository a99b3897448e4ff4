"""Effective draws per CPU second, stockbook over JAGS, on the same posteriors. Needs `jags` on PATH.

The effective size is the smallest bulk one over all parameters and the final depletion. Warm-up counts on
both sides. stockbook is pooled over ten seeds, at its default effective size. The jumbo squid is over so soon that
the machine's load sways it, so its row is the median of five comparisons.
"""

import argparse
import json
import sys
import tempfile

import common

import numpy as np
from arviz_stats.base import array_stats

import jags
import stockbook
from helpers import simulate, write_stock
from peers.cases import find_cases
from peers.production_cases import jabba_file
from stockbook.inference import production_fit

ITERATIONS = 25_000
SEEDS = range(1, 11)


def ours(model):
    size = 4000 if model.process else 20_000
    first = common.cpu_timed(production_fit.bayesian, model, np.random.default_rng(0), size)[1]
    fits, seconds = zip(
        *(common.cpu_timed(production_fit.bayesian, model, np.random.default_rng(s), size) for s in SEEDS)
    )
    assert all(fit.sound for fit in fits)
    rate = sum(min(fit.posterior.ess.values()) for fit in fits) / sum(seconds)
    return fits[0].posterior.draws, rate, float(np.mean(seconds)), max(first - np.mean(seconds), 0.0)


def compare(name, model, case):
    print(f"{name} ...", file=sys.stderr)
    draws, rate, seconds, compiling = ours(model)
    theirs, their_seconds, their_compiling = jags.run(*jags.problem(model, case), ITERATIONS)
    sizes = {node: float(array_stats.ess(values)) for node, values in theirs.items()}
    gaps = []
    for node, mine in (("r", "r"), ("K", "K"), ("final", "final_depletion")):
        error = np.log(draws[mine]).std() * np.sqrt(1 / sizes[node] + 1 / 4000)
        gaps.append(abs(np.log(draws[mine]).mean() - np.log(theirs[node]).mean()) / error)
    if max(gaps) > 4:
        sys.exit(f"{name}: the posteriors disagree by {max(gaps):.1f} Monte Carlo standard errors")
    their_rate = min(sizes.values()) / their_seconds
    return {
        "case": name,
        "ratio": rate / their_rate,
        "stockbook, per s": rate,
        "JAGS, per s": their_rate,
        "one fit, s": seconds,
        "largest gap, se": float(max(gaps)),
        "compiling or loading, s": float(compiling),
        "JAGS compiling, s": their_compiling,
    }


def growth_with_years(folder):
    rows = []
    for years in (24, 240):
        path = write_stock(folder, simulate(years=years, process_sd=0.05), process_error=True)
        _, rate, seconds, _ = ours(stockbook.load(path).base.data.model)
        rows.append({"years": years, "one fit, s": seconds, "effective draws per s": rate})
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true", help="print only a list of {case, ratio}")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        squid = stockbook.load(common.ROOT / "parameters" / "jumbo-squid.yml").base.data.model
        repeats = sorted((compare("jumbo-squid", squid, None) for _ in range(5)), key=lambda row: row["ratio"])
        print("its five ratios:", *(round(row["ratio"]) for row in repeats), file=sys.stderr)
        rows = [repeats[2]]
        for case in (case for case in find_cases() if case.method == "bayesian_state_space"):
            rows.append(compare(case.folder.name, stockbook.load(jabba_file(case, folder)).base.data.model, case))
        if options.json:
            print(json.dumps([{"case": row["case"], "ratio": row["ratio"]} for row in rows]))
        else:
            common.print_table(rows)
            common.print_table(growth_with_years(folder))


if __name__ == "__main__":
    main()
