"""The emcee moves. A walker's last coordinate is the seed of its likelihood estimate."""

from typing import Any

import emcee
import numpy as np

from stockbook.arrays import Array
from stockbook.inference.warmup import AT_ONCE, Chart, Pool, Proposal, Target, evaluate


class DifferentialMove(emcee.moves.DEMove):
    """emcee's differential evolution, at a random scale so that it also moves along thin ridges.

        x' = x + 10^u gamma (a - b),   u ~ Uniform(-2, 0)

    a and b are two other walkers, and gamma is emcee's scale. In emcee's names, `s` (n, d + 1) holds the walkers
    that move and `c` the others. A proposal comes with the log of its Hastings factor.
    """

    def get_proposal(self, s: Array, c: list[Array], random: Any) -> tuple[Array, Array]:
        moved, factors = super().get_proposal(s, c, random)
        moved = s + (moved - s) * 10 ** random.uniform(-2, 0, (len(s), 1))
        moved[:, -1] = random.randint(2**52, size=len(s), dtype=np.int64)
        return moved, factors


class RidgeMove(emcee.moves.DEMove):
    """Differential evolution in a chart's coordinates, which frees walkers from a curved, needle-thin ridge.

    The Hastings factor is |J(x)| / |J(x')|, where J is the chart's Jacobian determinant.
    """

    def __init__(self, chart: Chart) -> None:
        super().__init__(live_dangerously=True)
        self.chart = chart

    def get_proposal(self, s: Array, c: list[Array], random: Any) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            here, log_J_here = self.chart.forward(s[:, :-1])
            others = [self.chart.forward(np.concatenate(c)[:, :-1])[0]]
            there = here + (super().get_proposal(here, others, random)[0] - here) * random.uniform(0, 1, (len(s), 1))
            back, moved = np.split(self.chart.backward(np.concatenate([here, there])), 2)
            arrived, log_J_there = self.chart.forward(moved)
            # A step counts only if the same rule would lead back, which keeps the chain reversible.
            valid = (np.abs(back - s[:, :-1]).max(axis=1) < 1e-9) & (np.abs(arrived - there).max(axis=1) < 1e-3)
            valid &= np.isfinite(log_J_here - log_J_there)
            factors = np.where(valid, log_J_here - log_J_there, -np.inf)
        return np.where(valid[:, None], np.column_stack([moved, s[:, -1]]), s), factors


class _Ensemble(emcee.EnsembleSampler):
    """emcee copies its generator at every step so that a chain can be resumed, which ours never are."""

    random_state = property(lambda self: None, emcee.EnsembleSampler.random_state.fset)


class IndependenceMove(emcee.moves.Move):
    """`updates` Metropolis-Hastings updates from a fitted proposal, and at intervals a differential one.

        P(accept x') = min(1, w(x') / w(x)),   w = target / proposal

    The proposals do not depend on the walkers, so they are drawn and evaluated in large batches.
    """

    def __init__(
        self, target: Target, proposal: Proposal, rng: np.random.Generator, updates: int, thorough: bool
    ) -> None:
        self.target, self.proposal, self.rng = target, proposal, rng
        self.updates = updates
        self.local_every = 2 if thorough else 20
        self.local: list[Any] = [DifferentialMove(live_dangerously=True)]
        if thorough and target.chart:
            self.local += [RidgeMove(target.chart)] * 3
        self.steps = self.used = self.moved = 0
        self.pool: Pool | None = None
        self.log_weight: Array | None = None
        self.thin: list[tuple[Array, Array]] = []

    def chain(self, points: Array, steps: int) -> Array:
        """(walkers, steps, d + 1), from walkers at `points`."""
        sampler = _Ensemble(*points.shape, lambda x: evaluate(self.target, x), moves=self, vectorize=True)
        state = emcee.State(points, random_state=np.random.RandomState(self.rng.integers(2**32)).get_state())
        states = sampler.sample(state, iterations=steps, store=False, skip_initial_state_check=True)
        return np.stack([step.coords.copy() for step in states], axis=1)

    def thin_points(self) -> tuple[Array, Array]:
        """As `Pool.thin`, over every pool so far."""
        points, shares = zip(*self.thin)
        return np.concatenate(points), np.concatenate(shares) / len(shares)

    def propose(self, model: Any, state: Any) -> tuple[Any, Array]:
        walkers = len(state.coords)
        self.steps += 1
        if self.steps % self.local_every == 0:
            turn = self.steps // self.local_every
            state, _ = self.local[turn % len(self.local)].propose(model, state)
            self.log_weight = None
        if self.log_weight is None:
            with np.errstate(all="ignore"):
                self.log_weight = state.log_prob - self.proposal.log_density(state.coords[:, :-1])
        needed = walkers * self.updates
        if self.pool is None or self.used + needed > len(self.pool.points):
            self.pool = Pool.draw(self.target, self.proposal, self.rng, needed * max(1, AT_ONCE // needed))
            self.used = 0
            if np.isfinite(self.pool.log_weight).any():
                self.thin.append(self.pool.thin())
        rows = np.arange(self.used, self.used + needed).reshape(self.updates, walkers)
        self.used += needed
        offered = self.pool.log_weight[rows]
        # u < w'/w is the same as ln w' - ln u > ln w, and -ln u is exponential.
        thresholds = offered + self.rng.standard_exponential(rows.shape)
        chosen = np.full(walkers, -1)
        for row, weight, threshold in zip(rows, offered, thresholds):
            accepted = threshold > self.log_weight
            np.copyto(self.log_weight, weight, where=accepted)
            np.copyto(chosen, row, where=accepted)
        moved = chosen >= 0
        self.moved += int(moved.sum())
        state.coords[moved] = self.pool.points[chosen[moved]]
        state.log_prob[moved] = self.pool.log_target[chosen[moved]]
        return state, moved
