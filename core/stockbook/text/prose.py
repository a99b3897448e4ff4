"""The standard pages and parameter files in the current language.

Each exists once, in English. A language gives only its paragraphs and comments, in the topic `prose`, so code cells,
equations and settings cannot differ between languages.
"""

import json
import re
from collections.abc import Callable

from stockbook.text.language import PROSE, current, written

Translator = Callable[[str], str]
_PIECE = re.compile(
    r"""(?mx)
      \A---\n(?s:.*?)^---$ | ^(?P<fence>`{3,}|~{3,})(?s:.*?)(?:^(?P=fence)[ ]*$|\Z) | ^%.* | ^\|[-|: ]+$
    | ^(?P<marks>\#+[ ])(?P<heading>.+)
    | (?P<paragraph>^\|.+ | ^\S.*(?:\n(?![`~]{3}|[#%|])\S.*)*)
    """
)
_WORDS = re.compile(
    r"""(?mx)
      ^(?P<key>[ ]*(?:-[ ])?(?:title|author|source|description|reason):[ ])
       (?:>-\n(?P<indent>[ ]+)(?P<folded>.+(?:\n(?P=indent).+)*) | (?P<value>[^#\n]+)$)
    | (?P<naming>\bname:[ ])(?P<name>[A-Z][a-z]+[ ][a-z ]+)
    | ^(?P<before>(?:\#)?[ ]+)(?P<own>(?:[A-Za-z]+[ ][a-z]+|between))(?=:[ ]\{)
    | (?P<mark>(?<=\S)[ ]+\#[ ] | ^[ ]*\#[ ](?=[A-Z]))(?P<comment>.+)
    """
)


def _translator() -> Translator:
    known = written(current(), PROSE)
    return lambda text: known.get(text, text)


def page(text: str, translate: Translator | None = None, keep_lines: bool = False) -> str:
    """Markdown, with each paragraph, heading and table row that the language knows word for word put into it.

    With `keep_lines`, what follows stays on its line, so that a fault is reported where the author will find it.
    """

    def piece(found: re.Match[str]) -> str:
        english = " ".join((found["heading"] or found["paragraph"] or "").split())
        if not english or (own := (translate or _translator())(english)) == english:
            return found[0]
        return (found["marks"] or "") + own + ("\n" * found[0].count("\n") if keep_lines else "")

    return _PIECE.sub(piece, text)


def settings_file(text: str, translate: Translator | None = None) -> str:
    """YAML, with its comments, titles and descriptions in the language. No setting that a fit reads is changed."""

    def piece(found: re.Match[str]) -> str:
        words = next(found[part] for part in ("folded", "value", "name", "own", "comment") if found[part])
        english = " ".join(words.split())
        if (own := (translate or _translator())(english)) == english:
            return found[0]
        if found["comment"]:
            return found["mark"] + " ".join(own.split())
        is_plain = re.fullmatch(r"[^\W\d][^:#,{}\[\]\n]*", own)
        start = found["key"] or found["naming"] or found["before"]
        return start + (own if is_plain else json.dumps(own, ensure_ascii=False))

    return _WORDS.sub(piece, text)
