"""A cold build of the shipped book, and each kind of rebuild as a share of it."""

import os
import re
import shutil
import tempfile
from pathlib import Path

import common

from processes import measure
from projects import edit

YEARLY = ("jumbo-squid", "illex", "illex-metapopulation", "flying-squid", "data-limited")


def own_copy(parameters):
    """Gives an assessment a data file that no other shares."""
    name = re.search(r"file: (\S+)", parameters.read_text())[1]
    shutil.copyfile(parameters.parent / name, parameters.with_suffix(".csv"))
    edit(parameters, name, f"{parameters.stem}.csv")


def add_a_year(path):
    """Repeats the last row as the next year."""
    text = path.read_text()
    year, rest = text.splitlines()[-1].split(",", 1)
    path.write_text(f"{text}{int(year) + 1},{rest}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        book, environment = Path(name, "book"), os.environ | {"NUMBA_CACHE_DIR": str(Path(name, "compiled"))}
        measure("init", book)
        for stock in YEARLY:
            own_copy(book / "parameters" / f"{stock}.yml")
        rows = []

        def build(label):
            found = measure("build", book, environment=environment)
            rows.append(
                {"build": label} | found | {"share of cold": found["seconds"] / (rows or [found])[0]["seconds"]}
            )

        build("cold, with compiling")
        build("unchanged")
        edit(book / "book" / "illex.md", "## Data", "## The data")
        build("prose edited")
        edit(book / "parameters" / "illex.yml", "median: 0.15", "median: 0.2")
        build("illex: one scenario's prior changed")
        edit(book / "parameters" / "mackerel.yml", "economics:", "economics:\n  discount_rate: 0.03")
        build("mackerel: a setting changed")
        for stock in YEARLY:
            add_a_year(book / "parameters" / f"{stock}.csv")
            build(f"{stock}: a year added")
        common.print_table(rows)
