"""A parameter file in the making, with its comments, its guesses and what could not be carried over."""

import json
import re
import textwrap
from dataclasses import dataclass, field
from typing import Any, get_args

from stockbook.assessments.settings import AssessmentSettings
from stockbook.inputs.source import quoted
from stockbook.publish.importing.sketch import Sketch

NEWEST_FORMAT = max(get_args(AssessmentSettings.model_fields["format"].annotation))


@dataclass
class Draft:
    name: str  # from which its id is made
    title: str
    kind: str
    origin: str  # such as "JABBA's tables"
    tables: list[Sketch]  # all that it was made from
    species: str | None = None
    # A guess is written even if it has faults, for the user to finish. Any other draft must pass every check.
    is_guess: bool = False
    lines: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    omitted: list[str] = field(default_factory=list)

    def add(self, key: str, value: Any = None, note: str = "", *, guess: str = "") -> None:
        """One line. `key` starts with its indent, and is "    -" for an entry of a list. With no value, a group opens.

        `guess` is a whole sentence, which is marked on the line and listed among the assumptions.
        """
        line = key + ("" if key.endswith("-") else ":") + ("" if value is None else f" {flow(value)}")
        if guess:
            self.assume(guess)
        comment = _one_line(f"GUESS: {guess}" if guess else note)
        if comment and len(line) + len(comment) > 115:
            indent = key[: len(key) - len(key.lstrip())]
            self.lines += [*_comment(comment, indent), line]
        else:
            self.lines.append(f"{line}   # {comment}" if comment else line)

    def add_place(self, table: Sketch, indent: str = "  ") -> None:
        for key, value in table.place.items():
            self.add(indent + key, value)

    def remark(self, text: str = "", indent: str = "") -> None:
        """A comment on lines of its own, or an empty line."""
        self.lines += _comment(text, indent) or [""]

    def assume(self, sentence: str) -> None:
        self.assumed += [sentence] if sentence not in self.assumed else []

    def omit(self, sentence: str) -> None:
        """What the files hold, or the other program does, that this assessment lacks."""
        self.omitted.append(sentence)

    def text(self) -> str:
        names = ", ".join(dict.fromkeys(table.path.name for table in self.tables))
        head = ["# yaml-language-server: $schema=schema.json", *_comment(f"Imported from {self.origin}: {names}.")]
        for heading, sentences in (("Assumed:", self.assumed), ("Not carried over:", self.omitted)):
            head += [f"# {heading}"] if sentences else []
            head += [line for sentence in sentences for line in _comment(f"- {sentence}", hanging="  ")]
        keys = {"format": NEWEST_FORMAT, "title": self.title[:200], "species": self.species, "model": self.kind}
        return "\n".join([*head, *(f"{k}: {flow(v)}" for k, v in keys.items() if v), "", *self.lines, ""])


def flow(value: Any) -> str:
    """A value as YAML on one line. Text always reads back as the same text."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow, value))}]"
    if isinstance(value, str):
        text = _one_line(value)
        return json.dumps(text) if re.fullmatch(r"[-+.0-9eE]+", text) else quoted(text)
    return f"{value:.10g}" if isinstance(value, float) else json.dumps(value)


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _comment(text: str, indent: str = "", hanging: str = "") -> list[str]:
    start = f"{indent}# "
    return textwrap.wrap(_one_line(text), 118, initial_indent=start, subsequent_indent=start + hanging)
