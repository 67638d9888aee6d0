"""What dsgec tells a user when something is wrong: the place, the cause and the fix."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal, NamedTuple

_SHOWN_WIDTH = 100
_MUTED: ContextVar[list[Diagnosis] | None] = ContextVar("muted", default=None)
_RECORD: ContextVar[dict[str, None] | None] = ContextVar("record", default=None)


class Position(NamedTuple):
    """A place in a file as the user wrote it, before macros were expanded."""

    file: str
    line: int  # from 1
    column: int = 0  # from 1; 0 means the whole line
    width: int = 0
    text: str = ""  # the line itself
    via: tuple[str, ...] = ()  # innermost first: "included from main.mod:3"

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"

    def excerpt(self) -> list[str]:
        """The line, cut to fit a terminal, with the place underlined."""
        text = "".join(c if c.isprintable() else " " for c in self.text).rstrip()
        start = len(text) - len(text.lstrip())
        if self.column - start > _SHOWN_WIDTH - 20:
            start = self.column - _SHOWN_WIDTH // 2
        head = f"{self}  " + ("..." if text[:start].strip() else "")
        shown = text[start : start + _SHOWN_WIDTH]
        lines = [(head + shown + ("..." if len(text) > start + _SHOWN_WIDTH else "")).rstrip()]
        offset = self.column - 1 - start
        if self.column and shown and 0 <= offset <= len(shown):
            lines.append(" " * (len(head) + offset) + "^" * max(1, min(self.width, len(shown) - offset)))
        return lines + [f"  {step}" for step in self.via]


@dataclass(frozen=True)
class Diagnosis:
    """One finding about a model, its data or a run."""

    severity: Literal["error", "warning", "note"]
    message: str
    places: tuple[Position, ...] = ()
    details: tuple[str, ...] = ()
    help: str = ""

    def describe(self) -> str:
        """Everything but the severity."""
        body = [line for place in self.places for line in place.excerpt()]
        body += [line for detail in self.details for line in detail.splitlines()]
        body += f"help: {self.help}".replace("\n", "\n      ").splitlines() if self.help else []
        return "\n  ".join([self.message, *body])

    def __str__(self) -> str:
        return f"{self.severity}: {self.describe()}"


class DsgecError(Exception):
    """A fault in the model, the data or the run. `diagnoses` holds one entry for each fault found."""

    results: object = None  # those that were finished before the fault, or that could not be saved

    def __init__(
        self, message: str, *places: Position | None, details: Sequence[str] = (), help: str = ""
    ) -> None:
        super().__init__(message)
        self.diagnoses: tuple[Diagnosis, ...] = (
            Diagnosis("error", message, _known(places), tuple(details), help),
        )

    @classmethod
    def of(cls, diagnoses: Iterable[Diagnosis]) -> DsgecError:
        """One error for several faults that were found in one pass."""
        found = tuple(diagnoses)
        error = cls(found[0].message)
        error.diagnoses = found
        return error

    def __str__(self) -> str:
        return "\n".join(diagnosis.describe() for diagnosis in self.diagnoses)


class DsgecWarning(UserWarning):
    """Something a user should know that does not stop the run."""

    def __init__(self, diagnosis: Diagnosis) -> None:
        super().__init__(diagnosis)
        self.diagnosis = diagnosis

    def __str__(self) -> str:
        return self.diagnosis.describe()


def warn(message: str, *places: Position | None, details: Sequence[str] = (), help: str = "") -> None:
    """Say that a number may not be what the user thinks it is."""
    tell(Diagnosis("warning", message, _known(places), tuple(details), help))


def note(message: str, *places: Position | None, details: Sequence[str] = (), help: str = "") -> None:
    """Say something that changes no number. `--quiet` hides notes."""
    tell(Diagnosis("note", message, _known(places), tuple(details), help))


def tell(diagnosis: Diagnosis) -> None:
    if (unheard := _MUTED.get()) is not None:
        unheard.append(diagnosis)
    else:
        if diagnosis.severity == "warning" and (record := _RECORD.get()) is not None:
            record[diagnosis.describe()] = None
        warnings.warn(DsgecWarning(diagnosis), stacklevel=3)


@contextmanager
def recording() -> Iterator[Collection[str]]:
    """The text of each warning so far, once, including those of an enclosing recording."""
    record = dict(_RECORD.get() or {})
    token = _RECORD.set(record)
    try:
        yield record
    finally:
        _RECORD.reset(token)


@contextmanager
def muted() -> Iterator[list[Diagnosis]]:
    """Hold back warnings and notes, for trials that the user did not ask to see. The list gets them."""
    unheard: list[Diagnosis] = []
    token = _MUTED.set(unheard)
    try:
        yield unheard
    finally:
        _MUTED.reset(token)


def _known(places: Iterable[Position | None]) -> tuple[Position, ...]:
    return tuple(place for place in places if place is not None)
