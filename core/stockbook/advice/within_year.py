"""The year of the advice as a continuous-time fit sees it: what the rules need, and ICES's table of catch options."""

from dataclasses import dataclass, replace

import numpy as np

from stockbook.advice.estimates import Row, quantiles
from stockbook.advice.levels import parse_level
from stockbook.advice.rules.fitted import lognormal_fractile
from stockbook.advice.rules.knowledge import Belief
from stockbook.advice.settings import Policy, ReferenceSettings
from stockbook.arrays import Array
from stockbook.inference.continuous.fit import LogEstimate
from stockbook.inference.continuous.forecast import Forecast
from stockbook.models.continuous_points import F01_share
from stockbook.records import Record, Term


@dataclass(frozen=True)
class Option(Record):
    code: str  # "own" for one of the user's
    name: str | Term
    catch: float


@dataclass(frozen=True)
class WithinYear(Record):
    drawn: Forecast
    nudged: Forecast
    options: list[Option]

    @property
    def season(self) -> Array:
        """Each step's share of the year's fishing."""
        return self.drawn.F[0] / self.drawn.F[0].sum()

    def scaled(self, factor: float) -> "WithinYear":
        """As if the year began with `factor` times the biomass."""
        drawn, nudged = (replace(one, b=one.b + np.log(max(factor, 1e-9))) for one in (self.drawn, self.nudged))
        return replace(self, drawn=drawn, nudged=nudged)

    def _level(self, rule: str) -> Array:
        (multiple, base), values = parse_level(rule), self.drawn.values
        return multiple * (values["Fmsy"] * F01_share(values["m"]) if base == "F0.1" else values[base])

    def belief(self, policy: Policy) -> Belief:
        """The rules take a fishing rate to be the year's catch over its first biomass, so that is what they are given.

        Catch is not proportional to F, so the multiple in the target is applied before the catch is worked out. The
        rules that aim to leave a biomass take it off `available`, which is set so that the difference does leave it.
        """
        drawn, (multiple, base) = self.drawn, parse_level(policy.reference_points.target_F)
        points = {name: drawn.values[name] for name in ("K", "Bmsy")}
        for name in ("Fmsy", "F0.1"):
            share = multiple if name == base else 1.0
            points[name] = drawn.at_rate(share * self._level(name)).catch / drawn.B / share
        rule, available = policy.advice.rule, drawn.at_multiple(0.0).final_B
        if rule.name in ("escapement", "risk-limit"):
            left = rule.leave or self._level(policy.reference_points.limit_B)
            available = np.minimum(available, left) + drawn.catch_leaving(left)
        return Belief(
            drawn.B[None],
            available[None],
            np.ones((1, len(available))),
            {name: values[None] for name, values in points.items()},
            np.ones(1, dtype=bool),
            self.ices_catch,
        )

    def ices_catch(self, share_of_Fmsy: float, fractile: float) -> float:
        """The fractile of the catch if today's F is multiplied so that its estimate is that share of Fmsy."""
        nudged = self.nudged
        catch = nudged.at_multiple(share_of_Fmsy * nudged.values["Fmsy"][0] / nudged.current_F).catch
        return at_fractile(nudged.log_estimate(catch), fractile)

    def risks(self, catch: float, references: ReferenceSettings) -> dict[str, float]:
        """`catch` is taken in full in every draw that can bear it."""
        outcome, limit = self.drawn.at_catch(catch), self._level(references.limit_B)
        return {
            "p_above_target_F": float(np.mean(self._level(references.target_F) < outcome.F)),
            "p_below_limit": float(np.mean(outcome.final_B < limit)),
            "p_below_limit_unfished": float(np.mean(self.drawn.at_multiple(0.0).final_B < limit)),
        }

    def option_rows(
        self, advised: float, references: ReferenceSettings, last_catch: float, previous: float | None
    ) -> list[Row]:
        """Each option as a fixed catch. The ratios are the year's mean F, and biomass at its end."""
        drawn, rows = self.drawn, []
        for option in (Option("advised", Term("option_advised"), advised), *self.options):
            outcome = drawn.at_catch(option.catch)
            B_Bmsy = outcome.final_B / drawn.values["Bmsy"]
            lower, upper = quantiles(B_Bmsy, (0.025, 0.975))
            rows.append(
                {"option": option.code, "basis": option.name, "catch": option.catch}
                | {
                    "F_Fmsy": outcome.F[0] / drawn.values["Fmsy"][0],
                    "B_Bmsy": B_Bmsy[0],
                    "lower": lower,
                    "upper": upper,
                }
                | {"biomass_change": outcome.final_B[0] / drawn.B[0] - 1}
                | {"catch_change": option.catch / last_catch - 1 if last_catch else None}
                | {"advice_change": option.catch / previous - 1 if previous else None}
                | {"p_overfishing": np.mean(self._level(references.limit_F) < outcome.F)}
                | {"p_below_limit": np.mean(outcome.final_B < self._level(references.limit_B))}
            )
        return rows


def at_fractile(found: LogEstimate, share: float) -> float:
    return float(
        np.exp(found.log) if share == 0.5 else lognormal_fractile(np.array(found.log), np.array(found.sd), share)
    )
