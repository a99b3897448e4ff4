"""Checks of one production fit against its own data and priors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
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
# A prior conflicts if this little of it lies beyond the estimate, or if the posterior is this much the wider.
PRIOR_TAIL, TORN = 0.01, 1.5
# Beyond this tail the estimate is a bargain that neither the prior nor the data believe.
FAR_PRIOR_TAIL = 1e-4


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


def shape_check(fit: Fit, profile: tuple[float, float] | None) -> list[Check]:
    """Whether a likelihood fit identifies m. A Bayesian fit needs no such check: its intervals carry the doubt."""
    if "m" not in fit.model.parameters.free or not fit.optimum:
        return []
    lower, upper = quantiles(fit.values["m"], (0.025, 0.975))
    if profile:
        lower, upper = np.fmin(lower, profile[0]), np.fmax(upper, profile[1])
    told = upper / lower < SHAPE_SPAN and fit.sound and not np.isnan(profile or 0).any()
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


def prior_checks(rows: list[Row], keys: Mapping[str, str] | None = None) -> list[Check]:
    """From `learning_rows`. `keys` gives the key of the parameter file that sets each prior."""
    found = []
    for row in rows:
        name, share, kind = row["parameter"], row["prior_share_below"], row["parameter"].split("[")[0]
        if kind in ("r", "K", "exchange"):
            moved = row["width_ratio"] < UNMOVED_WIDTH or abs(share - 0.5) > 0.35
            found.append(check("prior_influence", moved, row["width_ratio"], subject=quantity(name)))
        if row["prior_median"] is not None:
            sets_status = kind in ("r", "K", "initial_depletion", "initial_biomass")
            key = (keys or {}).get(name, f"priors.{kind}")
            found.append(conflict_check(quantity(name), key, share, row["width_ratio"], sets_status))
    return found


def conflict_check(subject: Term, key: str, share: float, width_ratio: float, sets_status: bool) -> Check:
    """`share` of the prior lies below the estimate, and the posterior is `width_ratio` times as wide as the prior."""
    tail = min(share, 1 - share)
    found = check(
        "prior_conflict",
        tail > PRIOR_TAIL and width_ratio < TORN,
        share,
        rejects=sets_status and tail < FAR_PRIOR_TAIL,
        subject=subject,
    )
    torn = [Term("remedy_torn", {"ratio": width_ratio})] if width_ratio >= TORN else []
    return replace(found, remedies=[*torn, Term("remedy_prior", {"key": key})])


def index_checks(fit: Fit, names: Sequence[str]) -> list[Check]:
    observed = fit.model.observations
    residuals, variance = observed.log_value - fit.log_expected(), fit.variance()
    central = fit.centre(residuals)
    used = slice(0, 1) if fit.optimum else slice(None, None, max(len(residuals) // 4000, 1))
    found = []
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
