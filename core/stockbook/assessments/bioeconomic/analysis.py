"""One scenario of a bioeconomic assessment."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from stockbook.advice.checks import check, rejected
from stockbook.advice.conclusion import Advice, Conclusion, Status
from stockbook.advice.estimates import Row, describe
from stockbook.advice.settings import Policy
from stockbook.assessments.advising import advise
from stockbook.assessments.bioeconomic.settings import BioeconomicSettings
from stockbook.assessments.bioeconomic.strategies import Outlook, recommend
from stockbook.assessments.loading import Scenario
from stockbook.assessments.population.analysis import analyse
from stockbook.assessments.priors import prior_row
from stockbook.assessments.result import Output
from stockbook.models.economics import Bioeconomy
from stockbook.models.production import reference_points
from stockbook.records import PER_YEAR, Amount, Term, Unit

GIVEN_DRAWS = 4000


@dataclass(frozen=True)
class NotAssessed(Status):
    """The parameters were given, so the present state is not known."""


@dataclass(frozen=True)
class NoStrategy(Advice):
    cause: Literal["unprofitable", "no_strategy"]
    times: float  # the cost of a unit of effort over what its catch from an unfished stock sells for
    catch_advice: Advice | None


@dataclass(frozen=True)
class EffortAdvice(Advice):
    """Its value is the recommended effort, and the rest is what that gives at equilibrium."""

    strategy: str
    shares: dict[str, float]  # of each reference effort in it
    shortlist: list[str]
    caught: Amount
    biomass: Amount
    profit: float
    money: str
    rank_by: list[str]
    prefer: str
    basis: str
    catch_advice: Advice | None


def run(scenario: Scenario, out: Output) -> None:
    settings = scenario.settings
    outlook, conclusion = (_fitted if scenario.data.fitted else _given)(scenario, out)
    out.add("strategies", [])
    if outlook and not rejected(conclusion.checks):
        point = bool(scenario.data.fitted) and settings.fit.method == "maximum-likelihood"
        out.add("estimates", _reference_rows(outlook.economy, settings, point))
        out.add("curves", _curves(outlook))
        out.add("sensitivity", _sensitivity(outlook, settings))
        conclusion = replace(conclusion, advice=_strategies(outlook, settings, conclusion.advice, out))
    out.conclude(conclusion)


def _given(scenario: Scenario, out: Output) -> tuple[Outlook, Conclusion]:
    settings, given = scenario.settings, scenario.data.given
    values = given.draw_values(scenario.generator(), GIVEN_DRAWS if given.free else 1)
    units: dict[str, Unit] = {
        "r": PER_YEAR,
        "K": settings.unit,
        "m": "",
        "q": Term("per_effort", {"unit": settings.economics.effort_unit}),
    }
    out.add("priors", [prior_row(name, given.priors[name], unit, default=False) for name, unit in units.items()])
    points = reference_points(values["r"], values["K"], values["m"])
    units |= {"MSY": settings.unit, "Bmsy": settings.unit, "Fmsy": PER_YEAR}
    out.add(
        "estimates",
        [row for name, draws in (values | points._asdict()).items() for row in describe(name, draws, units[name])],
    )
    economy = Bioeconomy(values["r"], values["K"], values["m"], values["q"], scenario.data.price, scenario.data.cost)
    start = np.full_like(economy.K, settings.start_biomass) if settings.start_biomass else economy.K
    conclusion = Conclusion(
        [check("fitted", False)], status=NotAssessed(), MSY=float(np.median(points.MSY)), unit=settings.unit
    )
    return Outlook(economy, start, lambda draws: np.median(draws, axis=0)), conclusion


def _fitted(scenario: Scenario, out: Output) -> tuple[Outlook | None, Conclusion]:
    settings, prepared = scenario.settings, scenario.data.fitted
    fitted, basis, conclusion = analyse(scenario, settings, prepared, out)
    conclusion = advise(basis, conclusion, Policy.of(settings), scenario.generator("projection"), out)
    if not fitted:
        return None, conclusion
    fit, known = fitted.fit, settings.data.known_effort
    if known:
        t = known.year - int(prepared.fishery.years[0])
        q = fit.catch[:, 0, t] / fit.biomass[:, 0, t] / known.effort
    else:
        q = fit.values[fit.model.q[0]]
    economy = Bioeconomy(fit.values["r"], fit.values["K"], fit.values["m"], q, scenario.data.price, scenario.data.cost)
    start = np.full_like(q, settings.start_biomass) if settings.start_biomass else fit.biomass[:, 0, -1]
    return Outlook(economy, start, fit.centre), conclusion


def _reference_rows(economy: Bioeconomy, settings: BioeconomicSettings, point: bool) -> list[Row]:
    rows = []
    for name, effort in economy.reference_efforts().items():
        caught, profit, biomass = economy.equilibrium(effort)
        rows += describe(f"f_{name}", effort, settings.economics.effort_unit, point=point)
        rows += describe(f"profit_{name}", profit, settings.money, point=point)
        if name != "MSY":  # MSY and Bmsy are there already
            rows += describe("MEY" if name == "MEY" else "yield_BE", caught, settings.unit, point=point)
            rows += describe(f"B_{name}", biomass, settings.unit, point=point)
    return rows


def _curves(outlook: Outlook) -> list[Row]:
    economy = outlook.economy
    efforts = {name: float(outlook.centre(draws)) for name, draws in economy.reference_efforts().items()}
    rows = []
    for effort in np.linspace(0, max(1.9 * efforts["MSY"], 1.15 * efforts["BE"]), 61):
        caught, profit, biomass = economy.equilibrium(effort)
        found = outlook.summarise(revenue=economy.price * caught, profit=profit, biomass=biomass)
        rows.append(
            {"effort": effort, "yield": found["revenue"] / economy.price, "cost": economy.cost * effort} | found
        )
    return rows


def _sensitivity(outlook: Outlook, settings: BioeconomicSettings) -> list[Row]:
    rows = []
    for changed in ("price", "cost"):
        for multiple in sorted({1.0, *settings.sensitivity}):
            economy = replace(outlook.economy, **{changed: multiple * getattr(outlook.economy, changed)})
            efforts = economy.reference_efforts()
            caught, profit, _ = economy.equilibrium(efforts["MEY"])
            draws = {"f_MEY": efforts["MEY"], "MEY": caught, "profit_MEY": profit, "f_BE": efforts["BE"]}
            chosen, _ = recommend(replace(outlook, economy=economy).strategy_rows(settings)[0], settings.recommendation)
            row = {"changed": changed, "multiple": multiple, "value": multiple * getattr(settings.economics, changed)}
            rows.append(
                row | {name: float(outlook.centre(d)) for name, d in draws.items()} | {"strategy": chosen or ""}
            )
    return rows


def _strategies(outlook: Outlook, settings: BioeconomicSettings, catch: Advice | None, out: Output) -> Advice:
    """Writes the strategies, and returns the advice. `catch` is the fit's own advice, if there is a fit."""
    rows, paths = outlook.strategy_rows(settings)
    rule, effort_unit = settings.recommendation, settings.economics.effort_unit
    chosen, shortlist = recommend(rows, rule)
    out.add(
        "strategies",
        [row | {"shortlisted": row["strategy"] in shortlist, "recommended": row["strategy"] == chosen} for row in rows],
    )
    out.add("strategy_paths", paths)
    break_even = float(outlook.centre(outlook.economy.break_even))
    year = catch.year if catch else None
    if break_even >= 1 or chosen is None:
        cause: Literal["unprofitable", "no_strategy"] = "unprofitable" if break_even >= 1 else "no_strategy"
        value, unit = (catch.value, catch.unit) if catch else (None, "")
        return NoStrategy(cause, break_even, catch, year=year, value=value, unit=unit)
    effort = next(row["effort"] for row in rows if row["strategy"] == chosen)
    caught, profit, biomass = (float(outlook.centre(draws)) for draws in outlook.economy.equilibrium(effort))
    return EffortAdvice(
        strategy=chosen,
        shares=settings.strategies[chosen].shares(),
        shortlist=shortlist,
        caught=Amount(caught, settings.unit),
        biomass=Amount(biomass, settings.unit),
        profit=profit * 10**settings.economics.money_exponent,
        money=settings.economics.currency,
        rank_by=list(rule.rank_by),
        prefer=rule.prefer,
        basis=rule.basis,
        catch_advice=catch,
        year=year,
        value=effort,
        unit=effort_unit,
    )
