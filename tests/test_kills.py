"""What a kill at any moment leaves on disk."""

import subprocess
import sys
import zipfile
from pathlib import Path

from helpers import command, write_stock
from projects import products, small_project
from stockbook.publish.project import Project, stamp
from stockbook.publish.seasons import Season, close_season


def moments(project, name):
    copies = project.with_name(name)
    subprocess.run([sys.executable, Path(__file__).with_name("moments.py"), project, copies, name], check=True)
    return sorted(copies.iterdir())


def by_product(project):
    found = products(project / "_build")
    return [{path: content for path, content in found.items() if path.parts[0] == name} for name in stamp.products()]


def test_every_moment_of_a_build_and_of_closing_a_season_leaves_things_whole(tmp_path):
    project = small_project(tmp_path / "book", "cod", parts=("advice",))
    command("build", project)
    old = by_product(project)
    write_stock(project / "parameters", name="cod", seed=2)
    states, mixed = moments(project, "build"), []
    new = by_product(project)
    for state in states:
        found = by_product(state)
        assert all(product in pair for product, *pair in zip(found, old, new)), state
        assert found == new or not stamp.is_current(Project(state)), state
        assert zipfile.ZipFile(state / "_build" / "cache" / "cod.zip").testzip() is None
        mixed += [state] if found not in (old, new) else []
    assert "Running" not in command("build", mixed[0]).stderr
    assert by_product(mixed[0])[-1] == new[-1] != old[-1]

    season = Project(project).config["season"]
    states = moments(project, "close-season")
    unfinished = [state for state in states if not (state / "parameters" / "seasons" / str(season)).exists()]
    assert 5 < len(unfinished) < len(states)
    for state in states[len(unfinished) :]:
        Season.at(state / "parameters" / "seasons" / str(season)).verify()
    assert {Project(state).config["season"] for state in unfinished} == {season}
    Season.at(close_season(Project(unfinished[-1]))).verify()
