"""The input data as tables."""

import numpy as np
import pandas as pd

from stockbook.report import yearly
from stockbook.report.blocks import Block
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import say
from stockbook.text.years import year_label


def data_table(view: View) -> list[Block]:
    """The yearly series, and the lengths with the classes down and the years across."""
    lengths, found = view.scenario.data.lengths, yearly.data_table(view)
    if not lengths:
        return found
    starts, unit = lengths.class_starts(lengths.midpoints), view.settings.life_history.length_unit
    counts = np.add.reduceat(lengths.counts, starts, axis=1).T
    rows = pd.DataFrame(counts, columns=[str(year) for year in lengths.years])
    form = "whole" if np.array_equal(counts, counts.round()) else "number"
    fields = [Field(name, form, header=year_label(int(name))) for name in rows]
    rows.insert(0, "lower_edge", lengths.midpoints[starts] - lengths.width / 2)
    seen = np.flatnonzero(counts.any(axis=1))
    edge = Field("lower_edge", "given", unit, say("sheet.length_from"))
    return [*found, table("lengths", say("sheet.lengths_caption"), rows.iloc[seen[0] : seen[-1] + 1], [edge, *fields])]
