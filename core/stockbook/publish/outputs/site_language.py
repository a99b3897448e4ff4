"""What Sphinx and its theme write of their own, in the book's language: controls, search and citations."""

import html
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.search.en import SearchEnglish
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import PersonStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from stockbook.text import catalogue, say
from stockbook.text.language import ENGLISH, current, written

BY_AUTHOR = ("author_year", "stockbook_author_year")
_HAN = "\u3400-\u9fff\uf900-\ufaff"
_WIDE = re.compile(f"[{_HAN}\u3000-\u303f\uff00-\uffef“”]")
_ARTICLE = re.compile(r'(?s)(<article class="bd-article">.*</article>)')
_ANCHOR = re.compile(r'(<a class="headerlink" [^>]*title=")([^"]*)')
_CONTROL = re.compile(r'(\b(?:title|aria-label|placeholder)="|>\s*)([^<>"\s][^<>"]*?)(?="|\s*<)')


class PairSearch(SearchEnglish):
    """Chinese has no spaces, so it is indexed by its characters and their pairs. That finds any word or name."""

    lang = "stockbook"
    js_splitter_code = rf"""
function splitQuery(query) {{
  const runs = query.match(/[{_HAN}]+|(?:(?![{_HAN}])[\p{{Letter}}\p{{Number}}_])+/gu) || [];
  const pairs = (run) => [...run.slice(1)].map((second, at) => run[at] + second);
  return runs.flatMap((run) => (/^[{_HAN}]{{2}}/u.test(run) ? pairs(run) : [run]));
}}
"""

    def split(self, input: str) -> list[str]:
        runs = re.findall(f"[{_HAN}]+", input)
        pieces = [run[at : at + length] for run in runs for length in (1, 2) for at in range(len(run))]
        return super().split(re.sub(f"[{_HAN}]+", " ", input)) + pieces


def _people() -> PersonStyle:
    return PersonStyle(
        sep2=say("common.two_authors"), last_sep=say("common.last_author"), other=say("common.other_authors")
    )


@dataclass
class OwnAuthorYear(AuthorYearReferenceStyle):
    person: PersonStyle = field(default_factory=_people)
    author_year_sep: Any = field(default_factory=lambda: say("common.before_year"))


def settings(given: dict[str, Any]) -> dict[str, Any]:
    """For Sphinx, beside those that are `given`."""
    site = current().setting("site")
    found: dict[str, Any] = {"html_search_language": PairSearch.lang} if site.startswith(("en", "zh")) else {}
    if site != "en":
        found |= {
            "language": site,
            "togglebutton_hint": _in_script("show"),
            "togglebutton_hint_hide": _in_script("hide"),
        }
        if given.get("bibtex_reference_style") == BY_AUTHOR[0]:
            found["bibtex_reference_style"] = BY_AUTHOR[1]
    return found


def _in_script(name: str) -> str:
    """The extension puts it between quotes in a script, and from there into HTML."""
    return html.escape(" ".join(catalogue("site")[name].split())).replace("\\", "&#92;")


def join_lines(document: nodes.document) -> None:
    """The end of a line in a Chinese paragraph is no space."""
    for line in document.findall(nodes.paragraph):
        for at in reversed(range(1, len(line) - 1)):
            if line[at] == "\n" and _WIDE.match(line[at - 1].astext()[-1:]) and _WIDE.match(line[at + 1].astext()):
                del line[at]


def translate_controls(site: Path) -> None:
    """The theme's own translations have gaps, and some of its words are fixed in its templates."""
    own = catalogue("site")
    words = {text: html.escape(own[key]) for key, text in written(ENGLISH, "site").items() if own[key] != text}

    def in_language(found: re.Match[str]) -> str:
        return found[1] + words.get(found[2], found[2])

    for page in site.rglob("*.html") if words else ():
        parts = _ARTICLE.split(page.read_text(encoding="utf-8"))
        parts[::2] = [_CONTROL.sub(in_language, part) for part in parts[::2]]
        parts[1::2] = [_ANCHOR.sub(in_language, part) for part in parts[1::2]]
        page.write_text("".join(parts), encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.add_search_language(PairSearch)
    register_plugin("sphinxcontrib.bibtex.style.referencing", BY_AUTHOR[1], OwnAuthorYear, force=True)
