"""For a fit that did not converge: which parameter the data leave open, and which prior would mend it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stockbook.inference.continuous import search
from stockbook.inference.continuous.fit import Fit
from stockbook.inference.continuous.model import Model
from stockbook.inference.continuous.problem import Normal

TRIAL_SD = 0.3
MOST_SUSPECTS = 3
RAN_AWAY = math.log(50)


class Remedy(NamedTuple):
    parameter: str  # the least identified
    priors: list[str]  # the parameters to give a prior
    tested: bool  # whether a trial with those priors converged


def suspects(fit: Fit) -> list[str]:
    """The free parameters, least identified first.

    They are ranked by how far they ran or, if none ran away, by their part in the flattest direction.
    """
    parameters, optimum = fit.model.parameters, fit.optimum
    part = np.abs(optimum.at.theta - parameters.start)
    if part.max() < RAN_AWAY and np.isfinite(optimum.hessian).all():
        part = np.abs(np.linalg.eigh(optimum.hessian)[1][:, 0])
    # The stock's size moves K, MSY and every q together, and it is K that a user can judge.
    size = "K" if "K" in parameters.free else "MSY_deterministic"
    names = [parameters.free[j] for j in np.argsort(-part)]
    if size in names:
        names = [size if name.startswith("q") or name == "MSY_deterministic" else name for name in names]
    return list(dict.fromkeys("outlier_width" if name == "narrow_share" else name for name in names))


def remedy(fit: Fit) -> Remedy:
    """Tries a prior on each of the first suspects, and then on them all. Each is centred on its first guess."""
    problem, names, starts = fit.model.problem, suspects(fit)[:MOST_SUSPECTS], fit.model.parameters.starts
    for chosen in [*([name] for name in names), names]:
        priors = {name: Normal(math.log(starts[name]), TRIAL_SD) for name in chosen}
        model = Model(replace(problem, priors=problem.priors | priors))
        found = search.descend(model, model.parameters.start)
        if found and search.polish(model, found).converged:
            return Remedy(chosen[0], chosen, True)
    return Remedy(names[0], names[:1], False)
