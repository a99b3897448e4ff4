"""Tests the headline's advice in a closed loop, once every scenario is fitted, and advises again from the result."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, Literal

import numpy as np

from stockbook.advice.estimates import Row
from stockbook.advice.limit import CatchLimit, Tested, belief_today
from stockbook.advice.long_run import LongRunRate
from stockbook.advice.loop import measures, tuning
from stockbook.advice.loop.custom import Custom, Function
from stockbook.advice.loop.estimator import Bank
from stockbook.advice.loop.settings import ADVISED, CURRENT_CATCH, NO_FISHING, UNTUNED, LoopSettings
from stockbook.advice.loop.simulation import Manager, Outcome, Today
from stockbook.advice.loop.study import Study, pooled
from stockbook.advice.rules.procedure import Procedure
from stockbook.advice.rules.settings import Rule
from stockbook.advice.settings import Policy
from stockbook.assessments import advising
from stockbook.assessments.closed_loop import tables
from stockbook.assessments.closed_loop.reference import reference_set
from stockbook.assessments.loading import Assessment
from stockbook.assessments.result import RECORD, Output
from stockbook.errors import InputError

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
    assessment: Assessment,
    out: Output,
    functions: Mapping[str, Function] | None = None,
    scheduler: str | None = None,
    brief: bool = False,
) -> Output:
    """`out`, which holds every scenario, with the loop's tables and the advice that passed. It has no draws.

    If `brief`, only what decides the advice is run.
    """
    settings, headline = loop_settings(assessment), assessment.headline
    out = Output(headline, out.copied_rows(), bases=out.bases)
    weights = reference_set(assessment, settings, out) if settings and headline in out.bases else {}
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
        out.conclusion_of(headline),
    )
    scenario = assessment.scenarios[headline.partition("/")[0]]
    future = advising.future_of(basis, conclusion, policy, scenario.generator("projection"))
    bank = Bank.of(basis, scenario.generator("estimator")) if future else None
    belief = belief_today(basis, future, policy) if future else None
    today = Today(replace(basis, stock=None, observing=None, within_year=None), belief, bank)
    models = {name: out.bases[name] for name in weights}
    study = Study(assessment.id, today, models, weights, settings, scenario.settings.seed, scheduler)

    own, closed = advising.procedure_of(conclusion, policy), Procedure(Rule(name="constant-catch", catch=0), policy)
    tried: list[Row] = []

    @cache
    def outcomes(multiplier: float, numbers: int) -> dict[str, Outcome]:
        return study.run({"": own.times(multiplier) if multiplier else closed}, numbers)[""]

    def passes(multiplier: float, numbers: int) -> bool:
        outcome, unfished = (pooled(outcomes(value, numbers)) for value in (multiplier, 0))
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
    if not brief:
        managers: dict[str, Manager] = {NO_FISHING: closed, ADVISED: own.times(tuned.multiplier)}
        managers |= {UNTUNED: own} if tuned.multiplier != 1 else {}
        managers |= _others(settings, policy, out, bool(future), functions or {})
        found = {NO_FISHING: outcomes(0, tuned.numbers), ADVISED: outcomes(tuned.multiplier, tuned.numbers)}
        found |= study.run({name: one for name, one in managers.items() if name not in found}, tuned.numbers)
        tables.add_reference(found, managers, study, policy, out)
        tables.add_trials(managers, tuned.numbers, study, policy, out)
    out.add("tuning", tried)
    _advise_again(assessment, out, _tested(tuned, tried[-1], study, policy))
    return Output(rows=out.rows)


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
        conclusion, policy = out.conclusion_of(name), Policy.of(settings_of(assessment, name))
        assert isinstance(conclusion.advice, CatchLimit)
        shared = tested.multiplier != 1 and policy.advice.rule == rule and not conclusion.advice.fell_back
        if name != headline and not shared:
            continue
        again, rng = Output(name), assessment.scenarios[name.partition("/")[0]].generator("projection")
        own = tested if name == headline else replace(tested, outcome="shared")
        again.conclude(advising.advise(basis, conclusion, policy, rng, again, own))
        out.replace_rows(again)
