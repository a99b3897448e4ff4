"""LBB's priors, which come from the lengths themselves, and its posterior for one year.

The method is that of Froese et al. (2018), and the rules for the priors follow its program. `x` (classes,) holds
the lower edges of the length classes. Linf and Lc are in its unit, and M_k, F_k and Z_k are mortalities over k.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import gammaln

from stockbook.arrays import Array
from stockbook.errors import NoSupportError
from stockbook.inference import newton
from stockbook.inference.priors import Distribution, Parameters
from stockbook.inference.sampler import Posterior, sample
from stockbook.inference.warmup import Target
from stockbook.inputs.priors import LogNormal, Normal, Uniform
from stockbook.models.convention import Convention
from stockbook.models.lbb import proportions

NAMES = ("Linf", "Lc", "alpha", "M_k", "F_k", "pile_up")
PILE_UP = {"none": (0.0, 0.01), "full": (0.99, 1.0), "estimated": (0.0, 1.0)}
FEWEST_CLASSES = 4


@dataclass(frozen=True)
class Given:
    """What the user knows, which then replaces what the lengths suggest."""

    Linf: float | None = None
    Lc: float | None = None
    M_k: float | None = None
    full_selection: float | None = None


@dataclass(frozen=True)
class Derived:
    """What the pooled lengths suggest."""

    onset: float  # where the frequency first passes a tenth of its peak
    Lc: float
    full_selection: float
    Z_k: float
    Linf: float
    Linf_sd: float


def pooled(counts: Array) -> Array:
    """f[j] = sum_year counts[year,j] / sqrt(n[year]), (classes,) from `counts` (years, classes).

    So a year weighs as the root of its sample size n.
    """
    return (counts / np.sqrt(counts.sum(axis=1, keepdims=True))).sum(axis=0)


def derive(x: Array, counts: Array, supplied: Array, given: Given) -> Derived:
    """The centres of the priors, from the pooled frequency f, scaled to a peak of 1.

        Lc = the midpoint of the first lengths at which f passes 0.1 and 0.9
        f is in proportion to (1 - x/Linf)^Z_k,   by least squares on the descending limb

    The search starts from Beverton and Holt's Z_k = (Linf - mean length) / (mean length - Lc). `counts` and
    `supplied`, whether the data list a class, are (years, classes). Raises NoSupportError if the limb is too short.
    """
    longest = given.Linf or float(np.median([x[row > 0].max() for row in counts]))
    counts = np.where(x < (given.Linf or np.inf), counts, 0)
    if not counts.any():
        raise NoSupportError
    f = pooled(counts[counts.any(axis=1)])
    kept = supplied.any(axis=0) & (x >= x[f > 0].min()) & (x <= x[f > 0].max())
    x, f = x[kept], f[kept] / f.max()
    onset, Lc = x[f > 0.1][0], given.Lc or (x[f > 0.1][0] + x[f > 0.9][0]) / 2
    if onset >= Lc or not (x >= Lc).any():
        raise NoSupportError
    mean = np.average(x[x >= Lc], weights=f[x >= Lc])
    Z_k, start = (longest - mean) / (mean - Lc), given.full_selection
    if start is None:
        start = Lc + math.log(19) * (onset - Lc) / min(math.log(f[x == onset][0]), -1e-9)
        first = int(np.searchsorted(x, start))
        if first <= f.argmax():
            start = x[min(f.argmax() + 1, len(x) - 1)]
        elif len(x) - 1 - first < FEWEST_CLASSES:
            start = x[first - 1]
    limb = (x >= start) & (x < longest)
    if limb.sum() < FEWEST_CLASSES or not Z_k > 0:
        raise NoSupportError

    def residuals(point: Array) -> Array:
        curve = (1 - x[limb] / (given.Linf or point[1])) ** point[0]
        return curve / curve.sum() - f[limb] / f[limb].sum()

    if given.Linf:
        guess, bounds = [Z_k], ([0.7 * Z_k], [1.3 * Z_k])
    else:
        guess, bounds = [Z_k, longest], ([0.5 * Z_k, 0.999 * longest], [1.5 * Z_k, 1.2 * longest])
    found = least_squares(residuals, guess, bounds=bounds, x_scale="jac", ftol=1e-14, gtol=1e-14)
    Linf = given.Linf or float(found.x[1])
    error = math.sqrt(np.linalg.pinv(found.jac.T @ found.jac)[-1, -1] * 2 * found.cost / (limb.sum() - 2))
    Linf_sd = 0.01 * Linf if given.Linf or not error else min(error, 0.01 * Linf)
    return Derived(onset, Lc, start, float(found.x[0]), Linf, Linf_sd)


def classes_to_fit(x: Array, counts: Array, convention: Convention) -> tuple[Array, Array]:
    """The lower edges from the first occupied class to the last, and shares[j] = counts[j] / sum(counts).

    `counts` is (classes,). An empty class gets 1% of the smallest share, since a Dirichlet allows no zero.

    The LBB program stops after as many classes as are occupied, which drops large fish if any between are empty.
    """
    occupied = np.flatnonzero(counts)
    if len(occupied) <= FEWEST_CLASSES:
        raise NoSupportError
    if convention is Convention.PACKAGE:
        kept = slice(occupied[0], occupied[0] + len(occupied))
    else:
        kept = slice(occupied[0], occupied[-1] + 1)
    shares = counts[kept] / counts.sum()
    return x[kept], np.where(shares > 0, shares, 0.01 * shares[shares > 0].min())


def priors(x: Array, shares: Array, derived: Derived, given: Given, pile_up: str) -> Parameters:
    """The priors of NAMES, for a year with the proportions `shares` (classes,). `pile_up` is a key of PILE_UP.

    F_k centres on Z_k - M_k, and alpha on Linf ln(rise) / (Lc - onset), where `rise` is the year's peak over its
    first proportion above a tenth of that.
    """
    M_k, Lc = given.M_k or 1.5, given.Lc or 1.02 * derived.Lc
    rise = shares.max() / shares[shares > 0.1 * shares.max()][0]
    alpha = derived.Linf * math.log(max(rise, 1.05)) / (derived.Lc - derived.onset)
    specs: list[Normal | LogNormal | Uniform] = [
        Normal(mean=derived.Linf, sd=derived.Linf_sd, lower=float(x[-1]) * (1 + 1e-9)),
        Normal(mean=float(Lc), sd=float(Lc) * (0.05 if given.Lc else 0.1)),
        Normal(mean=float(alpha), sd=0.025 * float(alpha)),
        Normal(mean=M_k, sd=0.075 if given.M_k else 0.15),
        LogNormal(median=derived.Z_k - M_k if derived.Z_k > M_k else 0.3, sdlog=0.5),
        Uniform(lower=PILE_UP[pile_up][0], upper=PILE_UP[pile_up][1]),
    ]
    return Parameters({name: Distribution(spec) for name, spec in zip(NAMES, specs)}, frozenset({"pile_up"}))


def modes(x: Array, shares: Array, parameters: Parameters, concentration: float) -> Array:
    """The posterior mode (n, 6) of NAMES for each row of `shares` (n, classes), under the model of `fit_year`.

    The search starts from the middle of each prior.
    """
    centre = [float(parameters.free[name].quantile(0.5)) for name in NAMES]
    points, depths = _climb(x, shares, parameters, concentration, np.tile(centre, (len(shares), 1)))
    if not np.isfinite(depths[0]):
        raise NoSupportError
    return points


def _climb(x: Array, shares: Array, parameters: Parameters, concentration: float, starts: Array) -> tuple[Array, Array]:
    """The peak (n, 6) that each of `starts` (n, 6) leads to, for its row of `shares`, and minus its log density (n,).

    `pile_up` is held as it starts. Linf is searched as ln(Linf - x[-1]), and the rest as logs.
    """
    log_shares = np.log(shares[:, 1:] / shares.sum(axis=1, keepdims=True))
    floor = np.array([x[-1], 0, 0, 0, 0])

    def objective(points: Array, rows: Array) -> Array:
        values = np.column_stack([floor + np.exp(points), starts[rows, -1]])
        weights = concentration * proportions(x, *values.T[:, :, None])
        likelihood = (weights * log_shares[rows] - gammaln(weights)).sum(axis=1)
        return -likelihood - parameters.log_prior(dict(zip(NAMES, values.T)))

    points, depths = newton.minimise(objective, np.log(np.maximum(starts[:, :-1] - floor, 0.01 * floor)), 0.05)
    return np.column_stack([floor + np.exp(points), starts[:, -1]]), depths


def fit_year(
    x: Array, shares: Array, parameters: Parameters, concentration: float, size: int, rng: np.random.Generator
) -> Posterior:
    """The posterior for one year, with `size` effective draws. The search starts at the mode.

        shares[1:] ~ Dirichlet(concentration proportions(x, Linf, Lc, alpha, M_k, F_k, pile_up))

    `shares` (classes,) are the observed proportions. The first class is not fitted.
    """
    log_shares = np.log(shares[1:])

    def log_density(points: Array, seeds: Array) -> Array:
        values = parameters.values(points)
        weights = concentration * proportions(x, *(values[name][:, None] for name in NAMES))
        return parameters.log_prior(values) + weights @ log_shares - gammaln(weights).sum(axis=1)

    starts = parameters.draw(rng, 500)
    with np.errstate(all="ignore"):
        starts = starts[np.argsort(-np.nan_to_num(log_density(starts, starts), nan=-np.inf))[:3]]
    values = np.column_stack(list(parameters.values(starts).values()))
    peaks, depths = _climb(x, np.tile(shares, (len(starts), 1)), parameters, concentration, values)
    near = {
        name: Distribution(LogNormal(median=float(mode), sdlog=sd), parameters.free[name].lower)
        for name, mode, sd in zip(NAMES, peaks[depths.argmin()], (0.007, 0.015, 0.025, 0.12, 0.25))
    }
    start = Parameters(near | {"pile_up": parameters.free["pile_up"]}, parameters.signed)
    return sample(
        Target(log_density, lambda p, _: parameters.values(p), start, 2000, components=6, budget=500), rng, size
    )
