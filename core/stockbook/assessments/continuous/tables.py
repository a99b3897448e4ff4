"""The rows that describe a continuous-time fit. An interval is exp(ln estimate +- 1.96 sd_log)."""

import math

import numpy as np
from scipy.special import expit, ndtr

from stockbook.advice.estimates import Row, exact
from stockbook.advice.levels import parse_level
from stockbook.advice.settings import ReferenceSettings
from stockbook.advice.stock import Trajectory
from stockbook.arrays import Array
from stockbook.assessments.continuous.preparation import Prepared
from stockbook.inference.continuous.fit import Fit, LogEstimate
from stockbook.inference.continuous.forecast import paired_normals
from stockbook.inference.continuous.parameters import POINTS
from stockbook.inference.continuous.problem import INSTANT
from stockbook.inference.intervals import Z95
from stockbook.inputs.priors import LogNormal
from stockbook.models.continuous_points import F01_share
from stockbook.records import PER_YEAR, Unit

DRAWS = 4000
_AT_ONCE = 500
# Each is a state (0 for B/K, 1 for F) and the powers of the quantities that multiply it.
RATIOS: dict[str, tuple[int, dict[str, float]]] = {
    "B": (0, {"K": 1}),
    "F": (1, {}),
    "B_K": (0, {}),
    "B_Bmsy": (0, {"K": 1, "Bmsy": -1}),
    "F_Fmsy": (1, {"Fmsy": -1}),
}


def log_row(quantity: str, found: LogEstimate, unit: Unit = "", **keys: object) -> Row:
    log, sd = float(found.log), float(found.sd)
    row = exact(quantity, math.exp(min(log, 700)), unit, **keys)
    if sd > 1e-8 and math.isfinite(log):
        lower, upper = (math.exp(min(log + z * sd, 700)) for z in (-Z95, Z95))
        row |= {"sd": row["estimate"] * sd, "lower": lower, "upper": upper, "sd_log": sd}
    return row


def parameter_rows(fit: Fit, prepared: Prepared, references: ReferenceSettings) -> list[Row]:
    parameters, rows = fit.model.parameters, []
    for name in dict.fromkeys(["r", "K", "m", *parameters.starts]):
        quantity, _, of = name.partition("[")
        if name != "MSY_deterministic":
            row = log_row(quantity, fit.parameter(name), prepared.unit_of(name), index=of[:-1])
            if name == "narrow_share":  # its "log" is a logit
                shares = {key: expit(np.log(row[key])) for key in ("estimate", "lower", "upper") if key in row}
                row |= shares | {"sd": None}
            rows.append(row)
    rows.append(log_row("initial_depletion", _at(fit.path(0, parameters.row()), 0)))
    for name in (f"{point}{kind}" for kind in ("", "_deterministic", "_stochastic") for point in POINTS):
        if np.isfinite((found := fit.parameter(name)).log):
            rows.append(log_row(name, found, prepared.unit_of(name)))
    levels = {name: fit.parameter(name) for name in ("K", "Bmsy", "Fmsy")} | {"F0.1": _F01(fit)}
    rows.append(log_row("F0.1", levels["F0.1"], PER_YEAR))
    for key, level in references:
        (multiple, base), (kind, quantity) = parse_level(level), key.split("_")
        scaled = levels[base]._replace(log=levels[base].log + math.log(multiple))
        rows.append(log_row(f"{quantity}_{kind}", scaled, prepared.unit if quantity == "B" else PER_YEAR))
    return [*rows, exact("nll", fit.optimum.at.value)]


def _F01(fit: Fit) -> LogEstimate:
    below, share, above = np.log(F01_share(fit.values["m"] * np.exp([-1e-3, 0, 1e-3])))
    by_m = (above - below) / 2e-3
    found = fit.product(Fmsy=1, m=by_m)
    return LogEstimate(fit.parameter("Fmsy").log + share, found.sd)


def paths(fit: Fit) -> dict[str, LogEstimate]:
    """At every grid point. F has its season, and F_Fmsy has not, so that it can be set against Fmsy."""
    model, found = fit.model, {}
    for quantity, (state, powers) in RATIOS.items():
        weights = np.tile(model.parameters.row(**powers), (model.grid.points, 1))
        share = model.fished if quantity == "F" else 1.0
        if quantity == "F_Fmsy":
            weights += model.parameters.row(season_mean=1)
            weights[:, model.parameters.season_places] -= model.season
            share = np.convolve(model.fished, np.ones(model.grid.steps))[: model.grid.points] > 0
        log, sd = fit.path(state, weights)
        with np.errstate(divide="ignore"):
            found[quantity] = LogEstimate(log + np.log(share * 1.0), sd)
    return found


def _at(path: LogEstimate, point: int) -> LogEstimate:
    return LogEstimate(path.log[point], path.sd[point])  # type: ignore[index]


def state_rows(fit: Fit, found: dict[str, LogEstimate], prepared: Prepared) -> list[Row]:
    """The table `states`. After the last observation, F goes on as it was."""
    return [
        log_row(quantity, _at(path, i), prepared.unit_of(quantity), time=time, forecast=i > fit.model.last)
        for quantity, path in found.items()
        if quantity != "B_K"
        for i, time in enumerate(fit.model.grid.times.tolist())
    ]


def status_years(fit: Fit, prepared: Prepared) -> Array:
    return fit.model.grid.years[fit.model.grid.years <= prepared.last_year]


