"""Our state-space fit beside SPiCT's. They are different models, so this is a comparison and not a test."""

import tempfile

import common

import stockbook
from helpers import estimate
from peers.cases import find_cases
from peers.production_cases import production_data
from stockbook.rounding import number

PAIRS = {"MSY": "MSY_stochastic", "B_Bmsy": "B_Bmsy_last", "F_Fmsy": "F_Fmsy_last"}


def cell(*values):
    return "{} ({} to {})".format(*map(number, values))


if __name__ == "__main__":
    rows = []
    for case in (
        case for case in find_cases() if case.method.startswith("spict") and "comparison_only" in case.tolerance
    ):
        keys = {"shape": "pella-tomlinson", "initial_biomass": "estimated", "process_error": True, "fit": {"peels": 0}}
        with tempfile.TemporaryDirectory() as folder:
            result = stockbook.run(case.write(folder, "surplus-production", data=production_data(case), **keys))
        for ours, theirs in PAIRS.items():
            row = estimate(result, ours, year=None if ours == "MSY" else int(case.data["year"].max()))
            peer = case.expected[theirs]
            rows.append(
                {"stock": case.folder.name.removeprefix("spict_"), "quantity": ours.replace("_", "/")}
                | {
                    "stockbook": cell(*row[["estimate", "lower", "upper"]]),
                    "SPiCT": cell(peer["estimate"], peer["lo95"], peer["hi95"]),
                }
            )
    common.print_table(rows)
