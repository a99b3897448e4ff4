"""The kind continuous-production beside the CPU seconds that each reference case records for SPiCT, and its scaling.

SPiCT is not run here, so the ratios set two machines against each other. Where a case records no time for SPiCT's
residuals or peels, they count as free, and the ratio is a lower limit.
"""

import os
import tempfile

import common

CACHE = tempfile.TemporaryDirectory()
os.environ["NUMBA_CACHE_DIR"] = CACHE.name  # so that the first fit compiles

import numpy as np  # noqa: E402

import stockbook  # noqa: E402
from peers.cases import find_cases  # noqa: E402
from peers.continuous_cases import spict_file  # noqa: E402
from seasonal import simulate_seasonal, write_seasonal  # noqa: E402
from stockbook.assessments.continuous import judging, tables  # noqa: E402
from stockbook.assessments.continuous.peels import peel  # noqa: E402
from stockbook.inference.continuous.fit import fit  # noqa: E402
from stockbook.inference.continuous.residuals import one_step_residuals  # noqa: E402

REPEATS = 3


def with_errors(scenario):
    """From the first guess, with the standard error of every parameter, reference point and state."""
    found = fit(scenario.data.problem)
    assert found.optimum.converged
    tables.parameter_rows(found, scenario.data, scenario.settings.reference_points)
    tables.paths(found)
    return found


def with_diagnostics(scenario):
    """Each peel is also used for a hindcast, which SPiCT's times leave out."""
    found = with_errors(scenario)
    judging.residual_rows(found, one_step_residuals(found))
    assert [row["converged"] for row in peel(found, 5).fits] == [True] * 5


def seconds(function, argument):
    return float(np.median([common.cpu_timed(function, argument)[1] for _ in range(REPEATS)]))


def case_row(case, folder):
    path, extras = spict_file(case, folder, peels=5), case.json.get("cpu_seconds_of_extras", {})
    scenario, theirs = stockbook.load(path).base, case.json["cpu_seconds"]
    whole = theirs + extras.get("one_step_residuals", 0) + extras.get("five_peels", 0)
    alone, checked = seconds(with_errors, scenario), seconds(with_diagnostics, scenario)
    return {
        "case": case.folder.name.removeprefix("spict_"),
        "fit, s": alone,
        "SPiCT's, s": theirs,
        "ratio": theirs / alone,
        "with residuals and 5 peels, s": checked,
        "SPiCT's too, s": f"{whole:.1f}" if "five_peels" in extras else f"over {whole:.1f}",
        "its ratio": f"{whole / checked:.0f}" if "five_peels" in extras else f"over {whole / checked:.0f}",
    }


def scaling_rows(folder):
    rows = []
    for years in (30, 300):
        scenario = stockbook.load(write_seasonal(folder, simulate_seasonal(years=years, F_sd=0.03)[0])).base
        alone, checked = seconds(with_errors, scenario), seconds(with_diagnostics, scenario)
        first = rows[0] if rows else {"fit, s": alone, "with residuals and 5 peels, s": checked}
        rows.append(
            {"years of quarterly data": years, "fit, s": alone, "times the first": alone / first["fit, s"]}
            | {
                "with residuals and 5 peels, s": checked,
                "times its first": checked / first["with residuals and 5 peels, s"],
            }
        )
    return rows


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
        scenario = stockbook.load(write_seasonal(folder)).base
        cold, warm = (common.cpu_timed(with_errors, scenario)[1] for _ in range(2))
        print(f"Compiling, once for each install: {cold - warm:.1f} CPU seconds\n")
        with_diagnostics(scenario)
        if cases := [case for case in find_cases() if case.method == "spict_continuous_time_laplace"]:
            common.print_table([case_row(case, folder) for case in cases])
        common.print_table(scaling_rows(folder))
