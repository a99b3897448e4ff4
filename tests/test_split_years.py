"""Years such as 2008/09 in yearly files and lengths, and their labels in the book."""

import re

import pandas as pd
import pytest

import shapes
import stockbook
from helpers import QUICK, one, simulate, write_stock
from small_tables import CATCHES, CLEAN, catches, hint, load, refusal, told
from stockbook.errors import InputError
from stockbook.report.parts import blocks
from stockbook.report.style import drawn


def test_a_change_from_calendar_to_split_years(tmp_path):
    text = CLEAN.replace("2004,", "2003/04,").replace("2005,", "2004/05,")
    assert catches(load(tmp_path, text, **hint(refusal(tmp_path, text), "split_year"))) == CATCHES


def test_the_book_prints_the_user_s_labels_and_says_what_they_count_as(tmp_path):
    table = simulate(years=14)
    labelled = table.assign(year=[f"{year}/{(year + 1) % 100:02}" for year in table["year"]])
    result = stockbook.run(write_stock(tmp_path, labelled))
    summary = one(result, "summary")
    assert (summary["year"], summary["advice_year"]) == (2003, 2004)
    assert summary["year_label"] == "2003/04"
    assert "2004/05" in summary["advice_text"]
    assert not re.search(r"(?<![\d,.])(19|20)\d\d(?![/\d])", summary["advice_text"] + summary["status_text"])
    found = {block.name: block for block in blocks(result, "data", "base")}
    assert "1990/91 counts as 1990" in str(found["data-notes"].rows)
    figure = drawn(found["data"])
    figure.draw_without_rendering()
    assert "2000/01" in [tick.get_text() for tick in figure.axes[0].get_xticklabels()]
    assert "/" not in one(stockbook.run(write_stock(tmp_path, table, fit=QUICK)), "summary")["advice"]


LENGTHS = {
    (year, length): (year - 2005) * (9 - abs(length - 25)) for year in (2008, 2009, 2012) for length in range(20, 31)
}


def lengths(folder, table, layout, **keys):
    table.to_csv(folder / "l.csv", index=False)
    binned = {"bin_width": 1} if layout == "fish" else {"bins": "lower-edges"}
    data = {"lengths": {"file": "l.csv", "layout": layout, "unit": "cm"} | binned | keys}
    return shapes.load(folder, data, model="data-limited", methods=["lbb"])


@pytest.mark.parametrize("layout", ["fish", "long", "wide"])
def test_split_years_and_stacked_stocks_in_lengths(tmp_path, layout):
    long = pd.DataFrame(
        [(f"{y}-{y - 1999:02}", x, n) for (y, x), n in LENGTHS.items()], columns=["year", "length", "count"]
    )
    table = {
        "long": long,
        "fish": long.loc[long.index.repeat(long["count"]), ["year", "length"]],
        "wide": long.pivot(index="length", columns="year", values="count").reset_index(),
    }[layout]
    both = pd.concat([table.assign(area="east"), table.assign(area="west")])
    keys = {"where": {"area": "east"}}
    if layout != "fish":
        with pytest.raises(InputError, match="The column 'area' tells them apart") as caught:
            lengths(tmp_path, both, layout)
        (fault,) = caught.value.faults
        keys = hint(fault, "where")
    found = lengths(tmp_path, both, layout, split_year="second", **keys)
    assert list(found.base.data.lengths.years) == [2009, 2010, 2013]
    assert list(found.base.data.lengths.counts.ravel()) == list(LENGTHS.values())
    assert "966 fish, 2008-09 to 2009-10 and 2012-13; from 20 to 30 (cm)" in told(found)
    assert "2008-09 counts as 2009" in told(found)
