"""A YAML file as plain values, with the line of every key."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import yaml

from stockbook.errors import InputError
from stockbook.inputs import limits
from stockbook.inputs.files import unicode_text

Location = tuple[str | int, ...]

_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_BACKSLASH = "a backslash has a meaning of its own between double quotes. Use 'single quotes', or none, round a path."


@dataclass
class Document:
    name: str
    values: dict[str, Any]
    lines: dict[Location, int] = field(default_factory=dict)
    content: bytes = b""

    def fault(self, location: Sequence[str | int], problem: str) -> str:
        """`problem`, after the file, the key, and the line of the key or of its nearest parent."""
        known = [tuple(location[:n]) for n in range(len(location), 0, -1) if tuple(location[:n]) in self.lines]
        line = f", line {self.lines[known[0]]}" if known else ""
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)[1:]
        return f"{self.name}{line}: {key + ': ' if key else ''}{problem}"


def parse(content: bytes, name: str) -> Document:
    text = unicode_text(content, name).replace("\u00a0", " ")
    document = Document(name, {}, content=content)
    try:
        events = iter(yaml.parse(text, Loader=yaml.SafeLoader))
        roots = [_Builder(document, events).node(next(events), ()) for e in events if _opens_document(e)]
    except yaml.YAMLError as error:
        raise InputError(_syntax_fault(error, name, text)) from None
    roots = [root for root in roots if root is not None]
    if len(roots) != 1 or not isinstance(roots[0], dict):
        raise InputError(f"{name}: expected one set of 'key: value' lines, such as 'title: My stock'.")
    document.values = roots[0]
    return document


def _opens_document(event: yaml.Event) -> bool:
    return isinstance(event, yaml.DocumentStartEvent)


def _syntax_fault(error: yaml.YAMLError, name: str, text: str) -> str:
    mark = getattr(error, "problem_mark", None)
    line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
    problem = getattr(error, "problem", None) or "a character that is not allowed"
    if "escape" in problem:
        return f"{name}, line {line + 1}: {_BACKSLASH}"
    if "'\\t'" in problem:
        return f"{name}, line {line + 1}: a tab is not allowed here. Use spaces."
    return (
        f"{name}, line {line + 1}: not valid YAML ({problem}). "
        "Check the indentation and brackets here and just above, and put quotes round text that holds ': '."
    )


def _is_code(at: Location, text: str) -> bool:
    """Whether a value is looked up in a data file, where 01 is not 1 and 27.10 is not 27.1."""
    keys = [key for key in at if isinstance(key, str)]
    if "data" not in keys:
        return False
    if keys[-2:-1] == ["where"]:
        return text != "" and not (keys[0] == "scenarios" and text in ("null", "~"))
    if keys[-1] in ("missing", "flags", "blank_is_zero"):
        return isinstance(at[-1], int)
    return keys[-1] == "column" and text.lower() not in _WORDS


class _Builder:
    """Builds values from YAML events. Only true, false, null and decimal numbers are special."""

    def __init__(self, document: Document, events: Iterator[yaml.Event]) -> None:
        self.document, self.events = document, events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def node(self, event: Any, at: Location) -> Any:
        self.document.lines.setdefault(at, event.start_mark.line + 1)
        before = self.count
        self.count += 1
        value: Any
        if len(at) > limits.NESTING:
            raise self.refuse(at[:1], f"nested more than {limits.NESTING} deep. Flatten it.")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(at, "text that starts with * needs quotes.")
            value, size = self.anchors[event.anchor]
            self.count += size
        elif event.tag:
            raise self.refuse(at, "text that starts with ! needs quotes.")
        elif isinstance(event, yaml.ScalarEvent):
            value = self.scalar(event, at)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                value.append(self.node(item, (*at, len(value))))
        else:
            value = self.mapping(at)
        if self.count > limits.PARAMETER_VALUES:
            raise self.refuse(at[:1], f"more than {limits.PARAMETER_VALUES:,} values. Put data in a data file.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.count - before
        return value

    def mapping(self, at: Location) -> dict[str, Any]:
        result: dict[str, Any] = {}
        key: Any
        while not isinstance(key := next(self.events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise self.refuse(at, "a key must be a plain word.")
            here, line = (*at, key.value), key.start_mark.line + 1  # type: ignore[union-attr]
            first = self.document.lines.get(here)
            self.document.lines[here] = line
            if key.value in result:
                raise self.refuse(here, f"this key is already set on line {first}. Keep one of the two.")
            result[key.value] = self.node(next(self.events), here)
        return result

    def scalar(self, event: yaml.ScalarEvent, at: Location) -> Any:
        text = event.value
        if len(text) > limits.TEXT_LENGTH:
            raise self.refuse(at, f"longer than {limits.TEXT_LENGTH:,} characters. Shorten it.")
        if event.style == '"' and at[-1:] == ("file",) and re.search(r"[\x00-\x1f\x85\u2028\u2029]", text):
            raise self.refuse(at, _BACKSLASH)
        if re.search(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", text):
            raise self.refuse(at, "holds a control character. Write a backslash inside 'single quotes'.")
        if event.style or _is_code(at, text):
            return text
        if text.lower() in _WORDS:
            return _WORDS[text.lower()]
        if _INTEGER.fullmatch(text):
            return int(text)
        return float(text) if _FLOAT.fullmatch(text) else text

    def refuse(self, at: Location, problem: str) -> InputError:
        return InputError(self.document.fault(at, problem))
