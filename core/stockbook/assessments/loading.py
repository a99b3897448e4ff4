"""From a parameter file to a validated assessment."""

import json
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stockbook.assessments.kinds import KINDS, implementation
from stockbook.assessments.settings import ADVICE_KEYS, BASE, DESCRIPTIVE_KEYS, WHOLE_FILE_KEYS
from stockbook.errors import Faults, InputError, SettingError, Unfound, suggest
from stockbook.inputs import limits
from stockbook.inputs.document import Document, Location, parse
from stockbook.inputs.files import DataFiles, read_bytes, shown
from stockbook.inputs.fingerprint import code_version, digest, fit_version
from stockbook.inputs.reading import Reading
from stockbook.inputs.schema import split_key, validate
from stockbook.inputs.selection import refuse_idle_conditions


@dataclass(frozen=True)
class Scenario:
    name: str
    settings: Any
    data: Any
    key: str  # changes with anything that can change its fit
    readings: tuple[Reading, ...] = ()  # what was understood of each series
    same_fit_as_base: bool = False

    def generator(self, purpose: str = "") -> np.random.Generator:
        """A stream that depends on the seed and the names alone, so adding a scenario changes no other."""
        name = BASE if self.same_fit_as_base else self.name
        return np.random.default_rng([self.settings.seed, zlib.crc32(f"{name}/{purpose}".encode())])


@dataclass(frozen=True, repr=False)
class Assessment:
    """A parameter file and its data, read and checked. `id`, `kind` and `title` are the public part."""

    id: str
    kind: str
    title: str
    document: Document
    files: DataFiles
    scenarios: dict[str, Scenario]

    def __repr__(self) -> str:
        return f"<Assessment {self.id}: {self.kind}>"

    @property
    def base(self) -> Scenario:
        return self.scenarios[BASE]

    @property
    def headline(self) -> str:
        """The scenario that leads the chapter. A second model of a scenario is named as "base/dynamic"."""
        return self.base.settings.leading

    @property
    def simulated(self) -> bool:
        return self.base.settings.simulated

    @property
    def key(self) -> str:
        """Changes with the settings, the data and the code, but not with comments or layout."""
        return digest(code_version(), json.dumps(self.document.values), self.files.checksum())

    def with_values(self, values: dict[str, Any]) -> "Assessment":
        return from_document(self.id, Document(self.document.name, values, self.document.lines), self.files)


def load(path: str | Path) -> Assessment:
    """Reads a parameter file and its data. Raises InputError, which lists every fault found."""
    path = Path(path)
    return from_document(path.stem, _document(path), DataFiles(path.parent, path.stem))


def load_settings(path: Path) -> Any:
    """The base scenario's settings alone. No data are read."""
    document = _document(path)
    return validate(implementation(_kind(document)).Settings, document.values, document)


def _document(path: Path) -> Document:
    return parse(read_bytes(path, limits.PARAMETER_FILE_BYTES), shown(path))


def from_document(name: str, document: Document, files: DataFiles) -> Assessment:
    kind = _kind(document)
    module, faults = implementation(kind), Faults()
    overrides = document.values.get("scenarios")
    variants = {BASE: document.values}
    for title, override in list(overrides.items())[: limits.SCENARIOS] if isinstance(overrides, dict) else ():
        title = " ".join(title.split())
        if title.casefold() in map(str.casefold, variants):
            problem = f"the name '{title}' is taken ('base' is the file's own settings). Choose another."
            faults.add(document.fault(("scenarios", title), problem))
        elif "/" in title:
            faults.add(document.fault(("scenarios", title), "a scenario's name cannot hold a /. Choose another."))
        elif isinstance(override, dict):
            for key in set(override) & set(WHOLE_FILE_KEYS):
                faults.add(document.fault(("scenarios", title, key), "a scenario cannot change this. Remove it."))
            shared = {key: value for key, value in document.values.items() if key != "description"}
            variants[title] = merged(shared, {k: v for k, v in override.items() if k not in WHOLE_FILE_KEYS})
    scenarios = {}
    for title, values in variants.items():
        place = _placer(document, title)
        try:
            settings = validate(module.Settings, values, document, place)
            files.taken.clear()
            files.readings, files.format = [], settings.format
            data, alike = module.prepare(settings, files), _of_the_fit(values) == _of_the_fit(document.values)
            refuse_idle_conditions(getattr(settings, "data", None), files.readings)
            scenarios[title] = Scenario(
                title, settings, data, _key(title, values, files, alike), tuple(files.readings), alike
            )
        except SettingError as error:
            faults.add(document.fault(place(split_key(error.key)), error.problem))
        except InputError as error:
            for fault in [*error.faults, *(_data_faults(module, values, files) if title == BASE else [])]:
                keys = _keys_naming(fault.name, values.get("data"), ("data",)) if isinstance(fault, Unfound) else ()
                faults.add(next((document.fault(place(key), fault) for key in keys), fault))
    faults.raise_any()
    if (headline := scenarios[BASE].settings.headline) and headline not in scenarios:
        problem = f"there is no scenario '{headline}'. {suggest(headline, scenarios)}"
        raise InputError(document.fault(("headline",), problem))
    units = {title: getattr(getattr(s.settings.data, "catch", None), "unit", None) for title, s in scenarios.items()}
    for title, unit in units.items():
        if unit and units[BASE] and unit != units[BASE]:
            problem = "scenarios are shown side by side, so they need one unit of catch. Use the same."
            raise InputError(document.fault(("scenarios", title, "data", "catch"), problem))
    return Assessment(name, kind, scenarios[BASE].settings.title, document, files, scenarios)


