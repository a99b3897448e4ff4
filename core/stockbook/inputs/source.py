"""The keys that say where a table is, which of its rows to take, and how its cells are written."""

import json
import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, PrivateAttr, Tag

from stockbook.inputs.grid import fold
from stockbook.inputs.schema import Distinct, Name, Settings, Text


def _as_typed(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, bool | int | float) else value


def _is_a_mark(flag: str) -> str:
    if not flag.strip() or re.fullmatch(r"[-+.,0-9 ]+|[%‰<>≤≥kK万千亿]", flag):
        raise ValueError(f"'{flag}' changes what a number means, so it cannot be a flag. Retype those cells.")
    return flag.strip()


def one_or_more(value: Any) -> str:
    return "<list>" if isinstance(value, list) else "<one>"


Code = Annotated[str, Field(max_length=200), BeforeValidator(_as_typed)]
Codes = Annotated[list[Code], Field(max_length=500)]
Flags = Annotated[list[Annotated[Code, AfterValidator(_is_a_mark)]], Field(max_length=50)]
Names = Annotated[
    Annotated[Name, Tag("<one>")]
    | Annotated[Annotated[list[Name], Field(min_length=1, max_length=500), Distinct], Tag("<list>")],
    Discriminator(one_or_more),
]
Choice = Annotated[
    Annotated[Code, Tag("<one>")] | Annotated[Codes, Field(min_length=1), Tag("<list>")], Discriminator(one_or_more)
]
Where = Annotated[dict[Name, Choice | None], Field(max_length=20)]
Conditions = dict[str, list[str]]


def as_list(names: str | list[str] | None) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else names


def conditions(where: dict[str, Any]) -> Conditions:
    """A scenario lifts a condition by setting it to null."""
    return {column: as_list(values) for column, values in where.items() if values is not None}


def quoted(text: str) -> str:
    """Text as it must be typed between the brackets of a parameter file."""
    plain = re.fullmatch(r"-?\w([\w .()/+-]*[\w)])?", text) and text.lower() not in ("null", "true", "false")
    return text if plain else json.dumps(text, ensure_ascii=False)


class TableFile(Settings):
    file: Text
    """A CSV, TSV, xlsx, xls or ods file. The path starts from the parameter file's folder."""
    sheet: Name | None = None
    """The sheet of a workbook. Needed only if several sheets have the columns."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Needed only if the file's numbers leave it open."""
    where: Where = {}
    """Takes only the rows that have these values, as in {Stock: cod, Area: [4a, 4b]}. Under data, it holds for every
    file that has such a column.
    """
    missing: Codes | None = None
    """Codes that stand for a missing value, such as [-999, n.d.]."""
    flags: Flags | None = None
    """Marks on provisional values and years, such as ["*", F]. The number is read, and the book lists it as marked."""
    split_year: Literal["first", "second"] | None = None
    """Which of its two years a label such as 2008/09 counts as. By default the first."""

    SHARED_KEYS: ClassVar = ("where", "missing", "flags", "split_year")
    # The settings under `data`, for a table that is named within it.
    _outer: "TableFile | None" = PrivateAttr(None)
    # Conditions from further out in the parameter file. They hold only if this table has their columns.
    _inherited: Conditions = PrivateAttr(default_factory=dict)

    @property
    def inherited(self) -> Conditions:
        own = {fold(column) for column in self.where}
        return {column: values for column, values in self._inherited.items() if fold(column) not in own}

    def within(self, outer: "TableFile") -> Self:
        """This table, with the conditions, codes and flags of `outer` where it has none of its own."""
        unset = [key for key in self.SHARED_KEYS if getattr(self, key) is None]
        made = self.model_copy(update={key: getattr(outer, key) for key in unset})
        made._inherited = outer.inherited | conditions(outer.where)
        return made

    def in_force(self) -> Self:
        """With what it takes from `data`."""
        return self.within(self._outer) if self._outer else self
