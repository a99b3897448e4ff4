"""One scenario of a data-limited assessment: every method asked for, and one headline."""

import logging

import numpy as np

from stockbook.advice.checks import check, check_rows, summary_row
from stockbook.advice.estimates import Row
from stockbook.advice.rules import amount
from stockbook.assessments.data_limited.inputs import Finding, Inputs, mortality_estimates
from stockbook.assessments.data_limited.methods import apply, depletion_sensitivity, usable
from stockbook.assessments.data_limited.simulation import simulation_rows
from stockbook.assessments.data_limited.suitability import CATCH_METHODS, choose
from stockbook.assessments.loading import Scenario
from stockbook.assessments.production.data import Series
from stockbook.assessments.result import Output
from stockbook.text import label, number, say

log = logging.getLogger("stockbook")


def run(scenario: Scenario, out: Output) -> None:
    settings, inputs = scenario.settings, scenario.data
    _describe_inputs(inputs, out)
    findings: dict[str, Finding] = {}
    for method in sorted(settings.methods, key=lambda method: method != "lbb"):
        log.info("  %s", label(method))
        findings[method] = _apply(method, inputs, findings, scenario)
    summaries = {
        method: _summary(method, findings[method], inputs) if usable(findings[method]) else {}
        for method in settings.methods
    }
    lead = next((method for method in settings.methods if summaries[method]), settings.methods[0])
    sides = {method: row.pop("poor") for method, row in summaries.items() if "poor" in row}
    if len(sides) > 1:
        poor = [label(method) for method, bad in sides.items() if bad]
        findings[lead].checks.append(
            check(
                "methods_agree",
                len(set(sides.values())) == 1,
                len(poor) / len(sides),
                poor=poor or [""],
                count=len(sides),
            )
        )
    out.add("estimates", [])
    for method in settings.methods:
        found, tag = findings[method], {"method": method}
        tables = {
            "estimates": found.estimates,
            "priors": found.assumed,
            "checks": check_rows(found.checks),
            **found.tables,
        }
        answer = (
            {key: found.headline.get(key) for key in ("quantity", "estimate", "lower", "upper")}
            if summaries[method]
            else {}
        )
        tables["methods"] = [
            summary_row(found.checks, summaries[method])
            | answer
            | {"unit": found.headline.get("unit", ""), "lead": method == lead}
        ]
        if method in CATCH_METHODS and summaries[method]:
            tables["depletion_sensitivity"] = depletion_sensitivity(
                method, inputs, scenario.generator(f"{method} sensitivity")
            )
        for name, rows in tables.items():
            out.add(name, [tag | row for row in rows])
        if found.draws:
            out.child(method).keep_draws(found.draws)
    out.add("summary", [summary_row(findings[lead].checks, summaries[lead])])
    if settings.simulation.replicates:
        out.add("simulation", simulation_rows(inputs))


def _apply(method: str, inputs: Inputs, findings: dict[str, Finding], scenario: Scenario) -> Finding:
    settings = inputs.settings
    if method != "cmsy" or settings.cmsy.end != "lbb":
        return apply(method, inputs, scenario.generator(method))
    if not usable(findings["lbb"]):
        return Finding(checks=[check("lbb_prior", False, rejects=True)])
    # LBB's own interval takes its model as exact, so it is widened to at least 0.1 either side.
    row = findings["lbb"].headline
    limits = np.clip(
        [min(row["lower"], row["estimate"] - 0.1), max(row["upper"], row["estimate"] + 0.1)], [0.01, 0.1], [0.9, 1]
    )
    found = apply(
        method,
        inputs.changing(cmsy=settings.cmsy.model_copy(update={"end": limits.tolist()})),
        scenario.generator(method),
    )
    found.assumed[-1]["source"] = label("lbb")
    return found


