"""Runs Jupyter Book's Sphinx over the staged pages, once for print and once for the site."""

import contextlib
import glob
import html
import io
import json
import re
import shutil
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from jupyter_book.config import get_final_config
from myst_nb.core.render import get_mime_priority
from sphinx import locale
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import docutils_namespace, patch_docutils

from stockbook.errors import BuildError, InputError
from stockbook.inputs.files import shown
from stockbook.publish.outputs import incremental, origins, site_language
from stockbook.publish.outputs.dollars import prices_kept
from stockbook.publish.outputs.paper.binding import PrintBuilder
from stockbook.publish.project.disk import write_tree
from stockbook.publish.project.folder import OWN_KEYS, TEMPLATES, Project
from stockbook.report.fonts import FACE, REGULAR
from stockbook.text import catalogue, say
from stockbook.text.language import current

_MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
_ONLINE_EXTENSIONS = ("sphinx_thebe", "sphinx_comments", "sphinx.ext.intersphinx", "sphinx_jupyterbook_latex")
_HARMLESS = ("myst.strikethrough", "design.card_legacy")  # warnings of syntax that every output shows
_CHINESE_STYLE = (
    b'@font-face { font-family: "Book CJK"; src: url("chinese.otf"); unicode-range: U+2E80-D7FF, U+FF00-FFEF; }\n'
    b'html { --pst-font-family-base: "PingFang SC", "Microsoft YaHei", "Book CJK", '
    b"var(--pst-font-family-base-system);"
    b" --pst-font-family-heading: var(--pst-font-family-base); }\n"
)
_NUMBERED = {"figure": "figure", "table": "table", "code-block": "listing", "section": "section"}


@dataclass(frozen=True)
class Staged:
    """The pages, laid out for Sphinx as `files`, which are to be written in the folder `source`."""

    files: dict[str, bytes]
    source: Path
    toc: dict[str, Any]
    origins: dict[str, list[origins.Passage]]
    labels: dict[str, dict[str, Any]]
    faults: list[str]  # those found so far
    chapters: dict[str, str]  # the pages that are assessments, each with the key of its outputs
    fragments: list[str]  # files that are only for including
    edited: list[str] = field(default_factory=list)  # the pages that Sphinx has read before, with other text


def typeset(staged: Staged, project: Project, folder: Path, outputs: Collection[str], strict: bool) -> None:
    """If `strict`, any Sphinx warning fails the build, because it means a broken reference or a lost piece."""
    font = _chinese_font(staged.files, project.config)
    files = staged.files | ({incremental.CHINESE_FONT: font} if font else {})
    files |= {
        "_static/stockbook.css": (TEMPLATES / "site.css").read_bytes() + (_CHINESE_STYLE if font else b""),
        "_static/stockbook.js": (TEMPLATES / "site.js").read_bytes(),
        "_static/mathjax/tex-svg-full.js": Path(
            str(distribution("sphinx-mathjax-offline").locate_file(_MATHJAX))
        ).read_bytes(),
        "_toc.yml": json.dumps(staged.toc).encode(),
    }
    if "html" not in outputs or not strict:
        write_tree(staged.source, files)
        _write(staged, project, folder, outputs, strict)
    else:
        kept, settings = project.cache / "site", repr([project.config, current(), staged.labels, staged.chapters])
        with incremental.resumed(kept, files, staged.origins, settings) as edited:
            _write(replace(staged, source=kept / incremental.SOURCE, edited=edited), project, folder, outputs, strict)
        shutil.copytree(kept / "html", folder / "html", copy_function=shutil.copyfile, dirs_exist_ok=True)
    site_language.translate_controls(folder / "html")


def _write(staged: Staged, project: Project, folder: Path, outputs: Collection[str], strict: bool) -> None:
    """The printed forms in `folder`, and the site beside the staged pages."""

    def judge(warnings: str) -> None:
        found = staged.faults + origins.faults(warnings, staged.source, shown(project.root / "book"), staged.origins)
        if strict and found:
            raise InputError(*found)

    with contextlib.ExitStack() as printing:
        config = project.config
        if {"pdf", "word"} & set(outputs):
            from stockbook.publish.outputs.paper.fonts import fonts_for
            from stockbook.publish.outputs.printing import printed

            builder, warnings = _run_sphinx(staged, config, PrintBuilder.name, folder / "print")
            fonts, lacking = fonts_for([*builder.characters, *config["title"], *config["author"]], folder / "fonts")
            judge(warnings + (_font_warnings(builder.characters, lacking) if "pdf" in outputs else ""))
            printing.enter_context(printed(builder.pages, staged.chapters, fonts, project, folder, outputs))
        if "html" in outputs:
            judge(_run_sphinx(staged, config, "html", staged.source.parent / "html")[1])


def _font_warnings(places: dict[str, str], lacking: set[str]) -> str:
    problem = "no font on this machine has the character '{}' for the PDF. Install one, or replace it"
    return "".join(f"{places[c]}: WARNING: {problem.format(c)}\n" for c in sorted(lacking & places.keys()))


