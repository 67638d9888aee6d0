"""Data kept as MATLAB variables, one vector for each series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from dsgec.errors import DsgecError, Position
from dsgec.io.data import Data, match_columns
from dsgec.io.dates import DateFault, Period, read_dates, readings
from dsgec.io.layout import DATE_NAMES


def read_vectors(
    variables: Mapping[str, Any], wanted: Sequence[str] | None, source: str, place: Position | None
) -> Data:
    variables = _unpacked(variables)
    if wanted is None:
        vectors = {n: v for n, v in variables.items() if _is_vector(v) and not DATE_NAMES.fullmatch(n)}
        vectors.pop("FREQ__", None)
        wanted = [name for name, vector in vectors.items() if vector.size > 1] or list(vectors)
        if not wanted:
            raise DsgecError(
                f"{source} holds no vector of numbers", place, help="save one vector for each series"
            )
    present = list(variables)
    series = [variables[present[index]] for index in match_columns(wanted, present, source, place)]
    for name, vector in zip(wanted, series, strict=True):
        if not _is_vector(vector):
            shape = (
                f" (it is {' by '.join(map(str, vector.shape))})" if isinstance(vector, np.ndarray) else ""
            )
            raise DsgecError(f"{name} in {source} is not a vector of real numbers{shape}", place)
        if vector.size != series[0].size:
            message = (
                f"in {source}, {wanted[0]} has {series[0].size} observations and {name} has {vector.size}"
            )
            raise DsgecError(message, place, help="fill the shorter one with NaN where it has no data")
        for at in np.flatnonzero(np.isinf(vector))[:1]:
            raise DsgecError(f"observation {at + 1} of {name} in {source} is infinite", place)
    values = np.column_stack([vector.ravel() for vector in series]).astype(float)
    return Data(tuple(wanted), values, _dates(variables, len(values)), source)


def _is_vector(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and 0 < value.size == max(value.shape)


def _unpacked(variables: Mapping[str, Any]) -> Mapping[str, Any]:
    """The fields of a lone structure, and the columns of a matrix that Dynare's dseries saved."""
    if len(variables) == 1 and isinstance(only := next(iter(variables.values())), dict):
        return only
    matrix, names = variables.get("DATA__"), variables.get("NAMES__")
    if isinstance(matrix, np.ndarray) and isinstance(names, np.ndarray) and names.size == matrix.shape[1]:
        others = {name: value for name, value in variables.items() if name != "DATA__"}
        return {**others, **{str(name): matrix[:, [column]] for column, name in enumerate(names.flat)}}
    return variables


def _dates(variables: Mapping[str, Any], count: int) -> tuple[str, ...] | None:
    """Dynare takes these rows as they stand, so dates only label them."""
    for frequency, number in readings(variables.get("INIT__")).values():
        if frequency:
            return tuple(str(Period(frequency, number + step)) for step in range(count))
    for name, value in variables.items():
        if DATE_NAMES.fullmatch(name) and isinstance(value, np.ndarray) and value.size == count:
            with suppress(DateFault):
                if (periods := read_dates(value.ravel().tolist())) and periods[0] <= periods[-1]:
                    return tuple(map(str, periods))
    return None
