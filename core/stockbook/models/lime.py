"""LIME's joint likelihood, and its Laplace approximation over the recruitment deviations.

The model is that of Rudd and Thorson (2018). In year t and at age a, with rates per year:

    N[t+1,a+1] = N[t,a] exp(-Z),   Z = M + F[t] selected[a]
    N[t,0] = R0 4 h B / (1 - h + (5h - 1) B) exp(deviation[t] - sigma_R^2 / 2)

h is the steepness, and B last year's spawning biomass over its unfished value. The last age is a plus group.
The first year is an equilibrium at F[0], whose recruitment is R0 exp(deviation[0] - sigma_R^2 / 2).

A year may have several steps, through which a year class grows and is fished. The T years may start with `early` ones
that have no data and share the first F, so that the year classes in the first sample differ in strength.

Given the fixed effects, every prediction is a linear form in the yearly recruitments R. So the random
effects are taken to be rho = ln(R / R0), and the exact gradient and Hessian follow from two rules: for
y = ln(L . R), the gradient is the shares g = L R / (L . R), and the Hessian is diag(g) - g g'. The map from
deviations to rho is triangular with a unit Jacobian, so the Laplace approximation is the same in both.

Fixed effects: ln F for each year after the early ones, then ln SL50, ln(SL95 - SL50), ln sigma_R, ln theta, ln R0
and ln q. Most functions take n sets of them, as `fixed` (n, effects), so that a gradient by differences is one call.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from stockbook.arrays import Array
from stockbook.kernels import loop

# Positions in the fixed effects, from the end. DELTA is SL95 - SL50.
SL50, DELTA, SIGMA_R, THETA, R0, Q = range(-6, 0)
LOG_ROOT = 0.5 * math.log(2 * math.pi)
SIGMA_R_MEDIAN, SIGMA_R_SDLOG = 0.737, 0.3
# Weak priors, which the package lacks, keep a peak where the lengths show no fishing, or knife-edge selection.
FIRST_F_SDLOG = 1.5  # about M
DELTA_MEDIAN, DELTA_SDLOG = 0.2, 1.0  # as a share of SL50
STRAY = 1e-4  # the share of fish that may have any length, so that one outsize fish cannot rule the fit
# Rows of the linear forms, which have one block for each year; the length cells follow the last block.
SAMPLED, CATCH, TOTAL, SPAWNING = range(4)
LAST_STEP = 5e-6  # Newton's method leaves an error of about the square of its last step
_ANY_ORDER = {"reassoc", "contract"}  # of sums, so that the compiler can take several terms at once


class LimeData(NamedTuple):
    lengths: Array  # (J,) midpoints
    bin_class: Array  # (J,) the class that each bin belongs to
    length_at_age: Array  # (ages steps, J) probabilities
    weight: Array  # (ages steps,)
    spawning: Array  # (ages steps,) weight times maturity
    cell_year: Array  # the cells that hold fish, sorted by year
    cell_class: Array
    cell_count: Array  # fish measured
    sample_size: Array  # (T,)
    log_catch: Array  # (T,) NaN where missing
    log_index: Array
    M: float
    steepness: float
    unfished: float  # spawning biomass per recruit
    sigma_F: float  # the sd of the yearly step in F, or in ln F
    log_walk: bool  # whether it is in ln F
    steps: int  # in a year
    early: int  # years before the first with data
    sigma_C: float  # the sd of ln catch
    sigma_I: float  # the sd of ln index
    dirichlet: bool  # whether lengths are Dirichlet-multinomial, or else multinomial
    package: bool  # Convention.PACKAGE, as a flag that a kernel can read


def retention(data: LimeData, fixed: Array) -> tuple[Array, Array]:
    """The selectivity of each step of age (n, ages steps), and the part of it in each class (n, ages steps, classes).

    selected[i] = sum_j length_at_age[i,j] S(lengths[j]), where S is logistic. The package shares this out as
    length_at_age, so that small fish of a selected age are caught as readily as large ones.
    """
    S = expit(math.log(19) * (data.lengths - np.exp(fixed[:, [SL50]])) / np.exp(fixed[:, [DELTA]]))
    selected = S @ data.length_at_age.T
    if data.package:
        by_bin = selected[:, :, None] * (data.length_at_age + 1e-20)
    else:
        by_bin = S[:, None] * data.length_at_age + STRAY / len(data.lengths) * selected[:, :, None]
    return selected, by_bin @ np.eye(data.bin_class[-1] + 1)[data.bin_class]


def _through_year(data: LimeData, F: Array, selected: Array) -> tuple[Array, Array, Array]:
    """For one fish of each age at the start of a year, at each of `F` (n, k): its survival (n, k, ages), the mean
    number present in each step (n, k, ages, steps), and the sums (n, k, ages, 4) of SAMPLED, CATCH, TOTAL and SPAWNING.
    """
    selected = selected.reshape(len(F), 1, -1, data.steps)
    weight, spawning = data.weight.reshape(-1, data.steps), data.spawning.reshape(-1, data.steps)
    fishing = F[:, :, None, None] * selected
    Z = data.M + fishing
    left = np.exp(-np.cumsum(Z, axis=3) / data.steps)
    N = np.concatenate([np.ones((*Z.shape[:3], 1)), left[..., :-1]], axis=3)
    mean = (N - left) / Z
    present = N / data.steps if data.package else mean
    terms = [present * selected, mean * fishing * weight, present * weight, present * spawning]
    return left[..., -1].copy(), present, np.stack([term.sum(axis=3) for term in terms], axis=3)


def _equilibrium(data: LimeData, survival: Array) -> Array:
    """The numbers at age for each recruit, from `survival` (..., ages).

    The package fills the plus group at the mortality of the age before it.
    """
    N = np.ones(survival.shape)
    N[..., 1:] = np.cumprod(survival[..., :-1], axis=-1)
    N[..., -1] /= 1 - survival[..., -2 if data.package else -1]
    return N


def linear_forms(data: LimeData, fixed: Array) -> Iterator[Array]:
    """For each of `fixed`, (4 T + cells, T): what one recruit of each year adds to each prediction.

        SAMPLED = sum N selected             TOTAL = sum N weight
        CATCH = sum N F selected weight      SPAWNING = sum N spawning
        cell (t, j) = sum N S(lengths[j]) length_at_age[.,j]

    The sums are over ages and steps, and N is the mean number present in a step. Except for the catch, the package
    takes N at the step's start.
    """
    years, cells = len(data.sample_size), (data.cell_year, data.cell_class)
    selected, by_class = retention(data, fixed)
    survival, present, sums = _through_year(data, np.exp(fixed[:, : years - data.early]), selected)
    for alive, *parts in zip(_equilibrium(data, survival[:, 0]), survival, present, sums, by_class):
        forms, caught = np.zeros((4 * years + len(data.cell_year), years)), np.empty((years, by_class.shape[2]))
        _follow_cohorts(alive, *parts, *cells, np.zeros(years), caught, forms)
        yield forms


@loop(fastmath=_ANY_ORDER)
def _follow_cohorts(
    alive: Array,
    survival: Array,
    present: Array,
    sums: Array,
    by_class: Array,
    cell_year: Array,
    cell_class: Array,
    oldest: Array,
    caught: Array,
    forms: Array,
) -> None:
    """Adds up `forms`, from the first year's numbers at age `alive`, `_through_year` and `retention`.

    `oldest` (T,) splits the plus group by cohort, and `caught` (T, classes) is a year's catch by cohort.
    """
    years, (_, ages, steps), cell = oldest.size, present.shape, 0
    early, oldest[0], y = years - survival.shape[0], alive[ages - 1], 0
    for t in range(years):
        if t > 0:
            for c in range(t):
                oldest[c] *= survival[y, ages - 1]
            oldest[t - ages + 1 if t >= ages else 0] += alive[ages - 2] * survival[y, ages - 2]
            for a in range(ages - 2, 0, -1):
                alive[a] = alive[a - 1] * survival[y, a - 1]
        y = t - early if t > early else 0
        sampled = cell < cell_year.size and cell_year[cell] == t
        for c in range(t + 1 if sampled else 0):
            for j in range(caught.shape[1]):
                caught[c, j] = 0.0
        for k in range(ages + t):
            # Each age below the plus group, then each cohort c within it.
            if k < ages - 1:
                a, c, number = k, t - k if t > k else 0, alive[k]
            else:
                a, c = ages - 1, k - ages + 1
                number = oldest[c]
            if number > 0.0:
                for form in range(4):
                    forms[4 * t + form, c] += number * sums[y, a, form]
                for i in range(steps if sampled else 0):
                    there = number * present[y, a, i]
                    for j in range(caught.shape[1]):
                        caught[c, j] += there * by_class[a * steps + i, j]
        while cell < cell_year.size and cell_year[cell] == t:
            for c in range(t + 1):
                forms[4 * years + cell, c] = caught[c, cell_class[cell]]
            cell += 1


def spawning_per_recruit(data: LimeData, fixed: Array, F: Array) -> Array:
    """sum(N spawning), (n, k), in an equilibrium at each of `F` (n, k) per year."""
    survival, _, sums = _through_year(data, F, retention(data, fixed)[0])
    return (_equilibrium(data, survival) * sums[..., SPAWNING]).sum(axis=2)


def _normal_nll(residual: Array, sd: Array | float) -> Array:
    return LOG_ROOT + np.log(sd) + 0.5 * (residual / sd) ** 2


def penalties(data: LimeData, fixed: Array) -> Array:
    """The negative log densities (n,) of F's random walk, and of the priors on the fixed effects."""
    log_F, log_sigma_R = fixed[:, : len(data.sample_size) - data.early], fixed[:, SIGMA_R]
    total = _normal_nll(log_sigma_R - math.log(SIGMA_R_MEDIAN), SIGMA_R_SDLOG) + log_sigma_R
    total += _normal_nll(np.diff(log_F if data.log_walk else np.exp(log_F)), data.sigma_F).sum(axis=1)
    if not data.package:
        total += 0.5 * ((log_F[:, 0] - math.log(data.M)) / FIRST_F_SDLOG) ** 2
        total += 0.5 * ((fixed[:, DELTA] - fixed[:, SL50] - math.log(DELTA_MEDIAN)) / DELTA_SDLOG) ** 2
    return total


