"""The status of a fitted stock in words."""

from stockbook.advice.status import StockStatus
from stockbook.text import say
from stockbook.wording.phrases import Words, blanks, sentences, words


@words.register
def stock_status(status: StockStatus) -> Words:
    fishing, values = "overfishing" if status.overfishing else "no_overfishing", blanks(status) | status.references
    areas = "; ".join(f"{name}: {stock_status(own).label.lower()}" for name, own in status.areas.items())
    return Words(
        say(
            "advice.status_label", biomass=say(f"advice.{status.biomass}_label"), fishing=say(f"advice.{fishing}_label")
        ),
        sentences(
            say(f"advice.{status.biomass}", **values),
            say(f"advice.{fishing}", **values),
            say("areas.status", areas=areas) if areas else "",
        ),
    )
