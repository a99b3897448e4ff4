"""The depletion model's search beside its peers' recorded times, and how time grows with the season's length."""

import tempfile
from dataclasses import replace
from pathlib import Path

import common

import numpy as np

import stockbook
from peers.cases import find_cases
from peers.depletion_checks import Generalised
from squid_seasons import Squid
from stockbook.inference.depletion_search import STARTS, best_fit
from stockbook.models import depletion_lines

SEEDS = range(5)


def searches(model):
    """The fits, and the median CPU seconds, over several seeds."""
    fits, times = zip(*(common.cpu_timed(best_fit, model, np.random.default_rng(seed)) for seed in SEEDS))
    return fits, float(np.median(times))


def beside_catdyn(case, folder):
    """CatDyn's time is that of its fastest optimiser that reached any objective, from starting values near the best."""
    fits, seconds = searches(Generalised(case, folder).model({}))
    reached = {run["method"]: run["objective"] for run in case.json["peer_runs"] if run["objective"] is not None}
    fastest = min(case.json["peer_cpu_seconds"][method] for method in reached)
    excess = max(fit.objective for fit in fits) - min(reached.values())
    return {
        "case": case.folder.name.removeprefix("depletion_"),
        f"ours, {STARTS} starts, s": seconds,
        "CatDyn, one start, s": fastest,
        "ratio": fastest / seconds,
        "our worst objective in 5 searches, less CatDyn's best": f"{excess:.4f}",
    }


def beside_fsa(case):
    table = case.data[case.data["season"] == case.data["season"].iloc[0]]
    catch, effort = (table["catch_1"] / table["mean_weight_1"]).to_numpy(), table["effort_1"].to_numpy()

    def fits():
        for delury in [False, True] * 500:
            depletion_lines.fit_line(depletion_lines.before(effort if delury else catch, False), catch / effort, delury)

    ours, theirs = common.cpu_timed(fits)[1], 1000 * case.json["peer_cpu_seconds"]["one_fit_with_interval"]
    return {
        "case": case.folder.name.removeprefix("depletion_"),
        "ours, ms": ours,
        "FSA, ms": theirs,
        "ratio": theirs / ours,
    }


def by_length(days, folder):
    """The same season, with one untold pulse, in ever finer steps."""
    scale = 60 / days
    squid = replace(Squid(days=days, length=days + 30), M=0.01 * scale, F=0.018 * scale, growth=0.004 * scale)
    squid = replace(squid, pulses=((days // 2, 600),))
    priors = {"M": {"dist": "lognormal", "median": squid.M, "sdlog": 0.15}}
    assessment = stockbook.load(squid.write(folder, priors=priors, fit={"effective_size": 2000}))
    search, whole = searches(assessment.base.data.model)[1], common.cpu_timed(stockbook.run, assessment)[1]
    return {"steps": days, "search, s": search, "ms a step": 1000 * search / days} | {
        "assessment without past weeks, s": whole,
        "its ms a step": 1000 * whole / days,
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder, cases = Path(name), find_cases()
        stockbook.run(Squid().write(folder))  # compiles and imports
        if generalised := [beside_catdyn(case, folder) for case in cases if case.method == "generalised_depletion"]:
            common.print_table(generalised)
        if lines := [beside_fsa(case) for case in cases if case.method == "depletion_regression"]:
            common.print_table(lines)
        common.print_table([by_length(days, folder) for days in (60, 120, 240, 480, 960)])
        seconds = common.cpu_timed(stockbook.run, common.ROOT / "parameters" / "squid-season.yml")[1]
        print(f"The shipped season, with its past weeks and its second scenario: {seconds:.1f} CPU seconds")
