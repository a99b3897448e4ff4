"""Runs emcee on a posterior until it has converged, or until the budget is spent."""

import math
from dataclasses import dataclass

import numpy as np

from stockbook.arrays import Array
from stockbook.inference.convergence import diagnose
from stockbook.inference.warmup import (
    Pool,
    Proposal,
    Target,
    evaluate,
    fit_proposal,
    patch,
    refine,
    resample,
    warm_up,
)

RHAT_LIMIT = 1.01
STEPS = 200
BURN_IN = 10
HOPELESS = 8  # give up if two attempts both fall short by this factor
DRAWS_PER_EFFECTIVE = 1.8


@dataclass(frozen=True)
class Posterior:
    draws: dict[str, Array]  # each (walkers * STEPS, ...), one walker after another
    walkers: int
    rhat: dict[str, float]
    ess: dict[str, float]
    wanted: int
    proposal: Proposal  # a good start for a posterior much like this one

    @property
    def converged(self) -> bool:
        return max(self.rhat.values()) < RHAT_LIMIT and min(self.ess.values()) >= self.wanted


def sample(target: Target, rng: np.random.Generator, wanted: int, start: Proposal | None = None) -> Posterior:
    """Draws whose rank-normalised R-hat is below 1.01 and whose bulk effective size is at least `wanted`.

    Each attempt is a fresh chain with a fixed proposal, so adapting between attempts does not bias the draws.
    If the budget runs out, the last attempt is returned and is not `converged`. `start` is a proposal to warm up from.
    """
    from stockbook.inference.moves import IndependenceMove  # emcee is slow to import, and only a fit needs it

    proposal, pool = warm_up(target, rng, start)
    if better := target.retune(pool.points[resample(pool.weights(), 40, rng), :-1], 0):
        target = better
        proposal, pool = warm_up(target, rng, proposal)
    proposal, pool = refine(target, proposal, pool, rng, 3)
    d = pool.points.shape[1] - 1
    walkers = max(math.ceil(DRAWS_PER_EFFECTIVE * wanted / STEPS), 16, d + 2)
    capped = np.minimum(pool.weights(), 1 / walkers)  # so that the walkers start apart
    points = pool.points[rng.permutation(resample(capped, walkers, rng))]
    updates = int(np.clip(math.ceil(2 * len(pool.points) / pool.effective_size()), 3, 10))
    # Much of the posterior that the proposal cannot cover is the sign of a thin ridge.
    ridged = (
        target.chart is not None and pool.thin()[1].sum() > 0.002 and pool.effective_size() < 0.6 * len(pool.points)
    )
    if ridged:
        updates *= 3
    allowed = target.budget * max(wanted, 2000) // (walkers * STEPS)
    attempt, best = 0, math.inf
    while True:
        move = IndependenceMove(target, proposal, rng, updates, thorough=ridged or attempt > 0)
        chain = move.chain(points, BURN_IN + STEPS)[:, BURN_IN:]
        flat = chain.reshape(-1, d + 1)
        with np.errstate(all="ignore"):
            draws = target.quantities(flat[:, :-1], flat[:, -1].astype(np.int64))
        posterior = Posterior(draws, walkers, *diagnose(draws, walkers), wanted, proposal)
        allowed -= updates
        # About how many times longer the chain would have to be.
        shortfall = max(wanted / min(posterior.ess.values()), (max(posterior.rhat.values()) - 1) / 0.007)
        best = min(best, shortfall)
        hopeless = attempt > 0 and best > HOPELESS
        updates = math.ceil(updates * np.clip(shortfall, 2 if ridged else 1.4, 3))
        if posterior.converged or hopeless or updates > allowed:
            return posterior
        attempt += 1
        target = target.retune(chain[:, -1, :-1], attempt) or target
        if move.moved < 0.7 * STEPS * walkers or not move.thin:
            distinct, counts = np.unique(flat[:, :-1], axis=0, return_counts=True)
            proposal = fit_proposal(target, distinct, counts.astype(float), rng, target.components)
        else:
            proposal = patch(target, proposal, *move.thin_points(), rng) or proposal
        proposal, _ = refine(target, proposal, Pool.draw(target, proposal, rng, 3 * target.batch), rng, 3)
        points = chain[:, -1]
        alive = np.isfinite(evaluate(target, points))
        points = np.where(alive[:, None], points, points[np.argmax(alive)])
