"""Runs any one of the nine methods, with the checks on whether it suits the stock."""

from collections.abc import Callable

import numpy as np

from stockbook.advice.checks import check, rejected
from stockbook.advice.estimates import Row
from stockbook.assessments.data_limited import catch_msy, cmsy, lbb, lbra, lbspr, lime, reduction, sss
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.settings import LENGTH_METHODS
from stockbook.assessments.data_limited.suitability import suitability
from stockbook.errors import NoSupportError

METHODS: dict[str, Callable[[Inputs, np.random.Generator], Finding]] = {
    "catch_msy": catch_msy.run,
    "cmsy": cmsy.run,
    "dcac": reduction.dcac,
    "dbsra": reduction.dbsra,
    "sss": sss.run,
    "lbspr": lbspr.run,
    "lime": lime.run,
    "lbb": lbb.run,
    "lbra": lbra.run,
}
TRIED_DEPLETIONS = (0.15, 0.3, 0.45, 0.6, 0.75)


def apply(method: str, inputs: Inputs, rng: np.random.Generator) -> Finding:
    checks = suitability(method, inputs)
    if method in LENGTH_METHODS and rejected(checks):  # what it would find in such samples means nothing
        return Finding(checks=checks)
    try:
        found = METHODS[method](inputs, rng)
    except NoSupportError:
        found = Finding(checks=[check("no_fit", False, rejects=True)])
    found.checks = [*checks, *found.checks]
    return found


def usable(found: Finding) -> bool:
    return bool(found.headline) and not rejected(found.checks)


def depletion_sensitivity(method: str, inputs: Inputs, rng: np.random.Generator) -> list[Row]:
    """The method's answer under other depletions, from fewer draws. Ranges reach 0.1 either side."""
    options, rows = getattr(inputs.settings, method), []
    for level in TRIED_DEPLETIONS:
        changes = {"draws": {"catch_msy": 20_000, "cmsy": 1000, "dcac": 5000}.get(method, 200)}
        changes |= {"end": [level - 0.1, level + 0.1]} if "end" in type(options).model_fields else {}  # type: ignore[dict-item]
        changes |= {"form": "mc"} if method == "sss" else {}  # type: ignore[dict-item]
        row = METHODS[method](
            inputs.changing(depletion=level, **{method: options.model_copy(update=changes)}), rng
        ).headline
        rows.append(
            {"depletion": level} | {key: row.get(key) for key in ("quantity", "estimate", "lower", "upper", "unit")}
        )
    return rows
