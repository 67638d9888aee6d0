"""A table as plain text."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsgec.io.table import Table

_MOST_PERIODS = 60  # of a longer path, the beginning and the end are shown


def table_text(table: Table, width: int = 110) -> str:
    """The title and the entries. Columns that do not fit go on below; a third axis gives one block per label."""
    if not table.axes:
        return f"{table.title}: {cells(table.values.reshape(1), whole=True)[0]}"
    axes = table.reading_order()
    values = table.values.transpose([list(table.axes).index(axis) for axis in axes])
    labels = [[_printable(label) for label in table.axes[axis].tolist()] for axis in axes]
    if len(axes) == 1:
        kept = _rows_shown(axes[0], len(values))
        return "\n".join([table.title, *_grid(labels[0], kept, None, values[:, None], width)])
    lines, kept = [table.title], _rows_shown(axes[-2], values.shape[-2])
    for index in itertools.product(*map(range, values.shape[:-2])):
        if index:
            lines += ["", "  " + ", ".join(f"{axes[a]} {labels[a][i]}" for a, i in enumerate(index))]
        lines += _grid(labels[-2], kept, labels[-1], values[index], width, axes[-2] == "parameter")
    return "\n".join(lines)


def _rows_shown(axis: str, count: int) -> list[int]:
    return (
        [*range(10), *range(count - 10, count)]
        if axis == "period" and count > _MOST_PERIODS
        else [*range(count)]
    )


def _grid(
    rows: Sequence[str],
    kept: list[int],
    columns: Sequence[str] | None,
    values: NDArray[Any],
    width: int,
    estimates: bool = False,
) -> list[str]:
    def column(heading: str | None, cells: list[str], left: bool) -> list[str]:
        if len(kept) < len(rows):
            cells.insert(len(cells) // 2, "...")
        cells = cells if heading is None else [heading, *cells]
        size = max(map(len, cells))
        return [cell.ljust(size) if left else cell.rjust(size) for cell in cells]

    stub = column(None if columns is None else "", [rows[row] for row in kept], left=True)
    blocks = [[stub]]
    for place in range(values.shape[1]):
        texts = cells(values[kept, place], whole=columns is None, estimates=estimates)
        made = column(None if columns is None else columns[place], texts, left=values.dtype.kind in "USO")
        if len(blocks[-1]) > 1 and sum(len(part[0]) + 2 for part in [*blocks[-1], made]) > width:
            blocks.append([stub])
        blocks[-1].append(made)
    lines = [line for block in blocks for line in ["", *map("  ".join, zip(*block, strict=True))]]
    return [f"  {line}".rstrip() for line in lines[1:]]


def cells(values: NDArray[Any], whole: bool, estimates: bool = False) -> list[str]:
    """One column. Its numbers share their decimals, unless each stands alone (`whole`).

    `estimates` each have units of their own, so a small one keeps two digits beside a large one.
    """
    if values.dtype.kind != "f":
        return [_printable(value) for value in values.tolist()]
    finite = np.abs(values[np.isfinite(values)])
    largest = float(finite.max(initial=0.0))
    if whole:
        style = ".7g"
    elif np.all(finite == finite.round()) and largest < 1e9:
        style = ".0f"
    elif 1e-4 <= largest < 1e9:
        style = f".{min(max(3 - math.floor(math.log10(largest)), 4 if largest < 1e3 else 2), 7)}f"
    else:
        style = ".3e" if largest > 1e-13 else ".0f"
    shown = ["-" if math.isnan(value) else format(value, "z" + style) for value in values.tolist()]
    return [
        f"{value:#.2g}" if estimates and 1e-12 < abs(value) < 1 and len(text.lstrip("-0.")) < 2 else text
        for value, text in zip(values.tolist(), shown, strict=True)
    ]


def _printable(label: object) -> str:
    text = f"{label:.6g}" if isinstance(label, float) else str(label)
    return "".join(c if c.isprintable() else " " for c in text)
