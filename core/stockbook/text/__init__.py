"""Every generated sentence, caption and label, in a folder of TOML files for each language.

What `say` returns is plain text. No output format ever reads it as markup.
"""

import re
from collections.abc import Iterable
from string import Formatter
from typing import Any

from babel.lists import format_list

from stockbook import rounding
from stockbook.inputs.units import shown_in
from stockbook.text.language import current, entries
from stockbook.text.numbers import large_number, localised, number, percent
from stockbook.text.units import has_multiple, unit_name
from stockbook.text.years import with_labels

_UNIT_BLANKS = ("currency", "money", "price_per", "top", "bottom")  # besides those whose name ends in "unit"


def catalogue(topic: str) -> dict[str, Any]:
    """The entries of a topic in the current language."""
    return entries(current(), topic)


def listing(items: Iterable[Any]) -> str:
    """a, b and c."""
    return format_list([str(item) for item in items], locale=current().locale)


def joined(items: Iterable[str]) -> str:
    """a, b, c."""
    return say("common.between_items").join(items)


def clauses(parts: Iterable[str]) -> str:
    return say("common.between_clauses").join(parts)


def sentences(*parts: str) -> str:
    return say("common.between_sentences").join(part for part in parts if part)


def code_name(code: str) -> str:
    """What a reader is shown for a code, such as a verdict or a rule. Result tables keep the code."""
    return catalogue("codes").get(code, code)


def with_unit(name: str, unit: str) -> str:
    """An axis label or a column header."""
    return say("common.with_unit", name=name, unit=unit) if unit else name


def size(value: float, unit: str) -> str:
    """A number that `unit` will follow."""
    return number(value) if has_multiple(unit) else large_number(value)


def is_unit(blank: str) -> bool:
    return blank.endswith("unit") or blank in _UNIT_BLANKS


def _filled(blank: str, form: str, values: dict[str, Any]) -> str:
    """Besides Python's forms there are `n` (an estimate), `x` (a given value), `p` (a chance) and `pc` (a given share).

    `m` is an estimate in the sentence's `unit`, and `u` is that unit. A multiple of tonnes is turned into tonnes.
    """
    value = values[blank]
    match form:
        case "":
            if isinstance(value, float):
                return localised(str(value))
            return unit_name(value) if is_unit(blank) and isinstance(value, str) else str(value)
        case "m":
            factor, unit = shown_in(values["unit"])
            return size(value * factor, unit)
        case "u":
            return unit_name(shown_in(value)[1])
        case "n":
            return number(value)
        case "x":
            digits = re.sub(r"(\.\d*?)0+(?=e|$)", r"\1", rounding.number(value, 4))
            return localised(digits.replace(".e", "e").rstrip("."))
        case "p":
            return percent(value)
        case "pc":
            return localised(f"{100 * value:.4g}%")
        case "list":
            return listing(value)
        case "code":
            return code_name(value)
    return localised(format(value, form).replace("-", "−"))


def say(key: str, /, **values: Any) -> str:
    """The sentence `topic.name`, with its blanks filled."""
    topic, name = key.split(".", 1)
    template = catalogue(topic)[name]
    if isinstance(template, dict):  # a form for each plural category of the blank that is named as `by`
        count = values[template["by"]]
        count = len(count) if isinstance(count, list | tuple) else count
        category = "other" if isinstance(count, str) else current().locale.plural_form(float(count))
        template = template.get(category, template["other"])
    values = with_labels(values)
    return "".join(
        words + (_filled(blank, form or "", values) if blank else "")
        for words, blank, form, _ in Formatter().parse(template)
    )


def label(name: str) -> str:
    """What the book calls a quantity or a column. "K[north]" is K of the area or index north."""
    plain, bracket, of = name.partition("[")
    text = catalogue("labels").get(plain, plain)
    return say("common.of", name=text, of=of[:-1]) if bracket else text
