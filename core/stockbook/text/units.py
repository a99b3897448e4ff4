"""Units, as the language writes them. Result tables keep each unit as it was given, or in English."""

import re
import unicodedata
from collections.abc import Mapping

from stockbook.inputs import units
from stockbook.text.language import UNITS, Language, current, written

_BLANK = re.compile(r"\\\{(\w+)\\\}")
_POWER = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]+")


def _looked_up(unit: str, names: Mapping[str, str]) -> str:
    """By its own entry, or else by the first pattern that fits, such as "10^4 {unit}"."""
    if unit in names:
        return names[unit]
    for pattern, name in names.items():
        if "{" in pattern and (found := re.fullmatch(_BLANK.sub(r"(?P<\1>.+?)", re.escape(pattern)), unit)):
            return name.format(**{key: _looked_up(part.strip(), names) for key, part in found.groupdict().items()})
    return unit


def unit_name(unit: str) -> str:
    """10^4 t is 10⁴ t in English, and 万吨 in Chinese. A unit that the language does not name is left as it is."""
    if names := written(current(), UNITS):
        plain = _POWER.sub(lambda power: "^" + unicodedata.normalize("NFKC", power[0]), unit).replace("\u00a0", " ")
        if (name := _looked_up(plain, names)) != plain:
            unit = name
    return units.typeset(unit)


def unit_named(name: str, language: Language) -> str:
    """The unit that `language` calls `name`."""
    names: dict[str, str] = {}
    for unit, own in written(language, UNITS).items():
        names.setdefault(own, unit)
    return _looked_up(name, names)


def has_multiple(unit: str) -> bool:
    """Whether it is one such as 10^4 days, before which a word for a large number would read badly."""
    return bool(re.match(r"[\d×十百千万亿](?!克)|thousand|[mb]illion", unit))


def shown_in(unit: str) -> tuple[float, str]:
    """The factor that turns a value into the unit of tables and axes, and that unit.

    A multiple of tonnes is shown in the language's `mass_unit` if it is at least that large, and else in tonnes.
    """
    factor, shown = units.shown_in(unit)
    large = current().setting("mass_unit")
    size = units.in_tonnes(large) or 1.0
    return (factor / size, large) if size > 1 and factor >= size else (factor, shown)
