"""One scenario of a data-limited assessment: every method asked for, and one headline."""

import logging
from dataclasses import replace

import numpy as np

from stockbook.advice.checks import check
from stockbook.advice.conclusion import Conclusion
from stockbook.assessments.data_limited.advising import advise
from stockbook.assessments.data_limited.choosing import by_skill, choose
from stockbook.assessments.data_limited.conclusions import MethodStatus, conclude
from stockbook.assessments.data_limited.inputs import Finding, Inputs, mortality_estimates
from stockbook.assessments.data_limited.methods import apply, depletion_sensitivity, usable
from stockbook.assessments.data_limited.settings import CATCH_METHODS
from stockbook.assessments.data_limited.simulation import simulation_rows
from stockbook.assessments.data_limited.skill import skills
from stockbook.assessments.data_limited.trial import scored
from stockbook.assessments.loading import Scenario
from stockbook.assessments.result import RECORD, Output, check_rows
from stockbook.assessments.series import data_rows
from stockbook.records import quantity

log = logging.getLogger("stockbook")


def run(scenario: Scenario, out: Output) -> None:
    settings, inputs = scenario.settings, scenario.data
    _describe_inputs(inputs, out)
    findings: dict[str, Finding] = {}
    for method in sorted(settings.methods, key=lambda method: method != "lbb"):
        log.info("  %s", method)
        findings[method] = _apply(method, inputs, findings, scenario)
    simulation = simulation_rows(inputs) if settings.simulation.replicates else []
    order = by_skill(inputs, findings, simulation)
    lead = settings.lead if settings.lead in order else (order or settings.methods)[0]
    conclusions = {method: conclude(method, findings[method], inputs) for method in settings.methods}
    states = [c.status for c in conclusions.values() if isinstance(c.status, MethodStatus)]
    if len(states) > 1:
        poor = [quantity(state.method) for state in states if state.poor]
        agree = len(poor) in (0, len(states))
        conclusions[lead] = conclusions[lead].with_checks(
            check("methods_agree", agree, len(poor) / len(states), poor=poor, count=len(states))
        )
    out.add("chooser", [{RECORD: choice} for choice in choose(inputs, simulation)])
    scores = skills(inputs, order, simulation)
    out.add("skill", [{"method": m, "quantity": scored(m), "lead": m == lead} | scores[m] for m in order])
    out.add("estimates", [])
    for method in settings.methods:
        _tabulate(method, findings[method], conclusions[method], method == lead, scenario, out)
    summary = conclusions[lead]
    if inputs.basis:
        by_catch = next((findings[m] for m in (lead, *order) if m in order and m in CATCH_METHODS), None)
        advice = advise(inputs, summary, by_catch, out)
        summary = replace(summary, year=summary.year or int(inputs.years[-1]), advice=advice, unit=inputs.unit)
    out.add("summary", [{RECORD: summary}])
    out.add("simulation", simulation)


def _tabulate(method: str, found: Finding, conclusion: Conclusion, lead: bool, scenario: Scenario, out: Output) -> None:
    answer = {key: found.headline.get(key) for key in ("quantity", "estimate", "lower", "upper") if usable(found)}
    tables = {
        "estimates": found.estimates,
        "priors": found.assumed,
        "checks": check_rows(conclusion.checks),
        **found.tables,
        "methods": [{RECORD: conclusion} | answer | {"unit": found.headline.get("unit", ""), "lead": lead}],
    }
    if method in CATCH_METHODS and usable(found):
        rng = scenario.generator(f"{method} sensitivity")
        tables["depletion_sensitivity"] = depletion_sensitivity(method, scenario.data, rng)
    for name, rows in tables.items():
        out.add(name, [{"method": method} | row for row in rows])
    if found.draws:
        out.child(method).keep_draws(found.draws)


def _apply(method: str, inputs: Inputs, findings: dict[str, Finding], scenario: Scenario) -> Finding:
    settings = inputs.settings
    if method != "cmsy" or settings.cmsy.end != "lbb":
        return apply(method, inputs, scenario.generator(method))
    if not usable(findings["lbb"]):
        return Finding(checks=[check("lbb_prior", False, rejects=True)])
    # CMSY favours the top of a wide range, so it is given LBB's estimate and not its interval.
    limits = np.clip(findings["lbb"].headline["estimate"] + np.array([-0.1, 0.1]), [0.01, 0.1], [0.9, 1])
    found = apply(
        method,
        inputs.changing(cmsy=settings.cmsy.model_copy(update={"end": limits.tolist()})),
        scenario.generator(method),
    )
    found.assumed[-1]["source"] = quantity("lbb")
    return found


def _describe_inputs(inputs: Inputs, out: Output) -> None:
    data = inputs.settings.data
    for role, column, values in (("catch", data.catch, inputs.catch), ("index", data.index, inputs.index)):
        if column and values is not None:
            out.add("data", data_rows(column.title, role, column.unit, inputs.years, values))
    if lengths := inputs.lengths:
        out.add("data", data_rows(quantity("measured"), "sample", "", lengths.years, lengths.sizes))
        means = lengths.counts @ lengths.midpoints / lengths.counts.sum(axis=1)
        if lengths.plus_group is None:
            unit = inputs.life.length_unit
            out.add("data", data_rows(quantity("mean_length"), "sample", unit, lengths.years, means))
    out.add("mortality", [{"estimator": name, "M": value} for name, value in mortality_estimates(inputs.life).items()])
