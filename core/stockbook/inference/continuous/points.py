"""Whether a fit's stochastic reference points can be used. Each function takes `Parameters.values`."""

import numpy as np

from stockbook.inference.continuous.parameters import POINTS
from stockbook.models.continuous_points import exact_factors

# They are not valid if they are further than this, in logs, from their exact values.
APPROXIMATION = 0.1


def points_error(values: dict[str, float], kind: str) -> float:
    """How far, in logs, the stochastic or the deterministic Bmsy, Fmsy and MSY are at most from the exact ones."""
    exact = exact_factors(values["Fmsy_deterministic"], values["m"], values["process_sd"])
    factors = np.array([values[f"{point}_{kind}"] / values[f"{point}_deterministic"] for point in POINTS])
    if exact is None or not np.isfinite(factors).all() or min(exact) <= 0:
        return np.inf
    return float(np.abs(np.log(factors / exact)).max())


def stochastic_fault(values: dict[str, float]) -> str:
    """Why they are not valid, or "" if they are."""
    if not np.isfinite([values[f"{point}_stochastic"] for point in POINTS]).all():
        return "negative"
    if values["m"] < 1:
        return "shape"
    return "inexact" if points_error(values, "stochastic") > APPROXIMATION else ""