def _describe_inputs(inputs: Inputs, out: Output) -> None:
    data = inputs.settings.data
    for role, column, values in (("catch", data.catch, inputs.catch), ("index", data.index, inputs.index)):
        if column and values is not None:
            out.add("data", Series(column.column, column.unit, values).rows(role, inputs.years))
    if lengths := inputs.lengths:
        sizes = lengths.counts.sum(axis=1)
        out.add("data", Series(label("measured"), "", sizes).rows("sample", lengths.years))
        out.add(
            "data",
            Series(label("mean_length"), inputs.life.length_unit, lengths.counts @ lengths.midpoints / sizes).rows(
                "sample", lengths.years
            ),
        )
    out.add("chooser", choose(inputs))
    out.add("mortality", [{"estimator": name, "M": value} for name, value in mortality_estimates(inputs.life).items()])


def _interval(row: Row, ends: dict[str, str]) -> str:
    return "" if np.isnan(row.get("lower", np.nan)) else say("limited.interval", **ends)


def _summary(method: str, found: Finding, inputs: Inputs) -> Row:
    """Status and advice from one method. `poor` says on which side of its reference point it puts the stock."""
    head, name, target = found.headline, label(method), inputs.settings.SPR_target
    row: Row = {"year": int(inputs.years[-1]) if method in CATCH_METHODS else head["year"], "unit": inputs.unit}
    state = found.latest("SPR") or found.latest("B_Bmsy")
    if not state:
        row |= {"status": say("limited.no_status_label"), "status_text": say("limited.no_status", method=name)}
    else:
        reference = target if state["quantity"] == "SPR" else 1
        row["poor"] = state["estimate"] < reference
        ends = [np.nan if state.get(end) is None else state[end] for end in ("lower", "upper")]
        side = "below" if ends[1] < reference else "above" if ends[0] >= reference else "unclear"
        blanks = {
            "method": name,
            "target": target,
            "year": state["year"],
            "estimate": state["estimate"],
            "lower": ends[0],
            "upper": ends[1],
        }
        blanks["interval"] = _interval(state, {end: number(blanks[end]) for end in ("lower", "upper")})
        row["status"] = say(f"limited.{state['quantity']}_{side}_label", **blanks)
        sure = say("limited.side_" + ("no_interval" if np.isnan(ends[0]) else side))
        row["status_text"] = f"{say('limited.' + state['quantity'], **blanks)} {sure}"
        if state["quantity"] == "B_Bmsy":
            row |= {
                "B_Bmsy": state["estimate"],
                "B_Bmsy_lower": ends[0],
                "B_Bmsy_upper": ends[1],
                "F_Fmsy": found.latest("F_Fmsy").get("estimate"),
            }
    if method not in CATCH_METHODS:
        return row | {
            "advice": say(f"limited.fishing_{side}_label"),
            "advice_text": say(f"limited.fishing_{side}") + " " + say("limited.no_tonnage"),
        }
    amounts = {key: amount(head.get(key, np.nan), inputs.unit) for key in ("estimate", "lower", "upper")}
    amounts["interval"] = _interval(head, amounts)
    blanks = {"method": name, "year": row["year"] + 1, **amounts}
    row |= {
        "MSY": found.latest("MSY").get("estimate"),
        "advice": say(f"limited.{head['quantity']}_label", **blanks),
        "advice_text": say(f"limited.{head['quantity']}", **blanks),
        "advice_year": blanks["year"],
        "advice_value": head["estimate"],
        "advice_unit": inputs.unit,
    }
    return row | _depleted_advice(row, inputs) if head["quantity"] == "MSY" and row.get("poor") else row


def _depleted_advice(row: Row, inputs: Inputs) -> Row:
    """A stock below Bmsy cannot give MSY, so the advice starts from the last catch."""
    last = float(inputs.catch[-1])
    pressure = row["F_Fmsy"] or last / (row["MSY"] * row["B_Bmsy"])
    side = "reduce" if pressure > 1 else "hold"
    blanks = {"year": row["year"], "catch": amount(last, inputs.unit), "pressure": pressure}
    return {
        "advice": say(f"limited.depleted_{side}_label", **blanks),
        "advice_text": f"{say(f'limited.depleted_{side}', **blanks)} {row['advice_text']}",
        "advice_value": None,
    }
