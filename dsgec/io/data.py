"""Time series by name, as any data file gives them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dsgec.arrays import Matrix
from dsgec.errors import DsgecError, Position
from dsgec.io.dates import labels_of
from dsgec.io.text import find_file, unreadable
from dsgec.phrases import counted, listed, suggestion

# In groups: a name without an ending means a file of the first group that has one, as in Dynare.
_ENDINGS = ((".m", ".mat", ".csv", ".xls", ".xlsx"), (".tsv", ".txt", ".ods", ".xlsm", ".xlsb", ".dat"))


@dataclass(frozen=True, eq=False)
class Data:
    names: tuple[str, ...]
    values: Matrix  # periods x names, NaN for a gap
    dates: tuple[str, ...] | None = None  # 1966Q1, 1966M1, 1966S1, 1966Y or 1966-01-31
    source: str = "the data"

    def row(self, when: str | int, place: Position | None = None) -> int:
        """The index, from 0, of a date or of an observation's number, from 1."""
        text, count = str(when).strip().removesuffix(".0"), len(self.values)
        numbered = text.removeprefix("-").isdecimal() and len(text) < 20
        if numbered and 1 <= int(text) <= count:
            return int(text) - 1
        for label in labels_of(text):
            if label in (self.dates or ()):
                return (self.dates or ()).index(label)
        held = counted(count, "observation") + (
            f", {self.dates[0]} to {self.dates[-1]}" if self.dates else ""
        )
        if numbered or self.dates:
            raise DsgecError(f"{self.source} has no observation {text}: it holds {held}", place)
        help = "give the number of the observation, or add a column of dates"
        raise DsgecError(f"{self.source} has no dates, so {text} cannot be found in it", place, help=help)

    def between(
        self, first: str | int | None = None, last: str | int | None = None, place: Position | None = None
    ) -> Data:
        """The observations from `first` to `last`, both included. None leaves that end open."""
        start = 0 if first is None else self.row(first, place)
        stop = len(self.values) if last is None else self.row(last, place) + 1
        if stop <= start:
            raise DsgecError(f"the sample is empty: it starts at {first} and ends at {last}", place)
        return replace(self, values=self.values[start:stop], dates=self.dates and self.dates[start:stop])


def locate(path: Path, place: Position | None = None) -> Path:
    """The file that a name means, with or without its ending."""
    if found := find_file(path):
        return found
    for endings in _ENDINGS:
        candidates = [found for ending in endings if (found := find_file(Path(f"{path}{ending}")))]
        if len(candidates) > 1:
            names = listed((candidate.name for candidate in candidates), conjunction="or")
            raise DsgecError(f"{path} could mean {names}", place, help="give the name with its ending")
        if candidates:
            return candidates[0]
    if os.path.exists(path) and not os.path.isdir(path):
        return path  # a pipe
    raise unreadable(path, FileNotFoundError(), place)


def fold(name: str) -> str:
    """What `Real GDP` and `real_gdp` have in common."""
    return "_".join(name.lower().split())


def match_columns(
    wanted: Sequence[str], present: Sequence[str], source: str, place: Position | None = None
) -> list[int]:
    """Where each wanted name is. Other letter case will do where that leaves no doubt."""
    exact: dict[str, list[int]] = {}
    folded: dict[str, list[int]] = {}
    asked = set(wanted)
    for column, name in enumerate(present):
        (exact.setdefault(name, []) if name in asked else folded.setdefault(fold(name), [])).append(column)
    inexact = [fold(name) for name in asked if name not in exact]
    found = [exact.get(n) or (folded.get(fold(n), []) if inexact.count(fold(n)) == 1 else []) for n in wanted]
    if missing := [name for name, columns in zip(wanted, found, strict=True) if not columns]:
        raise DsgecError(
            f"{source} has no column {listed(missing, conjunction='or')}",
            place,
            details=[f"it has {listed((name[:40] for name in present if name), most=20) or 'none'}"],
            help=suggestion(missing[0], [name for name in present if name not in asked]),
        )
    for name, columns in zip(wanted, found, strict=True):
        if len(columns) > 1:
            numbers = listed(column + 1 for column in columns)
            raise DsgecError(f"{source} has {name} in columns {numbers}", place, help="rename all but one")
    return [columns[0] for columns in found]
