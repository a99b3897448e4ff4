"""The status of an `index-based` assessment in words."""

from stockbook.assessments.index_based.analysis import IndexStatus
from stockbook.text import say, sentences
from stockbook.wording.phrases import Words, words


@words.register
def _status(status: IndexStatus) -> Words:
    level = "" if status.level is None else say("indexed.level", level=status.level)
    return Words(say("advice.unknown_label"), sentences(say("indexed.status"), level))
