"""The ways in which stockbook refuses or fails without a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

# Names a file to which the command also writes the message of its failure.
FAILURE_FILE = "STOCKBOOK_FAILURE_FILE"


class InputError(ValueError):
    """Bad input. Each entry of `faults` names a file, a row or key, and the fix."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = list(dict.fromkeys(faults))

    def __str__(self) -> str:
        return "\n".join(self.faults)


class Unfound(str):
    """The fault that a file, sheet or column is not there. The loader adds the key that gave its `name`."""

    name: str

    @classmethod
    def of(cls, name: str, fault: str) -> "Unfound":
        made = cls(fault)
        made.name = name
        return made


class BuildError(RuntimeError):
    """The input was valid, but the book could not be made."""


class NoSupportError(ValueError):
    """Almost nothing that the priors allow can explain the data. The fit is then rejected."""


class SettingError(ValueError):
    """A fault in one key, raised where the file is not known. The loader adds the file and line."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


class Faults:
    """Collects faults, so that a user sees all of them at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, fault: str) -> None:
        self.found.append(fault)

    @contextmanager
    def collect(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found += error.faults

    def raise_any(self, most: int | None = None) -> None:
        if most and len(self.found) > most:
            raise InputError(*self.found[:most], f"... and {len(self.found) - most} more like these.")
        if self.found:
            raise InputError(*self.found)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or lists them if none is near."""
    folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), folded, n=1, cutoff=0.6)
    if near:
        return f"Did you mean '{folded[near[0]]}'?"
    return f"Choose from: {', '.join(list(folded.values())[:30])}." if folded else ""
