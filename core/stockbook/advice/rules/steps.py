"""A rule's sum, kept step by step so that a chapter can show it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stockbook.arrays import Array


@dataclass(frozen=True)
class Step:
    code: str  # its sentence is in text/steps.toml
    value: Array  # (R,) the catch after this step
    factor: Array | None = None  # what the catch was multiplied by
    bound: Array | None = None  # or what it was held to
    details: dict[str, Any] = field(default_factory=dict)  # for its sentence; an array is (R,)


class Sum:
    """Starts from a catch (R,), and is then multiplied and capped."""

    def __init__(self, code: str, value: Array, **details: Any) -> None:
        self.steps = [Step(code, value, details=details)]
        self.low = np.zeros(len(value), dtype=bool)  # where the stock is below the rule's trigger

    @property
    def value(self) -> Array:
        return self.steps[-1].value

    def times(self, code: str, factor: Array | float, **details: Any) -> None:
        factors = np.broadcast_to(factor, self.value.shape)
        self.steps.append(Step(code, self.value * factors, factor=factors, details=details))

    def at_most(self, code: str, bound: Array, **details: Any) -> None:
        """A `bound` of NaN is none."""
        self.steps.append(Step(code, np.fmin(self.value, bound), bound=bound, details=details))

    def becomes(self, code: str, value: Array, **details: Any) -> None:
        self.steps.append(Step(code, value, details=details))

    def scaled(self, multiplier: float | None) -> None:
        if multiplier is not None:
            self.times("multiplier", multiplier)
