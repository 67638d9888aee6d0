"""Roots of a system of equations, from many starting points at once."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array, Indices, Matrix, Vector

CONVERGED = 1e-9

_STEPS = 120
_STEPS_AFTER_A_ROOT = 12
_PATIENCE = 25  # steps without progress
_WIDTH = 1e-7  # of a difference
_FARTHEST = 40.0


@dataclass(frozen=True, eq=False)
class Ends:
    points: Matrix  # starts x unknowns: the best point that each reached
    sizes: Vector  # the largest residual there
    steps: int  # summed over the starts


def multistart(
    residuals: Callable[[Matrix], Matrix], incidence: Sequence[Collection[int]], starts: Matrix
) -> Ends:
    """`residuals` takes a column for each point. Unknowns and residuals should be of size one, such as logs.

    Every other start takes Levenberg-Marquardt steps. The rest take short Newton steps whether or not the
    residuals fall, and so follow the homotopy F(x) = (1 - t) F(start), which can pass a local minimum.
    """
    linearised = _linearisation(residuals, incidence, starts.shape[1])
    points = starts.copy()
    gaps, slopes, costs = linearised(points)
    best, least = points.copy(), np.where(np.isfinite(costs), abs(gaps).max(axis=1), np.inf)
    bold = np.arange(len(points)) % 2 == 1
    damping, reach = np.where(bold, 1e-13, 1e-2), np.where(bold, 1.0, 2.0)
    record, idle = costs.copy(), np.zeros(len(points))
    left, taken = _STEPS, 0
    while left > 0:
        going = (least > CONVERGED) & np.isfinite(costs) & (idle < _PATIENCE) & (damping < 1e6)
        if not (at := np.flatnonzero(going & (abs(points).max(axis=1) < _FARTHEST))).size:
            break
        steps = _damped_steps(slopes[at], gaps[at], damping[at])
        steps *= np.minimum(1, reach[at] / (abs(steps).max(axis=1) + 1e-300))[:, None]
        new_gaps, new_slopes, new_costs = linearised(points[at] + steps)
        kept = new_costs < np.where(bold[at], 25 * costs[at] + 1e-2, costs[at])
        to = at[kept]
        points[to] += steps[kept]
        gaps[to], slopes[to], costs[to] = new_gaps[kept], new_slopes[kept], new_costs[kept]
        damping[at] = np.maximum(damping[at] * np.where(bold[at], 1, np.where(kept, 0.2, 6.0)), 1e-14)
        reach[at] = np.where(bold[at], np.minimum(reach[at] * np.where(kept, 1.5, 0.3), 1.0), 2.0)
        better = to[abs(gaps[to]).max(axis=1) < least[to]]
        best[better], least[better] = points[better], abs(gaps[better]).max(axis=1)
        progress = costs < 0.9 * record
        record, idle = np.where(progress, costs, record), np.where(progress, 0, idle + 1)
        left = min(left - 1, _STEPS_AFTER_A_ROOT if least.min() <= CONVERGED else _STEPS)
        taken += len(at)
    return Ends(best, least, taken)


def _damped_steps(slopes: Array, gaps: Matrix, damping: Vector) -> Matrix:
    transposed = slopes.transpose(0, 2, 1)
    normal, diagonal = transposed @ slopes, np.arange(slopes.shape[2])
    normal[:, diagonal, diagonal] *= 1 + 1e-14
    normal[:, diagonal, diagonal] += damping[:, None]
    try:
        return np.nan_to_num(-np.linalg.solve(normal, transposed @ gaps[:, :, None])[:, :, 0])
    except np.linalg.LinAlgError:
        return _damped_steps(slopes, gaps, 1e3 * damping + 1e-12 * abs(normal).max(axis=(1, 2)))


def _linearisation(
    residuals: Callable[[Matrix], Matrix], incidence: Sequence[Collection[int]], count: int
) -> Callable[[Matrix], tuple[Matrix, Array, Vector]]:
    """A function for the residuals, the Jacobian and the sum of squares at each point, in one evaluation."""
    rows = np.array([row for row, own in enumerate(incidence) for _ in own], np.int64)
    columns = np.array([column for own in incidence for column in own], np.int64)
    groups = _groups(incidence, count)
    shifts = _WIDTH * (groups[:, None] == np.arange(-1, groups.max() + 1))

    def linearised(points: Matrix) -> tuple[Matrix, Array, Vector]:
        shifted = points.T[:, :, None] + shifts[:, None, :]
        values = residuals(shifted.reshape(count, -1)).reshape(len(incidence), len(points), -1)
        gaps, slopes = values[:, :, 0].T.copy(), np.zeros((len(points), len(incidence), count))
        slopes[:, rows, columns] = (values[rows, :, groups[columns] + 1] - values[rows, :, 0]).T / _WIDTH
        usable = (abs(values) < 1e50).all(axis=(0, 2))
        return gaps, slopes, np.where(usable, (gaps**2).sum(axis=1), np.inf)

    return linearised


def _groups(incidence: Sequence[Collection[int]], count: int) -> Indices:
    """Unknowns that share no equation are moved together (Curtis, Powell and Reid)."""
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for own in incidence:
        for column in own:
            neighbours[column].update(own)
    groups = [-1] * count
    for column in range(count):
        used = {groups[other] for other in neighbours[column]}
        groups[column] = next(group for group in range(count) if group not in used)
    return np.array(groups, np.int64)
