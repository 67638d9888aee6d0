"""Dense linear algebra on views, for matrices so small that a call to BLAS would cost more than the work."""

from __future__ import annotations

from llvmlite.binding import get_host_cpu_features

from dsgec.arrays import Matrix, Vector
from dsgec.kernels.jit import inner
from dsgec.kernels.lanes import load, plus_times, spread, store, store_inside, tile, times
from dsgec.kernels.views import LANES

# As many sums as the registers hold. The order of each sum is the same for any tile, and so is the result.
_WIDE = 4 if get_host_cpu_features().get("avx512f") else 1
_block, _strip = tile(4, _WIDE), tile(1, 4)


@inner
def _multiply(out: Matrix, left: Matrix, right: Matrix, weight: float, keep: bool) -> None:
    rows, columns = out.shape
    whole = rows - (rows & 3)
    for j in range(0, columns, _WIDE * LANES):
        for i in range(0, whole, 4):
            _block(out, left, right, i, j, weight, keep)
    for i in range(whole, rows):
        for j in range(0, columns, 4 * LANES):
            _strip(out, left, right, i, j, weight, keep)


@inner
def multiply(out: Matrix, left: Matrix, right: Matrix) -> None:
    """out = left @ right."""
    _multiply(out, left, right, 1.0, False)


@inner
def add_product(out: Matrix, weight: float, left: Matrix, right: Matrix) -> None:
    """out += weight * left @ right."""
    _multiply(out, left, right, weight, True)


@inner
def copy(out: Matrix, source: Matrix, factor: float) -> None:
    """out = factor * source."""
    for i in range(len(out)):
        for j in range(0, out.shape[1], LANES):
            store_inside(out[i], j, times(factor, load(source[i], j)))


@inner
def clear(out: Matrix) -> None:
    for i in range(len(out)):
        for j in range(0, out.shape[1], LANES):
            store_inside(out[i], j, spread(0.0))


@inner
def transpose(out: Matrix, source: Matrix) -> None:
    for i in range(len(out)):
        for j in range(len(source)):
            out[i, j] = source[j, i]


@inner
def add_row(row: Vector, factor: float, other: Vector, first: int) -> None:
    """row += factor * other, from `first` or a little before it. `row` is a whole row of its array."""
    j = first & -LANES
    while j < len(row):
        store(row, j, plus_times(load(row, j), factor, load(other, j)))
        j += LANES


@inner
def add_outer(matrix: Matrix, weight: float, left: Vector, right: Vector) -> None:
    for i in range(len(matrix)):
        add_row(matrix[i], weight * left[i], right, 0)


@inner
def set_row(row: Vector, factor: float, other: Vector, first: int) -> None:
    """row = factor * other, likewise."""
    j = first & -LANES
    while j < len(row):
        store(row, j, times(factor, load(other, j)))
        j += LANES


@inner
def swap_rows(one: Vector, other: Vector) -> None:
    j = 0
    while j < len(one):
        lanes = load(one, j)
        store(one, j, load(other, j))
        store(other, j, lanes)
        j += LANES


@inner
def eliminate(system: Matrix, count: int) -> float:
    """Gaussian elimination of the first `count` columns, with row pivoting; returns the smallest pivot.

    Each pivot's row is divided by the pivot. Zeros are skipped, so a sparse system costs little.
    """
    smallest = 1.0
    for k in range(count):
        best, size = k, 0.0
        for i in range(k, len(system)):
            if abs(system[i, k]) > size:
                best, size = i, abs(system[i, k])
        if size == 0.0:
            return 0.0
        smallest = size if size < smallest else smallest
        pivot_row = system[k]
        if best != k:
            swap_rows(pivot_row, system[best])
        set_row(pivot_row, 1.0 / pivot_row[k], pivot_row, k)
        for i in range(k + 1, len(system)):
            if system[i, k] != 0.0:
                add_row(system[i], -system[i, k], pivot_row, k + 1)
    return smallest


@inner
def solve(system: Matrix) -> float:
    """From [A | B], with A square, leave inv(A) @ B in place of B. Returns the smallest pivot, or 1."""
    count = len(system)
    smallest = eliminate(system, count)
    for i in range(count - 2, -1, -1):
        add_product(
            system[i : i + 1, count:], -1.0, system[i : i + 1, i + 1 : count], system[i + 1 :, count:]
        )
    return smallest
