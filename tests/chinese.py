"""Finds English, and characters that no font has, in what should be Chinese."""

import re
import unicodedata
from functools import cache

import matplotlib
import pandas as pd
from matplotlib import font_manager, ft2font
from matplotlib.text import Text

from stockbook.report import fonts
from stockbook.report.blocks import Box, Bullets, Figure, Heading, Links, Paragraph, Table
from stockbook.report.style import drawn, styled
from stockbook.text.language import Language

ZH = Language("zh")
# Every Latin word that a Chinese book may have, unless it is in capitals, in a key or a file's name, or the user's.
NAMES = """Schaefer Fox Pella Tomlinson Kobe Mohn Leslie DeLury Ricker Beverton Holt Hoenig Hewitt Then Hamel Cope Pauly
    Jensen JavaScript SPiCT Word Delta stockbook emcee Shi Yongchuang"""
SYMBOLS = "Bmsy Fmsy Smsy Linf AICc exp"
KEYS = """sigma alpha beta rho sdlog bayesian normal convention exits depletion true spict rfb chr islope itarget
    precautionary"""
_KEPT = r"data/|\w*[_.]\w[\w.]*|\w+(-\w+)+|--\w+|[0-9a-f]{12,}|stockbook new.*"
_LOOSE = re.compile(r"[\u4e00-\u9fff][,;:(.]( |$)|[\u4e00-\u9fff] \(|[。；，、] ")
CODES = ("scenario", "verdict", "check", "quantity", "series", "role", "area", "method", "procedure", "if_failed")


def words_of(text):
    return set(re.findall(r"[A-Za-z]{3,}", re.sub(_KEPT, " ", text, flags=re.ASCII)))


def english_in(texts, own=()):
    """The texts that hold an English word, or English punctuation. `own` are the user's names."""
    allowed = {*NAMES.split(), *SYMBOLS.split(), *KEYS.split(), *words_of(" ".join(own))}
    found = {text: {word for word in words_of(text) - allowed if not word.isupper()} for text in texts}
    return {text[:150]: words for text, words in found.items() if words or _LOOSE.search(text)}


def own_names(assessment):
    """The names of a parameter file's scenarios, areas, columns and species, with those that are defaults."""
    data_keys = (
        "column",
        "columns",
        "date",
        "year",
        "length",
        "count",
        "quarter",
        "catch",
        "effort",
        "factors",
        "smooths",
    )
    names = ["base dynamic single year length count date", assessment.id, *assessment.scenarios]

    def walk(value, key):
        if isinstance(value, dict):
            names.extend(map(str, value) if key in ("areas", "values") else ())
            for name, inner in value.items():
                walk(inner, name)
        elif isinstance(value, list):
            for inner in value:
                walk(inner, key)
        elif key in (*data_keys, "species", "latitude", "longitude"):
            names.append(str(value))

    walk(assessment.document.values, "")
    return names


@cache
def _fonts():
    latin = font_manager.findfont(font_manager.FontProperties(family=["DejaVu Sans"]))
    assert matplotlib.get_data_path() in latin
    return ft2font.FT2Font(latin), ft2font.FT2Font(str(fonts.REGULAR), face_index=fonts.FACE)


def without_glyph(texts):
    characters = {c for text in texts for c in text if unicodedata.category(c)[0] != "C"}
    return {c for c in characters if not any(font.get_char_index(ord(c)) for font in _fonts())}


def texts_of(block, draw=True):
    match block:
        case Heading() | Paragraph():
            return [block.text]
        case Bullets():
            return block.items
        case Box():
            return [block.title, *(text for item in block.items for text in item)]
        case Links():
            return [text for text, _ in block.items]
        case Table():
            return [block.caption, *block.headers, *(cell for row in block.rows for cell in row)]
        case Figure():
            return [block.caption, block.alt, *(_labels(block) if draw else ())]
    return []


def _labels(block):
    figure = drawn(block)
    with styled():
        for axes in figure.axes:
            axes.get_xticklabels(), axes.get_yticklabels()  # this fills them in
        return [text.get_text().replace("\n", "") for text in figure.findobj(Text)]


def assert_same_but_for_words(english, chinese):
    """Of two sets of result tables."""
    assert list(english) == list(chinese)
    for name, table in english.items():
        assert list(table) == list(chinese[name]), name
        differing = [column for column in table if not table[column].equals(chinese[name][column])]
        for column in differing:
            assert not pd.api.types.is_numeric_dtype(table[column]), (name, column)
            # A column of words is one in which Chinese has taken the place of English.
            assert chinese[name][column].str.contains("[\u4e00-\u9fff～]").any(), (name, column)
        assert not [c for c in differing if c in CODES or c.endswith("unit")], (name, differing)
