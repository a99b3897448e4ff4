"""Writes that a kill at any moment cannot leave half done."""

import ctypes
import io
import logging
import os
import shutil
import sys
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

log = logging.getLogger("stockbook")
_AT_WORKING_FOLDER, _EXCHANGE = -100, 2


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    with partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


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


def unzipped(path: Path) -> dict[str, bytes]:
    """Nothing if the file is missing or damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            return {name: archive.read(name) for name in archive.namelist()}
    except (OSError, zipfile.BadZipFile, EOFError, NotImplementedError):
        return {}


def _aside(path: Path) -> Path:
    return path.with_name(f".{path.name}.previous")


def replace_folder(new: Path, path: Path) -> None:
    """In one step on Linux and macOS. Elsewhere in two, between which `recover_folder` restores the old one."""
    if path.exists() and _exchange(new, path):
        shutil.rmtree(new)
        return
    if path.exists():
        path.rename(_aside(path))
    new.rename(path)
    recover_folder(path)


def recover_folder(path: Path) -> None:
    if _aside(path).exists() and not path.exists():
        _aside(path).rename(path)
    shutil.rmtree(_aside(path), ignore_errors=True)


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
