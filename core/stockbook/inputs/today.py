"""The year in which an assessment is made, which decides whether its data are out of date."""

from contextlib import suppress
from datetime import date

from stockbook.errors import InputError
from stockbook.inputs.document import parse
from stockbook.inputs.files import DataFiles


def current_year(files: DataFiles) -> int:
    """The season of the book that holds the parameter file, so that a closed season never ages. Else the calendar's."""
    with suppress(OSError, InputError):
        config = (files.folder.absolute().parent / "_config.yml").read_bytes()
        if type(season := parse(config, "_config.yml").values.get("season")) is int:
            return season
    return date.today().year
