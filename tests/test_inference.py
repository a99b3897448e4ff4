"""The sampler and the optimiser, on problems whose answers are known."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from stockbook.errors import NoSupportError
from stockbook.inference.convergence import diagnose
from stockbook.inference.intervals import profile_limits
from stockbook.inference.mixture import FREEDOM, Mixture
from stockbook.inference.priors import Distribution, Parameters
from stockbook.inference.sampler import sample
from stockbook.inference.simplex import minimise
from stockbook.inference.warmup import Target
from stockbook.inputs.priors import Normal

WIDE = Parameters({name: Distribution(Normal(mean=0, sd=5), -np.inf) for name in "xy"}, frozenset("xy"))


def draws(log_density, budget=200):
    target = Target(log_density, lambda p, _: {"x": p[:, 0], "y": p[:, 1]}, WIDE, 4000, components=8, budget=budget)
    return sample(target, np.random.default_rng(3), 4000)


def banana(points, _, sd=1.0):
    return -0.5 * (points[:, 0] / sd) ** 2 - 0.5 * ((points[:, 1] - points[:, 0] ** 2) / 0.3) ** 2


def is_standard_normal(values):
    return stats.kstest(values[::4], "norm").pvalue > 1e-3


def test_a_curved_posterior_is_sampled_and_a_wrong_one_is_told_apart():
    found = draws(banana)
    assert found.converged
    assert is_standard_normal(found.draws["x"])
    assert is_standard_normal((found.draws["y"] - found.draws["x"] ** 2) / 0.3)
    assert not is_standard_normal(draws(lambda points, seeds: banana(points, seeds, sd=1.3)).draws["x"])


def test_a_small_far_mode_gets_its_share():
    def two_modes(points, _):
        return np.logaddexp(
            *(np.log(w) + stats.norm.logpdf(points, at, sd).sum(axis=1) for w, at, sd in [(0.8, -3, 1), (0.2, 4, 0.2)])
        )

    assert (draws(two_modes).draws["x"] > 2).mean() == pytest.approx(0.2, abs=0.025)


def test_a_noisy_but_unbiased_likelihood_gives_the_exact_posterior():
    def noisy(points, seeds):
        spread = 0.8 * (points[:, 0] > 0)
        return banana(points, seeds) + spread * stats.norm.ppf((seeds + 0.5) / 2**52) - spread**2 / 2

    assert is_standard_normal(draws(noisy).draws["x"])


def test_a_chain_that_cannot_mix_is_reported():
    assert not draws(
        lambda points, seeds: banana(points, seeds) + 8 * stats.norm.ppf((seeds + 0.5) / 2**52), 30
    ).converged


def test_a_posterior_with_no_support_is_an_error():
    with pytest.raises(NoSupportError):
        draws(lambda points, _: np.full(len(points), -np.inf))


def test_each_problem_in_a_batch_finds_its_own_minimum():
    a = np.linspace(0.5, 2, 30)
    found, _ = minimise(
        lambda x, i: (a[i] - x[:, 0]) ** 2 + 100 * (x[:, 1] - x[:, 0] ** 2) ** 2, np.zeros((30, 2)), tolerance=1e-14
    )
    assert found == pytest.approx(np.column_stack([a, a**2]), abs=1e-4)


def test_profile_limits_of_a_quadratic_and_of_a_flat_side():
    spread = np.array([[0.04, 0.03], [0.03, 0.09]])

    def quadratic(x):
        return 0.5 * np.einsum("ni,ij,nj->n", x, np.linalg.inv(spread), x), np.column_stack([x[:, 0], x.sum(axis=1)])

    lower, upper = profile_limits(quadratic, np.zeros(2), spread)
    assert upper == pytest.approx(1.96 * np.sqrt([0.04, 0.19]), rel=0.01)
    assert lower == pytest.approx(-upper, rel=0.01)
    lower, upper = profile_limits(lambda x: ((1 - np.exp(-x[:, 0])) ** 2, x), np.zeros(1), np.array([[0.5]]))
    assert lower[0] == pytest.approx(-np.log(1 + 1.96 / np.sqrt(2)), rel=0.01)
    assert np.isnan(upper[0])


@pytest.mark.parametrize("d", [1, 4, 7])
def test_the_proposal_s_density_is_scipy_s(d):
    rng = np.random.default_rng(d)
    factors = np.tril(rng.normal(size=(3, d, d)), -1) + np.eye(d) * np.array([1e-3, 1, 5])[:, None, None]
    factors[0] = 1e-3 * np.eye(d)
    mixture = Mixture(np.array([0.2, 0.5, 0.3]), rng.normal(size=(3, d)), factors)
    points = mixture.draw(rng, 600)
    parts = zip(mixture.weights, mixture.means, factors)
    expected = sum(weight * stats.multivariate_t(mean, f @ f.T, FREEDOM).pdf(points) for weight, mean, f in parts)
    assert mixture.log_density(points) == pytest.approx(np.log(expected), abs=1e-6)


@pytest.mark.parametrize(("shift", "stretch"), [(0, 1), (2, 1), (0, 5)])
def test_rhat_and_effective_size_are_arviz_s_own(shift, stretch):
    chains = np.random.default_rng(1).normal(size=(8, 100)).round(1).repeat(2, axis=1)  # with many ties
    chains[0] = shift + stretch * chains[0]
    rhat, ess = diagnose({"x": chains.ravel()}, 8)
    assert rhat["x"] == pytest.approx(array_stats.rhat(chains), rel=1e-12)
    assert ess["x"] == pytest.approx(array_stats.ess(chains), rel=1e-12)
