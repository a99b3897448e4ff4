"""A result as files: a CSV for each table, and netCDF draws that ArviZ opens."""

import io
import re

import h5netcdf
import numpy as np

from stockbook.arrays import Array
from stockbook.assessments.result import Result, select
from stockbook.report.tables import as_csv


def result_files(result: Result) -> dict[str, bytes]:
    files = {f"{name}.csv": as_csv(table).encode() for name, table in result.tables.items()}
    for scenario, draws in result.draws.items():
        if len(select(result.tables, "convergence", scenario=scenario)):
            name = "draws-" + re.sub(r"[^\w.-]", "_", scenario)[:60]
            while f"{name}.nc".casefold() in map(str.casefold, files):
                name += "_"
            first = select(result.tables, "estimates", scenario=scenario)["year"].min()
            files[f"{name}.nc"] = _netcdf(draws, first)
    return files


def _netcdf(draws: dict[str, Array], first_year: int) -> bytes:
    buffer = io.BytesIO()
    sizes = dict(zip(("chain", "draw", "year"), max(draws.values(), key=np.ndim).shape))
    with h5netcdf.File(buffer, "w") as file:
        group = file.create_group("posterior")
        group.dimensions = sizes
        for name, size in sizes.items():
            group.create_variable(name, (name,), data=np.arange(size) + (int(first_year) if name == "year" else 0))
        for name, values in draws.items():
            group.create_variable(name.replace("/", "_"), tuple(sizes)[: values.ndim], data=values)
    return buffer.getvalue()
