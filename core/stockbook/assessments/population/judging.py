"""Step two: the checks of a fit, and what it says of the stock."""

from dataclasses import replace

import numpy as np
from scipy import special

from stockbook.advice import diagnostics, safeguards, status
from stockbook.advice.basis import Basis
from stockbook.advice.checks import Check, check
from stockbook.advice.conclusion import Conclusion, Estimate
from stockbook.advice.slips import slip_checks
from stockbook.assessments.population.fitting import Fitted
from stockbook.assessments.population.settings import DynamicsSettings, PopulationSettings
from stockbook.records import Term, quantity

# The checks that each setting might mend.
_MENDED_BY_PROCESS_ERROR = {"convergence", "runs_test", "follows_index", "recent_fit", "scale"}
_MENDED_BY_WIDER_PROCESS = {"convergence", "runs_test", "follows_index", "recent_fit"}
_MENDED_BY_A_COVARIATE = {"runs_test", "process_trend"}
_MENDED_BY_FREE_SIGMA = {"convergence", "observation_error", "predictive"}


def fit_checks(fitted: Fitted, basis: Basis, settings: PopulationSettings) -> list[Check]:
    fit, fishery = fitted.fit, fitted.prepared.fishery
    checks = diagnostics.method_checks(fit)
    if fitted.to_data:
        checks += diagnostics.index_checks(fit, [index.name for index in fishery.indices])
        checks += safeguards.fit_checks(basis)
        # Draws that have not converged can still show which prior they are straining against.
        priors = diagnostics.prior_checks(fitted.learning, fitted.prepared.keys) + _status_prior_check(fitted)
        checks += [c for c in priors if fit.sound or (c.name == "prior_conflict" and not c.passed)]
        if fitted.deviations is not None:
            checks.append(diagnostics.process_check(fitted.deviations))
        profiles = {
            row["quantity"]: (row["lower"], row["upper"]) for row in fitted.intervals if row["method"] == "profile"
        }
        checks += diagnostics.shape_check(fit, profiles.get("m"))
    checks += [c for c in safeguards.data_checks(basis.data) if fitted.to_data or c.name != "recent_index"]
    checks += diagnostics.low_biomass_check(fitted.stock)
    for series in fishery.catches:
        checks += slip_checks(fishery.years, series.values, fishery.unit)
    levels = {row["quantity"]: row["estimate"] for row in reversed(fitted.estimates) if row.get("year") is None}
    if levels["F_target"] > 1.001 * levels["F_limit"] or levels["B_limit"] > 1.001 * levels["B_target"]:
        ordered = {name: levels[name] for name in ("F_target", "F_limit", "B_target", "B_limit")}
        checks.append(check("reference_order", False, rejects=True, **ordered))
    return [replace(c, remedies=[*c.remedies, *_remedies(c.name, fitted, settings)]) for c in checks]


def _status_prior_check(fitted: Fitted) -> list[Check]:
    prior = fitted.fit.model.status_prior
    if not prior:
        return []
    year = fitted.stock.years[prior.year]
    row = next(row for row in fitted.estimates if (row["quantity"], row.get("year")) == (prior.quantity, year))
    share = float(special.ndtr(np.log(row["estimate"] / prior.median) / prior.sdlog))
    return [diagnostics.conflict_check(quantity(prior.quantity), "status_prior", share, 0.0, sets_status=True)]


def _remedies(name: str, fitted: Fitted, settings: PopulationSettings) -> list[Term]:
    """Only settings that this kind has, and that are not on already."""
    model, found = fitted.fit.model, []
    dynamic = isinstance(settings, DynamicsSettings)
    if name in _MENDED_BY_FREE_SIGMA and not set(model.sigma) <= set(model.parameters.free):
        found.append(Term("remedy_free_sigma"))
    if name in _MENDED_BY_PROCESS_ERROR and dynamic and not model.process:
        found.append(Term("remedy_process_error" if fitted.fit.posterior else "remedy_bayesian_process_error"))
    if name in _MENDED_BY_WIDER_PROCESS and model.process and "process_sd" in fitted.prepared.defaulted:
        found.append(Term("remedy_wider_process"))
    if name in _MENDED_BY_A_COVARIATE and dynamic and not model.acts_on:
        found.append(Term("remedy_covariate"))
    return found


def conclude(fitted: Fitted, settings: PopulationSettings, checks: list[Check]) -> Conclusion:
    """The state of the stock in its last year, as yet without advice."""
    references, years, paths = settings.reference_points, fitted.stock.years, fitted.stock.history()
    whole, *areas = (
        status.judge(status.status_rows(path, years, references)[-1], references, settings.advice.status_chance)
        for path in paths
    )
    rows = {(row["quantity"], row.get("year")): row for row in fitted.estimates if row.get("area", "") == paths[0].area}
    B_Bmsy, F_Fmsy = (
        Estimate(row["estimate"], row.get("lower"), row.get("upper"))
        for row in (rows["B_Bmsy", whole.year], rows["F_Fmsy", whole.year])
    )
    return Conclusion(
        checks,
        whole.year,
        replace(whole, areas={path.area: found for path, found in zip(paths[1:], areas)}),
        B_Bmsy=B_Bmsy,
        F_Fmsy=F_Fmsy,
        MSY=rows["MSY", None]["estimate"],
        unit=fitted.prepared.fishery.unit,
    )
