"""Each named rule, put together from the data and its settings."""

from collections.abc import Callable

import numpy as np

from stockbook.advice.levels import parse_level
from stockbook.advice.rules import default, empirical, fitted
from stockbook.advice.rules.empirical import mean_of
from stockbook.advice.rules.knowledge import Belief, Evidence
from stockbook.advice.rules.settings import Rule
from stockbook.advice.rules.steps import Sum
from stockbook.advice.settings import Policy
from stockbook.arrays import Array


def from_a_fit(rule: Rule, evidence: Evidence, belief: Belief, policy: Policy, doubted: bool) -> Sum:
    share, references = policy.advice.target_F_risk, policy.reference_points
    if rule.name == "precautionary":
        return default.precautionary(rule, evidence, belief, references.target_F, share, doubted)
    if rule.name == "constant-rate":
        found = Sum("biomass", np.median(belief.biomass, axis=-1))
        found.times("rate", rule.get("rate"))
    elif rule.name == "ices-msy" and belief.ices_catch:
        found = _ices_within_year(rule, belief, belief.ices_catch, share)
    elif rule.name == "escapement":
        surplus = fitted.escapement(fitted.fractile(belief.available, share), rule.get("leave"))
        found = Sum("escapement", surplus, leave=rule.leave, share=share)
        found.at_most("largest_rate", rule.get("rate") * np.median(belief.biomass, axis=-1), rate=rule.get("rate"))
        found.low = surplus == 0
    else:
        target_F = "Fmsy" if rule.name == "ices-msy" else references.target_F
        at_target = belief.biomass * belief.level(target_F)
        found = Sum("model", np.median(at_target, axis=-1), target_F=target_F)
        found.becomes("fractile", fitted.fractile(at_target, share), share=share)
        (_added_risk if rule.name == "risk-limit" else _slope)(found, rule, belief, policy)
    if rule.name in ("constant-rate", "escapement", "risk-limit"):  # these have no trigger of their own
        found.low |= belief.relative_to("0.5 Bmsy") < 1
    found.scaled(rule.multiplier)
    return found


def _ices_within_year(rule: Rule, belief: Belief, catch: Callable[[float, float], float], share: float) -> Sum:
    """As SPiCT applies it: the slope cuts F, and the catch is then forecast at that F."""
    found = Sum("model", np.array([catch(1.0, 0.5)]), target_F="Fmsy")
    found.becomes("fractile", np.array([catch(1.0, share)]), share=share)
    trigger, cutoff = rule.get("trigger"), rule.get("cutoff")
    relative = belief.relative_to(trigger)
    cut = float(fitted.hockey_stick(relative, 1.0, parse_level(cutoff)[0] / parse_level(trigger)[0])[0])
    found.times("cutoff_slope", catch(cut, share) / found.value, trigger=trigger, cutoff=cutoff, relative=relative)
    found.low = relative < 1
    return found


def _slope(found: Sum, rule: Rule, belief: Belief, policy: Policy) -> None:
    trigger, cutoff = rule.get("trigger"), rule.get("cutoff")
    relative, curve = belief.relative_to(trigger), fitted.forty_ten if rule.name == "40-10" else fitted.hockey_stick
    factor = curve(relative, 1.0, parse_level(cutoff)[0] / parse_level(trigger)[0])
    found.times("cutoff_slope", factor, trigger=trigger, cutoff=cutoff, relative=relative)
    found.low = relative < 1


def _added_risk(found: Sum, rule: Rule, belief: Belief, policy: Policy) -> None:
    limit, added = policy.reference_points.limit_B, policy.advice.added_risk
    found.at_most("added_risk", fitted.catch_at_added_risk(belief.room(limit), added), limit_B=limit, added=added)


def _last_advice(evidence: Evidence) -> Sum:
    return Sum("recent_catch" if np.isnan(evidence.last_open).all() else "last_advice", evidence.last_advice)


def _reference_catch(evidence: Evidence) -> Sum:
    catches = evidence.at_first_use(evidence.catch)
    return Sum("reference_catch", catches[:, -5:].mean(axis=1), year=evidence.first_year + catches.shape[1] - 1)


def _ices(rule: Rule, evidence: Evidence) -> Sum:
    """rfb: A' r f b m.  rb: A' r b m.  chr: I H b m.  Then the stability clause."""
    index, now = evidence.index, mean_of(evidence.index[:, -rule.get("index_years") :])
    if rule.name == "chr":
        H = _target_rate(rule, evidence)
        found = Sum("index_times_rate", now * H, index=now, rate=H)
    else:
        found = _last_advice(evidence)
        found.times("ratio_2_3", empirical.index_ratio(index, 2, 3))
    if rule.name == "rfb":
        assert evidence.length_ratio is not None
        found.times("length_ratio", evidence.length_ratio[~np.isnan(evidence.length_ratio)][-1])
    if rule.lowest_year:
        lowest = index[:, rule.lowest_year - evidence.first_year]
    else:
        lowest = np.nanmin(evidence.at_first_use(index), axis=1)
    trigger = rule.get("index_trigger") * lowest
    b = empirical.safeguard(now, trigger)
    found.times("safeguard", b, index=now, trigger=trigger)
    found.times("m", rule.get("m") or (0.95 if rule.get("k") < 0.2 else 0.9))
    found.scaled(rule.multiplier)
    found.becomes(
        "stability", empirical.stability_clause(found.value, evidence.last_advice, b), previous=evidence.last_advice
    )
    found.low = b < 1
    return found


