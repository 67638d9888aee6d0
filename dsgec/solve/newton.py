"""Roots of a system of equations, from one starting point."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from dsgec.arrays import Matrix, Vector
from dsgec.solve.lapack import routines

Slope: TypeAlias = Any  # a Jacobian: an array, or one of scipy's sparse arrays
Residuals: TypeAlias = Callable[[Vector], Vector]
Jacobian: TypeAlias = Callable[[Vector], Slope]

_SINGULAR = 1e-13  # the reciprocal of a condition number
_DENSE_LEAST_SQUARES = 600  # unknowns
_RUNAWAY_STEPS = 4


def newton(
    residuals: Residuals, jacobian: Jacobian, start: Vector, steps: int = 60, rescale: bool = False
) -> Vector | None:
    """Newton steps, halved until the residuals fall, as far as rounding error allows. The caller judges the point.

    Where the Jacobian is singular, as with a unit root, each step is the shortest one. None means that the
    residuals fell only because a variable kept running away. Large equations are always scaled down; `rescale`
    also scales up the small ones, which is harmful where they are nothing but rounding error.
    """
    point, long_steps = np.array(start, float), 0
    with np.errstate(all="ignore"):
        gap = residuals(point)
        for _ in range(steps):
            if not (gap.any() and np.isfinite(gap).all() and is_finite(slope := jacobian(point))):
                break
            slope, weights, units = _scaled(slope, point, rescale)
            step = units * shortest_step(slope, weights * gap)[0]
            size, length = np.linalg.norm(weights * gap), np.max(abs(step) / (1 + abs(point)))
            for _ in range(20 if length > 1e-10 else 1):
                trial = residuals(point + step)
                if np.linalg.norm(weights * trial) < size:
                    break
                step, length = step / 2, length / 2
            else:
                break
            point, gap = point + step, trial
            long_steps = long_steps + 1 if length > 1e-4 else 0
            if np.all(abs(step) <= 1e-14 * abs(point)) or (length < 1e-15 and not rescale):
                break
    return None if long_steps >= _RUNAWAY_STEPS else point


def contracting_newton(residuals: Residuals, jacobian: Jacobian, start: Vector) -> Vector | None:
    """The root that full Newton steps reach if each is much shorter than the last, so that no other is near."""
    point, allowed = np.array(start, float), 0.5
    with np.errstate(all="ignore"):
        for _ in range(12):
            gap, slope = residuals(point), jacobian(point)
            if not (np.isfinite(gap).all() and is_finite(slope)):
                break
            slope, weights, units = _scaled(slope, point, False)
            step, regular = shortest_step(slope, weights * gap)
            if not (regular and (length := np.max(abs(step))) <= allowed):
                break
            point, allowed = point + units * step, 0.3 * length
            if length < 1e-7:
                return point
    return None


def trust_region(
    residuals: Residuals, jacobian: Jacobian, start: Vector, tolerance: float, steps: int
) -> Vector:
    """Powell's dogleg method with Moré's scaling, stopped when the norm of the residuals is within the tolerance.

    The radius follows the same rules as in Dynare's default solver, so the same root comes out of several.
    """
    point = np.array(start, float)
    with np.errstate(all="ignore"):
        gap, slope = residuals(point), jacobian(point)
        scale = _column_norms(slope)
        scale[scale == 0] = 1.0
        radius = max(float(np.linalg.norm(scale * point)), 1.0)
        for count in range(steps):
            size = np.linalg.norm(gap)
            if not (tolerance < size < np.inf and is_finite(slope)):
                break
            step = _dogleg(slope, gap, scale, radius)
            length = float(np.linalg.norm(scale * step))
            trial = residuals(point + step)
            achieved, expected = (
                1 - (np.linalg.norm(new) / size) ** 2 for new in (trial, gap + slope @ step)
            )
            ratio = achieved / expected if achieved > 0 and expected > 0 else 0.0
            radius = radius if count else min(radius, length)
            if ratio < 0.1:
                radius /= 2
            elif ratio >= 0.5:
                radius = max(math.sqrt(2) * length, 0.0 if abs(ratio - 1) <= 0.1 else radius)
            if ratio >= 1e-4:
                point, gap = point + step, trial
                slope = jacobian(point)
                scale = np.maximum(scale, _column_norms(slope))
            elif not radius > 1e-15 * np.linalg.norm(scale * point):
                break
    return point


def differenced(residuals: Callable[[Matrix], Matrix]) -> Jacobian:
    """Central differences, for a function that takes a column for each of many points."""

    def jacobian(point: Vector) -> Matrix:
        widths = 1e-6 * np.where(point == 0, 1.0, np.maximum(abs(point), 1e-3 * (abs(point) < 1e-9)))
        values = residuals(point[:, None] + np.hstack([np.diag(widths), np.diag(-widths)]))
        return (values[:, : len(point)] - values[:, len(point) :]) / (2 * widths)

    return jacobian


def shortest_step(slope: Slope, gap: Vector) -> tuple[Vector, bool]:
    """The shortest step that makes `gap + slope @ step` least, and whether no other step does as well."""
    if not isinstance(slope, np.ndarray):
        return _sparse_step(slope, gap)
    if slope.shape[0] == slope.shape[1]:
        lapack = routines()
        factors, pivots, singular = lapack.dgetrf(slope)
        if not singular and lapack.dgecon(factors, abs(slope).sum(axis=0).max())[0] > _SINGULAR:
            return lapack.dgetrs(factors, pivots, -gap)[0], True
    from scipy.linalg import lstsq

    return lstsq(slope, -gap, cond=_SINGULAR, check_finite=False, lapack_driver="gelsy")[0], False


def is_finite(slope: Slope) -> bool:
    return bool(np.isfinite(slope if isinstance(slope, np.ndarray) else slope.data).all())


def _sparse_step(slope: Slope, gap: Vector) -> tuple[Vector, bool]:
    from scipy.sparse import block_array, eye_array
    from scipy.sparse.linalg import splu

    rows, columns = slope.shape
    largest = abs(slope).max() or 1.0
    if rows == columns:
        try:
            factors = splu(slope.tocsc())
        except RuntimeError:  # exactly singular
            pass
        else:
            # One solve with an irregular right side estimates the norm of the inverse.
            if largest * abs(factors.solve(np.cos(np.arange(rows) ** 2.0))).max() < 1 / _SINGULAR:
                return factors.solve(-gap), True
    if columns <= _DENSE_LEAST_SQUARES:
        return shortest_step(slope.toarray(), gap)
    ridge = 1e-9 * largest
    augmented = block_array([[ridge * eye_array(rows), slope], [slope.T, -ridge * eye_array(columns)]])
    return splu(augmented.tocsc()).solve(np.concatenate([-gap, np.zeros(columns)]))[rows:], False


def _scaled(slope: Slope, point: Vector, upwards: bool) -> tuple[Slope, Vector, Vector]:
    """The Jacobian with rows and columns of size one at most, the weight of each row and the unit of each column."""
    units = np.maximum(abs(point), 1.0)
    sizes = _largest(slope * units, 1)
    weights = 1 / np.where(sizes > (0 if upwards else 1), sizes, 1.0)
    if upwards:
        sizes = _largest(slope * units * weights[:, None], 0)
        units = units / np.where(sizes > 0, sizes, 1.0)
    return slope * units * weights[:, None], weights, units


def _largest(slope: Slope, axis: int) -> Vector:
    sizes = abs(slope).max(axis=axis)
    return sizes if isinstance(sizes, np.ndarray) else sizes.toarray().ravel()


def _column_norms(slope: Slope) -> Vector:
    return np.sqrt((slope * slope).sum(axis=0))


def _dogleg(slope: Slope, gap: Vector, scale: Vector, radius: float) -> Vector:
    """The point at the radius on the path from zero through the best gradient step to the Newton step."""
    full = shortest_step(slope, gap)[0]
    if np.linalg.norm(scale * full) <= radius:
        return full
    downhill = -(slope.T @ gap) / scale
    if not downhill.any():
        return full * radius / np.linalg.norm(scale * full)
    corner = downhill * (np.linalg.norm(downhill) / np.linalg.norm(slope @ (downhill / scale))) ** 2
    if (length := np.linalg.norm(corner)) >= radius:
        return corner * radius / length / scale
    leg = scale * full - corner
    along, room = corner @ leg, radius**2 - length**2
    return (corner + leg * room / (along + np.sqrt(along**2 + (leg @ leg) * room))) / scale
