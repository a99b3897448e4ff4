"""One procedure through one set of futures: advise, fish, observe, and again."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from stockbook.advice.basis import Basis
from stockbook.advice.loop.estimator import Bank, Estimator
from stockbook.advice.loop.truth import Futures, truth_of
from stockbook.advice.rules.empirical import combined_index
from stockbook.advice.rules.knowledge import Belief, Evidence
from stockbook.advice.rules.procedure import Decision
from stockbook.advice.stock import RECENT_YEARS, Trajectory
from stockbook.arrays import Array


class Manager(Protocol):
    """A `Procedure`, or a user's function in its form."""

    @property
    def needs_a_fit(self) -> bool: ...

    def decide(self, evidence: Evidence, belief: Belief | None) -> Decision: ...


@dataclass(frozen=True)
class Today:
    """What the real manager knows: the data, and a fit if there is one that can be trusted."""

    basis: Basis
    belief: Belief | None
    bank: Bank | None


@dataclass(frozen=True)
class Outcome:
    """Of R replicates. Each path has one more year than the loop was asked for, so it shows where the last led."""

    paths: list[Trajectory]
    advice: Array  # (R, years)
    failed: Array  # (R,) the share of refits that failed, and so gave way to the fallback
    effective: Array  # (R,) the effective number of draws behind the last refit; NaN with no refit

    @classmethod
    def joined(cls, outcomes: list["Outcome"]) -> "Outcome":
        def whole(paths: tuple[Trajectory, ...]) -> Trajectory:
            width = {name: max(path.points[name].shape[1] for path in paths) for name in paths[0].points}
            points = {
                name: np.concatenate([np.broadcast_to(path.points[name], (len(path.biomass), years)) for path in paths])
                for name, years in width.items()
            }
            return Trajectory(
                paths[0].area,
                np.concatenate([p.biomass for p in paths]),
                np.concatenate([p.catch for p in paths]),
                points,
            )

        arrays = (
            np.concatenate([getattr(one, name) for one in outcomes]) for name in ("advice", "failed", "effective")
        )
        return cls([whole(paths) for paths in zip(*(one.paths for one in outcomes))], *arrays)


def simulate(manager: Manager, today: Today, futures: Futures, interval: int = 1) -> Outcome:
    """The first advice is the real one. Every later one has data as old as today's are.

    The indices that had a value in the last three years of index data go on, each with its replicate's own q and sd.
    """
    data, calendar, truth = today.basis.data, today.basis.calendar, truth_of(futures)
    (count, years), first = futures.process.shape, calendar.year - data.first_year
    reported, seen, real = len(data.catch), data.index_years, calendar.evidence(data)
    running = ~np.isnan(data.indices[:, max(seen - RECENT_YEARS, 0) : seen]).all(axis=1)
    timing = data.timing if seen <= first else 0 * data.timing  # the newest values open the year of the advice

    catch, advice = np.zeros((count, first + years)), np.zeros((count, years))
    catch[:, :reported] = data.catch
    catch[:, reported:first] = futures.stock.catch.sum(axis=1)[:, len(futures.stock.years) - (first - reported) :]
    indices, index = np.full((count, len(data.indices), seen + years), np.nan), np.zeros((count, seen + years))
    indices[:, :, :seen], index[:, :seen] = data.indices[:, :seen], data.index
    estimator = Estimator(today.bank, today.basis, timing, count) if today.bank and manager.needs_a_fit else None

    decision, last_open = manager.decide(real, today.belief), real.last_open
    failures, effective, refits = np.zeros(count), np.full(count, np.nan), 0
    for k in range(years):
        if k:
            values = truth.index(data.first_year + seen + k - 1, timing, k - 1)
            indices[:, running, seen + k - 1] = values[:, running]
            index[:, seen + k - 1] = combined_index(indices[:, :, seen + k - 1, None], data.scales)[:, 0]
        if k and k % interval == 0 and k < years - 1:
            last_open = np.where(advice[:, k - 1] > 0, advice[:, k - 1], last_open)
            evidence = replace(
                real,
                catch=catch[:, : real.catch.shape[1] + k],
                index=index[:, : seen + k],
                previous=advice[:, k - 1],
                last_open=last_open,
                buffered=np.broadcast_to(decision.fell_back, count),
            )
            belief = None
            if estimator:
                assumed = _with_assumed(catch[:, : first + k], reported + k, advice[:, :k], calendar.interim)
                belief, effective = estimator.belief(assumed, reported + k, indices[:, :, : seen + k])
                failures, refits = failures + ~belief.usable, refits + 1
            decision = manager.decide(evidence, belief)
        advice[:, k] = decision.value
        catch[:, first + k] = truth.fish(advice[:, k])
    return Outcome(truth.paths(), advice, failures / max(refits, 1), effective)


def _with_assumed(catch: Array, reported: int, advice: Array, interim: str) -> Array:
    """Catches that are not yet reported are taken to be the last advice, or else the last reported catch."""
    assumed = catch.copy()
    assumed[:, reported:] = advice[:, -1:] if interim in ("last-advice", "given") else catch[:, reported - 1 : reported]
    return assumed
