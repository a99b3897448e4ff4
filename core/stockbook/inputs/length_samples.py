"""Length samples in one form, whatever the layout of their file."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from stockbook.arrays import Array

MOST_MEASURED = 50_000  # in a year; more are taken to be raised to the catch
ASSUMED_SAMPLE = 100  # the most fish that raised counts are taken to stand for, unless the number is given


def looks_raised(counts: Array) -> bool:
    """Whether one year's counts (bins,) cannot be fish as measured: fractions, multiples, or too many."""
    occupied = counts[counts > 0]
    if (occupied != np.rint(occupied)).any() or occupied.sum() > MOST_MEASURED:
        return True
    return len(occupied) >= 8 and int(np.gcd.reduce(occupied.astype(np.int64))) > 1


def likely_size(counts: Array) -> float:
    """How many fish lie behind one year's counts. If they are raised, the smallest is taken for one fish."""
    if looks_raised(counts):
        return float(min(counts.sum() / counts[counts > 0].min(), ASSUMED_SAMPLE))
    return float(counts.sum())


@dataclass(frozen=True)
class Lengths:
    """Counts on a grid of even bins. A class that is wider than a bin, or open, is one of `spans`.

    A span's fish are spread evenly over its bins, or lie in its first bin if it has no upper end. Only their sum is
    data, so a method must add up its own predictions by `class_starts`.
    """

    years: Array  # those that have fish
    midpoints: Array  # evenly spaced
    counts: Array  # (years, bins)
    supplied: Array  # (years, bins): whether the file has that cell at all
    empty_years: tuple[int, ...] = ()
    fish: tuple[Array, ...] = ()  # each year's own measurements, where single fish were given
    spans: tuple[tuple[float, float], ...] = ()  # the edges of each such class; a plus group ends at infinity
    measured: Array | None = None  # (years,) fish, where the parameter file gives them
    hauls: Array | None = None  # (years,), likewise
    raised: tuple[int, ...] = ()  # the years whose counts are not fish as measured
    pooled: dict[str, list[str]] = field(default_factory=dict)  # other columns, and the values that were added up

    @property
    def width(self) -> float:
        return float(self.midpoints[1] - self.midpoints[0])

    @property
    def sizes(self) -> Array:
        """The fish measured in each year, (years,)."""
        return self.counts.sum(axis=1) if self.measured is None else self.measured

    @property
    def as_measured(self) -> Array:
        """The counts, scaled so that each year adds up to its fish measured."""
        return self.counts * (self.sizes / self.counts.sum(axis=1))[:, None]

    @property
    def plus_group(self) -> float | None:
        """The length at which the open class starts, if there is one."""
        return next((lower for lower, upper in self.spans if math.isinf(upper)), None)

    def padded(self, top: float) -> tuple[Array, Array]:
        """Midpoints and counts, with empty bins added down to zero and up to the edge `top`."""
        below = max(int(self.midpoints[0] / self.width - 0.5 + 1e-6), 0)
        above = max(int(np.ceil((top - self.midpoints[-1]) / self.width - 0.5 - 1e-6)), 0)
        midpoints = self.midpoints[0] + self.width * np.arange(-below, len(self.midpoints) + above)
        return midpoints, np.pad(self.counts, ((0, 0), (below, above)))

    def class_starts(self, midpoints: Array) -> Array:
        """The first bin of each class, among `midpoints` of this grid or of a padded one. For `np.add.reduceat`."""
        first = np.ones(len(midpoints), bool)
        for lower, upper in self.spans:
            first[np.flatnonzero((lower < midpoints) & (midpoints < upper))[1:]] = False
        return np.flatnonzero(first)

    def merged(self, lower: float, upper: float) -> "Lengths":
        """With one class from the edge `lower` to the edge `upper`, grown to hold any span that it cuts."""
        slack = self.width / 4
        cut = [span for span in self.spans if span[0] < upper - slack and span[1] > lower + slack]
        lower, upper = min([lower, *(span[0] for span in cut)]), max([upper, *(span[1] for span in cut)])
        inside, counts = np.flatnonzero((lower < self.midpoints) & (self.midpoints < upper)), self.counts.copy()
        total = counts[:, inside].sum(axis=1, keepdims=True)
        holding = inside[:1] if math.isinf(upper) else inside
        counts[:, inside] = 0
        counts[:, holding] = total / len(holding)
        spans = sorted([*(span for span in self.spans if span not in cut), (lower, upper)])
        return replace(self, counts=counts, spans=tuple(spans))

    def between(self, lower: float, upper: float) -> "Lengths":
        """Without the bins whose midpoints lie outside these lengths. Every year must keep some fish."""
        kept = (lower <= self.midpoints) & (self.midpoints <= upper)
        midpoints, half = self.midpoints[kept], self.width / 2
        fish = tuple(year[(midpoints[0] - half <= year) & (year < midpoints[-1] + half)] for year in self.fish)
        counts, supplied, measured = self.counts[:, kept], self.supplied[:, kept], self.as_measured[:, kept].sum(axis=1)
        return replace(self, midpoints=midpoints, counts=counts, supplied=supplied, fish=fish, measured=measured)
