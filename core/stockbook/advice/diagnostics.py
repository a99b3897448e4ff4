"""Checks of one production fit against its own data and priors."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from stockbook.advice import statistics
from stockbook.advice.checks import Check, check
from stockbook.advice.estimates import Row, quantiles
from stockbook.advice.stock import Stock
from stockbook.arrays import Array
from stockbook.inference.production_fit import Fit
from stockbook.inference.sampler import RHAT_LIMIT, Posterior
from stockbook.models.dynamics import simulate
from stockbook.records import Term, quantity

GROSS_MISFIT = 0.001
MISFIT = 0.025
RUNS = 0.05
UNMOVED_WIDTH = 0.8
CONFLICT = 0.1
RECENT_YEARS = 5
SHAPE_SPAN = 4.0


def convergence(posterior: Posterior) -> Check:
    rhat, ess = max(posterior.rhat.values()), min(posterior.ess.values())
    return check(
        "convergence",
        posterior.converged,
        rhat,
        rejects=True,
        ess=ess,
        wanted=posterior.wanted,
        limit=RHAT_LIMIT,
    )


def method_checks(fit: Fit) -> list[Check]:
    if fit.posterior:
        return [convergence(fit.posterior)]
    if not fit.optimum:
        return [check("fitted", False), check("survival", fit.collapsed < 0.5, fit.collapsed, rejects=True)]
    edges = [Term("equals", {"name": quantity(name), "value": value}) for name, value in fit.optimum.at_limit.items()]
    found = [check("search_limits", not edges, len(edges), rejects=True, edges=edges)]
    if not edges:
        found.append(check("curvature", fit.optimum.covariance is not None, rejects=True))
    return [*found, check("starts", fit.optimum.starts_agreeing > 1, fit.optimum.starts_agreeing)]


def shape_check(fit: Fit, learning: list[Row], profile: tuple[float, float] | None) -> list[Check]:
    """Whether the data identify an estimated m."""
    if "m" not in fit.model.parameters.free or not (fit.posterior or fit.optimum):
        return []
    lower, upper = quantiles(fit.values["m"], (0.025, 0.975))
    if profile:
        lower, upper = np.fmin(lower, profile[0]), np.fmax(upper, profile[1])
    told = upper / lower < SHAPE_SPAN and fit.sound and not np.isnan(profile or 0).any()
    told &= all(row["width_ratio"] < UNMOVED_WIDTH for row in learning if row["parameter"] == "m")
    return [check("shape", told, float(upper / lower), lower=lower, upper=upper)]


def learning_rows(fit: Fit) -> list[Row]:
    """How far the data moved each prior: the ratio of the central 90% widths, on the scale that is searched."""
    rows = []
    for name, prior in fit.model.parameters.free.items():
        before = prior.quantile(np.array([0.5, 0.05, 0.95]))
        after = quantiles(fit.values[name], (0.5, 0.05, 0.95))
        with np.errstate(all="ignore"):
            widths = [
                q[2] - q[1] if name in fit.model.parameters.signed else np.log(q[2] / q[1]) for q in (after, before)
            ]
        rows.append(
            {
                "parameter": name,
                "prior_median": before[0] if widths[1] < 50 else None,  # one that is flat in ln x has no centre
                "posterior_median": after[0],
                "width_ratio": widths[0] / widths[1] if np.isfinite(widths[1]) else 0.0,
                "prior_share_below": prior.share_below(after[0]),
            }
        )
    return rows


def prior_checks(rows: list[Row]) -> list[Check]:
    found = []
    for row in rows:
        name, share = row["parameter"], row["prior_share_below"]
        if name.split("[")[0] in ("r", "K", "exchange"):
            moved = row["width_ratio"] < UNMOVED_WIDTH or abs(share - 0.5) > 0.35
            found.append(check("prior_influence", moved, row["width_ratio"], subject=quantity(name)))
            found.append(check("prior_conflict", 0.01 < share < 0.99, share, subject=quantity(name)))
    return found


def index_checks(fit: Fit, names: Sequence[str]) -> list[Check]:
    observed = fit.model.observations
    residuals, variance = observed.log_value - fit.log_expected(), fit.variance()
    central = fit.centre(residuals)
    used = slice(0, 1) if fit.optimum else slice(None, None, max(len(residuals) // 4000, 1))
    gap = int(fit.model.years - 1 - observed.year.max())
    found = [check("recent_index", gap <= 2, gap)]
    for j, name in enumerate(names):
        mine = observed.index == j
        p = statistics.predictive_p(residuals[used][:, mine], variance[used][:, mine])
        sizes: Row = {
            "scatter": float(np.median(np.sqrt((residuals[used][:, mine] ** 2).mean(axis=1)))),
            "assumed": float(np.median(np.sqrt(variance[used][:, mine].mean(axis=1)))),
        }
        if p < GROSS_MISFIT:
            found.append(check("observation_error", False, p, rejects=True, subject=name, **sizes))
        else:
            found.append(check("predictive", MISFIT <= p <= 1 - MISFIT, p, subject=name, **sizes))
        if mine.sum() >= 4:
            p = statistics.runs_test(central[mine])
            found.append(check("runs_test", p >= RUNS, p, subject=name))
    for a, b in combinations(range(len(names)), 2):
        _, in_a, in_b = np.intersect1d(*(observed.year[observed.index == j] for j in (a, b)), return_indices=True)
        if len(in_a) >= 5 and (observed.covers[a] == observed.covers[b]).all():
            r, p = statistics.correlation(
                observed.log_value[observed.index == a][in_a], observed.log_value[observed.index == b][in_b]
            )
            found.append(check("index_conflict", p >= CONFLICT, r, subject=f"{names[a]}, {names[b]}"))
    return found


def low_biomass_check(stock: Stock) -> list[Check]:
    """The reference points are those of the uncut production curve, so they hold only if Bmsy is above the cut."""
    unfished, Bmsy, _, _ = stock.points
    cut = float(np.mean(Bmsy < stock.dynamics.low_biomass * unfished * (1 - 1e-9)))
    return [check("low_biomass", False, cut, rejects=cut > 0.5)] if cut > MISFIT else []


def process_deviations(fit: Fit) -> Array:
    """(n, T-1): eta[t] = ln(B[t+1] / (B[t] + g(B[t]) - C[t])), as in Winker et al. (2018)."""
    dynamics, catch = fit.model.dynamics(fit.values), fit.catch[:, 0]
    deviations = []
    for t in range(fit.model.years - 1):
        available = simulate(dynamics.starting_at(t), fit.biomass[:, :, t], np.zeros((1, 1)))[0][:, 0, 1]
        deviations.append(np.log(fit.biomass[:, 0, t + 1] / (available - catch[:, t])))
    return np.column_stack(deviations)


def process_check(deviations: Array) -> Check:
    below = float((deviations[:, -RECENT_YEARS:].mean(axis=1) < 0).mean())
    return check("process_trend", MISFIT <= below <= 1 - MISFIT, below, years=min(RECENT_YEARS, deviations.shape[1]))
