"""The names that users and their scripts rely on, and the shape of the package."""

import inspect
import io
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import stockbook
from helpers import ROOT, command, shipped
from stockbook.assessments.kinds import KINDS, implementation
from stockbook.cli import parser
from stockbook.publish import reference, scaffold
from stockbook.publish.project import Project
from stockbook.publish.project.folder import OWN_KEYS
from stockbook.report.parts import blocks, parts_of
from stockbook.report.rendering import bundle


def held(file, kind):
    """The pairs that a list in interface/ holds for a kind. Its line "a: b c" gives (a, b) and (a, c)."""
    text = (ROOT / "tests" / "interface" / file).read_text(encoding="utf-8").replace("\n    ", " ")
    pairs = {
        (where, name)
        for kinds, lines in re.findall(r"(?m)^\[(.*)\]\n((?:.+\n)*)", text)
        if kind in kinds.split()
        for where, names in (line.split(": ") for line in lines.splitlines())
        for name in names.split()
    }
    assert pairs
    return pairs


def test_the_exported_names():
    assert stockbook.__all__ == ["Assessment", "InputError", "Result", "load", "plot", "run", "show"]
    assert all(getattr(stockbook, name).__doc__ for name in stockbook.__all__)


def test_the_functions_arguments_and_the_classes_attributes(tmp_path):
    def arguments(function):
        """Keyword-only ones are marked *, and optional ones =."""
        return [
            ("*" if p.kind is p.KEYWORD_ONLY else "") + p.name + ("" if p.default is p.empty else "=")
            for p in inspect.signature(function).parameters.values()
        ]

    assert arguments(stockbook.load) == ["path"]
    assert arguments(stockbook.run) == ["source", "*procedures=", "*scheduler="]
    assert arguments(stockbook.show) == arguments(stockbook.plot) == ["result", "part", "*scenario="]
    result = stockbook.run(shipped("mackerel", tmp_path))
    assert {"assessment", "headline", "tables", "draws"} <= set(dir(result))
    assert {"id", "kind", "title"} <= set(dir(result.assessment))
    assert list(stockbook.InputError("one", "two").faults) == ["one", "two"]


def test_the_kinds_and_the_book_s_own_keys():
    assert set(KINDS) == {
        *("surplus-production", "metapopulation", "bioeconomic", "equilibrium-production", "data-limited", "cpue"),
        *("continuous-production", "depletion", "index-based"),
    }
    assert set(OWN_KEYS) == {"season", "word_template", "language"}


@pytest.mark.parametrize("kind", KINDS)
def test_the_keys_their_words_and_the_parts(kind):
    keys = set()
    for key, row in reference._rows(implementation(kind).Settings):
        holder, _, name = key.rpartition(".")
        words = re.findall(r"`([^`]+)`", row.partition("Words allowed:")[2])
        keys |= {(holder or "top", name), *((key, "=" + word.replace(" ", "~")) for word in words)}
    assert held("keys.txt", kind) - keys == set()
    parts = {("own", part) for part in parts_of(kind)} | {("second", part) for part in parts_of(kind, "base/second")}
    assert held("parts.txt", kind) - parts == set()


def test_the_commands_and_their_flags():
    commands = parser()._subparsers._group_actions[0].choices
    found = {
        name: [a.option_strings[-1] if a.option_strings else a.dest for a in sub._actions[1:]]
        for name, sub in commands.items()
    }
    assert found == {
        "build": ["dir", "--scheduler", "--only"],
        "run": ["file", "--csv"],
        "check": ["path"],
        "init": ["dir", "--empty", "--language"],
        "new": ["id", "--model"],
        "import": ["paths"],
        "close-season": ["dir"],
        "serve": ["dir", "--port"],
    }
    outputs = ["html", "pdf", "word"]
    assert parser().parse_args(["build", *(f"--only={output}" for output in outputs)]).only == outputs


def test_imports_point_down():
    done = subprocess.run(
        [Path(sys.executable).with_name("lint-imports"), "--no-cache"], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


def test_run_prints_one_table_alone_from_any_folder(tmp_path):
    done = command("run", ROOT / "parameters" / "mackerel.yml", "--csv", "strategies", folder=tmp_path)
    assert len(pd.read_csv(io.StringIO(done.stdout))) == 30
    assert "scenario base" in done.stderr
    assert not list(tmp_path.iterdir())
    assert (
        "Did you mean 'strategies'"
        in command("run", ROOT / "parameters" / "mackerel.yml", "--csv", "strategy", expect=2).stderr
    )
    assert "no such file" in command("run", "missing.yml", expect=2).stderr


def test_the_study_s_own_parameter_file_runs_unchanged(tmp_path):
    path = ROOT.parent / "shared" / "studies" / "jumbo-squid.yml"
    if not path.exists():
        pytest.skip("the studies are not beside the project")
    assert "The catch in 2013 should not exceed" in command("run", path, folder=tmp_path).stdout


def test_init_and_new_overwrite_nothing(tmp_path):
    command("init", tmp_path, "--empty")
    command("new", "cod", "--model", "surplus-production", folder=tmp_path)
    assert "not an empty folder" in command("init", tmp_path, expect=2).stderr
    for name, message in (("cod", "already exists"), ("../cod", "use only letters"), ("index", "is taken")):
        assert message in command("new", name, "--model", "bioeconomic", folder=tmp_path, expect=2).stderr
    assert "checked: 1" in command("check", folder=tmp_path).stdout


@pytest.mark.parametrize("kind", KINDS)
def test_every_starter_runs_draws_and_says_that_it_is_simulated(tmp_path, kind):
    scaffold.init(tmp_path, empty=True)
    scaffold.new(Project(tmp_path), "stock", kind)
    result = stockbook.run(tmp_path / "parameters" / "stock.yml")
    assert result.tables["summary"]["verdict"][0] != "rejected"
    columns = {(name, column) for name, table in result.tables.items() for column in table}
    assert held("tables.txt", kind) - columns == set()
    used = re.findall(r'show\(result, "(\w+)"', (tmp_path / "book" / "stock.md").read_text(encoding="utf-8"))
    assert set(used) <= set(parts_of(kind))
    found = [block for part in used for block in blocks(result, part, "base")]
    assert all("Simulated data" in block.caption for block in found if hasattr(block, "caption"))
    assert bundle(found)["text/html"].count("<img") >= 3


def test_plot_gives_a_figure_and_names_a_wrong_part(tmp_path):
    result = stockbook.run(shipped("mackerel", tmp_path))
    assert stockbook.plot(result, "economics").axes[0].get_xlabel() == "Effort (nets)"
    with pytest.raises(stockbook.InputError, match="Did you mean 'economics'"):
        stockbook.plot(result, "economy")
