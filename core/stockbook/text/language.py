"""A language is one folder of TOML files. A project's own folder for it is laid over the one that is shipped."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from babel import Locale

FOLDER = Path(__file__).parent
SHIPPED = ("en", "zh")
# Topics that are not sentences, and so are never taken from English: how numbers are written, the names of units,
# and the paragraphs of the standard pages.
SETTINGS, UNITS, PROSE = "language", "units", "prose"


@dataclass(frozen=True)
class Language:
    code: str = "en"
    own: tuple[tuple[str, str], ...] = ()  # the name and the text of each of the project's files

    def setting(self, name: str) -> Any:
        defaults = {"locale": self.code, "site": self.code.replace("-", "_"), "mass_unit": "t", "compact": False}
        return written(self, SETTINGS).get(name, defaults[name])

    @property
    def locale(self) -> Locale:
        return _locale(self.setting("locale"))


ENGLISH = Language()
_CURRENT: ContextVar[Language] = ContextVar("language", default=ENGLISH)


def current() -> Language:
    return _CURRENT.get()


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    """Within this, all words are in `language`. A new thread starts in English."""
    token = _CURRENT.set(language)
    try:
        yield
    finally:
        _CURRENT.reset(token)


@cache
def _locale(name: str) -> Locale:
    return Locale.parse(name.replace("-", "_"))


def topic_of(file: str) -> str:
    """A topic is held in TOPIC.toml, and in any TOPIC.PART.toml."""
    return file.partition(".")[0]


@cache
def shipped_files(code: str) -> tuple[tuple[str, str], ...]:
    paths = sorted((FOLDER / code).glob("*.toml")) if code in SHIPPED else []
    return tuple((path.name, path.read_text(encoding="utf-8")) for path in paths)


def _merged(files: tuple[tuple[str, str], ...], topic: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, text in files:
        if topic_of(name) == topic:
            own = tomllib.loads(text)
            if repeated := found.keys() & own.keys():
                raise ValueError(f"{name} repeats {sorted(repeated)}")
            found |= own
    return found


@cache
def written(language: Language, topic: str) -> dict[str, Any]:
    """The entries that the language itself has."""
    return _merged(shipped_files(language.code), topic) | _merged(language.own, topic)


@cache
def entries(language: Language, topic: str) -> dict[str, Any]:
    """With English for any sentence that the language lacks."""
    return written(ENGLISH, topic) | written(language, topic)


def sentence_topics() -> list[str]:
    return sorted({topic_of(name) for name, _ in shipped_files("en")} - {SETTINGS, UNITS, PROSE})
