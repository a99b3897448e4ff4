"""The test of the advice: a short section for managers, and its trials for reviewers."""

from typing import Any

import pandas as pd

from stockbook.advice.estimates import Row
from stockbook.advice.loop.settings import ADVISED, CURRENT_CATCH, NO_FISHING, REFERENCE, UNTUNED
from stockbook.assessments.closed_loop import loop_settings, settings_of
from stockbook.assessments.result import records
from stockbook.report.blocks import Block, Figure, Paragraph, Table
from stockbook.report.drawing import band, floats, legend, named, panels, year_axis
from stockbook.report.style import BLUE, GREEN, GREY, INK, RED
from stockbook.report.tables import Field, as_csv, table
from stockbook.report.view import View
from stockbook.text import label, percent, say, sentences
from stockbook.text.numbers import number
from stockbook.text.units import shown_in
from stockbook.wording import amount

STEADY, GREEN_ENOUGH = 0.25, 0.6  # for shading only
MARKERS = "osD^v<>PX*"
_NAMED_RULES = ("constant-rate", "ices-msy", "2-over-3", "1-over-2")


def _name(row: Row) -> str:
    """Users' own names are shown as they are."""
    name = row["procedure"]
    ours = name in (NO_FISHING, CURRENT_CATCH, ADVISED, UNTUNED) or (name in _NAMED_RULES and name == row["rule"])
    return say(f"loop.{name}", **row) if ours else name


def closed_loop(view: View) -> list[Block]:
    rows, settings = view.rows("procedures", operating_model=REFERENCE), loop_settings(view.result.assessment)
    if rows.empty or not settings:
        own = getattr(settings_of(view.result.assessment, view.result.assessment.headline), "closed_loop", None)
        return [Paragraph(say("loop.off" if own and not own.run else "loop.none"))] if view.summary["headline"] else []
    rows = rows.assign(name=[_name(row) for row in records(rows)])
    limit, own = view.row("advice", advice="catch_limit"), records(rows[rows["advised"]])[0]
    blanks = {"limit_B": limit["tested_limit"], "allowed": limit["allowed_risk"]}
    best = max(records(rows[rows["meets_objective"]]), key=lambda row: row["catch"])
    yields = {
        "own": amount(own["catch"], own["unit"]),
        "best": amount(best["catch"], own["unit"]),
        "name": best["name"],
    }
    return [
        Paragraph(say("loop.what", years=settings.years, replicates=own["replicates"])),
        _performance(rows, say("loop.table_caption", **blanks)),
        Paragraph(say("loop.best" if best["catch"] > own["catch"] else "loop.own_best", **yields)),
        *_areas(view, rows, blanks),
        _trade_off(rows, own, blanks["allowed"]),
        _fans(view, own),
    ]


def _performance(rows: pd.DataFrame, caption: str) -> Table:
    factor, unit = shown_in(rows["unit"].iloc[0])

    def chance(row: Row, name: str) -> str:
        error = say("loop.points", value=100 * row[f"{name}_error"])
        return say("loop.with_error", value=percent(row[name]), error=error)

    def cells(row: Row) -> list[str]:
        catch = say(
            "loop.with_error", value=number(factor * row["catch"]), error=number(factor * row["catch_error"], 2)
        )
        fished = [catch, chance(row, "aav")] if row["catch"] else ["0", "–"]
        met = say("report.yes" if row["meets_objective"] else "report.no")
        return [row["name"], chance(row, "risk3"), met, *fished, chance(row, "p_green")]

    def tones(row: Row) -> list[str]:
        safe = "good" if row["meets_objective"] else "bad"
        if not row["catch"]:
            return ["", safe, safe, "", "", ""]
        caught = "good" if row["catch"] >= 0.8 * rows["catch"].max() else "caution"
        return [
            "",
            safe,
            safe,
            caught,
            "good" if row["aav"] <= STEADY else "caution",
            "good" if row["p_green"] >= GREEN_ENOUGH else "caution",
        ]

    headers = [label("procedure"), label("risk3"), label("meets_objective"), named("catch", unit)]
    headers += [label("aav"), label("green_zone")]
    found = records(rows)
    return Table(
        "procedures",
        caption,
        headers,
        [cells(row) for row in found],
        [False, True, False, True, True, True],
        as_csv(rows.drop(columns="name")),
        tones=[tones(row) for row in found],
        bold=[place for place, row in enumerate(found) if row["advised"]],
    )


