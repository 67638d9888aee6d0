"""What each shock did to a history, and the split of a level into trend and cycle."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dsgec.analysis.moments import stationary_part
from dsgec.analysis.rules import Rules
from dsgec.analysis.smoother import History
from dsgec.arrays import Array, Indices, Matrix


def contributions(rules: Rules, history: History, rows: Indices, groups: Matrix) -> Iterator[Array]:
    """For each period, samples x rows x (groups, then the rest). `groups` is shocks x groups, of 0 and 1.

    Where the groups hold every shock, the rest is the effect of the initial condition.
    """
    members, count = np.column_stack([groups, 1 - groups.sum(axis=1)]), len(rules.states)
    first = rules.impact @ (history.shocks[:, 0, :, None] * members)
    first[..., -1] += history.variables[:, 0] - first.sum(axis=-1)
    yield first[:, rows]
    rule = np.concatenate([rules.transition, rules.impact], axis=-1)
    wanted, states = rule.take(rows, axis=1), first[:, rules.states]
    motion = rule.take(rules.states, axis=1)
    causes = np.empty(
        (len(first), rule.shape[-1], members.shape[1])
    )  # last period's states, and these shocks
    for period in range(1, history.shocks.shape[1]):
        causes[:, :count], causes[:, count:] = states, history.shocks[:, period, :, None] * members
        yield wanted @ causes
        states = motion @ causes


def cycles(rules: Rules, history: History, rows: Indices, unit_from: float) -> Array:
    """Samples x rows x periods: how far the level whose growth is in `rows` stands above its stochastic trend.

    The trend is where the level is expected to settle, drift aside (Beveridge and Nelson 1981), so the cycle is
    minus the sum of all the growth that is expected to come. NaN where the growth itself has a unit root.
    """
    process, wanders, _ = stationary_part(rules, rows, lambda roots: abs(roots) >= unit_from)
    to_come = np.linalg.solve(np.eye(len(rules.states)) - process.motion.mT, process.loading.mT).mT
    return np.where(wanders[..., None], np.nan, -to_come @ history.variables[..., rules.states].mT)
