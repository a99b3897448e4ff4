"""Numbers, as the language writes them. Their digits are the same in every language."""

import math
import re
from decimal import Decimal
from functools import cache

from babel.numbers import format_compact_decimal, get_decimal_symbol, get_group_symbol

from stockbook import rounding
from stockbook.text.language import Language, current

MYRIAD = 10_000


@cache
def separators(language: Language) -> str:
    """The mark between thousands, and the decimal mark."""
    return get_group_symbol(language.locale) + get_decimal_symbol(language.locale)


def localised(digits: str) -> str:
    """A number that Python has formatted, such as 1,230.5, with the language's own separators."""
    marks = separators(current())
    return digits if marks == ",." else re.sub(r"(?<=\d)[,.](?=\d)", lambda mark: marks[mark[0] == "."], digits)


def delocalised(digits: str, language: Language) -> str:
    return digits.translate(str.maketrans(separators(language), ",."))


def number(value: float, digits: int = 3) -> str:
    return localised(rounding.number(value, digits))


def large_number(value: float) -> str:
    """As `number`, but in the words for large numbers if the language asks for those: 853,000 is 85.3万."""
    language = current()
    if not language.setting("compact") or not math.isfinite(value):
        return number(value)
    rounded = Decimal(rounding.number(abs(value)).replace(",", ""))
    if not MYRIAD <= rounded < MYRIAD**3:
        return number(value)
    return ("−" if value < 0 else "") + format_compact_decimal(rounded, locale=language.locale, fraction_digits=3)


def percent(share: float) -> str:
    """A chance, never rounded to impossible or certain."""
    if math.isnan(share):
        return "–"
    if share < 0.001:
        return localised("<0.1%")
    if share > 0.99:
        return ">99%"
    return localised(f"{share:.1%}" if share < 0.0995 else f"{share:.0%}")
