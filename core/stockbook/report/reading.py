"""How the data files were read: notes for the book, and the account that `stockbook check` prints."""

import textwrap
from collections.abc import Iterator

from stockbook.assessments.loading import Assessment
from stockbook.assessments.readings import SERIOUS, notes_of
from stockbook.assessments.settings import BASE
from stockbook.inputs.reading import Reading, spans
from stockbook.report.blocks import Block
from stockbook.report.tables import Field, table
from stockbook.report.view import View
from stockbook.text import clauses, joined, label, say, sentences
from stockbook.text.years import labelled
from stockbook.wording import word

_COUNTS = {"lengths": "fish", "logbook": "records", "table": "rows"}


def data_notes(view: View) -> list[Block]:
    """A note that holds for several series is given once."""
    rows = view.rows("data_notes")
    rows = rows[rows["code"] != "logbook_dropped"] if len(rows) else rows  # these have a table of their own
    if rows.empty:
        return []
    rows = rows.groupby("note", sort=False)["series"].agg(lambda names: joined(dict.fromkeys(names))).reset_index()
    return [table("data-notes", say("reading.notes_caption"), rows, [Field("series", "text"), Field("note", "text")])]


def serious_notes(view: View) -> list[tuple[str, str]]:
    """An item for the box that opens a chapter, if any note calls for one."""
    rows = view.rows("data_notes", code=list(SERIOUS))
    return [(say("reading.box"), sentences(*dict.fromkeys(rows["note"])))] if len(rows) else []


def account(assessment: Assessment) -> str:
    """Each series with its source, years, unit and range. A scenario shows only those that it reads otherwise."""
    lines = [say("reading.title", name=assessment.id, title=assessment.title, kind=assessment.kind)]
    base = ["\n".join(_lines(reading)) for reading in assessment.base.readings]
    lines += base or ["  " + say("reading.no_data")]
    for name, scenario in assessment.scenarios.items():
        own = ["\n".join(_lines(reading)) for reading in scenario.readings] if name != BASE else []
        if differing := [text for text in own if text not in base]:
            lines += [say("reading.scenario", name=name), *differing]
    return "\n".join(lines)


def _lines(reading: Reading) -> Iterator[str]:
    yield "  " + say("reading.series", role=label(reading.role), name=reading.name)
    with labelled(reading.labels):
        for line in [*_source(reading), _extent(reading), *word(notes_of(reading))]:
            yield textwrap.fill(line, 110, initial_indent="    ", subsequent_indent="      ", break_on_hyphens=False)


def _source(reading: Reading) -> Iterator[str]:
    columns = [f"'{column}'" for column in reading.columns]
    one, several = ("row", "rows_across") if reading.across else ("column", "columns")
    yield say(f"reading.{several if columns[1:] else one}", columns=columns, file=reading.file)
    if reading.where:
        conditions = [
            say("reading.condition", column=column, values=" | ".join(f"'{value}'" for value in values))
            for column, values in reading.where.items()
        ]
        yield say("reading.where", conditions=conditions)
    if reading.fleets:
        yield say("reading.sum", count=len(reading.fleets), names=list(reading.fleets))


def _extent(reading: Reading) -> str:
    years = word(spans(reading.years))
    parts = [say(f"reading.{_COUNTS.get(reading.role, 'values')}", count=reading.count, years=years)]
    if reading.limits:
        low, high = (f"{value:,.7g}" if value < 1e7 else f"{value:,.0f}" for value in reading.limits)
        parts.append(say("reading.range", low=low, high=high, unit=reading.unit and f"({reading.unit})").strip())
    return clauses(parts)
