"""The parts that describe a fitted population, whichever kind fitted it."""

from stockbook.report.population import fitting, outlook, stability, state, structure
from stockbook.report.view import Part

PARTS: dict[str, Part] = {
    "model": structure.model,
    "estimates": structure.estimates,
    "logbooks": structure.logbooks,
    "status": state.status,
    "kobe": state.kobe,
    "covariate": state.covariate,
    "decision": outlook.decision,
    "projection": outlook.projection,
    "catches": outlook.catches,
    "fit": fitting.fit,
    "posterior": fitting.posterior,
    "traces": fitting.traces,
    "process": fitting.process,
    "retrospective": stability.retrospective,
    "hindcast": stability.hindcast,
}
ALWAYS_VALID = {"logbooks"}
