"""Rough posterior draws by importance sampling alone: far cheaper than a chain, and enough for medians."""

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import NoSupportError
from stockbook.inference.warmup import Pool, Proposal, Target, fit_proposal, resample, warm_up

WANTED, FEWEST = 500, 100  # effective draws
MOST_POOLS = 4
DRAWS = 800


def importance_sample(target: Target, rng: np.random.Generator, start: Proposal) -> tuple[dict[str, Array], Proposal]:
    """Equally weighted draws of the target's quantities, and a good `start` for a posterior much like it.

    Points from the proposal have weight posterior / proposal, cut at sqrt(n) times the mean weight so that one lucky
    likelihood estimate cannot take over (Ionides 2008). Raises NoSupportError if too few effective draws remain.
    """
    proposal, pool = start, Pool.draw(target, start, rng, target.batch)
    if not np.isfinite(pool.log_weight).any() or pool.effective_size() < FEWEST / 2:
        proposal, pool = warm_up(target, rng, start)
    pools = [pool]
    while True:
        points = np.concatenate([pool.points for pool in pools])
        log_weight = np.concatenate([pool.log_weight for pool in pools])
        weights = np.exp(log_weight - log_weight.max())
        weights = np.minimum(weights, weights.mean() * np.sqrt(len(weights)))
        effective_size = weights.sum() ** 2 / (weights**2).sum()
        proposal = fit_proposal(target, points[:, :-1], weights, rng, target.components)
        if effective_size >= WANTED or len(pools) == MOST_POOLS:
            break
        pools.append(Pool.draw(target, proposal, rng, target.batch))
    if effective_size < FEWEST:
        raise NoSupportError
    chosen = points[resample(weights, DRAWS, rng)]
    with np.errstate(all="ignore"):
        return target.quantities(chosen[:, :-1], chosen[:, -1].astype(np.int64)), proposal
