"""The stock so far, and what each closing date would leave of it at the planned effort."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from stockbook.advice import closing
from stockbook.advice.closing import Closing, Escapement
from stockbook.advice.conclusion import Estimate
from stockbook.advice.estimates import quantiles
from stockbook.arrays import Array
from stockbook.assessments.depletion.fitting import Fitted
from stockbook.assessments.depletion.season import TONNES, Fleet, Season, dated
from stockbook.assessments.depletion.settings import DepletionSettings
from stockbook.inference import priors
from stockbook.models import body_weight, depletion
from stockbook.records import Amount, Term

RECENT_DAYS = 14
HORIZON_DAYS = 56
GROWTH_SD = 0.01  # a day, of ln(weight), before any sample


@dataclass(frozen=True)
class Outlook:
    """Draws are along the first axis. Column d of the arrays by closing date is for d more steps of fishing."""

    weight: Array  # (n, T) the stock's mean weight
    biomass: Array  # (n, T) at the end of each step
    dates: list[date]  # the closing dates: the last day of data, and then each step's last day
    ahead: Array  # (n, dates) the biomass on the closing date
    left: Array  # (n, dates) the biomass that is judged, which may be carried on to spawning
    share: Array  # (n, dates)
    catch: Array  # (n, dates) from now until then
    risk: Array | None  # (dates,)
    efforts: dict[str, float]  # planned, for each fleet that has any
    other: float  # the catch in each step, in numbers, that is not predicted from effort


def look_ahead(fitted: Fitted, settings: DepletionSettings, rng: np.random.Generator) -> Outlook:
    season, state, advice = fitted.season, fitted.draws.state, settings.advice
    M, dates = state.values["M"], _closing_dates(season, advice.season_end)
    weight, growth = _weights(fitted, settings, rng)
    planned, efforts, other = _plan(fitted, settings)
    steps = np.array([(day - season.end).days for day in dates]) / season.days
    last = steps[-1] % 1 or 1.0  # the season may end within a week
    N, forgone, catches = depletion.project(M, state.N[:, -1], state.forgone, planned, other, len(dates) - 1, rng, last)
    spawning = (date.fromisoformat(advice.spawning) - season.end).days / season.days if advice.spawning else 0
    wait = np.maximum(spawning - steps, 0)
    weight_ahead = weight[:, -1:] * np.exp(growth[:, None] * steps)
    spawners, share = N * np.exp(-M[:, None] * wait), N / (N + forgone)
    left = spawners * weight_ahead * np.exp(growth[:, None] * wait)
    risk = None
    if threshold := advice.threshold:
        under = (left < (threshold.tonnes or 0)) | (spawners < (threshold.animals or 0))
        risk = (under | (share < (threshold.share or 0))).mean(axis=0)
    catch = np.pad(np.cumsum(catches.sum(axis=1) * weight_ahead[:, 1:], axis=1), ((0, 0), (1, 0)))
    biomass = depletion.survivors(M, state.N, fitted.model.removals) * weight
    return Outlook(weight, biomass, dates, N * weight_ahead, left, share, catch, risk, efforts, other)


def _closing_dates(season: Season, season_end: str | None) -> list[date]:
    now = len(season) - 1
    if not season_end:
        return [season.last_day(now + d) for d in range(HORIZON_DAYS // season.days + 1)]
    ahead = range(now + 1, season.step_of(season_end) + 1)
    return [season.end, *(min(season.last_day(step), date.fromisoformat(season_end)) for step in ahead)]


def _weights(fitted: Fitted, settings: DepletionSettings, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draws of the stock's mean weight (n, T), and of the rise in its log at each step to come (n,).

    The stock's log weight is the fleets', averaged by the animals that each caught. Any disagreement is error too.
    """
    season, n = fitted.season, len(fitted.draws.state.N)
    if not season.weighed:
        return np.full((n, len(season)), season.unweighed), np.zeros(n)
    breaks, shares = list(fitted.model.pulses.values()), season.catch_shares
    logs, sds, trends, since = [], [], [], []
    for fleet in season.fleets:
        samples = season.samples(fleet)
        cv = body_weight.sample_cv(samples)
        smooth, sd = body_weight.smoothed(samples, cv, breaks)
        logs.append(np.log(smooth))
        sds.append(sd)
        trends.append(body_weight.trend(samples, cv, breaks, GROWTH_SD * season.days))
        since.append(np.maximum(np.arange(len(season)) - np.flatnonzero(np.isfinite(samples))[-1], 0))
    centre = shares @ np.array(logs)
    error = np.sqrt((shares @ np.array(sds)) ** 2 + shares @ (np.array(logs) - centre) ** 2)
    if settings.advice.growth is None:  # growth may go on as it has, or slow to nothing
        slope, slope_sd = shares @ np.array(trends)
        growth = rng.normal(slope, slope_sd, n) * rng.random(n)
    else:
        growth = priors.draw(settings.advice.growth, rng, n, lower=-np.inf) * season.days
    unsampled = growth[:, None] * (shares @ np.array(since))
    return np.exp(centre + error * rng.standard_normal((n, 1)) + unsampled), growth


