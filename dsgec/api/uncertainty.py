"""From draws to tables: a median, and the quantiles that bound its bands."""

from __future__ import annotations

import numpy as np

from dsgec.analysis.rules import Rules
from dsgec.api.base import ModelBase
from dsgec.arrays import Array
from dsgec.io.table import Labels, Table
from dsgec.model.setup import Setup
from dsgec.solve.first_order import first_order
from dsgec.solve.steady import steady_state

QUANTILES = (0.05, 0.16, 0.84, 0.95)


class Uncertain(ModelBase):
    def _rules(self, setup: Setup, draws: int | None) -> Rules:
        economy = steady_state(setup)
        return Rules.of(economy, first_order(economy))


def summary(name: str, title: str, draws: Array, **axes: Labels) -> dict[str, Table]:
    """The table of a single draw; of several, their median, and NAME_bands with their quantiles."""
    if len(draws) == 1:
        return {name: Table.of(title, draws[0], **axes)}
    median, *bounds = quantiles(draws, (0.5, *QUANTILES))
    return {
        name: Table.of(f"{title}, median", median, **axes),
        f"{name}_bands": Table.of(f"{title}, quantiles", bounds, quantile=QUANTILES, **axes),
    }


def quantiles(draws: Array, levels: tuple[float, ...]) -> Array:
    """As `np.quantile` along the first axis, in a fraction of its time: one sort of contiguous rows."""
    ordered = np.moveaxis(draws, 0, -1).copy()
    ordered.sort(axis=-1)
    below, weight = np.divmod(np.array(levels) * (len(draws) - 1), 1)
    low, high = ordered[..., below.astype(int)], ordered[..., below.astype(int) + 1]
    return np.moveaxis(np.where(np.isnan(ordered[..., -1:]), np.nan, low + weight * (high - low)), -1, 0)
