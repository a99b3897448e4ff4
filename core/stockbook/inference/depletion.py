"""A depletion model with its priors, and the coordinates in which it is searched and sampled.

A parameter is held at a number, has a prior, or is None: left to the data. One with a prior is searched as
ln(x - lower), or as the logit of its place between two limits. The others have coordinates that straighten the
likelihood's ridges, and that do not depend on the data's units:

    N0      the logit of proportional escapement, so that no point leaves a negative stock at the end
    P, Q    ln(P / N0)
    k       ln(predicted catch / mean catch), at the fleet's mean ln effort and mean ln N
    psi     ln(psi / a rough value)

In a posterior, proportional escapement and each P / (N0 + P) are then uniform from 0 to 1, ln k is flat, and ln psi is
normal with an sd of 5. A prior flat in ln N0 would not do: the likelihood levels off as N0 grows.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from scipy import special

from stockbook.arrays import Array
from stockbook.inference.priors import Distribution
from stockbook.inputs import priors as spec
from stockbook.models import catch_errors, depletion
from stockbook.models.catch_errors import Catches, Errors

Assumption = float | Distribution | None
Steps = dict[str, Array]  # for some pulses, the step (n,) to use in place of the model's own
ENDLESS = 25.0  # a logit of proportional escapement at which the catches no longer count
PSI_SD = 5.0
NEARLY_FISHED_OUT = 0.1
BLOCK = 40_000  # points times steps in one pass, to stay within the processor's cache
SIZES = ("N0", "P", "Q", "k")  # knowing any of these would size the stock


def stem(name: str) -> str:
    """ "k" for "k[trawl]"."""
    return name.partition("[")[0]


@dataclass(frozen=True)
class State:
    """The model at n points."""

    values: dict[str, Array]  # every parameter, (n,)
    N: Array  # (n, T + 1)
    forgone: Array  # (n,)
    log_mu: dict[str, Array]  # for each fleet, (n, K)

    @property
    def share(self) -> Array:
        """Proportional escapement."""
        return self.N[:, -1] / (self.N[:, -1] + self.forgone)


@dataclass(frozen=True)
class Model:
    removals: Array  # (T,) the catch of all fleets, in numbers
    fleets: dict[str, Catches]  # by the ending of their parameters' names: "[trawl]", or "" for a lone fleet
    priors: dict[str, Assumption]
    events: dict[str, int] = field(default_factory=dict)  # the step of each pulse "P[1]" and exit "Q[1]"
    transits: dict[str, int] = field(default_factory=dict)  # the step at which a pulse's survivors all leave
    held_logit: float | None = None  # holds proportional escapement, where N0 is None
    sought: frozenset[str] = frozenset()  # the events that a search added

    @cached_property
    def free(self) -> list[str]:
        held = ["N0"] if self.held_logit is not None else []
        return [name for name, prior in self.priors.items() if not isinstance(prior, float) and name not in held]

    @property
    def observations(self) -> int:
        return sum(len(data.steps) for data in self.fleets.values())

    @property
    def unknowns(self) -> int:
        """How many parameters the data alone must tell."""
        return sum(self.priors[name] is None for name in self.free)

    @property
    def inflation(self) -> float:
        """n / (n - p): about how much a likelihood ratio is overstated when p unknowns are fitted to n observations."""
        return self.observations / max(self.observations - self.unknowns, 1)

    @property
    def pulses(self) -> dict[str, int]:
        return {name: step for name, step in self.events.items() if stem(name) == "P"}

    @property
    def size_is_given(self) -> bool:
        return any(stem(name) in SIZES and prior is not None for name, prior in self.priors.items())

    def assuming(self, priors: dict[str, Assumption]) -> "Model":
        return replace(self, priors=self.priors | priors)

    def with_event(self, name: str, step: int) -> "Model":
        """With that pulse or exit moved, or added."""
        priors, sought = self.priors | {name: self.priors.get(name)}, self.sought | ({name} - self.events.keys())
        return replace(self, priors=priors, events=self.events | {name: step}, sought=sought)

    def without_event(self, name: str) -> "Model":
        def without(entries: dict[str, Any]) -> dict[str, Any]:
            return {key: value for key, value in entries.items() if key != name}

        return replace(self, priors=without(self.priors), events=without(self.events), transits=without(self.transits))

    def next_name(self, letter: str) -> str:
        """For one more pulse "P" or exit "Q"."""
        return next(name for number in count(1) if (name := f"{letter}[{number}]") not in self.events)

    def data_alone(self) -> "Model":
        """Without any outside knowledge of the stock's size."""
        return self.assuming({name: None for name in self.priors if stem(name) in SIZES})

    def without_steps(self, steps: Array) -> "Model":
        """Their catches are still removed, but not fitted. A fleet is never left with fewer than three steps."""
        kept = {fleet: ~np.isin(data.steps, steps) for fleet, data in self.fleets.items()}
        fleets = {f: data.only(kept[f]) if kept[f].sum() >= 3 else data for f, data in self.fleets.items()}
        return replace(self, fleets=fleets)

    @cached_property
    def _rough(self) -> dict[str, tuple[float, float]]:
        """For each fleet, ln(mean catch) and a rough psi."""
        return {fleet: (math.log(data.catch.mean()), data.rough_psi()) for fleet, data in self.fleets.items()}

    def state(self, points: Array, steps: Steps | None = None) -> State:
        """At `points` (n, free). An impossible point has an N that is not positive."""
        n, z = len(points), dict(zip(self.free, points.T))
        values = {
            name: np.full(n, prior) if isinstance(prior, float) else _bounded(z[name], prior)
            for name, prior in self.priors.items()
            if prior is not None
        }
        N, forgone = self._abundance(values, z, steps or {})
        log_N, log_mu, M = np.log(N), {}, values["M"]
        for fleet, data in self.fleets.items():
            alpha, beta, seen = values[f"alpha{fleet}"], values[f"beta{fleet}"], log_N[:, data.steps]
            log_mean, psi = self._rough[fleet]
            if self.priors[f"k{fleet}"] is None:
                usual = alpha * data.log_effort[data.effort > 0].mean() + beta * seen.mean(axis=1) - M / 2
                log_k = z[f"k{fleet}"] + log_mean - usual
                values[f"k{fleet}"] = np.exp(log_k)
            else:
                log_k = np.log(values[f"k{fleet}"])
            if self.priors.get(f"psi{fleet}", 0.0) is None:
                least = catch_errors.SMALLEST_ROBUST_PSI if data.likelihood == "robust-lognormal" else 1e-9 * psi
                values[f"psi{fleet}"] = least + psi * np.exp(z[f"psi{fleet}"])
            log_mu[fleet] = depletion.log_catch(log_k, alpha, beta, M, data.log_effort, seen)
        return State({name: values[name] for name in self.priors}, N, forgone, log_mu)

    def _abundance(self, values: dict[str, Array], z: dict[str, Array], steps: Steps) -> tuple[Array, Array]:
        """N and the forgone animals. Adds N0 and the events' sizes to `values`."""
        M, T = values["M"], len(self.removals)
        names = [*self.events, *self.transits]
        # Each event adds sign (known + ratio N0) animals.
        when, sign, known, ratio = np.zeros((4, len(M), len(names)))
        for j, name in enumerate(names):
            if j < len(self.events):
                when[:, j], sign[:, j] = steps.get(name, self.events[name]), 1 if stem(name) == "P" else -1
            else:
                when[:, j] = self.transits[name]
                sign[:, j] = -np.exp(-M * (when[:, j] - when[:, names.index(name)]))
            if self.priors[name] is None:
                ratio[:, j] = np.exp(z[name])
            else:
                known[:, j] = values[name]
        forgone = depletion.forgone(M, self.removals)
        if self.priors["N0"] is None:
            # The escapement is linear in N0, so the N0 that leaves a given share is found directly.
            odds = np.exp(np.minimum(z["N0"], ENDLESS) if self.held_logit is None else self.held_logit)
            lasting = sign * np.exp(-M[:, None] * (T - when))
            per_N0 = np.exp(-M * (T + 1)) + (lasting * ratio).sum(axis=1)
            values["N0"] = ((1 + odds) * forgone - (lasting * known).sum(axis=1)) / per_N0
        sizes = known + ratio * values["N0"][:, None]
        values |= dict(zip(self.events, sizes.T))
        return depletion.abundance(M, values["N0"], sign * sizes, when, self.removals), forgone

    def errors(self, state: State, fleet: str) -> Errors:
        return Errors.of(self.fleets[fleet], state.log_mu[fleet], *self._psi_and_rho(state, fleet))

    def _psi_and_rho(self, state: State, fleet: str) -> tuple[Array, Array]:
        return state.values.get(f"psi{fleet}", np.ones(len(state.N))), state.values[f"rho{fleet}"]

    def nll(self, state: State) -> Array:
        """The negative log likelihood (n,), inf at an impossible point."""
        total = np.zeros(len(state.N))
        for fleet, data in self.fleets.items():
            total += catch_errors.objective(data, state.log_mu[fleet], *self._psi_and_rho(state, fleet))
        return np.where((state.N.min(axis=1) > 0) & (state.values["N0"] > 0) & np.isfinite(total), total, np.inf)

    def _emptiness(self, state: State, name: str, step: Array | int) -> Array:
        """ln(1 + (0.1 / s)^2), where s is the stock just before a pulse over the catch until then. inf if s <= 0.

        Without it, a search explains one poor day as a stock that was fished out and at once replaced.
        """
        before = state.N[np.arange(len(state.N)), step] - state.values[name]
        caught = np.cumsum(self.removals)[np.asarray(step) - 1]
        return np.where(before > 0, np.log1p((NEARLY_FISHED_OUT * caught / before) ** 2), np.inf)

    def objective(self, points: Array, steps: Steps | None = None, posterior: bool = False) -> Array:
        """What the best fit minimises, (n,): the nll, plus each `penalty`.

        With `posterior`, it is minus the log posterior density of the coordinates instead.
        """
        total, size = np.empty(len(points)), max(BLOCK // len(self.removals), 100)
        with np.errstate(all="ignore"):
            for first in range(0, len(points), size):
                rows = slice(first, first + size)
                own = {name: at[rows] for name, at in (steps or {}).items()}
                state = self.state(points[rows], own)
                total[rows] = self.nll(state)
                for name, step in self.pulses.items():
                    if posterior or name in self.sought:
                        total[rows] += self._emptiness(state, name, own.get(name, step))
                for name, z in zip(self.free, points[rows].T):
                    prior, x = self.priors[name], state.values[name]
                    total[rows] += -_log_prior(name, prior, z, x) if posterior else penalty(prior, x)
        return np.where(np.isfinite(total), total, np.inf)

    def scattered(self, rng: np.random.Generator, n: int) -> Array:
        """(n, free) points, spread over the values that are plausible in any season. Some may be impossible."""
        typical = {"M": 1 / len(self.removals), "alpha": 1.0, "beta": 0.7, "rho": 0.3}
        centres = {"N0": (0.0, 1.7), "P": (-0.7, 1.0), "Q": (-2.5, 1.0), "k": (0.0, 0.1), "psi": (0.0, 0.3)}
        points = np.empty((n, len(self.free)))
        for i, name in enumerate(self.free):
            prior = self.priors[name]
            if not isinstance(prior, Distribution):
                points[:, i] = rng.normal(*centres[stem(name)], n)
                continue
            x = prior.quantile(rng.uniform(0.001, 0.999, n))
            if stem(name) in typical:  # a vague prior would mostly give absurd values
                usual = typical[stem(name)] * rng.lognormal(0, 0.3 if stem(name) == "alpha" else 0.8, n)
                low, high = prior.quantile(np.array([0.001, 0.999]))
                x = np.where((usual > low) & (usual < high), usual, x)
            points[:, i] = _unbounded(x, prior)
        return points


def penalty(prior: Assumption, x: Array) -> Array | float:
    """Minus the log prior density of ln x. A flat prior only bounds the search, and costs nothing."""
    if not isinstance(prior, Distribution) or isinstance(prior.spec, spec.Uniform | spec.LogUniform):
        return 0.0
    return -prior.log_density(x) - np.log(x)


def _bounded(z: Array, prior: Distribution) -> Array:
    if math.isinf(prior.upper):
        return prior.lower + np.exp(z)
    return prior.lower + (prior.upper - prior.lower) * special.expit(z)


def _unbounded(x: Array, prior: Distribution) -> Array:
    above = np.log(np.maximum(x - prior.lower, 1e-300))
    return above if math.isinf(prior.upper) else above - np.log(prior.upper - x)


def _log_prior(name: str, prior: Assumption, z: Array, x: Array) -> Array | float:
    """The log density of the coordinate z, to within a constant."""
    if isinstance(prior, Distribution):
        return prior.log_density(x) + (z if math.isinf(prior.upper) else _logistic(z))
    if stem(name) == "k":
        return 0.0
    return -0.5 * (z / PSI_SD) ** 2 if stem(name) == "psi" else _logistic(z)


def _logistic(z: Array) -> Array:
    """ln of p (1 - p), with p = 1 / (1 + e^-z): the density of the logit of a uniform share."""
    return -np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z)))