def _recent(season: Season) -> slice:
    """The two weeks up to the last step with any fishing."""
    last = int(np.flatnonzero(season.removals)[-1]) + 1
    return slice(max(last - RECENT_DAYS // season.days, 0), last)


def _planned_effort(fleet: Fleet, settings: DepletionSettings, recent: slice) -> tuple[float, bool]:
    """The effort, and whether the user gave it."""
    for given in (settings.of_fleet(fleet.name).planned_effort, settings.advice.planned_effort):
        if given is not None:
            return given, True
    fished = fleet.effort[recent][fleet.effort[recent] > 0]
    return float(fished.mean()) if len(fished) else 0.0, False


def _plan(fitted: Fitted, settings: DepletionSettings) -> tuple[list[depletion.PlannedFleet], dict[str, float], float]:
    """Catch that has no effort goes on at its recent mean, and a fleet that is not fitted at its last catch rate."""
    season, model, state = fitted.season, fitted.model, fitted.draws.state
    recent, planned, efforts, other = _recent(season), [], {}, 0.0
    for fleet in season.fleets:
        (effort, given), ending = _planned_effort(fleet, settings, recent), season.ending(fleet)
        unmatched = season.numbers(fleet, fleet.catch - fleet.with_effort)[recent]
        if not given or effort:
            # On a step whose effort is simply blank, the planned effort already stands for the catch.
            other += (unmatched * (fleet.effort[recent] > 0) if effort else unmatched).mean()
        if not effort:
            continue
        efforts[fleet.name] = effort
        if data := model.fleets.get(ending):
            errors, values = model.errors(state, ending), state.values
            residual, idle = errors.residuals(data, state.log_mu[ending])[:, -1], len(season) - 1 - data.steps[-1]
            exponents = values[f"alpha{ending}"], values[f"beta{ending}"]
            planned.append(
                depletion.PlannedFleet(effort, np.log(values[f"k{ending}"]), *exponents, errors, residual, idle)
            )
        elif len(last := np.flatnonzero(fleet.effort)[-(RECENT_DAYS // season.days) :]):
            other += effort * season.numbers(fleet, fleet.with_effort)[last].sum() / fleet.effort[last].sum()
    return planned, efforts, float(other)


def estimate_of(draws: Array, sized: bool) -> Estimate:
    median, lower, upper = map(float, quantiles(draws))
    return Estimate(median, lower, upper) if sized else Estimate(None, lower)


def _threshold(settings: DepletionSettings, season: Season) -> Term | None:
    if not (threshold := settings.advice.threshold):
        return None
    parts = []
    if threshold.tonnes:
        parts.append(Term("threshold_amount", {"value": threshold.tonnes, "unit": TONNES}))
    if threshold.animals:
        parts.append(Term("threshold_amount", {"value": threshold.animals, "unit": season.unit_of_numbers}))
    if threshold.share:
        parts.append(Term("threshold_share", {"share": threshold.share}))
    return parts[0] if len(parts) == 1 else Term("threshold_either", {"amount": parts[0], "share": parts[1]})


def status(fitted: Fitted, outlook: Outlook, settings: DepletionSettings) -> Escapement:
    season, sized = fitted.season, fitted.sized
    return Escapement(
        dated(season.end),
        estimate_of(outlook.biomass[:, -1], sized),
        estimate_of(outlook.share[:, 0], sized),
        season.unit,
        _threshold(settings, season),
        None if outlook.risk is None else float(outlook.risk[0]),
        settings.advice.risk,
        sized and not fitted.has_signal,
    )


def advise(fitted: Fitted, outlook: Outlook, settings: DepletionSettings) -> Closing:
    season, sized, advice = fitted.season, fitted.sized, settings.advice
    if outlook.risk is None:
        return Closing(outcome="no_threshold", sized=sized)
    outcome = closing.outcome_of(outlook.risk, advice.risk, sized, advice.season_end is not None)
    threshold = _threshold(settings, season)
    if outcome == "cannot_tell":
        return Closing(outcome=outcome, sized=sized, allowed=advice.risk, threshold=threshold)
    d = closing.last_safe(outlook.risk, advice.risk) or 0
    day, (catch, lower, upper) = outlook.dates[d], map(float, quantiles(outlook.catch[:, d]))
    return Closing(
        year=day.year,
        value=None if outcome == "season_over" else catch,
        unit=season.unit,
        outcome=outcome,
        sized=sized,
        date=dated(day),
        iso_date=day.isoformat(),
        risk=float(outlook.risk[d]),
        allowed=advice.risk,
        lower=lower,
        upper=upper,
        threshold=threshold,
        efforts=_plan_terms(season, outlook, settings),
        spawning=dated(date.fromisoformat(advice.spawning)) if advice.spawning else None,
    )


def _plan_terms(season: Season, outlook: Outlook, settings: DepletionSettings) -> list[Term]:
    step, unit = "week" if season.days == 7 else "day", settings.data.effort_unit
    code = f"planned_fleet_{step}" if len(season.fleets) > 1 else f"planned_{step}"
    terms = [
        Term(code, {"fleet": name, "effort": float(f"{effort:.3g}"), "unit": unit})
        for name, effort in outlook.efforts.items()
    ]
    if outlook.other:
        other = Amount(outlook.other * float(np.median(outlook.weight[:, -1])), season.unit)
        terms.append(Term(f"planned_other_{step}", {"catch": other}))
    return terms or [Term("planned_none")]