def _of_the_fit(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key not in DESCRIPTIVE_KEYS | ADVICE_KEYS}


def _key(scenario: str, values: dict[str, Any], files: DataFiles, same_fit_as_base: bool) -> str:
    """Yearly series count by their values, so other columns, and rows outside the chosen years, refit nothing."""
    in_force = {key: value for key, value in values.items() if key not in DESCRIPTIVE_KEYS}
    if values.get("data"):
        by_values = not any(isinstance(taken, str) for taken in files.taken)
        idle = ("source", "first_year", "last_year") if by_values else ("source",)
        in_force["data"] = {key: v for key, v in values["data"].items() if key not in idle}
    data = [files.contents[taken] if isinstance(taken, str) else taken for taken in files.taken]
    return digest(fit_version(), scenario, json.dumps([in_force, same_fit_as_base]), *data)


def merged(base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    """Sets of keys are merged. A prior, a list, a schedule or the strategies replace the old one whole."""
    result = dict(base)
    for key, value in override.items():
        old = base.get(key)
        deep = isinstance(value, dict) and isinstance(old, dict) and key not in ("schedule", "strategies")
        result[key] = merged(old, value) if deep and "dist" not in {*value, *old} else value  # type: ignore[arg-type, misc]
    return result


def _kind(document: Document) -> str:
    version, kind = document.values.get("format", 1), document.values.get("model")
    if version not in (1, 2) or version is True:
        problem = "this release reads formats 1 and 2. Write 'format: 2', or install a newer stockbook."
        raise InputError(document.fault(("format",), problem))
    if not isinstance(kind, str) or kind not in KINDS:
        problem = "this key is missing." if kind is None else f"'{kind}' is not a model kind."
        raise InputError(document.fault(("model",), f"{problem} {suggest(str(kind or ''), KINDS)}"))
    return kind


def _placer(document: Document, scenario: str) -> Callable[[Location], Location]:
    """Maps a key of a scenario's settings to the scenario's own lines, if it has that key."""

    def depth(location: Location) -> int:
        return max(n for n in range(len(location) + 1) if location[:n] in document.lines)

    def place(location: Location) -> Location:
        own = ("scenarios", scenario, *location)
        return own if scenario != BASE and depth(own) - 2 >= max(depth(location), 1) else location

    return place


def _keys_naming(name: str, value: Any, at: Location) -> Iterator[Location]:
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            if key not in ("name", "unit", "source", "area"):
                yield from _keys_naming(name, inner, (*at, key))
    elif str(value) == name:
        yield at


def _data_faults(module: Any, values: dict[str, Any], files: DataFiles) -> list[str]:
    """So that these are listed too where the settings have faults outside `data`."""
    try:
        data = module.Settings.model_fields["data"].annotation
        data = next(iter(getattr(data, "__args__", [data]))).model_validate(values.get("data"))
        if hasattr(data, "read"):
            data.read(files)
    except InputError as error:
        return error.faults
    except ValueError:
        pass  # already reported with the other settings
    return []
