"""The table that sets a likelihood fit's three kinds of interval side by side."""

import numpy as np

from stockbook.advice.estimates import Row, quantiles
from stockbook.arrays import Array
from stockbook.assessments.population.tables import as_stock
from stockbook.inference import intervals
from stockbook.inference.production import Values
from stockbook.inference.production_fit import Fit
from stockbook.inference.production_ml import Likelihood


def interval_rows(fit: Fit, years: Array) -> list[Row]:
    """95% intervals of a likelihood fit by three methods. Each works on the logarithm of a positive quantity."""
    assert fit.optimum
    likelihood, best = Likelihood(fit.model), fit.optimum.point
    signed = fit.model.parameters.signed

    def quantities(found: Fit) -> Values:
        named = {name: found.values[name] for name in likelihood.searched.free}
        if len(found.model.areas) > 1:  # their reference points need a search of their own at every point
            return named
        stock = as_stock(found, years)
        path = stock.history()[0]
        named |= {
            "MSY": stock.points[1][:, 0] * stock.points[2],
            "Bmsy": stock.points[1][:, 0],
            "Fmsy": stock.points[2],
        }
        named["B_Bmsy_final"] = path.biomass[:, -1] / path.points["Bmsy"][:, -1]
        return named | ({"F_Fmsy_final": path.F[:, -1] / path.points["Fmsy"][:, -1]} if stock.catch[0, 0, -1] else {})

    def surface(points: Array) -> tuple[Array, Array]:
        nll, values, biomass, _ = likelihood.solve(points)
        with np.errstate(all="ignore"):
            found = quantities(Fit(fit.model, values, biomass, fit.catch))
            return nll, np.column_stack([v if name in signed else np.log(v) for name, v in found.items()])

    named, centre = quantities(fit), surface(best[None])[1][0]
    limits = {}
    if fit.optimum.covariance is not None and not fit.optimum.at_limit:
        sd = intervals.delta_sd(lambda points: surface(points)[1], best, fit.optimum.covariance)
        limits["asymptotic"] = centre - intervals.Z95 * sd, centre + intervals.Z95 * sd
        limits["profile"] = intervals.profile_limits(surface, best, fit.optimum.covariance)
    rows = []
    for i, (name, values) in enumerate(named.items()):
        with np.errstate(over="ignore"):
            ends = {
                method: [end[i] if name in signed else np.exp(end[i]) for end in pair]
                for method, pair in limits.items()
            }
        for method, (lower, upper) in (ends | {"bootstrap": list(quantiles(values[1:], (0.025, 0.975)))}).items():
            rows.append({"quantity": name, "method": method, "estimate": values[0], "lower": lower, "upper": upper})
    return rows
