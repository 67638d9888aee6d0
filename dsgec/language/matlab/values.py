"""MATLAB's values and operators.

A matrix is a two-dimensional array of floats or booleans, a cell array one of objects, text a str, and a
structure a `Struct`. No value is changed in place.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsgec import limits
from dsgec.errors import Position

EMPTY = np.zeros((0, 0))


@dataclass(frozen=True)
class Unknown:
    """A value that depends on code that was not run."""

    position: Position
    reason: str  # "it calls fzero, which dsgec does not run"


class NotRun(Exception):
    """Code cannot be evaluated: for a reason of its own, or because a value it reads is unknown."""

    def __init__(self, cause: str | Unknown) -> None:
        super().__init__(cause)
        self.cause = cause

    def at(self, position: Position) -> Unknown:
        return self.cause if isinstance(self.cause, Unknown) else Unknown(position, self.cause)


@dataclass(frozen=True, eq=False)
class Struct:
    fields: dict[str, Any]
    # Why there may be other fields, as in Dynare's own structures. None when these are all.
    others: str | Unknown | None = None

    def field(self, name: str) -> Any:
        if name not in self.fields:
            raise NotRun(self.others or f"it reads a field {name} that does not exist")
        value = self.fields[name]
        return known(from_python(value()) if callable(value) else value)

    def updated(self, name: str, value: Any) -> Struct:
        return Struct({**self.fields, name: value}, self.others)


@dataclass(frozen=True, eq=False)
class Patchy:
    """A column in which single entries may be unknown: `M_.params`."""

    entries: tuple[float | Unknown, ...]


def known(value: Any) -> Any:
    if isinstance(value, Unknown):
        raise NotRun(value)
    return value


def from_python(value: Any) -> Any:
    """A list of names becomes a column of cells, and a vector a column."""
    if isinstance(value, str | Unknown | Struct | Patchy) or callable(value):
        return value
    if isinstance(value, dict):
        return Struct({name: from_python(item) for name, item in value.items()})
    if isinstance(value, list | tuple) and value and isinstance(value[0], str):
        return cells(value).T
    array = np.asarray(value)
    if array.dtype == object and array.ndim == 2:
        return cells([from_python(item) for item in array.flat]).reshape(array.shape)
    if array.ndim > 2 or array.dtype.kind not in "fiub":
        raise NotRun("it holds a kind of value that dsgec does not read")
    array = array.astype(bool if array.dtype == bool else float)
    return array if array.ndim == 2 else array.reshape(-1, 1)


def cells(items: Sequence[Any]) -> NDArray[Any]:
    row = np.empty((1, len(items)), object)
    for column, item in enumerate(items):
        row[0, column] = item
    return row


def is_cell(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def array(value: Any) -> NDArray[Any]:
    """A matrix or a cell array."""
    if isinstance(value, Patchy):
        return np.array([known(entry) for entry in value.entries], float).reshape(-1, 1)
    if not isinstance(known(value), np.ndarray):
        raise NotRun("it computes with something other than numbers")
    return value


def numbers(value: Any) -> NDArray[np.float64]:
    if is_cell(value):
        raise NotRun("it computes with a cell array")
    return array(value).astype(float, copy=False)


def scalar(value: Any) -> float:
    matrix = numbers(value)
    if matrix.size != 1:
        raise NotRun(f"it has a {matrix.shape[0]} by {matrix.shape[1]} matrix where one number belongs")
    return float(matrix[0, 0])


def whole(value: Any) -> int:
    if not scalar(value).is_integer():
        raise NotRun(f"it has {scalar(value)} where a whole number belongs")
    return int(scalar(value))


def text(value: Any) -> str:
    if not isinstance(known(value), str):
        raise NotRun("it has something other than text where text belongs")
    return value


def boxed(number: float) -> NDArray[Any]:
    return np.array(number, bool if isinstance(number, bool | np.bool_) else float, ndmin=2)


def shape(value: Any) -> tuple[int, ...]:
    if isinstance(value, str):
        return (1, len(value)) if value else (0, 0)
    if isinstance(value, Patchy):
        return len(value.entries), 1
    return (1, 1) if isinstance(value, Struct) else array(value).shape


def check_size(*sides: float) -> None:
    if not math.prod(max(side, 1) for side in sides) <= limits.MATLAB_ENTRIES:
        raise NotRun(f"it makes a matrix larger than the limit of {limits.MATLAB_ENTRIES:,} entries")


def logical(value: Any) -> NDArray[np.bool_]:
    if np.isnan(numbers(value)).any():
        raise NotRun("it uses NaN as a condition")
    return numbers(value) != 0


def holds(value: Any) -> bool:
    truths = logical(value)
    return bool(truths.size and truths.all())


def real(result: NDArray[Any], *arguments: NDArray[Any]) -> NDArray[Any]:
    """numpy gives NaN where MATLAB goes on with a complex number."""
    if np.isnan(result).any() and (np.isnan(result) & ~np.isnan(sum(map(np.abs, arguments)))).any():
        raise NotRun("its result is not a real number")
    return result


def entrywise(function: Callable[..., Any], *values: Any) -> NDArray[Any]:
    matrices = [numbers(value) for value in values]
    if any(matrix.size > 1 for matrix in matrices):
        check_size(*np.broadcast_shapes(*(matrix.shape for matrix in matrices)))
    return function(*matrices)


_ENTRYWISE: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".\\": lambda a, b: b / a,
    ".^": lambda a, b: real(a**b, a, b),
    "==": np.equal,
    "~=": np.not_equal,
    "!=": np.not_equal,
    "<": np.less,
    ">": np.greater,
    "<=": np.less_equal,
    ">=": np.greater_equal,
    "&": lambda a, b: logical(a) & logical(b),
    "|": lambda a, b: logical(a) | logical(b),
}


def binary(sign: str, left: Any, right: Any) -> NDArray[Any]:
    if sign in ("==", "~=", "!=") and isinstance(left, str) and isinstance(right, str):
        left, right = (np.array([list(map(ord, word))]) for word in (left, right))
    if sign in _ENTRYWISE:
        return entrywise(_ENTRYWISE[sign], left, right)
    a, b = numbers(left), numbers(right)
    by_number = {"*": 1 in (a.size, b.size), "/": b.size == 1, "\\": a.size == 1, "^": a.size == b.size == 1}
    if by_number[sign]:
        return _ENTRYWISE[f".{sign}"](a, b)
    if sign == "*":
        check_size(len(a), b.shape[1])
        return a @ b
    if sign == "^":
        check_size(a.size, abs(whole(b)).bit_length())
        return np.linalg.matrix_power(a if whole(b) >= 0 else solve(a, np.eye(len(a))), abs(whole(b)))
    return solve(a, b) if sign == "\\" else solve(b.T, a.T).T


def solve(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    """`a \\ b` where that is unique. Otherwise the answer is an accident of the method."""
    check_size(a.shape[1], b.shape[1])
    check_size(a.size, min(a.shape) / 200)
    if np.linalg.matrix_rank(a) < a.shape[1]:
        raise NotRun("it inverts a singular matrix")
    return np.linalg.solve(a, b) if len(a) == a.shape[1] else np.linalg.lstsq(a, b)[0]


def span(first: float, step: float, last: float) -> NDArray[Any]:
    """`first:step:last`, which reaches `last` when only rounding is in the way."""
    steps = (last - first) / step if step else -1.0
    if steps < 0:
        return np.zeros((1, 0))
    check_size(steps)
    slack = 3 * np.finfo(float).eps * max(abs(first), abs(last)) / abs(step)
    entries = first + step * np.arange(math.floor(steps + min(slack, 0.25)) + 1.0)
    return (np.minimum if step > 0 else np.maximum)(entries, last)[None]


def joined(parts: list[Any], axis: int) -> Any:
    """`[a, b]` for axis 1, `[a; b]` for axis 0."""
    if len(parts) == 1:
        return parts[0]
    check_size(sum(math.prod(shape(part)) for part in parts))
    filled = [part for part in parts if 0 not in shape(part)]
    if any(map(is_cell, parts)):
        filled = [part if is_cell(part) else cells([part]) for part in filled]
        return np.concatenate(filled, axis) if filled else np.empty((0, 0), object)
    if axis == 1 and any(isinstance(part, str) for part in parts):
        return "".join(map(text, filled))
    return np.concatenate([array(part) for part in filled], axis) if filled else EMPTY
