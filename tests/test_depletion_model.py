"""The depletion model's mathematics and its fitting, against values worked out another way."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import stockbook
from squid_seasons import Squid
from stockbook.advice.closing import last_safe, outcome_of
from stockbook.inference import depletion_pulses
from stockbook.inference.depletion import Model
from stockbook.inference.depletion_bayes import draw_posterior
from stockbook.inference.depletion_search import best_fit
from stockbook.inference.priors import Distribution
from stockbook.inputs import priors as spec
from stockbook.models import body_weight, catch_errors, depletion, depletion_lines
from stockbook.models.catch_errors import Catches, Errors

C, MU = np.array([12.0, 7, 9, 4, 6]), np.array([10.0, 8.5, 7, 6, 5])


def catches(likelihood, steps=range(5), spread=1.0):
    return Catches(likelihood, np.array(steps), C, np.ones(5), np.ones(5) * spread, 5)


def objective(data, psi, rho=0.0):
    return catch_errors.objective(data, np.log(MU)[None], np.array([psi]), np.array([rho]))[0]


def test_the_recursion_by_hand():
    M, removals = np.array([0.2]), np.array([10.0, 20, 5])
    N = depletion.abundance(M, np.array([100.0]), np.array([[30.0, -8]]), np.array([[1, 2]]), removals)[0]
    s, h = np.exp(-0.2), np.exp(-0.1)
    second = 100 * s * s - 10 * h + 30
    third = second * s - 20 * h - 8
    assert pytest.approx([100 * s, second, third, third * s - 5 * h]) == N
    assert depletion.forgone(M, removals)[0] == pytest.approx(10 * h**5 + 20 * h**3 + 5 * h)
    assert depletion.survivors(M, N[None], removals)[0] == pytest.approx([second - 30, third + 8, N[-1]])


@pytest.mark.parametrize(
    ("likelihood", "psi", "distribution"),
    [
        ("normal", 4.0, stats.norm(MU, 2)),
        ("lognormal", 0.09, stats.lognorm(0.3, scale=MU)),
        ("gamma", 0.1, stats.gamma(10, scale=MU / 10)),
        ("gumbel", 1.5, stats.gumbel_r(MU, 1.5)),
        ("poisson", 1.0, stats.poisson(MU)),
        ("negative-binomial", 6.0, stats.nbinom(6, 6 / (6 + MU))),
    ],
)
def test_a_likelihood_and_its_residuals_are_scipy_s(likelihood, psi, distribution):
    density = distribution.logpmf if likelihood in catch_errors.COUNTS else distribution.logpdf
    assert objective(catches(likelihood), psi) == pytest.approx(-density(C).sum())
    residuals = Errors(likelihood, np.array([psi]), np.zeros(1)).residuals(catches(likelihood), np.log(MU)[None])[0]
    expected = np.log(C / MU) / 0.3 if likelihood == "lognormal" else (C - distribution.mean()) / distribution.std()
    assert residuals == pytest.approx(expected)


def test_the_profile_and_robust_forms():
    r = np.log(C / MU)
    assert objective(catches("profile-normal"), 1) == pytest.approx(1.5 * np.log(((C - MU) ** 2).sum()))
    assert objective(catches("profile-lognormal"), 1) == pytest.approx(1.5 * np.log((r**2).sum()))
    kernel = stats.norm.pdf(r / 0.3 + 0.15) * np.sqrt(2 * np.pi)
    assert objective(catches("robust-lognormal"), 0.3) == pytest.approx(-np.log((kernel + 0.01) / 0.3).sum())


@given(st.floats(0, 0.95), st.lists(st.integers(1, 4), min_size=5, max_size=5))
def test_correlated_errors_are_an_ar1_process_across_gaps(rho, gaps):
    steps, spread = np.cumsum(gaps), np.array([1, 2, 0.7, 1, 5])
    covariance = 0.09 * rho ** np.abs(steps[:, None] - steps) * np.sqrt(np.outer(spread, spread))
    expected = -stats.multivariate_normal(np.log(MU), covariance).logpdf(np.log(C)) + np.log(C).sum()
    assert objective(catches("lognormal", steps, spread), 0.09, rho) == pytest.approx(expected)


def closed_stock(rng, n=12, N0=1000.0, q=0.004, sd=0.05):
    effort, catch = rng.uniform(10, 30, n), []
    for E in effort:
        catch.append(E * (q * (N0 - sum(catch)) + rng.normal(0, sd * q * N0)))
    return np.array(catch), effort


@pytest.mark.parametrize("delury", [False, True])
def test_a_line_is_least_squares_and_its_limits_are_where_the_f_test_turns(delury):
    catch, effort = closed_stock(np.random.default_rng(1))
    x, rate = depletion_lines.before(effort if delury else catch, ricker=False), catch / effort
    y = np.log(rate) if delury else rate
    line, ols = depletion_lines.fit_line(x, rate, delury), sm.OLS(y, sm.add_constant(x)).fit()
    assert (line.q, line.se_q, line.p) == pytest.approx((-ols.params[1], ols.bse[1], ols.pvalues[1]))

    def rss(q, N0):
        predicted = depletion_lines.expected_rate(x, N0, q, delury)
        return ((y - (np.log(predicted) if delury else predicted)) ** 2).sum()

    for limit in (line.lower, line.upper):
        least = optimize.minimize_scalar(rss, bounds=(1e-4, 0.02), args=(limit,), options={"xatol": 1e-10}).fun
        assert (least - ols.ssr) / ols.scale == pytest.approx(stats.f.ppf(0.95, 1, 10), rel=1e-3)
    scaled = depletion_lines.fit_line(x * (7 if delury else 1000), rate * 1000 / 7, delury)
    assert (scaled.N0, scaled.upper) == pytest.approx((1000 * line.N0, 1000 * line.upper))


def test_leslie_s_interval_covers_and_a_rising_rate_gives_no_stock():
    rng, held = np.random.default_rng(2), []
    for _ in range(600):
        catch, effort = closed_stock(rng, sd=0.12)
        line = depletion_lines.fit_line(depletion_lines.before(catch, False), catch / effort, False)
        held.append(line.lower < 1000 < line.upper)
    assert 0.92 < np.mean(held) < 0.98
    rising = depletion_lines.fit_line(np.arange(5.0), np.array([1, 2.1, 2.9, 4.2, 5]), False)
    assert np.isnan([rising.N0, rising.lower]).all()


def test_mean_weights_between_samples_and_across_a_pulse():
    t = np.arange(40)
    true = 30 * np.exp(0.01 * t) * np.where(t >= 20, 0.7, 1)
    samples = np.where(t % 3 == 1, true, np.nan)
    assert body_weight.interpolated(samples)[[0, 2]] == pytest.approx([true[1], (2 * true[1] + true[4]) / 3])
    assert body_weight.smoothed(samples, 0.05, [20])[0][[10, 19, 22, 30]] == pytest.approx(true[[10, 19, 22, 30]])
    assert body_weight.trend(samples, 1e-4, [20], 0.01)[0] == pytest.approx(0.01, rel=1e-3)
    noisy = 30 * np.exp(0.01 * np.arange(2000) + np.random.default_rng(1).normal(0, 0.05, 2000))
    assert body_weight.sample_cv(noisy) == pytest.approx(0.05, rel=0.08)


@given(st.lists(st.floats(0, 1), min_size=2, max_size=12), st.floats(0.01, 0.5), st.floats(0.01, 0.5))
def test_the_advised_date_is_safe_throughout_and_a_stricter_limit_never_makes_it_later(risk, a, b):
    risk = np.array(risk)
    strict, lax = (-1 if (d := last_safe(risk, limit)) is None else d for limit in sorted([a, b]))
    assert strict <= lax
    assert (risk[: strict + 1] <= min(a, b)).all()
    assert strict == len(risk) - 1 or risk[strict + 1] > min(a, b)
    assert outcome_of(risk, a, sized=False, ends=True) not in ("close_by", "close_now")


@pytest.mark.parametrize(
    "prior",
    [spec.LogNormal(median=2, sdlog=0.3, upper=3), spec.Beta(mean=0.3, sd=0.1), spec.Normal(mean=2, sd=1)]
    + [spec.Gamma(shape=3, rate=2), spec.GammaPrecision(shape=4, rate=0.1), spec.LogUniform(lower=1, upper=9)],
)
def test_a_prior_in_another_unit(prior):
    shares = np.array([0.1, 0.5, 0.9])
    assert Distribution(spec.scaled(prior, 7)).quantile(shares) == pytest.approx(
        7 * Distribution(prior).quantile(shares)
    )


def model_of(squid, folder, **keys):
    return stockbook.load(squid.write(folder, **keys)).base.data.model


@pytest.mark.parametrize("likelihood", sorted(set(catch_errors.Likelihood.__args__) - set(catch_errors.COUNTS)))
def test_every_likelihood_recovers_a_pulse_an_exit_and_both_exponents(tmp_path, likelihood):
    squid = Squid(
        days=70, alpha=0.8, beta=0.7, F=0.03, sd=0.004, pulses=((20, 700), (50, -100)), weight_sd=0, sampled_every=1
    )
    keys = {"pulses": {"given": [{"date": "2025-12-21"}]}, "exits": [{"date": "2026-01-20"}]}
    keys |= {
        "priors": {"M": 0.01, "beta": {"dist": "uniform", "lower": 0.1, "upper": 3}},
        "fit": {"likelihood": likelihood},
    }
    fit = best_fit(model_of(squid, tmp_path, **keys), np.random.default_rng(1))
    truth = {"N0": 1200, "P[1]": 700, "Q[1]": 100, "alpha": 0.8, "beta": 0.7}
    assert {name: fit.values[name] for name in truth} == pytest.approx(truth, rel=0.08)


def test_pulses_that_pay_only_together_are_found(tmp_path):
    model = model_of(Squid(7, 90, pulses=((25, 400), (50, 300), (75, 200)), sd=0.15, rho=0.3), tmp_path)
    search = depletion_pulses.search(model, 4, np.random.default_rng(1))
    assert search.tried[1].score > search.tried[0].score
    assert sorted(search.chosen.fit.model.events.values()) == pytest.approx([25, 50, 75], abs=1)


def test_the_posterior_over_a_pulse_s_presence_and_date_is_that_of_a_grid():
    rng, T, M, k, psi = np.random.default_rng(3), 16, 0.02, 0.06, 0.02
    catch, N = np.zeros(T), 100.0
    for t in range(T):
        N += 3 * (t == 8)
        catch[t] = k * N * np.exp(rng.normal(0, psi**0.5))
        N = N * np.exp(-M) - catch[t]
    data = Catches("lognormal", np.arange(T), catch, np.ones(T), np.ones(T), T)
    model = Model(catch, {"": data}, {"M": M, "N0": None, "k": None, "alpha": 1.0, "beta": 1.0, "psi": psi, "rho": 0.0})
    draws = draw_posterior(depletion_pulses.search(model, 1, rng), rng, 4000)

    # Both shares are uniform, and ln k is flat, so it can be integrated out exactly.
    share, part = np.meshgrid(*[(np.arange(200) + 0.5) / 200] * 2)
    t = np.arange(T + 1)
    lost = np.array([catch[:i] @ np.exp(-M * (i - t[:i] - 0.5)) for i in t])

    def weight(step):
        ratio = part[..., None] / (1 - part[..., None]) * bool(step)
        pulse = ratio * (t >= step) * np.exp(-M * (t - step))
        unfished = np.exp(-M * (t + 1)) + pulse
        N0 = lost[-1] / (1 - share[..., None]) / unfished[..., -1:]
        N = N0 * unfished - lost
        before = (N - N0 * pulse)[..., step]
        with np.errstate(invalid="ignore"):
            r = np.log(catch / N[..., :-1])
        density = np.exp(-T * r.var(axis=-1) / (2 * psi)) / (1 + (0.1 * catch[:step].sum() / before) ** 2)
        return np.where((N > 0).all(axis=-1) & (before > 0), density, 0)

    steps = range(2, T - 1)
    without, with_one = weight(0), 2 / len(steps) * sum(weight(step) for step in steps)
    whole = without + with_one
    assert 0.2 < with_one.sum() / whole.sum() < 0.8
    assert draws.chances[1] == pytest.approx(with_one.sum() / whole.sum(), abs=0.03)
    levels = np.array([0.05, 0.5, 0.95])
    exact = np.interp(levels, np.cumsum(whole.sum(axis=0)) / whole.sum(), np.arange(1, 201) / 200)
    assert np.quantile(draws.state.share, levels) == pytest.approx(exact, abs=0.02)


def test_a_transit_takes_the_pulse_s_survivors_and_the_share_coordinate_is_exact(tmp_path):
    pulses = {"given": [{"date": "2025-12-11", "size": 300, "leaves": "2025-12-31"}]}
    model = model_of(Squid(), tmp_path, pulses=pulses, priors={"M": 0.01})
    point = np.zeros((1, len(model.free)))
    point[0, model.free.index("N0")] = special.logit(0.6)
    state, plain = model.state(point), model.without_event("P[1]").state(point)
    assert state.share[0] == pytest.approx(0.6)
    assert (state.N - plain.N)[0, [9, 10, 29, 30]] == pytest.approx([0, 300, 300 * np.exp(-0.19), 0], abs=1e-6)
