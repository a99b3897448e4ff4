"""Mean body weight through a season, from samples on some steps. `samples` is (T,), with NaN where there is none."""

from collections.abc import Sequence

import numpy as np

from stockbook.arrays import Array

NEIGHBOURS = 6
UNKNOWN_CV = 0.1  # where there are too few samples to show their own scatter


def interpolated(samples: Array) -> Array:
    """Straight lines between samples, and level before the first and after the last."""
    at = np.flatnonzero(~np.isnan(samples))
    return np.interp(np.arange(len(samples)), at, samples[at])


def sample_cv(samples: Array) -> float:
    """The sd of ln(sample), from each one's distance e to the line through its two neighbours.

    With a and b the neighbours' weights in that line, sd^2 = mean of e^2 / (1 + a^2 + b^2).
    """
    at = np.flatnonzero(~np.isnan(samples))
    if len(at) < 5:
        return UNKNOWN_CV
    y, a = np.log(samples[at]), (at[2:] - at[1:-1]) / (at[2:] - at[:-2])
    e = a * y[:-2] + (1 - a) * y[2:] - y[1:-1]
    return float(np.sqrt(np.mean(e**2 / (1 + a**2 + (1 - a) ** 2))))


def smoothed(samples: Array, cv: float, breaks: Sequence[int]) -> tuple[Array, Array]:
    """The weight (T,) and its log sd (T,), from a line through the logs of the nearest samples.

        ln w[t] = sum of l[i] ln sample[i],   sd = cv sqrt(sum l[i]^2),   l[i] = 1 / n + (t - m) (t[i] - m) / S

    m is the mean of those samples' steps t[i], and S their sum of squares. A line is not carried beyond its samples,
    or across `breaks`, the steps at which new animals enter.
    """
    at = np.flatnonzero(~np.isnan(samples))
    stretch = np.searchsorted(sorted(breaks), np.arange(len(samples)), side="right")
    weight, sd = np.empty(len(samples)), np.empty(len(samples))
    for t in range(len(samples)):
        own = at[stretch[at] == stretch[t]]
        own = own if len(own) else at
        near = own[np.argsort(np.abs(own - t), kind="stable")[:NEIGHBOURS]]
        offsets = near - near.mean()
        shares = np.full(len(near), 1 / len(near))
        if len(near) > 1:
            shares += (np.clip(t, near.min(), near.max()) - near.mean()) * offsets / (offsets**2).sum()
        weight[t], sd[t] = np.exp(shares @ np.log(samples[near])), cv * np.sqrt(shares @ shares)
    return weight, sd


def trend(samples: Array, cv: float, breaks: Sequence[int], prior_sd: float) -> tuple[float, float]:
    """The rise in ln(weight) a step, and its sd: one slope for all the stretches between `breaks`.

        slope = Sxy / (Sxx + (cv / prior_sd)^2),   sd = cv / sqrt(Sxx + (cv / prior_sd)^2)

    The sums are taken about each stretch's own means. A normal prior round zero keeps a few samples from giving a
    wild slope.
    """
    at = np.flatnonzero(~np.isnan(samples))
    stretch = np.searchsorted(sorted(breaks), at, side="right")
    x = at - (np.bincount(stretch, at) / np.maximum(np.bincount(stretch), 1))[stretch]
    S = x @ x + (max(cv, 1e-6) / prior_sd) ** 2
    return float(x @ np.log(samples[at]) / S), float(cv / np.sqrt(S))
