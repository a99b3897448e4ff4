"""The rows of a depletion assessment's result tables. Where the stock is not sized, sizes have only lower limits."""

from typing import Any

import numpy as np

from stockbook.advice.estimates import Row, describe, exact, quantiles
from stockbook.arrays import Array
from stockbook.assessments.depletion.fitting import Fitted
from stockbook.assessments.depletion.judging import innovations
from stockbook.assessments.depletion.names import code_of, unit_of
from stockbook.assessments.depletion.outlook import Outlook
from stockbook.assessments.depletion.preparation import given_prior
from stockbook.assessments.depletion.refits import Dates, Refit
from stockbook.assessments.depletion.season import Season
from stockbook.assessments.depletion.settings import DepletionSettings
from stockbook.assessments.priors import assumption_row, prior_row
from stockbook.inference.depletion import SIZES, Model, stem
from stockbook.inputs.units import in_tonnes
from stockbook.records import Term, Unit

NEAR_SAMPLES = 3  # on each side of a pulse


def total_rows(season: Season, settings: DepletionSettings) -> list[Row]:
    """For the table `data`: each fleet's totals, under the year in which the season began."""
    rows = []
    for fleet in season.fleets:
        shared = {"series": fleet.name, "year": season.start.year, "area": ""}
        rows.append(shared | {"role": "catch", "value": season.mass(fleet, fleet.catch).sum(), "unit": season.unit})
        if fleet.effort.any():
            rows.append(shared | {"role": "effort", "value": fleet.effort.sum(), "unit": settings.data.effort_unit})
    return rows


def _in_users_unit(weights: Any, season: Season, settings: DepletionSettings) -> Any:
    assert settings.data.mean_weight
    return weights / season.numbers_unit / (in_tonnes(settings.data.mean_weight.unit) or 1)


def step_rows(season: Season, settings: DepletionSettings) -> list[Row]:
    """The data as they were understood. `date` is a step's first day."""
    rows = []
    for fleet in season.fleets:
        mass, numbers = season.mass(fleet, fleet.catch), season.numbers(fleet, fleet.catch)
        unmatched = season.mass(fleet, fleet.catch - fleet.with_effort)
        weights = _in_users_unit(season.weights(fleet), season, settings) if season.weighed else None
        sampled = np.isfinite(season.samples(fleet))
        for t in range(len(season)):
            state = "no_fishing" if fleet.reported[t] else "not_reported"
            if fleet.effort[t] or fleet.catch[t]:
                state = "fished" if fleet.effort[t] else "removals_only"
            rows.append(
                {"date": season.first_day(t).isoformat(), "fleet": fleet.name, "state": state, "catch": mass[t]}
                | {"catch_without_effort": unmatched[t], "unit": season.unit, "numbers": numbers[t]}
                | {"effort": fleet.effort[t], "mean_weight": None if weights is None else weights[t]}
                | {"sampled": bool(sampled[t])}
            )
    return rows


def prior_rows(season: Season, model: Model, settings: DepletionSettings) -> list[Row]:
    defaults = {
        name + season.ending(fleet)
        for fleet in season.fleets
        for name in ("alpha", "beta", "rho")
        if given_prior(settings, fleet, name) is None
    }
    rows = []
    for name, prior in model.priors.items():
        code, unit = code_of(model, name, season), unit_of(name, season)
        if prior is None:
            rows.append(assumption_row(code, Term(f"open_prior_{stem(name)}"), unit, True))
        else:
            rows.append(prior_row(code, prior, unit, name in defaults))
    return rows


def _limited(row: Row, sized: bool) -> Row:
    return row if sized else row | {"estimate": None, "mean": None, "sd": None, "upper": None}


def _interval(draws: Array, sized: bool = True, prefix: str = "") -> list[Row]:
    """One for each column of `draws`."""
    names = (prefix.rstrip("_") or "estimate", f"{prefix}lower", f"{prefix}upper")
    return [
        dict(zip(names, (median, lower, upper) if sized else (None, lower, None)))
        for median, lower, upper in quantiles(draws).T
    ]


