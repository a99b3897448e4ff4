"""The compiled cache, tried on a small package in fresh processes."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import stockbook

FILES = {
    "__init__.py": "",
    "constants.py": "RATE = 2\n",
    "unrelated.py": "",
    "callee.py": """
from stockbook.kernels import kernel
from .constants import RATE

@kernel(inline="always")
def growth(x):
    return RATE * x
""",
    "caller.py": """
from pond import callee
from stockbook.kernels import kernel

@kernel
def step(x):
    return x + callee.growth(x)
""",
}


@pytest.fixture
def pond(tmp_path):
    (tmp_path / "pond").mkdir()
    for name, source in FILES.items():
        (tmp_path / "pond" / name).write_text(source)
    return tmp_path / "pond"


def step(pond, before="pass", **settings):
    """step(10) in a new process, and whether it came from the cache."""
    home = str(pond.parent / "home")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= {"HOME": home, "XDG_CACHE_HOME": home, **settings}
    script = f"{before}; from pond.caller import step; print(step(10), len(step.stats.cache_hits))"
    printed = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=pond.parent, env=environment)
    value, hits = map(int, printed.split())
    return value, hits > 0


def edit(file, old, new):
    file.write_text(file.read_text().replace(old, new))


def cached(folder):
    return set(folder.rglob("*.nb[ic]"))


def test_a_kernel_is_compiled_again_only_when_code_that_it_holds_changes(pond):
    assert step(pond) == (30, False)
    first = cached(pond)
    (pond / "unrelated.py").write_text("RATE = 7\n")
    assert step(pond) == (30, True)
    edit(pond / "callee.py", "RATE * x", "RATE + x")
    assert step(pond) == (22, False)
    edit(pond / "constants.py", "2", "5")
    assert step(pond) == (25, False)
    assert len(cached(pond)) == len(first) and not cached(pond) & first


def test_an_upgrade_under_a_running_process_leaves_no_stale_kernel(pond):
    upgrade = "import pathlib, pond.callee; pathlib.Path('pond/constants.py').write_text('RATE = 5')"
    assert step(pond, before=upgrade) == (30, False)
    assert step(pond) == (60, False)


@pytest.mark.skipif(sys.platform == "win32", reason="the user's cache folder cannot be redirected")
def test_a_read_only_install_uses_the_users_cache_folder_or_none(pond):
    # A file in a folder's place stops even root from writing there.
    (pond / "__pycache__").touch()
    (pond.parent / "home").touch()
    assert step(pond) == (30, False)
    assert not cached(pond.parent)
    (pond.parent / "home").unlink()
    assert step(pond) == (30, False)
    assert step(pond) == (30, True)
    assert cached(pond.parent / "home")


def test_the_users_choice_of_folder_is_kept(pond):
    assert step(pond, NUMBA_CACHE_DIR=str(pond.parent / "chosen")) == (30, False)
    assert cached(pond.parent) == cached(pond.parent / "chosen") != set()


def test_nothing_is_compiled_except_through_the_decorator():
    files = Path(stockbook.__file__).parent.rglob("*.py")
    using = [file.name for file in files if re.search(r"^\s*(from|import) numba", file.read_text("utf-8"), re.M)]
    assert using == ["kernels.py"]
