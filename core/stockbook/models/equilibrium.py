"""Equilibrium catch rate against effort f, shifted by a covariate T within segments of years.

    Schaefer: U = a - b f        Fox: ln U = ln a - b f
    C / f - U = mu T + gamma,    in each segment

C is the catch and U the catch rate that effort alone explains, in catch per unit of effort.
The two regressions are fitted one after the other, so together they do not minimise the error in catch.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import lambertw

from stockbook.arrays import Array


@dataclass(frozen=True)
class EffortSeries:
    """`cpue` and `rate` (catch over effort) may have a leading axis of bootstrap samples."""

    years: Array  # (years,), as is each of the others
    effort: Array  # f
    cpue: Array  # what U is fitted to
    rate: Array  # C / f
    covariate: Array  # T

    def subset(self, kept: Array) -> "EffortSeries":
        return EffortSeries(*(getattr(self, name)[..., kept] for name in self.__dataclass_fields__))


@dataclass(frozen=True)
class Form:
    curve: str  # schaefer or fox
    shift: str = "none"  # none, steps or covariate
    breaks: tuple[int, ...] = ()  # the first year of each later segment
    search: int = 0  # or how many breaks to search for
    shortest: int = 5  # the fewest years in a segment that is searched for

    @property
    def parameters(self) -> int:
        """A break that is searched for counts as one."""
        segments = 1 + (self.search or len(self.breaks))
        per_segment = {"none": 0, "steps": 1, "covariate": 2}[self.shift]
        return 2 + per_segment * segments + self.search


def line(x: Array, y: Array) -> tuple[Array, Array]:
    """The least-squares slope and intercept, along the last axis of y. The slope is 0 if x does not vary."""
    centred = x - x.mean()
    slope = y @ centred / (centred @ centred) if np.ptp(x) else np.zeros(y.shape[:-1])
    return slope, y.mean(axis=-1) - slope * x.mean()


@dataclass(frozen=True)
class Curve:
    form: Form
    a: Array
    b: Array
    mu: Array  # (..., segments)
    gamma: Array

    def unshifted(self, effort: Array) -> Array:
        """U at each `effort` (k,), as (..., k). The leading axes are those of a and b."""
        a, b = self.a[..., None], self.b[..., None]
        return a - b * effort if self.form.curve == "schaefer" else a * np.exp(-b * effort)

    def shift(self, years: Array, covariate: Array) -> Array:
        """mu T + gamma, (..., k), for `years` and `covariate` (k,)."""
        segment = np.searchsorted(self.form.breaks, years, side="right")
        return self.mu[..., segment] * covariate + self.gamma[..., segment]

    def rate(self, years: Array, effort: Array, covariate: Array) -> Array:
        """The expected C / f = U + mu T + gamma, (..., k)."""
        return self.unshifted(effort) + self.shift(years, covariate)

    def peak(self, year: int, covariate: Array) -> tuple[Array, Array]:
        """f_MSY and MSY at each covariate value, in `year`'s segment. NaN where the catch f (U + shift) has no peak.

            Schaefer: f_MSY = (a + shift) / (2 b)        Fox: f_MSY = (1 - W(-e shift / a)) / b

        W is Lambert's function.
        """
        a, b, shift = self.a[..., None], self.b[..., None], self.shift(np.full(len(covariate), year), covariate)
        with np.errstate(all="ignore"):
            if self.form.curve == "schaefer":
                effort = (a + shift) / (2 * b)
            else:
                argument = -shift * np.e / a
                effort = np.where(argument >= -1 / np.e, (1 - lambertw(argument).real) / b, np.nan)
            effort = np.where(b > 0, np.maximum(effort, 0), np.nan)
            return effort, effort * (self.unshifted(effort) + shift) + 0.0  # adding zero turns -0.0 into 0.0


def fit(form: Form, data: EffortSeries) -> Curve:
    """Least squares for a and b; then, in each segment, for mu and gamma on the residual C / f - U."""
    fox = form.curve == "fox"
    slope, intercept = line(data.effort, np.log(data.cpue) if fox else data.cpue)
    none = np.zeros((*slope.shape, 1))
    curve = Curve(form, np.asarray(np.exp(intercept) if fox else intercept), np.asarray(-slope), none, none)
    if form.shift == "none":
        return curve
    residual = data.rate - curve.unshifted(data.effort)
    if form.search:
        form = replace(form, breaks=best_breaks(data, residual, form.search, form.shortest))
    segment = np.searchsorted(form.breaks, data.years, side="right")
    covariate = data.covariate if form.shift == "covariate" else np.zeros(len(data.years))
    lines = [line(covariate[segment == s], residual[..., segment == s]) for s in range(len(form.breaks) + 1)]
    mu, gamma = (np.stack(values, axis=-1) for values in zip(*lines))
    return replace(curve, form=form, mu=mu, gamma=gamma)


def best_breaks(data: EffortSeries, residual: Array, count: int, shortest: int) -> tuple[int, ...]:
    """The `count` breaks that leave the least squared error in catch, by dynamic programming over all segments.

        cost of a segment = sum f^2 (residual - mu T - gamma)^2

    `residual` (years,) is C / f - U, and mu and gamma are its unweighted regression on T within the segment. A
    segment has at least `shortest` years, and a break is the first year of a later one.
    """
    x, y, w = data.covariate - data.covariate.mean(), residual, data.effort**2

    def over(values: Array) -> Array:
        running = np.concatenate([[0], np.cumsum(values)])
        return running[None, :] - running[:, None]  # [i, j]: the sum from i up to j

    n = over(np.ones(len(x)))
    with np.errstate(all="ignore"):
        spread = n * over(x * x) - over(x) ** 2
        mu = np.where(spread > 1e-9 * (x @ x), (n * over(x * y) - over(x) * over(y)) / spread, 0)
        gamma = (over(y) - mu * over(x)) / n
        cost = over(w * y * y) + mu**2 * over(w * x * x) + gamma**2 * over(w)
        cost += 2 * (mu * gamma * over(w * x) - mu * over(w * x * y) - gamma * over(w * y))
    cost = np.where(n >= shortest, cost, np.inf)
    best, starts = cost[0], []
    for _ in range(count):
        options = best[:, None] + cost
        starts.append(options.argmin(axis=0))
        best = options.min(axis=0)
    end, breaks = len(x), []
    for start in reversed(starts):
        end = start[end]
        breaks.append(int(data.years[end]))
    return tuple(reversed(breaks))


def left_out_errors(form: Form, data: EffortSeries) -> Array:
    """Each year's error in catch when the whole fit, any search for breaks included, has not seen that year."""
    errors = []
    for i in range(len(data.years)):
        one = np.arange(len(data.years)) == i
        rate = fit(form, data.subset(~one)).rate(data.years[one], data.effort[one], data.covariate[one])[0]
        errors.append((data.rate[i] - rate) * data.effort[i])
    return np.array(errors)
