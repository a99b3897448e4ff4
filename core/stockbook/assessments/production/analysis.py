"""One scenario of a production model: the fit, its checks, and what follows for management."""

from dataclasses import dataclass

import numpy as np

from stockbook.advice import diagnostics, projection, rules, status
from stockbook.advice.checks import REJECTED, Check, check, verdict
from stockbook.advice.estimates import Row, describe
from stockbook.advice.slips import slip_checks
from stockbook.advice.stock import Stock
from stockbook.assessments.loading import Scenario
from stockbook.assessments.production import tables
from stockbook.assessments.production.intervals import interval_rows
from stockbook.assessments.production.logbooks import standardised
from stockbook.assessments.production.peels import add_peels
from stockbook.assessments.production.preparation import Prepared
from stockbook.assessments.production.settings import PopulationSettings
from stockbook.assessments.result import Output
from stockbook.inference import production_fit
from stockbook.inference.production_fit import Fit
from stockbook.text import say


@dataclass
class Analysis:
    fit: Fit
    stock: Stock
    checks: list[Check]
    summary: Row


def run(scenario: Scenario, out: Output) -> None:
    assess(scenario, scenario.settings, scenario.data, out)


def assess(scenario: Scenario, settings: PopulationSettings, prepared: Prepared, out: Output) -> None:
    analysis = analyse(scenario, settings, prepared, out)
    out.conclude(analysis.checks, advise(analysis, scenario, settings, prepared, out))


def fit_model(settings: PopulationSettings, prepared: Prepared, rng: np.random.Generator) -> Fit:
    model, size = prepared.model, settings.fit.effective_size or (4000 if prepared.model.process else 20_000)
    if settings.fit.method == "bayesian":
        return production_fit.bayesian(model, rng, size)
    if settings.fit.method == "maximum-likelihood":
        return production_fit.maximum_likelihood(model, rng, settings.fit.bootstrap)
    return production_fit.unfitted(model, rng, size)


def analyse(scenario: Scenario, settings: PopulationSettings, prepared: Prepared, out: Output) -> Analysis:
    """Fits and checks the model, and writes the tables that describe the past."""
    prepared, checks = standardised(prepared, out)
    fishery = prepared.fishery
    out.add("data", fishery.rows())
    out.add("priors", tables.prior_rows(prepared, settings.fit.method))
    fit = fit_model(settings, prepared, scenario.generator("fit"))
    stock = tables.as_stock(fit, fishery.years)
    estimates = tables.estimate_rows(fit, stock, prepared, settings.reference_points)
    out.add("estimates", estimates)
    out.keep_draws(tables.draws(fit, stock), fit.posterior.walkers if fit.posterior else 1)
    chances = [status.status_rows(path, stock.years, settings.reference_points) for path in stock.history()]
    out.add("status", [row for rows in chances for row in rows])
    checks += _check_fit(fit, prepared, out) + diagnostics.low_biomass_check(stock)
    checks += [found for series in fishery.catches for found in slip_checks(fishery.years, series.values, series.unit)]
    levels = {row["quantity"]: row["estimate"] for row in reversed(estimates) if row.get("year") is None}
    if levels["F_target"] > 1.001 * levels["F_limit"] or levels["B_limit"] > 1.001 * levels["B_target"]:
        checks.append(check("reference_order", False, rejects=True, **levels))
    if (fit.posterior or fit.optimum) and verdict(checks)[0] != REJECTED:
        checks += add_peels(fit, prepared, settings.fit.peels, scenario.generator("peels"), out)
    words = status.status_words(chances[0][-1], settings.reference_points, settings.advice.status_chance)
    if by_area := [rows[-1] for rows in chances[1:]]:  # a healthy total must not hide a depleted area
        labels = [
            status.status_words(row, settings.reference_points, settings.advice.status_chance)[0] for row in by_area
        ]
        listed = "; ".join(f"{row['area']}: {text.lower()}" for row, text in zip(by_area, labels))
        words = words[0], f"{words[1]} {say('areas.status', areas=listed)}"
    summary = tables.headline(estimates, chances[0][-1]["area"], int(stock.years[-1]))
    return Analysis(fit, stock, checks, summary | dict(zip(("status", "status_text"), words)))


