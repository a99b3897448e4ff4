"""ICES's table of catch options."""

from stockbook.report.blocks import Block, Paragraph
from stockbook.report.sheet import option_rows
from stockbook.report.tables import INTERVAL, Field, table
from stockbook.report.view import View
from stockbook.text import label, say


def catches(view: View) -> list[Block]:
    rows = option_rows(view)
    if rows.empty:
        return [Paragraph(say("continuous.no_options"))]
    blanks = {"year": rows["year"].iloc[0], "last": view.summary["year"], **dict(view.settings.reference_points)}
    option = [Field("basis", "text", header=label("option_basis")), Field("catch", unit=rows["unit"].iloc[0])]
    effects = [
        Field("F_Fmsy", "ratio"),
        Field("B_Bmsy", "ratio"),
        Field("biomass_change", "change", header=label("option_biomass_change")),
        Field("catch_change", "change", header=label("option_catch_change")),
        Field("advice_change", "change"),
    ]
    risks = [
        INTERVAL,
        Field("p_overfishing", "chance", header=label("option_overfishing")),
        Field("p_below_limit", "chance"),
    ]
    return [
        table("catch-options", say("continuous.options_caption", **blanks), rows, option + effects),
        Paragraph(say("continuous.options_note")),
        table("option-risks", say("continuous.option_risks_caption", **blanks), rows, option + risks),
    ]
