"""The mathematics, against closed forms and brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from stockbook.inference.priors import Distribution
from stockbook.inputs import priors as spec
from stockbook.models import state_filter, state_smoother
from stockbook.models.dynamics import Dynamics, simulate
from stockbook.models.economics import Bioeconomy
from stockbook.models.elementary import exps, logs
from stockbook.models.exchange import connected_points
from stockbook.models.production import rate_at_slope, reference_points, surplus
from stockbook.models.state_space import StateSpaceData

shapes = st.sampled_from([0.3, 1.0, 1.188, 2.0, 3.5])
rates = st.floats(0.05, 1.5)


def arrays(*values):
    return (np.array([value], dtype=float) for value in values)


@given(r=rates, K=st.floats(1, 1e7), m=shapes)
def test_reference_points_are_the_top_of_the_curve(r, K, m):
    B = np.linspace(1e-4, 1, 20001) * K
    g = r * B * np.log(K / B) if m == 1 else r / (m - 1) * B * (1 - (B / K) ** (m - 1))
    assert surplus(B, *arrays(r, K, m)) == pytest.approx(g, rel=1e-9, abs=1e-9 * K)
    points = reference_points(*arrays(r, K, m))
    assert [points.MSY[0], points.Bmsy[0]] == pytest.approx([g.max(), B[g.argmax()]], rel=1e-3)
    slope = np.gradient(g, g / B)
    assert r * rate_at_slope(0.1, np.array([m]))[0] == pytest.approx(
        np.interp(0.1 * K, slope[points.Bmsy < B], (g / B)[points.Bmsy < B]), rel=1e-3
    )


def test_low_biomass_halves_production_at_half_its_threshold():
    assert surplus(*arrays(10, 1, 100, 2), low_biomass=0.2)[0] == pytest.approx(0.5 * 10 * 0.9)


@given(start=st.lists(st.floats(1, 1e4), min_size=2, max_size=5), rate=st.floats(0, 1), seed=st.integers(0, 99))
def test_exchange_conserves_biomass(start, rate, seed):
    n = len(start)
    routes = np.random.default_rng(seed).random((n, n)) * (1 - np.eye(n)) / n
    moving = Dynamics(np.zeros((1, n)), np.ones((1, n)), np.array([2.0]), exchange=np.array([[rate]]), routes=routes)
    biomass = simulate(moving, np.array([start]), np.zeros((n, 20)))[0][0]
    assert biomass.sum(axis=0) == pytest.approx(sum(start))
    assert biomass[:, 1] == pytest.approx(start + rate * (start @ routes - start * routes.sum(axis=1)))


def test_a_collapsed_stock_gives_only_what_it_has():
    biomass, taken = simulate(
        Dynamics(np.array([[0.5]]), np.array([[100.0]]), np.array([2.0])), np.array([[50.0]]), np.full((1, 2), 70.0)
    )
    assert (list(biomass[0, 0]), list(taken[0, 0])) == ([50, 0, 0], [62.5, 0])


@pytest.mark.parametrize(("rate", "m"), [(0.0, 2.0), (0.44, 2.0), (0.1, 1.0), (0.2, 3.0)])
def test_connected_reference_points_match_a_long_run(rate, m):
    r, K, F = np.array([0.9, 0.6]), np.array([105.0, 245.0]), np.linspace(0, 0.9, 3601)[:, None]
    B = np.tile(K, (len(F), 1))
    for _ in range(4000):
        growth = r * np.log(K / B) if m == 1 else r / (m - 1) * (1 - (B / K) ** (m - 1))
        B = np.maximum(B + 0.2 * (B * (growth - F) + rate * (B[:, ::-1] - B)), 1e-9)
    best = (F[:, 0] * B.sum(axis=1)).argmax()
    points = connected_points(r[None], K[None], *arrays(m, rate), 1 - np.eye(2))
    assert points.unfished[0] == pytest.approx(B[0], rel=1e-5)
    assert [points.Fmsy[0], *points.Bmsy[0]] == pytest.approx([F[best, 0], *B[best]], rel=2e-3)


def test_exchange_moves_the_unfished_biomass_of_illex():
    points = connected_points(np.full((1, 2), 0.8974), np.array([[105.0, 245.0]]), *arrays(2, 0.44), 1 - np.eye(2))
    north, south = points.unfished[0]
    moving_north = 0.44 * (south - north)
    assert [0.8974 * north * (north / 105 - 1), 0.8974 * south * (1 - south / 245)] == pytest.approx([moving_north] * 2)
    assert [north, south] == pytest.approx([132.5, 203.2], abs=0.05)


@given(r=rates, share=st.floats(0.05, 0.95))
def test_gordon_schaefer_closed_forms(r, share):
    efforts = Bioeconomy(*arrays(r, 1000, 2, 1e-3), price=5, cost=5 * share).reference_efforts()
    open_access = r / 1e-3 * (1 - share)
    assert [efforts[name][0] for name in ("MSY", "MEY", "BE")] == pytest.approx(
        [r / 2e-3, open_access / 2, open_access]
    )


PRIORS = [
    (spec.Uniform(lower=1, upper=3), stats.uniform(1, 2)),
    (spec.LogUniform(lower=0.1, upper=5), stats.loguniform(0.1, 5)),
    (spec.Normal(mean=0.5, sd=1), stats.truncnorm(-0.5, np.inf, 0.5, 1)),
    (spec.LogNormal(median=2, sdlog=0.4), stats.lognorm(0.4, scale=2)),
    (spec.Beta(mean=0.4, sd=0.2), stats.beta(2, 3)),
    (spec.Gamma(shape=3, rate=2), stats.gamma(3, scale=0.5)),
]


@pytest.mark.parametrize(("prior", "theirs"), PRIORS)
def test_priors_match_scipy(prior, theirs):
    shares = np.array([0.01, 0.3, 0.9])
    assert Distribution(prior).quantile(shares) == pytest.approx(theirs.ppf(shares))
    assert Distribution(prior).log_density(theirs.ppf(shares)) == pytest.approx(theirs.logpdf(theirs.ppf(shares)))


def test_a_gamma_on_the_precision():
    ours = Distribution(spec.GammaPrecision(shape=4, rate=0.01))
    assert ours.quantile(0.2) == pytest.approx(stats.gamma(4, scale=100).ppf(0.8) ** -0.5)
    assert integrate.quad(lambda x: np.exp(ours.log_density(np.array(x))), 1e-3, ours.quantile(0.2))[
        0
    ] == pytest.approx(0.2)


@pytest.mark.parametrize(("estimator", "size"), [(state_smoother, 2), (state_filter, 16)])
@pytest.mark.parametrize("catch_sd", [0.0, 0.2])
def test_state_space_likelihood_and_states_are_unbiased(estimator, size, catch_sd):
    """Against plain simulation from the model, with a soft limit, a covariate on K and reduced production."""
    r, K, m, first, sd, effect, q, sigma = 0.6, 100.0, 1.5, 0.6, 0.12, 0.2, 0.1, 0.2
    catch, z, index = np.array([15.0, 20, 18, 10]), np.array([1.0, -1, 0.5, 0]), np.array([6.5, 5.0, 4.0])
    seen, rng, count = np.array([0, 1, 3]), np.random.default_rng(1), 600_000
    P, weight = first * np.exp(rng.normal(0, sd, count)), np.ones(count)
    for t in range(4):
        weight *= np.exp(-500 * np.log(np.maximum(P / 0.75, 1)) ** 2)
        if t in seen:
            weight *= stats.norm.pdf(np.log(index[list(seen).index(t)]), np.log(q * K * P), sigma)
        relative = P / np.exp(effect * z[t])
        left = P + r / (m - 1) * P * (1 - relative ** (m - 1)) * np.minimum(relative / 0.45, 1)
        left -= catch[t] / K * np.exp(rng.normal(0, catch_sd, count))
        weight *= left > 0
        P = np.maximum(left, 1e-9) * np.exp(rng.normal(0, sd, count))
    data = StateSpaceData(
        catch,
        z,
        np.full(5, np.nan),
        np.zeros(3, np.int64),
        seen,
        np.zeros(3),
        np.log(index),
        np.zeros(3),
        0.45,
        catch_sd,
        -np.inf,
        float(np.log(0.75)),
        -1,
        1.0,
    )
    n = 40_000
    parameters = np.tile([r, K, m, first, sd, 0, effect, 0, 0], (n, 1))
    estimates, paths = estimator.integrate(
        data, parameters, np.full((n, 1), np.log(q)), np.full((n, 1), sigma), np.arange(n), size, True
    )
    assert np.exp(estimates).mean() == pytest.approx(weight.mean(), rel=0.015)
    assert np.average(paths[:, 0, -1], weights=np.exp(estimates)) == pytest.approx(
        np.average(P, weights=weight), rel=0.01
    )


@pytest.mark.parametrize(("estimator", "size"), [(state_smoother, 2), (state_filter, 16)])
def test_the_state_space_likelihood_of_an_index_taken_within_the_year(estimator, size):
    """Against plain simulation from the model. The last value is taken at the start of its year."""
    r, K, sd, q, sigma = 0.6, 100.0, 0.2, 0.1, 0.15
    catch, index, timing = np.array([15.0, 20, 18, 10]), np.array([6.5, 4.5, 5.5, 4.0]), np.array([0.5, 0.8, 0.3, 0])
    rng, count = np.random.default_rng(1), 600_000
    P, weight = 0.6 * np.exp(rng.normal(0, sd, count)), np.ones(count)
    for t in range(4):
        left = P + r * P * (1 - P) - catch[t] / K
        after = np.maximum(left, 1e-9) * np.exp(rng.normal(0, sd, count))
        seen = q * K * P ** (1 - timing[t]) * after ** timing[t]
        P, weight = after, weight * (left > 0) * stats.norm.pdf(np.log(index[t]), np.log(seen), sigma)
    arrays = catch, np.zeros(4), np.full(5, np.nan), np.zeros(4, np.int64), np.arange(4), timing, np.log(index)
    data, n = StateSpaceData(*arrays, np.zeros(4), 0.0, 0.0, -np.inf, np.inf, -1, 1.0), 40_000
    parameters = np.tile([r, K, 2.0, 0.6, sd, 0, 0, 0, 0], (n, 1))
    estimates, paths = estimator.integrate(
        data, parameters, np.full((n, 1), np.log(q)), np.full((n, 1), sigma), np.arange(n), size, True
    )
    assert np.exp(estimates).mean() == pytest.approx(weight.mean(), rel=0.015)
    assert np.average(paths[:, 0, -1], weights=np.exp(estimates)) == pytest.approx(
        np.average(P, weights=weight), rel=0.01
    )


@given(st.floats(-708, 709), st.floats(2.3e-308, allow_infinity=False))
def test_our_exp_and_log_are_numpy_s(power, number):
    powers, numbers = np.linspace(0, power, 1000), np.append(np.geomspace(0.5, 2, 1000), number)
    assert exps(powers) == pytest.approx(np.exp(powers), rel=2e-15, abs=0)
    assert logs(numbers) == pytest.approx(np.log(numbers), rel=2e-15, abs=0)


def test_our_exp_and_log_at_their_ends():
    ends = np.array([[-np.inf, -1e9, 1e9], [np.inf, np.nan, 0]]).T
    np.testing.assert_array_equal(exps(ends).T, [[0, 0, np.inf], [np.inf, np.nan, 1]])
    np.testing.assert_array_equal(logs(np.array([-1, 0, 1, np.inf, np.nan])), [np.nan, -np.inf, 0, np.inf, np.nan])


def test_a_draw_s_smoothed_likelihood_and_path_do_not_depend_on_the_draws_beside_it():
    rng, years, count = np.random.default_rng(1), 12, 37
    seen = np.arange(years), np.zeros(years), rng.normal(1, 0.5, years), np.zeros(years)
    fixed = np.full(years, 10.0), np.zeros(years), np.full(years + 1, np.nan), np.zeros(years, int)
    data = StateSpaceData(*fixed, *seen, 0.0, 0.1, -3.0, 0.3, -1, 1.0)
    parameters = np.array([0.4, 200, 1.5, 0.7, 0.1, 0, 0, 0, 0]) * rng.lognormal(0, 0.6, (count, 9))
    draws = parameters, rng.normal(-4, 1, (count, 1)), rng.uniform(0.05, 0.5, (count, 1)), np.arange(count)
    together = state_smoother.integrate(data, *draws, 2, True)
    alone = [state_smoother.integrate(data, *(part[[i]] for part in draws), 2, True) for i in range(count)]
    assert np.isfinite(together[0]).sum() > count / 2
    for ours, theirs in zip(together, zip(*alone)):
        np.testing.assert_allclose(ours, np.concatenate(theirs), rtol=1e-12)
