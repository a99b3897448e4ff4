"""`stockbook init` and `stockbook new`."""

import json
import re
from datetime import date
from pathlib import Path

from stockbook.assessments.kinds import KINDS
from stockbook.errors import InputError, suggest
from stockbook.inputs.files import shown
from stockbook.publish.project.disk import write_tree
from stockbook.publish.project.folder import RESERVED, SHIPPED, TEMPLATES, Project, id_problem, is_scratch
from stockbook.publish.project.language import language_of, shipped_code
from stockbook.text import language as languages
from stockbook.text import prose
from stockbook.text.language import Language, speaking

SCHEMA = "parameters/schema.json"


def _in_language(name: str, text: str, language: Language) -> str:
    with speaking(language):
        if name.endswith(".md"):
            return prose.page(text)
        return prose.settings_file(text) if name.endswith(".yml") else text


def init(folder: Path, empty: bool, language: str = "en") -> None:
    if not (code := shipped_code(language)):
        own = "To add your own, start in English and see docs/languages.md."
        raise InputError(f"--language: there is no language '{language}'. {suggest(language, languages.SHIPPED)} {own}")
    if folder.is_file() or (folder.is_dir() and any(not is_scratch(Path(entry.name)) for entry in folder.iterdir())):
        raise InputError(f"{folder}: this is not an empty folder. Name a new one, so that nothing is overwritten.")
    shipped = Project(SHIPPED)
    sources = [*shipped.book_files(), SHIPPED / "_config.yml", SHIPPED / "_toc.yml", SHIPPED / SCHEMA]
    if empty:
        sources = [path for path in sources if path.suffix != ".md" or path.stem in RESERVED]
    else:
        sources += [*shipped.parameter_files(), *(shipped.parameters / "data").glob("*")]
    files = {path.relative_to(SHIPPED).as_posix(): path.read_bytes() for path in sources}
    config = re.sub(r"(?m)^season: \d+", f"season: {date.today().year}", files["_config.yml"].decode())
    if empty:
        config = re.sub(r"(?m)^title: .*\nauthor: .*", "title: Stock assessments\nauthor:", config)
        ids = [f"book/{path.stem}" for path in shipped.parameter_files()]
        lines = files["_toc.yml"].decode().splitlines(keepends=True)
        files["_toc.yml"] = "".join(line for line in lines if not line.rstrip().endswith(tuple(ids))).encode()
    files["_config.yml"] = (config if code == "en" else f"{config}language: {code}\n").encode()
    for name, content in files.items():
        if code != "en" and name.endswith((".md", ".yml")):
            files[name] = _in_language(name, content.decode().replace("\r\n", "\n"), Language(code)).encode()
    extras = {
        ".gitignore": b"_build/\n",
        ".gitattributes": b"parameters/** -text\n",
        ".github/workflows/publish.yml": (TEMPLATES / "publish.yml").read_bytes(),
    }
    write_tree(folder, files | {name: content for name, content in extras.items() if not (folder / name).exists()})


def chapter(project: Project, kind: str, name: str) -> str:
    """The standard chapter of a kind, for the assessment `name`."""
    text = (TEMPLATES / kind / "chapter.md").read_text(encoding="utf-8")
    return _in_language("chapter.md", text, language_of(project, quiet=True)).replace("STOCK", name)


def new(project: Project, name: str, kind: str) -> list[Path]:
    if kind not in KINDS:
        raise InputError(f"--model: '{kind}' is not a model kind. {suggest(kind, KINDS)}")
    if problem := id_problem(name):
        raise InputError(f"{name}: {problem}. Choose another id.")
    files, language = {}, language_of(project, quiet=True)
    for template in sorted((TEMPLATES / kind).iterdir()):
        target = {"parameters.yml": f"parameters/{name}.yml", "chapter.md": f"book/{name}.md"}.get(template.name)
        text = _in_language(template.name, template.read_text(encoding="utf-8"), language).replace(
            "title: STOCK", f"title: {json.dumps(name, ensure_ascii=False)}"
        )
        files[target or f"parameters/data/{template.name.replace('data', name)}"] = text.replace(
            "STOCK", name, 1 if not target else -1
        ).encode()
    taken = [path for path in project.parameter_files() if path.stem.casefold() == name.casefold()]
    taken += [path for path in [project.page(name), *(project.root / file for file in files)] if path and path.exists()]
    if taken:
        raise InputError(f"{shown(taken[0])}: this file already exists. Choose another id.")
    write_tree(project.root, files)
    return [project.root / file for file in files]
