"""The catch under each of ICES's options, and the user's.

An option multiplies F once, at the start of the year of the advice, by

    c = Fmsy / F  x  slope(B / Bmsy)

and its catch is a fractile of the forecast. c counts as known, so that forecast is uncertain through today's F B and
the random walks to come, and not through Fmsy. Each ratio may be replaced by a cautious fractile of its own.
"""

import numpy as np

from stockbook.advice.estimates import Row
from stockbook.advice.rules.fitted import hockey_stick
from stockbook.advice.within_year import Option, at_fractile
from stockbook.assessments.continuous.settings import CatchOption
from stockbook.assessments.continuous.tables import log_row
from stockbook.inference.continuous.fit import LogEstimate
from stockbook.inference.continuous.forecast import Forecast
from stockbook.records import Term

STANDARD = {
    "ices": CatchOption(trigger=0.5, cutoff=0.3, catch_fractile=0.35),
    "hockey_stick": CatchOption(trigger=0.5),
    "Fmsy": CatchOption(),
    "current_F": CatchOption(F_multiplier=1.0),
    "lower_F": CatchOption(F_multiplier=0.75),
    "higher_F": CatchOption(F_multiplier=1.25),
}


def F_multiplier(option: CatchOption, nudged: Forecast) -> float:
    if option.F_multiplier is not None:
        return option.F_multiplier if nudged.was_open else 0.0
    Fmsy = nudged.values["Fmsy"]
    spread = nudged.log_estimate(nudged.level[:, 0] / Fmsy).sd
    multiplier = at_fractile(LogEstimate(np.log(Fmsy[0] / nudged.current_F), spread), option.F_fractile)
    if not option.trigger:
        return multiplier
    B, cutoff = (
        at_fractile(nudged.log_estimate(nudged.B / nudged.values["Bmsy"]), option.B_fractile),
        option.cutoff or 0.0,
    )
    if option.slope_from == "cutoff":
        return multiplier * float(hockey_stick(np.array(B - cutoff), option.trigger - cutoff))
    return multiplier * float(hockey_stick(np.array(B), option.trigger, cutoff))


def catch_options(
    nudged: Forecast, own: dict[str, CatchOption], last_catch: float, unit: str
) -> tuple[list[Option], list[Row]]:
    """The options, and the table `forecasts`: what each one's multiplier gives, before the fractile is taken."""
    listed: list[tuple[str, str | Term, CatchOption]] = [
        (code, Term(f"option_{code}"), one) for code, one in STANDARD.items()
    ]
    listed += [("last_catch", Term("option_last_catch"), CatchOption(catch=last_catch))]
    listed += [("no_catch", Term("option_no_catch"), CatchOption(catch=0.0))]
    listed += [("own", name, option) for name, option in own.items()]
    options, rows, Bmsy = [], [], nudged.values["Bmsy"]
    for code, name, option in listed:
        if option.catch is not None:
            options.append(Option(code, name, option.catch))
            continue
        multiplier = F_multiplier(option, nudged)
        outcome = nudged.at_multiple(multiplier)
        catch = at_fractile(nudged.log_estimate(outcome.catch), option.catch_fractile)
        if np.isnan(catch):  # SPiCT's way with an interim catch can give a negative variance
            continue
        options.append(Option(code, name, catch))
        forecast = {"catch": outcome.catch, "B_Bmsy_start": nudged.B / Bmsy, "B_Bmsy_end": outcome.final_B / Bmsy}
        forecast["F_Fmsy_end"] = outcome.final_F / nudged.values["Fmsy"]
        for quantity, values in forecast.items():
            row = log_row(quantity, nudged.log_estimate(values), unit if quantity == "catch" else "")
            rows.append({"option": code, "basis": name, "F_multiplier": multiplier} | row)
    return options, rows
