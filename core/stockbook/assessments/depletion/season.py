"""One season's data, by step.

Masses are in tonnes and numbers in the user's `numbers_unit`, so a mean weight is in tonnes for that many animals.
Where there are no mean weights, the catch's own measure stands for both numbers and biomass.
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from stockbook.arrays import Array
from stockbook.models import body_weight
from stockbook.records import Term, Unit

TONNES = "t"


def dated(day: date) -> Term:
    return Term("calendar_date", {"day": day.day, "month": Term(f"calendar_month_{day.month}"), "year": day.year})


@dataclass(frozen=True)
class Fleet:
    name: str
    catch: Array  # (T,) all of it, by weight or in numbers as it was reported
    with_effort: Array  # (T,) the part of `catch` that `effort` took
    effort: Array  # (T,)
    samples: Array  # (T,) mean weights, NaN where there is none
    reported: Array  # (T,) whether the data say what it did, which may be nothing

    def first(self, steps: int) -> "Fleet":
        arrays = (self.catch, self.with_effort, self.effort, self.samples, self.reported)
        return Fleet(self.name, *(array[:steps] for array in arrays))


@dataclass(frozen=True)
class Season:
    start: date  # the first day of step 0
    days: int  # in a step
    fleets: list[Fleet]
    by_weight: bool  # whether catches were reported as a mass
    numbers_unit: float
    unit: str  # of biomass and of the advised catch: tonnes, or without any weights the unit of the counts
    unweighed: float  # what stands for a mean weight where there are none: numbers times this are in `unit`

    def __len__(self) -> int:
        return len(self.fleets[0].catch)

    def first_day(self, step: int) -> date:
        return self.start + timedelta(int(step) * self.days)

    def last_day(self, step: int) -> date:
        return self.first_day(step + 1) - timedelta(1)

    def step_of(self, day: date | str) -> int:
        return ((date.fromisoformat(day) if isinstance(day, str) else day) - self.start).days // self.days

    @property
    def end(self) -> date:
        return self.last_day(len(self) - 1)

    def first(self, steps: int) -> "Season":
        """The season as it was known after that many steps."""
        return replace(self, fleets=[fleet.first(steps) for fleet in self.fleets])

    @property
    def weighed(self) -> bool:
        return any(np.isfinite(fleet.samples).any() for fleet in self.fleets)

    @property
    def unit_of_numbers(self) -> Unit:
        if self.by_weight and not self.weighed:
            return TONNES
        named = {1.0: "animals", 1e3: "thousand_animals", 1e6: "million_animals", 1e9: "billion_animals"}
        return Term(named.get(self.numbers_unit, "multiple_animals"), {"multiple": self.numbers_unit})

    def samples(self, fleet: Fleet) -> Array:
        """(T,) its own samples, or if it has none the mean of the others'."""
        if np.isfinite(fleet.samples).any():
            return fleet.samples
        every = np.array([other.samples for other in self.fleets])
        counts = np.isfinite(every).sum(axis=0)
        return np.where(counts, np.nansum(every, axis=0) / np.maximum(counts, 1), np.nan)

    def weights(self, fleet: Fleet) -> Array:
        """(T,) the mean weight of its catch."""
        return body_weight.interpolated(self.samples(fleet)) if self.weighed else np.full(len(self), self.unweighed)

    def numbers(self, fleet: Fleet, catch: Array) -> Array:
        return catch / self.weights(fleet) if self.by_weight else catch

    def mass(self, fleet: Fleet, catch: Array) -> Array:
        """In `unit`."""
        return catch if self.by_weight else catch * self.weights(fleet)

    @property
    def catch_shares(self) -> Array:
        """Each fleet's share of the animals that were caught."""
        caught = np.array([self.numbers(fleet, fleet.catch).sum() for fleet in self.fleets])
        return caught / caught.sum() if caught.any() else np.full(len(caught), 1 / len(caught))

    def ending(self, fleet: Fleet) -> str:
        """What ends the names of a fleet's parameters."""
        return f"[{fleet.name}]" if len(self.fleets) > 1 else ""

    @property
    def removals(self) -> Array:
        """(T,) the catch of all fleets, in numbers."""
        return np.sum([self.numbers(fleet, fleet.catch) for fleet in self.fleets], axis=0)
