"""Tells revised values for the years that a closed season had from the data that have been added since."""

from dataclasses import dataclass
from typing import Any, Literal

from stockbook.assessments.loading import Assessment, from_document
from stockbook.errors import InputError
from stockbook.inputs.columns import Placed, YearlyFile
from stockbook.inputs.document import Document
from stockbook.inputs.files import DataFiles

# These keys under `data` only say where the numbers are, so their effect shows in the numbers.
_FINDING_KEYS = {*YearlyFile.model_fields, *Placed.model_fields, "column", "by", "blank_is_zero", "zero_years"}
_FINDING_KEYS |= {"name", "unit"}


@dataclass(frozen=True)
class DataChange:
    kind: Literal["revised", "added", "mixed"]  # of the last step in the data; mixed if they cannot be told apart
    revised: Assessment | None = None  # if there are both: today's values for the old years, under the old settings


def same_values(one: Assessment, other: Assessment) -> bool:
    """Other stocks' rows, other columns, and what is read of earlier advice are no part of an assessment's data."""
    first, second = (sorted((r.role, r.checksum) for r in each.base.readings) for each in (one, other))
    return first == second


def with_old_settings(old: Assessment, new: Assessment, data: Any, files: DataFiles) -> Assessment | None:
    values = {key: value for key, value in old.document.values.items() if key != "published"}
    try:
        return from_document(new.id, Document(new.document.name, values | {"data": data}), files)
    except InputError:
        return None


def data_change(old: Assessment, new: Assessment, changed_keys: list[str], revised_rows: bool | None) -> DataChange:
    """`revised_rows` settles whether old values differ, where a new unit makes all of them do so."""
    readings = old.base.readings
    if not readings or any(not reading.years.size for reading in readings if reading.role != "cv"):
        return DataChange("mixed")
    # Each series has its own end: a survey may have been a year ahead of the catches, or a year behind.
    horizons = {(r.role, r.name): int(r.years[-1]) for r in readings if r.role != "cv"}
    cut = with_old_settings(old, new, new.document.values.get("data"), new.files.up_to(horizons))
    if not cut:
        return DataChange("mixed")
    if same_values(cut, new):
        return DataChange("revised")
    keys = [key.split(".where.")[0] + ".where" if ".where." in key else key for key in changed_keys]
    reweighted = any(key.startswith("data.") and key.rpartition(".")[2] not in _FINDING_KEYS for key in keys)
    revised = not same_values(cut, old) if revised_rows is None else revised_rows
    return DataChange("added", cut if revised or reweighted else None)
