"""Roots of a system of equations."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dsgec.arrays import Matrix, Vector


def newton(
    residuals: Callable[[Vector], Vector],
    jacobian: Callable[[Vector], Matrix],
    start: Vector,
    steps: int = 100,
) -> Vector:
    """The best point reached by Newton steps, halved until the residuals fall. The caller judges it.

    Where the Jacobian is singular, as with a unit root, each step is the shortest one.
    """
    point = np.array(start, float)
    with np.errstate(all="ignore"):
        gap = residuals(point)
        for _ in range(steps):
            slope, size = jacobian(point), np.linalg.norm(gap)
            if not (0 < size < np.inf and np.isfinite(slope).all()):
                break
            step = np.linalg.lstsq(slope, -gap, rcond=1e-13)[0]
            for _ in range(40):
                trial = residuals(point + step)
                if np.linalg.norm(trial) < size:
                    break
                step /= 2
            else:
                break
            point, gap = point + step, trial
            if np.all(np.abs(step) <= 1e-13 * (1 + np.abs(point))):
                break
    return point
