"""An array that carries the names of its dimensions and their labels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Labels: TypeAlias = Sequence[str] | Sequence[int] | Sequence[float] | NDArray[Any]


@dataclass(frozen=True, eq=False)
class Table:
    """Numbers (or text) with one named, labelled axis for each dimension. NaN is a number that does not exist."""

    title: str
    values: NDArray[Any]
    axes: dict[str, NDArray[Any]]

    @classmethod
    def of(cls, title: str, values: ArrayLike, **axes: Labels) -> Table:
        """`Table.of("Steady state", values, variable=names)`, with the axes in the order of the dimensions."""
        array = np.asarray(values)
        labels = {name: np.asarray(axis) if len(axis) else np.array([], str) for name, axis in axes.items()}
        if array.shape != tuple(len(axis) for axis in labels.values()):
            raise ValueError(f"{title}: the labels do not fit an array of shape {array.shape}")
        return cls(title, array, labels)

    def at(self, **places: int) -> Table:
        """The part at one place along some axes, which it then lacks: `table.at(shock=0)`."""
        index = tuple(places.get(name, slice(None)) for name in self.axes)
        axes = {name: labels for name, labels in self.axes.items() if name not in places}
        return Table(self.title, np.asarray(self.values[index]), axes)

    def to_pandas(self) -> Any:
        """A number, a Series or a DataFrame. Time runs down the rows, and variables across the columns.

        It is a copy: left to itself, pandas 2 would let an edit reach the results.
        """
        if not self.axes:
            return self.values.item()
        import pandas as pd

        names = self.reading_order()
        values = self.values.transpose([list(self.axes).index(name) for name in names])
        indexes = [pd.Index(self.axes[name], name=name) for name in names]
        if len(names) == 1:
            return pd.Series(values, indexes[0], name=self.title, copy=True)
        rows = indexes[0] if len(names) == 2 else pd.MultiIndex.from_product(indexes[:-1])
        return pd.DataFrame(values.reshape(len(rows), len(indexes[-1])), rows, indexes[-1], copy=True)

    def reading_order(self) -> list[str]:
        """The axes as a person reads them: the last one across the page, unless that is `period`."""
        names = list(self.axes)
        if len(names) > 1 and names[-1] == "period":
            names[-2:] = names[-1], names[-2]
        return names

    def to_json(self) -> Any:
        """Nested objects by label, with a list along `period`, and None for a number that does not exist."""
        values: Any = self.values
        if values.dtype.kind == "f":
            values = np.where(np.isfinite(values), values, np.array(None))
        return _nested(values.tolist(), list(self.axes.items()))


def _nested(values: Any, axes: list[tuple[str, NDArray[Any]]]) -> Any:
    if not axes:
        return values
    name, labels = axes[0]
    inner = [_nested(value, axes[1:]) for value in values] if axes[1:] else values
    return inner if name == "period" else dict(zip(map(str, labels.tolist()), inner, strict=True))
