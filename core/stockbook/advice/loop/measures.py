"""How a procedure performed, against each replicate's true reference points."""

import numpy as np

from stockbook.advice.estimates import Row, quantiles
from stockbook.advice.loop.simulation import Outcome
from stockbook.advice.stock import Trajectory
from stockbook.arrays import Array

# A limit above this is a word for status, not a level to stay over: a stock fished at Fmsy is often below it.
HIGHEST_LIMIT = "0.5 Bmsy"
SHORT_TERM = 5


def below_limit(path: Trajectory, limit_B: str) -> Array:
    """(R, years): whether biomass is below the limit after each year's fishing."""
    return (path.biomass < np.minimum(path.level(limit_B), path.level(HIGHEST_LIMIT)))[:, 1:]


def risk3(path: Trajectory, limit_B: str) -> float:
    return float(below_limit(path, limit_B).mean(axis=0).max())


def share_error(share: float, replicates: int) -> float:
    """The Monte Carlo standard error of a share: sqrt(p (1 - p) / n)."""
    return float(np.sqrt(share * (1 - share) / replicates))


def _median_error(values: Array) -> float:
    """Half the range of the order statistics that lie one binomial standard error either side of the median."""
    step = 0.5 / np.sqrt(len(values))
    return float(np.ptp(np.quantile(values, [0.5 - step, min(0.5 + step, 1)])) / 2)


def risks(path: Trajectory, limit_B: str) -> Row:
    """With p[t] the share of replicates below the limit: risk 1 is its mean and risk 3 its largest value. Risk 2 is
    the share that is ever below it.
    """
    below = below_limit(path, limit_B)
    p = below.mean(axis=0)
    return {"risk1": p.mean(), "risk2": below.any(axis=1).mean(), "risk3": p.max()}


def performance(outcome: Outcome, limit_B: str) -> Row:
    """A row of the table `procedures`. Catch and AAV = sum |C[t] - C[t-1]| / sum C[t] are medians over replicates."""
    path = outcome.paths[0]
    catch, count, below = path.catch[:, :-1], len(path.catch), below_limit(path, limit_B)
    Bmsy, Fmsy = path.points["Bmsy"], path.points["Fmsy"]
    green = ((path.biomass >= Bmsy) & (Fmsy >= path.F))[:, :-1].mean(axis=1)
    mean_catch, total = catch.mean(axis=1), catch[:, 1:].sum(axis=1)
    aav = np.abs(np.diff(catch, axis=1)).sum(axis=1) / np.where(total > 0, total, np.inf)
    row, short = risks(path, limit_B), min(SHORT_TERM, catch.shape[1] - 1)
    row |= {"p_green": green.mean(), "catch": np.median(mean_catch), "aav": np.median(aav)}
    row |= {"risk3_error": share_error(row["risk3"], count), "p_green_error": green.std() / np.sqrt(count)}
    row |= {"catch_error": _median_error(mean_catch), "aav_error": _median_error(aav)}
    row |= {"catch_low": np.quantile(mean_catch, 0.1), "catch_MSY": np.median(mean_catch / (Bmsy * Fmsy).mean(axis=1))}
    for term, years in (("short", slice(short)), ("long", slice(short, None))):
        row |= {
            f"risk3_{term}": below[:, years].mean(axis=0).max(),
            f"catch_{term}": np.median(catch[:, years].mean(axis=1)),
        }
    relative, refitted = path.biomass / Bmsy, not np.isnan(outcome.effective).all()
    return row | {
        "final_B_Bmsy": np.median(relative[:, -1]),
        "lowest_B_Bmsy": np.median(relative[:, 1:].min(axis=1)),
        "p_closed": np.mean(outcome.advice[:, :-1] == 0),
        "failed_fits": outcome.failed.mean() if refitted else None,
        "effective_draws": np.median(outcome.effective) if refitted else None,
        "replicates": count,
    }


def fan_rows(outcome: Outcome, first_year: int) -> list[Row]:
    """The median and the 95% range by year."""
    path = outcome.paths[0]
    series = {"B": path.biomass, "B_Bmsy": path.biomass / path.points["Bmsy"], "catch": path.catch[:, :-1]}
    return [
        {"quantity": name, "year": first_year + t} | dict(zip(("estimate", "lower", "upper"), values))
        for name, draws in series.items()
        for t, values in enumerate(quantiles(draws).T)
    ]
