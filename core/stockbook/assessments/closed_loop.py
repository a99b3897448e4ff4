"""Tests the headline's advice in a closed loop, once every scenario is fitted, and advises again from the result."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, Literal

import numpy as np

from stockbook.advice.basis import Basis
from stockbook.advice.checks import rejected
from stockbook.advice.conclusion import Conclusion
from stockbook.advice.estimates import Row
from stockbook.advice.limit import CatchLimit, Tested, belief_of
from stockbook.advice.long_run import LongRunRate
from stockbook.advice.loop import measures, tuning
from stockbook.advice.loop.custom import Custom, Function
from stockbook.advice.loop.estimator import Bank
from stockbook.advice.loop.settings import ADVISED, CURRENT_CATCH, NO_FISHING, REFERENCE, UNTUNED, LoopSettings
from stockbook.advice.loop.simulation import Manager, Outcome, Today
from stockbook.advice.loop.study import Study
from stockbook.advice.loop.truth import process_error
from stockbook.advice.rules.procedure import Procedure
from stockbook.advice.rules.settings import Rule
from stockbook.advice.settings import Policy
from stockbook.assessments import advising
from stockbook.assessments.loading import Assessment
from stockbook.assessments.result import RECORD, Output
from stockbook.assessments.settings import BASE
from stockbook.errors import InputError, suggest

log = logging.getLogger("stockbook")
TESTED_BY_DEFAULT = ("ices-msy", "2-over-3", "1-over-2")


def settings_of(assessment: Assessment, name: str) -> Any:
    """Those of a row of the summary, which may be a scenario's second model."""
    parent, _, child = name.partition("/")
    scenario = assessment.scenarios[parent]
    return scenario.data.production(child, scenario.settings)[0] if child else scenario.settings


def loop_settings(assessment: Assessment) -> LoopSettings | None:
    """None where the kind has no closed loop, or it is turned off."""
    settings = getattr(settings_of(assessment, assessment.headline), "closed_loop", None)
    return settings if settings and settings.run else None


def with_tested_advice(
    assessment: Assessment, out: Output, functions: Mapping[str, Function] | None = None, scheduler: str | None = None
) -> Output:
    """`out`, which holds every scenario, with the loop's tables and the advice that passed. It has no draws."""
    settings, headline = loop_settings(assessment), assessment.headline
    out = Output(headline, out.copied_rows(), bases=out.bases)
    weights = _reference_set(assessment, settings, out) if settings and headline in out.bases else {}
    if not settings or not weights:
        if functions:
            raise InputError(
                f"{assessment.id}: no procedure can be tested. That needs a production fit that is not rejected."
            )
        return Output(rows=out.rows)
    log.info("%s: closed loop", assessment.id)
    policy, basis, conclusion = (
        Policy.of(settings_of(assessment, headline)),
        out.bases[headline],
        _conclusion(out, headline),
    )
    scenario = assessment.scenarios[headline.partition("/")[0]]
    future = advising.future_of(basis, conclusion, policy, scenario.generator("projection"))
    bank = Bank.of(basis, scenario.generator("estimator")) if future else None
    today = Today(replace(basis, stock=None, observing=None), belief_of(future) if future else None, bank)
    models = {name: out.bases[name] for name in weights}
    study = Study(assessment.id, today, models, weights, settings, scenario.settings.seed, scheduler)

    own, closed = advising.procedure_of(conclusion, policy), Procedure(Rule(name="constant-catch", catch=0), policy)
    tried: list[Row] = []

    @cache
    def outcomes(multiplier: float, numbers: int) -> dict[str, Outcome]:
        return study.run({"": own.times(multiplier) if multiplier else closed}, numbers)[""]

    def passes(multiplier: float, numbers: int) -> bool:
        outcome, unfished = (_pooled(outcomes(value, numbers)) for value in (multiplier, 0))
        met = tuning.meets(outcome, unfished, policy)
        risk, baseline = (measures.risk3(one.paths[0], policy.reference_points.limit_B) for one in (outcome, unfished))
        tried.append(
            {
                "multiplier": multiplier,
                "random_numbers": numbers + 1,
                "risk3": risk,
                "risk3_unfished": baseline,
                "met": met,
            }
        )
        return met

    tuned = tuning.tune(passes, _direction(settings, policy, bool(future)))
    others = _others(settings, policy, out, bool(future), functions or {})
    if tuned.multiplier != 1:
        others = {UNTUNED: own} | others
    managers: dict[str, Manager] = {NO_FISHING: closed, ADVISED: own.times(tuned.multiplier)}
    found = {NO_FISHING: outcomes(0, tuned.numbers), ADVISED: outcomes(tuned.multiplier, tuned.numbers)}
    _tabulate(found | study.run(others, tuned.numbers), managers | others, study, policy, out)
    for trial in settings.trials:
        found = study.run(managers | {CURRENT_CATCH: others[CURRENT_CATCH]}, tuned.numbers, trial)
        out.add(
            "procedures",
            _rows(trial, {name: _pooled(each) for name, each in found.items()}, managers | others, study, policy),
        )
    out.add("tuning", tried)
    _advise_again(assessment, out, _tested(tuned, tried[-1], study, policy))
    return Output(rows=out.rows)


