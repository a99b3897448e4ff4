"""How a fleet's catch C scatters round the predicted catch mu. With r = ln(C / mu), a step adds to the objective:

    normal              ln(2 pi psi) / 2 + (C - mu)^2 / (2 psi)                      psi is the variance
    lognormal           ln(2 pi psi) / 2 + ln C + r^2 / (2 psi)                      the log variance; mu is the median
    gamma               ln C + C / (psi mu) - ln(C / (psi mu)) / psi + ln Gamma(1 / psi)            CV^2
    robust-lognormal    ln psi - ln(exp(-(r / psi + psi / 2)^2 / 2) + 0.01)          the log sd
    gumbel              ln psi + z + e^-z,   z = (C - mu) / psi                      the scale; mu is the mode
    poisson             mu - C ln mu + ln Gamma(C + 1)
    negative-binomial   -ln NB(C; mean mu, size psi)                                 the size

The profile forms have no psi. Over K steps they are (K - 2) / 2 times ln sum (C - mu)^2, or ln sum r^2.

With autocorrelation rho, each step is judged given the one g steps before it: mu moves by rho^g times that step's
error, and the variance shrinks by 1 - rho^2g. For the normal and lognormal forms this is exactly an AR(1) process.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import gammaln

from stockbook.arrays import Array

Likelihood = Literal[
    "lognormal",
    "normal",
    "gamma",
    "robust-lognormal",
    "gumbel",
    "poisson",
    "negative-binomial",
    "profile-normal",
    "profile-lognormal",
]
LOGGED = ("lognormal", "robust-lognormal", "profile-lognormal")
ADDITIVE = ("normal", "gumbel", "profile-normal")
COUNTS = ("poisson", "negative-binomial")
PROFILED = ("profile-normal", "profile-lognormal")
WITHOUT_PSI = ("poisson", *PROFILED)
TAKES_ZERO = ("normal", "profile-normal", *COUNTS)
# The robust form falls without limit as psi goes to 0, whatever the fit.
SMALLEST_ROBUST_PSI = 0.02


@dataclass(frozen=True)
class Catches:
    """One fleet's K fitted steps."""

    likelihood: Likelihood
    steps: Array  # (K,) positions in the season, rising
    catch: Array  # (K,) in numbers
    effort: Array  # (K,)
    spread: Array  # (K,) the error's variance, as a multiple of a usual step's
    count: int  # the K of the profile forms

    @cached_property
    def log_effort(self) -> Array:
        return np.log(np.maximum(self.effort, 1e-300))

    @cached_property
    def gaps(self) -> tuple[Array, Array]:
        """The distinct numbers of steps since the fitted step before, and which of them each step has."""
        return np.unique(np.diff(self.steps, prepend=-np.inf), return_inverse=True)

    def only(self, kept: Array) -> "Catches":
        parts = (self.steps[kept], self.catch[kept], self.effort[kept], self.spread[kept])
        return Catches(self.likelihood, *parts, self.count - int((~kept).sum()))

    def rough_psi(self) -> float:
        """psi if the catch rate had no trend: a scale for the search."""
        expected = self.effort * self.catch.sum() / self.effort.sum()
        variance = np.mean((self.catch - expected) ** 2) + 1e-4 * self.catch.mean() ** 2
        cv2 = min(variance / self.catch.mean() ** 2, 1.0)
        scales = {"normal": variance, "gumbel": variance**0.5, "robust-lognormal": cv2**0.5}
        return float(1 / cv2 if self.likelihood == "negative-binomial" else scales.get(self.likelihood, cv2))


def _raw_errors(data: Catches, log_mu: Array) -> Array:
    if data.likelihood in LOGGED:
        return np.log(data.catch) - log_mu
    mu = np.exp(log_mu)
    return data.catch - mu if data.likelihood in ADDITIVE else data.catch / mu - 1


