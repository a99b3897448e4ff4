"""Every generated sentence, caption and label, kept in the TOML files here so that they can be translated.

What `say` returns is plain text. No output format ever reads it as markup.
"""

import math
import re
import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from stockbook.inputs.units import shown_in, typeset
from stockbook.rounding import number
from stockbook.text.years import with_labels


@cache
def catalogue(topic: str) -> dict[str, str]:
    """The entries of `topic`.toml, and of each `topic`.KIND.toml in which a kind keeps its own."""
    entries: dict[str, str] = {}
    for path in sorted(Path(__file__).parent.glob(f"{topic}.*toml")):
        own = tomllib.loads(path.read_text(encoding="utf-8"))
        if repeated := entries.keys() & own.keys():
            raise ValueError(f"{path.name} repeats {sorted(repeated)}")
        entries |= own
    return entries


def percent(share: float) -> str:
    """A chance, never rounded to impossible or certain."""
    if math.isnan(share):
        return "–"
    if share < 0.001:
        return "<0.1%"
    if share > 0.99:
        return ">99%"
    return f"{share:.1%}" if share < 0.0995 else f"{share:.0%}"


def listing(items: Sequence[Any]) -> str:
    words = [str(item) for item in items]
    return "".join(words) if len(words) < 2 else say("common.and", most=", ".join(words[:-1]), last=words[-1])


class _Formatter(Formatter):
    """Adds the formats `n` (an estimate), `x` (a given value), `p` (a chance), `pc` (a given share) and `list`.

    `m` is an estimate in the sentence's `unit`, and `u` is that unit. A multiple of tonnes is turned into tonnes.
    """

    def __init__(self, unit: Any) -> None:
        self.unit = unit

    def format_field(self, value: Any, format_spec: str) -> Any:
        if format_spec == "m":
            return number(value * shown_in(self.unit)[0])
        if format_spec == "u":
            return typeset(shown_in(value)[1])
        if format_spec == "n":
            return number(value)
        if format_spec == "x":
            return re.sub(r"(\.\d*?)0+(?=e|$)", r"\1", number(value, 4)).replace(".e", "e").rstrip(".")
        if format_spec == "p":
            return percent(value)
        if format_spec == "pc":
            return f"{100 * value:.4g}%"
        if format_spec == "list":
            return listing(value)
        text = super().format_field(value, format_spec)
        return text.replace("-", "−") if format_spec else text


def say(key: str, /, **values: Any) -> str:
    """The sentence `topic.name`, with its blanks filled."""
    topic, name = key.split(".", 1)
    return _Formatter(values.get("unit")).format(catalogue(topic)[name], **with_labels(values))


def label(name: str) -> str:
    """What the book calls a quantity or a column. "K[north]" is K of the area or index north."""
    plain, bracket, of = name.partition("[")
    text = catalogue("labels").get(plain)
    return name if text is None and not bracket else f"{text or plain}{f' ({of[:-1]})' if bracket else ''}"
