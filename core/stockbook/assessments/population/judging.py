"""Step two: the checks of a fit, and what it says of the stock."""

from dataclasses import replace

from stockbook.advice import diagnostics, status
from stockbook.advice.checks import Check, check
from stockbook.advice.conclusion import Conclusion, Estimate
from stockbook.advice.slips import slip_checks
from stockbook.assessments.population.fitting import Fitted
from stockbook.assessments.population.settings import PopulationSettings


def fit_checks(fitted: Fitted) -> list[Check]:
    fit, fishery = fitted.fit, fitted.prepared.fishery
    checks = diagnostics.method_checks(fit)
    if fitted.to_data:
        checks += diagnostics.index_checks(fit, [index.name for index in fishery.indices])
        if fit.sound:
            checks += diagnostics.prior_checks(fitted.learning)
        if fitted.deviations is not None:
            checks.append(diagnostics.process_check(fitted.deviations))
        profiles = {
            row["quantity"]: (row["lower"], row["upper"]) for row in fitted.intervals if row["method"] == "profile"
        }
        checks += diagnostics.shape_check(fit, fitted.learning, profiles.get("m"))
    checks += diagnostics.low_biomass_check(fitted.stock)
    for series in fishery.catches:
        checks += slip_checks(fishery.years, series.values, fishery.unit)
    levels = {row["quantity"]: row["estimate"] for row in reversed(fitted.estimates) if row.get("year") is None}
    if levels["F_target"] > 1.001 * levels["F_limit"] or levels["B_limit"] > 1.001 * levels["B_target"]:
        ordered = {name: levels[name] for name in ("F_target", "F_limit", "B_target", "B_limit")}
        checks.append(check("reference_order", False, rejects=True, **ordered))
    return checks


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
