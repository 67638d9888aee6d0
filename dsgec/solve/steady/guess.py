"""The root that a guess leads to, by the same route as Dynare's default solver: a trust region, block by block."""

from __future__ import annotations

import numpy as np

from dsgec.arrays import Vector
from dsgec.solve.newton import Slope, contracting_newton, trust_region
from dsgec.solve.steady.blocks import Block, blocks
from dsgec.solve.steady.statics import Statics, assembled

_STEPS = 100
_BLOCK_WORK = 40_000  # blocks times variables, since each step on a block evaluates the whole model


def root_from(statics: Statics, guess: Vector) -> Vector | None:
    """A verified root, or None. A guess that solves the equations stays where it is, even with a unit root."""
    gaps = statics.residuals(guess)
    if not np.isfinite(gaps).all():
        return None
    if abs(gaps).max() <= 1e-12 and (root := statics.verified(guess)) is not None:
        return root
    if statics.setup.structure.linear or abs(gaps).max() < statics.tolerance:
        return statics.polished(guess)
    near = contracting_newton(statics.residuals, statics.jacobian, guess)
    if near is not None and (root := statics.polished(near)) is not None:
        return root
    whole = Block(list(range(len(guess))), list(range(len(guess))))
    for parts in ([*_blocks(statics, guess), whole], [whole]):
        point = guess
        for block in parts:
            point = _solved(statics, point, block)
            if not np.linalg.norm(statics.residuals(point)[block.rows]) <= 10 * statics.tolerance:
                break
        if (root := statics.polished(point, 30)) is not None:
            return root
    return None


def _blocks(statics: Statics, guess: Vector) -> list[Block]:
    """Those of the Jacobian at the guess. A large model's are joined into a few, so that time stays linear."""
    rows, columns, values = statics.derivatives(guess)
    incidence: list[list[int]] = [[] for _ in guess]
    for row, column in zip(rows[values != 0].tolist(), columns[values != 0].tolist(), strict=True):
        incidence[row].append(column)
    found = blocks(incidence, len(guess))
    width = -(-len(found) // max(8, _BLOCK_WORK // len(guess)))
    groups = [found[first : first + width] for first in range(0, len(found), width)]
    return [
        Block([r for b in group for r in b.rows], [c for b in group for c in b.columns]) for group in groups
    ]


def _solved(statics: Statics, point: Vector, block: Block) -> Vector:
    if (
        not (block.rows and block.columns)
        or np.linalg.norm(statics.residuals(point)[block.rows]) <= statics.tolerance
    ):
        return point
    point = point.copy()
    row_places, column_places = np.full((2, len(point)), -1)
    row_places[block.rows], column_places[block.columns] = range(len(block.rows)), range(len(block.columns))

    def residuals(values: Vector) -> Vector:
        point[block.columns] = values
        return statics.residuals(point)[block.rows]

    def jacobian(values: Vector) -> Slope:
        point[block.columns] = values
        rows, columns, slopes = statics.derivatives(point)
        rows, columns = row_places[rows], column_places[columns]
        inside = (rows >= 0) & (columns >= 0)
        return assembled(rows[inside], columns[inside], slopes[inside], (len(block.rows), len(values)))

    point[block.columns] = trust_region(residuals, jacobian, point[block.columns], statics.tolerance, _STEPS)
    return point
