"""A management procedure: a rule, the fallback for when it cannot be applied, and the limits on change."""

from dataclasses import dataclass, replace

import numpy as np

from stockbook.advice.rules import default, named
from stockbook.advice.rules.change import limit_change
from stockbook.advice.rules.knowledge import Belief, Evidence
from stockbook.advice.rules.settings import ChangeLimits, Rule
from stockbook.advice.rules.steps import Sum
from stockbook.advice.settings import Policy
from stockbook.arrays import Array


@dataclass(frozen=True)
class Decision:
    value: Array  # (R,) the advice
    fell_back: Array  # (R,)
    sum: Sum  # of the first replicate's rule, or of its fallback


@dataclass(frozen=True)
class Procedure:
    rule: Rule
    policy: Policy
    change: ChangeLimits = ChangeLimits()
    doubted: bool = False  # whether the verdict on the fit is "use with caution"

    @classmethod
    def of(cls, policy: Policy, doubted: bool) -> "Procedure":
        """The one that a parameter file asks for."""
        return cls(policy.advice.rule, policy, policy.advice.change, doubted)

    @property
    def needs_a_fit(self) -> bool:
        return self.rule.needs_a_fit

    def times(self, factor: float) -> "Procedure":
        return self if factor == 1 else replace(self, rule=self.rule.times(factor))

    def decide(self, evidence: Evidence, belief: Belief | None) -> Decision:
        """`belief` is None where there is no fit that can be trusted."""
        rule, found = self.rule, None
        if rule.needs_a_fit and belief:
            found = self._limited(named.from_a_fit(rule, evidence, belief, self.policy, self.doubted), evidence)
            failed = ~belief.usable
        elif not rule.needs_a_fit and (rule.name in (*named.CATCH_ALONE, "fallback") or not evidence.stale):
            found = self._limited(named.WITHOUT_A_FIT[rule.name](rule, evidence), evidence)
            failed = np.isnan(found.value)  # too many of the index's last years are missing
        else:
            failed = np.ones(len(evidence.catch), dtype=bool)
        if found and not failed.any():
            return Decision(found.value, np.full(len(failed), rule.name == "fallback"), found)
        instead = self._limited(default.fallback(evidence), evidence)
        value = np.where(failed, instead.value, found.value) if found else instead.value
        return Decision(value, failed, found if found and not failed[0] else instead)

    def _limited(self, found: Sum, evidence: Evidence) -> Sum:
        up, down = self.change.up, self.change.down
        if (up is not None or down is not None) and not np.isnan(evidence.previous).all():
            limited = limit_change(found.value, evidence.previous, evidence.last_open, found.low, up, down)
            found.becomes("change", np.where(np.isnan(found.value), np.nan, limited), previous=evidence.last_open)
        return found
