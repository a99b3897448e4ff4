"""The rows that describe a fitted production model."""

import numpy as np

from stockbook.advice import status
from stockbook.advice.estimates import Row, describe, exact, quantiles
from stockbook.advice.settings import ReferenceSettings
from stockbook.advice.stock import Stock
from stockbook.arrays import Array
from stockbook.assessments.population.data import Fishery
from stockbook.assessments.population.preparation import Prepared
from stockbook.assessments.priors import prior_row
from stockbook.inference.production import Values
from stockbook.inference.production_fit import Fit
from stockbook.records import PER_YEAR, Unit, per


def as_stock(fit: Fit, years: Array) -> Stock:
    """Over `years`. The fit may also hold later ones, whose catch was assumed."""
    areas, T = tuple(area.name for area in fit.model.areas), len(years)
    dynamics = fit.model.dynamics(fit.values)
    return Stock(years, areas, fit.biomass[:, :, : T + 1], fit.catch[:, :, :T], dynamics, fit.values.get("process_sd"))


def _unit(name: str, prepared: Prepared) -> Unit:
    quantity, fishery = name.split("[")[0], prepared.fishery
    if name in prepared.model.q:
        return per(fishery.indices[prepared.model.q.index(name)].unit, fishery.unit)
    if quantity in ("K", "initial_biomass"):
        return fishery.unit
    return PER_YEAR if quantity in ("r", "exchange") else ""


def _reported(prepared: Prepared, fitted: bool) -> list[str]:
    """Without a fit, a q or sigma that was not given would only repeat its default prior."""
    unused = set() if fitted else prepared.defaulted & {*prepared.model.q, *prepared.model.sigma}
    return [name for name in prepared.model.parameters.priors if name not in unused]


def prior_rows(prepared: Prepared, method: str) -> list[Row]:
    priors = prepared.model.parameters.priors
    return [
        prior_row(
            name,
            priors[name],
            _unit(name, prepared),
            name in prepared.defaulted,
            method == "maximum-likelihood",
        )
        for name in _reported(prepared, method != "none")
    ]


def estimate_rows(fit: Fit, stock: Stock, prepared: Prepared, references: ReferenceSettings) -> list[Row]:
    model, fishery, point = fit.model, prepared.fishery, bool(fit.optimum)
    history = stock.history()
    whole, rows = history[0].area, []
    for name in _reported(prepared, bool(fit.posterior or fit.optimum)):
        quantity, _, of = name.removesuffix("]").partition("[") if "[" in name else (name, "", "")
        keys: Row = {"area": of or whole}
        if quantity in ("q", "sigma"):
            index = fishery.indices[getattr(model, quantity).index(name)]
            keys = {"area": index.area or whole, "index": index.name}
        rows += describe(quantity, fit.values[name], _unit(name, prepared), point=point, **keys)
    if fit.optimum:
        rows.append(exact("nll", fit.optimum.nll, area=whole))
    steady = Stock(stock.years, stock.areas, stock.biomass, stock.catch, stock.dynamics.at_mean_covariate())
    for a, (path, average) in enumerate(zip(history, steady.history() if model.acts_on else history)):
        yearly = path.points["Bmsy"].shape[1] > 1 or path.points["Fmsy"].shape[1] > 1
        for source, years in [(average, None), (path, stock.years)] if yearly else [(path, None)]:
            mass = {"MSY": source.points["Bmsy"] * source.points["Fmsy"], "Bmsy": source.points["Bmsy"]}
            mass |= {
                "B_target": source.level(references.target_B),
                "B_limit": source.level(references.limit_B),
            }
            mass |= {"B_unfished": source.points["K"]} if whole else {}
            rate = {"Fmsy": source.points["Fmsy"], "F0.1": source.points["F0.1"]}
            rate |= {
                "F_target": source.level(references.target_F),
                "F_limit": source.level(references.limit_F),
            }
            for quantity, values in (mass | rate).items():
                unit = fishery.unit if quantity in mass else PER_YEAR
                values = values if years is None else np.broadcast_to(values, path.biomass.shape)
                rows += describe(quantity, values, unit, years=years, point=point, area=path.area)
        rows += status.yearly_estimates(path, stock.years, fishery.unit, point)
        ahead = stock.biomass[:, a - 1, -1] if a else stock.biomass[:, :, -1].sum(axis=1)
        rows += describe("B", ahead, fishery.unit, years=stock.years[-1:] + 1, point=point, area=path.area)
    return rows


def draws(fit: Fit, stock: Stock) -> Values:
    """What is saved for figures and for ArviZ."""
    history = stock.history()
    kept = {name: fit.values[name] for name in fit.model.parameters.free}
    kept["MSY"] = stock.points[1].sum(axis=1) * stock.points[2]
    for a, path in enumerate(history):
        tag = f"[{path.area}]" if a else ""
        kept[f"B_Bmsy_final{tag}"] = path.biomass[:, -1] / path.points["Bmsy"][:, -1]
        kept[f"F_Fmsy_final{tag}"] = path.F[:, -1] / path.points["Fmsy"][:, -1]
    return kept | {"B": history[0].biomass}


def fit_rows(fit: Fit, fishery: Fishery) -> list[Row]:
    """Each observation, its fitted value, and the 95% range of a new observation."""
    observed, expected = fit.model.observations, fit.log_expected()
    noise = np.random.default_rng(0).standard_normal(expected.shape)
    centre, (lower, upper) = (
        fit.centre(expected),
        quantiles(expected + noise * np.sqrt(fit.variance()), (0.025, 0.975)),
    )
    return [
        {
            "index": fishery.indices[j].name,
            "year": int(fishery.years[0] + t),
            "observed": fishery.indices[j].values[t],
        }
        | {"fitted": np.exp(centre[i]), "lower": np.exp(lower[i]), "upper": np.exp(upper[i])}
        | {"residual": observed.log_value[i] - centre[i], "unit": fishery.indices[j].unit}
        for i, (j, t) in enumerate(zip(observed.index, observed.year))
    ]


def convergence_rows(fit: Fit) -> list[Row]:
    if not fit.posterior:
        return []
    rhat, ess = fit.posterior.rhat, fit.posterior.ess
    return [{"parameter": name, "R_hat": rhat[name], "effective_size": ess[name]} for name in rhat]
