"""The docs' commands and examples work, and their lists match the code."""

import re
import shlex

import pandas as pd
import pytest
import yaml

import stockbook
from helpers import ROOT, command, simulate, write_yaml
from logbooks import simulate_logbook
from projects import edit, page_text
from stockbook.assessments.kinds import KINDS
from stockbook.publish import scaffold
from stockbook.publish.project import Project
from stockbook.report.parts import parts_of

PAGES = [*sorted(ROOT.glob("README*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.S)


def test_the_tutorial_from_a_spreadsheet_to_a_closed_season(tmp_path):
    folder = tmp_path
    for line in "".join(examples("tutorial.md", "sh")).splitlines():
        program, *arguments = shlex.split(line)
        if program == "cd":
            folder = folder / arguments[0]
            continue
        if arguments == ["check"]:  # the reader's own edits come here
            simulate().to_excel(folder / "parameters/data/cod.xlsx", index=False)
            edit(folder / "parameters/cod.yml", "data/cod.csv", "data/cod.xlsx")
            edit(folder / "parameters/cod.yml", "simulated: true", "")
        command(*arguments, folder=folder)
    assert "The catch in 2020 should not exceed" in page_text(folder / "_build", "cod")
    assert len(list(folder.glob("parameters/seasons/*/results/cod/estimates.csv"))) == 1
    workflow = yaml.safe_load((folder / ".github/workflows/publish.yml").read_text(encoding="utf-8"))
    published = next(
        step["with"]["path"] for step in workflow["jobs"]["publish"]["steps"] if "upload" in step.get("uses", "")
    )
    assert (folder / published / "book.pdf").exists()


def test_the_python_example(tmp_path, monkeypatch):
    scaffold.init(tmp_path, empty=False)
    monkeypatch.chdir(tmp_path)
    exec(examples("python-api.md", "python")[0], {})
    assert (tmp_path / "economics.png").stat().st_size > 10_000


def test_the_parameter_examples(tmp_path):
    scaffold.init(tmp_path, empty=False)
    folder = tmp_path / "parameters"
    whole, options, published = map(yaml.safe_load, examples("parameters.md", "yaml"))
    result = stockbook.run(write_yaml(folder / "a.yml", whole | published | {"fit": {"peels": 0}}))
    assert len(result.tables["summary"]) == 3
    assert len(result.tables["published"]) == 2

    squid = {key: whole[key] for key in ("format", "title", "model")}
    squid["data"] = whole["data"] | {"file": "data/flying-squid.csv", "covariate": {"column": "sst"}}
    assert stockbook.load(write_yaml(folder / "b.yml", squid | options)).base.data.model.acts_on == "K"

    logbook = simulate_logbook(3000)
    logbook.assign(area=logbook["lat"].gt(-35).map({True: "north", False: "south"})).to_csv(folder / "data/trawl.csv")
    pd.DataFrame({"year": range(2014, 2026), "catch": 1}).to_csv(folder / "data/total.csv")
    squid["data"] = whole["data"] | {"file": "data/total.csv"} | yaml.safe_load(examples("cpue.md", "yaml")[0])
    assert stockbook.load(write_yaml(folder / "c.yml", squid)).base.data.fishery.indices[0].records

    scaffold.new(Project(tmp_path), "d", "data-limited")
    starter = yaml.safe_load((folder / "d.yml").read_text(encoding="utf-8"))
    for example in examples("data-limited.md", "yaml"):
        assert stockbook.load(write_yaml(folder / "d.yml", starter | yaml.safe_load(example))).kind == "data-limited"


@pytest.mark.parametrize(
    ("position", "kind"), list(enumerate(["surplus-production", "continuous-production", "data-limited", "depletion"]))
)
def test_the_keys_that_repeat_another_tool_suit_their_kind(tmp_path, position, kind):
    scaffold.init(tmp_path, empty=True)
    path = next(path for path in scaffold.new(Project(tmp_path), "stock", kind) if path.suffix == ".yml")
    starter, keys = (
        yaml.safe_load(text)
        for text in (path.read_text(encoding="utf-8"), examples("other-tools.md", "yaml")[position])
    )
    assert stockbook.load(write_yaml(path, starter | keys)).kind == kind


@pytest.mark.parametrize("kind", KINDS)
def test_the_listed_parts_are_the_real_ones(kind):
    lines = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8").splitlines()

    def listed(name):
        words = re.findall(
            r"`([\w-]+)`", next(line for line in lines if line.startswith((f"| `{name}` ", f"| {name} "))).split("|")[2]
        )
        return {part for word in words for part in (listed(word) if word in KINDS else [word])}

    assert listed("all") | listed(kind) == set(parts_of(kind))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_benchmarks_exist(page):
    text = page.read_text(encoding="utf-8")
    targets = [page.parent / link for link in re.findall(r"\]\((?!https?:)([^)#]+)", text)]
    targets += [ROOT / script for script in re.findall(r"benchmarks/\w+\.py", text)]
    assert [target for target in targets if not target.exists()] == []
