"""Runs an assessment. Each scenario is fitted on its own, so a build can spread them over workers and cache them."""

import logging
from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd
from threadpoolctl import threadpool_limits

from stockbook.advice.checks import check
from stockbook.advice.conclusion import Conclusion
from stockbook.advice.loop.custom import Function
from stockbook.assessments import published
from stockbook.assessments.closed_loop import loop_settings, with_tested_advice
from stockbook.assessments.kinds import implementation
from stockbook.assessments.loading import Assessment, Scenario
from stockbook.assessments.readings import with_readings
from stockbook.assessments.result import Output, Result, Tabulator
from stockbook.errors import NoSupportError
from stockbook.progress import working_on

log = logging.getLogger("stockbook")

# Gives the output of the scenario with that name.
Fitter = Callable[[Assessment, str], Output]
# Gives the rows of all the scenarios, once the headline's advice has been tested.
Tester = Callable[[Assessment, Output], Output]


def run_scenario(stock: str, scenario: Scenario) -> Output:
    log.info("%s: scenario %s", stock, scenario.name)
    out = Output(scenario.name)
    # These matrices are small: threads would only compete, and change the order of sums.
    with threadpool_limits(1), working_on(stock):
        try:
            implementation(scenario.settings.model).run(scenario, out)
        except NoSupportError:
            # The model that failed may be a second one, whose priors were the last to be written.
            started = [scenario.name, *(row["scenario"] for row in out.rows["priors"][-1:])]
            for name in dict.fromkeys(started):
                if all(row["scenario"] != name for row in out.rows["summary"]):
                    out.under(name).conclude(Conclusion([check("support", False, rejects=True)]))
    return out


def fit_now(assessment: Assessment, name: str) -> Output:
    return run_scenario(assessment.id, assessment.scenarios[name])


def tested_now(
    assessment: Assessment,
    out: Output,
    functions: Mapping[str, Function] | None = None,
    scheduler: str | None = None,
    brief: bool = False,
) -> Output:
    with threadpool_limits(1):
        return with_tested_advice(assessment, out, functions, scheduler, brief)


def concluded(assessment: Assessment, fit: Fitter = fit_now, test: Tester = tested_now) -> Output:
    """Every scenario, with the advice that has been through the closed loop."""
    out = Output.joined(fit(assessment, name) for name in assessment.scenarios)
    out.rows = test(assessment, out).rows
    out.lead_with(assessment.headline)
    return out


def headline_tables(assessment: Assessment, tabulate: Tabulator, fit: Fitter = fit_now) -> dict[str, pd.DataFrame]:
    """Tables that hold the headline as `run` would give it, with no more fitting or testing than that needs."""
    if loop_settings(assessment):
        return tabulate(with_readings(concluded(assessment, fit, partial(tested_now, brief=True)), assessment))
    out = fit(assessment, assessment.headline.partition("/")[0])
    out.lead_with(assessment.headline)
    return tabulate(with_readings(out, assessment))


def run(assessment: Assessment, tabulate: Tabulator, fit: Fitter = fit_now, test: Tester = tested_now) -> Result:
    out = concluded(assessment, fit, test)
    tables = tabulate(with_readings(out, assessment))
    if assessment.base.settings.published:
        refitted = [fit(*shorter) for shorter in published.refits(assessment, out)]
        tables["published"] = published.comparison(
            assessment, tabulate(Output.joined(refitted)) if refitted else tables
        )
    return Result(assessment, tables, out.draws, tabulate)
