"""Progress on standard error: plain lines that name their assessment, or on a terminal a live bar for each."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

log = logging.getLogger("stockbook")
# Set while bars are shown, so that workers do not write over them.
_LIVE = "STOCKBOOK_LIVE"
_assessment: ContextVar[str] = ContextVar("assessment", default="")


class _Named(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        text, name = super().format(record), _assessment.get()
        return f"{name}: {text.strip()}" if name and not text.startswith(f"{name}: ") else text


def print_any_script() -> None:
    """Redirected output is UTF-8, whatever the code page. An old console shows what it can, and does not crash."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")


def show_progress() -> None:
    print_any_script()
    if not log.handlers:
        log.addHandler(logging.StreamHandler())
        log.handlers[0].setFormatter(_Named())
    quiet = logging.WARNING if os.environ.get(_LIVE) else logging.INFO
    log.setLevel(logging.DEBUG if os.environ.get("STOCKBOOK_DEBUG") else quiet)
    log.propagate = False


@contextmanager
def working_on(assessment: str) -> Iterator[None]:
    """Lines that are logged meanwhile start with its id."""
    token = _assessment.set(assessment)
    try:
        yield
    finally:
        _assessment.reset(token)


class Board(ExitStack):
    """The assessments that are under way. Each takes a number of steps, and leaves one line when it ends."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self.count, self.ended = count, 0
        self.bars: Any = None
        self.tasks: dict[str, Any] = {}
        if sys.stderr.isatty() and log.getEffectiveLevel() == logging.INFO:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

            name, doing = (TextColumn(f"{{task.{field}}}", markup=False) for field in ("description", "fields[doing]"))
            bars = Progress(name, BarColumn(), TimeElapsedColumn(), doing, console=Console(stderr=True), transient=True)
            self.bars = self.enter_context(bars)
            os.environ[_LIVE] = "1"
            self.callback(os.environ.pop, _LIVE)

    def update(self, name: str, done: int, steps: int, doing: str) -> None:
        if not self.bars:
            return
        if name not in self.tasks:
            self.tasks[name] = self.bars.add_task(name, doing=doing)
        self.bars.update(self.tasks[name], completed=done, total=steps, doing=doing)

    def end(self, name: str, failed: bool) -> None:
        self.ended += 1
        line = f"{name}: {'FAILED' if failed else 'done'} ({self.ended} of {self.count})"
        if self.bars:
            self.bars.remove_task(self.tasks.pop(name))
            self.bars.console.print(line, markup=False, highlight=False)
        else:
            log.info("%s", line)
