"""Runs Typst in a process of its own, which works beside the build and then gives back its memory."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stockbook.errors import BuildError
from stockbook.processes import end_with_parent

PIXELS_PER_INCH = 200


@contextmanager
def setting(source: Path, output: Path, fonts: list[str], failure: str) -> Iterator[Callable[[], None]]:
    """Starts on `source`, and yields a function that waits. `output` is a PDF, or a folder for a PNG of each page."""
    command = [sys.executable, "-X", "utf8", "-m", __name__, str(source), str(output), *fonts]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as typst:

        def wait() -> None:
            said = typst.communicate()[0].decode(errors="replace").strip()
            if typst.returncode:
                raise BuildError(f"{failure}: {said or 'Typst was stopped, perhaps for want of memory.'}")

        try:
            yield wait
        finally:
            typst.kill()


def _set(source: str, output: str, *fonts: str) -> None:
    import typst

    if output.endswith(".pdf"):
        typst.compile(source, output=output, font_paths=list(fonts), ignore_system_fonts=True)
    else:
        made = typst.compile(
            source, format="png", ppi=PIXELS_PER_INCH, font_paths=list(fonts), ignore_system_fonts=True
        )
        Path(output).mkdir()
        for number, page in enumerate(made if isinstance(made, list) else [made]):
            Path(output, f"{number}.png").write_bytes(page)


if __name__ == "__main__":
    end_with_parent(os.getppid())
    try:
        _set(*sys.argv[1:])
    except RuntimeError as error:
        sys.exit(f"{error}. Check the pictures in book/.")
    except OSError as error:
        sys.exit(f"{error}. Check the free space on the disk.")
