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
and ln q.
"""

import math
from typing import NamedTuple

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import kernel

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


@kernel
def retention(data: LimeData, fixed: Array) -> tuple[Array, Array]:
    """The selectivity of each step of age (ages steps,), and the part of it that falls in each class (that, classes).

    selected[i] = sum_j length_at_age[i,j] S(lengths[j]), where S is logistic. The package shares this out as
    length_at_age, so that small fish of a selected age are caught as readily as large ones.
    """
    stages, sl50, delta = data.weight.size, math.exp(fixed[SL50]), math.exp(fixed[DELTA])
    S = 1.0 / (1.0 + np.exp(-math.log(19.0) * (data.lengths - sl50) / delta))
    selected, by_class = np.zeros(stages), np.zeros((stages, data.bin_class[-1] + 1))
    for i in range(stages):
        for j in range(S.size):
            selected[i] += data.length_at_age[i, j] * S[j]
        for j in range(S.size):
            if data.package:
                by_class[i, data.bin_class[j]] += selected[i] * (data.length_at_age[i, j] + 1e-20)
            else:
                by_class[i, data.bin_class[j]] += S[j] * data.length_at_age[i, j] + STRAY * selected[i] / S.size
    return selected, by_class


@kernel
def _through_year(data: LimeData, F: float, selected: Array, present: Array, survival: Array, sums: Array) -> None:
    """For one fish of each age at the start of a year, fills its `survival` (ages,), the mean number `present` in each
    step (ages steps,), and the `sums` (ages, 4) of SAMPLED, CATCH, TOTAL and SPAWNING.
    """
    sums[:] = 0.0
    for a in range(survival.size):
        N = 1.0
        for i in range(a * data.steps, (a + 1) * data.steps):
            Z = data.M + F * selected[i]
            surviving = math.exp(-Z / data.steps)
            mean = N * (1.0 - surviving) / Z
            present[i] = N / data.steps if data.package else mean
            sums[a, SAMPLED] += present[i] * selected[i]
            sums[a, CATCH] += mean * F * selected[i] * data.weight[i]
            sums[a, TOTAL] += present[i] * data.weight[i]
            sums[a, SPAWNING] += present[i] * data.spawning[i]
            N *= surviving
        survival[a] = N


@kernel(fastmath={"reassoc", "contract"})
def linear_forms(data: LimeData, fixed: Array) -> Array:
    """(4 T + cells, T): what one recruit of each year adds to each prediction, at the effects `fixed`.

        SAMPLED = sum N selected             TOTAL = sum N weight
        CATCH = sum N F selected weight      SPAWNING = sum N spawning
        cell (t, j) = sum N S(lengths[j]) length_at_age[.,j]

    The sums are over ages and steps, and N is the mean number present in a step. Except for the catch, the package
    takes N at the step's start.
    """
    years, ages = data.sample_size.size, data.weight.size // data.steps
    selected, by_class = retention(data, fixed)
    forms = np.zeros((4 * years + data.cell_year.size, years))
    alive, oldest, survival = np.ones(ages), np.zeros(years), np.empty(ages)
    present, sums = np.empty(selected.size), np.empty((ages, 4))
    caught = np.empty((years, by_class.shape[1]))  # by cohort and class
    plus_age = -2 if data.package else -1  # the age whose mortality fills the first year's plus group
    cell = 0
    for t in range(years):
        if t > 0:  # `oldest` splits the plus group by cohort
            for c in range(t):
                oldest[c] *= survival[-1]
            oldest[max(t - ages + 1, 0)] += alive[-2] * survival[-2]
            for a in range(ages - 2, 0, -1):
                alive[a] = alive[a - 1] * survival[a - 1]
        if t == 0 or t > data.early:
            _through_year(data, math.exp(fixed[max(t - data.early, 0)]), selected, present, survival, sums)
        if t == 0:
            for a in range(1, ages):
                alive[a] = alive[a - 1] * survival[a - 1]
            oldest[0] = alive[-1] / (1.0 - survival[plus_age])
        sampled = cell < data.cell_year.size and data.cell_year[cell] == t
        if sampled:
            caught[:] = 0.0
        for k in range(ages + t):
            # Each age below the plus group, then each cohort c within it.
            if k < ages - 1:
                a, c, number = k, max(t - k, 0), alive[k]
            else:
                a, c = ages - 1, k - ages + 1
                number = oldest[c]
            if number > 0.0:
                for form in range(4):
                    forms[4 * t + form, c] += number * sums[a, form]
                if sampled:
                    for i in range(a * data.steps, (a + 1) * data.steps):
                        there = number * present[i]
                        for j in range(by_class.shape[1]):
                            caught[c, j] += there * by_class[i, j]
        while cell < data.cell_year.size and data.cell_year[cell] == t:
            for c in range(t + 1):
                forms[4 * years + cell, c] = caught[c, data.cell_class[cell]]
            cell += 1
    return forms


@kernel
def spawning_per_recruit(data: LimeData, fixed: Array, F: Array) -> Array:
    """sum(N spawning) in an equilibrium at each of `F` (k,) per year, with the last age a plus group."""
    ages, selected, found = data.weight.size // data.steps, retention(data, fixed)[0], np.zeros(F.size)
    present, survival, sums = np.empty(selected.size), np.empty(ages), np.empty((ages, 4))
    for k in range(F.size):
        _through_year(data, F[k], selected, present, survival, sums)
        N = 1.0
        for a in range(ages - 1):
            found[k] += N * sums[a, SPAWNING]
            N *= survival[a]
        found[k] += N * sums[-1, SPAWNING] / (1.0 - survival[-2 if data.package else -1])
    return found


@kernel
def _fixed_penalties(data: LimeData, fixed: Array) -> float:
    """The negative log densities of F's random walk, and of the priors on the fixed effects."""
    total = LOG_ROOT + math.log(SIGMA_R_SDLOG) + fixed[SIGMA_R]
    total += 0.5 * ((fixed[SIGMA_R] - math.log(SIGMA_R_MEDIAN)) / SIGMA_R_SDLOG) ** 2
    for t in range(1, data.sample_size.size - data.early):
        step = fixed[t] - fixed[t - 1] if data.log_walk else math.exp(fixed[t]) - math.exp(fixed[t - 1])
        total += LOG_ROOT + math.log(data.sigma_F) + 0.5 * (step / data.sigma_F) ** 2
    if not data.package:
        total += 0.5 * ((fixed[0] - math.log(data.M)) / FIRST_F_SDLOG) ** 2
        total += 0.5 * ((fixed[DELTA] - fixed[SL50] - math.log(DELTA_MEDIAN)) / DELTA_SDLOG) ** 2
    return total


