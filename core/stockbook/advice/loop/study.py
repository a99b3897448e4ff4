"""Many replicates, in blocks whose random numbers do not depend on where they run."""

import logging
import pickle
from dataclasses import dataclass, field
from zlib import crc32

import numpy as np

from stockbook.advice.basis import Basis
from stockbook.advice.loop.settings import LoopSettings
from stockbook.advice.loop.simulation import Manager, Outcome, Today, simulate
from stockbook.advice.loop.truth import Futures
from stockbook.errors import BuildError
from stockbook.executor import run_all

log = logging.getLogger("stockbook")
BLOCK = 500
# Replicates times procedures. A smaller study is over before workers could start.
LARGE = 40_000


@dataclass(frozen=True)
class _Block:
    number: int
    model: str
    futures: Futures
    managers: dict[str, Manager]
    today: Today
    interval: int


def _run(block: _Block) -> dict[str, Outcome]:
    return {name: simulate(one, block.today, block.futures, block.interval) for name, one in block.managers.items()}


def _attempt(block: _Block) -> dict[str, Outcome] | Exception:
    """So that a fault is told apart from the death of a worker."""
    try:
        return _run(block)
    except Exception as error:
        return error


@dataclass(frozen=True)
class Study:
    name: str
    today: Today
    models: dict[str, Basis]  # the reference set
    weights: dict[str, float]
    settings: LoopSettings
    seed: int
    scheduler: str | None = None
    _drawn: dict[int, list[tuple[str, Futures]]] = field(default_factory=dict)

    @property
    def replicates(self) -> dict[str, int]:
        """Shared among the operating models by their weights, so that the pool needs no weighting. Each has some."""
        ends = np.rint(np.cumsum(list(self.weights.values())) / sum(self.weights.values()) * self.settings.replicates)
        return {name: max(int(count), 2) for name, count in zip(self.weights, np.diff(ends, prepend=0))}

    def futures(self, numbers: int) -> list[tuple[str, Futures]]:
        """Each value of `numbers` is a fresh set of random numbers."""
        if numbers not in self._drawn:
            self._drawn.clear()
            self._drawn[numbers] = [
                (
                    name,
                    Futures.draw(
                        self.models[name],
                        self.settings,
                        min(BLOCK, count - start),
                        np.random.default_rng([self.seed, numbers, crc32(name.encode()), start]),
                    ),
                )
                for name, count in self.replicates.items()
                for start in range(0, count, BLOCK)
            ]
        return self._drawn[numbers]

    def run(self, managers: dict[str, Manager], numbers: int, trial: str = "") -> dict[str, dict[str, Outcome]]:
        """By procedure, and then by operating model."""
        blocks = [
            _Block(number, model, futures.under(trial), managers, self.today, self.settings.interval)
            for number, (model, futures) in enumerate(self.futures(numbers))
        ]
        large = self.settings.replicates * len(managers) >= LARGE
        done = (
            self._on_workers(blocks) if (large or self.scheduler) and _can_travel(managers) else list(map(_run, blocks))
        )
        return {
            name: {
                model: Outcome.joined([found[name] for block, found in zip(blocks, done) if block.model == model])
                for model in self.models
            }
            for name in managers
        }

    def _on_workers(self, blocks: list[_Block]) -> list[dict[str, Outcome]]:
        done = {}
        for block, found in run_all(_attempt, blocks, self.scheduler):
            if isinstance(found, Exception):
                raise (
                    found
                    if isinstance(found, BuildError)
                    else BuildError(f"{self.name}: the closed loop failed ({found}).")
                )
            done[block.number] = found
            if len(done) * 10 // len(blocks) > (len(done) - 1) * 10 // len(blocks):
                log.info("%s: closed loop, %d of %d blocks", self.name, len(done), len(blocks))
        return [done[block.number] for block in blocks]


def pooled(outcomes: dict[str, Outcome]) -> Outcome:
    """Over the operating models."""
    return Outcome.joined(list(outcomes.values()))


def _can_travel(managers: dict[str, Manager]) -> bool:
    """A function that was defined in a notebook or a script cannot be sent to a worker."""
    try:
        return b"__main__" not in pickle.dumps(managers)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
