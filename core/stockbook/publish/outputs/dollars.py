"""Tells the dollar sign of a price from the one that opens a formula."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from myst_parser.parsers import mdit

_PAIR = re.compile(r"(?s)\$((?:\\.|[^$\\])+)\$")


def opens_formula(text: str, place: int) -> bool:
    """Whether the $ at `place` and the next one enclose a formula."""
    found = _PAIR.match(text, place)
    if not found:
        return False
    inside, before, after = found[1], text[:place][-1:], text[found.end() :][:1]
    if re.match(r"\s*\\[A-Za-z]|\^|_", inside):  # as in $\pm$5 and 10$^4$
        return True
    is_tex = bool(re.search(r"\\[A-Za-z]|[\^_=]", inside))
    if inside[-1].isspace():
        return inside[0].isspace() and is_tex and not inside.strip()[0].isdigit() and not after.isdigit()
    if after.isdigit():
        return False
    is_currency = before.isascii() and before.isalnum() and not re.fullmatch(r"\w", inside)  # US$ and 5$
    is_price = bool(re.match(r"\s*\d[\d.,]*.*(\s[^\W\d]{2}|[\u2e80-\ud7ff])|[^(]*\).*\(|/|\s", inside, re.S))
    return is_tex or not (is_currency or is_price)


def _price(state: Any, silent: bool) -> bool:
    text, place = state.src, state.pos
    if text[place] != "$" or text.startswith("$$", place) or opens_formula(text, place):
        return False
    if not silent:
        state.pending += "$"
    state.pos += 1
    return True


@contextmanager
def prices_kept() -> Iterator[None]:
    """MyST has no hook for a rule of our own, and its settings for prices would break 10$^4$."""
    plugin = mdit.dollarmath_plugin

    def with_prices(parser: Any, **options: Any) -> None:
        plugin(parser, **options)
        parser.inline.ruler.before("math_inline", "price", _price)

    mdit.dollarmath_plugin = with_prices  # type: ignore[assignment]
    try:
        yield
    finally:
        mdit.dollarmath_plugin = plugin
