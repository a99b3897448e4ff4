"""The lengths in one year's catch when past recruitment and fishing were uneven.

The equilibrium methods take both as steady, and refitting them to these lengths shows what that costs. Fish grow in
groups with their own Linf, as in Hordyk et al. (2016). For group g at age a, with rates per year:

    length[g,a] = Linf[g] (1 - exp(-k a))
    N[g,a] = share[g] recruitment[a years ago] exp(-M a - integral of F[then] S(length[g, age then]))

The catch is in proportion to N S(length), and S is logistic.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from stockbook.arrays import Array
from stockbook.models.life_history import ogive

AGES = 120  # steps, up to the age that one in a thousand survives to unfished
BLUR = 0.03  # the CV of length within a group, which joins the groups up
TREND, TREND_YEARS = 0.5, 15


@dataclass(frozen=True)
class Fishery:
    Linf: float
    M_k: float
    M: float  # per year
    cv: float  # of length at age
    L50: float  # the lengths at 50% and 95% maturity
    L95: float
    fecundity: float  # eggs rise with length to this power
    SL50: float  # the lengths at 50% and 95% selection
    SL95: float
    F_M: float  # this year's

    @property
    def years(self) -> int:
        """How many past years leave a mark on the catch."""
        return int(7 / self.M) + 1


def catch_at_length(fishery: Fishery, edges: Array, recruitment: Array, effort: Array) -> tuple[Array, float, Array]:
    """The catch's shares (n, bins) between `edges` (bins + 1,), this year's SPR, and B/B0 (n,) of the selected fish.

    `recruitment` and `effort` (n, years) are multiples of the mean recruitment and of this year's F, from this year
    backwards. The end bins take the tails.
    """
    f, step = fishery, 7 / fishery.M / AGES
    ages = (np.arange(AGES) + 0.5) * step
    scores = np.linspace(-2.5, 2.5, 11)[:, None]
    share = np.exp(-(scores**2) / 2)
    own_Linf = f.Linf * np.maximum(1 + np.sqrt(max(f.cv**2 - BLUR**2, 0)) * scores, 0.05)
    length = own_Linf * -np.expm1(-f.M / f.M_k * ages)
    selected, unfished = ogive(length, f.SL50, f.SL95), share * np.exp(-f.M * ages)
    # lived[a,b] is the time that a fish now of age a spent at age b, which was years_ago[a,b].
    lived = step * (np.tri(AGES) - np.eye(AGES) / 2)
    years_ago = np.maximum(ages[:, None] - ages, 0).astype(int)
    F = f.F_M * f.M
    steady = unfished * np.exp(-F * selected @ lived.T)
    exposure = selected @ (effort[:, years_ago] * lived).transpose(0, 2, 1)
    numbers = unfished * np.exp(-F * exposure) * recruitment[:, None, ages.astype(int)]
    below = ndtr((edges[1:-1] - length.reshape(-1, 1)) / (BLUR * length.reshape(-1, 1)))
    caught = (numbers * selected).reshape(len(numbers), -1) @ np.diff(below, prepend=0, append=1)
    eggs, mass = ogive(length, f.L50, f.L95) * length**f.fecundity, selected * length**3
    SPR = float((steady * eggs).sum() / (unfished * eggs).sum())
    B_B0 = (numbers * mass).sum(axis=(1, 2)) / (unfished * mass).sum()
    return caught / caught.sum(axis=1, keepdims=True), SPR, B_B0


def uneven_recruitment(sd: float, rho: float, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Multiples (n, years) with a mean of 1: exp(e[t] - sd^2 / 2), where e has that `sd` and autocorrelation `rho`."""
    e = sd * rng.standard_normal(shape)
    for t in range(1, shape[1]):
        e[:, t] = rho * e[:, t - 1] + np.sqrt(1 - rho**2) * e[:, t]
    return np.exp(e - sd**2 / 2)


def drifting_effort(sd: float, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Multiples (n, years) of this year's F, whose logs walk back from 0 with steps of that `sd`.

    A fishery also grows or shrinks for years on end, so the last TREND_YEARS steps share a trend, of sd TREND sd.
    """
    steps = sd * rng.standard_normal(shape)
    steps[:, : TREND_YEARS + 1] += TREND * sd * rng.standard_normal((shape[0], 1))
    steps[:, 0] = 0.0
    return np.exp(np.cumsum(steps, axis=1))
