"""From the lengths that label a file's classes to their edges, and from those to a grid of even bins."""

import math

import numpy as np

from stockbook.arrays import Array
from stockbook.errors import InputError
from stockbook.inputs import limits
from stockbook.inputs.length_rows import CLOSED, MINUS, PLUS, Records
from stockbook.inputs.length_samples import Lengths, likely_size

# Between two classes of this many fish, a class is not empty by chance.
WELL_FILLED = 10


def even_edges(name: str, labels: Array, width: float, midpoints: bool) -> Array:
    """The edges of classes of one width, from the first to the last of the sorted `labels`."""
    place = (labels - labels[0]) / width
    if (off := np.abs(place - np.rint(place)) > 1e-4).any():
        raise InputError(
            f"{name}: the length {labels[off][0]:g} is off the bins of width {width:g}. "
            "Correct it, or set 'uneven: true' if the classes differ in width."
        )
    _check_bins(name, labels[0], labels[-1], width)
    first = labels[0] - width / 2 if midpoints else labels[0]
    return first + width * np.arange(round(place[-1]) + 2)


def uneven_edges(name: str, labels: Array, midpoints: bool) -> Array:
    """The edges of classes that each run to the next. The last lower edge starts a class as wide as the one before."""
    if not midpoints:
        return np.append(labels, 2 * labels[-1] - labels[-2])
    edges = [labels[0] - (labels[1] - labels[0]) / 2]
    for label in labels:
        edges.append(2 * label - edges[-1])
    widths = np.diff(edges)
    turns = np.sign(np.round(np.diff(widths), 6))
    if widths.min() <= 0 or (turns[1:] * turns[:-1] < 0).any():
        raise InputError(f"{name}: these midpoints do not fix the classes. Give lower edges, with 'bins: lower-edges'.")
    return np.array(edges)


def _check_bins(name: str, shortest: float, longest: float, width: float) -> None:
    if not 2 - 1e-4 <= (longest - shortest) / width < limits.LENGTH_BINS:
        raise InputError(
            f"{name}: lengths of {shortest:g} to {longest:g} in bins of {width:g} make too few or too many bins. "
            "Check for a mistyped value, and 'bin_width'."
        )


def gridded(name: str, records: Records, edges: Array, single_fish: bool) -> Lengths:
    """The records in the classes between `edges`, in the file's unit."""
    if edges[0] < -1e-9:
        raise InputError(f"{name}: the first class starts below zero. Check 'bins', and for a mistyped length.")
    steps = np.diff(edges)
    even = np.ptp(steps) < 1e-6 * steps[0]
    width = float(steps[0]) if even else int(np.gcd.reduce(np.rint(1000 * steps).astype(np.int64))) / 1000
    # An open class may lie beyond the closed ones.
    if records.length.max() >= edges[-1] - 1e-9:
        _check_bins(name, edges[0], records.length.max(), width)
        more = int((records.length.max() - edges[-1]) / width + 1e-9) + 1
        edges = np.append(edges, edges[-1] + width * np.arange(1, more + 1))
    _check_bins(name, edges[0], edges[-1], max(width, 1e-9))
    years = np.arange(records.year.min(), records.year.max() + 1)
    place = np.maximum(np.searchsorted(edges, records.length + 1e-6 * width) - 1, 0)
    counts, listed = np.zeros((len(years), len(edges) - 1)), np.zeros((len(years), len(edges) - 1), bool)
    np.add.at(counts, (records.year - years[0], place), records.count)
    listed[records.year - years[0], place] = True
    sampled = counts.any(axis=1)
    for t in np.flatnonzero(sampled):
        as_measured = counts[t] * likely_size(counts[t]) / counts[t].sum()
        _refuse_gaps(name, years[t], edges, as_measured, listed[t], single_fish)
    bins = np.rint(np.diff(edges) / width).astype(int)
    found = Lengths(
        years[sampled],
        edges[0] + width * (np.arange(bins.sum()) + 0.5),
        np.repeat(counts[sampled] / bins, bins, axis=1),
        np.repeat(listed[sampled], bins, axis=1),
        tuple(years[~sampled].tolist()),
        tuple(records.length[records.year == year] for year in years[sampled]) if single_fish else (),
        tuple((float(edges[j]), float(edges[j + 1])) for j in np.flatnonzero(bins > 1)),
    )
    # Where years differ in their open class, the widest serves for all.
    holding = (records.end != CLOSED) & (records.count > 0)
    if (plus := holding & (records.end == PLUS)).any():
        found = found.merged(float(edges[place[plus].min()]), math.inf)
    if (minus := holding & (records.end == MINUS)).any():
        found = found.merged(0.0, float(edges[place[minus].max() + 1]))
    if len(found.class_starts(found.midpoints)) < 3:
        raise InputError(f"{name}: the open classes leave fewer than three classes. Give the lengths within them.")
    return found


def _refuse_gaps(name: str, year: int, edges: Array, counts: Array, listed: Array, single_fish: bool) -> None:
    """Classes that a year does not list are empty, unless the fish on either side show that they cannot be."""
    at = np.flatnonzero(listed)
    steps = np.diff(at)
    gaps = [i for i in np.flatnonzero(steps > 1) if min(counts[at[i : i + 2]]) >= WELL_FILLED]
    regular = [
        i
        for i in np.flatnonzero(steps[:-2] > 1)
        if steps[i] == steps[i + 1] == steps[i + 2] and counts[at[i : i + 4]].sum() >= 2 * WELL_FILLED
    ]
    if len(gaps) < 2 and not regular:
        return
    first = min(gaps + regular)
    lower, upper = edges[at[first]], edges[at[first + 1]]
    if single_fish:
        fix = f"The fish seem to be measured more coarsely than 'bin_width'. Raise it to {upper - lower:g}."
    else:
        fix = (
            "If the classes widen there, set 'uneven: true', and give every year the same classes. "
            "If those between are empty, list them with 0."
        )
    raise InputError(
        f"{name}: in {year} the lengths jump from the class at {lower:g} to that at {upper:g}, "
        f"with many fish on both sides. {fix}"
    )
