"""The parts of a `continuous-production` chapter."""

from stockbook.report.continuous import fitting, options, state, structure
from stockbook.report.population import stability
from stockbook.report.population import state as shared_state
from stockbook.report.view import Part

PARTS: dict[str, Part] = {
    "data": structure.data,
    "data_table": structure.data_table,
    "model": structure.model,
    "estimates": structure.estimates,
    "status": state.status,
    "kobe": shared_state.kobe,
    "season": state.season,
    "production": state.production,
    "catches": options.catches,
    "fit": fitting.fit,
    "residuals": fitting.residuals,
    "posterior": fitting.posterior,
    "retrospective": fitting.retrospective,
    "hindcast": stability.hindcast,
}
ALWAYS_VALID = {"data"}
