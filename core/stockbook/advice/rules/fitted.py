"""Rules that need a fitted model. Draws lie along the last axis; any axes before it are replicates."""

import numpy as np
from scipy import special

from stockbook.arrays import Array


def fractile(draws: Array, share: float | Array) -> Array:
    """The largest value that at most `share` of the draws lie below."""
    count = draws.shape[-1]
    place = np.broadcast_to(np.minimum(np.asarray(share) * count + 1e-9, count - 1), draws.shape[:-1]).astype(int)
    return np.take_along_axis(np.sort(draws, axis=-1), place[..., None], axis=-1)[..., 0]


def lognormal_fractile(mean: Array, sd: Array, share: float) -> Array:
    """exp(mean + z sd), for a catch forecast whose logarithm has that `mean` and `sd`; z is the normal quantile."""
    return np.exp(mean + special.ndtri(share) * sd)


def hockey_stick(biomass: Array, trigger: Array | float, cutoff: Array | float = 0.0) -> Array:
    """F over its target: min(1, biomass / trigger), and 0 below `cutoff` (ICES 2025). All three share one unit.

    The slope points at the origin, so F drops in a step at the cutoff.
    """
    return np.where(biomass < cutoff, 0.0, np.minimum(1.0, biomass / trigger))


def forty_ten(biomass: Array, trigger: Array | float, cutoff: Array | float) -> Array:
    """F over its target by the Pacific Fishery Management Council's rule, which is a straight line in catch:

        (trigger / biomass) (biomass - cutoff) / (trigger - cutoff),   held between 0 and 1

    All three share one unit. Its name comes from a trigger of 0.4 K and a cutoff of 0.1 K.
    """
    between = np.clip(biomass, cutoff, trigger)
    return trigger / between * (between - cutoff) / (trigger - cutoff)


def escapement(available: Array, leave: Array | float) -> Array:
    """The catch that leaves a fixed stock: max(0, B + g(B) - S), with `available` = B + g(B) and `leave` = S."""
    return np.maximum(available - leave, 0.0)


def catch_at_added_risk(room: Array, added_risk: float) -> Array:
    """The largest catch that adds at most `added_risk` to the chance of ending the year below a limit.

    `room` holds the catch that would bring each draw to the limit, which is negative if it ends below with no catch.
    """
    return np.maximum(fractile(room, np.mean(room < 0, axis=-1) + added_risk), 0.0)
