"""The status of a fitted stock in words."""

from stockbook.advice.status import StockStatus
from stockbook.text import clauses, say, sentences
from stockbook.wording.phrases import Words, blanks, words


def _fishing(status: StockStatus) -> str:
    return "overfishing" if status.overfishing else "no_overfishing"


def _state(status: StockStatus) -> str:
    return f"{status.biomass}_{_fishing(status)}"


@words.register
def stock_status(status: StockStatus) -> Words:
    values = blanks(status) | status.references
    areas = clauses(say(f"areas.{_state(own)}", area=name) for name, own in status.areas.items())
    return Words(
        say(f"advice.{_state(status)}_label"),
        sentences(
            say(f"advice.{status.biomass}", **values),
            say(f"advice.{_fishing(status)}", **values),
            say("areas.status", areas=areas) if areas else "",
        ),
    )
