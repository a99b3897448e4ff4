"""The rows that the closed loop adds to a result."""

import numpy as np

from stockbook.advice.estimates import Row
from stockbook.advice.loop import measures, tuning
from stockbook.advice.loop.settings import ADVISED, CURRENT_CATCH, NO_FISHING, REFERENCE
from stockbook.advice.loop.simulation import Manager, Outcome
from stockbook.advice.loop.study import Study, pooled
from stockbook.advice.loop.truth import process_error
from stockbook.advice.settings import Policy
from stockbook.assessments.result import Output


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


def add_reference(
    found: dict[str, dict[str, Outcome]], managers: dict[str, Manager], study: Study, policy: Policy, out: Output
) -> None:
    whole, limit_B = {name: pooled(each) for name, each in found.items()}, policy.reference_points.limit_B
    out.add("procedures", _rows(REFERENCE, whole, managers, study, policy))
    for model, basis in study.models.items():
        if len(study.models) > 1:
            each = {name: outcomes[model] for name, outcomes in found.items()}
            out.add("procedures", _rows(f"scenario: {model}", each, managers, study, policy))
        sd, rho = process_error(basis, study.settings)
        weight = study.weights[model] / sum(study.weights.values())
        row = {"model": model, "weight": weight, "replicates": study.replicates[model]}
        out.add("operating_models", [row | {"process_sd": np.median(sd), "autocorrelation": rho}])
    for name, outcome in whole.items():
        out.add(
            "procedure_paths",
            [{"procedure": name} | row for row in measures.fan_rows(outcome, study.today.basis.calendar.year)],
        )
        for path in outcome.paths[1:]:
            out.add("procedure_areas", [{"procedure": name, "area": path.area} | measures.risks(path, limit_B)])


def add_trials(managers: dict[str, Manager], numbers: int, study: Study, policy: Policy, out: Output) -> None:
    chosen = {name: managers[name] for name in (NO_FISHING, ADVISED, CURRENT_CATCH)}
    for trial in study.settings.trials:
        found = {name: pooled(each) for name, each in study.run(chosen, numbers, trial).items()}
        out.add("procedures", _rows(trial, found, managers, study, policy))
