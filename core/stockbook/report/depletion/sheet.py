"""The advice sheet of a season, whose options are closing dates; what changed; and its data as a table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stockbook.report.blocks import Block, Figure, PageBreak
from stockbook.report.changes import changes as shared_changes
from stockbook.report.common import advice
from stockbook.report.depletion.fitting import fleet_field
from stockbook.report.depletion.outlook import closing_table, escapement
from stockbook.report.sheet import PAST_YEARS
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import say

MOST_DAYS = 70  # a longer season's table is by week


def sheet(view: View) -> list[Block]:
    stock = [replace(block, name="history", height=2.7) for block in escapement(view) if isinstance(block, Figure)]
    return [*advice(view), *stock, *_options(view), *_past_advice(view), PageBreak()]


def _options(view: View) -> list[Block]:
    """Closing now, a week early, on the advised date, and a step, a week and two weeks late."""
    rows = view.rows("closing")
    if len(rows) < 2:
        return []
    at, week = int(np.argmax(rows["advised"])), 7 // view.scenario.data.season.days
    return [closing_table(view, "options", {0, at - week, at + 1, at + week, at + 2 * week})]


def _past_advice(view: View) -> list[Block]:
    rows = view.result.tables.get("past_advice", pd.DataFrame()).tail(PAST_YEARS)
    fields = [Field("year", "year", header=say("depletion.data_to")), Field("advice", "text")]
    return [table("past-advice", say("depletion.past_caption"), rows, fields)] if len(rows) else []


def changes(view: View) -> list[Block]:
    """The catch that is still to come depends on the day of the assessment, so two seasons' are not compared."""
    tables = view.result.tables
    if "bridge" in tables:
        tables = tables | {"bridge": tables["bridge"].assign(advice_value=np.nan)}
    return shared_changes(replace(view, result=replace(view.result, tables=tables)))


def data_table(view: View) -> list[Block]:
    rows, season, given = view.rows("season"), view.scenario.data.season, view.settings.data
    rows = rows.assign(mean_weight=rows["mean_weight"].where(rows["sampled"]))
    caption = say(f"depletion.table_caption_{given.step}")
    if season.days == 1 and len(rows) > MOST_DAYS:
        week = rows.groupby("fleet").cumcount() // 7
        summed = {"date": "first", "catch": "sum", "effort": "sum", "mean_weight": "mean"}
        rows = rows.groupby(["fleet", week], sort=False).agg(summed).reset_index(level="fleet")
        caption = say("depletion.table_caption_summed")
    fields = fleet_field(view)
    fields += [Field("date", "text", header=say("depletion.date")), Field("catch", "given", season.unit)]
    fields.append(Field("effort", "given"))
    if given.mean_weight:
        fields.append(Field("mean_weight", header=say("depletion.weight_axis", unit=given.mean_weight.unit)))
    return [table("data", caption, rows, fields)]