def estimate_rows(fitted: Fitted, outlook: Outlook, settings: DepletionSettings) -> list[Row]:
    season, model, state = fitted.season, fitted.model, fitted.draws.state
    sizes: dict[str, tuple[Array, Unit]] = {
        "escapement": (outlook.biomass[:, -1], season.unit),
        "proportional_escapement": (state.share, ""),
        "escapement_numbers": (state.N[:, -1], season.unit_of_numbers),
        "initial_biomass": (state.values["N0"] * outlook.weight[:, 0], season.unit),
    }
    rows = [_limited(describe(name, *drawn)[0], fitted.sized) for name, drawn in sizes.items()]
    for name in sorted(model.priors, key=lambda name: (stem(name) not in ("N0", "P", "Q"), model.events.get(name, 0))):
        (row,) = describe(code_of(model, name, season), state.values[name], unit_of(name, season))
        if stem(name) not in SIZES or name not in model.free:
            rows.append(row)
        elif stem(name) != "k" or fitted.sized:
            rows.append(_limited(row, fitted.sized))
    if settings.data.mean_weight:
        weight = _in_users_unit(outlook.weight[:, -1], season, settings)
        rows += describe("last_mean_weight", weight, settings.data.mean_weight.unit)
    return rows


def best_fit_rows(fitted: Fitted) -> list[Row]:
    """The mode, with the delta method's standard errors. AIC counts each date that was searched for."""
    best, model, season = fitted.best, fitted.model, fitted.season
    names, covariance = best.log_covariance()
    values, cv = best.values | {"escapement_numbers": best.state.N[0, -1]}, dict(zip(names, np.diag(covariance) ** 0.5))
    rows = [
        exact(code_of(model, name, season), value, unit_of(name, season), se=value * cv[name] if name in cv else None)
        for name, value in values.items()
        if (fitted.sized and not best.unbounded) or stem(name) not in (*SIZES, "escapement_numbers")
    ]
    AIC = 2 * best.nll + 2 * (len(model.free) + len(fitted.search.chosen.found))
    return [*rows, exact("objective", best.objective), exact("nll", best.nll), exact("AIC", AIC)]


def convergence_rows(fitted: Fitted) -> list[Row]:
    assert fitted.draws.chains
    rhat, ess = fitted.draws.chains.rhat, fitted.draws.chains.ess
    return [
        {"parameter": code_of(fitted.model, name, fitted.season), "R_hat": rhat[name], "effective_size": ess[name]}
        for name in rhat
    ]


def biomass_rows(fitted: Fitted, outlook: Outlook, truth: Array | None) -> list[Row]:
    """At the end of each step, and then ahead at the planned effort."""
    season = fitted.season
    days = [*(season.last_day(t) for t in range(len(season))), *outlook.dates[1:]]
    intervals = _interval(np.hstack([outlook.biomass, outlook.ahead[:, 1:]]), fitted.sized)
    rows = [
        {"date": day.isoformat(), "projected": t >= len(season)} | interval | {"unit": season.unit}
        for t, (day, interval) in enumerate(zip(days, intervals))
    ]
    for row, value in zip(rows, [] if truth is None else truth):
        row["truth"] = value
    return rows


def closing_rows(fitted: Fitted, outlook: Outlook, advised: str) -> list[Row]:
    columns = zip(
        _interval(outlook.catch, prefix="catch_"),
        _interval(outlook.left, fitted.sized, "escapement_"),
        _interval(outlook.share, fitted.sized, "share_"),
    )
    return [
        {"date": day.isoformat(), "advised": day.isoformat() == advised}
        | {"risk": None}
        | ({} if outlook.risk is None else {"risk" if fitted.sized else "risk_at_most": outlook.risk[d]})
        | {**catch, **left, **share, "unit": fitted.season.unit}
        for d, (day, (catch, left, share)) in enumerate(zip(outlook.dates, columns))
    ]


