"""`stockbook serve`: the site on this machine alone, rebuilt when a source changes."""

import logging
import subprocess
import sys
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from stockbook.errors import BuildError
from stockbook.publish.project import stamp
from stockbook.publish.project.folder import Project, is_scratch

log = logging.getLogger("stockbook")
LOOPBACK = "127.0.0.1"
POLL_SECONDS = 0.5


class _Handler(SimpleHTTPRequestHandler):
    def send_head(self) -> Any:
        # Another name that resolves to this machine would let a web page read an unpublished book.
        if self.headers.get("Host", LOOPBACK).rsplit(":", 1)[0] not in (LOOPBACK, "localhost"):
            return self.send_error(403)
        return super().send_head()

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-store")
        super().end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        log.debug(format, *args)


def _state(project: Project) -> dict[str, tuple[int, int]]:
    """The time and size of every source, data files outside the project included."""
    paths = [project.root / "_config.yml", project.root / "_toc.yml", *project.book_files(), *project.language_files()]
    paths += [
        p
        for p in project.parameters.rglob("*")
        if not is_scratch(p.relative_to(project.root)) and "_build" not in p.relative_to(project.root).parts
    ]
    paths += stamp.data_files(project)
    state: dict[str, tuple[int, int]] = {}
    for path in paths:
        try:
            state |= {str(path): (path.stat().st_mtime_ns, path.stat().st_size)} if path.is_file() else {}
        except OSError:  # removed since it was listed
            continue
    return state


def serve(project: Project, port: int) -> None:
    try:
        server = ThreadingHTTPServer((LOOPBACK, port), partial(_Handler, directory=str(project.output / "html")))
    except OSError as error:
        raise BuildError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    threading.Thread(target=server.serve_forever, daemon=True).start()
    built = None
    while True:
        if (state := _state(project)) != built:
            built = state
            # A process of its own, because Sphinx keeps state, and a failed build must not end the server.
            if subprocess.run([sys.executable, "-m", "stockbook", "build", str(project.root)], check=False).returncode:
                log.warning("The build failed, so the site does not show your change. Mend the faults above, and save.")
            print(
                f"Serving http://{LOOPBACK}:{server.server_port}/ and watching for changes. Ctrl-C stops.",
                flush=True,
            )
        time.sleep(POLL_SECONDS)
