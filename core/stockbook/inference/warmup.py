"""Finds a posterior by adaptive importance sampling, starting from the whole prior and never from one point."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import NoSupportError
from stockbook.inference.mixture import Mixture
from stockbook.models.elementary import exps, logs

# The share of proposals that still come from the start distribution, so that no region is ever shut out.
DEFENSIVE_SHARE = 0.03
# A proposal is too thin where the posterior density is this many times its own.
THIN = 8.0
AT_ONCE = 4000  # points whose working arrays still fit the processor's cache


class Proposal(Protocol):
    def draw(self, rng: np.random.Generator, count: int) -> Array: ...

    def log_density(self, coordinates: Array, /) -> Array: ...


class Chart(Protocol):
    """Other coordinates, in which the posterior's thin ridges are wide."""

    def forward(self, coordinates: Array) -> tuple[Array, Array]:
        """The chart's coordinates, and the log of the map's absolute Jacobian determinant."""

    def backward(self, charted: Array) -> Array:
        """The inverse. It may fail, or find another of several solutions: the move checks."""


@dataclass(frozen=True)
class Target:
    """A posterior. Its functions take coordinates (n, d) and a seed for each row, which they may ignore."""

    log_density: Callable[[Array, Array], Array]
    quantities: Callable[[Array, Array], dict[str, Array]]  # convergence is judged on those of one dimension
    start: Proposal
    batch: int  # evaluations in a round of warm-up: more where they are cheap and the shape is hard
    components: int  # the most that the fitted proposal may have
    budget: int  # evaluations for each effective draw asked for, before giving up
    # For a noisy likelihood: given posterior points and the number of failed attempts, a better estimator or None.
    retune: Callable[[Array, int], "Target | None"] = lambda points, attempt: None
    chart: Chart | None = None


@dataclass(frozen=True)
class Defended:
    """The defensive mixture (1 - DEFENSIVE_SHARE) mixture + DEFENSIVE_SHARE start."""

    mixture: Mixture
    start: Proposal

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        wide = rng.binomial(count, DEFENSIVE_SHARE)
        points = np.concatenate([self.mixture.draw(rng, count - wide), self.start.draw(rng, wide)])
        return points.take(rng.permutation(count), axis=0)

    def log_density(self, points: Array) -> Array:
        fitted, wide = self.mixture.log_density(points), self.start.log_density(points)
        higher = np.maximum(np.maximum(fitted, wide), -1e300)
        return higher + logs((1 - DEFENSIVE_SHARE) * exps(fitted - higher) + DEFENSIVE_SHARE * exps(wide - higher))


@dataclass(frozen=True)
class Pool:
    """Proposed points, each ending with its seed, and their log densities."""

    points: Array  # (n, d + 1)
    log_target: Array  # (n,)
    log_weight: Array  # (n,) ln target - ln proposal

    @classmethod
    def draw(cls, target: Target, proposal: Proposal, rng: np.random.Generator, count: int) -> "Pool":
        with np.errstate(all="ignore"):
            points = np.column_stack([proposal.draw(rng, count), rng.integers(2**52, size=count)])
            log_target = evaluate(target, points)
            log_weight = log_target - proposal.log_density(points[:, :-1])
        return cls(points, log_target, np.where(np.isfinite(log_weight), log_weight, -np.inf))

    def weights(self, power: float = 1.0) -> Array:
        """w = (target / proposal)^power, scaled to sum to 1. A power below 1 tempers them."""
        weights = exps(power * (self.log_weight - self.log_weight.max()))
        return weights / weights.sum()

    def thin(self) -> tuple[Array, Array]:
        """The points where the proposal is too thin, and their shares of the posterior."""
        weights = self.weights()
        found = weights > THIN / len(weights)
        return self.points[found, :-1], weights[found]

    def effective_size(self, power: float = 1.0) -> float:
        """Kish's effective sample size, 1 / sum(w^2)."""
        return float(1 / (self.weights(power) ** 2).sum())


def evaluate(target: Target, points: Array) -> Array:
    """The log density (n,) at `points` (n, d + 1), which end with their seeds; -inf where it is not finite."""
    with np.errstate(all="ignore"):
        parts = (points[first : first + AT_ONCE] for first in range(0, len(points), AT_ONCE))
        values = np.concatenate([target.log_density(part[:, :-1], part[:, -1].astype(np.int64)) for part in parts])
    return np.where(np.isfinite(values), values, -np.inf)


