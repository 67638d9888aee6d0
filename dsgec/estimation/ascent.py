"""Climbing a function that is minus infinity in places, which scipy's line searches do not survive."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from dsgec.arrays import Matrix, Vector
from dsgec.sampling.workers import stop_if_abandoned

Heights: TypeAlias = Callable[[Matrix], Vector]  # one value for each row

_LONGEST_STEP = 2.0  # longer ones land where a logit is flat
_SCAN = np.array([sign * 2.0**power for power in range(-1, 6) for sign in (1, -1)])


class Summit(NamedTuple):
    point: Vector
    height: float
    level: bool  # False if the climb ended on a slope: at a cliff, or out of steps


def climb(heights: Heights, point: Vector, rough: bool = False) -> Summit:
    """BFGS with a backtracking line search. A rough climb takes one-sided differences and stops sooner."""
    tolerance, size = (1e-4 if rough else 1e-10), len(point)
    height = float(heights(point[None])[0])
    inverse, fresh, idle = _first_inverse(heights, point, height), True, 0
    slope, blocked = _slope(heights, point, height, rough)
    for _ in range(200 + 20 * size):
        stop_if_abandoned()
        direction = inverse @ slope
        direction *= _LONGEST_STEP / max(np.abs(direction).max(), _LONGEST_STEP)
        step, gain = _line_search(heights, point, height, direction, float(slope @ direction))
        idle = idle + 1 if gain < tolerance else 0
        if gain > 0:
            point, height, before = point + step, height + gain, slope
            slope, blocked = _slope(heights, point, height, rough)
            inverse, fresh = _updated(inverse, step, before - slope), False
        elif not fresh and slope @ direction > tolerance:
            inverse, fresh = _first_inverse(heights, point, height), True
            continue
        if gain == 0 or idle >= 3:
            break
    return Summit(point, height, not blocked and float(slope @ inverse @ slope) < 0.01)


def polish(heights: Heights, point: Vector) -> Summit:
    """Climb to full precision, leave false flats near bounds, and feel along cliffs, until none of it gains."""
    best = climb(heights, point)
    for _ in range(10):
        trials = best.point + (_SCAN[:, None, None] * np.eye(len(point))).reshape(-1, len(point))
        found = heights(trials)
        if found.max() > best.height + 1e-6:
            restart = trials[found.argmax()]
        elif best.level:
            break
        else:
            restart = _simplex(heights, best.point)
        before, best = best, max(best, climb(heights, restart), key=lambda summit: summit.height)
        if best.height < before.height + 1e-4:
            break
    return best


def _slope(heights: Heights, point: Vector, height: float, rough: bool) -> tuple[Vector, bool]:
    """The gradient, without the parts that lead over a cliff, and whether there are any."""
    step = 1e-6 if rough else 2e-5
    shifts = step * np.eye(len(point))
    ahead = (heights(point + shifts) - height) / step
    if rough and np.isfinite(ahead).all():
        return ahead, False
    behind = (height - heights(point - shifts)) / step
    open_ahead, open_behind = np.isfinite(ahead), np.isfinite(behind)
    ahead, behind = np.where(open_ahead, ahead, 0), np.where(open_behind, behind, 0)
    inland = np.maximum(ahead, 0) + np.minimum(behind, 0)
    clear = open_ahead & open_behind
    return np.where(clear, (ahead + behind) / 2, inland), not clear.all()


def _first_inverse(heights: Heights, point: Vector, height: float) -> Matrix:
    shifts = 1e-3 * np.eye(len(point))
    bends = np.abs(heights(point + shifts) + heights(point - shifts) - 2 * height) / 1e-6
    return np.diag(1 / np.where(np.isfinite(bends), np.maximum(bends, 1), 100))


def _line_search(
    heights: Heights, point: Vector, height: float, direction: Vector, promised: float
) -> tuple[Vector, float]:
    length = 1.0
    while length > 1e-10 and promised > 0:
        gain = float(heights((point + length * direction)[None])[0]) - height
        if gain > 1e-4 * length * promised:
            return length * direction, gain
        length *= 0.3
    return 0 * direction, 0.0


def _updated(inverse: Matrix, step: Vector, fall: Vector) -> Matrix:
    """The BFGS update, for a `fall` in the gradient. Where the function is convex, steps lengthen instead."""
    bend = step @ fall
    if bend <= 1e-10 * np.linalg.norm(step) * np.linalg.norm(fall):
        return 1.5 * inverse
    carried = inverse @ fall
    crossed = np.outer(carried, step)
    return inverse + ((1 + fall @ carried / bend) * np.outer(step, step) - crossed - crossed.T) / bend


def _simplex(heights: Heights, point: Vector) -> Vector:
    from scipy.optimize import minimize

    def depth(trial: Vector) -> float:
        stop_if_abandoned()
        return -float(heights(trial[None])[0])

    corners = np.vstack([point, point + 0.1 * np.eye(len(point))])
    options = {
        "initial_simplex": corners,
        "adaptive": len(point) > 2,
        "maxfev": 300 * len(point),
        "fatol": 1e-7,
    }
    with np.errstate(invalid="ignore"):
        return np.asarray(minimize(depth, point, method="Nelder-Mead", options=options).x)
