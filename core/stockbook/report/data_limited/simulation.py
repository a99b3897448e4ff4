"""The simulation test as heat maps."""

from typing import Any

import numpy as np

from stockbook.report.blocks import Block, Figure, Heading, Paragraph
from stockbook.report.drawing import panels
from stockbook.report.tables import FORMATS
from stockbook.report.view import View
from stockbook.text import label, say

_SCALES = {
    "bias": ("vlag", -100, 100),
    "error": ("Blues", 0, 130),
    "coverage": ("Blues_r", -30, 100),
    "failures": ("Blues", 0, 130),
}


def simulation(view: View) -> list[Block]:
    rows = view.rows("simulation")
    if rows.empty:
        return []
    import seaborn  # slow to import

    wide = len(view.settings.simulation.lives) > 1
    lives, fishing = ([label(f"{key}_{code}") for code in rows[key]] for key in ("life", "fishing"))
    rows = rows.assign(cell=[f"{a}\n{b}" for a, b in zip(lives, fishing)] if wide else fishing)
    names, cells = list(dict.fromkeys(rows["method"])), list(dict.fromkeys(rows["cell"]))
    errors = rows.groupby("method")["error"].mean().dropna()
    blanks = {
        "replicates": rows["replicates"].iloc[0],
        "best": label(errors.idxmin()) if len(errors) else "–",
        "error": FORMATS["chance"](errors.min()),
    }

    def drawing(scores: list[str]) -> Any:
        def draw(figure: Any) -> None:
            for axes, score in zip(panels(figure, len(scores), 1 if wide else 2), scores):
                value, se = (
                    100 * rows.pivot(index="method", columns="cell", values=c).loc[names, cells].to_numpy()
                    for c in (score, f"{score}_se")
                )
                text = [
                    [f"{v:.0f}" + ("" if np.isnan(e) else f" ±{e:.0f}") for v, e in zip(*pair)]
                    for pair in zip(value, se)
                ]
                colours, low, high = _SCALES[score]
                labels = {
                    "xticklabels": cells,
                    "yticklabels": [label(name) for name in names],
                    "annot": np.char.replace(text, "-", "−"),
                }
                seaborn.heatmap(
                    value,
                    ax=axes,
                    cmap=colours,
                    vmin=low,
                    vmax=high,
                    fmt="",
                    cbar=False,
                    linewidths=0.5,
                    annot_kws={"size": 7},
                    **labels,
                )
                axes.set_title(say(f"limited.score_{score}"))
                axes.tick_params(length=0, labelrotation=0, labelsize=7.5)

        return draw

    groups = [list(_SCALES)[:2], list(_SCALES)[2:]] if wide else [list(_SCALES)]
    caption, alt, height = (
        say("limited.simulation_caption", **blanks),
        say("limited.simulation_alt", **blanks),
        1.4 + 0.42 * len(names),
    )
    figures = [Figure(f"simulation-{i + 1}", caption, alt, drawing(scores), height) for i, scores in enumerate(groups)]
    few = [Paragraph(say("limited.few_replicates"))] if blanks["replicates"] < 20 else []
    return [Heading(say("limited.simulation_heading")), Paragraph(say("limited.simulation_intro")), *few, *figures]
