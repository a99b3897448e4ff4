"""Compiles the inner loops with numba, and keeps their machine code only as long as it matches the source.

A kernel's machine code holds the functions and constants that it takes from other files, but numba checks
the kernel's own file alone. Here each cache file is named after all the source that it can hold, so after
an edit or an upgrade it is not found, and the next compilation deletes it.

The folder is numba's choice: NUMBA_CACHE_DIR, then `__pycache__`, then the user's cache folder. If none can be
written, each process compiles for itself. A shared temporary folder would let one user plant code for another.
"""

import ast
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, FunctionCache

# Each file as it was when it was imported, since an upgrade may replace it under a running process.
_sources: dict[Path, bytes] = {}


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """`@kernel`, or `@kernel(...)` with options of `numba.njit`. Division by zero gives inf or NaN, as in NumPy."""
    if function is None:
        return partial(kernel, **options)
    compiled = numba.njit(function, error_model="numpy", **options)
    with suppress(OSError, RuntimeError):  # no source to read, or no folder to write in
        compiled._cache = _Cache(function)
    return compiled


# A loop fills arrays that its caller made, and makes none. So numba need not compile the code that counts
# references to them. Plain loops also compile several times faster than array expressions and slice assignments.
loop = partial(kernel, _nrt=False, no_cfunc_wrapper=True)
# Only kernels can call one of these, and its code is copied into theirs.
inlined = partial(loop, forceinline=True, no_cpython_wrapper=True)


def _fingerprint(function: Callable[..., Any]) -> str:
    """A hash of the function's module, of all that it imports from its package at any remove, and of the compiler."""
    package = function.__module__.partition(".")[0]
    root = Path(sys.modules[package].__file__ or "").parent.parent
    own = Path(function.__code__.co_filename)
    _sources[own] = own.read_bytes()
    found, waiting = {own}, [own]
    while waiting:
        file = waiting.pop()
        if file not in _sources:
            _sources[file] = file.read_bytes()
        imported = _imported_files(_sources[file], file, root, package) - found
        found |= imported
        waiting += imported
    total = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    for file in sorted(found):
        total.update(hashlib.sha256(_sources[file]).digest())
    return total.hexdigest()[:16]


@cache
def _imported_files(source: bytes, file: Path, root: Path, package: str) -> frozenset[Path]:
    """The files of `package`, a folder in `root`, that the module in `file` imports."""
    names = _imported_names(ast.parse(source), ".".join(file.parent.relative_to(root).parts))
    stems = [root.joinpath(*name.split(".")) for name in names if name.partition(".")[0] == package]
    return frozenset(
        path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()
    )


def _imported_names(node: ast.AST, parent: str) -> Iterator[str]:
    """Every name that may be an imported module. A kernel sees only globals, so functions are not searched."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), parent)
        yield module
        yield from (f"{module}.{alias.name}" for alias in node.names)
    elif not isinstance(node, ast.FunctionDef | ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imported_names(child, parent)


class _Naming(CompileResultCacheImpl):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.fingerprint = _fingerprint(function)
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return super().get_filename_base(f"{fullname}.{self.fingerprint}", abiflags)


class _Cache(FunctionCache):
    _impl_class = _Naming

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Also deletes what this version of Python compiled from other versions of the module."""
        module, *_, python = self._impl.filename_base.split(".")
        with suppress(OSError):  # a full disk costs only the cache
            super().save_overload(signature, compiled)
        for file in Path(self.cache_path).glob(f"{module}.*.{python}.*nb[ic]"):
            if self._impl.fingerprint not in file.name:
                with suppress(OSError):  # another process has it open, or was quicker
                    file.unlink()
