"""The year in which an assessment is made, which decides whether its data are out of date."""

import re
from contextlib import suppress
from datetime import date

from stockbook.inputs.files import DataFiles


def current_year(files: DataFiles) -> int:
    """The season of the book that holds the parameter file, so that a closed season never ages. Else the calendar's."""
    with suppress(OSError):
        config = (files.folder.absolute().parent / "_config.yml").read_bytes()
        if found := re.search(rb"(?m)^(?:\xef\xbb\xbf)?season:\s*(\d{4})", config):
            return int(found[1])
    return date.today().year