def _areas(view: View, rows: pd.DataFrame, blanks: Row) -> list[Block]:
    areas = view.rows("procedure_areas")
    if areas.empty:
        return []
    names = list(dict.fromkeys(areas["area"]))
    wide = areas.pivot(index="procedure", columns="area", values="risk3").loc[rows["procedure"], names]
    wide = wide.set_axis([f"area {name}" for name in names], axis=1).assign(procedure=list(rows["name"]))
    fields = [Field("procedure", "text"), *(Field(f"area {name}", "chance", header=name) for name in names)]
    return [table("procedure-areas", say("loop.areas_caption", **blanks), wide, fields)]


def _trade_off(rows: pd.DataFrame, own: Row, allowed: float) -> Figure:
    def draw(figure: Any) -> None:
        axes, entries = figure.subplots(), []
        for place, row in enumerate(records(rows)):
            colour = BLUE if row["advised"] else GREY
            style = {"marker": MARKERS[place % len(MARKERS)], "ms": 9 if row["advised"] else 6, "ls": ""}
            entries.append(
                (
                    axes.plot(100 * row["risk3"], row["catch"], color=colour, mec=INK, clip_on=False, **style)[0],
                    row["name"],
                )
            )
        entries.append((axes.axvline(100 * allowed, color=RED, ls=":"), say("loop.objective")))
        axes.set(xlabel=named("risk3", "%"), ylabel=named("catch", own["unit"]), xlim=(0, None), ylim=(0, None))
        legend(figure, entries, 3)

    return Figure("yield-and-risk", say("loop.trade_caption"), say("loop.trade_alt", **own, count=len(rows)), draw, 3.4)


def _fans(view: View, own: Row) -> Figure:
    history, catches = view.series("B_Bmsy"), view.yearly_catch()[0]

    def draw(figure: Any) -> None:
        left, right = panels(figure, 2)
        if len(history) and not view.rejected:
            band(left, history[history["area"] == history["area"].iloc[0]], colour=GREY, label=say("loop.past"))
        right.plot(catches.index, floats(catches), color=GREY)
        for axes, quantity in ((left, "B_Bmsy"), (right, "catch")):
            band(axes, view.rows("procedure_paths", procedure=ADVISED, quantity=quantity), label=say("loop.fan"))
            axes.set_ylim(bottom=0)
            year_axis(axes)
        unfished = view.rows("procedure_paths", procedure=NO_FISHING, quantity="B_Bmsy")
        left.plot(
            floats(unfished["year"]), floats(unfished["estimate"]), color=GREEN, ls="--", label=say("loop.unfished")
        )
        left.axhline(1, color=INK, lw=0.6)
        left.set_ylabel(label("B_Bmsy"))
        right.set_ylabel(named("catch", own["unit"]))
        legend(figure)

    return Figure("procedure-fans", say("loop.fans_caption"), say("loop.fans_alt", **own), draw, 2.8)


def robustness(view: View) -> list[Block]:
    rows, settings = view.rows("procedures", procedure=ADVISED), loop_settings(view.result.assessment)
    if rows.empty or not settings:
        return []
    own = records(rows)[0]
    refits = say("loop.refits", **own) if own["effective_draws"] is not None else ""
    models = [Field("model", "text", header=label("scenario")), Field("weight", "ratio", header=label("model_weight"))]
    models += [Field("replicates", "whole"), Field("process_sd", "ratio")]
    models.append(Field("autocorrelation", "ratio", header=label("future_autocorrelation")))
    rows = rows.assign(
        risk3_unfished=list(view.rows("procedures", procedure=NO_FISHING)["risk3"]),
        operating_model=rows["operating_model"].map(_model_name),
    )
    trials = [Field("operating_model", "text"), Field("risk3", "chance"), Field("risk3_unfished", "chance")]
    trials += [Field("catch", unit=own["unit"]), Field("p_green", "chance", header=label("green_zone"))]
    found: list[Block] = [
        Paragraph(sentences(say("loop.design", **dict(settings)), refits)),
        table("operating-models", say("loop.models_caption"), view.rows("operating_models"), models),
        table("trials", say("loop.trials_caption"), rows, trials),
    ]
    if len(tried := view.rows("tuning")) > 1:
        fields = [Field("multiplier", "ratio"), Field("random_numbers", "whole"), Field("risk3", "chance")]
        found.append(
            table(
                "tuning",
                say("loop.tuning_caption"),
                tried,
                [*fields, Field("risk3_unfished", "chance"), Field("met", "yes")],
            )
        )
    return found


def _model_name(code: str) -> str:
    kind, _, scenario = code.partition(": ")
    return say(f"loop.{kind}", name=scenario)
