"""The short summary that `stockbook run` prints."""

import textwrap

from stockbook.assessments.result import Result, records
from stockbook.text import say


def summary_text(result: Result) -> str:
    assessment = result.assessment
    lines = [say("book.simulated_title", title=assessment.title) if assessment.simulated else assessment.title]
    for row in sorted(records(result.tables["summary"]), key=lambda row: not row["headline"]):
        sentences = [row["status_text"], row["advice_text"], row["verdict_text"]]
        lines += ["", f"{row['scenario']}: {say('report.box_title', **row)}"]
        told = sentences if row["headline"] else sentences[-1:]
        lines += [textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  ") for text in told]
    return "\n".join([*lines, "", say("report.tables", names=", ".join(result.tables))])
