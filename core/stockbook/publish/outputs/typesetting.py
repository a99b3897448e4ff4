"""Runs Jupyter Book's Sphinx over the staged pages, for the site and then for the PDF."""

import contextlib
import html
import io
import json
import re
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from jupyter_book.config import get_final_config
from noto_cjk_sans_jp_regular import FONT_PATH
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import docutils_namespace, patch_docutils

from stockbook.errors import BuildError
from stockbook.publish.outputs.pdf import PICTURES, PdfBuilder, compile_pdf
from stockbook.publish.project.disk import write_tree
from stockbook.publish.project.folder import TEMPLATES
from stockbook.text import say

_MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
_ONLINE_EXTENSIONS = ("sphinx_thebe", "sphinx_comments", "sphinx.ext.intersphinx", "sphinx_jupyterbook_latex")


def typeset(source: Path, config: dict[str, Any], toc: dict[str, Any], site: Path, pdf: Path, strict: bool) -> None:
    """If `strict`, any Sphinx warning fails the build, because it means a broken reference or a lost piece."""
    static = {
        "_static/stockbook.css": (TEMPLATES / "site.css").read_bytes() + _chinese_font(source, config),
        "_static/mathjax/tex-svg-full.js": Path(
            str(distribution("sphinx-mathjax-offline").locate_file(_MATHJAX))
        ).read_bytes(),
    }
    write_tree(source, static | {"_toc.yml": json.dumps(toc).encode()})
    work = source.parent
    _run_sphinx(source, config, PdfBuilder.name, work / "pdf", strict)
    with ThreadPoolExecutor(1) as beside:  # Typst needs no Python, so it runs while the site is written
        setting = beside.submit(compile_pdf, work / "pdf", pdf)
        _run_sphinx(source, config, "html", site, strict)
        setting.result()


def _run_sphinx(source: Path, config: dict[str, Any], builder: str, output: Path, strict: bool) -> None:
    warnings, doctrees = io.StringIO(), source.parent / "doctrees"
    try:
        with patch_docutils(str(source)), docutils_namespace(), contextlib.redirect_stdout(io.StringIO()):
            Sphinx(source, None, output, doctrees, builder, _settings(source, config), None, warnings).build()
    except SphinxError as error:
        raise BuildError(f"The book could not be typeset: {error}. Check _config.yml and _toc.yml.") from None
    if strict and (text := re.sub(r"\x1b\[[0-9;]*m", "", warnings.getvalue()).strip()):
        raise BuildError(f"The book's pages have faults:\n{text.replace(str(source), 'book')}")


def _settings(source: Path, config: dict[str, Any]) -> dict[str, Any]:
    given = {key: value for key, value in config.items() if key != "season"}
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
    ) + f"<p>{season}</p>"
    settings["html_theme_options"].setdefault("logo", {}).setdefault("text", html.escape(config["title"]))
    mime_types = [*PICTURES, "text/markdown", "text/plain"]
    return {key: value for key, value in settings.items() if not key.startswith(("comments_", "latex_"))} | {
        "project": config["title"],
        "html_title": config["title"],
        "author": html.escape(config["author"]),
        "copyright": html.escape(str(config.get("copyright", ""))),
        "html_show_copyright": "copyright" in config,
        "html_copy_source": False,
        "html_use_index": False,
        "external_toc_path": "_toc.yml",
        "exclude_patterns": ["_blocks", "_static"],
        # Jupyter Book lists every script in _static, which would load MathJax twice.
        "html_js_files": [name for name in settings.get("html_js_files", []) if "mathjax" not in str(name)],
        "mathjax_path": "mathjax/tex-svg-full.js",
        "smartquotes": False,
        "numfig_format": {"figure": "Figure %s", "table": "Table %s"},
        "nb_mime_priority_overrides": [(PdfBuilder.name, kind, 10 + rank) for rank, kind in enumerate(mime_types)],
        "stockbook_cover": {
            "title": config["title"],
            "author": config["author"],
            "season": season,
            "contents": say("book.contents"),
        },
    }


def _chinese_font(source: Path, config: dict[str, Any]) -> bytes:
    """Gives the site the few Chinese characters that it uses, for readers whose machine has no such font."""
    pages = [path for suffix in ("md", "ipynb", "json") for path in source.rglob(f"*.{suffix}")]
    text = "".join([config["title"], config["author"], *(path.read_text(encoding="utf-8") for path in pages)])
    wanted = set(re.findall("[\u2e80-\ud7ff\uff00-\uffef]", text))
    if not wanted:
        return b""
    from fontTools import subset

    options = subset.Options(layout_features=["locl"], hinting=False)
    font, cutter = subset.load_font(str(FONT_PATH), options), subset.Subsetter(options)
    cutter.populate(text="".join(wanted))
    cutter.subset(font)
    (source / "_static").mkdir(exist_ok=True)
    font.save(source / "_static" / "chinese.otf")
    return (
        b'@font-face { font-family: "Book CJK"; src: url("chinese.otf"); unicode-range: U+2E80-D7FF, U+FF00-FFEF; }\n'
        b'html { --pst-font-family-base: "PingFang SC", "Microsoft YaHei", "Book CJK", '
        b"var(--pst-font-family-base-system);"
        b" --pst-font-family-heading: var(--pst-font-family-base); }\n"
    )
