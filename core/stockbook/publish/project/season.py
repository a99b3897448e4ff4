"""Closed seasons: plain folders under parameters/seasons, each a whole project with its results.

docs/new-season.md describes the format.
"""

import csv
import io
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from stockbook.advice.estimates import Row
from stockbook.assessments.changes import Previous, Refused
from stockbook.assessments.loading import load, load_settings
from stockbook.assessments.result import frame, headline_row
from stockbook.errors import InputError
from stockbook.inputs.files import shown
from stockbook.inputs.fingerprint import checksum, code_version
from stockbook.publish.project.folder import LANGUAGES, Project
from stockbook.publish.project.language import CONFIG, from_files
from stockbook.publish.project.line_endings import earlier_forms
from stockbook.text.rewording import reworded

FORMAT = 1
MANIFEST = "season.json"
_COMPARED = ("summary", "estimates", "data")
_NUMBERS = re.compile(r"estimate|mean|sd|lower|upper|value|advice_value|MSY|[BF]_[BF]msy(_lower|_upper)?")


@dataclass(frozen=True)
class Season:
    folder: Path
    manifest: dict[str, Any]

    @classmethod
    def at(cls, folder: Path) -> "Season":
        try:
            manifest = json.loads((folder / MANIFEST).read_bytes())
            if manifest["format"] != FORMAT:
                raise InputError(
                    f"{shown(folder)}: this season is in format {manifest['format']}. Install a newer stockbook."
                )
            if not {"season", "code", "assessments", "files"} <= manifest.keys():
                raise KeyError
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{shown(folder / MANIFEST)}: missing or damaged. Restore it from your copy.") from None
        return cls(folder, manifest)

    @property
    def number(self) -> int:
        return int(self.manifest["season"])

    def read(self, name: str) -> bytes:
        path = self.folder / name
        content = path.read_bytes() if path.is_file() else b""
        if self.manifest["files"][name] not in map(checksum, earlier_forms(content)):
            raise InputError(
                f"{shown(path)}: this file of a closed season is missing or changed. Restore it from your copy."
            )
        return content

    def verify(self) -> None:
        for name in self.manifest["files"]:
            self.read(name)

    def files_of(self, name: str) -> dict[str, bytes]:
        """What a worker needs to compare the assessment `name` with this season."""
        entry = self.manifest["assessments"].get(name)
        if not entry:
            return {}
        wanted = [*entry["inputs"], *(f"results/{name}/{table}.csv" for table in _COMPARED)]
        files = {path: self.read(path) for path in wanted if path in self.manifest["files"]} | self._language_files()
        manifest = self.manifest | {
            "assessments": {name: entry},
            "files": {path: self.manifest["files"][path] for path in files},
        }
        return files | {MANIFEST: json.dumps(manifest).encode()}

    def _language_files(self) -> dict[str, bytes]:
        names = [name for name in self.manifest["files"] if name == CONFIG or name.startswith(f"{LANGUAGES}/")]
        return {name: self.read(name) for name in names}

    def table(self, name: str, table: str) -> pd.DataFrame:
        """With its status and advice in today's language."""
        text = pd.read_csv(io.BytesIO(self.read(f"results/{name}/{table}.csv")), dtype=str, keep_default_na=False)
        rows = [{key: _typed(key, value) for key, value in row.items()} for row in text.to_dict("records")]
        if table == "summary":
            language = from_files(self._language_files(), self.folder)
            rows = [row | {key: reworded(row[key], language) for key in ("status", "advice")} for row in rows]
        return frame(rows, list(text))

    def previous(self, name: str) -> Previous:
        tables = {t: self.table(name, t) for t in _COMPARED if f"results/{name}/{t}.csv" in self.manifest["files"]}
        path, same_code = self.folder / "parameters" / f"{name}.yml", self.manifest["code"] == code_version()
        try:
            return Previous(self.number, load(path), tables, same_code)
        except InputError:  # today's readers refuse more than the season's did, and its files cannot be corrected
            return Previous(self.number, Refused(load_settings(path)), tables, same_code)

    def history(self) -> list[Row]:
        return [
            headline_row({"summary": self.table(name, "summary")})
            | {"id": name, "title": entry["title"], "simulated": entry["simulated"], "season": self.number}
            for name, entry in self.manifest["assessments"].items()
        ]


def _typed(column: str, text: str) -> Any:
    if column.endswith("year"):
        return int(text) if text else None
    if column in ("headline", "fallback"):
        return text == "true"
    if _NUMBERS.fullmatch(column):
        return float(text) if text else None
    return re.sub(r"^'(?=[=+\-@])", "", text)


def closed_seasons(project: Project) -> list[Season]:
    """Those before the open season, oldest first."""
    seasons = [Season.at(folder) for folder in project.seasons.glob("[0-9]*") if folder.name.isdigit()]
    return sorted((s for s in seasons if s.number < project.config["season"]), key=lambda season: season.number)


def passed_unclosed(built: Path, building: Path, seasons: list[Season]) -> list[str]:
    """The assessments whose series have grown since the results in `built`, which no season froze."""
    found = []
    for path in sorted(building.glob("*/data.csv")):
        name, earlier = path.parent.name, built / path.relative_to(building)
        was, now = _years(earlier.read_bytes() if earlier.is_file() else b""), _years(path.read_bytes())
        frozen = f"results/{name}/data.csv"
        closed = [_years(season.read(frozen)) for season in seasons[-1:] if frozen in season.manifest["files"]]
        if (
            was
            and now
            and min(was) == min(now)
            and max(was) < max(now)
            and all(max(was) not in years for years in closed)
        ):
            found.append(name)
    return found


def _years(table: bytes) -> set[int]:
    rows = csv.DictReader(io.StringIO(table.decode("utf-8-sig", "replace")))
    return {int(row["year"]) for row in rows if (row.get("year") or "").isdigit()}
