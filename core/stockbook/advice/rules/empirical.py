"""Rules that need no model. Years lie along the last axis, which ends with the newest value; NaN is a missing year.

The ICES rules are those of Fischer et al. (2020, 2021, 2022), and Islope and Itarget follow Geromont and Butterworth
(2015). Catches and advice share one unit, and so do an index and its reference values.
"""

import numpy as np

from stockbook.arrays import Array

STABILITY = 0.7, 1.2


def mean_of(values: Array) -> Array:
    """The mean of the years that have a value. Missing years are left out, never filled in. NaN if none has."""
    count = np.count_nonzero(~np.isnan(values), axis=-1)
    return np.where(count > 0, np.nansum(values, axis=-1) / np.maximum(count, 1), np.nan)


def index_ratio(index: Array, recent: int, earlier: int) -> Array:
    """r: the mean of the last `recent` years over that of the `earlier` years before them."""
    return mean_of(index[..., -recent:]) / mean_of(index[..., -recent - earlier : -recent])


def safeguard(index: Array, trigger: Array | float) -> Array:
    """b = min(1, I / Itrigger)."""
    return np.minimum(1.0, index / trigger)


def stability_clause(advice: Array, previous: Array, b: Array) -> Array:
    """ICES holds the advice within 0.7 to 1.2 times the `previous` when b = 1, and not at all when b < 1."""
    return np.where(b < 1, advice, np.clip(advice, STABILITY[0] * previous, STABILITY[1] * previous))


def first_capture_length(lengths: Array, counts: Array) -> float:
    """Lc: the first of the classes `lengths` (bins,) with at least half the count of the mode."""
    return float(lengths[np.argmax(counts >= counts.max() / 2)])


def mean_length(lengths: Array, counts: Array, Lc: float) -> Array:
    """Lmean: the mean of the classes `lengths` (bins,) at or above Lc, for `counts` (years, bins). NaN with no fish."""
    kept = counts * (lengths >= Lc)
    return kept @ lengths / np.where(kept.any(axis=-1), kept.sum(axis=-1), np.nan)


def reference_length(Lc: float, Linf: float) -> float:
    """Lref = 0.75 Lc + 0.25 Linf: the mean length when F = M, with M/k = 1.5."""
    return 0.75 * Lc + 0.25 * Linf


def log_slope(index: Array) -> Array:
    """The least-squares slope of ln(index) on the year. NaN with under two values."""
    years = np.where(np.isnan(index), np.nan, np.arange(index.shape[-1], dtype=float))
    years -= mean_of(years)[..., None]
    spread = np.nansum(years**2, axis=-1)
    return np.nansum(years * np.log(index), axis=-1) / np.where(spread > 0, spread, np.nan)


def itarget_factor(recent: Array, reference: Array, target: float) -> Array:
    """The advice over the reference catch. With J = `recent`, I0 = 0.8 `reference` and a target of w `reference`:

    0.5 (1 + (J - I0) / (w reference - I0)) if J > I0, and otherwise 0.5 (J / I0)^2
    """
    I0 = 0.8 * reference
    return 0.5 * np.where(recent > I0, 1 + (recent - I0) / (target * reference - I0), (recent / I0) ** 2)


def index_scales(indices: Array) -> Array:
    """a (J,) of the least-squares fit ln I[j,t] = a[j] + b[t] to `indices` (J, T), so that a[0] is 0 if all overlap.

    Indices that share no year, even through others, are given the same mean.
    """
    j, t = np.nonzero(~np.isnan(indices))
    log_index = np.log(indices)
    centres = mean_of(log_index)
    design = np.column_stack([np.eye(len(indices))[j], np.eye(indices.shape[1])[t]])
    # A slight pull towards each index's own mean settles what the overlaps leave open.
    pull = 1e-4 * np.eye(len(indices), design.shape[1])
    target = np.concatenate([log_index[j, t] - centres[j], np.zeros(len(indices))])
    scales = centres + np.linalg.lstsq(np.vstack([design, pull]), target, rcond=None)[0][: len(indices)]
    return scales - scales[0]


def combined_index(indices: Array, scales: Array) -> Array:
    """One index (..., T) from several (..., J, T), in the first one's unit: exp(mean over j of (ln I[j,t] - a[j]))."""
    return np.exp(mean_of(np.swapaxes(np.log(indices) - scales[:, None], -1, -2)))
