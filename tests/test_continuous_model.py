"""The mathematics of the continuous-time model, against calculations that share no code with it."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats
from statsmodels.stats.diagnostic import acorr_ljungbox

from seasonal import simulate_seasonal
from stockbook.advice import residual_tests
from stockbook.inference.continuous import residuals, search
from stockbook.inference.continuous.fit import fit
from stockbook.inference.continuous.forecast import Forecast, paired_normals
from stockbook.inference.continuous.model import Model
from stockbook.inference.continuous.points import stochastic_fault
from stockbook.inference.continuous.problem import Normal, Observed, Problem, StatePrior
from stockbook.models import banded
from stockbook.models.continuous_paths import Stretch, through_year
from stockbook.models.continuous_points import exact_factors, noise_factors

PRIORS = {"r": Normal(-0.5, 0.7), "m": Normal(0.7, 0.3), "process_sd": Normal(-2, 0.5), "catch_sd": Normal(-2.3, 0.5)}


def observed(role, name, start, length, value, robust=False):
    start, value = np.asarray(start, dtype=float), np.asarray(value, dtype=float)
    kept = ~np.isnan(value)
    return Observed(role, name, start[kept], start[kept] + length, value[kept], np.ones(kept.sum()), robust)


def problem_of(years=20, parts=4, robust=False, effort=False, **keys):
    table = simulate_seasonal(3, years, parts=parts, F_sd=0.05)[0]
    time = table["year"] + (table["part"] - 1) / parts
    series = [
        observed("catch", "catch", time, 1 / parts, table["catch"], robust),
        observed("index", "survey", table["year"] + 0.125, 0, table["winter"], robust),
    ]
    series += [observed("effort", "effort", time, 1 / parts, table["effort"])] * effort
    return Problem(tuple(series), **{"priors": PRIORS, "knots": parts} | keys)


@pytest.fixture(scope="module")
def fitted():
    return fit(problem_of())


@given(st.integers(0, 10**6), st.integers(1, 25), st.integers(1, 6))
def test_banded_algebra_is_dense_algebra(seed, size, width):
    rng = np.random.default_rng(seed)
    reach = np.maximum.accumulate(np.minimum(np.arange(size) + rng.integers(0, width, size), size - 1))
    inside = [(j, d) for j in range(size) for d in range(reach[j] - j + 1)]
    A, band = np.zeros((size, size)), np.zeros((size, width))
    for j, d in inside:
        A[j + d, j] = A[j, j + d] = band[j, d] = rng.uniform(-1, 1) if d else 2 * width
    right, inverse = rng.normal(size=size), np.linalg.inv(A)
    assert banded.cholesky(band, reach)
    assert banded.solve(band, reach, right) == pytest.approx(inverse @ right)
    S, root = banded.inverse(band, reach), banded.correlate(band, reach, np.eye(size))
    assert [S[j, d] for j, d in inside] == pytest.approx([inverse[j + d, j] for j, d in inside])
    assert root @ root.T == pytest.approx(inverse)
    assert not banded.cholesky(-np.abs(band), reach)


def test_the_objective_is_a_dense_laplace_approximation_of_the_written_density():
    """Half-yearly steps, a year with no catch, an index before the catches, effort and robust errors."""
    catch = observed("catch", "catch", [2001, 2002, 2004], 1, [210, 260, 190], robust=True)
    index = observed("index", "survey", [2000.5, 2002, 2003.5, 2005], 0, [9.5, 8.0, 6.1, 7.4])
    effort = observed("effort", "effort", [2002, 2003], 1, [30, 41])
    model = Model(Problem((catch, index, effort), steps=2, state_priors=(StatePrior("B_K", None, Normal(-0.2, 0.3)),)))
    given = {"MSY_deterministic": 220, "K": 1500, "m": 1.6, "process_sd": 0.15, "F_sd": 0.25, "catch_sd": 0.1}
    given |= {"sigma[survey]": 0.2, "q[survey]": 0.008, "effort_sd": 0.3, "q_effort": 0.007}
    theta = np.log([(given | {"narrow_share": 9, "outlier_width": 3})[name] for name in model.parameters.free])
    r, times, normal = 220 / 1500 * 1.6 ** (1.6 / 0.6), np.arange(2000.5, 2006.1, 0.5), stats.norm.logpdf

    def J(x):
        (b, f), (B, F) = np.moveaxis(x.reshape(*x.shape[:-1], 2, -1), -2, 0), np.split(np.exp(x), 2, axis=-1)
        drift = r * (1 - (B / 1500) ** 0.6) / 0.6 - F - 0.15**2 / 2
        total = normal(np.diff(b), drift[..., :-1] / 2, 0.15 * 0.5**0.5).sum(-1)
        total += normal(np.diff(f), 0, 0.25 * 0.5**0.5).sum(-1)
        total += normal(b[..., 0] - np.log(1500), -0.2, 0.3) + normal(f[..., 0], -0.2234, 10)
        for year, value in zip(catch.start, catch.value):
            error = np.log(value / ((F * B)[..., times // 1 == year].sum(-1) / 2))
            total += np.log(0.9 * stats.norm.pdf(error, 0, 0.1) + 0.1 * stats.norm.pdf(error, 0, 0.4))
        for time, value in zip(index.start, index.value):
            total += normal(np.log(value / 0.008), b[..., times == time][..., 0], 0.2)
        for year, value in zip(effort.start, effort.value):
            total += normal(np.log(value * 0.007), np.log(F[..., times // 1 == year].sum(-1) / 2), 0.3)
        return -total

    steps = 1e-4 * np.eye(2 * len(times))
    start = np.repeat([np.log(1000), np.log(0.2)], len(times))
    mode = optimize.minimize(J, start, jac=lambda x: (J(x + steps) - J(x - steps)) / 2e-4, tol=1e-8).x
    H = sum(a * b * J(mode + a * steps + b * steps[:, None]) for a in (1, -1) for b in (1, -1)) / 4e-8
    expected = J(mode) + np.linalg.slogdet(H / (2 * np.pi))[1] / 2

    found = model.evaluate(theta, model.first_states(theta))
    priors = model.parameters.penalty(model.parameters.logs(theta[None])[0])[0]
    assert found.value - priors == pytest.approx(expected, abs=1e-4)
    assert found.mode.x[::2] + np.log(1500) == pytest.approx(mode[: len(times)], abs=1e-5)


@pytest.mark.parametrize("keys", [{}, {"as_spict": True}, {"fixed": {"m": 1.0, "r": 0.7}}], ids=str)
def test_the_gradient_is_the_objective_s_slope(keys):
    beliefs = (StatePrior("B_Bmsy", 2003, Normal(0, 0.5)), StatePrior("F_Fmsy", 2004.3, Normal(0, 0.5)))
    model = Model(problem_of(6, robust=True, effort=True, state_priors=beliefs, **keys))
    theta = model.parameters.start + np.linspace(0, 0.2, len(model.parameters.free))
    at = model.evaluate(theta, model.first_states(theta))
    slopes = [
        (model.evaluate(theta + step, at.mode.x).value - model.evaluate(theta - step, at.mode.x).value) / 2e-4
        for step in 1e-4 * np.eye(len(theta))
    ]
    assert at.gradient == pytest.approx(slopes, rel=1e-4, abs=1e-4)


def test_residuals_are_a_kalman_filter_s_where_the_model_is_linear():
    """Fox's model is linear in ln B, and the catches come too late to matter. So each residual is known."""
    values = np.exp(np.random.default_rng(0).normal(0, 0.3, 10))
    series = observed("catch", "catch", [2010], 1, [1e-6]), observed("index", "i", 2000 + np.arange(10), 0, values)
    fixed = {
        "r": 0.5,
        "m": 1.0,
        "K": 1.0,
        "q[i]": 1.0,
        "process_sd": 0.2,
        "sigma[i]": 0.1,
        "F_sd": 0.1,
        "catch_sd": 0.1,
    }
    beliefs = StatePrior("B_K", None, Normal(-0.5, 0.4)), StatePrior("F", None, Normal(np.log(1e-6), 0.1))
    found = residuals.one_step_residuals(fit(Problem(series, fixed=fixed, state_priors=beliefs)))
    mean, variance, expected = -0.5, 0.16, []
    for y in np.log(values):
        expected.append((y - mean) / np.sqrt(variance + 0.01))
        mean, variance = mean + variance / (variance + 0.01) * (y - mean), 1 / (1 / variance + 100)
        for _ in range(16):
            mean, variance = mean * (1 - 0.5 / 16) - 0.02 / 16, variance * (1 - 0.5 / 16) ** 2 + 0.04 / 16
    assert np.isnan(found[1])
    assert found[2:] == pytest.approx(expected[1:], abs=1e-4)


