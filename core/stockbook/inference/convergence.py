"""Rank-normalised split R-hat and the bulk effective sample size (Vehtari et al. 2021).

ArviZ computes both from normal scores. Its own ranking took longer than a simple model's chain, so that is done here.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from stockbook.arrays import Array


def diagnose(draws: dict[str, Array], walkers: int) -> tuple[dict[str, float], dict[str, float]]:
    """R-hat and the effective size of each scalar quantity that varies, with the walkers as chains of even length.

    R-hat is the larger of that for the draws and that for their distances from the median.
    """
    from arviz_stats.base import array_stats

    rhat, ess = {}, {}
    for name, values in draws.items():
        if values.ndim == 1 and np.ptp(values) > 0:
            order = np.argsort(values)
            ordered = values[order]
            with np.errstate(all="ignore"):
                distances = np.abs(ordered - ordered[[(len(order) - 1) // 2, len(order) // 2]].mean())
                merged = np.argsort(distances, kind="stable")  # two sorted runs, which this kind only merges
                bulk = _normal_scores(ordered, order).reshape(2 * walkers, -1)
                tails = _normal_scores(distances[merged], order[merged]).reshape(2 * walkers, -1)
                both = [array_stats.rhat(halves, method="identity") for halves in (bulk, tails)]
                rhat[name] = float(np.nan_to_num(np.fmax(*both), nan=1e3, posinf=1e3))
                ess[name] = float(np.nan_to_num(array_stats.ess(bulk, method="identity"), nan=1.0))
    return (rhat, ess) if rhat else ({"all": 1e3}, {"all": 1.0})


def _normal_scores(ordered: Array, places: Array) -> Array:
    """The score of each of the `ordered` values, in its place. Equal values share their mean rank."""
    edges = np.concatenate([[0], np.flatnonzero(ordered[1:] != ordered[:-1]) + 1, [len(ordered)]])
    scores = np.empty(len(ordered))
    scores[places] = np.repeat(_score_of_half_rank(len(ordered))[edges[:-1] + edges[1:] - 1], np.diff(edges))
    return scores


@lru_cache(maxsize=2)
def _score_of_half_rank(size: int) -> Array:
    """z = Phi^-1((rank - 3/8) / (size + 1/4)), for the ranks 1, 1.5, ... size."""
    return ndtri((np.arange(2, 2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))
