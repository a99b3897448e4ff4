"""A cold build of the shipped book, and each kind of rebuild as a share of it."""

import os
import re
import tempfile
from pathlib import Path

import common

from processes import measure
from projects import edit

YEARLY = ("jumbo-squid", "illex", "illex-metapopulation", "flying-squid", "data-limited")


def add_a_year(parameters):
    """Repeats the last row as the next year, in a copy, because two assessments may share a file."""
    name = re.search(r"file: (\S+)", parameters.read_text())[1]
    text = (parameters.parent / name).read_text()
    year, rest = text.splitlines()[-1].split(",", 1)
    parameters.with_suffix(".csv").write_text(f"{text}{int(year) + 1},{rest}\n")
    edit(parameters, name, f"{parameters.stem}.csv")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        book, environment = Path(name, "book"), os.environ | {"NUMBA_CACHE_DIR": str(Path(name, "compiled"))}
        measure("init", book)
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
            add_a_year(book / "parameters" / f"{stock}.yml")
            build(f"{stock}: a year added")
        common.print_table(rows)
