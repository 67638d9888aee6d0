"""The syntax tree of a model file: its statements as written, with no name looked up yet."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from dsgec.errors import Position
from dsgec.language.expressions import Expression, Name

# Until names are looked up, f(x) and k(-1) alike are an `Apply` whose operator is the name with this ending.
CALL = "()"

# A flag is True, a whole number an int, a date or a file's name a str, and [1 4:6] is (1, 4, 5, 6).
OptionValue: TypeAlias = bool | int | float | str | tuple["OptionValue", ...]


@dataclass(frozen=True)
class Option:
    value: OptionValue
    position: Position


@dataclass(frozen=True)
class Declared:
    name: str
    position: Position
    tex: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Declaration:
    keyword: str
    position: Position
    symbols: tuple[Declared, ...]
    options: Mapping[str, Expression | None] = field(default_factory=dict)


@dataclass(frozen=True)
class MatlabValue:
    """The right side of an assignment that only MATLAB can read."""

    text: str
    position: Position


@dataclass(frozen=True)
class Assign:
    target: Name  # its shift is the period in `histval`
    value: Expression | MatlabValue

    @property
    def position(self) -> Position:
        return self.target.position


@dataclass(frozen=True)
class CovarianceMatrix:
    """`Sigma_e = [...]`."""

    position: Position
    rows: tuple[tuple[Expression, ...], ...]


@dataclass(frozen=True)
class Order:
    """A command as written."""

    keyword: str
    position: Position
    options: Mapping[str, Option] = field(default_factory=dict)
    unnamed: tuple[Option, ...] = ()  # file names, numbers and tags among the options
    names: tuple[Name, ...] = ()  # the list after the options


@dataclass(frozen=True)
class Equality:
    left: Expression
    right: Expression
    position: Position
    tags: Mapping[str, str]


@dataclass(frozen=True)
class Clause:
    """A line of a block that is neither an equation nor an assignment, such as `corr e, u = 0.5;`."""

    keyword: str  # empty when the line has none
    position: Position
    names: tuple[Name, ...] = ()
    values: tuple[Expression | None, ...] = ()  # None is a field left empty
    rows: tuple[tuple[Expression, ...], ...] = ()
    periods: tuple[range, ...] = ()


Entry: TypeAlias = Equality | Assign | Clause


@dataclass(frozen=True)
class Block:
    header: Order
    entries: tuple[Entry, ...]

    @property
    def keyword(self) -> str:
        return self.header.keyword

    @property
    def position(self) -> Position:
        return self.header.position


Statement: TypeAlias = Declaration | Assign | CovarianceMatrix | Order | Block