def test_forgetting_the_distant_past_leaves_the_residuals_as_they_were(monkeypatch):
    found = fit(problem_of(95, parts=1, steps=4))
    windowed = residuals.one_step_residuals(found)
    monkeypatch.setattr(residuals, "MEMORY", 1000)
    whole = residuals.one_step_residuals(found)
    assert np.isfinite(whole).sum() == 2 * 94
    assert 0 < np.nanmax(np.abs(windowed - whole)) < 1e-3


def test_the_residual_tests_are_the_textbook_ones():
    values = np.random.default_rng(1).normal(0.3, 1, 40)
    assert residual_tests.mean_test(values) == pytest.approx(stats.ttest_1samp(values, 0).pvalue)
    assert residual_tests.box_test(values) == pytest.approx(acorr_ljungbox(values, [4])["lb_pvalue"].item())
    pierce = acorr_ljungbox(values, [4], boxpierce=True, model_df=1)["bp_pvalue"].item()
    assert residual_tests.box_test(values, as_spict=True) == pytest.approx(pierce)


@pytest.mark.parametrize("m", [0.7, 1.5, 2.0, 3.0])
def test_exact_reference_points_are_those_of_the_stationary_density(m):
    Fmsy, sd, b = 0.3, 0.3, np.linspace(-25, 5, 30_001)

    def mean_depletion(F):
        drift = Fmsy * m * (1 - np.exp((m - 1) * b)) / (m - 1) - F - sd**2 / 2
        potential = integrate.cumulative_trapezoid(2 * drift / sd**2, b, initial=0)
        return np.average(np.exp(b), weights=np.exp(potential - potential.max()))

    F = optimize.minimize_scalar(lambda F: -F * mean_depletion(F), bounds=(0.1, 0.36)).x
    assert exact_factors(Fmsy, m, sd)[:2] == pytest.approx([mean_depletion(F) * m ** (1 / (m - 1)), F / Fmsy], rel=1e-3)


