"""From draws to tables: a median, and the quantiles that bound its bands."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array
from dsgec.io.table import Labels, Table

QUANTILES = (0.05, 0.16, 0.84, 0.95)


@dataclass(frozen=True)
class Bands:
    levels: tuple[float, ...] = QUANTILES

    @classmethod
    def covering(cls, share: float) -> Bands:
        """A band with this share of the draws, and the usual inner one if that is narrower."""
        tail = round((1 - share) / 2, 12)
        return cls((tail, *(QUANTILES[1:3] if tail < QUANTILES[1] else ()), round(1 - tail, 12)))

    def of(self, draws: Array) -> Array:
        """The median, then each level, along the first axis. A single draw stays as it is."""
        return draws if len(draws) == 1 else quantiles(draws, (0.5, *self.levels))

    def tables(self, name: str, title: str, draws: Array, **axes: Labels) -> dict[str, Table]:
        """The table of a single draw; of several, their median, and NAME_bands with their quantiles."""
        return self.labelled(name, title, self.of(draws), ", median" * (len(draws) > 1), **axes)

    def labelled(
        self, name: str, title: str, summary: Array, centre: str = "", **axes: Labels
    ) -> dict[str, Table]:
        """`summary` is the central value, then maybe each level."""
        tables = {name: Table.of(title + centre, summary[0], **axes)}
        if len(summary) > 1:
            tables[f"{name}_bands"] = Table.of(
                f"{title}, quantiles", summary[1:], quantile=self.levels, **axes
            )
        return tables


def quantiles(draws: Array, levels: tuple[float, ...]) -> Array:
    """As `np.quantile` along the first axis, in a fraction of its time: it sorts contiguous rows, block by block."""
    below, weight = np.divmod(np.array(levels) * (len(draws) - 1), 1)
    order = np.argsort(draws.strides[1:], kind="stable")[::-1]  # as they lie in memory
    arranged = draws.transpose(*(order + 1), 0)
    found = np.empty((*arranged.shape[:-1], len(levels)))
    for block, out in zip(*((arranged, found) if draws.ndim > 2 else ([arranged], [found])), strict=True):
        ordered = block.copy()
        ordered.sort(axis=-1)
        low, high = ordered[..., below.astype(int)], ordered[..., below.astype(int) + 1]
        out[:] = np.where(np.isnan(ordered[..., -1:]), np.nan, low + weight * (high - low))
    return found.transpose(-1, *np.argsort(order))
