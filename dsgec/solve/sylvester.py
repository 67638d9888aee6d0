"""The Sylvester equation of higher-order perturbation, solved without forming a Kronecker product."""

from __future__ import annotations

import numpy as np

from dsgec.arrays import Matrix
from dsgec.solve.polynomials import monomials, rank


def solve_sylvester(feedback: Matrix, motion: Matrix, known: Matrix, degree: int) -> Matrix:
    """The polynomials y of one degree with y(s) + feedback @ y(motion @ s) = known(s); NaN if there are none.

    Both y and `known` are monomials x polynomials. As tensors, Y + F Y (M x ... x M) = K. The roots of F are
    the reciprocals of the model's unstable ones, so Y is a geometric sum, whose length each step doubles.
    """
    states = len(motion)
    if not degree or not known.size:
        return np.linalg.solve(np.eye(len(feedback)) + feedback, known.T).T.astype(float)
    places = rank(np.indices((states,) * degree, np.int16).reshape(degree, -1).T)
    orderings = np.bincount(places)[:, None]
    target = np.ascontiguousarray((known / orderings)[places].T)
    tensor, left = np.zeros_like(target), target
    for _ in range(6):  # powers of a matrix that is far from normal lose digits, which corrections win back
        correction = _geometric_sum(-feedback, motion, left, degree)
        tensor += correction
        left = target - tensor - feedback @ _on_each_axis(tensor, motion, degree)
        if abs(left).max() <= 1e-13 * abs(target).max() or abs(correction).max() <= 1e-8 * abs(tensor).max():
            break
    else:
        return known * np.nan
    rising = np.ravel_multi_index(tuple(monomials(states, degree).T), (states,) * degree)
    return tensor[:, rising].T * orderings


def _geometric_sum(left: Matrix, right: Matrix, first: Matrix, degree: int) -> Matrix:
    total = first.copy()
    for _ in range(50):
        total += left @ _on_each_axis(total, right, degree)
        left, right = left @ left, right @ right
        if abs(left).max() * abs(right).max() ** degree < 1e-22:
            return total
    return total * np.nan


def _on_each_axis(tensor: Matrix, matrix: Matrix, degree: int) -> Matrix:
    """tensor @ (matrix x ... x matrix), an axis at a time."""
    rows = len(tensor)
    for _ in range(degree):
        tensor = tensor.reshape(rows, len(matrix), -1).mT @ matrix
    return tensor.reshape(rows, -1)
