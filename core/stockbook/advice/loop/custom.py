"""A user's own Python function as a procedure."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stockbook.advice.rules.knowledge import Belief, Evidence
from stockbook.advice.rules.procedure import Decision
from stockbook.advice.rules.steps import Sum
from stockbook.arrays import Array
from stockbook.errors import InputError


class Data(NamedTuple):
    """What a function is given. Both series start in `first_year`, and end with their newest value."""

    first_year: int
    catch: Array
    abundance: Array  # the indices as one; NaN in a missing year
    previous: float  # the last advice; NaN if there is none


Function = Callable[[Data], float]


@dataclass(frozen=True)
class Custom:
    name: str
    function: Function
    needs_a_fit: bool = False

    def decide(self, evidence: Evidence, belief: Belief | None) -> Decision:
        values = []
        for catch, index, previous in zip(evidence.catch, evidence.index, evidence.previous.tolist()):
            value = self.function(Data(evidence.first_year, catch.copy(), index.copy(), previous))
            if not isinstance(value, int | float | np.number) or not 0 <= value < math.inf:
                raise InputError(
                    f"The procedure '{self.name}' returned {value!r}. It must return one catch, of 0 or more."
                )
            values.append(float(value))
        found = Sum("given_catch", np.array(values))
        return Decision(found.value, np.zeros(len(values), dtype=bool), found)
