"""A cold build of the shipped book and each kind of rebuild, beside the first release. Needs git's history, and pip.

Each release builds its own shipped book, with the libraries that are installed here. They take turns, so that both
meet the same load on the machine.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import common

from processes import measure
from projects import edit

FIRST_RELEASE = "0818c2c"
ITS_OWN = ("noto-cjk-sans-jp-regular==0.0.1", "tex2typst>=0.1.7,<0.2")  # what it needs and today's release does not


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


class Book:
    """A release's shipped book, with nothing compiled yet."""

    def __init__(self, folder, **variables):
        self.folder, self.environment = folder / "book", os.environ | {"NUMBA_CACHE_DIR": str(folder)} | variables
        measure("init", self.folder, environment=self.environment)
        own_copy(self.folder / "parameters" / "jumbo-squid.yml")

    def build(self, change, *flags):
        change(self.folder)
        return measure("build", self.folder, *flags, environment=self.environment)


def edit_prose(book):
    with (book / "book" / "illex.md").open("a") as file:
        file.write("\nOne more sentence.\n")


# A label, the change, the times that it is made, and today's flags. The first release has no --only.
STEPS = (
    ("cold, with compiling", lambda book: None, 1, ()),
    ("unchanged", lambda book: None, 5, ()),
    ("prose edited; today with --only html", edit_prose, 7, ("--only", "html")),
    ("prose edited", edit_prose, 1, ()),
    ("a prior changed", lambda book: edit(book / "parameters" / "illex.yml", "median: 0.15", "median: 0.2"), 1, ()),
    ("a year added", lambda book: add_a_year(book / "parameters" / "jumbo-squid.csv"), 1, ()),
)


def main(folder):
    source, installed = f"git+{common.ROOT.as_uri()}@{FIRST_RELEASE}", folder / "installed"
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", installed, source, *ITS_OWN]
    subprocess.run(install, check=True)
    first, today, rows = Book(folder / "first", PYTHONPATH=str(installed)), Book(folder / "today"), []
    for label, change, times, flags in STEPS:
        runs = [(first.build(change), today.build(change, *flags)) for _ in range(times)]
        then, now = (statistics.median(run["seconds"] for run in side) for side in zip(*runs))
        largest = max(run[1]["largest process, GB"] for run in runs)
        rows.append(
            {"build": label, f"{FIRST_RELEASE}, s": then, "today, s": now, "ratio": now / then, "largest GB": largest}
        )
    common.print_table(rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
