"""How the processes of a build start. A worker or a notebook's kernel cannot outlive it, even if it is killed."""

import atexit
import gc
import multiprocessing
import os
import sys
import threading
import time


def collect_less() -> None:
    """Imports and Sphinx make millions of objects that stay. Searching them for garbage took a fifth of the time."""
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)


def end_with_parent(parent: int) -> None:
    """On Windows a process keeps its dead parent's number, so a worker waits on its handle. ipykernel does the same."""
    starter = multiprocessing.parent_process()

    def watch() -> None:
        if starter and sys.platform == "win32":
            starter.join()
        else:
            while os.getppid() == parent:
                time.sleep(0.2)
        os._exit(1)

    if starter or sys.platform != "win32":
        threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    # A cell's errors reach the build as messages. What ipykernel itself prints, as when it shuts down, helps no user.
    if not os.environ.get("STOCKBOOK_DEBUG"):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    collect_less()
    end_with_parent(int(os.environ.get("JPY_PARENT_PID") or os.getppid()))
    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance()
