"""Reading one stock's series from a stacked file, against the file's size; and refusing it without `where`."""

import tempfile
from contextlib import suppress
from pathlib import Path

import common

import stockbook
from helpers import simulate, write_yaml

YEARS = 50


def refuse(path):
    with suppress(stockbook.InputError):
        stockbook.load(path)
        raise AssertionError("the repeated years were not refused")


if __name__ == "__main__":
    stock = [
        f"{year},{catch:.1f},{cpue:.3f}\n" for year, catch, cpue, _ in simulate(years=YEARS).itertuples(index=False)
    ]
    data = {"file": "all.csv", "catch": {"column": "catch", "unit": "t"}, "indices": [{"column": "cpue"}]}
    values, rows = {"format": 1, "title": "t", "model": "surplus-production"}, []
    for count in (1_000, 125_000, 250_000, 500_000, 1_000_000):  # the first only warms up
        with tempfile.TemporaryDirectory() as name:
            lines = (f"stock-{i},{line}" for i in range(count // YEARS) for line in stock)
            Path(name, "all.csv").write_text("stock,year,catch,cpue\n" + "".join(lines))
            picked = write_yaml(Path(name, "a.yml"), values | {"data": data | {"where": {"stock": "stock-7"}}})
            seconds = common.cpu_timed(stockbook.load, picked)[1]
            refusing = common.cpu_timed(refuse, write_yaml(Path(name, "b.yml"), values | {"data": data}))[1]
        rows.append({"rows": f"{count:,}", "CPU seconds": seconds, "µs a row": 1e6 * seconds / count})
        rows[-1]["to refuse, µs a row"] = 1e6 * refusing / count
    common.print_table(rows[1:])