def rate_years(rule: Rule, evidence: Evidence) -> Array:
    """The positions of the years that give chr its target rate: those named, or those whose f is at least 1."""
    if rule.rate_years:
        return np.array(rule.rate_years) - evidence.first_year
    assert evidence.length_ratio is not None
    years = np.flatnonzero(evidence.at_first_use(evidence.length_ratio) >= 1)
    years = years[years < min(evidence.catch.shape[1], evidence.index.shape[1])]
    return years[~np.isnan(evidence.index[0, years])]


def _target_rate(rule: Rule, evidence: Evidence) -> Array:
    if rule.rate:
        return np.full(len(evidence.catch), rule.rate)
    years = rate_years(rule, evidence)
    return mean_of(evidence.catch[:, years] / evidence.index[:, years])


def _two_over_three(rule: Rule, evidence: Evidence) -> Sum:
    """A' r, with r held within 0.8 to 1.2, and then the buffer (ICES 2012)."""
    found, r = _last_advice(evidence), empirical.index_ratio(evidence.index, 2, 3)
    found.times("held_ratio_2_3", np.clip(r, 0.8, 1.2), ratio=r)
    if rule.get("buffer"):
        found.times("due_buffer", 1 - rule.get("buffer"))
    found.scaled(rule.multiplier)
    return found


def _one_over_two(rule: Rule, evidence: Evidence) -> Sum:
    """A' r b, with r held within 0.2 to 1.8 (Sánchez-Maroño et al. 2021). Itrigger = exp(mean - 1.645 sd) of ln I."""
    found, r = _last_advice(evidence), empirical.index_ratio(evidence.index, 1, 2)
    found.times("held_ratio_1_2", np.clip(r, 0.2, 1.8), ratio=r)
    past = np.log(evidence.at_first_use(evidence.index))
    trigger = np.exp(mean_of(past) - 1.645 * np.nanstd(past, axis=1, ddof=1))
    b = empirical.safeguard(evidence.index[:, -1], trigger)
    found.times("safeguard", b, index=evidence.index[:, -1], trigger=trigger)
    found.scaled(rule.multiplier)
    found.low = b < 1
    return found


def _islope(rule: Rule, evidence: Evidence) -> Sum:
    """A' (1 + gain s), where s is the slope of ln I over five years. At first use A' = (1 - buffer) reference catch."""
    if np.isnan(evidence.last_open).all():
        found = _reference_catch(evidence)
        found.times("first_use", 1 - rule.get("buffer"))
    else:
        found = _last_advice(evidence)
    slope = empirical.log_slope(evidence.index[:, -5:])
    found.times("log_slope", np.maximum(1 + rule.get("gain") * slope, 0.0), slope=slope, gain=rule.get("gain"))
    found.scaled(rule.multiplier)
    return found


def _itarget(rule: Rule, evidence: Evidence) -> Sum:
    found = _reference_catch(evidence)
    if rule.get("buffer"):
        found.times("due_buffer", 1 - rule.get("buffer"))
    recent, reference = mean_of(evidence.index[:, -5:]), mean_of(evidence.at_first_use(evidence.index)[:, -10:])
    factor = empirical.itarget_factor(recent, reference, rule.get("target"))
    found.times("index_target", factor, index=recent, target=rule.get("target") * reference)
    found.scaled(rule.multiplier)
    found.low = recent < 0.8 * reference
    return found


def _average_catch(rule: Rule, evidence: Evidence) -> Sum:
    catches = evidence.at_first_use(evidence.catch)
    found = Sum("average_catch", catches.mean(axis=1), year=evidence.first_year + catches.shape[1] - 1)
    found.scaled(rule.multiplier)
    return found


def _constant_catch(rule: Rule, evidence: Evidence) -> Sum:
    if rule.catch is None:
        catches = evidence.at_first_use(evidence.catch)
        found = Sum("first_use_catch", catches[:, -3:].mean(axis=1), year=evidence.first_year + catches.shape[1] - 1)
    else:
        found = Sum("given_catch", np.full(len(evidence.catch), rule.catch))
    found.scaled(rule.multiplier)
    return found


CATCH_ALONE = ("constant-catch", "average-catch")
WITHOUT_A_FIT: dict[str, Callable[[Rule, Evidence], Sum]] = {
    "fallback": lambda rule, evidence: default.fallback(evidence, rule.multiplier),
    "constant-catch": _constant_catch,
    "average-catch": _average_catch,
    "rfb": _ices,
    "chr": _ices,
    "rb": _ices,
    "2-over-3": _two_over_three,
    "1-over-2": _one_over_two,
    "islope": _islope,
    "itarget": _itarget,
}