def _check_fit(fit: Fit, prepared: Prepared, out: Output) -> list[Check]:
    fishery, checks = prepared.fishery, diagnostics.method_checks(fit)
    if not (fit.posterior or fit.optimum):
        return checks
    out.add("fit", tables.fit_rows(fit, fishery))
    checks += diagnostics.index_checks(fit, [index.name for index in fishery.indices])
    moved, profile = [], None
    if fit.posterior:
        rhat, ess = fit.posterior.rhat, fit.posterior.ess
        out.add(
            "convergence",
            [{"parameter": name, "R_hat": rhat[name], "effective_size": ess[name]} for name in rhat],
        )
        moved = diagnostics.learning_rows(fit)
        out.add("learning", moved)
        checks += diagnostics.prior_checks(moved) if fit.sound else []
    else:
        intervals = interval_rows(fit, fishery.years)
        out.add("intervals", intervals)
        profile = next(
            ((r["lower"], r["upper"]) for r in intervals if (r["quantity"], r["method"]) == ("m", "profile")),
            None,
        )
    if fit.model.process:
        deviations = diagnostics.process_deviations(fit)
        out.add("estimates", describe("process_deviation", deviations, years=fishery.years[1:]))
        checks.append(diagnostics.process_check(deviations))
    return checks + diagnostics.shape_check(fit, moved, profile)


def advise(
    analysis: Analysis, scenario: Scenario, settings: PopulationSettings, prepared: Prepared, out: Output
) -> Row:
    """Unless the fit is rejected, writes the projections and the advice. Returns the summary."""
    summary = analysis.summary
    out.add("decision", [])
    out.add("advice", [])
    if verdict(analysis.checks)[0] != REJECTED:
        future = projection.Future.of(analysis.stock, settings.projection, scenario.generator("projection"))
        unit = prepared.fishery.unit
        limit = rules.catch_limit(future, settings.reference_points, settings.advice, unit)
        target, highest = (
            float(analysis.fit.centre(future.level(rule, settings.projection.years)))
            for rule in (settings.reference_points.target_F, settings.reference_points.limit_F)
        )
        decision = _project(future, settings, prepared, highest, limit["value"], out)
        rate = rules.long_run_rate(decision, settings.advice, unit, target, highest)
        largest = float(prepared.model.catch.sum(axis=0).max())
        tried = check(
            "experience", limit["value"] <= largest, limit["value"] / largest, largest=rules.amount(largest, unit)
        )
        analysis.checks.append(tried)
        limit["statement"] += "" if tried.passed else f" {tried.finding}"
        out.add("advice", [limit, rate])
        summary = summary | {
            "advice": say(
                "advice.limit_label", limit=rules.amount(limit["value"], unit, limit=True), year=limit["year"]
            ),
            "advice_year": limit["year"],
            "advice_value": limit["value"],
            "advice_unit": unit,
            "advice_text": limit["statement"],
        }
    return summary


def _project(
    future: projection.Future,
    settings: PopulationSettings,
    prepared: Prepared,
    limit_F: float,
    advised: float,
    out: Output,
) -> list[Row]:
    """Writes both decision tables and the yearly risks. Returns the whole stock's rows under harvest rates."""
    years, first = settings.projection.years, int(future.stock.years[-1]) + 1
    rates = projection.harvest_rates(limit_F, settings.projection)
    catches = projection.constant_catches(prepared.model.catch.sum(axis=0), advised, settings.projection)
    totals = []
    for table, rule, levels in (("decision", "harvest_rate", rates), ("catch_decision", "catch", catches)):
        for level in levels:
            option = {rule: float(level)}
            paths = future.project(years, **option)
            span = {"first_year": first, "final_year": first + years - 1, "unit": prepared.fishery.unit}
            rows = [option | projection.decision_row(path, settings.reference_points) | span for path in paths]
            out.add(table, rows)
            totals += rows[:1] if table == "decision" else []
            for path in paths:
                out.add(
                    "projection",
                    [option | row for row in projection.yearly_rows(path, first, settings.reference_points)],
                )
    return totals