def fit_proposal(target: Target, points: Array, weights: Array, rng: np.random.Generator, most: int) -> Defended:
    """A proposal for `points` (n, d) with `weights` (n,), with as many components as they support, up to `most`."""
    d = points.shape[1]
    size = weights.sum() ** 2 / (weights**2).sum()
    components = int(np.clip(size // (3 * (d + 1) * (d + 2)), 1, most))
    chosen = resample(weights, min(int(2 * size) + 10 * d, 600 * d + 300 * components), rng)
    rows, counts = np.unique(chosen, return_counts=True)
    return Defended(Mixture.fit(points[rows], counts.astype(float), components, rng), target.start)


def patch(
    target: Target, proposal: Proposal, points: Array, shares: Array, rng: np.random.Generator
) -> Defended | None:
    """Adds components round `points`, where the proposal is far too thin and walkers stick.

    `shares` is each point's share of the posterior. None if they are too few to matter or to fit.
    """
    d = points.shape[1]
    if shares.sum() < 0.001 or len(points) < 3 * d or not isinstance(proposal, Defended):
        return None
    components = int(np.clip(len(points) // (8 * d), 1, target.components // 2))
    chosen = np.argsort(shares)[-12 * d * components :]
    extra = Mixture.fit(points[chosen], shares[chosen] ** 0.25, components, rng)
    return Defended(proposal.mixture.joined(extra, float(np.clip(2 * shares.sum(), 0.05, 0.2))), proposal.start)


def resample(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Systematic resampling: the positions of `count` points, picked in proportion to their weights."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges, (rng.random() + np.arange(count)) / count * edges[-1])


def warm_up(target: Target, rng: np.random.Generator, proposal: Proposal | None = None) -> tuple[Proposal, Pool]:
    """A proposal that is close to the posterior, and a pool drawn from it.

    Each round refits the proposal to its own weighted draws. While a few weights dominate they are
    tempered, so that the proposal narrows in steps and keeps every region that may matter.
    """
    proposal = proposal or target.start
    count = target.batch
    pool = Pool.draw(target, proposal, rng, count)
    d = pool.points.shape[1] - 1
    while np.isfinite(pool.log_weight).sum() < 10 * d:
        count *= 4
        if count > 300 * target.batch or count > 2_000_000:
            raise NoSupportError
        pool = Pool.draw(target, proposal, rng, count)
    best, stalled, settled = -np.inf, 0, 0
    for _ in range(25):
        power = _tempering(pool, min(target.batch / 8, np.isfinite(pool.log_weight).sum() / 2))
        if power == 1:
            settled += 1
        # The mean log weight rises as the proposal closes in, and is steadier than the effective size.
        progress = float(np.quantile(np.maximum(pool.log_weight, -1e300), 0.75))
        stalled = 0 if progress > best + 0.1 else stalled + 1
        best = max(best, progress)
        if settled >= 3 or stalled >= 4 or pool.effective_size() > 0.5 * len(pool.points):
            break
        most = target.components if power > 0.3 else min(target.components, 3)
        wider = fit_proposal(target, pool.points[:, :-1], pool.weights(power), rng, most)
        drawn = Pool.draw(target, wider, rng, target.batch)
        if np.isfinite(drawn.log_weight).sum() >= 10 * d:
            proposal, pool = wider, drawn
    return proposal, pool


def refine(
    target: Target, proposal: Proposal, pool: Pool, rng: np.random.Generator, rounds: int
) -> tuple[Proposal, Pool]:
    """Patches the proposal until no region is left where it is too thin, or for `rounds` rounds."""
    for _ in range(rounds):
        patched = patch(target, proposal, *pool.thin(), rng)
        if not patched:
            break
        proposal, pool = patched, Pool.draw(target, patched, rng, len(pool.points))
    return proposal, pool


def _tempering(pool: Pool, wanted: float) -> float:
    """The largest power of the weights, up to 1, that leaves an effective size of `wanted`."""
    if pool.effective_size() >= wanted:
        return 1.0
    low, high = -30.0, 0.0
    for _ in range(10):
        middle = (low + high) / 2
        if pool.effective_size(np.exp(middle)) >= wanted:
            low = middle
        else:
            high = middle
    return float(np.exp(low))
