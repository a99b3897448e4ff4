"""A book project's folder: its settings, its pages and its parameter files."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from stockbook.errors import Faults, InputError, suggest
from stockbook.inputs import limits
from stockbook.inputs.document import Document, parse
from stockbook.inputs.files import read_bytes, shown
from stockbook.inputs.fingerprint import code_version, digest

PACKAGE = Path(__file__).parents[2]
TEMPLATES = PACKAGE / "templates"
# A wheel carries the shipped book inside the package. In a checkout it is the checkout's own.
SHIPPED = PACKAGE / "shipped" if (PACKAGE / "shipped").is_dir() else PACKAGE.parents[1]
PAGE_SUFFIXES = (".md", ".ipynb")
RESERVED = ("index", "search", "genindex", "summary", "methods", "references", "record")
LANGUAGES = "languages"  # the folder of a project's own sentences
OWN_KEYS = ("season", "word_template", "language")
_JUPYTER_BOOK_KEYS = (
    *("copyright", "logo", "exclude_patterns", "only_build_toc_files", "execute", "parse", "html", "latex"),
    *(
        "launch_buttons",
        "repository",
        "sphinx",
        "bibtex_bibfiles",
        "bibtex_reference_style",
        "bibtex_default_style",
    ),
)


def id_problem(name: str, new: bool = True) -> str | None:
    """An id that a project has already is not refused for Windows's sake, since it was made elsewhere."""
    if new and re.fullmatch(r"(?i)(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\..*)?", name):
        return "Windows keeps this name for a device, and cannot store a file under it"
    if not re.fullmatch(r"\w([\w .-]{0,78}\w)?", name) or name.startswith("_"):
        return (
            "use only letters, digits, spaces, dots and hyphens in its name, and start and end with a letter or digit"
        )
    return f"the name '{name}' is taken by a page of the book" if name.casefold() in RESERVED else None


def is_scratch(path: Path) -> bool:
    """Hidden files, and the lock files and backups that editors leave."""
    return any(part.startswith((".", "~", "#")) or part.endswith("~") or part == "__pycache__" for part in path.parts)


@dataclass(frozen=True)
class Project:
    root: Path

    @classmethod
    def at(cls, folder: Path) -> "Project":
        if not (folder / "parameters").is_dir() and not (folder / "_config.yml").is_file():
            raise InputError(
                f"{folder}: this is not a book project, as it has no 'parameters' folder. "
                "Go to the project's folder, or start one with 'stockbook init DIR'."
            )
        return cls(folder.absolute())

    @property
    def parameters(self) -> Path:
        return self.root / "parameters"

    @property
    def seasons(self) -> Path:
        return self.parameters / "seasons"

    @property
    def output(self) -> Path:
        return self.root / "_build"

    @property
    def cache(self) -> Path:
        return self.output / "cache"

    def cache_of(self, assessment: str) -> Path:
        return self.cache / f"{assessment}.zip"

    def page_cache_of(self, assessment: str) -> Path:
        return self.cache / "pages" / f"{assessment}.zip"

    def document(self, name: str) -> Document:
        return parse(read_bytes(self.root / name, limits.PARAMETER_FILE_BYTES), shown(self.root / name))

    @cached_property
    def config(self) -> dict[str, Any]:
        """_config.yml, with its title, author and season checked."""
        document, faults = self.document("_config.yml"), Faults()
        values = dict(document.values)
        known = ("title", "author", *OWN_KEYS, *_JUPYTER_BOOK_KEYS)
        for key in values:
            if key not in known:
                faults.add(document.fault((key,), f"unknown key. {suggest(key, known)}"))
        if type(values.get("season")) is not int or not 0 < values["season"] < 10_000:
            faults.add(document.fault(("season",), "must be a year, as in 'season: 2026'."))
        for key in ("title", "author"):
            value = values.get(key)
            value = ", ".join(map(str, value)) if isinstance(value, list) else value
            if isinstance(value, dict) or (key == "title" and not value):
                faults.add(document.fault((key,), "must be one line of text."))
            values[key] = " ".join(str(value or "").split())
        faults.raise_any()
        return values

    def parameter_files(self) -> list[Path]:
        found = sorted(self.parameters.glob("*"))
        return [path for path in found if path.suffix.lower() in (".yml", ".yaml") and not is_scratch(Path(path.name))]

    def ids(self) -> list[str]:
        return [path.stem for path in self.parameter_files()]

    def book_files(self) -> list[Path]:
        found = sorted((self.root / "book").rglob("*"))
        return [path for path in found if path.is_file() and not is_scratch(path.relative_to(self.root / "book"))]

    def language_files(self) -> list[Path]:
        found = sorted((self.root / LANGUAGES).glob("*/*.toml"))
        return [path for path in found if path.is_file() and not is_scratch(path.relative_to(self.root))]

    def page(self, name: str) -> Path | None:
        """The source of the page or notebook `name`, if the project has one."""
        found = [path for suffix in PAGE_SUFFIXES if (path := self.root / "book" / f"{name}{suffix}").is_file()]
        if len(found) > 1:
            raise InputError(f"{shown(found[0])}: {found[1].name} has the same name. Keep one of the two.")
        return next(iter(found), None)

    def assets(self) -> dict[str, bytes]:
        """Pictures, bibliographies and whatever else pages and notebooks may read, by their path under book/."""
        files = [path for path in self.book_files() if path.suffix not in PAGE_SUFFIXES]
        return {path.relative_to(self.root / "book").as_posix(): path.read_bytes() for path in files}

    def snapshot(self) -> dict[str, str]:
        """Checksums of the code and of every source file that is known without reading a parameter file."""
        files = [
            self.root / "_config.yml",
            self.root / "_toc.yml",
            *self.parameter_files(),
            *self.book_files(),
            *self.language_files(),
        ]
        files += sorted(self.seasons.glob("[0-9]*/season.json"))
        return {"": code_version()} | {path.relative_to(self.root).as_posix(): file_digest(path) for path in files}

    def has_data(self, checksums: dict[str, str]) -> bool:
        """Whether these data files, by their paths from parameters/, are unchanged."""
        return all(file_digest(self.parameters / name) == value for name, value in checksums.items())


def file_digest(path: Path) -> str:
    try:
        return digest(path.read_bytes())
    except OSError:
        return "missing"
