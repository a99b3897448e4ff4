"""`stockbook serve`: the site on this machine alone, rebuilt when a source changes."""

import io
import json
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import asdict, dataclass
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from stockbook.errors import FAILURE_FILE, BuildError
from stockbook.publish.project import stamp
from stockbook.publish.project.folder import Project, is_scratch

log = logging.getLogger("stockbook")
LOOPBACK = "127.0.0.1"
POLL_SECONDS = 0.5
_FAILED = "The build failed, so the site does not show your change. Mend the faults, and save."
STATE_PATH = "/.stockbook-state"
# Added to every page as it is served. It shows a failure as plain text, and reloads once a build has succeeded.
_WATCHER = """<script>
(() => {
  const note = document.body.appendChild(document.createElement("pre"));
  note.id = "stockbook-failure";
  note.setAttribute("role", "alert");
  note.hidden = true;
  note.style.cssText = "position:fixed;inset:auto 0 0;z-index:99999;margin:0;padding:1em;max-height:50vh;" +
    "overflow:auto;white-space:pre-wrap;background:#fff0f0;color:#600;border-top:4px solid #a31e1e";
  setInterval(async () => {
    const state = await fetch("%s").then((reply) => reply.json(), () => null);
    if (!state) return;
    if (state.builds !== %d) location.reload();
    if (note.textContent !== state.failure) note.textContent = state.failure;
    note.hidden = !state.failure;
  }, 500);
})();
</script>"""
_NO_SITE = b"<!doctype html><meta charset=utf-8><title>stockbook</title><body><p>The site is not built yet.</p></body>"


@dataclass
class _Builds:
    builds: int = 0  # that succeeded
    failure: str = ""  # the message of the last, if it failed


class _Handler(SimpleHTTPRequestHandler):
    def __init__(self, *arguments: Any, state: _Builds, **keys: Any) -> None:
        self.state = state
        super().__init__(*arguments, **keys)

    def send_head(self) -> Any:
        # Another name that resolves to this machine would let a web page read an unpublished book.
        if self.headers.get("Host", LOOPBACK).rsplit(":", 1)[0] not in (LOOPBACK, "localhost"):
            return self.send_error(403)
        if self.path == STATE_PATH:
            return self._reply(json.dumps(asdict(self.state)).encode(), "application/json")
        builds, place = self.state.builds, self.translate_path(self.path)
        page = Path(place, "index.html") if place.endswith("/") else Path(place)
        if page.suffix != ".html" or (builds and not page.is_file()):
            return super().send_head()
        start, end, rest = (page.read_bytes() if page.is_file() else _NO_SITE).rpartition(b"</body>")
        return self._reply(start + (_WATCHER % (STATE_PATH, builds)).encode() + end + rest, "text/html; charset=utf-8")

    def _reply(self, content: bytes, kind: str) -> io.BytesIO:
        self.send_response(200)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        return io.BytesIO(content)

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


def _rebuild(project: Project) -> str:
    """Builds the site in a process of its own, because Sphinx keeps state. Returns the message of a failure."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        message = Path(folder, "failure.txt")
        command = [sys.executable, "-m", "stockbook", "build", str(project.root), "--only", "html"]
        if not subprocess.run(command, check=False, env=os.environ | {FAILURE_FILE: str(message)}).returncode:
            return ""
        log.warning("%s", _FAILED)
        return f"{_FAILED}\n\n{message.read_text(encoding='utf-8') if message.is_file() else ''}"


def serve(project: Project, port: int) -> None:
    state = _Builds()
    try:
        server = ThreadingHTTPServer(
            (LOOPBACK, port), partial(_Handler, directory=str(project.output / "html"), state=state)
        )
    except OSError as error:
        raise BuildError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    threading.Thread(target=server.serve_forever, daemon=True).start()
    built = None
    while True:
        if (sources := _state(project)) != built:
            built, state.failure = sources, _rebuild(project)
            if not state.failure:
                state.builds += 1
            print(
                f"Serving http://{LOOPBACK}:{server.server_port}/ and watching for changes. Ctrl-C stops.", flush=True
            )
        time.sleep(POLL_SECONDS)
