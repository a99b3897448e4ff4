"""A closed season's status and advice, which are stored as words, in today's language.

A label is matched to the template that made it, and today's template is filled with the same figures. One that no
template made, as an older release's may be, is quoted as it stands.
"""

import re
from functools import cache
from string import Formatter

from stockbook.inputs.units import shown_in
from stockbook.text import is_unit, say, size
from stockbook.text.language import ENGLISH, Language, current, entries, sentence_topics
from stockbook.text.numbers import delocalised, localised
from stockbook.text.units import unit_name, unit_named

_NUMBER = r"[<>−]?\d(?:[\d.,’\u00a0\u202f]*\d)?%?"
_YEAR = r"\d[\d/–-]*"


def _forms(entry: str | dict[str, str]) -> list[str]:
    return [entry] if isinstance(entry, str) else [form for name, form in entry.items() if name != "by"]


def _pattern(template: str) -> re.Pattern[str]:
    parts, seen = [], set()
    for words, blank, form, _ in Formatter().parse(template):
        parts.append(re.escape(words))
        if blank:
            is_figure = form and form not in ("list", "code", "u")
            shape = _NUMBER if is_figure or blank == "day" else _YEAR if blank.endswith("year") else ".+?"
            parts.append(f"(?P={blank})" if blank in seen else f"(?P<{blank}>{shape})")
            seen.add(blank)
    return re.compile("".join(parts))


@cache
def _patterns(language: Language, names: str) -> list[tuple[str, str, re.Pattern[str]]]:
    """Of the sentences whose name matches `names`, those with the most words of their own first."""
    found = [
        (-len(re.sub(r"\{.*?\}", "", form)), topic, name, form)
        for topic in sentence_topics()
        for name, entry in entries(language, topic).items()
        if re.fullmatch(names, name) and name in entries(ENGLISH, topic)
        for form in _forms(entry)
    ]
    return [(topic, name, _pattern(form)) for _, topic, name, form in sorted(found)]


def _by_template(text: str, source: Language, names: str) -> str | None:
    for topic, name, pattern in _patterns(source, names):
        if found := pattern.fullmatch(text):
            entry = entries(current(), topic)[name]
            parts = list(Formatter().parse(entry if isinstance(entry, str) else entry["other"]))
            blanks = {blank: _blank(blank, part, source) for blank, part in found.groupdict().items()}
            if all(blank in blanks for _, blank, _, _ in parts if blank):
                return "".join(words + blanks.get(blank or "", "") for words, blank, _, _ in parts)
    return None


def _blank(name: str, text: str, source: Language) -> str:
    if re.fullmatch(_YEAR, text):
        return text
    if re.fullmatch(_NUMBER, text):
        return localised(delocalised(text, source))
    if is_unit(name):
        return unit_name(unit_named(text, source))
    if date := _by_template(text, source, r"calendar_(date|month_\d+)"):
        return date
    if amount := re.fullmatch(rf"(?=\d)({_NUMBER})(?![\d%e]) ?(.+)", text):
        factor, unit = shown_in(unit_named(amount[2], source))
        value = factor * float(delocalised(amount[1], source).replace(",", ""))
        return say("common.amount", number=size(value, unit), unit=unit)
    return text


def reworded(label: str, source: Language) -> str:
    """`label` was written in the language `source`."""
    return label if source == current() else _by_template(label, source, r".*_label") or label
