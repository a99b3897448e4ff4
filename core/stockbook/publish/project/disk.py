"""Writes that a kill at any moment cannot leave half done."""

import ctypes
import io
import logging
import os
import shutil
import sys
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from stockbook.errors import BuildError
from stockbook.inputs.files import shown

log = logging.getLogger("stockbook")
_AT_WORKING_FOLDER, _EXCHANGE = -100, 2
_OPENED = (".csv", ".docx", ".nc", ".pdf")


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.partial")
    with unfinished.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    unfinished.replace(path)


def write_tree(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unzipped(path: Path, wanted: tuple[str, ...] = ("",)) -> dict[str, bytes]:
    """The files whose names start with one of `wanted`. Nothing if the archive is missing or damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            return {name: archive.read(name) for name in archive.namelist() if name.startswith(wanted)}
    except (OSError, zipfile.BadZipFile, EOFError, NotImplementedError):
        return {}


def is_cached(path: Path, key: str) -> bool:
    """Whether the archive is whole, and its file `key` holds this."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.read("key") == key.encode() and not archive.testzip()
    except (OSError, zipfile.BadZipFile, KeyError, EOFError, NotImplementedError):
        return False


def _aside(path: Path) -> Path:
    return path.with_name(f".{path.name}.previous")


def replace_together(new: Path, folder: Path, names: Sequence[str]) -> None:
    """Moves each of `names` from `new` into `folder`, or none of them if one cannot be replaced.

    On Linux and macOS each changes in one step. Elsewhere it takes two, between which `recover` restores the old one.
    """
    for name in names:
        if held := _open_elsewhere(folder / name):
            raise BuildError(_held_message(held))
    undo: list[Callable[[], object]] = []
    try:
        for name in names:
            made, path = new / name, folder / name
            if path.exists() and _exchange(made, path):
                undo.append(partial(_exchange, made, path))
                continue
            for source, target in [(path, _aside(path)), (made, path)] if path.exists() else [(made, path)]:
                source.rename(target)
                undo.append(partial(target.rename, source))
    except BaseException as error:
        for step in reversed(undo):
            step()
        if isinstance(error, PermissionError):
            raise BuildError(_held_message(_open_elsewhere(path) or path)) from None
        raise
    for name in names:
        recover(folder / name)


def _held_message(path: Path) -> str:
    what = "this folder, or a file in it, is" if path.is_dir() else "this file is"
    return f"{shown(path)}: {what} open in another program. Close it, and build again. The last good book is unchanged."


def _open_elsewhere(path: Path) -> Path | None:
    """Windows lets no one else write to a file that Word, Excel or a PDF viewer has open."""
    for file in [path, *sorted(path.rglob("*"))]:
        if file.suffix in _OPENED and not file.name.startswith("~") and file.is_file() and os.access(file, os.W_OK):
            try:
                file.open("r+b").close()
            except PermissionError:
                return file
    return None


def recover(path: Path) -> None:
    aside = _aside(path)
    if aside.exists() and not path.exists():
        aside.rename(path)
    if aside.is_file():
        aside.unlink()
    shutil.rmtree(aside, ignore_errors=True)


def _exchange(a: Path, b: Path) -> bool:
    if sys.platform not in ("linux", "darwin"):
        return False
    library = ctypes.CDLL(None)
    swap = getattr(library, "renameat2" if sys.platform == "linux" else "renameatx_np", None)
    here = _AT_WORKING_FOLDER if sys.platform == "linux" else -2
    return swap is not None and swap(here, bytes(a), here, bytes(b), _EXCHANGE) == 0


@contextmanager
def exclusive(output: Path) -> Iterator[None]:
    """One command at a time in a project. The system frees the lock when its holder dies."""
    output.mkdir(exist_ok=True)
    lock = FileLock(output / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        log.info("Waiting for another stockbook command in this project to finish")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
