"""One scenario of a result, as the parts of a chapter read it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from stockbook.advice.checks import REJECTED
from stockbook.advice.estimates import Row
from stockbook.arrays import Array
from stockbook.assessments.loading import Scenario
from stockbook.assessments.result import Result, records, select
from stockbook.report.blocks import Block


@dataclass(frozen=True)
class View:
    result: Result
    name: str

    @property
    def scenario(self) -> Scenario:
        """A kind may write rows as "base/dynamic"; those belong to the scenario "base"."""
        scenarios = self.result.assessment.scenarios
        return scenarios.get(self.name) or scenarios[self.name.partition("/")[0]]

    @property
    def settings(self) -> Any:
        return self.scenario.settings

    @property
    def draws(self) -> dict[str, Array]:
        return self.result.draws.get(self.name, {})

    @property
    def summary(self) -> Row:
        return records(self.rows("summary"))[0]

    @property
    def rejected(self) -> bool:
        return self.summary["verdict"] == REJECTED

    @property
    def simulated(self) -> bool:
        return self.settings.simulated

    def rows(self, table: str, **where: Any) -> pd.DataFrame:
        return select(self.result.tables, table, scenario=self.name, **where)

    def row(self, table: str, **where: Any) -> Row:
        """The first such row, or an empty one."""
        return next(iter(records(self.rows(table, **where))), {})

    def series(self, quantity: str, **where: Any) -> pd.DataFrame:
        """A quantity's estimates by year."""
        rows = self.rows("estimates", quantity=quantity, **where)
        return rows[rows["year"].notna()]

    def yearly_catch(self) -> tuple[pd.Series, str]:
        """The whole stock's catch by year, and its unit."""
        rows = self.data("catch")
        if rows.empty:
            return pd.Series(dtype=float), ""
        return rows.groupby("year")["value"].sum(), rows["unit"].iloc[0]

    def data(self, role: str) -> pd.DataFrame:
        """Rows of the table `data`. A scenario's second model shares those of its first."""
        rows = self.rows("data", role=role)
        return rows if len(rows) else replace(self, name=self.name.partition("/")[0]).rows("data", role=role)

    def child(self, name: str) -> "View":
        return replace(self, name=f"{self.name}/{name}")


Part = Callable[[View], list[Block]]