@pytest.mark.parametrize(
    ("Fmsy", "m", "sd", "fault"),
    [(0.2, 2, 0.2, ""), (0.2, 0.8, 0.1, "shape"), (0.03, 2, 0.4, "negative"), (1.5, 2, 0.3, "inexact")],
)
def test_stochastic_points_are_refused_where_their_formulas_fail(Fmsy, m, sd, fault):
    values = {"m": m, "process_sd": sd}
    for point, value, factor in zip(("Bmsy", "Fmsy", "MSY"), (1, Fmsy, Fmsy), noise_factors(Fmsy, m, sd)):
        values |= {f"{point}_deterministic": value, f"{point}_stochastic": value * factor if factor > 0 else np.nan}
    assert stochastic_fault(values) == fault


def test_other_starts_are_tried_unasked_if_the_first_leads_nowhere(fitted):
    model = Model(fitted.model.problem)
    descents = iter([lambda *_: None, *[search.descend] * 20])
    with mock.patch.object(search, "descend", lambda *arguments: next(descents)(*arguments)):
        optimum = search.minimise(model, 1)[0]
    assert optimum.at.value == pytest.approx(fitted.optimum.at.value, abs=1e-6)


def test_draws_have_the_standard_errors_of_the_delta_method(fitted):
    logs, states = fitted.draws(np.vstack([np.zeros(fitted.dimensions(0)), np.eye(fitted.dimensions(0))]))
    ratio = states[:, :, 0] + (logs["K"] - logs["Bmsy"])[:, None]
    path = fitted.path(0, fitted.model.parameters.row(K=1, Bmsy=-1))
    assert ratio[0] == pytest.approx(path.log)
    assert np.linalg.norm(ratio - ratio[0], axis=0) == pytest.approx(path.sd)


@settings(max_examples=10)
@given(st.floats(0.05, 3), st.floats(0.01, 1.5), st.floats(0.1, 1.5))
def test_other_fishing_gives_the_logistic_solution(r, F, start):
    steps = 400
    at_K = Stretch(np.zeros((1, steps + 1)), np.zeros((1, steps)), np.array([r]), np.array([2.0]), 1 / steps)
    b, catch = at_K.under(np.full((1, steps), F), np.log([start]))
    solved = integrate.solve_ivp(lambda t, y: [y[0] * (r * (1 - y[0]) - F), F * y[0]], (0, 1), [start, 0], rtol=1e-8)
    assert [np.exp(b[0]), catch[0]] == pytest.approx(solved.y[:, -1], rel=0.01)
    left, taken = through_year(np.array([start]), at_K.r, at_K.m, catch, np.full(16, 1 / 16), np.inf)
    even = integrate.solve_ivp(lambda t, y: r * y * (1 - y) - catch, (0, 1), [start], rtol=1e-8).y[0, -1]
    assert [left[0], taken[0]] == pytest.approx([even, catch[0]], abs=0.002)
    assert at_K.multiplier(np.ones((1, steps)), np.log([start]), catch) == pytest.approx(F, rel=1e-6)


def test_an_interim_catch_is_taken_in_full_and_a_larger_one_leaves_less(fitted):
    longer = fit(replace(fitted.model.problem, until=2022))
    draws = longer.draws(paired_normals(np.random.default_rng(0), 200, longer.dimensions(300)), 300)
    less, more = (Forecast.of(longer, 2021, catch, *draws) for catch in (500, 1500))
    assert more.interim_catch == pytest.approx(1500)
    assert np.all(more.B < less.B)
    assert more.at_catch(800).catch == pytest.approx(800)
    assert more.catch_leaving(more.at_catch(800).final_B) == pytest.approx(800, rel=0.01)
