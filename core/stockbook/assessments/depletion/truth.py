"""For simulated data: the true values beside the estimates."""

from datetime import date

from stockbook.advice.estimates import Row
from stockbook.assessments.depletion.season import Season
from stockbook.assessments.depletion.settings import SeasonTruth

NEAR_DAYS = 10  # within which a pulse that was found stands for a true one


def truth_rows(truth: SeasonTruth, estimates: list[Row], season: Season) -> list[Row]:
    """A true pulse that was not found has no estimate, and one that was found in error has a truth of 0."""
    by_name = {row["quantity"]: row for row in estimates}

    def beside(name: str, value: float, row: Row) -> Row:
        return {"quantity": name, "truth": value} | {
            key: row.get(key) for key in ("estimate", "lower", "upper", "unit")
        }

    rows = [beside(name, value, by_name.get(name, {})) for name, value in truth.values.items()]
    found = {date.fromisoformat(name[6:-1]): row for name, row in by_name.items() if name.startswith("pulse[")}
    for pulse in truth.pulses:
        day = date.fromisoformat(pulse.date)
        if day <= season.end:
            near = sorted((abs((other - day).days), other) for other in found)
            rows.append(
                beside(f"pulse[{day}]", pulse.size, found.pop(near[0][1]) if near and near[0][0] <= NEAR_DAYS else {})
            )
    return rows + [beside(row["quantity"], 0.0, row) for row in found.values() if truth.pulses]
