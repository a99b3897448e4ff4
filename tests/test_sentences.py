"""The catalogue of sentences and the code that uses it agree."""

import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import pandas as pd
import pytest

import stockbook
from helpers import ROOT
from projects import edit
from stockbook.advice.conclusion import Advice, Status
from stockbook.assessments.kinds import KINDS, implementation
from stockbook.assessments.packing import pack_output, unpack_output
from stockbook.assessments.running import fit_now
from stockbook.publish import scaffold
from stockbook.publish.project import Project
from stockbook.text import catalogue, say
from stockbook.wording import tabulate, words

PACKAGE = ROOT / "core" / "stockbook"
SOURCE = "\n".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py"))


def test_every_sentence_that_the_code_names_exists():
    named = set(re.findall(r"""say\(\s*["'](\w+)\.([\w-]+)["'](?! *\+)""", SOURCE))
    assert len(named) > 150
    assert [key for topic, key in named if key not in catalogue(topic)] == []


def test_every_check_can_fail_in_words_with_a_next_step():
    names = set(re.findall(r'\b(?:_mortality_)?check\(\s*"(\w+)"', SOURCE))
    assert {key.removesuffix("_next") for key in catalogue("checks") if key.endswith("_next")} == names
    assert {key.removesuffix("_failed") for key in catalogue("checks") if key.endswith("_failed")} == names


def test_given_values_are_printed_without_needless_digits():
    shown = [say("terms.fixed", value=value).split()[-1] for value in (300.0, 0.000911882, 2.5, 2.7e-5, 1e6)]
    assert shown == ["300", "0.0009119", "2.5", "2.7e−05", "1,000,000"]


def test_every_code_and_every_kind_of_status_or_advice_has_words():
    codes = set(re.findall(r'\bTerm\("(\w+)"', SOURCE)) - {"quantity"}
    assert len(codes) > 15
    assert codes <= set(catalogue("terms"))
    for module in iter_modules(stockbook.wording.__path__):
        import_module(f"stockbook.wording.{module.name}")
    for kind in KINDS:
        implementation(kind)
    kinds = {*Status.__subclasses__(), *Advice.__subclasses__()}
    assert len(kinds) > 10
    assert kinds <= set(words.registry)


@pytest.mark.parametrize("kind", KINDS)
def test_a_cached_fit_holds_no_sentence_and_gives_the_same_tables(kind, tmp_path, monkeypatch):
    scaffold.init(tmp_path, empty=True)
    path = next(p for p in scaffold.new(Project(tmp_path), "stock", kind) if p.suffix == ".yml")
    with monkeypatch.context() as patched:
        patched.setattr(stockbook.text, "catalogue", None)  # so that making any sentence or label fails
        out = fit_now(stockbook.load(path), "base")
        cached = pack_output(out)
    direct, again = tabulate(out), tabulate(unpack_output(cached))
    assert direct["summary"]["verdict_text"][0].encode()[:20] not in cached
    assert list(direct) == list(again)
    for name, table in direct.items():
        pd.testing.assert_frame_equal(table, again[name])


def test_editing_a_sentence_changes_no_fit_s_key_and_editing_a_model_does(tmp_path):
    copy = shutil.copytree(Path(stockbook.__file__).parent, tmp_path / "stockbook", ignore=lambda *_: ["__pycache__"])

    def versions():
        code = "from stockbook.inputs.fingerprint import *; print(code_version(), fit_version())"
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()

    code, fit = versions()
    edit(copy / "text" / "en" / "advice.toml", "Status unknown", "Status not known")
    after = versions()
    assert (after[0] == code, after[1] == fit) == (False, True)
    edit(copy / "models" / "production.py", "FOX_WIDTH = 1e-6", "FOX_WIDTH = 1e-7")
    assert versions()[1] != fit
