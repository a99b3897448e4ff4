"""The keys of a `cpue` parameter file."""

from typing import Literal

from stockbook.assessments.logbook.settings import Logbook
from stockbook.assessments.settings import AssessmentSettings
from stockbook.inputs.schema import Name, Text, Year


class LogbookData(Logbook):
    unit: Name = "relative"
    """The unit of catch per effort."""
    source: Text | None = None
    """Where the data come from. The book prints it."""
    simulated: bool = False
    """Whether the data are made up. The book then says so wherever they show."""
    first_year: Year | None = None
    """Leave out the years before this one."""
    last_year: Year | None = None
    """Leave out the years after this one."""


class CpueSettings(AssessmentSettings):
    model: Literal["cpue"]
    """The kind of assessment."""
    data: LogbookData
    """The logbook, and the terms of its model."""
