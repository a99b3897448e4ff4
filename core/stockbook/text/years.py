"""Prints years as the user's files label them, such as 2008/09."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from numbers import Integral
from typing import Any

from stockbook.inputs.years import period, shifted

_LABELS: ContextVar[Mapping[int, str] | None] = ContextVar("labels", default=None)
_YEAR_BLANKS = ("first", "last", "breaks")  # besides those whose name ends in "year" or "years"


@contextmanager
def labelled(labels: Mapping[int, str]) -> Iterator[None]:
    """Within this, sentences, tables and axes use `labels`."""
    token = _LABELS.set(labels)
    try:
        yield
    finally:
        _LABELS.reset(token)


def has_labels() -> bool:
    return bool(_LABELS.get())


def year_label(year: int) -> str:
    """A year that the data lack, such as that of the advice, is written like the nearest one that they have."""
    labels = _LABELS.get()
    if not labels or not 1000 < year < 3000:
        return str(year)
    nearest = min(labels, key=lambda known: abs(known - year))
    if nearest == year:
        return labels[year]
    return shifted(labels[nearest], year - nearest) if period(labels[nearest]) else str(year)


def year_formatter() -> Callable[[float, Any], str]:
    """For the ticks of an axis, which are labelled only when the figure is saved."""
    context = copy_context()
    return lambda year, _: context.run(year_label, round(year))


def with_labels(values: dict[str, Any]) -> dict[str, Any]:
    """The blanks of a sentence, with a label in each that holds a year."""

    def label(value: Any) -> Any:
        if isinstance(value, list):
            return [label(item) for item in value]
        return year_label(int(value)) if isinstance(value, Integral) and 1000 < int(value) < 3000 else value

    if not has_labels():
        return values
    return {k: label(v) if k.endswith(("year", "years")) or k in _YEAR_BLANKS else v for k, v in values.items()}
