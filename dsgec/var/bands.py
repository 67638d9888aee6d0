"""Tables with bands: NAME has the estimate, and NAME_bands its quantiles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from dsgec import progress
from dsgec.analysis.bands import QUANTILES, Bands
from dsgec.arrays import Array
from dsgec.io.table import Labels, Table

_BATCH_ENTRIES = 2_000_000


def quantiles(draws: Array, levels: Sequence[float] = QUANTILES) -> Array:
    """As `np.nanquantile` along the first axis, many times faster: a draw that does not exist is left out."""
    ordered = np.moveaxis(draws, 0, -1).copy()
    ordered.sort(axis=-1)
    last = np.maximum(np.count_nonzero(~np.isnan(ordered), axis=-1, keepdims=True) - 1, 0)
    below, weight = np.divmod(np.array(levels) * last, 1)
    low, high = (np.take_along_axis(ordered, np.minimum(below + up, last).astype(int), -1) for up in (0, 1))
    return np.moveaxis(low + weight * (high - low), -1, 0)


def median_and_bands(draws: Array) -> Array:
    return quantiles(draws, (0.5, *QUANTILES))


def banded(name: str, title: str, estimate: Array, bands: Array | None, **axes: Labels) -> dict[str, Table]:
    return Bands().labelled(name, title, np.array([estimate, *(() if bands is None else bands)]), "", **axes)


def medians(name: str, title: str, summary: Array, **axes: Labels) -> dict[str, Table]:
    """The tables of what `median_and_bands` gives."""
    return Bands().labelled(name, title, summary, ", median", **axes)


def batches(description: str, count: int, entries: int) -> Iterator[range]:
    """Split `count` pieces of work, each of so many numbers, to bound the memory. Shows progress."""
    step = max(1, min(200, _BATCH_ENTRIES // entries))
    with progress.task(description, count) as update:
        for first in range(0, count, step):
            update(first, "")
            yield range(first, min(first + step, count))