def _conclusion(out: Output, name: str) -> Conclusion:
    return next(row[RECORD] for row in out.rows["summary"] if row["scenario"] == name)


def _pooled(outcomes: dict[str, Outcome]) -> Outcome:
    return Outcome.joined(list(outcomes.values()))


def _reference_set(assessment: Assessment, settings: LoopSettings, out: Output) -> dict[str, float]:
    """Weights by scenario. A rejected fit cannot stand for the truth, and is left out."""
    headline = out.bases[assessment.headline]
    suffix = assessment.headline.removeprefix(assessment.headline.partition("/")[0])
    usable = {
        name.removesuffix(suffix): name
        for name, basis in out.bases.items()
        if name.removesuffix(suffix) in assessment.scenarios
        and name.endswith(suffix)
        and basis.observing
        and not rejected(_conclusion(out, name).checks)
    }
    if headline.stock and not headline.observing:  # given values, which no data would ever correct
        return {}
    if settings.reference_set is None:
        distinct = [key for key in usable if key == BASE or not assessment.scenarios[key].same_fit_as_base]
        return {usable[key]: 1.0 for key in distinct if _same_data(out.bases[usable[key]], headline)}
    for key in settings.reference_set:
        problem = ""
        if key not in assessment.scenarios:
            problem = f"there is no scenario '{key}'. {suggest(key, assessment.scenarios)}"
        elif key in usable and not _same_data(out.bases[usable[key]], headline):
            problem = f"'{key}' has other data, areas or interim years than the headline. Leave it out."
        if problem:
            raise InputError(assessment.document.fault(("closed_loop", "reference_set", key), problem))
    return {usable[key]: weight for key, weight in settings.reference_set.items() if key in usable}


def _same_data(a: Basis, b: Basis) -> bool:
    alike = [
        np.array_equal(getattr(a.data, name), getattr(b.data, name), equal_nan=True)
        for name in ("catch", "indices", "timing")
    ]
    same_areas = not a.stock or not b.stock or list(a.stock.areas) == list(b.stock.areas)
    return all(alike) and same_areas and (a.data.first_year, a.calendar.year) == (b.data.first_year, b.calendar.year)


def _direction(settings: LoopSettings, policy: Policy, trusted: bool) -> Literal["down", "both", "no"]:
    if policy.advice.rule.needs_a_fit and not trusted:  # the fallback is in force, and has no multiplier
        return "no"
    return settings.tune or ("no" if "rule" in policy.advice.model_fields_set else "down")


def _others(
    settings: LoopSettings, policy: Policy, out: Output, trusted: bool, functions: Mapping[str, Function]
) -> dict[str, Manager]:
    rules = settings.procedures
    if rules is None:
        rules = {name: Rule.model_validate({"name": name}) for name in TESTED_BY_DEFAULT}
        for row in out.rows["advice"]:
            rate = row[RECORD]
            if (
                row["scenario"] == out.scenario
                and isinstance(rate, LongRunRate)
                and rate.outcome not in ("none_tried", "none_safe")
            ):
                rules["constant-rate"] = Rule(name="constant-rate", rate=rate.harvest_rate)
    today = Rule(name="constant-catch", catch=float(out.bases[out.scenario].data.catch[-1]))
    managers: dict[str, Manager] = {
        name: Procedure(rule, policy)
        for name, rule in ({CURRENT_CATCH: today} | rules).items()
        if trusted or not rule.needs_a_fit
    }
    for name, function in functions.items():
        if name in (*managers, NO_FISHING, ADVISED, UNTUNED):
            raise InputError(f"There is already a procedure called '{name}'. Give yours another name.")
        managers[name] = Custom(name, function)
    return managers


