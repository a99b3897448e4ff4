"""The simulation test: each method, at its default priors, on stocks whose truth is known."""

import logging
import math
import zlib
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from stockbook.advice.estimates import Row
from stockbook.assessments.data_limited.inputs import Inputs
from stockbook.assessments.data_limited.methods import METHODS
from stockbook.assessments.data_limited.settings import DataLimitedSettings
from stockbook.assessments.data_limited.suitability import CATCH_METHODS
from stockbook.errors import BuildError, NoSupportError
from stockbook.executor import run_all
from stockbook.inputs.length_samples import Lengths
from stockbook.models import operating

log = logging.getLogger("stockbook")
# Starting worker processes costs more than a few replicates do.
MOST_RUN_IN_PLACE = 12
_LIGHTER = {
    "catch_msy": {"draws": 20_000},
    "cmsy": {"draws": 2000},
    "dcac": {"draws": 5000},
    "dbsra": {"draws": 500},
    "sss": {"draws": 200},
    "lime": {"starts": 1},
    "lbb": {"effective_size": 400},
    "lbra": {"draws": 500},
}


@dataclass(frozen=True)
class Replicate:
    life_name: str
    life: operating.Life
    fishing: str
    number: int
    seed: int
    methods: tuple[str, ...]


def known_life_history(life: operating.Life, Fmsy: float) -> dict[str, object]:
    """What an analyst who knew the species well would write."""
    resilience = ["very low", "low", "medium", "high"][int(np.searchsorted([0.07, 0.3, 0.75], 1.4 * Fmsy))]
    known = {name: float(value) for name, value in vars(life).items()}
    known |= {"max_age": 5.4 / life.M, "age_at_maturity": -math.log(1 - life.L50 / life.Linf) / life.k, "t0": 0.0}
    return {**known, "M": {"dist": "lognormal", "median": life.M, "sdlog": 0.31}, "resilience": resilience}


def scored(method: str) -> str:
    return "MSY" if method in CATCH_METHODS else "B_K" if method == "lbb" else "SPR"


def run_replicate(task: Replicate) -> list[Row]:
    rng = np.random.default_rng([task.seed, zlib.crc32(f"{task.life_name}/{task.fishing}".encode()), task.number])
    stock = operating.simulate_fishery(task.life, task.fishing, rng)
    described = {"format": 1, "title": "simulated", "model": "data-limited", "methods": list(task.methods), "data": {}}
    settings = DataLimitedSettings.model_validate(
        described | _LIGHTER | {"life_history": known_life_history(task.life, stock.truth["Fmsy"])}
    )
    # The first year is before 1960, so CMSY's rule rightly takes the stock to start lightly fished.
    years = 1950 + np.arange(operating.YEARS)
    lengths = Lengths(years[-operating.SAMPLED_YEARS :], stock.lengths, stock.counts, np.ones(stock.counts.shape, bool))
    inputs, rows = Inputs(settings, years, stock.catch, None, lengths, thorough=False), []
    for method in task.methods:
        try:
            with threadpool_limits(1):
                found = METHODS[method](inputs, rng)
            failed = any(c.rejects and not c.passed for c in found.checks)
            row = {} if failed else found.latest(scored(method)) or found.headline
        except NoSupportError:
            row = {}
        truth = stock.truth[scored(method)]
        covered = row.get("lower", math.nan) <= truth <= row.get("upper", math.nan)
        rows.append({"method": method, "error": row["estimate"] / truth - 1 if row else None, "covered": covered})
    return rows


def simulation_rows(inputs: Inputs) -> list[Row]:
    """Bias, error, coverage and failure rate for each method, life and fishing, each with its standard error."""
    settings, plan, own = inputs.settings, inputs.settings.simulation, inputs.life
    lives = {
        name: operating.LIVES.get(name) or operating.Life(own.Linf, own.k, inputs.M, own.L50, own.L95)
        for name in plan.lives
    }
    cells = [(name, fishing) for name in lives for fishing in plan.fishing]
    tasks = [
        Replicate(name, lives[name], fishing, n, settings.seed, tuple(settings.methods))
        for name, fishing in cells
        for n in range(plan.replicates)
    ]
    finished = (
        zip(tasks, map(run_replicate, tasks)) if len(tasks) <= MOST_RUN_IN_PLACE else run_all(run_replicate, tasks)
    )
    outcomes = {}
    for count, (task, outcome) in enumerate(finished, start=1):
        if isinstance(outcome, Exception):
            raise BuildError(f"A replicate of the simulation test failed: {outcome!r}")
        outcomes[task] = outcome
        if count % plan.replicates == 0:
            log.info("simulation test: %d of %d replicates", count, len(tasks))
    rows = []
    for position, method in enumerate(settings.methods):
        for name, fishing in cells:
            results = [outcomes[task][position] for task in tasks if (task.life_name, task.fishing) == (name, fishing)]
            fitted = [result for result in results if result["error"] is not None]
            scores = {
                "bias": [result["error"] for result in fitted],
                "error": [abs(result["error"]) for result in fitted],
                "coverage": [result["covered"] for result in fitted],
                "failures": [result["error"] is None for result in results],
            }
            row: Row = {
                "method": method,
                "quantity": scored(method),
                "life": name,
                "fishing": fishing,
                "replicates": len(results),
            }
            for score, values in scores.items():
                row[score], row[f"{score}_se"] = _mean_and_error(values, score in ("coverage", "failures"))
            rows.append(row)
    return rows


def _mean_and_error(values: list[float], share: bool) -> tuple[float, float]:
    n = len(values)
    if n and share:  # two successes and two failures are added, so that none of three does not look certain
        middle = (sum(values) + 2) / (n + 4)
        return sum(values) / n, math.sqrt(middle * (1 - middle) / (n + 4))
    mean = float(np.mean(values)) if n else math.nan
    return mean, float(np.std(values, ddof=1)) / math.sqrt(n) if n > 1 else math.nan
