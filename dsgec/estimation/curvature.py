"""The slope and the Hessian of a log density at a point that may lie on a bound or at a cliff."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from dsgec.arrays import Matrix, Vector
from dsgec.estimation.ascent import Heights

_DROP = (
    2e-4  # the second difference to aim for: far above rounding error, and well within the quadratic range
)
_NOISE = 1e-8  # a second difference that is none
_FLAT = 1e-6  # the smallest eigenvalue, with a unit diagonal, that differences can tell from zero


class Curvature(NamedTuple):
    slope: Vector
    precision: Matrix  # minus the Hessian
    steps: Vector
    inward: Vector  # 1 or -1 where the function ends within a step on the other side; else 0


def curvature(heights: Heights, point: Vector, scale: Vector) -> Curvature:
    """By central differences, about a point moved just far enough inward for them to exist."""
    steps, inward = _steps(heights, point, scale)
    centre, shifts = point + 2 * inward * steps, np.diag(steps)
    if not np.isfinite(heights(centre[None])[0]):
        centre = point
    height, up, down = heights(centre[None])[0], heights(centre + shifts), heights(centre - shifts)
    first, second = np.triu_indices(len(point), 1)
    pairs = shifts[first] + shifts[second]
    with np.errstate(invalid="ignore"):
        alone = 2 * height - up - down
        together = (
            2 * height - heights(centre + pairs) - heights(centre - pairs) if len(pairs) else np.empty(0)
        )
        drops = np.diag(alone)
        drops[first, second] = drops[second, first] = (together - alone[first] - alone[second]) / 2
        slope = (up - down) / (2 * steps)
    measured = np.isfinite(alone) & (np.abs(alone) > _NOISE)
    precision = np.where(np.isfinite(drops) & np.outer(measured, measured), drops, 0) / np.outer(steps, steps)
    slope = np.where(np.isfinite(slope), slope, 0) + precision @ (centre - point)
    return Curvature(slope, precision, steps, inward)


def repaired(precision: Matrix, scale: Vector) -> tuple[Matrix, Any]:
    """A positive definite matrix close to `precision`, and a mask of the parameters that kept it from being one."""
    diagonal = np.abs(np.diag(precision))
    sizes = np.where(diagonal > 0, np.sqrt(diagonal), 1 / scale)
    values, vectors = np.linalg.eigh(precision / np.outer(sizes, sizes))
    if not (bad := values < _FLAT).any():
        return precision, np.zeros(len(scale), bool)
    loadings = np.abs(vectors[:, bad])
    culprits = (loadings > 0.25 * loadings.max(axis=0)).any(axis=1)
    mended = (vectors * np.maximum(np.abs(values), _FLAT)) @ vectors.T * np.outer(sizes, sizes)
    return mended + np.diag(culprits / scale**2), culprits


def _steps(heights: Heights, point: Vector, scale: Vector) -> tuple[Vector, Vector]:
    height, steps = heights(point[None])[0], 1e-3 * scale
    for remaining in reversed(range(8)):
        up, down, far_up, far_down = (heights(point + times * np.diag(steps)) for times in (1, -1, 2, -2))
        inward = np.isfinite(up) * 1.0 - np.isfinite(down)
        with np.errstate(invalid="ignore", divide="ignore"):
            one_sided = np.where(inward > 0, far_up - 2 * up, far_down - 2 * down) + height
            drops = np.abs(np.where(inward == 0, up + down - 2 * height, one_sided))
            factors = np.where(np.isfinite(drops), np.clip(np.sqrt(_DROP / drops), 0.05, 10), 0.1)
        better = np.minimum(steps * factors, 0.02 * scale)
        if not remaining or np.all(np.abs(np.log(better / steps)) < 0.3):
            break
        steps = better
    return steps, inward
