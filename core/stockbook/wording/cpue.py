"""The conclusions of a `cpue` assessment in words."""

from stockbook.assessments.cpue.analysis import IndexLevel, IndexOnly
from stockbook.text import say
from stockbook.wording.phrases import Words, blanks, words


@words.register
def _level(level: IndexLevel) -> Words:
    return Words(say("cpue.status_label", **blanks(level)), say("cpue.status", **blanks(level)))


@words.register
def _no_advice(advice: IndexOnly) -> Words:
    return Words(say("cpue.advice_label"), say("cpue.advice"))
