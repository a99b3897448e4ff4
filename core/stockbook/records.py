"""The base of everything that a result holds besides plain numbers. Words are made from records in `wording`."""

from dataclasses import dataclass, field, fields
from importlib import import_module
from typing import Any

_TYPE = "record type"


@dataclass(frozen=True)
class Record:
    """Its fields are numbers, codes, the user's own names, other records, and lists or dicts of those.

    One that never reaches a table may hold arrays too.
    """


@dataclass(frozen=True)
class Term(Record):
    """A code that stands for a phrase, such as a unit or a reason, with the values that the phrase needs."""

    code: str
    values: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Amount(Record):
    """A catch or a biomass, in the user's unit."""

    value: float
    unit: str


Unit = str | Term
PER_YEAR = Term("per_year")


def per(top: Unit, bottom: Unit) -> Term:
    return Term("per", {"top": top, "bottom": bottom})


def quantity(name: str) -> Term:
    """The book's name for a quantity or a method, such as "K[north]"."""
    return Term("quantity", {"name": name})


def fields_of(record: Record) -> dict[str, Any]:
    return {f.name: getattr(record, f.name) for f in fields(record)}


def to_json(value: Any) -> Any:
    """For the `default` of json.dumps: a record as a dict, and a NumPy number as a Python one."""
    if isinstance(value, Record):
        return {_TYPE: f"{type(value).__module__}:{type(value).__name__}"} | fields_of(value)
    return value.item()


def from_json(values: dict[str, Any]) -> Any:
    """For the `object_hook` of json.loads. It builds this package's records and nothing else."""
    if _TYPE not in values:
        return values
    module, name = values.pop(_TYPE).split(":")
    kind = getattr(import_module(module), name) if module.startswith("stockbook.") else object
    if not issubclass(kind, Record):
        raise ValueError(f"{name} is not a record")
    return kind(**values)
