"""What the model is, and what it estimated."""

from typing import Any

from stockbook.assessments.population.preparation import Prepared
from stockbook.inference.production import ProductionModel
from stockbook.report.blocks import Block, Equation, Paragraph
from stockbook.report.common import estimate_table, prior_table
from stockbook.report.logbook import logbook_sections
from stockbook.report.tables import INTERVAL, Field, table
from stockbook.report.view import View
from stockbook.text import say, sentences

SURPLUS = {
    "schaefer": r"r B_t \left(1 - \frac{B_t}{K}\right)",
    "fox": r"r B_t \ln\left(\frac{K}{B_t}\right)",
    "pella-tomlinson": r"\frac{r}{m-1} B_t \left(1 - \left(\frac{B_t}{K}\right)^{m-1}\right)",
}


def production_of(view: View) -> tuple[Any, Prepared]:
    """The settings and the prepared model, whichever kind holds them."""
    return view.scenario.data.production(view.name.partition("/")[2], view.settings)


def centre_word(view: View) -> str:
    return say(f"production.centre_{production_of(view)[0].fit.method}")


def model(view: View) -> list[Block]:
    settings, prepared = production_of(view)
    fitted = prepared.model
    step = rf"B_t + {SURPLUS[settings.shape]} - C_t"
    found: list[Block] = [Paragraph(say("production.model", shape=say(f"production.shape_{settings.shape}")))]
    if len(fitted.areas) > 1:
        found.append(Equation(rf"g(B_t) = {SURPLUS[settings.shape]}"))
        found.append(
            Equation(
                r"B_{i,t+1} = B_{i,t} + g_i(B_{i,t}) + \sum_j (\theta_{ji,t} B_{j,t} - \theta_{ij,t} B_{i,t}) - C_{i,t}"
            )
        )
        found.append(Paragraph(say("production.exchange")))
    elif fitted.process:
        found.append(Equation(rf"B_{{t+1}} = \left({step}\right) e^{{\eta_t}}, \quad \eta_t \sim N(0, \sigma_p^2)"))
    else:
        found.append(Equation(rf"B_{{t+1}} = {step}"))
    if settings.fit.method != "none":
        found.append(Paragraph(say("production.observation")))
        found.append(Equation(r"\ln I_t \sim N(\ln(q B_t), \sigma^2)"))
    notes = [
        say(f"production.method_{settings.fit.method}", bootstrap=settings.fit.bootstrap),
        *_options(fitted, prepared),
    ]
    return [*found, Paragraph(sentences(*notes)), *prior_table(view)]


def _options(fitted: ProductionModel, prepared: Prepared) -> list[str]:
    notes = [say("production.known_variance")] if fitted.observations.known_variance.any() else []
    if fitted.process:
        notes.append(say("production.process"))
        notes += [say("production.catch_error", sd=fitted.process.catch_sd)] if fitted.process.catch_sd else []
    if fitted.acts_on and prepared.fishery.covariate:
        notes.append(say("production.acts_on", parameter=fitted.acts_on, name=prepared.fishery.covariate.name))
    if fitted.low_biomass:
        notes.append(say("production.low_biomass", share=fitted.low_biomass))
    return notes


def estimates(view: View) -> list[Block]:
    rows = view.rows("estimates")
    last = view.rows("status")["year"].max()
    final = (rows["year"] == last).fillna(False) & rows["quantity"].isin(["B", "F", "B_Bmsy", "F_Fmsy"])
    derived = rows["quantity"].isin(["B_target", "F_target", "F_limit", "nll"])
    derived |= rows["quantity"].str.contains("_isolated|MEY|_BE|_MSY|B_unfished")  # other kinds' own tables show these
    fixed = rows["lower"].isna() & rows["quantity"].isin(["m", "initial_depletion", "initial_biomass"])
    rows = rows[(rows["year"].isna() | final) & ~derived & ~fixed]
    rows = rows.sort_values("area", kind="stable", key=lambda areas: areas.map(list(areas).index))
    found: list[Block] = [estimate_table(view, rows, say("production.estimates_caption", centre=centre_word(view)))]
    if len(intervals := view.rows("intervals")):
        fields = [
            Field("quantity", "label"),
            Field("estimate"),
            Field("method", "code"),
            INTERVAL,
            Field("unit", "unit"),
        ]
        units = dict(zip(view.rows("estimates")["quantity"], view.rows("estimates")["unit"]))
        intervals = intervals.assign(unit=[units.get(name.partition("[")[0], "") for name in intervals["quantity"]])
        found.append(table("intervals", say("production.intervals_caption"), intervals, fields))
    return found


def logbooks(view: View) -> list[Block]:
    return logbook_sections(view, production_of(view)[1].fishery.indices)
