"""The checks of a continuous-time fit. They follow the list by which ICES accepts a SPiCT assessment."""

import math

import numpy as np
from scipy.special import ndtr

from stockbook.advice import diagnostics, residual_tests
from stockbook.advice.checks import Check, check
from stockbook.advice.estimates import Row
from stockbook.arrays import Array
from stockbook.assessments.continuous.preparation import Prepared
from stockbook.inference.continuous.fit import Fit, LogEstimate
from stockbook.inference.continuous.identifying import remedy
from stockbook.inference.continuous.model import Evaluation
from stockbook.inference.continuous.points import points_error
from stockbook.inference.continuous.search import AT_REST
from stockbook.inference.intervals import Z95
from stockbook.records import Term, quantity

SIGNIFICANT = 0.05
FEWEST_RESIDUALS = 6
PEAK_LIMITS = 0.1, 0.9
WIDEST = 10.0  # an interval's upper end over its lower
# Another minimum is a rival if its objective is this near the best, and a ratio differs by this much in logs.
RIVAL_OBJECTIVE, RIVAL_RATIO = 2.0, 0.1
POINTS_ERROR = 0.25


def convergence_checks(fit: Fit, prepared: Prepared) -> list[Check]:
    slope = float(np.abs(fit.optimum.at.gradient).max(initial=0))
    if fit.optimum.converged:
        return [check("minimum", True, slope, rejects=True), check("standard_errors", True, rejects=True)]
    found, assumed, steps = remedy(fit), prepared.assumed, []
    for name in found.priors:
        if name.startswith("season_factor"):
            steps.append(Term("fewer_knots"))
        elif name in assumed.given:
            steps.append(Term("narrow_prior", {"key": assumed.keys[name]}))
        else:
            steps.append(Term("add_prior", {"key": assumed.keys[name]}))
    trial = Term("trial_converged") if found.tested else Term("trial_failed")
    details: Row = {"rejects": True, "subject": quantity(found.parameter), "steps": steps, "trial": trial}
    return [
        check("standard_errors", False, **details) if slope < AT_REST else check("minimum", False, slope, **details)
    ]


def _latest_ratios(fit: Fit, end: Evaluation) -> Array:
    parameters, (b, f) = fit.model.parameters, end.mode.x.reshape(-1, 2)[fit.model.last]
    log = dict(zip(parameters.place, parameters.logs(end.theta[None])[0]))
    return np.array([b + log["K"] - log["Bmsy_deterministic"], f - log["Fmsy_deterministic"]])


def start_rows(fit: Fit) -> list[Row]:
    """Where each start came to rest. The ratios are the latest ones, over those of the fit."""
    best, rows = _latest_ratios(fit, fit.optimum.at), []
    for end in sorted(fit.ends, key=lambda end: end.value):
        B, F = np.exp(_latest_ratios(fit, end) - best)
        rows.append(
            {"nll": end.value, "above_best": end.value - fit.optimum.at.value, "B_Bmsy_ratio": B, "F_Fmsy_ratio": F}
        )
    return rows


def starts_check(rows: list[Row], tried: int) -> Check:
    same = [max(abs(math.log(row[key])) for key in ("B_Bmsy_ratio", "F_Fmsy_ratio")) < RIVAL_RATIO for row in rows]
    rivals = [row for row, agrees in zip(rows, same) if not agrees and row["above_best"] < RIVAL_OBJECTIVE]
    if rivals:
        return check("one_answer", False, len(rivals), **rivals[0])
    return check("many_starts", sum(same) > 1, sum(same), tried=max(tried, len(rows)))


def residual_rows(fit: Fit, residuals: Array) -> list[Row]:
    """The tests of each series' one-step residuals."""
    rows = []
    for j, one in enumerate(fit.model.series):
        own = residuals[(fit.model.owner == j) & np.isfinite(residuals)]
        if len(own) >= FEWEST_RESIDUALS and np.ptp(own) > 0:
            rows.append(
                {"index": one.name, "count": len(own), "mean": own.mean(), "p_bias": residual_tests.mean_test(own)}
                | {"p_autocorrelation": residual_tests.box_test(own, as_spict=fit.model.problem.as_spict)}
                | {"p_normality": residual_tests.normality_test(own)}
            )
    return rows


def residual_checks(rows: list[Row], as_spict: bool) -> list[Check]:
    """One check for each test, of the series that does worst. Unlike SPiCT's, its level is shared among the series."""
    if not rows:
        return [check("residual_count", False, fewest=FEWEST_RESIDUALS)]
    level = SIGNIFICANT if as_spict else SIGNIFICANT / len(rows)

    def worst(test: str) -> Row:
        row = min(rows, key=lambda row: row[test])
        return {"passed": row[test] > level, "value": row[test], "subject": row["index"], "level": level}

    return [
        check("residual_bias", **worst("p_bias")),
        check("residual_autocorrelation", **worst("p_autocorrelation")),
        check("residual_normality", **worst("p_normality")),
    ]


def plausibility_checks(fit: Fit, paths: dict[str, LogEstimate]) -> list[Check]:
    low, high = PEAK_LIMITS
    peak = fit.values["Bmsy"] / fit.values["K"]
    found = [check("production_curve", low <= peak <= high, peak, low=low, high=high)]
    for name in ("B_Bmsy", "F_Fmsy"):
        span = math.exp(min(2 * Z95 * paths[name].sd[fit.model.last], 50))  # type: ignore[index]
        found.append(check("interval_width", span <= WIDEST, span, subject=name.replace("_", "/"), widest=WIDEST))
    error = points_error(fit.values, "stochastic" if fit.model.problem.stochastic else "deterministic")
    if error > POINTS_ERROR:
        found.append(check("noisy_points", False, fit.values["process_sd"], Fmsy=fit.values["Fmsy_deterministic"]))
    return found


def belief_checks(fit: Fit, paths: dict[str, LogEstimate], prepared: Prepared, learning: list[Row]) -> list[Check]:
    """The shared checks of each prior against the data."""
    found = diagnostics.prior_checks(learning, prepared.assumed.keys)
    timed = [prior for prior in prepared.problem.state_priors if prior.time is not None]
    for position, (name, time, prior) in enumerate(timed, start=1):
        path = paths["F_Fmsy" if name == "F" else name]  # a prior on F is without its season
        log = path.log[fit.model.grid.nearest(time or 0)] + (math.log(fit.values["Fmsy"]) if name == "F" else 0)  # type: ignore[index]
        share = float(ndtr((log - prior.mean) / prior.sd))
        found.append(diagnostics.conflict_check(quantity(name), f"status_priors[{position}]", share, 0.0, True))
    return found


def order_check(estimates: list[Row]) -> list[Check]:
    names = ("F_target", "F_limit", "B_target", "B_limit")
    levels = {row["quantity"]: row["estimate"] for row in estimates if row["quantity"] in names}
    if levels["F_target"] > 1.001 * levels["F_limit"] or levels["B_limit"] > 1.001 * levels["B_target"]:
        return [check("reference_order", False, rejects=True, **levels)]
    return []
