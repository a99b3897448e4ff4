"""The length methods on real fork lengths of Korean chub mackerel, as of the year after them and as of 2026.

The maturity and weight curves come with the data. Growth and M are rough values for the species, so this is a test
of the software on a real file, and not an assessment.
"""

import tempfile
from pathlib import Path

import common

import stockbook
from helpers import one, rows, write_yaml

LENGTHS = {"file": str(common.OUTSIDE / "chub_mackerel_korea_lengths.csv"), "length": "fork_length_cm", "unit": "cm"}
VALUES = {
    "format": 2,
    "title": "Chub mackerel",
    "model": "data-limited",
    "methods": ["lbspr", "lime", "lbb", "lbra"],
    "data": {
        "file": str(common.OUTSIDE / "chub_mackerel_korea.csv"),
        "catch": {"column": "catch_t", "unit": "t"},
        "index": {"column": "cpue"},
        "lengths": LENGTHS | {"layout": "long", "bins": "midpoints"},
        "last_year": 2017,
    },
    "life_history": {"length_type": "fork", "Linf": 44, "k": 0.3, "t0": -1, "M": 0.45, "max_age": 12}
    | {"L50": 28.7, "L95": 32.9, "weight_b": 3.425, "resilience": "medium"},
    "as_of": 2018,
    "scenarios": {"today": {"methods": ["lbspr", "sss"], "data": {"last_year": 2021}, "as_of": 2026}},
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        result = stockbook.run(write_yaml(Path(folder, "mackerel.yml"), VALUES))
    for scenario in ("base", "today"):
        shown = ["method", "quantity", "estimate", "lower", "upper", "status", "lead"]
        common.print_table(rows(result, "methods", scenario)[shown].to_dict("records"))
        failed = rows(result, "checks", scenario, passed=False)
        print(
            *dict.fromkeys(failed["finding"]),
            *one(result, "summary", scenario)[["status_text", "advice_text"]],
            sep="\n",
        )
