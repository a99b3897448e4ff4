"""Whether a length-based method is run in its sound form, or as its authors' program runs it."""

from enum import Enum


class Convention(Enum):
    """The values are those of each method's key `convention`. docs/data-limited.md lists the differences."""

    STANDARD = "standard"
    PACKAGE = "package"
