"""CPU seconds of each data-limited method at its default size, and of the compiled kernels against plain NumPy."""

import tempfile

import common

import numpy as np

import numpy_baselines as plain
import stockbook
from peers import length_checks
from peers.cases import REFERENCE, Case
from peers.catch_checks import file_for
from stockbook.assessments.data_limited import sss
from stockbook.assessments.data_limited.methods import METHODS
from stockbook.models import age_structured, catch_only, stock_reduction

COWCOD = {"M": "hamel-cope-age", "max_age": 55, "Linf": 85.8, "k": 0.06, "age_at_maturity": 11, "age_at_95": 13}


def inputs_of(path):
    return stockbook.load(path).base.data


def timed(function, *arguments):
    function(*arguments)
    return common.cpu_timed(function, *arguments)


def whole_methods(folder):
    rng, rows = np.random.default_rng(1), []
    for method, name, life in [
        ("catch_msy", "catchmsy_lingcod", {"resilience": "very low"}),
        ("cmsy", "cmsy_flathead", {"resilience": "medium"}),
        ("cmsy", "cmsy_soliris", {"resilience": "medium"}),
        ("dcac", "dcac_cowcod", COWCOD),
        ("dbsra", "dbsra_cowcod", COWCOD),
        ("sss", "sss_mc_cowcod", COWCOD),
    ]:
        inputs = inputs_of(file_for(Case(REFERENCE / name), folder, method, {}, life_history=life))
        rows.append({"case": name, "seconds": timed(METHODS[method], inputs, rng)[1]})
    common.print_table(rows)


def against_peers(folder):
    """At each peer's settings: its convention, its one start for LIME, and its 2,000 draws for LBRA."""
    rng, rows = np.random.default_rng(1), []
    for case in (
        Case(path.parent) for path in sorted(REFERENCE.glob("l[bi]*/case.json")) if "forward" not in str(path)
    ):
        method = case.method.lower()
        options = {"starts": 1} if method == "lime" else {}
        inputs = inputs_of(getattr(length_checks, f"{method}_file")(case, folder, **options))
        seconds = timed(METHODS[method], inputs, rng)[1]
        peer = float(case.json.get("peer_cpu_seconds_long_run", case.json["peer_cpu_seconds"]))
        rows.append(
            {
                "case": case.folder.name,
                "seconds": seconds,
                "peer's recorded seconds": peer,
                "peer over ours": peer / seconds,
            }
        )
    common.print_table(rows)


def kernels(folder):
    """Each pair is given the same draws, without noise, and must give the same answer."""
    rng, rows = np.random.default_rng(1), []
    inputs = inputs_of(file_for(Case(REFERENCE / "sss_mc_cowcod"), folder, "sss", {}, life_history=COWCOD))
    catch, ones = inputs.catch, np.ones(catch_only.NOISE_TABLE)
    r, K = np.exp(rng.uniform(np.log([0.015, 500]), np.log([0.1, 40_000]), (100_000, 2))).T.copy()
    low, high = np.append(np.zeros(len(catch)), 0.1), np.append(np.ones(len(catch)), 0.4)
    starts, M, depletion = np.linspace(0.5, 0.9, 9), rng.lognormal(-2.9, 0.2, 3000), rng.uniform(0.4, 0.6, 3000)
    U, phi, h = stock_reduction.exploitation_rate(0.8 * M, M), np.full(3000, 0.4), np.full(300, 0.7)
    n, ages, floor = stock_reduction.exponent(phi), sss.schedules(inputs), np.maximum(low[1:], 0.01)
    pairs = {
        "Catch-MSY": (
            lambda: catch_only.catch_msy_paths(r, K, starts, catch, low, high, ones, 1)[0],
            lambda: plain.catch_msy(r, K, starts, catch, low, high),
        ),
        "CMSY": (
            lambda: np.unique(
                catch_only.cmsy_paths(
                    r[:10_000], K[:10_000], starts, 3, catch, floor, high[1:], np.array([ones] * 3), 1
                )[0]
            ),
            lambda: plain.cmsy(r[:10_000], K[:10_000], starts, 3, catch, floor, high[1:]),
        ),
        "DB-SRA": (
            lambda: stock_reduction.solve_capacity(U, phi, n, depletion, 108, catch, 10, -np.inf, 100.0, 1e6)[0],
            lambda: plain.dbsra(U, phi, n, depletion, 108, catch, 10, 100.0, 1e6),
        ),
        "SSS-MC": (
            lambda: age_structured.solve_size(ages, M[:300], h, depletion[:300], 108, catch, 100.0, 1e6),
            lambda: plain.sss(ages, M[:300], h, depletion[:300], 108, catch, 100.0, 1e6),
        ),
    }
    for name, (compiled, baseline) in pairs.items():
        (ours, seconds), (theirs, plain_seconds) = timed(compiled), common.cpu_timed(baseline)
        assert np.isclose(ours, theirs, rtol=1e-3).mean() > 0.99, name
        rows.append(
            {"kernel": name, "compiled, s": seconds, "NumPy, s": plain_seconds, "ratio": plain_seconds / seconds}
        )
    common.print_table(rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, np.errstate(all="ignore"):
        whole_methods(name)
        against_peers(name)
        kernels(name)
