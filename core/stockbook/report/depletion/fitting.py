"""What a scientist reads: the data, the fit to the catch rates, the pulses, and the simple regressions."""

from typing import Any

import pandas as pd

from stockbook.report.blocks import Block, Figure, Paragraph
from stockbook.report.depletion.dates import date_axis, mark_events, place, places, spoken
from stockbook.report.drawing import band, floats, legend, named, panel_height, panels, wrapped
from stockbook.report.reading import data_notes
from stockbook.report.style import BLUE, GREY, INK, ORANGE, PALETTE
from stockbook.report.tables import INTERVAL, Field, table
from stockbook.report.view import View
from stockbook.text import label, say, sentences
from stockbook.wording import amount, word

STATES = ("fished", "no_fishing", "removals_only", "not_reported")


def _by_fleet(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [(str(name), own.assign(x=places(own["date"]))) for name, own in rows.groupby("fleet", sort=False)]


def _several(view: View) -> bool:
    return len(view.scenario.data.season.fleets) > 1


def fleet_field(view: View) -> list[Field]:
    return [Field("fleet", "text", header=say("depletion.fleet"))] if _several(view) else []


def data(view: View) -> list[Block]:
    rows, season, given = view.rows("season"), view.scenario.data.season, view.settings.data
    fleets = _by_fleet(rows)

    def draw(figure: Any) -> None:
        catch, effort, *weight = panels(figure, 2 + season.weighed, 1, sharex=True)
        below, entries = 0.0, []
        for i, (name, own) in enumerate(fleets):
            colour = PALETTE[i % len(PALETTE)]
            bars = catch.bar(own["x"], own["catch"], 0.85 * season.days, bottom=below, color=colour, lw=0)
            below = below + floats(own["catch"])
            entries.append((bars, name))
            effort.plot(own["x"], own["effort"].where(own["state"] != "removals_only"), ".-", color=colour, lw=0.8)
            for axes in weight:
                axes.plot(own["x"], own["mean_weight"], color=colour, lw=0.8)
                axes.plot(own["x"], own["mean_weight"].where(own["sampled"]), "o", color=colour)
                axes.set_ylabel(say("depletion.weight_axis", unit=given.mean_weight.unit))
        catch.set_ylabel(named("catch", season.unit))
        effort.set(ylabel=wrapped(say("depletion.effort_axis", unit=word(given.effort_unit)), 20), ylim=(0, None))
        date_axis(catch)
        legend(figure, entries if len(entries) > 1 else [])

    span = {"first": spoken(season.start.isoformat()), "last": spoken(season.end.isoformat())}
    caption = say(f"depletion.data_caption_{given.step}", **span)
    if given.source:
        caption = sentences(caption, say("report.source", source=given.source.rstrip(".。")))
    peak = spoken(rows.groupby("date")["catch"].sum().idxmax())
    alt = say("depletion.data_alt", total=amount(rows["catch"].sum(), season.unit), peak=peak)
    accounts = pd.DataFrame(
        {"fleet": name, "catch": own["catch"].sum(), "sampled": own["sampled"].sum() if season.weighed else None}
        | {state: (own["state"] == state).sum() for state in STATES}
        for name, own in fleets
    )
    fields = [*fleet_field(view), Field("catch", unit=season.unit)]
    fields += [Field(name, "whole", header=say(f"depletion.steps_{name}")) for name in (*STATES, "sampled")]
    return [
        Figure("data", caption, alt, draw, 3.2 + 1.3 * season.weighed),
        table("steps-read", say("depletion.accounts_caption"), accounts, fields),
        *data_notes(view),
    ]


def _rate_axis(unit: str) -> str:
    return wrapped(say("depletion.rate_axis", unit=unit), 24)


def fit(view: View) -> list[Block]:
    fleets = _by_fleet(view.rows("catch_rates"))

    def draw(figure: Any) -> None:
        for axes, (name, own) in zip(panels(figure, len(fleets), 1, sharex=True), fleets):
            band(axes, own, "predicted", x="x", label=say("depletion.line_fitted"))
            axes.plot(own["x"], own["observed"], "o", color=INK, ms=3, label=label("observed"))
            mark_events(axes, view)
            axes.set(
                ylabel=_rate_axis(own["unit"].iloc[0]),
                ylim=(0, None),
                title=wrapped(name, 60) if _several(view) else "",
            )
            date_axis(axes)
        legend(figure)

    predicted, count = fleets[0][1]["predicted"], len(view.rows("events", event="pulse"))
    alt = say("depletion.rates_alt", first=predicted.iloc[0], last=predicted.iloc[-1], pulses=count)
    return [Figure("fit", say("depletion.rates_caption"), alt, draw, panel_height(len(fleets), 1, 2.5))]


def residuals(view: View) -> list[Block]:
    rows = view.rows("catch_rates")
    fleets = _by_fleet(rows)

    def draw(figure: Any) -> None:
        for axes, (name, own) in zip(panels(figure, len(fleets), 1, sharex=True), fleets):
            axes.axhspan(-2, 2, color=GREY, alpha=0.15, lw=0)
            axes.vlines(own["x"], 0, own["residual"], color=BLUE, lw=0.8)
            axes.plot(own["x"], own["residual"], "o", color=BLUE, ms=3)
            axes.set(ylabel=say("depletion.residual_axis"), title=wrapped(name, 60) if _several(view) else "")
            date_axis(axes)

    alt = say("depletion.residuals_alt", low=rows["residual"].min(), high=rows["residual"].max())
    return [Figure("residuals", say("depletion.residuals_caption"), alt, draw, panel_height(len(fleets), 1, 1.7))]


def pulses(view: View) -> list[Block]:
    events, rows = view.rows("events"), view.rows("event_profiles")
    forms = {"searched": "yes", "earliest": "text", "latest": "text", "gain": "number", "price": "number"}
    fields = [
        Field("event", "label", header=say("depletion.event")),
        Field("date", "text", header=say("depletion.date")),
    ]
    fields += [Field(name, form, header=say(f"depletion.event_{name}")) for name, form in forms.items()]
    fields.append(Field("weight_change", "change", header=say("depletion.event_weight")))
    found: list[Block] = [Paragraph(say("depletion.no_events"))]
    if len(events):
        found = [table("pulses", say("depletion.events_caption"), events, fields)]
    if len(tried := view.rows("pulse_search")):
        forms = {"pulses": "whole", "dates": "text", "score": "ratio", "chance": "chance"}
        fields = [Field(name, form, header=say(f"depletion.search_{name}")) for name, form in forms.items()]
        fields.append(Field("escapement", unit=tried["unit"].iloc[0]))
        found.append(table("pulse-search", say("depletion.search_caption"), tried, fields))
    if rows.empty:
        return found
    profiles = list(rows.groupby(["role", "event_date"], sort=False))

    def draw(figure: Any) -> None:
        for axes, ((role, day), own) in zip(panels(figure, len(profiles)), profiles):
            axes.plot(places(own["date"]), own["gain"], ".-", color=BLUE, lw=0.8)
            axes.axhline(own["price"].iloc[0], color=ORANGE, ls="--", lw=1)
            if role in ("given", "found"):
                axes.axvline(place(day), color=INK, lw=0.8, ls=":")
            title = say(f"depletion.profile_{role}", date=spoken(day))
            axes.set(title=wrapped(title, 40), ylabel=say("depletion.gain_axis"), ylim=(0, None))
            date_axis(axes, ticks=3)

    best = rows.loc[rows["gain"].idxmax()]
    alt = say("depletion.profiles_alt", count=len(profiles), gain=best["gain"], date=spoken(best["date"]))
    return [
        *found,
        Figure("profiles", say("depletion.profiles_caption"), alt, draw, panel_height(len(profiles), 2, 1.8)),
    ]


def sensitivity(view: View) -> list[Block]:
    rows = view.rows("refits")
    fields = [Field("refit", "text", header=say("depletion.refit"))]
    fields += [
        Field("worse", "ratio", header=say("depletion.refit_worse")),
        Field("escapement", unit=rows["unit"].iloc[0]),
    ]
    fields.append(Field("proportional_escapement", "ratio", header=say("depletion.share_of_unfished")))
    return [table("refits", say("depletion.refits_caption"), rows, fields)]


def regressions(view: View) -> list[Block]:
    rows, points = view.rows("regressions"), view.rows("leslie")
    if rows.empty:
        return []
    unit, fleets = rows["unit"].iloc[0], list(points.groupby("fleet", sort=False))

    def draw(figure: Any) -> None:
        for axes, (name, own) in zip(panels(figure, len(fleets)), fleets):
            axes.plot(own["removed"], own["observed"], "o", color=INK, ms=3)
            for _, stretch in own.groupby("first_date"):
                axes.plot(stretch["removed"], stretch["predicted"], color=BLUE)
            axes.set(xlabel=say("depletion.removed_axis", unit=unit), ylabel=_rate_axis(unit), ylim=(0, None))
            axes.set_title(wrapped(str(name), 40) if _several(view) else "")

    fields = [*fleet_field(view), Field("first_date", "text", header=say("depletion.regression_from"))]
    fields += [Field("last_date", "text", header=say("depletion.regression_to")), Field("method", "label")]
    fields += [Field("N0", unit=unit, header=say("depletion.regression_N0")), INTERVAL]
    fields.append(Field("p", "p", header=say("depletion.regression_p")))
    alt = say("depletion.leslie_alt", count=len(points))
    return [
        Figure("leslie", say("depletion.leslie_caption"), alt, draw, panel_height(len(fleets), 2, 2.2)),
        table("regressions", say("depletion.regressions_caption"), rows, fields),
    ]
