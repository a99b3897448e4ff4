"""The files that one assessment reads, remembered byte for byte."""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from fnmatch import fnmatchcase
from itertools import chain, islice
from pathlib import Path

from stockbook.errors import InputError, Unfound, suggest
from stockbook.inputs import limits
from stockbook.inputs.fingerprint import digest
from stockbook.inputs.reading import Reading

# Beside a copied parameter file: where each data file that it names was put.
RELOCATED = "relocated.json"

_MARKS = [(codecs.BOM_UTF8, "utf-8-sig"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
_CODE_PAGES = ["gbk", "cp1252", "gb18030", "cp950", "cp932", "cp949", "cp1251", "cp1250", "mac_roman"]


def decodings(content: bytes) -> Iterator[str]:
    """Each text that `content` may be, likeliest first. Only legacy code pages give more than one."""
    marked = _unicode_encoding(content)
    pages = _CODE_PAGES if marked == "utf-8" else []
    # Chinese has two high bytes to a character, and a Western accent or dash has one.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", content[:1_000_000])] if pages else []
    if 2 * runs.count(1) > len(runs):
        pages = sorted(pages, key=lambda page: page != "cp1252")
    for name in [marked, *pages]:
        try:
            text = content.decode(name)
        except UnicodeError:
            continue
        yield text
        if name == marked:
            return


def _unicode_encoding(content: bytes) -> str:
    # In UTF-16 every digit has a zero byte on the same side. A stray zero, as exports pad text with, proves nothing.
    start = content[:2000]
    lead = start[1::2].count(0) - start[0::2].count(0)
    unmarked = "utf-8" if 20 * abs(lead) <= len(start) else "utf-16-le" if lead > 0 else "utf-16-be"
    return next((name for mark, name in _MARKS if content.startswith(mark)), unmarked)


def unicode_text(content: bytes, name: str) -> str:
    """For text that readers will see. Nothing in it can prove a code page, so none is guessed."""
    try:
        return content.decode(_unicode_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, line {line}: this is not UTF-8 text. Save the file again as UTF-8.") from None


def shown(path: Path) -> str:
    """A path as an error names it: from the working folder where it lies below it."""
    absolute = path.absolute()
    return str(absolute.relative_to(Path.cwd()) if absolute.is_relative_to(Path.cwd()) else path)


def _is_yaml(path: Path) -> bool:
    return path.suffix in (".yml", ".yaml")


def read_bytes(path: Path, most: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{shown(path)}: this is a folder. Name a file.")
        if not path.is_file():
            near = islice(chain(path.parent.glob("*"), path.parent.glob("data/*")), 500)
            alike = [other for other in near if other.is_file() and _is_yaml(other) == _is_yaml(path)]
            beside = [other.relative_to(path.parent).as_posix() for other in alike]
            hint = suggest(path.name, beside) or "Check the folder's name."
            raise InputError(f"{shown(path)}: no such file. {hint}")
        if path.stat().st_size > most:
            raise InputError(f"{shown(path)}: the file is over the limit of {most / 1e6:g} MB. Make it smaller.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{shown(path)}: cannot be read ({error.strerror}). Close it in other programs and check its permissions."
        ) from None


class DataFiles:
    """Reads data files by the names that a parameter file gives them, and keeps what it read."""

    def __init__(self, folder: Path, stock: str = "") -> None:
        self.folder, self.stock = folder, stock
        self.contents: dict[str, bytes] = {}
        # What has been taken since this was last cleared: a file's name, or the values that a reader picked out.
        self.taken: list[str | bytes] = []
        self.readings: list[Reading] = []  # what readers have understood since this was last cleared
        self.format = 1  # of the parameter file
        # For the bridge between seasons: the last year to take of each series, by its role and name.
        self.horizons: dict[tuple[str, str], int] = {}
        index = folder / RELOCATED
        self._relocated: dict[str, str] = json.loads(index.read_bytes()) if index.is_file() else {}

    def path(self, name: str) -> Path:
        """A parameter file's text has single, plain spaces, where a file's name may have double or Chinese ones."""
        path = self.folder / self._relocated.get(name, name.replace("\\", "/"))
        with suppress(OSError):
            if " " in path.name and not path.exists():
                return next((other for other in path.parent.iterdir() if other.name.split() == path.name.split()), path)
        return path

    def matching(self, pattern: str) -> list[str]:
        """The names that fit a glob pattern, relocated ones included. Nothing is read."""
        found = {path.relative_to(self.folder).as_posix() for path in self.folder.glob(pattern)}
        return sorted(found | {name for name in self._relocated if fnmatchcase(name, pattern)})

    def read(self, name: str) -> bytes:
        if name not in self.contents:
            try:
                self.contents[name] = read_bytes(self.path(name), limits.DATA_FILE_BYTES)
            except InputError as error:
                raise InputError(Unfound.of(name, str(error))) from None
        self.taken.append(name)
        return self.contents[name]

    def up_to(self, horizons: dict[tuple[str, str], int]) -> "DataFiles":
        """The same files, as if each series ended in the year given for it."""
        cut = copy(self)
        cut.taken, cut.readings, cut.horizons = [], [], horizons
        return cut

    def horizon(self, role: str, name: str) -> int:
        """A series that has no horizon of its own ends with the others of its role, or else with all."""
        alike = [year for (other, _), year in self.horizons.items() if other == role]
        return self.horizons.get((role, name)) or max(alike or self.horizons.values(), default=9999)

    def checksum(self) -> str:
        """Of every file read so far."""
        return digest(*(part for name in sorted(self.contents) for part in (name, self.contents[name])))