def objective(data: Catches, log_mu: Array, psi: Array, rho: Array) -> Array:
    """The negative log likelihood (n,), from `log_mu` (n, K), and `psi` and `rho` (n,)."""
    error, C, psi = _raw_errors(data, log_mu), data.catch, psi[:, None]
    # `carried` is what the step before foretells of each error, and `v` the multiple of the variance that is left.
    carried, v = np.zeros_like(error), data.spread[None]
    if rho.any():
        gaps, which = data.gaps
        kept = (rho[:, None] ** gaps)[:, which]
        carried[:, 1:] = kept[:, 1:] * error[:, :-1] * np.sqrt(data.spread[1:] / data.spread[:-1])
        v = v * (1 - kept * kept)
    if data.likelihood in LOGGED + ADDITIVE:
        return _of_differences(data, error - carried, psi, v)
    mu = np.exp(log_mu) * np.maximum(1 + carried, 0.01)
    if data.likelihood == "poisson":
        return (mu - C * np.log(mu)).sum(axis=1) + gammaln(C + 1).sum()
    if data.likelihood == "gamma":
        shape = 1 / (psi * v)
        scaled = C * shape / mu
        return (scaled - shape * np.log(scaled) + gammaln(shape)).sum(axis=1) + np.log(C).sum()
    size = np.minimum(psi / v, 1e8)  # beyond which it is a Poisson, and the differences below lose their digits
    terms = (C + size) * np.log1p(mu / size) - C * np.log(mu / size)
    # ln Gamma is slow, and many points share a psi and a rho.
    _, first, which = np.unique(psi[:, 0] + 1j * rho, return_index=True, return_inverse=True)
    gammas = (gammaln(size[first]) - gammaln(C + size[first])).sum(axis=1)[which]
    return terms.sum(axis=1) + gammas + gammaln(C + 1).sum()


def _of_differences(data: Catches, error: Array, psi: Array, v: Array) -> Array:
    if data.likelihood in ("gumbel", "robust-lognormal"):
        scale = psi * np.sqrt(v)
        z = error / scale
        if data.likelihood == "gumbel":
            return (np.log(scale) + z + np.exp(-z)).sum(axis=1)
        return (np.log(scale) - np.log(np.exp(-0.5 * (z + scale / 2) ** 2) + 0.01)).sum(axis=1)
    squares, log_v = (error * error / v).sum(axis=1), np.log(v).sum(axis=1)
    if data.likelihood in PROFILED:
        return ((data.count - 2) * np.log(squares) + log_v) / 2
    jacobian = np.log(data.catch).sum() if data.likelihood == "lognormal" else 0.0
    return (len(data.catch) * np.log(2 * math.pi * psi[:, 0]) + log_v + squares / psi[:, 0]) / 2 + jacobian


@dataclass(frozen=True)
class Errors:
    """Draws (n,) of a fleet's errors, described by their mean and sd: of ln C in the logged forms, else of C."""

    likelihood: Likelihood
    psi: Array
    rho: Array

    @classmethod
    def of(cls, data: Catches, log_mu: Array, psi: Array, rho: Array) -> "Errors":
        if data.likelihood in PROFILED:
            psi = (_raw_errors(data, log_mu) ** 2 / data.spread).mean(axis=1)
        return cls(data.likelihood, psi, rho)

    def _moments(self, log_mu: Array) -> tuple[Array, Array]:
        psi, mu = self.psi[:, None], np.exp(log_mu)
        match self.likelihood:
            case "lognormal" | "profile-lognormal":
                return log_mu, np.sqrt(psi)
            case "robust-lognormal":
                return log_mu - psi**2 / 2, psi
            case "gumbel":
                return mu + np.euler_gamma * psi, psi * math.pi / math.sqrt(6)
            case "gamma":
                return mu, mu * np.sqrt(psi)
            case "poisson":
                return mu, np.sqrt(mu)
            case "negative-binomial":
                return mu, np.sqrt(mu + mu**2 / psi)
        return mu, np.sqrt(psi)

    def residuals(self, data: Catches, log_mu: Array) -> Array:
        """(observed - mean) / sd, (n, K)."""
        mean, sd = self._moments(log_mu)
        observed = np.log(data.catch) if self.likelihood in LOGGED else data.catch
        return (observed - mean) / (sd * np.sqrt(data.spread))

    def catch_at(self, log_mu: Array, residual: Array) -> Array:
        """The catch, never negative, that has this residual in a usual step."""
        mean, sd = self._moments(log_mu)
        value = mean + sd * residual
        return np.exp(value) if self.likelihood in LOGGED else np.maximum(value, 0)


def innovations(data: Catches, residuals: Array, rho: float) -> Array:
    """(z[t] - rho^g z[t-g]) / sqrt(1 - rho^2g): what is new in each of the standardised `residuals` z (K,)."""
    gaps, which = data.gaps
    kept = (rho**gaps)[which]
    return (residuals - kept * np.roll(residuals, 1)) / np.sqrt(1 - kept**2)
