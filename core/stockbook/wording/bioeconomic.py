"""The conclusions of a `bioeconomic` assessment in words."""

from stockbook.advice.conclusion import Advice
from stockbook.assessments.bioeconomic.analysis import EffortAdvice, NoStrategy, NotAssessed
from stockbook.text import label, say, sentences
from stockbook.wording.phrases import Words, amount, blanks, words


@words.register
def _not_assessed(status: NotAssessed) -> Words:
    return Words(say("economics.no_status_label"), say("economics.no_status"))


def _with_catch(statement: str, catch: Advice | None) -> str:
    return sentences(statement, words(catch).statement if catch else "")


@words.register
def _no_strategy(advice: NoStrategy) -> Words:
    statement = say(f"economics.{advice.cause}", times=advice.times)
    return Words(say(f"economics.{advice.cause}_label"), _with_catch(statement, advice.catch_advice))


def strategy_name(name: str, shares: dict[str, float]) -> str:
    """The user's own, unless that is only a number."""
    if not name.isdigit():
        return name
    parts = sorted(((share, key) for key, share in shares.items() if share), key=lambda part: -part[0])
    if len(parts) == 1:
        return say(f"economics.pure_{parts[0][1]}")
    return say("economics.between_shares").join(say(f"economics.share_{key}", share=share) for share, key in parts)


@words.register
def _effort(advice: EffortAdvice) -> Words:
    values = blanks(advice) | {
        "strategy": strategy_name(advice.strategy, advice.shares),
        "shortlisted": len(advice.shortlist),
        "effort": advice.value,
        "effort_unit": advice.unit,
        "ranked": [label(measure).lower() for measure in advice.rank_by],
        "prefer": say(f"economics.prefer_{advice.prefer}"),
        "profit": amount(advice.profit, advice.money),
    }
    return Words(
        say("economics.advice_label", **values),
        _with_catch(say(f"economics.advice_{advice.basis}", **values), advice.catch_advice),
    )