def rate_rows(fitted: Fitted, rng: np.random.Generator) -> list[Row]:
    """Catch rates in numbers. The interval is for a new observation."""
    season, model, state, rows = fitted.season, fitted.model, fitted.draws.state, []
    for fleet in season.fleets:
        if not (data := model.fleets.get(ending := season.ending(fleet))):
            continue
        log_mu = state.log_mu[ending]
        noise = rng.standard_normal((len(log_mu), 1)) * np.sqrt(data.spread)
        lower, upper = quantiles(model.errors(state, ending).catch_at(log_mu, noise), (0.025, 0.975)) / data.effort
        columns = {
            "observed": data.catch / data.effort,
            "predicted": np.exp(quantiles(log_mu, (0.5,))[0]) / data.effort,
            "lower": lower,
            "upper": upper,
            "residual": innovations(fitted.best, ending),
        }
        rows += [
            {"date": season.first_day(step).isoformat(), "fleet": fleet.name}
            | {name: column[i] for name, column in columns.items()}
            | {"unit": season.unit_of_numbers}
            for i, step in enumerate(data.steps)
        ]
    return rows


def event_rows(fitted: Fitted, dates: list[Dates]) -> list[Row]:
    """Each pulse and exit. A fall in mean weight is independent evidence that young animals came in."""
    season, model, rows = fitted.season, fitted.model, []
    scanned = {each.profile.name: each for each in dates if each.role in ("given", "found")}
    samples = season.samples(season.fleets[int(season.catch_shares.argmax())])
    for name, step in sorted(model.events.items(), key=lambda event: event[1]):
        searched = name in fitted.search.chosen.found
        row: Row = {"event": "pulse" if stem(name) == "P" else "exit", "date": season.first_day(step).isoformat()}
        row |= {"searched": searched}
        if searched:
            limits = quantiles(fitted.draws.steps[name], (0.025, 0.975))
            row |= {key: season.first_day(at).isoformat() for key, at in zip(("earliest", "latest"), limits)}
        if name in scanned:
            row |= {"gain": scanned[name].without - fitted.best.objective}
            row |= {"price": scanned[name].price if searched else None}
        before, after = (part[np.isfinite(part)][:NEAR_SAMPLES] for part in (samples[:step][::-1], samples[step:]))
        if len(before) and len(after):
            row["weight_change"] = after.mean() / before.mean() - 1
        rows.append(row)
    leaving = [season.first_day(step).isoformat() for step in model.transits.values()]
    return rows + [{"event": "exit", "date": day, "searched": False} for day in leaving]


def candidate_rows(fitted: Fitted, outlook: Outlook) -> list[Row]:
    """Each model that the search tried, with its part in the posterior."""
    rows, season, draws = [], fitted.season, fitted.draws
    for count, candidate in enumerate(fitted.search.tried if len(fitted.search.tried) > 1 else []):
        days = sorted(season.first_day(candidate.fit.model.events[name]).isoformat() for name in candidate.found)
        own = outlook.biomass[draws.counts == count, -1]
        rows.append(
            {"pulses": count, "dates": " ".join(days), "chosen": candidate is fitted.search.chosen}
            | {"score": candidate.score - fitted.search.chosen.score, "chance": draws.chances.get(count, 0.0)}
            | {"escapement": np.median(own) if fitted.sized and len(own) >= 50 else None, "unit": season.unit}
        )
    return rows


def profile_rows(season: Season, dates: list[Dates]) -> list[Row]:
    return [
        {"role": each.role, "event_date": season.first_day(each.step).isoformat()}
        | {"date": season.first_day(step).isoformat(), "gain": each.without - objective, "price": each.price}
        for each in dates
        for step, objective in zip(each.profile.steps, each.profile.objectives)
    ]


def refit_rows(fitted: Fitted, outlook: Outlook, refits: list[Refit]) -> list[Row]:
    weight, rows = float(np.median(outlook.weight[:, -1])), []
    for refit in refits:
        state, known = refit.fit.state, fitted.sized and not refit.fit.unbounded
        rows.append(
            {"change": refit.change, "refit": refit.about, "worse": refit.worse, "bounded": known}
            | {"escapement": state.N[0, -1] * weight if known else None, "unit": fitted.season.unit}
            | {"proportional_escapement": state.share[0] if known else None}
        )
    return rows
