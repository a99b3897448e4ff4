"""The parts that span all assessments: the overview, the history of advice, and the record of inputs."""

from dataclasses import dataclass

import pandas as pd

from stockbook.advice.estimates import Row
from stockbook.assessments.result import LEADING, frame
from stockbook.inputs.fingerprint import code_version, versions
from stockbook.report.blocks import Block, Box, Heading, Links, Paragraph
from stockbook.report.common import status_forest
from stockbook.report.tables import Field, table
from stockbook.text import say

MOST_IN_A_FIGURE = 24


@dataclass(frozen=True)
class Facts:
    season: int
    summaries: list[Row]  # each headline's row of the summary, with id, title and simulated
    inputs: list[Row]
    seeds: list[Row]
    history: list[Row]
    failures: dict[str, str]
    files: list[str]  # the printed forms of the whole book


def _titled(rows: list[Row]) -> list[Row]:
    return [row | {"title": say("book.simulated_title", **row)} if row.get("simulated") else row for row in rows]


def overview(book: Facts) -> list[Block]:
    found: list[Block] = []
    if book.failures:
        found.append(
            Box(
                say("book.incomplete"),
                "danger",
                [(say("common.name", name=name), cause) for name, cause in book.failures.items()],
            )
        )
    if not book.summaries:
        return [*found, Paragraph(say("book.empty"))]
    rows = frame(_titled(book.summaries), LEADING["summary"])
    fields = [
        Field("title", "text"),
        Field("year", "year", header=say("book.last_year")),
        Field("status", "text"),
        Field("advice", "text"),
        Field("verdict", "code"),
    ]
    summary = table("overview", say("book.overview_caption", season=book.season), rows, fields)
    summary.pages = list(rows["id"])
    for cells, row in zip(summary.rows, book.summaries):
        if row.get("year_label"):  # a split year
            cells[1] = row["year_label"]
    old = [_is_old(row, book.season) for row in book.summaries]
    if any(old):
        summary.tones = [
            ["caution" if flag and h == say("book.last_year") else "" for h in summary.headers] for flag in old
        ]
        notes = [_age(row, book.season) for row, flag in zip(_titled(book.summaries), old) if flag]
        found.append(Box(say("book.old_data", season=book.season), "warning", notes))
    found.append(summary)
    for start in range(0, len(rows), MOST_IN_A_FIGURE):
        some = rows.iloc[start : start + MOST_IN_A_FIGURE]
        found += status_forest(
            f"overview-{start // MOST_IN_A_FIGURE + 1}", some, list(some["title"]), say("book.status_caption")
        )
    return found


def _is_old(row: Row, season: int) -> bool:
    """Data usually end the year before the season, or two before if the advice bridges an interim year."""
    age = season - row["year"] if row["year"] else 0
    return age > 2 or (age == 2 and (row["advice_year"] or 0) < season)


def _age(row: Row, season: int) -> tuple[str, str]:
    past = row["advice_year"] and row["advice_year"] < season
    text = say("book.old_advice" if past else "book.old_status", **row, age=season - row["year"], season=season)
    return say("book.old_title", **row), text


def history(book: Facts) -> list[Block]:
    if not book.history:
        return []
    rows = _titled([*book.history, *(row | {"season": book.season} for row in book.summaries)])
    order = list(dict.fromkeys(row["id"] for row in reversed(rows)))[::-1]
    rows.sort(key=lambda row: (order.index(row["id"]), row["season"]))
    fields = [
        Field("title", "text"),
        Field("season", "year"),
        Field("status", "text"),
        Field("advice", "text"),
        Field("verdict", "code"),
    ]
    return [
        Heading(say("book.history_heading")),
        table("history", say("book.history_caption", season=book.season), pd.DataFrame(rows), fields),
    ]


def record(book: Facts) -> list[Block]:
    software = pd.DataFrame([{"package": name, "version": version} for name, version in versions().items()])
    found: list[Block] = []
    if book.inputs:
        fields = [Field(name, "text") for name in ("id", "file", "source", "sha256")]
        found.append(table("inputs", say("book.inputs_caption"), pd.DataFrame(book.inputs), fields))
        found.append(
            table(
                "seeds",
                say("book.seeds_caption"),
                pd.DataFrame(book.seeds),
                [Field(name, "text") for name in ("id", "scenario", "seed")],
            )
        )
    caption = say("book.versions_caption", code=code_version()[:12])
    return [
        *found,
        table("versions", caption, software, [Field("package", "text"), Field("version", "text")]),
    ]


def downloads(book: Facts) -> list[Block]:
    items = [(say("book.pdf" if name.endswith(".pdf") else "book.word"), name) for name in book.files]
    return [Links(items, told_in_print=False)] if items else []


PARTS = {part.__name__: part for part in (overview, history, record, downloads)}
