"""The parts of a `data-limited` chapter."""

from stockbook.report.data_limited import by_method, data, overview, simulation
from stockbook.report.view import Part

PARTS: dict[str, Part] = {
    "data_table": data.data_table,
    "methods": overview.methods,
    "chooser": overview.chooser,
    "review": overview.review,
    "mortality": overview.mortality,
    "truth": overview.truth,
    "checks": overview.checks,
    "catch_methods": by_method.catch_methods,
    "length_methods": by_method.length_methods,
    "simulation": simulation.simulation,
}
# Each method has a verdict of its own, which these parts heed.
ALWAYS_VALID = set(PARTS)
