"""Runs a command, and copies its project whenever it is about to change it: what a kill then would leave.

python moments.py PROJECT COPIES COMMAND
"""

import os
import shutil
import sys
from pathlib import Path

from stockbook.cli import main

CHANGES = {
    "open",
    "os.rename",
    "os.remove",
    "os.rmdir",
    "os.mkdir",
    "shutil.rmtree",
    "ctypes.dlopen",
}  # the last, before a swap


def listing(project):
    """Leaves out the scratch folder, which every build empties, and Sphinx's work, which its record stands for."""
    found = []
    for folder, inner, files in os.walk(project):
        inner[:] = [name for name in inner if name != ".work" and Path(folder).name != "site"]
        found += [(folder, name, (stat := Path(folder, name).stat()).st_ino, stat.st_size) for name in files]
    return sorted(found)


def watch(project, copies):
    states, busy = [listing(project)], []

    def hook(event, arguments):
        if busy or event not in CHANGES or (event == "open" and not arguments[2] & (os.O_WRONLY | os.O_RDWR)):
            return
        busy.append(event)
        if (state := listing(project)) != states[-1]:
            shutil.copytree(
                project, copies / f"{len(states):03}", ignore=shutil.ignore_patterns(".work", "doctrees", "source")
            )
            states.append(state)
        busy.clear()

    sys.addaudithook(hook)


if __name__ == "__main__":
    watch(Path(sys.argv[1]), Path(sys.argv[2]))
    sys.exit(main([sys.argv[3], sys.argv[1]]))
