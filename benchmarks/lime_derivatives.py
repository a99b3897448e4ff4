"""LIME's marginal likelihood and gradient: our written-out derivatives against JAX's automatic ones.

Needs `pip install jax`, which stockbook does not depend on.
"""

import os
import tempfile
from importlib.metadata import distribution

import common

os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp()  # so that compiling is measured

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import gammaln
from jax.scipy.stats import norm

import stockbook
from peers.cases import REFERENCE, Case
from peers.length_checks import lime_file
from stockbook.assessments.data_limited.lime import build

jax.config.update("jax_enable_x64", True)


def automatic(model):
    """For lengths alone and a steepness of 1. Given the mode, one Newton step carries its derivative."""
    data, T = model.data, model.years

    def joint(rho, fixed):
        F, (half, rise, sigma, theta) = jnp.exp(fixed[:T]), jnp.exp(fixed[T : T + 4])
        selected = data.length_at_age @ jax.nn.sigmoid(np.log(19) * (data.lengths - half) / rise)
        survival = jnp.exp(-data.M - F[:, None] * selected)
        first = jnp.exp(rho[0]) * jnp.cumprod(jnp.append(1.0, survival[0, :-1]))
        first = first.at[-1].divide(1 - survival[0, -2])

        def year(numbers, inputs):
            left = numbers * inputs[0]
            numbers = jnp.append(jnp.exp(inputs[1]), left[:-1]).at[-1].add(left[-1])
            return numbers, numbers

        caught = jnp.vstack([first, jax.lax.scan(year, first, (survival[:-1], rho[1:]))[1]]) * selected
        p = (caught @ data.length_at_age / caught.sum(axis=1, keepdims=True))[data.cell_year, data.cell_class]
        n, x = data.sample_size, theta * data.sample_size[data.cell_year] * p
        density = (gammaln(data.cell_count + x) - gammaln(x)).sum() + (
            gammaln(theta * n) - gammaln(n + theta * n)
        ).sum()
        density += norm.logpdf(rho + sigma**2 / 2, 0, sigma).sum() + norm.logpdf(jnp.diff(F), 0, data.sigma_F).sum()
        return model.constant - density - norm.logpdf(jnp.log(sigma), np.log(0.737), 0.3) + jnp.log(sigma)

    def marginal(fixed, mode):
        rho = mode - jnp.linalg.solve(
            jax.lax.stop_gradient(jax.hessian(joint)(mode, fixed)), jax.grad(joint)(mode, fixed)
        )
        return joint(rho, fixed) + jnp.linalg.slogdet(jax.hessian(joint)(rho, fixed))[1] / 2 - T / 2 * np.log(2 * np.pi)

    return jax.jit(jax.value_and_grad(marginal))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        model = build(stockbook.load(lime_file(Case(REFERENCE / "lime_example_length_only_dm"), folder)).base.data)[0]
    fixed, theirs = np.log([0.2] * model.years + [20, 6, 0.6, 1, 1, 1]), automatic(model)

    def written_out():
        value = model.marginal(fixed, move=True)
        return value, (model._around(fixed, 1e-6, model.free) - value) / 1e-6

    def by_jax():
        value, gradient = theirs(fixed, model.rho)
        return float(value), np.array(gradient)[model.free]

    size = sum(file.size or 0 for name in ("jax", "jaxlib") for file in distribution(name).files) / 1e6
    rows = []
    for name, function, megabytes in (("written out, numba", written_out, 0.0), ("JAX", by_jax, size)):
        answer, compiling = common.cpu_timed(function)
        np.testing.assert_allclose(np.append(*answer), np.append(*written_out()), rtol=1e-3, atol=0.01)
        each = np.median([common.cpu_timed(function)[1] for _ in range(30)])
        rows.append(
            {
                "derivatives": name,
                "extra install, MB": megabytes,
                "compiling, s": compiling,
                "one gradient, ms": 1000 * each,
            }
        )
    common.print_table(rows)