@loop
def _gammas(x: float) -> tuple[float, float, float]:
    """lgamma, digamma and trigamma, by recurrence and Stirling's series."""
    product, first, second = 1.0, 0.0, 0.0
    while x < 7.0:
        product, first, second, x = product * x, first - 1.0 / x, second + 1.0 / (x * x), x + 1.0
    log, u = math.log(x), 1.0 / x
    v = u * u
    value = (x - 0.5) * log - x + LOG_ROOT + u * (1 / 12 - v * (1 / 360 - v * (1 / 1260 - v * (1 / 1680 - v / 1188))))
    first += log - 0.5 * u - v * (1 / 12 - v * (1 / 120 - v * (1 / 252 - v * (1 / 240 - v / 132))))
    second += u + 0.5 * v + u * v * (1 / 6 - v * (1 / 30 - v * (1 / 42 - v * (1 / 30 - v * 5 / 66))))
    return value - (math.log(product) if product != 1.0 else 0.0), first, second


@loop(fastmath=_ANY_ORDER)
def _add_outer(hessian: Array, weight: float, vectors: Array, row: int, top: int) -> None:
    """Adds weight v v' to the lower triangle, where v is the first `top` entries of vectors[row]."""
    for a in range(top):
        scaled = weight * vectors[row, a]
        for b in range(a + 1):
            hessian[a, b] += scaled * vectors[row, b]


