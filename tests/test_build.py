"""Building: what is redone, and what survives a failure or a kill."""

import contextlib
import re
import signal
import subprocess
import sys
import time

import psutil
import pytest

import stockbook
from helpers import command, notebook, write_stock
from projects import edit, page_text, pdf_pages, products, small_project
from stockbook.report.tables import as_csv

BUILD = [sys.executable, "-m", "stockbook", "build"]


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


def test_only_what_changed_is_redone_and_failures_keep_the_last_good_book(tmp_path):
    project, build = small_project(tmp_path / "a book", "cod", "hake"), tmp_path / "a book" / "_build"
    own = notebook(
        "import matplotlib.pyplot as plt\nplt.plot([1, 2]);", 'result.tables["advice"][["year"]]', 'print("own words")'
    )
    (project / "book" / "hake.md").write_text(own)
    first = command("build", project)
    assert "Running 2 of 2" in first.stderr
    assert re.search(
        r"cod +Above target, no overfishing +At most [\d.]+ t in 2020 +use with caution +new", first.stdout
    )
    assert "own words" in " ".join(pdf_pages(build))
    assert (project / "book" / "hake.md").read_text() == own
    assert "Nothing has changed" in command("build", project).stdout

    with (project / "book" / "cod.md").open("a") as file:
        file.write("A new sentence.\n")
    with (project / "book" / "hake.md").open("a") as file:
        file.write("See {doc}`cod`.\n")
    assert "Running" not in command("build", project).stderr
    assert "A new sentence." in page_text(build, "cod")

    good = products(build)
    with (project / "book" / "cod.md").open("a") as file:
        file.write("```{code-cell} ipython3\n1 / 0\n```\n")
    write_stock(project / "parameters", name="hake", seed=2)
    errors = command("build", project, expect=1).stderr
    assert "cod: the notebook failed" in errors
    assert "ZeroDivisionError" in errors
    assert "cod: scenario" not in errors
    assert "hake: done" in errors
    assert products(build) == good
    assert "incomplete" in page_text(build / "incomplete", "index")

    edit(project / "book" / "cod.md", "1 / 0", "1")
    assert "scenario" not in command("build", project).stderr
    assert products(build) != good
    assert not (build / "incomplete").exists()


def test_only_the_scenarios_that_changed_are_refitted(tmp_path):
    paper = {"source": "A paper", "last_year": 2015, "groups": [{"title": "Estimates", "values": {"K": 1000}}]}
    project = small_project(tmp_path, "cod", parts=(), scenarios={"a": {"shape": "fox"}}, published=paper)
    assert command("build", project).stderr.count("cod: scenario base") == 2  # once on the paper's years
    for old, new in (("title: cod", "title: Cod"), ("K: 1000", "K: 900"), ("shape: fox", "seed: 2")):
        edit(project / "parameters" / "cod.yml", old, new)
    assert re.findall("scenario .*", command("build", project).stderr) == ["scenario a"]
    for name, table in stockbook.run(project / "parameters" / "cod.yml").tables.items():
        assert (project / "_build" / "results" / "cod" / f"{name}.csv").read_text(encoding="utf-8") == as_csv(table)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_build_leaves_no_kernel_and_two_at_once_do_no_harm(tmp_path):
    project, started = small_project(tmp_path / "book", "cod"), tmp_path / "started"
    slow = (
        f"import pathlib, time\nmark = pathlib.Path({str(started)!r})\nif not mark.exists():\n    "
        f"mark.touch()\n    time.sleep(600)"
    )
    (project / "book" / "cod.md").write_text(notebook(slow))
    build = subprocess.Popen([*BUILD, project], stderr=subprocess.DEVNULL)
    wait_for(started.exists)
    family = psutil.Process(build.pid).children(recursive=True)
    assert any("stockbook.processes" in process.cmdline() for process in family)
    build.send_signal(signal.SIGKILL)
    build.wait()

    def alive(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    wait_for(lambda: not any(map(alive, family)), 30)
    (project / "_build" / "cache").mkdir(exist_ok=True)
    (project / "_build" / "cache" / "cod.zip").write_bytes(b"PK damaged")
    pair = [subprocess.Popen([*BUILD, project], stdout=subprocess.PIPE, text=True) for _ in range(2)]
    assert sorted(process.communicate()[0].split()[0] for process in pair) == ["Built", "Nothing"]
    assert (project / "_build" / "results" / "cod" / "estimates.csv").exists()


def test_a_cluster_gives_identical_results_though_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    local, remote = (small_project(tmp_path / name, "cod", "hake", "ling") for name in ("local", "remote"))
    command("build", local)
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True) as cluster:
        address, workers = cluster.scheduler_address, []
        try:
            for name in "ab":
                (tmp_path / name).mkdir()
                options = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
                workers.append(
                    subprocess.Popen(
                        [sys.executable, "-m", "dask", "worker", address, *options],
                        cwd=tmp_path / name,
                        stderr=subprocess.DEVNULL,
                    )
                )
            wait_for(lambda: len(cluster.scheduler.workers) == 2)
            build = subprocess.Popen([*BUILD, remote, "--scheduler", address])
            wait_for(
                lambda: any(
                    "stockbook.processes" in " ".join(p.cmdline()) for p in psutil.Process(workers[0].pid).children()
                )
            )
            workers[0].kill()
            assert build.wait(300) == 0
        finally:
            for worker in workers:
                worker.kill()
    tables = [
        {path: content for path, content in products(p / "_build").items() if path.suffix == ".csv"}
        for p in (local, remote)
    ]
    assert len(tables[0]) > 30
    assert tables[0] == tables[1]


def test_serve_reloads_the_open_page_and_shows_a_failure_there(tmp_path, browser):
    project = small_project(tmp_path / "book")
    server = subprocess.Popen([*BUILD[:-1], "serve", "--port", "0"], cwd=project, stdout=subprocess.PIPE, text=True)
    try:
        address = next(line for line in server.stdout if line.startswith("Serving")).split()[1]
        assert address.startswith("http://127.0.0.1:")
        assert not (project / "_build" / "book.pdf").exists()
        page = browser.new_page()
        page.set_default_timeout(180_000)
        page.goto(address)
        assert "no assessment yet" in page.content()
        (project / "parameters" / "cod.yml").write_text("model: <b>none</b>")
        page.get_by_role("alert").get_by_text("'<b>none</b>' is not a model kind").wait_for()
        (project / "parameters" / "cod.yml").unlink()
        edit(project / "book" / "summary.md", "# Summary", "# Edited summary")
        page.get_by_role("heading", name="Edited summary").wait_for()
        assert page.locator("#stockbook-failure").is_hidden()
    finally:
        server.kill()
