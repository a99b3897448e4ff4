"""Parameter files with their data, as files that can be moved: to a worker, or into a closed season."""

import json
from collections.abc import Iterable
from pathlib import PurePosixPath, PureWindowsPath

from stockbook.assessments.loading import Assessment
from stockbook.inputs.files import RELOCATED
from stockbook.inputs.fingerprint import checksum


def portable_files(assessments: Iterable[Assessment]) -> dict[str, bytes]:
    """Paths under parameters/. A data file from outside that folder is brought in, and an index says where."""
    files, moved = {}, {}
    for assessment in assessments:
        files[f"{assessment.id}.yml"] = assessment.document.content
        for name, content in assessment.files.contents.items():
            path = PurePosixPath(name.replace("\\", "/"))
            if path.is_absolute() or PureWindowsPath(name).drive or {"..", "seasons"} & set(path.parts):
                path = PurePosixPath("outside", checksum(content)[:12], path.name)
                moved[name] = path.as_posix()
            files[path.as_posix()] = content
    return files | ({RELOCATED: json.dumps(moved, indent=1).encode()} if moved else {})
