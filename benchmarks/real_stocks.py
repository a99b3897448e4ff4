"""The real-stock test: a starter, with nothing changed but its data, against the full assessments of 163 stocks.

    python benchmarks/real_stocks.py [--kind KIND] [--every N] [--save FILE.csv]

Pressure is the advice over the catch at the MSY rate, and yield is the mean of min(pressure, 1).
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

from common import ROOT, cpu_timed, print_table

import numpy as np
import pandas as pd
import yaml

import stockbook
from helpers import write_yaml
from ram import real_stocks
from stockbook.advice.checks import REJECTED, verdict
from stockbook.assessments.running import fit_now, tested_now

WHOLE_LOOP_EVERY = 20  # the other stocks get only the part of the loop that decides the advice


def starter(kind):
    return yaml.safe_load((ROOT / "core/stockbook/templates" / kind / "parameters.yml").read_text(encoding="utf-8"))


def assess(stock, kind, position):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "data").mkdir()
        stock.data.to_csv(Path(folder) / "data" / "STOCK.csv", index=False)
        # A starter with seasonal data names other columns, so every kind takes the yearly starter's.
        path = write_yaml(
            Path(folder) / "parameters.yml", starter(kind) | {"data": starter("surplus-production")["data"]}
        )
        try:
            assessment = stockbook.load(path)
        except stockbook.InputError as error:
            print(f"{stock.name}: {error}")
            return {"verdict": "refused"}
    out, seconds = cpu_timed(fit_now, assessment, "base")
    whole = position % WHOLE_LOOP_EVERY == 0
    tested, loop_seconds = cpu_timed(partial(tested_now, brief=not whole), assessment, out)
    before, after = out.conclusion_of("base"), tested.conclusion_of("base")
    assert after.advice.year == stock.year
    judged = verdict(after.checks)
    row = {"verdict": judged.code, "failed": " ".join(check.name for check in judged.failed), "seconds": seconds}
    row |= {
        "advice": after.advice.value,
        "untested": before.advice.value,
        "loop_seconds": loop_seconds if whole else np.nan,
    }
    row["tuned"] = bool(after.advice.tested) and after.advice.tested.multiplier != 1
    if judged.code != REJECTED:
        basis = out.bases["base"]
        lower, upper = np.quantile(basis.observing.q[:, 0] * basis.stock.biomass[:, 0, -1], [0.025, 0.975])
        row |= {"forecast": float(lower <= stock.true_index <= upper), "model": after.advice.steps[0].value}
        status = next(r for r in out.rows["estimates"] if (r["quantity"], r.get("year")) == ("B_Bmsy", stock.year - 3))
        row["status"] = np.nan if np.isnan(stock.B_Bmsy) else float(status["lower"] <= stock.B_Bmsy <= status["upper"])
    return row


def share(values):
    return f"{values.mean():.1%}" if values.notna().any() else ""


def scores(rows, column):
    pressure = (rows[column] / rows["catch_at_Fmsy"]).dropna()
    return {
        "stocks": len(rows),
        "with a figure": share(rows[column].notna()),
        "pressure over 2": f"{(pressure > 2).sum()} of {len(pressure)}, {share(pressure > 2)}",
        "yield": f"{pressure.clip(upper=1).mean():.2f}",
        "above the biomass": int((rows[column] > rows["biomass"]).sum()),
    }


def report(table):
    halves = {"design": table[table["half"] == "design"], "set aside": table[table["half"] != "design"], "all": table}
    coverage = {"forecast coverage": "forecast", "status coverage": "status"}
    rows = [
        {"advice": f"stockbook, {name}"} | scores(half, "advice") | {k: share(half[v]) for k, v in coverage.items()}
        for name, half in halves.items()
    ]
    others = {"untested": "stockbook without the loop, all", "recent": "recent catch, all"}
    print_table(
        rows
        + [{"advice": name} | scores(table, column) | dict.fromkeys(coverage, "") for column, name in others.items()]
    )
    rows = []
    for code, some in table.groupby("verdict"):
        error = np.exp(np.abs(np.log(some["model"] / some["catch_at_Fmsy"])).dropna())
        missed = {"the model's own figure: median error": f"× {error.median():.2f}", "over × 3": share(error > 3)}
        found = {key: scores(some, "advice")[key] for key in ("stocks", "pressure over 2", "yield")}
        rows.append(
            {"verdict": code}
            | found
            | (missed if len(error) else dict.fromkeys(missed, ""))
            | {"status coverage": share(some["status"])}
        )
    print_table(rows)
    print("Failed checks:", table["failed"].str.split().explode().value_counts().to_dict())
    print(f"The loop tuned {table['tuned'].sum()} stocks.")
    for name, seconds in (("The fit with its peels", table["seconds"]), ("The whole loop", table["loop_seconds"])):
        print(f"{name}: median {seconds.median():.1f} CPU s, worst {seconds.max():.1f}, over {seconds.count()} stocks.")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--kind", default="surplus-production")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--save")
    options = parser.parse_args()
    stocks = list(real_stocks())[:: options.every]
    assess(stocks[0], options.kind, 0)  # compiles
    rows = []
    for position, stock in enumerate(stocks):
        known = {key: getattr(stock, key) for key in ("name", "half", "biomass", "catch_at_Fmsy")}
        rows.append(known | {"recent": stock.data["catch"].tail(3).mean()} | assess(stock, options.kind, position))
        if options.save:
            pd.DataFrame(rows).to_csv(options.save, index=False)
    report(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
