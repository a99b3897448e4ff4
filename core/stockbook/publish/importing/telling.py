"""What `stockbook import` prints."""

import textwrap

from stockbook.inputs.files import shown
from stockbook.inputs.reading import listed
from stockbook.publish.importing.command import Outcome


def report(outcome: Outcome) -> str:
    """A sentence that holds for several stocks is given once."""
    lines = [f"Copied, unedited: {shown(path)}" for path in outcome.copied]
    lines += [
        f"Made parameters/{name}.yml and book/{name}.md ({draft.kind}), from {draft.origin}."
        for name, draft in outcome.made.items()
    ]
    for heading, key in (("Assumed (please check each):", "assumed"), ("Not carried over:", "omitted")):
        stocks: dict[str, list[str]] = {}
        for name, draft in outcome.made.items():
            for sentence in getattr(draft, key):
                stocks.setdefault(sentence, []).append(name)
        everyone = len(outcome.made)
        lines += _section(heading, [s if len(n) == everyone else f"{listed(n, 4)}: {s}" for s, n in stocks.items()])
    lines += _section("Passed over:", outcome.passed_over)
    lines += _section("To be mended before a build:", outcome.unfinished)
    first = f"parameters/{next(iter(outcome.made))}.yml"
    return "\n".join([*lines, "", f"Read each parameter file. To see how its data are read: stockbook check {first}"])


def _section(heading: str, sentences: list[str]) -> list[str]:
    items = [
        textwrap.fill(text, 110, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False)
        for text in sentences
    ]
    return ["", heading, *items] if items else []
