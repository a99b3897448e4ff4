"""The two ways to word a record: as one phrase, or as a label with a full statement."""

from functools import singledispatch
from importlib import import_module
from typing import Any, NamedTuple

from stockbook.advice.conclusion import Advice, Status
from stockbook.advice.estimates import Row
from stockbook.inputs.units import shown_in
from stockbook.records import Amount, Record, Term, fields_of
from stockbook.rounding import round_down
from stockbook.text import label, say, size


class Words(NamedTuple):
    label: str  # for a heading or a table
    statement: str


@singledispatch
def words(record: Status | Advice) -> Words:
    """Each kind of status or advice registers its own."""
    return _registered(words, record)(record)


@singledispatch
def columns(record: Record) -> Row:
    """The columns that a record stands for in a table. Each such record registers its own."""
    return _registered(columns, record)(record)


def _registered(generic: Any, record: Record) -> Any:
    """A record from `assessments.NAME` or `advice.NAME` is worded in `wording.NAME`, which is loaded on first use."""
    module = f"{__package__}.{type(record).__module__.split('.')[2]}"
    import_module(module)
    if type(record) not in generic.registry:
        raise TypeError(f"{module} registers no '{generic.__name__}' for {type(record).__name__}")
    return generic.dispatch(type(record))


def amount(value: float, unit: str, *, limit: bool = False) -> str:
    """A catch for a manager to read: in tonnes if its unit is a multiple of them. A limit is rounded down."""
    factor, unit = shown_in(unit)
    return say("common.amount", number=size(round_down(factor * value) if limit else factor * value, unit), unit=unit)


def word(value: Any) -> Any:
    """A term or an amount as its phrase, also within a list or a dict. Anything else is returned as it is."""
    match value:
        case Term(code="quantity"):
            return label(value.values["name"])
        case Term():
            return say(f"terms.{value.code}", **word(value.values))
        case Amount():
            return amount(value.value, value.unit)
        case list():
            return [word(item) for item in value]
        case dict():
            return {key: word(item) for key, item in value.items()}
    return value


def blanks(record: Record) -> dict[str, Any]:
    """A record's fields, ready to fill a sentence."""
    return word(fields_of(record))