class Work(NamedTuple):
    """What `joint` fills."""

    gradient: Array  # (T,) in rho
    hessian: Array  # (T, T), its lower triangle
    R: Array  # (T,) exp(rho)
    sums: Array  # (forms,) the predictions
    shares: Array  # (forms + 1, T) the gradient of each one's log, and a spare row
    # Each term adds `first` times its form's gradient and Hessian, and `second` times the gradient squared.
    first: Array  # (forms,)
    second: Array

    @classmethod
    def of(cls, data: LimeData) -> "Work":
        T = len(data.sample_size)
        forms = 4 * T + len(data.cell_year)
        return cls(
            np.zeros(T),
            np.zeros((T, T)),
            np.zeros(T),
            np.zeros(forms),
            np.zeros((forms + 1, T)),
            np.zeros(forms),
            np.zeros(forms),
        )


@loop
def joint(data: LimeData, fixed: Array, forms: Array, rho: Array, exact: bool, work: Work) -> float:
    """The joint negative log likelihood at one `fixed`, less its `penalties` and the multinomial coefficients.

        counts[t] ~ Multinomial(n, p), or Dirichlet-multinomial(n, theta n p),   p = cells / SAMPLED
        catch[t] ~ LogNormal(R0 CATCH, sigma_C),    index[t] ~ LogNormal(q R0 TOTAL, sigma_I)
        deviation[t] ~ Normal(0, sigma_R)

    n is the year's sample size, and each spread is an sd. The predictions are `forms` @ exp(`rho`).

    Unless `exact`, the Hessian is Gauss-Newton's, the sum of w g g'. g is the gradient of a cell's ln p, of a ln catch
    or ln index, or of a deviation, and w is the cell's count or one over the variance. The exact Hessian can be
    singular where two year classes explain the same fish, and its ln det then draws the search to a false optimum.
    """
    gradient, hessian, R, sums, shares, first, second = work
    years, spare, total = rho.size, sums.size, 0.0
    sigma_R, theta = math.exp(fixed[SIGMA_R]), math.exp(fixed[THETA])
    precision = 1.0 / (sigma_R * sigma_R)
    for t in range(years):
        R[t], gradient[t] = math.exp(rho[t]), 0.0
        for c in range(t + 1):
            hessian[t, c] = 0.0
    for k in range(sums.size):
        sums[k] = _share_out(forms, R, k, (k // 4 if k < 4 * years else data.cell_year[k - 4 * years]) + 1, shares)
        first[k], second[k] = 0.0, 0.0
    for i in range(data.cell_year.size):
        t, n, k = data.cell_year[i], data.cell_count[i], 4 * years + i
        p, slope, weight = sums[k] / sums[4 * t + SAMPLED], -n, 0.0 if exact else n
        if data.dirichlet:
            x = theta * data.sample_size[t] * p
            after, before = _gammas(n + x), _gammas(x)
            total, slope = total - after[0] + before[0], -x * (after[1] - before[1])
            weight = slope - x * x * (after[2] - before[2]) if exact else n * theta / (1.0 + theta)
        else:
            total -= n * math.log(p)
        if weight != 0.0:
            for c in range(t + 1):
                shares[spare, c] = shares[k, c] - shares[4 * t + SAMPLED, c]
            _add_outer(hessian, weight, shares, spare, t + 1)
        first[k] += slope
        first[4 * t + SAMPLED] -= slope
    for t in range(years):
        n = data.sample_size[t]
        if data.dirichlet and n > 0.0:
            total += math.lgamma(n + theta * n) - math.lgamma(theta * n)
        for k, log_observed, sd, shift in (
            (4 * t + CATCH, data.log_catch[t], data.sigma_C, fixed[R0]),
            (4 * t + TOTAL, data.log_index[t], data.sigma_I, fixed[R0] + fixed[Q]),
        ):
            if not math.isnan(log_observed):
                score = (math.log(sums[k]) + shift - log_observed) / sd
                total += LOG_ROOT + math.log(sd) + log_observed + 0.5 * score * score
                first[k], second[k] = score / sd, 1.0 / (sd * sd)
        deviation, elasticity, k = rho[t] + 0.5 / precision, 0.0, 4 * (t - 1) + SPAWNING
        if t > 0:
            a, b = data.unfished * (1.0 - data.steepness), sums[k] * (5.0 * data.steepness - 1.0)
            deviation -= math.log(4.0 * data.steepness * sums[k] / (a + b))
            elasticity = a / (a + b)  # of expected recruitment, to spawning biomass
            first[k] = -deviation * precision * elasticity
            second[k] = -first[k] * (1.0 - elasticity) if exact else 0.0
        total += LOG_ROOT + fixed[SIGMA_R] + 0.5 * deviation * deviation * precision
        gradient[t] += deviation * precision
        for c in range(t):
            shares[spare, c] = -elasticity * shares[k, c]
        shares[spare, t] = 1.0
        _add_outer(hessian, precision, shares, spare, t + 1)
    for k in range(sums.size):
        top, bend = (k // 4 if k < 4 * years else data.cell_year[k - 4 * years]) + 1, first[k] if exact else 0.0
        for c in range(top if first[k] != 0.0 else 0):
            gradient[c] += first[k] * shares[k, c]
            hessian[c, c] += bend * shares[k, c]
        if second[k] != bend:
            _add_outer(hessian, second[k] - bend, shares, k, top)
    return total


@loop(fastmath=_ANY_ORDER)
def _share_out(forms: Array, R: Array, k: int, top: int, shares: Array) -> float:
    """Returns forms[k] . R, which has `top` terms, and fills shares[k] with each term's share of it."""
    total = 0.0
    for c in range(top):
        total += forms[k, c] * R[c]
    scale = 1.0 / total
    for c in range(top):
        shares[k, c] = forms[k, c] * R[c] * scale
    return total


@loop
def _solve(hessian: Array, ridge: float, gradient: Array, factor: Array, step: Array) -> float:
    """Solves (H + ridge) step = gradient by its Cholesky `factor`, and returns half of ln det; NaN if that is not
    positive definite.
    """
    n, half_log = gradient.size, 0.0
    for a in range(n):
        for b in range(a + 1):
            value = hessian[a, b] + (ridge if a == b else 0.0)
            for c in range(b):
                value -= factor[a, c] * factor[b, c]
            if a == b and not value > 0.0:
                return math.nan
            factor[a, b] = math.sqrt(value) if a == b else value / factor[b, b]
        half_log, value = half_log + math.log(factor[a, a]), gradient[a]
        for c in range(a):
            value -= factor[a, c] * step[c]
        step[a] = value / factor[a, a]
    for a in range(n - 1, -1, -1):
        for c in range(a + 1, n):
            step[a] -= factor[c, a] * step[c]
        step[a] /= factor[a, a]
    return half_log


@loop
def _laplace(data: LimeData, fixed: Array, forms: Array, rho: Array, work: Work, factor: Array, step: Array) -> float:
    """joint + ln det(H) / 2, once Newton's method has moved `rho` to its mode. Infinite if it finds none."""
    exact = np.bool_(True)  # a literal would have `joint` compiled twice
    value = joint(data, fixed, forms, rho, exact, work)
    for _ in range(60):
        ridge = np.float64(0.0)
        while math.isnan(_solve(work.hessian, ridge, work.gradient, factor, step)):
            ridge = 1.0 + 4.0 * ridge
            if ridge > 1e12:
                return math.inf
        longest = 0.0
        for t in range(rho.size):
            longest = max(longest, abs(step[t]))
        if longest < LAST_STEP and ridge == 0.0:
            for t in range(rho.size):
                rho[t] -= step[t]
            value = joint(data, fixed, forms, rho, data.package, work)
            return value + _solve(work.hessian, ridge, work.gradient, factor, step)
        reach, moved, before = 1.0 / max(longest, 1.0), 0.0, value
        for _ in range(25):
            for t in range(rho.size):
                rho[t] -= (reach - moved) * step[t]
            value, moved, reach = joint(data, fixed, forms, rho, exact, work), reach, reach / 3.0
            if value <= before + 1e-7:
                break
    return math.inf


def marginal(data: LimeData, fixed: Array, start: Array) -> tuple[Array, Array, Array]:
    """The Laplace approximation (n,), less the multinomial coefficients: joint + ln det(H) / 2 - T ln(2 pi) / 2.

    With it come the modes of rho (n, T), searched for from `start` (T,), and the lower triangle of the last one's H.
    H is the exact Hessian for the package, and otherwise Gauss-Newton's. Not finite where no mode is found.
    """
    modes, work = np.tile(start, (len(fixed), 1)), Work.of(data)
    factor, step = np.zeros_like(work.hessian), np.zeros_like(start)
    found = [_laplace(data, *each, work, factor, step) for each in zip(fixed, linear_forms(data, fixed), modes)]
    return found + penalties(data, fixed) - len(start) * LOG_ROOT, modes, work.hessian
