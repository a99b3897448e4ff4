"""Runs the command, and measures its time and the memory of everything that it starts."""

import contextlib
import sys
import tempfile
import time

import psutil


def measure(*arguments, environment=None):
    """Seconds, and the peak resident GB of the largest process and of all together."""
    start, largest, together, status = time.perf_counter(), 0, 0, None
    command = [sys.executable, "-m", "stockbook", *map(str, arguments)]
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(command, stdout=log, stderr=log, env=environment)
        while status is None:
            with contextlib.suppress(psutil.Error):
                sizes = [p.memory_info().rss for p in [process, *process.children(recursive=True)]]
                largest, together = max(largest, *sizes), max(together, sum(sizes))
            with contextlib.suppress(psutil.TimeoutExpired):
                status = process.wait(0.25)
        log.seek(0)
        assert status == 0, log.read().decode()
    return {
        "seconds": time.perf_counter() - start,
        "largest process, GB": largest / 1e9,
        "all processes, GB": together / 1e9,
    }
