"""Words for a result's numbers and codes. The sentences themselves are in `text`."""

from stockbook.wording.phrases import amount, columns, word, words
from stockbook.wording.tables import tabulate

__all__ = ["amount", "columns", "tabulate", "word", "words"]
