"""Reading and replacing entries: `x(i)`, `x(i, j)`, `x(mask)`, `x(:)`. A lone colon is the text ":"."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsgec.arrays import Indices
from dsgec.language.matlab import values
from dsgec.language.matlab.values import EMPTY, NotRun, Patchy, Struct, Unknown, array, check_size, is_cell


def _offsets(index: Any, length: int) -> Indices:
    """The entries that an index names, from 0, in the shape MATLAB gives them."""
    if isinstance(index, str) and index == ":":
        return np.arange(length).reshape(-1, 1)
    matrix = array(index)
    if matrix.dtype == bool:
        found = np.flatnonzero(matrix.T)
        return found[None] if len(matrix) == 1 else found[:, None]
    matrix = values.numbers(matrix)
    if (matrix < 1).any() or (matrix % 1 != 0).any():
        raise NotRun("an index in it is not a positive whole number")
    check_size(matrix.max(initial=0))
    return matrix.astype(np.int64) - 1


def _numbered(value: Any) -> NDArray[Any]:
    rows, columns = values.shape(value)
    return np.arange(rows * columns).reshape(rows, columns)


def entries(value: Any, indices: list[Any]) -> Any:
    if isinstance(value, str):
        return "".join(value[offset] for offset in entries(_numbered(value), indices).flat)
    if isinstance(value, Patchy):
        picked = entries(_numbered(value), indices)
        return array(Patchy(tuple(value.entries[offset] for offset in picked.flat))).reshape(picked.shape)
    if isinstance(value, Struct) and entries(_numbered(value), indices).size == 1:
        return value
    matrix = array(value)
    try:
        if len(indices) == 1:
            offsets = _offsets(indices[0], matrix.size)
            picked = matrix[offsets % max(len(matrix), 1), offsets // max(len(matrix), 1)]
            if (
                1 in matrix.shape
                and matrix.size != 1
                and 1 in picked.shape
                and not isinstance(indices[0], str)
            ):
                return picked.reshape((1, -1) if len(matrix) == 1 else (-1, 1))
            return picked
        return matrix[_grid(indices, matrix.shape)] if indices else matrix
    except IndexError:
        raise NotRun(f"it reads past the end of a {len(matrix)} by {matrix.shape[1]} matrix") from None


def _grid(indices: list[Any], shape: tuple[int, ...]) -> tuple[Indices, ...]:
    if len(indices) != 2:
        raise NotRun("it uses an array of more than two dimensions")
    rows, columns = (_offsets(index, side).ravel("F") for index, side in zip(indices, shape, strict=True))
    check_size(len(rows), len(columns))
    return np.ix_(rows, columns)


def replaced(value: Any, indices: list[Any], new: Any) -> Any:
    """The value after `value(indices) = new`. A matrix grows as needed."""
    if isinstance(value, Patchy):
        return _patched(value, indices, new)
    matrix, new = array(value), array(new)
    if matrix.size and is_cell(matrix) != is_cell(new):
        raise NotRun("it mixes cells and numbers")
    if len(indices) == 1:
        offsets = _offsets(indices[0], matrix.size).ravel("F")
        needed = int(offsets.max(initial=-1)) + 1
        if needed > matrix.size and min(matrix.shape) > 1:
            raise NotRun("it writes past the end of a matrix")
        longer = (1, needed) if len(matrix) <= 1 else (needed, 1)
        result = _grown(matrix, longer if needed > matrix.size else matrix.shape, new)
        result.T.flat[offsets] = np.broadcast_to(new.ravel("F"), offsets.shape)
        return result
    sides = matrix.shape
    if sides == (0, 0):  # a colon takes its length from what is assigned
        both = all(isinstance(index, str) or array(index).size > 1 for index in indices)
        sides = new.shape if both else (new.size, new.size)
    rows, columns = _grid(indices, sides)
    reach = (int(rows.max(initial=-1)) + 1, int(columns.max(initial=-1)) + 1)
    result = _grown(matrix, tuple(map(max, matrix.shape, reach)), new)
    block = (rows.size, columns.size)
    if new.size != 1 and [n for n in new.shape if n != 1] != [n for n in block if n != 1]:
        raise NotRun("the sizes of its two sides differ")
    result[rows, columns] = new if new.size == 1 else new.reshape(block)
    return result


def _grown(matrix: NDArray[Any], shape: tuple[int, ...], new: NDArray[Any]) -> NDArray[Any]:
    check_size(*shape)
    result = np.zeros(shape, np.result_type(matrix, new) if matrix.size else new.dtype)
    if is_cell(result):
        result.fill(EMPTY)
    if matrix.size:
        result[: len(matrix), : matrix.shape[1]] = matrix
    return result


def _patched(column: Patchy, indices: list[Any], new: Any) -> Patchy:
    offsets = entries(_numbered(column), indices).ravel("F")
    given: list[Any] = [new] if isinstance(new, Unknown) else values.numbers(new).ravel("F").tolist()
    result = list(column.entries)
    for offset, entry in zip(offsets, given * len(offsets) if len(given) == 1 else given, strict=True):
        result[offset] = entry
    return Patchy(tuple(result))


def without(value: Any, indices: list[Any]) -> NDArray[Any]:
    """The value after `value(indices) = []`."""
    matrix = array(value)
    named = [axis for axis, index in enumerate(indices) if not isinstance(index, str)]
    if len(named) != 1 or len(indices) > 2 or (len(indices) == 1 and 1 not in matrix.shape):
        raise NotRun("it deletes entries in a way that dsgec does not follow")
    axis = named[0] if len(indices) == 2 else int(len(matrix) == 1)
    return np.delete(matrix, _offsets(indices[named[0]], matrix.shape[axis]).ravel(), axis)