def _rows(
    model: str, found: dict[str, Outcome], managers: dict[str, Manager], study: Study, policy: Policy
) -> list[Row]:
    rows = []
    for name, outcome in found.items():
        row: Row = {"procedure": name, "operating_model": model, "advised": name == ADVISED}
        row |= measures.performance(outcome, policy.reference_points.limit_B)
        row |= {
            "meets_objective": tuning.meets(outcome, found[NO_FISHING], policy),
            "unit": study.today.basis.data.unit,
        }
        rule = getattr(managers[name], "rule", None)
        rows.append(
            row | ({"rule": rule.name, "multiplier": rule.multiplier or 1.0, "rate": rule.rate} if rule else {})
        )
    return rows


def _tabulate(
    found: dict[str, dict[str, Outcome]], managers: dict[str, Manager], study: Study, policy: Policy, out: Output
) -> None:
    pooled, limit_B = {name: _pooled(each) for name, each in found.items()}, policy.reference_points.limit_B
    out.add("procedures", _rows(REFERENCE, pooled, managers, study, policy))
    for model, basis in study.models.items():
        if len(study.models) > 1:
            each = {name: outcomes[model] for name, outcomes in found.items()}
            out.add("procedures", _rows(f"scenario: {model}", each, managers, study, policy))
        sd, rho = process_error(basis, study.settings)
        weight = study.weights[model] / sum(study.weights.values())
        row = {"model": model, "weight": weight, "replicates": study.replicates[model]}
        out.add("operating_models", [row | {"process_sd": np.median(sd), "autocorrelation": rho}])
    for name, outcome in pooled.items():
        out.add(
            "procedure_paths",
            [{"procedure": name} | row for row in measures.fan_rows(outcome, study.today.basis.calendar.year)],
        )
        for path in outcome.paths[1:]:
            out.add("procedure_areas", [{"procedure": name, "area": path.area} | measures.risks(path, limit_B)])


def _tested(tuned: tuning.Tuned, last: Row, study: Study, policy: Policy) -> Tested:
    outcome: Literal["met", "tuned", "raised", "failed"] = "met"
    if not tuned.met:
        outcome = "failed"
    elif tuned.multiplier != 1:
        outcome = "tuned" if tuned.multiplier < 1 else "raised"
    limit_B, stock = policy.reference_points.limit_B, next(iter(study.models.values())).stock
    assert stock
    path = stock.history()[0]
    if np.median(path.level(limit_B) / path.level(measures.HIGHEST_LIMIT)) > 1:
        limit_B = measures.HIGHEST_LIMIT
    allowed = tuning.allowed_risk(last["risk3_unfished"], sum(study.replicates.values()), policy)
    return Tested(
        outcome, tuned.multiplier, last["risk3"], last["risk3_unfished"], allowed, study.settings.years, limit_B
    )


def _advise_again(assessment: Assessment, out: Output, tested: Tested) -> None:
    """Other scenarios with the same rule take the same multiplier, so that they can be set beside the headline."""
    headline, rule = out.scenario, settings_of(assessment, out.scenario).advice.rule
    for name, basis in out.bases.items():
        conclusion, policy = _conclusion(out, name), Policy.of(settings_of(assessment, name))
        assert isinstance(conclusion.advice, CatchLimit)
        shared = tested.multiplier != 1 and policy.advice.rule == rule and not conclusion.advice.fell_back
        if name != headline and not shared:
            continue
        again, rng = Output(name), assessment.scenarios[name.partition("/")[0]].generator("projection")
        own = tested if name == headline else replace(tested, outcome="shared")
        again.conclude(advising.advise(basis, conclusion, policy, rng, again, own))
        out.replace_rows(again)
