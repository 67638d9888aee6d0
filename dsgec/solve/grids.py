"""Grids in the cube from -1 to 1, and the coefficients that go through given values on them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsgec import limits
from dsgec.arrays import Array, Indices, Matrix
from dsgec.errors import DsgecError
from dsgec.kernels.interpolation import chebyshev
from dsgec.phrases import counted, listed, suggestion
from dsgec.solve.quadrature import all_picks


class Grid(NamedTuple):
    points: Matrix  # coordinates x points
    terms: Indices  # as in a `GridRule`
    fit: Callable[[Matrix], Array]  # from functions x points


def grid(basis: str | None, dimensions: int, points: int | None) -> Grid:
    """`points` is how many lie along each axis."""
    basis = basis or ("chebyshev" if dimensions < 4 else "smolyak")
    if basis not in BASES:
        raise DsgecError(
            f"there is no basis {basis!r}", help=suggestion(basis, BASES) or f"choose from {listed(BASES)}"
        )
    return BASES[basis if dimensions else "chebyshev"](dimensions, points)


def _chebyshev(dimensions: int, points: int | None) -> Grid:
    points = points or {1: 30, 2: 20, 3: 7}.get(dimensions, 5)
    _check_size(max(points**dimensions, points), dimensions, limits.GRID_POINTS)
    zeros = -np.cos(np.pi * (np.arange(points) + 0.5) / points)
    inverse = np.linalg.inv(chebyshev(np.arange(points)[:, None], zeros[None]))
    picks = all_picks([points] * dimensions)
    return Grid(
        zeros[picks].T, picks, lambda values: _by_axis(values, inverse, dimensions).reshape(values.shape)
    )


def _spline(dimensions: int, points: int | None) -> Grid:
    points = points or {1: 200, 2: 50, 3: 12}.get(dimensions, 5)
    if not 4 <= points <= limits.GRID_POINTS:
        raise DsgecError(
            f"a cubic spline takes from 4 to {limits.GRID_POINTS:,} points along each axis, not {points:,}"
        )
    _check_size(points**dimensions, dimensions, 20 * limits.GRID_POINTS)
    # The values at the knots, and no jump in the third derivative at the second knot from either end.
    conditions = np.zeros((points + 2, points + 2))
    conditions[:points] = sum(
        weight * np.eye(points, points + 2, k) for k, weight in enumerate((1 / 6, 4 / 6, 1 / 6))
    )
    conditions[-2, :5] = conditions[-1, -5:] = (1, -4, 6, -4, 1)
    inverse = np.linalg.inv(conditions)[:, :points].T
    knots = np.linspace(-1, 1, points)[all_picks([points] * dimensions)].T
    return Grid(
        knots, np.zeros((0, dimensions), np.int64), lambda values: _by_axis(values, inverse, dimensions)
    )


def _smolyak(dimensions: int, points: int | None) -> Grid:
    """The sparse grid of nested Chebyshev extrema, as in Judd, Maliar, Maliar and Valero (2014)."""
    points = points or (9 if dimensions <= 5 else 5)
    if points not in (3, 5, 9, 17, 33, 65):
        raise DsgecError(f"a Smolyak grid has 3, 5, 9, 17, 33 or 65 points along each axis, not {points}")
    depth = (points - 1).bit_length() - 1
    added = [[0.0], [-1.0, 1.0], *(np.cos(np.pi * np.arange(1, 2**k, 2) / 2**k) for k in range(2, depth + 1))]
    extrema, levels = np.concatenate(added), np.repeat(np.arange(depth + 1), list(map(len, added)))
    terms = np.zeros((1, 0), np.int64)
    for _ in range(dimensions):
        kept, degrees = np.nonzero(levels[terms].sum(axis=1)[:, None] + levels <= depth)
        terms = np.column_stack([terms[kept], degrees])
        _check_size(len(terms), dimensions, limits.GRID_POINTS)
    inverse = np.linalg.inv(chebyshev(terms, extrema[terms].T))
    return Grid(extrema[terms].T, terms, lambda values: values @ inverse)


def _by_axis(values: Matrix, matrix: NDArray[np.floating], dimensions: int) -> Array:
    for _ in range(dimensions):
        values = values.reshape(len(values), len(matrix), -1).mT @ matrix
    return values.reshape(len(values), *[matrix.shape[1]] * dimensions)


def _check_size(count: int, dimensions: int, most: int) -> None:
    if count > most:
        raise DsgecError(
            f"a grid in {counted(dimensions, 'coordinate')} would have at least {count:,} points, "
            f"and the limit is {most:,}",
            help="ask for fewer --points or for --basis smolyak; perturbation needs no grid",
        )


BASES = {"chebyshev": _chebyshev, "spline": _spline, "smolyak": _smolyak}