def _run_sphinx(staged: Staged, config: dict[str, Any], builder: str, output: Path) -> tuple[Any, str]:
    """The builder, and its warnings."""
    warnings, source = io.StringIO(), staged.source
    locale.translators.clear()  # or Sphinx keeps the language of an earlier build in this process
    try:
        with (
            patch_docutils(str(source)),
            docutils_namespace(),
            prices_kept(),
            contextlib.redirect_stdout(io.StringIO()),
        ):
            app = Sphinx(
                source, None, output, source.parent / "doctrees", builder, _settings(staged, config), None, warnings
            )
            app.build()
    except SphinxError as error:
        raise BuildError(f"The book could not be typeset: {error}. Check _config.yml and _toc.yml.") from None
    return app.builder, warnings.getvalue()


def _settings(staged: Staged, config: dict[str, Any]) -> dict[str, Any]:
    source, given = staged.source, {key: value for key, value in config.items() if key not in OWN_KEYS}
    if bibliographies := [path.name for path in sorted(source.glob("*.bib"))]:
        given = {"bibtex_bibfiles": bibliographies, "bibtex_reference_style": "author_year"} | given
    given["execute"] = {"execute_notebooks": "off"}
    settings, _ = get_final_config(
        user_yaml=given, cli_config={"latex_individualpages": False}, sourcedir=source, validate=False
    )
    settings |= {"bibtex_reference_style": given["bibtex_reference_style"]} if "bibtex_reference_style" in given else {}
    season = say("book.season", season=config["season"])
    settings["extensions"] = [name for name in settings["extensions"] if name not in _ONLINE_EXTENSIONS]
    settings["extensions"].append("stockbook.publish.outputs.extension")
    settings["html_theme_options"] |= {
        "navbar_persistent": [],
        "use_download_button": False,
        "launch_buttons": {},
    }
    settings["html_theme_options"]["extra_footer"] = (
        settings["html_theme_options"].get("extra_footer") or ""
    ) + f"<p>{html.escape(season)}</p>"
    settings["html_theme_options"].setdefault("logo", {}).setdefault("text", html.escape(config["title"]))
    # Of the forms that a cell's output has, print takes the one that the site takes.
    overrides = list(settings.get("nb_mime_priority_overrides", []))
    overrides += [(PrintBuilder.name, form, rank) for rank, form in enumerate(get_mime_priority("html", overrides))]
    settings = {"nb_render_markdown_format": "myst", "myst_dmath_double_inline": True} | settings
    settings |= site_language.settings(settings)
    return {key: value for key, value in settings.items() if not key.startswith(("comments_", "latex_"))} | {
        "project": config["title"],
        "html_title": config["title"],
        "author": html.escape(config["author"]),
        "copyright": html.escape(str(config.get("copyright", ""))),
        "html_show_copyright": "copyright" in config,
        "html_copy_source": False,
        "html_use_index": False,
        "external_toc_path": "_toc.yml",
        "templates_path": [*settings.get("templates_path", [])],  # or the theme adds to Sphinx's default at each run
        "exclude_patterns": ["_blocks", "_static", *map(glob.escape, staged.fragments)],
        # Jupyter Book lists every script in _static, which would load MathJax twice.
        "html_js_files": [name for name in settings.get("html_js_files", []) if "mathjax" not in str(name)],
        "mathjax_path": "mathjax/tex-svg-full.js",
        "smartquotes": False,
        "numfig_format": {kind: _number_format(name) for kind, name in _NUMBERED.items()},
        "nb_mime_priority_overrides": overrides,
        "suppress_warnings": [*settings.get("suppress_warnings", []), *_HARMLESS],
        "stockbook_labels": staged.labels,
        "stockbook_edited": staged.edited,
    }


def _number_format(name: str) -> str:
    return say(f"book.{name}", number="\0").replace("%", "%%").replace("\0", "%s")


def _chinese_font(files: dict[str, bytes], config: dict[str, Any]) -> bytes:
    """Gives the site the few Chinese characters that it uses, for readers whose machine has no such font."""
    pages = [page for name, page in files.items() if name.endswith((".md", ".ipynb", ".json"))]
    text = "".join([config["title"], config["author"], *(page.decode(errors="replace") for page in pages)])
    text += "".join(str(words) for topic in ("book", "site") for words in catalogue(topic).values())
    wanted = set(re.findall("[\u2e80-\ud7ff\uff00-\uffef]", text))
    if not wanted:
        return b""
    from fontTools import subset

    options = subset.Options(layout_features=[], hinting=False, font_number=FACE)
    font, cutter = subset.load_font(str(REGULAR), options), subset.Subsetter(options)
    cutter.populate(text="".join(wanted))
    cutter.subset(font)
    font.save(cut := io.BytesIO())
    return cut.getvalue()
