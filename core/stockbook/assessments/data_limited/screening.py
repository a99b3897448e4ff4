"""What in the length samples is not a measured fish of this stock. Each finding is a check; some change the samples."""

import math
from itertools import combinations

import numpy as np

from stockbook.advice.checks import Check, check
from stockbook.arrays import Array
from stockbook.assessments.data_limited.settings import LifeHistory
from stockbook.errors import SettingError
from stockbook.inputs.length_classes import WELL_FILLED
from stockbook.inputs.length_samples import Lengths
from stockbook.inputs.lengths import LengthFile

FEWEST_TO_JUDGE = 30  # fish in a year
MOST_STRAYS = 0.02  # of the fish. More than this are no strays, and other checks speak of them.
PILE_SHARE, PILE_FISH = 0.03, 15  # a last class with more than both is not the thin tail of a catch


def screen(samples: Lengths, file: LengthFile, life: LifeHistory, as_read: bool) -> tuple[Lengths, list[Check]]:
    """The samples to fit, and the checks that failed. With `as_read`, as for a package, the samples are not changed."""
    found = _length_type(file, life)
    if samples.raised and file.measured is None:
        found.append(check("raised_counts", False, samples.sizes[-1], years=list(samples.raised)))
    for column, values in samples.pooled.items():
        found.append(check("pooled_rows", False, subject=column, values=values))
    found += _odd_years(samples, life.length_unit) + _repeated_years(samples)
    if as_read:
        return samples, found
    samples, strays = _without_strays(samples, life)
    samples, pile = _with_open_end(samples, life.length_unit)
    return samples, [*found, *strays, *pile, *_heaping(samples, life.length_unit), *_holes(samples, life.length_unit)]


def _length_type(file: LengthFile, life: LifeHistory) -> list[Check]:
    ours, theirs = file.known_type, life.length_type
    if ours and theirs and ours != theirs and not file.conversion:
        raise SettingError(
            "life_history.length_type",
            f"the life history is in {theirs} length, and the samples are in {ours} length. "
            f"Set data.lengths.conversion to {theirs} length over {ours} length.",
        )
    if file.conversion and ours and ours == theirs != "other":
        raise SettingError("data.lengths.conversion", f"both are in {ours} length already. Remove this.")
    if bool(ours) != bool(theirs) and life.Linf and not file.conversion:
        return [check("length_type", False)]
    return []


def length_below(samples: Lengths, counts: Array, share: float) -> float:
    """The length that this `share` of the `counts` (bins,) do not exceed."""
    return float(samples.midpoints[np.searchsorted(np.cumsum(counts), share * counts.sum())])


def _odd_years(samples: Lengths, unit: str) -> list[Check]:
    """A stock's largest fish change slowly. A year in another unit, or of another species, stands out by them."""
    judged = np.flatnonzero(samples.sizes >= FEWEST_TO_JUDGE)
    if len(judged) < 2:
        return []
    tops = np.array([length_below(samples, samples.counts[t], 0.98) for t in judged])
    usual = np.array([np.median(np.delete(tops, i)) for i in range(len(tops))])
    ratios = np.maximum(tops / usual, usual / tops)
    worst = len(ratios) - 1 - int(ratios[::-1].argmax())
    if ratios[worst] < 1.6:
        return []
    details = {"year": int(samples.years[judged[worst]]), "usual": usual[worst], "unit": unit}
    return [check("odd_year", False, tops[worst], rejects=ratios[worst] > 2.2, **details)]


def _repeated_years(samples: Lengths) -> list[Check]:
    """A year that was filled in from another has just its shares."""
    shares = samples.counts / samples.counts.sum(axis=1, keepdims=True)
    copies = {
        int(samples.years[b])
        for a, b in combinations(np.flatnonzero(samples.sizes >= FEWEST_TO_JUDGE), 2)
        if np.abs(shares[a] - shares[b]).max() < 1e-6
    }
    return [check("repeated_years", False, years=sorted(copies))] if copies else []


