"""Which equations and variables are behind a verdict on the roots."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsgec.arrays import Indices, Vector
from dsgec.solve.economy import Derivatives
from dsgec.solve.pencil import Pencil, balanced, decompose

_ANY_POINT = 0.6 + 0.9j  # no model has a root here by design


@dataclass(frozen=True, eq=False)
class Offence:
    """A root on the wrong side of the unit circle, in a block of equations that can be judged on its own."""

    root: complex
    equations: Indices  # of the block, the one that weighs most in the root first
    owners: Indices  # the variables that carry most of the root
    left: NDArray[Any]  # left @ polynomial(root) = 0 = polynomial(root) @ right, within the block
    right: NDArray[Any]


def polynomial(derivatives: Derivatives, z: complex) -> NDArray[Any]:
    """It is singular where z is a root: y_t = v z^t then solves the model."""
    return derivatives.past + z * derivatives.present + z * z * derivatives.future


def pencil_of(derivatives: Derivatives, bound: float) -> Pencil:
    """The roots of any linear model, with states and forward variables read off its derivatives."""
    states, forward = (
        np.flatnonzero(matrix.any(axis=0)) for matrix in (derivatives.past, derivatives.future)
    )
    return decompose(balanced(derivatives)[0], states, forward, bound)


def offences(derivatives: Derivatives, bound: float) -> list[Offence]:
    """In each block with too many or too few stable roots, those that are nearest to the other side."""
    found = []
    for rows, columns in _blocks(derivatives):
        past, present, future = (matrix[np.ix_(rows, columns)] for matrix in derivatives[:3])
        block = Derivatives(past, present, future, derivatives.shocks[rows])
        pencil = pencil_of(block, bound)
        if pencil.verdict not in ("indeterminate", "explosive"):
            continue
        roots = pencil.roots[np.argsort(abs(pencil.roots), kind="stable")]
        first, last = sorted((pencil.stable, int(past.any(axis=0).sum())))
        wrong = [root for root in roots[first:last] if np.isfinite(root)]
        distinct = dict.fromkeys(complex(round(root.real, 12), round(abs(root.imag), 12)) for root in wrong)
        found += [_offence(block, root, rows, columns, len(derivatives.past)) for root in list(distinct)[:3]]
    return found


def _blocks(derivatives: Derivatives) -> list[tuple[Indices, Indices]]:
    """The equations and the variables of each set that must be solved together."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

    incidence = (derivatives.past != 0) | (derivatives.present != 0) | (derivatives.future != 0)
    matched = maximum_bipartite_matching(csr_array(incidence), perm_type="column")
    if (matched < 0).any():
        return []
    count, labels = connected_components(csr_array(incidence[:, matched]), connection="strong")
    return [(rows := np.flatnonzero(labels == label), matched[rows]) for label in range(count)]


def _offence(block: Derivatives, root: complex, rows: Indices, columns: Indices, count: int) -> Offence:
    scaled, units = balanced(block)
    right = np.linalg.svd(polynomial(scaled, root))[2][-1].conj() * units
    left = np.linalg.svd(polynomial(block, root) * units)[0][:, -1].conj()
    # Participation factors, which no choice of units changes.
    slope = block.present + 2 * root * block.future
    shares, weights = abs(left @ slope * right), abs(left * (slope @ right))
    order = np.argsort(-shares, kind="stable")
    owners = order[shares[order] >= 0.2 * shares.max()]
    spread = np.zeros((2, count), complex)
    spread[0, rows], spread[1, columns] = left, right
    return Offence(root, rows[np.argsort(-weights, kind="stable")], columns[owners], spread[0], spread[1])


def dependent_sets(derivatives: Derivatives) -> tuple[list[Indices], list[Indices]]:
    """Of a singular model: the sets of equations that imply each other, and of variables left undetermined."""
    left, sizes, right = np.linalg.svd(polynomial(balanced(derivatives)[0], _ANY_POINT))
    lost = max(1, int((sizes < 1e-9 * max(sizes[0], 1.0)).sum()))
    return sparse_supports(left[:, -lost:].T), sparse_supports(right[-lost:])


def sparse_supports(basis: NDArray[Any], negligible: float = 1e-6) -> list[Indices]:
    """Where each vector of a null space is not zero, in the basis that keeps unrelated sets apart."""
    from scipy.linalg import qr

    pivots = qr(basis, pivoting=True, mode="r")[1][: len(basis)]
    sizes: Vector = abs(np.linalg.solve(basis[:, pivots], basis))
    return sorted((np.flatnonzero(row > negligible * row.max()) for row in sizes), key=lambda found: found[0])
