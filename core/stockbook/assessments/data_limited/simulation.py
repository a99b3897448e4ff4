"""The simulation test of a parameter file: its methods, on stocks with its kinds of data and a known truth."""

import logging
import math

import numpy as np

from stockbook.advice.estimates import Row
from stockbook.assessments.data_limited.inputs import Inputs
from stockbook.assessments.data_limited.trial import Design, Replicate, run_replicate, scored
from stockbook.errors import BuildError
from stockbook.executor import run_all
from stockbook.models import operating

log = logging.getLogger("stockbook")
# Starting worker processes costs more than a few replicates do.
MOST_RUN_IN_PLACE = 12
MOST_FISH = 5000  # in a year's sample; more add nothing to what the hauls hold
SHARES = ("coverage", "failures", "clear_right", "clear_wrong")
MEASURES = ("bias", "error", "coverage", "failures", "width", "score", "clear_right", "clear_wrong")


def design_of(inputs: Inputs) -> Design:
    catch, index, samples = len(inputs.catch) > 0, inputs.index is not None, inputs.lengths
    if samples is None:
        return Design(0, catch=catch, index=index)
    fish = int(np.clip(np.median(samples.sizes), 30, MOST_FISH))
    hauls = Design.hauls if samples.hauls is None else int(np.median(samples.hauls))
    return Design(min(len(samples.years), operating.SAMPLED_YEARS), fish, min(hauls, fish), catch, index)


def simulation_rows(inputs: Inputs) -> list[Row]:
    """MEASURES for each method, life and fishing, each with its standard error."""
    settings, plan, own = inputs.settings, inputs.settings.simulation, inputs.life
    lives = {
        name: operating.LIVES.get(name) or operating.Life(own.Linf, own.k, inputs.M, own.L50, own.L95)
        for name in plan.lives
    }
    cells = [(name, fishing) for name in lives for fishing in plan.fishing]
    tasks = [
        Replicate(name, lives[name], fishing, n, settings.seed, tuple(settings.methods), design_of(inputs))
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
            rows.append(
                {"method": method, "quantity": scored(method), "life": name, "fishing": fishing} | summarised(results)
            )
    return rows


def summarised(results: list[Row]) -> Row:
    """The mean of each of MEASURES over the outcomes that have it, and its standard error."""
    row: Row = {"replicates": len(results)}
    for name in MEASURES:
        values = [result[name] for result in results if name in result]
        row[name], row[f"{name}_se"] = _mean_and_error(values, name in SHARES)
    return row


def _mean_and_error(values: list[float], share: bool) -> tuple[float, float]:
    n = len(values)
    if n and share:  # two successes and two failures are added, so that none of three does not look certain
        middle = (sum(values) + 2) / (n + 4)
        return sum(values) / n, math.sqrt(middle * (1 - middle) / (n + 4))
    mean = float(np.mean(values)) if n else math.nan
    return mean, float(np.std(values, ddof=1)) / math.sqrt(n) if n > 1 else math.nan