def _without_strays(samples: Lengths, life: LifeHistory) -> tuple[Lengths, list[Check]]:
    """Leaves out a few fish that are far too long for Linf, or less than half as long as the next."""
    counts = samples.as_measured
    total = counts.sum(axis=0)
    occupied = samples.midpoints[total > 0]
    lower, upper = 0.0, math.inf
    for length, longer in zip(occupied[:-1], occupied[1:]):
        apart = longer > 2 * length and longer - length > 3 * samples.width
        if apart and longer <= length_below(samples, total, 0.5):
            lower = longer
    if life.Linf and samples.plus_group is None:
        upper = life.Linf * (1 + 5 * max(life.length_cv, 0.1))
    if total[samples.midpoints > upper].sum() > MOST_STRAYS * total.sum():
        upper = math.inf
    stray = (samples.midpoints < lower) | (samples.midpoints > upper)
    if not total[stray].any():
        return samples, []
    too_many = total[stray].sum() > 5 * MOST_STRAYS * total.sum() or not counts[:, ~stray].any(axis=1).all()
    shown = [f"{length:g}" for length in samples.midpoints[stray & (total > 0)][:5]]
    found = check("stray_lengths", False, total[stray].sum(), rejects=too_many, lengths=shown, unit=life.length_unit)
    return samples if too_many else samples.between(lower, upper), [found]


def _with_open_end(samples: Lengths, unit: str) -> tuple[Lengths, list[Check]]:
    """A last class that is well filled, and not far below the one before, may hold all the longer fish too.

    To fit it as a plus group is right whether it does or not.
    """
    starts = samples.class_starts(samples.midpoints)
    edges = samples.midpoints[starts] - samples.width / 2
    piles = []
    for year, counts in zip(samples.years.tolist(), np.add.reduceat(samples.as_measured, starts, axis=1)):
        last = int(np.flatnonzero(counts)[-1])
        filled = counts[last] >= max(PILE_SHARE * counts.sum(), PILE_FISH) and counts[last] > 0.5 * counts[last - 1]
        if filled and last >= 3 and edges[last] < (samples.plus_group or math.inf) - samples.width / 2:
            piles.append((float(edges[last]), counts[last] / counts.sum(), year))
    if not piles:
        return samples, []
    edge, share, year = min(piles)
    return samples.merged(edge, math.inf), [check("last_class", False, share, length=edge, year=year, unit=unit)]


def _holes(samples: Lengths, unit: str) -> list[Check]:
    """An empty class between two well-filled ones is a count that went missing."""
    counts = samples.as_measured
    hole = (counts[:, 1:-1] == 0) & (np.minimum(counts[:, :-2], counts[:, 2:]) >= 2 * WELL_FILLED)
    if not hole.any():
        return []
    t, j = np.argwhere(hole)[-1]
    return [check("empty_class", False, samples.midpoints[j + 1], year=int(samples.years[t]), unit=unit)]


def _heaping(samples: Lengths, unit: str) -> list[Check]:
    """Classes that tower over both neighbours: lengths rounded to fives, a mistyped count, or bins that are too fine.

    Where the neighbours of several are empty, the bins are not what the file says, and no fit is sound.
    """
    starts = samples.class_starts(samples.midpoints)
    density = np.add.reduceat(samples.as_measured, starts, axis=1) / np.diff(starts, append=len(samples.midpoints))
    density = density[:, :-1] if samples.plus_group else density
    rows = np.vstack([density, density.sum(axis=0)])
    middle, beside = rows[:, 1:-1], np.maximum(rows[:, :-2], rows[:, 2:])
    heaped = (middle > 2 * beside) & (middle - beside > 4 * np.sqrt(middle))
    heaped[-1] |= (middle[-1] > 1.4 * beside[-1]) & (middle[-1] - beside[-1] > 4 * np.sqrt(middle[-1]))
    alone = (middle >= WELL_FILLED) & (beside == 0)
    at = np.flatnonzero((heaped | alone).any(axis=0)) + 1
    # A sharp peak at the mode, as of one year class in wide bins, is no heap.
    if not at.size or (list(at) == [rows[-1].argmax()] and (middle < 4 * beside)[heaped].all()):
        return []
    lengths = [f"{edge:g}" for edge in (samples.midpoints[starts] - samples.width / 2)[at][:5]]
    return [check("heaped_lengths", False, len(at), rejects=alone.sum(axis=1).max() >= 2, lengths=lengths, unit=unit)]