@kernel(inline="always")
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


@kernel(fastmath={"reassoc", "contract"})
def _add_outer(hessian: Array, weight: float, vectors: Array, row: int, top: int) -> None:
    """Adds weight v v' to the lower triangle, where v is the first `top` entries of vectors[row]."""
    for a in range(top):
        scaled = weight * vectors[row, a]
        for b in range(a + 1):
            hessian[a, b] += scaled * vectors[row, b]


@kernel
def joint(data: LimeData, fixed: Array, forms: Array, rho: Array, gradient: Array, hessian: Array) -> float:
    """The joint negative log likelihood, less the multinomial coefficients. Its terms are:

        counts[t] ~ Multinomial(n, p), or Dirichlet-multinomial(n, theta n p),   p = cells / SAMPLED
        catch[t] ~ LogNormal(R0 CATCH, sigma_C),    index[t] ~ LogNormal(q R0 TOTAL, sigma_I)
        deviation[t] ~ Normal(0, sigma_R),          F[t] ~ Normal(F[t-1], sigma_F), or the same in ln F
        sigma_R ~ LogNormal(SIGMA_R_MEDIAN, SIGMA_R_SDLOG)

    n is the year's sample size, and each spread is an sd. The predictions are `forms` @ exp(`rho`). Fills the
    `gradient` (T,) in rho, and the lower triangle of the `hessian` (T, T).
    """
    years, sigma_R, theta = rho.size, math.exp(fixed[SIGMA_R]), math.exp(fixed[THETA])
    # Each term adds `first` times its form's gradient and Hessian, and `second` times the gradient squared.
    shares, sums = np.zeros((len(forms) + 1, years)), np.empty(len(forms))
    first, second, spare, R = np.zeros(len(forms)), np.zeros(len(forms)), len(forms), np.exp(rho)
    gradient[:], hessian[:] = 0.0, 0.0
    for k in range(len(forms)):
        top, mass = (k // 4 if k < 4 * years else data.cell_year[k - 4 * years]) + 1, 0.0
        for c in range(top):
            mass += forms[k, c] * R[c]
        sums[k], scale = mass, 1.0 / mass
        for c in range(top):
            shares[k, c] = forms[k, c] * R[c] * scale
    total = _fixed_penalties(data, fixed)
    for i in range(data.cell_year.size):
        t, n, k = data.cell_year[i], data.cell_count[i], 4 * years + i
        p, slope = sums[k] / sums[4 * t + SAMPLED], -n
        if data.dirichlet:
            x = theta * data.sample_size[t] * p
            after, before = _gammas(n + x), _gammas(x)
            total, slope = total - after[0] + before[0], -x * (after[1] - before[1])
            for c in range(t + 1):
                shares[spare, c] = shares[k, c] - shares[4 * t + SAMPLED, c]
            _add_outer(hessian, slope - x * x * (after[2] - before[2]), shares, spare, t + 1)
        else:
            total -= n * math.log(p)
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
                residual = math.log(sums[k]) + shift - log_observed
                total += LOG_ROOT + math.log(sd) + log_observed + 0.5 * (residual / sd) ** 2
                first[k], second[k] = residual / sd**2, 1.0 / sd**2
        deviation, elasticity, k = rho[t] + 0.5 * sigma_R**2, 0.0, 4 * (t - 1) + SPAWNING
        if t > 0:
            a, b = data.unfished * (1.0 - data.steepness), sums[k] * (5.0 * data.steepness - 1.0)
            deviation -= math.log(4.0 * data.steepness * sums[k] / (a + b))
            elasticity = a / (a + b)  # of expected recruitment, to spawning biomass
            first[k] = -deviation / sigma_R**2 * elasticity
            second[k] = deviation / sigma_R**2 * elasticity * (1.0 - elasticity)
        total += LOG_ROOT + math.log(sigma_R) + 0.5 * (deviation / sigma_R) ** 2
        for c in range(t):
            shares[spare, c] = -elasticity * shares[k, c]
        shares[spare, t] = 1.0
        gradient[t] += deviation / sigma_R**2
        if elasticity == 0.0:
            hessian[t, t] += 1.0 / sigma_R**2
        else:
            _add_outer(hessian, 1.0 / sigma_R**2, shares, spare, t + 1)
    for k in range(len(forms)):
        if first[k] != 0.0 or second[k] != 0.0:
            top = (k // 4 if k < 4 * years else data.cell_year[k - 4 * years]) + 1
            for c in range(top):
                gradient[c] += first[k] * shares[k, c]
                hessian[c, c] += first[k] * shares[k, c]
            _add_outer(hessian, second[k] - first[k], shares, k, top)
    return total


@kernel
def information(data: LimeData, fixed: Array, forms: Array, rho: Array, hessian: Array) -> None:
    """Fills the lower triangle of `hessian` (T, T) with the Gauss-Newton form of `joint`'s: the sum of w g g'.

    g is the gradient in rho of a cell's ln p, of a ln catch or ln index, or of a deviation. w is the cell's count, or
    one over the variance. The exact Hessian can be singular where two year classes explain the same fish, and its
    ln det then draws the search to a false optimum. This form cannot be.
    """
    years, R, theta = rho.size, np.exp(rho), math.exp(fixed[THETA])
    shares, g = forms * R, np.zeros((1, years))
    sums = shares.sum(axis=1)
    hessian[:] = 0.0
    for i in range(data.cell_year.size):
        t, k = data.cell_year[i], 4 * years + i
        for c in range(t + 1):
            g[0, c] = shares[k, c] / sums[k] - shares[4 * t + SAMPLED, c] / sums[4 * t + SAMPLED]
        _add_outer(hessian, data.cell_count[i] * (theta / (1.0 + theta) if data.dirichlet else 1.0), g, 0, t + 1)
    for t in range(years):
        if not math.isnan(data.log_catch[t]):
            _add_outer(hessian, 1.0 / (data.sigma_C * sums[4 * t + CATCH]) ** 2, shares, 4 * t + CATCH, t + 1)
        if not math.isnan(data.log_index[t]):
            _add_outer(hessian, 1.0 / (data.sigma_I * sums[4 * t + TOTAL]) ** 2, shares, 4 * t + TOTAL, t + 1)
        k, a = 4 * (t - 1) + SPAWNING, data.unfished * (1.0 - data.steepness)
        for c in range(t):
            g[0, c] = -a / (a + sums[k] * (5.0 * data.steepness - 1.0)) * shares[k, c] / sums[k]
        g[0, t] = 1.0
        _add_outer(hessian, math.exp(-2.0 * fixed[SIGMA_R]), g, 0, t + 1)


@kernel
def _solve(hessian: Array, ridge: float, gradient: Array, step: Array) -> float:
    """Solves (H + ridge) step = gradient by Cholesky, and returns half of ln det; NaN if that is not positive
    definite.
    """
    n, half_log = gradient.size, 0.0
    factor = np.zeros((n, n))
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


@kernel
def marginal(data: LimeData, fixed: Array, rho: Array, hessian: Array) -> float:
    """The Laplace approximation, less the multinomial coefficients: joint + ln det(H) / 2 - T ln(2 pi) / 2.

    Moves `rho` (T,) to its mode by Newton's method, and leaves H in the lower triangle of `hessian` (T, T).
    H is the exact Hessian for the package, and otherwise the `information`. Infinite if no mode is found.
    """
    forms, gradient, step = linear_forms(data, fixed), np.zeros(rho.size), np.zeros(rho.size)
    value = joint(data, fixed, forms, rho, gradient, hessian)
    for _ in range(60):
        ridge, half_log = 0.0, _solve(hessian, 0.0, gradient, step)
        while math.isnan(half_log):
            ridge = 1.0 + 4.0 * ridge
            if ridge > 1e12:
                return math.inf
            half_log = _solve(hessian, ridge, gradient, step)
        longest = 0.0
        for t in range(rho.size):
            longest = max(longest, abs(step[t]))
        if longest < 1e-10 and ridge == 0.0:
            if not data.package:
                information(data, fixed, forms, rho, hessian)
                half_log = _solve(hessian, 0.0, gradient, step)
            return value + half_log - rho.size * LOG_ROOT
        reach, moved, before = min(1.0, 1.0 / longest), 0.0, value
        for _ in range(25):
            for t in range(rho.size):
                rho[t] -= (reach - moved) * step[t]
            value, moved, reach = joint(data, fixed, forms, rho, gradient, hessian), reach, reach / 3.0
            if value <= before + 1e-7:
                break
    return math.inf
