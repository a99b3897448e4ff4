"""The advice as it would have been at the end of each past week, from the data up to then and nothing later."""

from contextlib import suppress

from stockbook.advice.closing import Closing, Escapement
from stockbook.advice.estimates import Row
from stockbook.assessments.depletion import outlook
from stockbook.assessments.depletion.fitting import Fitted, fit_season, steps_needed
from stockbook.assessments.depletion.preparation import model_of
from stockbook.assessments.depletion.season import Season
from stockbook.assessments.loading import Scenario
from stockbook.errors import NoSupportError

EFFECTIVE_SIZE = 1000


def history_row(fitted: Fitted, status: Escapement, advice: Closing) -> Row:
    amount = status.amount
    return {
        "date": fitted.season.end.isoformat(),
        "outcome": advice.outcome,
        "closing_date": advice.iso_date,
        "catch": advice.value,
        "sized": fitted.sized,
        "pulses": len(fitted.model.pulses),
        "escapement": amount.value,
        "lower": amount.lower,
        "upper": amount.upper,
        "unit": status.unit,
    }


def past_rows(scenario: Scenario, season: Season) -> list[Row]:
    """Weeks count from the season's start, and each has its own random numbers, so a new step changes no old row."""
    settings, week, rows = scenario.settings, 7 // season.days, []
    for steps in sorted(range(week, len(season), week)[::-1][: settings.fit.history]):
        then = season.first(steps)
        if then.weighed != season.weighed:
            continue
        model = model_of(settings, then)
        if model.observations < steps_needed(model):
            continue
        rng = scenario.generator(f"history {then.end}")
        row = {"date": then.end.isoformat(), "outcome": "rejected", "sized": False}
        with suppress(NoSupportError):
            fitted = fit_season(
                settings, then, model, rng, min(settings.fit.effective_size, EFFECTIVE_SIZE), chains=False
            )
            if fitted.draws.sound and (fitted.sized or not fitted.replenished):
                ahead = outlook.look_ahead(fitted, settings, rng)
                row = history_row(
                    fitted, outlook.status(fitted, ahead, settings), outlook.advise(fitted, ahead, settings)
                )
        rows.append(row)
    return rows
