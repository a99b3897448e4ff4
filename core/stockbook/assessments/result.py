"""What a run gives: plain tables, and the draws behind them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from stockbook.advice import estimates
from stockbook.advice.basis import Basis
from stockbook.advice.checks import Check, verdict
from stockbook.advice.conclusion import Conclusion
from stockbook.advice.estimates import Row
from stockbook.arrays import Array
from stockbook.assessments.headline import headline_of
from stockbook.assessments.loading import Assessment

_SUMMARY = [
    *("scenario", "verdict", "year", "status", "advice", "advice_year", "advice_value", "advice_unit"),
    *("B_Bmsy", "B_Bmsy_lower", "B_Bmsy_upper", "F_Fmsy", "F_Fmsy_lower", "F_Fmsy_upper", "MSY", "unit"),
    *("status_text", "advice_text", "verdict_text", "headline", "fallback"),
]
_TEXT = ("area", "index", "unit", "subject", "advice_unit")
# Columns that a table always has, in this order, even if no row fills them.
LEADING = {
    "estimates": estimates.COLUMNS,
    "summary": _SUMMARY,
    "checks": ["scenario", "check", "passed", "value", "subject", "if_failed", "finding", "next_step"],
    "decision": ["scenario", "harvest_rate", "final_biomass", "final_catch"],
    "advice": ["scenario", "advice", "year", "value", "unit", "statement"],
    "advice_steps": ["scenario", "step", "factor", "bound", "value", "unit", "binding", "description"],
    "procedures": [
        *("scenario", "procedure", "operating_model", "advised"),
        *("risk1", "risk2", "risk3", "p_green", "catch", "aav"),
    ],
    "projection": ["scenario", "harvest_rate", "catch", "area", "year"],
    "strategies": ["strategy", "years", "effort", "yield", "profit", "biomass"],
    "comparison": ["model", "SSE", "MSE", "RMSE", "R2", "AIC"],
}


# A row's key for a record that stands for several columns. Any other cell may hold a record that stands for one.
RECORD = "record"


def check_rows(checks: Sequence[Check]) -> list[Row]:
    """The rows of the table `checks`. The last is the verdict."""
    return [{RECORD: record} for record in (*checks, verdict(checks))]


@dataclass
class Output:
    """Where a run puts its rows and draws: numbers, codes and records. Rows get the name of the current scenario."""

    scenario: str = ""
    rows: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    draws: dict[str, dict[str, Array]] = field(default_factory=dict)
    bases: dict[str, Basis] = field(default_factory=dict)  # of the scenarios whose advice the closed loop can test

    def add(self, table: str, rows: Iterable[Row]) -> None:
        self.rows[table] += [{"scenario": self.scenario} | row for row in rows]

    def conclude(self, conclusion: Conclusion) -> None:
        """Ends a scenario."""
        self.add("estimates", [])
        self.add("checks", check_rows(conclusion.checks))
        self.add("summary", [{RECORD: conclusion.vetted()}])

    def conclusion_of(self, scenario: str) -> Conclusion:
        return next(row[RECORD] for row in self.rows["summary"] if row["scenario"] == scenario)

    def lead_with(self, scenario: str) -> None:
        """Marks the headline. If a second model never ran, its scenario leads in its place."""
        names = [row["scenario"] for row in self.rows["summary"]]
        leading = scenario if scenario in names else scenario.partition("/")[0]
        self.rows["summary"] = [row | {"headline": row["scenario"] == leading} for row in self.rows["summary"]]

    def copied_rows(self) -> dict[str, list[Row]]:
        return defaultdict(list, {name: list(rows) for name, rows in self.rows.items()})

    def replace_rows(self, other: "Output") -> None:
        """Puts the tables of `other`'s scenario in the place of those that it had here."""
        for name, new in other.rows.items():
            if not new:
                continue
            old = self.rows[name]
            place = next((i for i, row in enumerate(old) if row["scenario"] == other.scenario), len(old))
            self.rows[name] = [*old[:place], *new, *(row for row in old[place:] if row["scenario"] != other.scenario)]

    def keep_draws(self, draws: dict[str, Array], chains: int = 1) -> None:
        self.draws[self.scenario] = {
            name: values.reshape(chains, -1, *values.shape[1:]).astype(np.float32) for name, values in draws.items()
        }

    @classmethod
    def joined(cls, outputs: Iterable["Output"]) -> "Output":
        whole = cls()
        for out in outputs:
            whole.draws |= out.draws
            whole.bases |= out.bases
            for name, rows in out.rows.items():
                whole.rows[name] += rows
        return whole

    def under(self, scenario: str) -> "Output":
        return Output(scenario, self.rows, self.draws, self.bases)

    def child(self, name: str) -> "Output":
        """For a second model that is run beside the scenario's own."""
        return self.under(f"{self.scenario}/{name}")


# Puts words to an output's records, and gives its tables by name.
Tabulator = Callable[[Output], dict[str, pd.DataFrame]]


def frame(rows: list[Row], leading: list[str]) -> pd.DataFrame:
    """Empty text is "", an empty number is NaN, and whole numbers stay whole."""
    names = list(dict.fromkeys([*leading, *(name for row in rows for name in row)]))
    return pd.DataFrame(
        {name: _column([row.get(name, "" if name in _TEXT else None) for row in rows]) for name in names}
    )


def _column(values: list[Any]) -> pd.Series:
    given = [value for value in values if value is not None]
    if any(isinstance(value, str) for value in given):
        return pd.Series(["" if value is None else str(value) for value in values], dtype=object)
    if given and all(isinstance(value, bool | np.bool_) for value in given):
        return pd.Series([bool(value) for value in values], dtype=bool)
    if given and all(isinstance(value, int | np.integer) for value in given):
        return pd.Series(values, dtype="Int64")
    return pd.Series([np.nan if value is None else value for value in values], dtype=float)


def records(table: pd.DataFrame) -> list[Row]:
    """The rows as plain values, with None for an empty number."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


@dataclass(repr=False)
class Result:
    """The outcome of an assessment.

    `tables` maps a name such as "estimates" to a pandas table. `draws` maps each scenario that has draws
    to arrays of shape (chains, draws) or (chains, draws, years).
    """

    assessment: Assessment
    tables: dict[str, pd.DataFrame]
    draws: dict[str, dict[str, Array]]
    tabulate: Tabulator | None = None  # what made the tables, for refits that are set beside them
    language: Any = None  # that of the tables' words, in which the parts are shown too

    @property
    def headline(self) -> str:
        """The scenario that leads the chapter."""
        return headline_row(self.tables)["scenario"]

    def __repr__(self) -> str:
        return f"<Result {self.assessment.id}: {', '.join(self.tables)}>"


def select(tables: dict[str, pd.DataFrame], name: str, **where: Any) -> pd.DataFrame:
    """The rows of a table that have these values; None picks empty cells. Empty if there is no such table."""
    table = tables.get(name, pd.DataFrame())
    for column, value in where.items():
        if column not in table:
            table = table if value is None else table.iloc[:0]
        elif value is None or value == "":
            table = table[table[column].isna() | (table[column].astype(str) == "")]
        else:
            table = table[table[column].isin(value if isinstance(value, list) else [value])]
    return table


def headline_row(tables: dict[str, pd.DataFrame]) -> Row:
    return headline_of(records(tables["summary"]))
