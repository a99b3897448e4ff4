"""The default rule and its fallback. docs/advice.md gives the reasons, and docs/validation.md their scores."""

import numpy as np

from stockbook.advice.rules.empirical import index_ratio, mean_of
from stockbook.advice.rules.fitted import fractile, hockey_stick
from stockbook.advice.rules.knowledge import Belief, Evidence
from stockbook.advice.rules.settings import Rule
from stockbook.advice.rules.steps import Sum
from stockbook.advice.stock import RECENT_YEARS
from stockbook.arrays import Array

BUFFER = 0.8
LOW_INDEX = 0.7  # of its long-term mean
REOPENING = 0.1  # of the mean catch on record
LARGEST_TREND = 1.2
KNOWN_SIZE = 3.0  # the widest 90% range of biomass, as top over bottom, that counts as knowing the stock's size


def index_level(evidence: Evidence) -> Array:
    """The mean of the index's last three years over its mean up to first use. It is 1 where there is no index."""
    level = mean_of(evidence.index[:, -RECENT_YEARS:]) / mean_of(evidence.at_first_use(evidence.index))
    return np.nan_to_num(level, nan=1.0)


def index_trend(evidence: Evidence) -> Array:
    """The index's last two years over the three before. It is 1 where those years are missing."""
    return np.nan_to_num(index_ratio(evidence.index, 2, 3), nan=1.0)


def usual_catch(evidence: Evidence) -> Array:
    """buffer H I: H is the mean catch over the mean index on record, and I the index of the last three years."""
    level = mean_of(evidence.index[:, -RECENT_YEARS:]) / mean_of(evidence.index)
    return BUFFER * evidence.catch.mean(axis=1) * np.nan_to_num(level, nan=1.0)


def precautionary(rule: Rule, evidence: Evidence, belief: Belief, target_F: str, share: float, doubted: bool) -> Sum:
    """A = min(c min(1, B / trigger) multiplier, cap min(1, trend)),   cap = max((1 + rise) last catch, reopening)

    c is the `share` fractile of the catch at `target_F`, and B / trigger is a median. The cap is there because the
    size of a stock is what a fit knows least. If the fit is `doubted`, c has the buffer and the rise is halved.

    Where the size is poorly known, the catch may rise only as far as `usual_catch`. A fit that sees no answer to
    fishing takes the stock to be large, and then only the fishery's own past says that it is being fished hard.
    """
    at_target = belief.biomass * belief.level(target_F)
    found = Sum("model", np.median(at_target, axis=-1), target_F=target_F)
    found.at_most("fractile", fractile(at_target, share), share=share)
    relative = belief.relative_to(rule.get("trigger"))
    found.low = relative < 1
    found.times("slope", hockey_stick(relative, 1.0), trigger=rule.get("trigger"), relative=relative)
    rise, trend = rule.get("rise"), index_trend(evidence)
    if doubted:
        found.times("caution", BUFFER)
        rise /= 2
    found.scaled(rule.multiplier)
    reopening = REOPENING * evidence.catch.mean(axis=1)
    cap = np.maximum((1 + rise) * evidence.last_catch, reopening)
    found.at_most("cap", cap, rise=rise, reopening=REOPENING)
    lower, upper = (fractile(belief.biomass, end) for end in (0.05, 0.95))
    if (vague := upper > KNOWN_SIZE * lower).any():
        held = np.maximum.reduce([usual_catch(evidence), evidence.last_catch, reopening])
        cap = np.where(vague, np.minimum(cap, held), cap)
        found.at_most("usual_cap", cap, span=KNOWN_SIZE, share=BUFFER)
    found.at_most("falling_cap", cap * np.minimum(trend, 1), trend=trend)
    return found


def fallback(evidence: Evidence, multiplier: float | None = None) -> Sum:
    """Advice with no model: A = min(last catch, recent catch) buffer min(1, level / 0.7) min(trend, 1.2)

    level is `index_level` and trend is `index_trend`. The buffer is applied once,
    and not again while the fallback lasts. Without a current index the catch is also held to that of the index's last
    years, since no later rise has been checked against the stock, and the old index may cut it but never raise it.
    """
    catch, first_use = np.minimum(evidence.last_catch, evidence.recent_catch), ~evidence.buffered
    found = Sum("anchor", catch)
    years = evidence.index.shape[1]
    if evidence.stale and years:
        then = evidence.catch[:, max(years - RECENT_YEARS, 0) : years].mean(axis=1)
        found.at_most("catch_then", then, year=evidence.first_year + years - 1)
    found.times("buffer", np.where(first_use, BUFFER, 1.0))
    found.scaled(multiplier)
    if years:
        level, trend = index_level(evidence), index_trend(evidence)
        counts = first_use | (not evidence.stale)  # the same old values must not cut again every year
        largest = np.where(first_use | evidence.stale, 1.0, LARGEST_TREND)
        found.times("level", np.where(counts, np.minimum(1, level / LOW_INDEX), 1.0), level=level, low=LOW_INDEX)
        found.times("trend", np.where(counts, np.minimum(trend, largest), 1.0), trend=trend, largest=largest)
    may_rise = ~(first_use | evidence.stale)
    if not np.isnan(held := np.where(may_rise, np.nan, evidence.previous)).all():
        found.at_most("previous", held)
    if not np.isnan(held := np.where(may_rise, LARGEST_TREND * evidence.previous, np.nan)).all():
        found.at_most("above_previous", held, rise=LARGEST_TREND - 1)
    found.low[:] = True
    return found
