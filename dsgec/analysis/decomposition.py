"""What each shock did to a history, and the split of a level into trend and cycle."""

from __future__ import annotations

import numpy as np

from dsgec.analysis.moments import stationary_part
from dsgec.analysis.rules import Rules
from dsgec.analysis.smoother import History
from dsgec.arrays import Array, Indices, Matrix


def contributions(rules: Rules, history: History, rows: Indices, groups: Matrix) -> Array:
    """Samples x rows x (groups, then the rest) x periods. `groups` is shocks x groups, one where a shock belongs.

    Where the groups hold every shock, the rest is the effect of the initial condition.
    """
    samples, periods, _ = history.shocks.shape
    needed = np.concatenate([rules.states, rows])
    rule = np.concatenate([rules.transition[:, needed], rules.impact[:, needed]], axis=-1)
    count = len(rules.states)
    causes = np.zeros((samples, rule.shape[-1], groups.shape[1]))  # last period's states, and these shocks
    parts = np.empty((periods, samples, len(rows), groups.shape[1] + 1))
    for period in range(periods):
        causes[:, count:] = history.shocks[:, period, :, None] * groups
        now = rule @ causes
        causes[:, :count], parts[period, ..., :-1] = now[:, :count], now[:, count:]
    parts[..., -1] = history.variables[..., rows].swapaxes(0, 1) - np.einsum("...g->...", parts[..., :-1])
    return parts.transpose(1, 2, 3, 0)


def cycles(rules: Rules, history: History, rows: Indices, unit_from: float) -> Array:
    """Samples x rows x periods: how far the level whose growth is in `rows` stands above its stochastic trend.

    The trend is where the level is expected to settle, drift aside (Beveridge and Nelson 1981), so the cycle is
    minus the sum of all the growth that is expected to come. NaN where the growth itself has a unit root.
    """
    process, wanders, _ = stationary_part(rules, rows, lambda roots: abs(roots) >= unit_from)
    to_come = np.linalg.solve(np.eye(len(rules.states)) - process.motion.mT, process.loading.mT).mT
    return np.where(wanders[..., None], np.nan, -to_come @ history.variables[..., rules.states].mT)
