"""Checksums of inputs, and of the code that turns them into results."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

LIBRARIES = (
    *("stockbook", "numpy", "scipy", "pandas", "numba", "emcee", "arviz-stats", "scikit-learn"),
    *("matplotlib", "seaborn", "papermill", "jupyter-book", "typst", "python-docx"),
)
_AFTER_A_FIT = {"text", "wording", "report", "publish", "templates", "api.py", "cli.py"}


def digest(*parts: str | bytes) -> str:
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()


def checksum(content: bytes) -> str:
    """SHA-256, as `sha256sum` prints it."""
    return hashlib.sha256(content).hexdigest()


@cache
def versions() -> dict[str, str]:
    return {name: version(name) for name in LIBRARIES}


@cache
def _sources() -> dict[tuple[str, ...], bytes]:
    root = Path(__file__).parents[1]
    files = {file.relative_to(root).parts: file for file in sorted(root.rglob("*")) if file.is_file()}
    return {parts: file.read_bytes() for parts, file in files.items() if not {"__pycache__", "shipped"} & {*parts}}


@cache
def code_version() -> str:
    """Changes with any source file of the package, and with the version of any library that shapes results."""
    return digest(repr(versions()), *_sources().values())


@cache
def fit_version() -> str:
    """As `code_version`, but not with the code that words, draws or publishes a result."""
    return digest(repr(versions()), *(content for parts, content in _sources().items() if parts[0] not in _AFTER_A_FIT))