def yearly_rows(fit: Fit, found: dict[str, LogEstimate], prepared: Prepared) -> list[Row]:
    """Biomass at the start of each year, the year's mean F, and each at the time of the last observation."""
    model, grid, years, rows = fit.model, fit.model.grid, status_years(fit, prepared).tolist(), []
    for quantity, (state, powers) in RATIOS.items():
        for year in [*years, years[-1] + 1] if quantity == "B" else years:
            first = grid.start_of(year)
            weight, weights = model.fished[first : first + grid.steps] * grid.dt, model.parameters.row(**powers)
            value = fit.total(first, weight, (0, 1), weights) if state else _at(found[quantity], first)
            rows.append(log_row(quantity, value, prepared.unit_of(quantity), year=year))
    for quantity in ("B_Bmsy", "F_Fmsy"):
        rows.append(log_row(f"{quantity}_latest", _at(found[quantity], model.last)))
    return rows


def season_rows(fit: Fit) -> list[Row]:
    """F through the year, over its mean."""
    model, grid, rows = fit.model, fit.model.grid, []
    for i in range(grid.steps) if model.problem.knots > 1 else ():
        powers = {f"season_factor[{k + 1}]": share for k, share in enumerate(model.season[i])}
        log, sd = fit.product(season_mean=-1, **powers)
        log += math.log(model.open[i]) if model.open[i] else -math.inf
        rows.append(log_row("F_season", LogEstimate(log, sd), time=(grid.times[i] + INSTANT) % 1 - INSTANT))
    return sorted(rows, key=lambda row: row["time"])


def fit_rows(fit: Fit, prepared: Prepared, residuals: Array) -> list[Row]:
    """Each observation, its fitted value, the 95% range of a new observation, and its residuals."""
    model, rows = fit.model, []
    own_sd = model.parts(fit.logs)[1].sd
    for k, (one, i) in enumerate((series, i) for series in model.series for i in range(len(series))):
        log, sd = fit.total(*model.observed(k))
        fitted = log_row("", LogEstimate(log, math.hypot(sd, own_sd[k])))
        rows.append(
            {"index": one.name, "role": one.role, "year": int(one.start[i] + INSTANT)}
            | {"time": (one.start[i] + one.end[i]) / 2, "start": one.start[i], "end": one.end[i]}
            | {"observed": one.value[i], "fitted": fitted["estimate"]}
            | {"lower": fitted.get("lower"), "upper": fitted.get("upper"), "residual": math.log(one.value[i]) - log}
            | {"one_step": residuals[k], "unit": prepared.units[one.name]}
        )
    return rows


def production_rows(fit: Fit, prepared: Prepared) -> list[Row]:
    """Each year's mean biomass, and its production: the fitted catch and the change in biomass."""
    grid, (depletion, F) = fit.model.grid, np.exp(fit.states.T)
    B = fit.values["K"] * depletion
    mean, catch = grid.yearly_means(B), grid.yearly_means(B * F * fit.model.fished)
    return [
        {"year": year, "biomass": mean[t], "catch": catch[t], "unit": prepared.unit}
        | {"production": catch[t] + B[grid.start_of(year + 1)] - B[grid.start_of(year)]}
        for t, year in enumerate(status_years(fit, prepared).tolist())
    ]


def learning_rows(fit: Fit, prepared: Prepared) -> list[Row]:
    """How far the data moved each lognormal prior."""
    rows, parameters = [], fit.model.parameters
    for name, prior in prepared.assumed.given.items():
        if isinstance(prior, LogNormal) and (name in parameters.place or name == "initial_depletion"):
            log, sd = _at(fit.path(0, parameters.row()), 0) if name == "initial_depletion" else fit.parameter(name)
            rows.append(
                {"parameter": name, "prior_median": prior.median, "posterior_median": math.exp(log)}
                | {
                    "width_ratio": sd / prior.sdlog,
                    "prior_share_below": ndtr((log - math.log(prior.median)) / prior.sdlog),
                }
                | {"prior_sdlog": prior.sdlog, "unit": prepared.unit_of(name)}
            )
    return rows


def history(fit: Fit, prepared: Prepared, rng: np.random.Generator) -> Trajectory:
    """Joint draws of each year's starting biomass and mean F. Its `catch` is their product, so that its F is that F."""
    model, grid, years = fit.model, fit.model.grid, status_years(fit, prepared)
    starts, parts = [grid.start_of(year) for year in years], []
    for _ in range(DRAWS // _AT_ONCE):
        logs, states = fit.draws(paired_normals(rng, _AT_ONCE, fit.dimensions(0))[1:])
        F = grid.yearly_means(np.exp(np.minimum(states[:, :, 1], 50)) * model.fished)[:, : len(years)]
        parts.append((states[:, starts, 0], F, np.column_stack([logs[name] for name in ("K", "Bmsy", "Fmsy", "m")])))
    b, F, logs_of = (np.vstack(part) for part in zip(*parts))
    K, Bmsy, Fmsy, m = np.exp(np.clip(logs_of, -200, 200)).T[:, :, None]
    B = K * np.exp(np.clip(b, -200, 200))
    F01 = Fmsy * F01_share(m)
    return Trajectory("", B, B * F, {"K": K, "Bmsy": Bmsy, "Fmsy": Fmsy, "F0.1": F01})


def draws(path: Trajectory) -> dict[str, Array]:
    """What is saved for figures."""
    return {
        "K": path.points["K"][:, 0],
        "B_Bmsy_final": path.biomass[:, -1] / path.points["Bmsy"][:, 0],
        "F_Fmsy_final": path.F[:, -1] / path.points["Fmsy"][:, 0],
    }
