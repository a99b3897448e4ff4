"""The fonts that print uses: those that come with the package, and this machine's for any letter that they lack."""

import shutil
import unicodedata
from collections.abc import Iterable
from pathlib import Path

import matplotlib
from matplotlib import font_manager, ft2font

from stockbook.report.fonts import BOLD, REGULAR

_MATPLOTLIB = Path(matplotlib.get_data_path(), "fonts", "ttf")
# Not the whole folder, where a font of last resort would answer for every letter with a box.
_OWN = [str(path) for name in ("DejaVuSans*", "STIXGeneral*") for path in sorted(_MATPLOTLIB.glob(name))]


def _lacking(path: str, characters: set[str]) -> set[str]:
    try:
        font = ft2font.FT2Font(path)
    except (OSError, RuntimeError):
        return characters
    if "lastresort" in font.family_name.replace(" ", "").lower():
        return characters
    return {character for character in characters if not font.get_char_index(ord(character))}


def fonts_for(characters: Iterable[str], folder: Path) -> tuple[list[str], set[str]]:
    """The folders of the fonts to use, of which `folder` is made as one, and the characters that no font has."""
    wanted = {c for c in characters if not c.isascii() and unicodedata.category(c) not in ("Cf", "Zs", "Zl", "Zp")}
    wanted -= set(map(chr, range(0xFE00, 0xFE10)))  # these only choose between two forms of a letter
    files = list(_OWN)
    for path in [*_OWN, str(REGULAR)]:
        wanted = wanted and _lacking(path, wanted)
    for path in sorted(font_manager.findSystemFonts()) if wanted else []:
        if wanted and (left := _lacking(path, wanted)) != wanted:
            files, wanted = [*files, path], left
    folder.mkdir()
    for number, path in enumerate(files):
        shutil.copyfile(path, folder / f"{number:02}{Path(path).suffix}")
    return [str(folder), str(REGULAR.parent), str(BOLD.parent)], wanted
