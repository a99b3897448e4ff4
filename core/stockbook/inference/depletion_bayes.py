"""The posterior of a depletion model, over its parameters, and the number and dates of the searched pulses.

A pulse that is too faint to earn its place still makes the stock look larger than it is, and a false one makes it look
smaller. So every model that the search tried has a part in the posterior, in proportion to its evidence:

    Z = mean of (prior x likelihood / proposal), over draws from a proposal

Before the data, each open step has odds of 2 / (open steps) for a pulse, so that about two are expected in a season.
That leans to the cautious side, because it is the missed pulse that leads to overfishing.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from stockbook.arrays import Array
from stockbook.errors import NoSupportError
from stockbook.inference import newton
from stockbook.inference.depletion import Model, State, Steps, stem
from stockbook.inference.depletion_pulses import Candidate, Profile, Search
from stockbook.inference.depletion_search import hessians
from stockbook.inference.mixture import Mixture
from stockbook.inference.sampler import DRAWS_PER_EFFECTIVE, Posterior, sample
from stockbook.inference.warmup import Pool, Proposal, Target, resample, warm_up

NEGLIGIBLE = 9.0  # a date, an optimum or a model that fits this much worse than the best has no weight to speak of
EXPECTED_PULSES = 2
BATCH = 2000
MOST_ROUNDS = 12  # of further importance sampling, for each 2,000 effective draws that are wanted
FEWEST_EFFECTIVE = 100


@dataclass(frozen=True)
class Dating:
    """A date as a coordinate u: the date is the one in whose cell Phi(u) falls.

    u then has the density phi(u) (a date's prior odds) / (its cell's width). The widths follow the profile likelihood,
    from the worst date to the best, which leaves the posterior of u nearly normal and changes nothing else.
    """

    steps: Array
    widths: Array  # (T,) for each step of the season, 0 where it is not among `steps`
    odds: float

    @classmethod
    def of(cls, profile: Profile) -> "Dating":
        worse = profile.objectives - profile.objectives.min()
        order = np.argsort(-worse)[np.count_nonzero(worse >= NEGLIGIBLE) :]
        widths = np.zeros(len(profile.model.removals))
        widths[profile.steps[order]] = np.exp(-0.7 * worse[order])
        return cls(profile.steps[order], widths / widths.sum(), EXPECTED_PULSES / len(profile.steps))

    def at(self, u: Array) -> tuple[Array, Array]:
        """The steps, and the log density of u."""
        steps = self.steps[np.searchsorted(np.cumsum(self.widths[self.steps])[:-1], special.ndtr(u))]
        return steps, np.log(self.odds / self.widths[steps]) - (u * u + math.log(2 * math.pi)) / 2


class _Space:
    """One candidate's posterior. A point holds the model's coordinates, and then a u for each searched date."""

    def __init__(self, candidate: Candidate, rng: np.random.Generator) -> None:
        self.model, self.d = candidate.fit.model, len(candidate.fit.model.free)
        self.datings = {name: Dating.of(profile) for name, profile in candidate.found.items()}
        start = _start(self.model, candidate.fit.ends, len(self.datings), rng)
        self.target = Target(self._log_density, self._quantities, start, batch=BATCH, components=5, budget=600)

    def dates(self, points: Array) -> tuple[Steps, Array]:
        """The steps, and what they add to the log density."""
        steps, added = {}, np.zeros(len(points))
        for (name, dating), u in zip(self.datings.items(), points[:, self.d :].T):
            steps[name], log_density = dating.at(u)
            added += log_density
        # Two pulses that swap names make the same season, which must count once: under its likelier naming.
        for a, b in combinations(steps, 2):
            A, B = self.datings[a].widths, self.datings[b].widths
            added[A[steps[b]] * B[steps[a]] >= A[steps[a]] * B[steps[b]]] = -np.inf
        return steps, added

    def state(self, points: Array) -> State:
        return self.model.state(points[:, : self.d], self.dates(points)[0])

    def _log_density(self, points: Array, seeds: Array) -> Array:
        steps, added = self.dates(points)
        return added - self.model.objective(points[:, : self.d], steps, posterior=True)

    def _quantities(self, points: Array, seeds: Array) -> dict[str, Array]:
        state = self.state(points)
        judged = {name: state.values[name] for name in self.model.free}
        return judged | {"escapement_numbers": state.N[:, -1], "points": points}


@dataclass
class _Weighted:
    """Importance samples of one candidate."""

    space: _Space
    proposal: Proposal
    pool: Pool

    @property
    def log_evidence(self) -> float:
        return float(special.logsumexp(self.pool.log_weight) - math.log(len(self.pool.points)))

    def extend(self, rng: np.random.Generator) -> None:
        old, new = self.pool, Pool.draw(self.space.target, self.proposal, rng, 2 * BATCH)
        self.pool = Pool(*(np.concatenate([getattr(old, f), getattr(new, f)]) for f in vars(old)))


@dataclass(frozen=True)
class Draws:
    state: State  # over all candidates. It names the chosen one's parameters; a pulse is 0 in a draw without it
    steps: Steps  # the searched dates, in the chosen candidate alone
    counts: Array  # (n,) the number of searched pulses in each draw
    chances: dict[int, float]  # of each such number
    effective_size: float
    chains: Posterior | None  # of the chosen candidate

    @property
    def sound(self) -> bool:
        return self.effective_size >= FEWEST_EFFECTIVE and (not self.chains or self.chains.converged)


def draw_posterior(search: Search, rng: np.random.Generator, wanted: int, chains: bool = True) -> Draws:
    """The chosen candidate is drawn by Markov chains, if `chains`, and the others by importance sampling."""
    own, space = len(search.chosen.found), _Space(search.chosen, rng)
    posterior = sample(space.target, rng, wanted) if chains else None
    proposal = posterior.proposal if posterior else warm_up(space.target, rng)[0]
    samples = {own: _Weighted(space, proposal, Pool.draw(space.target, proposal, rng, BATCH))}
    for count, candidate in enumerate(search.tried):
        if count != own and candidate.score < search.chosen.score + NEGLIGIBLE:
            with suppress(NoSupportError):
                other = _Space(candidate, rng)
                samples[count] = _Weighted(other, *warm_up(other.target, rng))
    rounds = MOST_ROUNDS * max(wanted // 2000, 1)
    while True:
        chances = dict(zip(samples, special.softmax([each.log_evidence for each in samples.values()])))
        sizes = {count: each.pool.effective_size() for count, each in samples.items()}
        if posterior:
            sizes[own] = min(posterior.ess.values())
        variances = {count: chances[count] ** 2 / sizes[count] for count in samples}
        worst = max(variances, key=lambda count: variances[count])
        if sum(variances.values()) * wanted < 1 or not rounds or (posterior and worst == own):
            break
        samples[worst].extend(rng)
        rounds -= 1
    n = len(posterior.draws["points"]) if posterior else math.ceil(DRAWS_PER_EFFECTIVE * wanted)

    def points_of(count: int, size: int) -> Array:
        pool = samples[count].pool
        return pool.points[rng.permutation(resample(pool.weights(), size, rng)), :-1]

    points = posterior.draws["points"] if posterior else points_of(own, n)
    counts = rng.permutation(np.array(list(chances))[resample(np.array(list(chances.values())), n, rng)])
    state = space.state(points)
    for count in set(counts.tolist()) - {own}:
        rows = np.flatnonzero(counts == count)
        _overwrite(state, rows, samples[count].space.state(points_of(count, len(rows))))
    return Draws(state, space.dates(points)[0], counts, chances, 1 / sum(variances.values()), posterior)


def _overwrite(state: State, rows: Array, other: State) -> None:
    state.N[rows], state.forgone[rows] = other.N, other.forgone
    for name, values in state.values.items():
        values[rows] = other.values.get(name, 0.0)
    for fleet, log_mu in state.log_mu.items():
        log_mu[rows] = other.log_mu[fleet]


def _start(model: Model, ends: Array, dates: int, rng: np.random.Generator) -> Mixture:
    """Laplace's approximation at each distinct peak of the posterior, and a much wider copy of it."""

    def objective(points: Array, problems: Array) -> Array:
        return model.objective(points, posterior=True)

    # A best fit may lie far out along a ridge, where the posterior has nothing.
    far = np.array([stem(name) == "rho" or model.priors[name] is None for name in model.free])
    starts = np.vstack([ends[:1], np.where(far, np.clip(ends, -6, 6), ends)[::3], model.scattered(rng, 2)])
    peaks, heights = newton.minimise(objective, starts, 0.01)
    if not np.isfinite(heights).any():
        raise NoSupportError
    order = np.argsort(heights)[: np.isfinite(heights).sum()]
    distinct = (np.diff(heights[order], prepend=-np.inf) > 0.1) & (heights[order] < heights.min() + NEGLIGIBLE)
    peaks = peaks[order[distinct]]
    w, V = np.linalg.eigh(np.nan_to_num(hessians(objective, peaks), posinf=0, neginf=0))
    d = peaks.shape[1]
    covariances = np.tile(np.eye(d + dates), (len(peaks), 1, 1))
    covariances[:, :d, :d] = V / np.clip(np.abs(w), 0.05, 1e10)[:, None, :] @ V.transpose(0, 2, 1)
    means, factors = np.pad(peaks, ((0, 0), (0, dates))), np.linalg.cholesky(covariances)
    weights = np.full(len(peaks), 1 / len(peaks))
    return Mixture(weights, means, 1.2 * factors).joined(Mixture(weights, means, 2.5 * factors), 0.4)
