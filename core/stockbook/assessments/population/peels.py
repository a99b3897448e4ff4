"""The retrospective and the hindcast of one fit."""

from dataclasses import dataclass

import numpy as np

from stockbook.advice import retrospective
from stockbook.advice.checks import Check, check
from stockbook.advice.estimates import Row
from stockbook.advice.retrospective import Retrospective
from stockbook.arrays import Array
from stockbook.assessments.population.data import Fishery
from stockbook.assessments.population.tables import as_stock
from stockbook.inference import production_fit
from stockbook.inference.production import ProductionModel
from stockbook.inference.production_bayes import posterior
from stockbook.inference.production_fit import Fit
from stockbook.records import Term

# Only medians are taken from a peel.
EFFECTIVE_SIZE = 2000


@dataclass(frozen=True)
class Peels:
    found: Retrospective
    # Where a covariate's effect is estimated: forecast skill with it and without it, on the forecasts that both make.
    covariate_skill: dict[str, Row]

    def checks(self, first_year: int) -> list[Check]:
        checks = retrospective.peel_checks(self.found, first_year)
        if skill := self.covariate_skill:
            ratio = skill["covariate"]["RMSE"] / skill["constant"]["RMSE"]
            checks.append(check("covariate_skill", ratio < 1, ratio, count=skill["constant"]["forecasts"]))
        return checks

    def tables(self, fishery: Fishery) -> dict[str, list[Row]]:
        found, years, names = self.found, fishery.years, [index.name for index in fishery.indices]
        if not found.peels:
            return {}
        first, forecasts = int(years[0]), found.forecasts()
        groups: list[tuple[str | Term, list[Row]]]
        groups = [(name, [row for row in forecasts if row["index"] == j]) for j, name in enumerate(names)]
        if len(names) > 1:
            groups.append((Term("all_indices"), forecasts))
        return {
            "retrospective": [
                {"last_year": first + one.last, "year": first + t} | {k: v[t] for k, v in one.series.items()}
                for one in (found.full, *found.peels)
                for t in range(min(one.last + 1, len(years)))
            ],
            "mohns_rho": [
                {"quantity": q, "rho": found.rho(q), "forecast_rho": found.rho(q, ahead=1)}
                for q in retrospective.QUANTITIES
            ],
            "hindcast": [row | {"index": names[row["index"]], "year": first + row["year"]} for row in forecasts],
            "skill": [{"index": name} | retrospective.skill_row(rows) for name, rows in groups if rows],
            "covariate_skill": [{"model": name} | row for name, row in self.covariate_skill.items()],
        }


def peel(fit: Fit, years: Array, count: int, rng: np.random.Generator) -> Peels:
    found = _refit(fit, years, count, rng)
    if "effect" not in fit.model.parameters.free or not found.forecasts():
        return Peels(found, {})
    constant = fit.model.fixing(effect=0.0)
    if fit.optimum:
        plain = production_fit.maximum_likelihood(constant, rng, 0)
    else:
        plain = production_fit.bayesian(constant, rng, EFFECTIVE_SIZE)
    return Peels(found, _skill_on_shared(covariate=found, constant=_refit(plain, years, count, rng)))


def _refit(whole: Fit, years: Array, count: int, rng: np.random.Generator) -> Retrospective:
    latest = whole
    proposals = {tuple(whole.model.parameters.free): whole.posterior.proposal} if whole.posterior else {}

    def refit(model: ProductionModel) -> Fit:
        nonlocal latest
        if whole.optimum:
            return production_fit.maximum_likelihood(model, rng, bootstrap=0)
        if model.process:  # its likelihood is costly, and its posterior has no thin ridge that only a chain can follow
            free = tuple(model.parameters.free)  # fewer, once a peel has dropped an index
            found, proposals[free] = production_fit.roughly(model, rng, proposals.get(free) or posterior(model).start)
            return found
        latest = production_fit.bayesian(model, rng, EFFECTIVE_SIZE, near=latest if latest.sound else whole)
        return latest

    return retrospective.run_peels(
        whole, count, refit, lambda found: as_stock(found, years[0] + np.arange(found.model.years))
    )


def _skill_on_shared(**models: Retrospective) -> dict[str, Row]:
    forecasts = {name: found.forecasts() for name, found in models.items()}
    shared = set.intersection(*({(row["index"], row["year"]) for row in rows} for rows in forecasts.values()))
    return {
        name: retrospective.skill_row([row for row in rows if (row["index"], row["year"]) in shared])
        for name, rows in forecasts.items()
        if shared
    }
