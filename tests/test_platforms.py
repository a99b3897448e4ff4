"""What differs on Windows and macOS, as far as any system can show it."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import shapes
import stockbook
from helpers import write_stock
from small_tables import CATCHES, CLEAN, DATA, catches
from stockbook import executor
from stockbook.inputs.files import DataFiles
from stockbook.inputs.fingerprint import checksum
from stockbook.inputs.today import current_year
from stockbook.publish import scaffold
from stockbook.publish.project import Project
from stockbook.publish.project.season import Season

LINES = [b"year,catch", *(b"%d,%d" % (1980 + n, 500 + n) for n in range(40))]


def mixed(is_windows):
    return b"".join(line + (b"\r\n" if is_windows(n) else b"\n") for n, line in enumerate(LINES))


def season_of(folder, content):
    manifest = {"format": 1, "season": 2026, "code": "", "assessments": {}, "files": {"cod.csv": checksum(content)}}
    (folder / "season.json").write_text(json.dumps(manifest))
    return Season.at(folder)


@pytest.mark.parametrize(
    "is_windows", [lambda n: n < 38, lambda n: n == 7, lambda n: n % 2, lambda n: n == 3 or n > 30]
)
@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_a_season_opens_after_git_has_made_its_mixed_line_endings_alike(tmp_path, is_windows, ending):
    (tmp_path / "cod.csv").write_bytes(ending.join([*LINES, b""]))
    assert season_of(tmp_path, mixed(is_windows)).read("cod.csv").split() == LINES


def test_a_changed_value_is_still_caught(tmp_path):
    (tmp_path / "cod.csv").write_bytes(b"\n".join([*LINES, b""]).replace(b"520", b"521"))
    with pytest.raises(stockbook.InputError, match="missing or changed"):
        season_of(tmp_path, mixed(lambda n: n < 38)).verify()


@pytest.mark.skipif(not shutil.which("git"), reason="no git on PATH")
def test_git_leaves_the_data_of_a_new_project_alone(tmp_path):
    def git(*arguments):
        settings = ["-c", "core.autocrlf=true", "-c", "user.name=test", "-c", "user.email=test@example.org"]
        subprocess.run(["git", *settings, *arguments], cwd=tmp_path / "book", check=True, capture_output=True)

    scaffold.init(tmp_path / "book", empty=True)
    (tmp_path / "book" / "parameters" / "cod.csv").write_bytes(mixed(lambda n: n % 7 == 0))
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Data"], ["clone", ".", "../clone"]):
        git(*arguments)
    assert (tmp_path / "clone" / "parameters" / "cod.csv").read_bytes() == mixed(lambda n: n % 7 == 0)


@pytest.mark.parametrize("name", ["con", "NUL", "com1", "aux.north"])
def test_an_id_that_windows_cannot_store_is_refused(tmp_path, name):
    scaffold.init(tmp_path, empty=True)
    with pytest.raises(stockbook.InputError, match="Windows keeps this name"):
        scaffold.new(Project(tmp_path), name, "cpue")
    assert scaffold.new(Project(tmp_path), "conger", "cpue")


def test_redirected_output_keeps_chinese_in_a_folder_with_spaces(tmp_path):
    path = write_stock(tmp_path / "鱿鱼 评估", name="茎柔鱼", model="index-based", fit=None)
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([sys.executable, "-m", "stockbook", "run", path], capture_output=True, env=environment)
    assert done.stdout.decode().startswith("茎柔鱼")
    assert "茎柔鱼: scenario base" in done.stderr.decode()


def test_a_pool_on_windows_has_no_more_workers_than_it_accepts(monkeypatch):
    asked = []

    class Pool:
        def __init__(self, workers, *_):
            asked.append(workers)

        def shutdown(self, **_):
            pass

    monkeypatch.setattr(executor, "ProcessPoolExecutor", Pool)
    monkeypatch.setattr(sys, "platform", "win32")
    assert list(executor.run_all(abs, [], workers=128)) == []
    assert asked == [61]


@pytest.mark.parametrize("name", ["data.csv", "trawl.csv"])  # YAML refuses \d, and takes \t for a tab
def test_a_windows_path_needs_single_quotes_or_none(tmp_path, name):
    (tmp_path / name).write_text(CLEAN)
    keys = "catch: {column: catch, unit: t}, indices: [{column: cpue}]"
    with pytest.raises(stockbook.InputError, match="Use 'single quotes', or none, round a path"):
        shapes.load(tmp_path, f'{{file: ".\\{name}", {keys}}}')
    assert catches(shapes.load(tmp_path, f"{{file: '.\\{name}', {keys}}}")) == CATCHES


@pytest.mark.parametrize("name", ["cod  2026.csv", "带鱼\u3000渔获.csv"])
def test_a_file_s_name_may_have_any_spaces(tmp_path, name):
    (tmp_path / name).write_text(CLEAN)
    assert catches(shapes.load(tmp_path, DATA | {"file": name})) == CATCHES


def test_a_stray_zero_byte_does_not_make_a_file_utf_16(tmp_path):
    (tmp_path / "d.csv").write_text(f"Exported\0\n{CLEAN}")
    assert catches(shapes.load(tmp_path, DATA)) == CATCHES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_season_is_read_however_windows_saved_it(tmp_path, encoding):
    (tmp_path / "_config.yml").write_text("title: t\nseason: 2011\n", encoding=encoding)
    assert current_year(DataFiles(tmp_path / "parameters")) == 2011
