"""Finds what is wrong with a language's files, by setting each entry beside the English one."""

import re
import tomllib
from dataclasses import dataclass, field
from string import Formatter
from typing import Any

from babel import Locale, UnknownLocaleError

from stockbook.errors import suggest
from stockbook.inputs.units import in_tonnes
from stockbook.text.language import ENGLISH, PROSE, SETTINGS, UNITS, Language, sentence_topics, topic_of, written

MOST_NAMED = 12  # of the sentences that one file lacks
_PLURALS = ("zero", "one", "two", "few", "many", "other")
_SETTINGS = {"locale": str, "site": str, "mass_unit": str, "compact": bool}
_AS_WRITTEN = ("labels", "codes", "site")  # these have no blanks, so a brace is only a brace


@dataclass
class Findings:
    faults: list[str] = field(default_factory=list)  # nothing can be written with these
    missing: list[str] = field(default_factory=list)  # English stands in for these
    notes: list[str] = field(default_factory=list)


def blanks(template: str) -> set[str]:
    """Each as it is written, such as {risk:p}. Raises ValueError if a brace is not closed."""
    return {
        "{" + blank + (f"!{conversion}" if conversion else "") + (f":{form}" if form else "") + "}"
        for _, blank, form, conversion in Formatter().parse(template)
        if blank is not None
    }


def proofread(language: Language, files: tuple[tuple[str, str], ...], folder: str) -> Findings:
    """`files` are those of the language to look at, and `folder` is where a user finds them."""
    found, topics = Findings(), [*sentence_topics(), SETTINGS, UNITS, PROSE]
    seen: dict[tuple[str, str], str] = {}
    for name, text in files:
        topic, place = topic_of(name), f"{folder}/{name}"
        if topic not in topics:
            found.faults.append(f"{place}: there is no topic '{topic}'. {suggest(topic, topics)}")
            continue
        try:
            own = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            found.faults.append(f'{place}: {error}. Write each entry on one line, as name = "The sentence."')
            continue
        for key, entry in own.items():
            problem = _problem(topic, key, entry)
            if seen.setdefault((topic, key), name) != name:
                problem = f"{seen[topic, key]} has it too. Keep one."
            if problem:
                found.faults.append(f"{place}: {key}: {problem}")
            elif unused := _unused(topic, key, entry):
                found.notes.append(f"{place}: {key}: it leaves out {unused}, so the book will not give that.")
    if found.faults:
        return found
    try:
        Locale.parse(language.setting("locale").replace("-", "_"))
    except (ValueError, UnknownLocaleError):
        fix = 'Name the one whose numbers and lists to use, as in locale = "pt_BR".'
        found.faults.append(f"{folder}/{SETTINGS}.toml: '{language.setting('locale')}' is not a known locale. {fix}")
    for topic in sentence_topics():
        if lacking := [key for key in written(ENGLISH, topic) if key not in written(language, topic)]:
            more = f" and {len(lacking) - MOST_NAMED} more" if len(lacking) > MOST_NAMED else ""
            names = ", ".join(lacking[:MOST_NAMED]) + more
            found.missing.append(f"{folder}/{topic}.toml: these sentences are missing: {names}. Add them.")
    return found


def _problem(topic: str, key: str, entry: Any) -> str | None:
    if topic == SETTINGS:
        return _setting_problem(key, entry)
    english = written(ENGLISH, topic)
    if topic not in (UNITS, PROSE) and key not in english:
        return f"there is no such sentence. {suggest(key, english)}"
    has_blanks = topic not in (PROSE, *_AS_WRITTEN)
    if isinstance(entry, dict) and has_blanks and topic != UNITS:
        return _plural_problem(entry, english[key])
    if not isinstance(entry, str):
        return "must be text, in double quotes."
    if topic == UNITS:
        return _unit_problem(key, entry)
    if not entry.strip() and (topic == PROSE or len(english[key].strip()) > 1):
        return "it is empty. Write the sentence, or remove the line."
    return _blank_problem(entry, english[key]) if has_blanks else None


def _setting_problem(key: str, value: Any) -> str | None:
    if key not in _SETTINGS:
        return f"unknown key. {suggest(key, _SETTINGS)}"
    if not isinstance(value, _SETTINGS[key]):
        return "must be true or false." if key == "compact" else "must be text, in double quotes."
    if key == "site" and not re.fullmatch(r"[a-z]{2,3}(_\w+)?", str(value)):
        return "must be one of Sphinx's language codes, such as pt_BR."
    return 'must be a mass, such as "10^4 t".' if key == "mass_unit" and not in_tonnes(str(value)) else None


def _unit_problem(pattern: str, name: str) -> str | None:
    names = re.findall(r"\{([a-z]+)\}", pattern)
    words = re.sub(r"\{[a-z]+\}", "", pattern)
    if len(set(names)) < len(names) or not words or set(words) & set("{}"):
        return 'a pattern has words of its own, and each blank once, as in "10^4 {unit}".'
    if problem := _blank_problem(name, pattern):
        return problem
    whole = blanks(name) == blanks(pattern) and re.sub(r"\{[a-z]+\}", "", name)
    return None if whole else "the name must have words of its own, and every blank of the pattern."


def _plural_problem(forms: dict[str, Any], english: str) -> str | None:
    names = {name for _, name, _, _ in Formatter().parse(english) if name}
    if not all(isinstance(form, str) for form in forms.values()) or forms.get("by") not in names:
        return f"plural forms are text, and 'by' names the blank that is counted. {suggest('', names)}"
    if "other" not in forms or forms.keys() - {"by", *_PLURALS}:
        return f"plural forms need 'other', and may be {', '.join(_PLURALS)}."
    problems = (_blank_problem(form, english) for name, form in forms.items() if name != "by")
    return next(filter(None, problems), None)


def _blank_problem(template: str, english: str) -> str | None:
    """A blank keeps its form too, since that sets its unit and its rounding."""
    try:
        used, allowed = blanks(template), blanks(english)
    except ValueError:
        return "a brace is not closed. Write {{ or }} for a brace itself."
    if wrong := used - allowed:
        fix = f"Its placeholders are {', '.join(sorted(allowed))}." if allowed else "It has none."
        return f"{min(wrong)} is not a placeholder of this sentence. {fix}"
    if any(blank.endswith(":m}") for blank in used) and "{unit:u}" in allowed - used:
        return "it gives an amount without its unit. Add {unit:u}."
    return None


def _unused(topic: str, key: str, entry: Any) -> str:
    if topic in (SETTINGS, UNITS, PROSE, *_AS_WRITTEN):
        return ""
    used = blanks(entry if isinstance(entry, str) else entry["other"])
    return ", ".join(sorted(blanks(written(ENGLISH, topic)[key]) - used))
