"""The catch advice of a data-limited assessment, from the shared rules."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stockbook.advice.basis import Basis, FisheryData
from stockbook.advice.checks import rejected
from stockbook.advice.conclusion import Advice, Conclusion
from stockbook.advice.limit import catch_limit
from stockbook.advice.rules import empirical
from stockbook.advice.rules.default import BUFFER
from stockbook.advice.rules.fitted import fractile
from stockbook.advice.rules.knowledge import Belief, Evidence
from stockbook.advice.rules.named import rate_years
from stockbook.advice.rules.procedure import Decision, Procedure
from stockbook.advice.rules.settings import Rule
from stockbook.advice.settings import Policy
from stockbook.arrays import Array
from stockbook.assessments.calendar import read_calendar
from stockbook.assessments.data_limited.conclusions import FishingAdvice, MethodStatus, TooOld
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.suitability import suitability
from stockbook.assessments.result import RECORD, Output
from stockbook.errors import SettingError
from stockbook.inputs.files import DataFiles

# ICES (2025) uses rfb for a von Bertalanffy k below the first, chr up to the second, and neither beyond it.
RFB_K, CHR_K = 0.32, 0.45
POOLED_YEARS = 5


@dataclass(frozen=True)
class Capped(Procedure):
    """Where the fallback gives the advice, what the methods found may lower it, and never raise it."""

    ceilings: tuple[tuple[str, float, dict[str, Any]], ...] = ()  # each step's code, catch and details

    def decide(self, evidence: Evidence, belief: Belief | None) -> Decision:
        decision = super().decide(evidence, belief)
        if not decision.fell_back[0]:
            return decision
        for code, ceiling, details in self.ceilings:
            decision.sum.at_most(code, np.array([ceiling]), **details)
        return replace(decision, value=decision.sum.value)


def with_rule(inputs: Inputs, files: DataFiles) -> Inputs:
    """Adds what the shared rules need, and the rule: the parameter file's, or else the best that the data allow."""
    settings, first = inputs.settings.advice, int(inputs.years[0])
    indices = np.zeros((0, len(inputs.catch))) if inputs.index is None else inputs.index[None]
    data = FisheryData(first, inputs.catch, indices, np.zeros(len(indices)), inputs.unit)
    calendar = read_calendar(settings, data, files)
    data = replace(data, length_ratio=_length_ratio(inputs, calendar.reference_year))
    has_rate = (
        data.length_ratio is not None and len(indices) and rate_years(Rule(name="chr"), calendar.evidence(data)).size
    )
    rule, k = settings.rule, inputs.life.k or np.inf
    if "rule" in settings.model_fields_set:
        _check_rule(rule, data, bool(has_rate))
    elif data.length_ratio is not None and not data.stale and k < RFB_K:
        rule = Rule(name="rfb", k=k)
    elif has_rate and not data.stale and k < CHR_K:
        rule = Rule(name="chr")
    return replace(inputs, basis=Basis(data, calendar), rule=rule)


def _length_ratio(inputs: Inputs, reference_year: int) -> Array | None:
    """f = Lmean / Lref for each year of the catches. None unless the lengths are recent, sound and all known."""
    samples, years, Linf = inputs.lengths, inputs.years, inputs.life.Linf
    if not samples or not Linf or samples.plus_group or rejected(suitability("lbspr", inputs)):
        return None
    within = (years[0] <= samples.years) & (samples.years <= years[-1])
    if not within.any() or inputs.too_old(int(samples.years[within][-1]), int(years[-1]) + 1):
        return None
    then = samples.as_measured[: max(np.count_nonzero(samples.years <= reference_year), 1)]
    Lc = empirical.first_capture_length(samples.midpoints, then[-POOLED_YEARS:].sum(axis=0))
    means = np.full(len(years), np.nan)
    means[samples.years[within] - years[0]] = empirical.mean_length(samples.midpoints, samples.counts[within], Lc)
    return None if np.isnan(means).all() else means / empirical.reference_length(Lc, Linf)


def _check_rule(rule: Rule, data: FisheryData, has_rate: bool) -> None:
    if rule.needs_a_fit:
        raise SettingError("advice.rule", f"{rule.name} needs a production model. Remove it, or choose an index rule.")
    if not len(data.indices) and rule.name not in ("fallback", "constant-catch", "average-catch"):
        raise SettingError("advice.rule", f"{rule.name} needs an index. Add data.index, or remove this.")
    if rule.needs_lengths and data.length_ratio is None:
        problem = f"{rule.name} needs life_history.Linf, and recent lengths with no plus group. Add them, or choose rb."
        raise SettingError("advice.rule", problem)
    if rule.name == "chr" and rule.needs_lengths and not has_rate:
        raise SettingError("advice.rule", "chr has no target rate, as no year's mean length reaches Lref. Choose rb.")


def advise(inputs: Inputs, lead: Conclusion, by_catch: Finding | None, out: Output) -> Advice:
    """Writes the catch limit and its steps. `by_catch` is the finding of the best catch method, if one is usable."""
    assert inputs.basis and inputs.rule
    policy, last_year = Policy.of(inputs.settings), inputs.basis.data.last_year
    if inputs.too_old(last_year) and isinstance(lead.advice, FishingAdvice):  # only the lengths speak for today
        return lead.advice
    ceilings: list[tuple[str, float, dict[str, Any]]] = []
    if by_catch:
        ceilings.append(_method_ceiling(by_catch, policy.advice.target_F_risk))
    status = lead.status
    if isinstance(status, MethodStatus) and status.probably_below and not inputs.too_old(status.year, last_year + 1):
        last_catch = float(inputs.basis.calendar.evidence(inputs.basis.data).last_catch[0])
        ceilings.append(("below_target", BUFFER * last_catch, {"share": BUFFER}))
    limit = catch_limit(inputs.basis, Capped(inputs.rule, policy, policy.advice.change, False, tuple(ceilings)), None)
    out.add("advice", [{RECORD: limit}])
    out.add("advice_steps", [{RECORD: step} for step in limit.steps])
    if not inputs.too_old(last_year):
        return limit
    assert inputs.today
    return TooOld(last_year, inputs.today, limit, year=limit.year, value=limit.value, unit=limit.unit)


def _method_ceiling(found: Finding, share: float) -> tuple[str, float, dict[str, Any]]:
    """The `share` fractile of an OFL or a sustainable catch. MSY is cut to Fmsy times the biomass, below Bmsy."""
    quantity = found.headline["quantity"]
    if quantity == "MSY":
        return "method_MSY", found.headline["estimate"] * min(1, found.latest("B_Bmsy")["estimate"]), {}
    return f"method_{quantity}", float(fractile(found.draws[quantity], share)), {"share": share}
