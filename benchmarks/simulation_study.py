"""The data-limited methods on simulated stocks, with lives and seeds that played no part in their design.

python benchmarks/simulation_study.py [REPLICATES [OF_EVERY_METHOD]]

The lead method is run on REPLICATES stocks in each cell, and all nine on the first OF_EVERY_METHOD of them.
"""

import sys
from dataclasses import replace
from itertools import product

import common

import pandas as pd

from stockbook.assessments.data_limited import trial
from stockbook.assessments.data_limited.conclusions import conclude
from stockbook.assessments.data_limited.inputs import Finding
from stockbook.assessments.data_limited.methods import apply, usable
from stockbook.assessments.data_limited.settings import CATCH_METHODS, LENGTH_METHODS, LifeHistory, Uncertainty
from stockbook.assessments.data_limited.skill import ranked, skills
from stockbook.models.operating import FISHING, Life
from stockbook.text import label

SEED, TARGET = 4051, 0.4
LIVES = {
    "M 1.2, M/k 1.6": Life(Linf=19, k=0.75, M=1.2, L50=11.5, L95=13.5),
    "M 0.42, M/k 2.3": Life(Linf=95, k=0.18, M=0.42, L50=46, L95=56),
    "M 0.21, M/k 0.7": Life(Linf=52, k=0.3, M=0.21, L50=37, L95=42),
    "M 0.08, M/k 1.2": Life(Linf=115, k=0.065, M=0.08, L50=72, L95=84),
}
DESIGNS = {"one sample": "one_sample", "eight years and catches": "lengths_catch"}
HALVED = Uncertainty(Linf=0.035, M_k=0.145, L50=0.04)
# Each changes the task, and then the life history that the methods are given.
TRIALS = {
    "errors half as large, and stated": ({"error": 0.5}, lambda life: life.model_copy(update={"uncertainty": HALVED})),
    "errors 1.5 times as large": ({"error": 1.5}, lambda life: life),
    "selectivity halves by Linf": ({"dome": 0.5}, lambda life: life),
    "no life history, so LBB leads": ({"methods": ("lbb",)}, lambda life: LifeHistory()),
}
NO_DATA = Finding(
    estimates=[guess := {"quantity": "SPR", "estimate": 0.4, "lower": 0.05, "upper": 0.95}], headline=guess
)


def outcomes(task, every, life_history=lambda life: life):
    """The lead's outcome, and with `every` each method's. The lead is the first by skill that gives an answer."""
    inputs, truth, rng = trial.simulated(task)
    inputs = inputs.changing(life_history=life_history(inputs.life))
    rows, led = [trial.outcome("guess", NO_DATA, truth, TARGET) | {"row": "guess"}], False
    for method in ranked(skills(inputs, task.methods), task.methods):
        if led and not every:
            break
        found = apply(method, inputs, rng)
        row = trial.outcome(method, found, truth, TARGET)
        rows += [row | {"row": method}] if every else []
        if not led and usable(found) and method in LENGTH_METHODS:
            status, led = conclude(method, found, inputs).status, True
            poor = truth[status.quantity] < status.reference
            rows.append(row | {"row": "lead", "cut_if_poor" if poor else "cut_if_sound": status.probably_below})
    if not led:  # which counts as a miss
        rows.append({"row": "lead", "failures": True, "coverage": False, "clear_right": False, "clear_wrong": False})
    return [row | {"life": task.life_name, "fishing": task.fishing} for row in rows]


def tasks(design, methods, replicates):
    for (name, life), fishing, number in product(LIVES.items(), FISHING, range(replicates)):
        yield trial.Replicate(name, life, fishing, number, SEED, methods, trial.DESIGNS[design])


def figures(rows):
    def mean(column, form):
        values = rows[column].dropna().astype(float) if column in rows else []
        return format(values.mean(), form) if len(values) else ""

    return {
        "median bias": f"{rows['bias'].median():+.0%}",
        "interval holds the truth": mean("coverage", ".1%"),
        "mean width": mean("width", ".2f"),
        "clear and right": mean("clear_right", ".0%"),
        "clear and wrong": mean("clear_wrong", ".1%"),
        "no answer": mean("failures", ".1%"),
        "score": mean("score", ".2f"),
        "cut, if below": mean("cut_if_poor", ".0%"),
        "cut, if above": mean("cut_if_sound", ".0%"),
    }


def cell(rows):
    coverage, width, right = (rows[name].astype(float).mean() for name in ("coverage", "width", "clear_right"))
    return f"{coverage:.0%}, {width:.2f}, {right:.0%}"


def main(replicates=50, of_every_method=10):
    found = []
    for name, design in DESIGNS.items():
        has_catch = trial.DESIGNS[design].catch
        for task in tasks(design, LENGTH_METHODS + CATCH_METHODS if has_catch else LENGTH_METHODS, replicates):
            found += [row | {"data": name} for row in outcomes(task, has_catch and task.number < of_every_method)]
    table = pd.DataFrame(found)
    lead = table[table["row"] == "lead"]
    common.print_table(
        [{"data": name} | figures(rows) for name, rows in lead.groupby("data", sort=False)]
        + [
            {"data": "both"} | figures(lead),
            {"data": "none: 0.4 (0.05 to 0.95)"} | figures(table[table["row"] == "guess"]),
        ]
    )
    common.print_table(
        [
            {"data": data, "life": life}
            | {fishing: cell(rows) for fishing, rows in group.groupby("fishing", sort=False)}
            for (data, life), group in lead.groupby(["data", "life"], sort=False)
        ]
    )
    common.print_table(
        [
            {"method": label(method), "led": int((lead["method"] == method).sum())}
            | figures(table[table["row"] == method])
            for method in LENGTH_METHODS + CATCH_METHODS
        ]
    )
    rows = []
    for name, (changes, life_history) in TRIALS.items():
        changed = (replace(task, **changes) for task in tasks("lengths", LENGTH_METHODS, max(replicates // 5, 1)))
        trials = pd.DataFrame([row for task in changed for row in outcomes(task, False, life_history)])
        rows.append({"trial": name} | figures(trials[trials["row"] == "lead"]))
    common.print_table(rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
