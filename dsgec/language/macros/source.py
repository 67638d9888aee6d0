"""A model's text with its macros expanded."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from dsgec.errors import Position, warn
from dsgec.io.text import read_text
from dsgec.phrases import listed


class Origin(NamedTuple):
    """Where a line of the expanded text comes from."""

    file: str
    line: int
    text: str
    via: tuple[str, ...] = ()
    # For each @{...}: where it starts and ends in `text`, and the length of its value.
    substitutions: tuple[tuple[int, int, int], ...] = ()

    def position(self, column: int = 0, width: int = 0) -> Position:
        """The place in the user's line of a place in the expanded line."""
        if column and self.substitutions:
            first = self._written(column - 1)[0]
            column, width = first + 1, self._written(column - 2 + width)[1] - first if width else 0
        return Position(self.file, self.line, column, width, self.text, self.via)

    def _written(self, offset: int) -> tuple[int, int]:
        """The characters that gave the one at `offset`."""
        for start, end, length in self.substitutions:
            if offset < start:
                break
            if offset < start + length:
                return start, end
            offset += end - start - length
        return offset, offset + 1


@dataclass(frozen=True, eq=False)
class Source:
    path: Path
    text: str
    origins: Sequence[Origin] = ()  # one for each line; none when the text is the file's own

    @classmethod
    def of(cls, text: str, name: str | Path = "<text>") -> Source:
        """Text that holds no macros."""
        return cls(Path(name), text)

    def position(self, line: int, column: int = 0, width: int = 0) -> Position:
        """The user's own place for a line and column of `text`, both from 1."""
        if self.origins:
            return self.origins[min(max(line, 1), len(self.origins)) - 1].position(column, width)
        line = min(max(line, 1), len(self._lines))
        return Position(str(self.path), line, column, width, self._lines[line - 1])

    def position_at(self, offset: int, width: int = 0) -> Position:
        """The user's own place for `text[offset]`."""
        line = min(bisect_right(self._starts, offset), len(self._lines))
        return self.position(line, offset - self._starts[line - 1] + 1, width)

    @cached_property
    def _lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def _starts(self) -> list[int]:
        return list(accumulate((len(line) + 1 for line in self._lines), initial=0))


def expand(path: str | PathLike[str], defines: Mapping[str, object] | None = None) -> Source:
    """Read a model file and carry out its macros. `defines` holds what `-D NAME=VALUE` gives."""
    path = Path(path)
    text = read_text(path)
    defines = defines or {}
    if "@#" in text or "@{" in text:
        from dsgec.language.macros.directives import Expansion

        expansion = Expansion(path, defines)
        source = expansion.of(text)
        unused = [name for name in defines if name not in expansion.evaluator.consulted]
    else:
        source, unused = Source(path, text), list(defines)
    if unused:
        warn(
            f"-D has no effect: the macros of {path} never read {listed(unused)}",
            help="-D sets a macro variable; --set gives a parameter its value",
        )
    return source
