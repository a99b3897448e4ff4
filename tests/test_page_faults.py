"""What cannot appear alike in all outputs stops the build, at the author's own line."""

import re

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import notebook
from stockbook import InputError
from stockbook.publish import scaffold
from stockbook.publish.document.assembly import assemble
from stockbook.publish.document.cells import with_outputs
from stockbook.publish.document.contents import arrange
from stockbook.publish.document.prose import without_comments
from stockbook.publish.document.staging import Page, stage_chapter
from stockbook.publish.outputs import origins
from stockbook.publish.outputs.dollars import opens_formula
from stockbook.publish.outputs.paper import columns
from stockbook.publish.outputs.paper.formulas import mathml
from stockbook.publish.outputs.paper.pieces import FULL_WIDTH, Cell, Paragraph, Text, UnprintableError, plain
from stockbook.publish.project import Project
from stockbook.publish.running.gathering import gather
from stockbook.publish.running.notebooks import read_notebook

# Each passage, in which the line of the fault ends in "!", and what the message must say.
FAULTS = {
    "Some words,\nand {numref}`figure-nowhere`. !": "undefined label: 'figure-nowhere'",
    "See [this](#lost). !": "lost",
    "As {cite:t}`nobody` says. !": "references.bib",
    "Words\nand {eq}`absent` !": "equation not found",
    "[^spare]: Never used. !": "nothing points to the footnote",
    "| a | b |\n|---|---|\n| 1 | 2 | 3 !": "more cells",
    "The <species> is short-lived. !": "<species>",
    '<div>\n<iframe src="x.html"></iframe> !\n</div>': "<iframe>",
    "<script>document.write(1)</script> !": "<script>",
    '<span style="display: none">private</span> !': "hidden HTML",
    "A formula $\\nosuch x$. !": "\\nosuch",
    "Another $\\frac{a}{b$. !": "incomplete",
    "![map](nowhere.png) !": "image file not readable",
    "![map](https://example.org/map.png) !": "is on the web",
    "![map](broken.png) !": "cannot be read",
    "A letter that no font has: \U0010fffd !": "no font",
    "```{raw} latex !\n\\vspace{1cm}\n```": "raw latex",
    "```{nosuch} !\n```": "Unknown directive",
    "```{stockbook} overveiw !\n```": "Did you mean 'overview'",
}


def test_each_fault_is_named_at_its_line(tmp_path):
    scaffold.init(tmp_path, empty=True)
    (tmp_path / "book" / "broken.png").write_text("not a picture")
    left_out = (
        "# Methods\n\n## Unused\n\n% only with tables: cpue\n\nWords.\n\n## Faults\n\n```{stockbook} overview\n```"
    )
    text = "\n\n".join([left_out, *FAULTS]) + "\n"
    (tmp_path / "book" / "methods.md").write_text(text.replace(" !", ""), encoding="utf-8")
    project = Project(tmp_path)
    with pytest.raises(InputError) as raised:
        assemble(project, tmp_path / "work", arrange(project, []), gather(project, [], [], {}), ["pdf"])
    lines = [number for number, line in enumerate(text.split("\n"), start=1) if line.endswith(" !")]
    for line, words in zip(lines, FAULTS.values(), strict=True):
        found = [fault for fault in raised.value.faults if words in fault]
        assert found, words
        assert f"methods.md, line {line}: " in found[0]
    assert not [fault for fault in raised.value.faults if "work" in fault.replace(str(tmp_path), "")]


@pytest.mark.parametrize("suffix", [".md", ".ipynb"])
def test_a_chapter_s_staged_lines_lead_back_to_its_own(tmp_path, suffix):
    text = notebook("print(1)") + "\n\n## Data\n\nWords, and\nthen {numref}`typo`.\n"
    (path := tmp_path / "cod.md").write_text(text)
    if suffix == ".ipynb":
        nbformat.write(read_notebook(path), path := path.with_suffix(suffix))
    page, read = Page("cod", []), read_notebook(path)
    stage_chapter(page, "Cod", with_outputs(read, read), {})
    warning = f"{tmp_path}/cod.ipynb:20004: WARNING: undefined label: 'typo'"
    [fault] = origins.faults(warning, tmp_path, "book", {"cod": page.passages})
    place = f"line {text.count(chr(10))}" if suffix == ".md" else "cell 4, line 4"
    assert f"cod{suffix}, {place}: undefined label" in fault


@pytest.mark.parametrize(
    "text",
    ["from $3.50 to $4.20", "$3-$4", "US$5 or NZ$ 6", "5$ or 6$", "5 $ or 6 $ each", "price ($/kg) and cost ($/day)"]
    + ["price (US$) and cost (US$)", "$5 a kilo (US$)", "$3 at $B_0$", "价格从$3涨到4$", "only $3"],
)
def test_a_price_is_no_formula(text):
    assert not opens_formula(text, text.index("$"))


@pytest.mark.parametrize(
    "text",
    [
        "$x$",
        "10$^4$ t",
        "CO$_2$",
        "$\\pm$5",
        "$ \\alpha $",
        "$2 r K$",
        "$0.5$",
        "$m = 2$",
        "$B/K$,",
        "$(a)$",
        "为$K$值",
    ],
)
def test_a_formula_is_one(text):
    assert opens_formula(text, text.index("$"))


def test_comments_go_and_what_only_looks_like_one_stays():
    kept = "5\n`<!-- code -->` and\n\n```\n% code\n```\n\n$$\n% tex\n$$"
    text = f"{kept}\n\n% private\n\n```{{note}}\n% private\nWords<!-- private\nstill --> go on.\n```"
    assert without_comments(text) == f"{kept}\n\n\n\n```{{note}}\n\nWords go on.\n```"


@pytest.mark.parametrize("tex", [r"\frac{a}", "x^", "a & b", r"\begin{tikzcd}a\end{tikzcd}", r"\newthing", r"\left( a"])
def test_a_formula_that_print_would_garble_is_refused(tex):
    with pytest.raises(UnprintableError, match="the formula"):
        mathml(tex)


@given(st.integers(1, 40), st.integers(1, 4), st.integers(0, 30))
def test_a_table_of_any_width_fits_the_page_and_keeps_every_cell(across, down, length):
    rows = [[Cell([Paragraph([Text(f"{r}x{c}" + "9" * length)])]) for c in range(across)] for r in range(down)]
    wanted = {plain(cell.blocks[0].content) for row in rows for cell in row}
    tables = columns.tables(None, rows, 1)
    assert all(sum(table.widths) <= FULL_WIDTH + 1e-6 and table.size >= 7 for table in tables)
    assert {plain(cell.blocks[0].content) for table in tables for row in table.rows for cell in row} == wanted
    assert all(re.match(r"\dx0", plain(row[0].blocks[0].content)) for table in tables for row in table.rows)
