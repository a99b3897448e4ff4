"""A project's language: the one that _config.yml names, with the project's own files from languages/CODE."""

import json
import logging
import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from stockbook.errors import InputError
from stockbook.inputs import limits
from stockbook.inputs.document import parse
from stockbook.inputs.files import read_bytes, shown, unicode_text
from stockbook.publish.project.folder import LANGUAGES, Project
from stockbook.text.language import ENGLISH, SHIPPED, Language
from stockbook.text.proofreading import proofread

log = logging.getLogger("stockbook")
CONFIG = "_config.yml"
_OTHER_NAMES = {"zh": "zh|zh-(cn|sg|hans|hans-cn)|chinese|中文|简体中文", "en": "en|en-(gb|us)|english"}


def shipped_code(name: str) -> str | None:
    spelt = name.strip().lower().replace("_", "-")
    return next((code for code in SHIPPED if re.fullmatch(_OTHER_NAMES[code], spelt)), None)


def from_files(files: Mapping[str, bytes], root: Path) -> Language:
    """`files` are _config.yml and those of languages/, by their paths from `root`."""
    if CONFIG not in files:
        return ENGLISH
    document = parse(files[CONFIG], shown(root / CONFIG))
    name = document.values.get("language")
    name = "en" if name is None else "no" if name is False else str(name)  # YAML may read Norwegian's code as false
    paths = [PurePosixPath(path) for path in sorted(files) if path.startswith(f"{LANGUAGES}/")]
    own = [path for path in paths if path.parent.name == name]
    code = shipped_code(name) or name
    own = own or [path for path in paths if shipped_code(path.parent.name) == code]
    if code not in SHIPPED and not own:
        fix = f"Choose from {', '.join(SHIPPED)}, or put a language of your own in {LANGUAGES}/{name}/."
        raise InputError(document.fault(("language",), f"there is no language '{name}'. {fix}"))
    return Language(code, tuple((path.name, unicode_text(files[str(path)], shown(root / path))) for path in own))


def as_files(language: Language) -> dict[str, bytes]:
    """What makes a folder a project in this language, as a notebook's kernel finds it."""
    own = {f"{LANGUAGES}/{language.code}/{name}": text.encode() for name, text in language.own}
    return own | {CONFIG: f"language: {json.dumps(language.code)}\n".encode()}


def language_of(project: Project, whole: bool = False, quiet: bool = False) -> Language:
    """A wrong entry is a fault. A missing one is too if the language must be `whole`, and else English stands in."""
    paths = [path for path in [project.root / CONFIG, *project.language_files()] if path.is_file()]
    files = {p.relative_to(project.root).as_posix(): read_bytes(p, limits.PARAMETER_FILE_BYTES) for p in paths}
    language = from_files(files, project.root)
    if not language.own and not whole:
        return language
    found = proofread(language, language.own, shown(project.root / LANGUAGES / language.code))
    if found.faults or (whole and found.missing):
        raise InputError(*found.faults, *found.missing)
    lacking = ["some sentences of this language are missing, and stay in English. 'stockbook check' names them."]
    for note in [] if quiet else found.notes + (lacking if found.missing else []):
        log.warning("Note: %s", note)
    return language


def language_beside(folder: Path) -> Language:
    """That of the book whose parameter files are in `folder`, or English if they are no part of one."""
    folder = folder.resolve()
    config = folder.parent / CONFIG
    if folder.name != "parameters" or not config.is_file():
        return ENGLISH
    # A fault elsewhere in the book's settings must not stop one assessment from running.
    matters = b"language" in config.read_bytes().replace(b"\0", b"") or (folder.parent / LANGUAGES).is_dir()
    return language_of(Project(folder.parent), quiet=True) if matters else ENGLISH
