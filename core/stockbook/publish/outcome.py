"""The table that ends a build: each stock's status, advice and verdict, and what changed since the last build."""

import csv
import sys
from pathlib import Path

from stockbook.assessments.headline import headline_of

Headlines = dict[str, dict[str, str]]
_SHOWN = ("status", "advice", "verdict")


def read_headlines(results: Path) -> Headlines:
    """By assessment. A summary that cannot be read counts as absent."""
    found = {}
    for path in sorted(results.glob("*/summary.csv")):
        try:
            rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines(keepends=True)))
            row = headline_of(rows)
            found[path.parent.name] = {name: row[name] for name in _SHOWN}
        except (OSError, ValueError, KeyError, csv.Error):
            continue
    return found


def _change(before: dict[str, str] | None, now: dict[str, str]) -> str:
    if before is None:
        return "new"
    return "; ".join(f"was: {before[name]}" for name in _SHOWN if before[name] != now[name]) or "no change"


def print_outcome(before: Headlines, now: Headlines) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    headers = "Assessment", "Status", "Advice", "Verdict", "Since the last build"
    table = Table(*(Column(header, overflow="fold") for header in headers), box=box.SIMPLE_HEAD)
    for name, row in now.items():
        table.add_row(*map(Text, (name, *row.values(), _change(before.get(name), row))))
    for name in sorted(before.keys() - now.keys()):
        table.add_row(Text(name), "", "", "", "removed")
    if table.row_count:
        # A log has no width, so each stock stays on one line.
        Console(width=None if sys.stdout.isatty() else 1000).print(table)
