"""The roots of a linearised model, by the generalised Schur (QZ) decomposition, and Blanchard and Kahn's verdict."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dsgec.arrays import Indices, Matrix
from dsgec.solve.economy import Derivatives
from dsgec.solve.lapack import ordered_qz

Verdict: TypeAlias = Literal["unique", "indeterminate", "explosive", "rank failure", "singular"]

STABLE_BELOW = 1 + 1e-6  # Dynare's qz_criterium, under which a unit root counts as stable
_NEGLIGIBLE = 1e-11  # beside one, the size that `balanced` gives every equation and variable
_RANK = 1e-9


@dataclass(frozen=True, eq=False)
class Pencil:
    """The model as ahead @ E_t z_{t+1} = now @ z_t, for z_t = (states at t-1, forward variables at t).

    `basis` is orthogonal, and its first `stable` columns span the z from which no path explodes.
    """

    verdict: Verdict
    roots: NDArray[Any]  # the stable ones first; infinite where an equation has no dynamics
    stable: int
    basis: Matrix


def balanced(derivatives: Derivatives) -> tuple[Derivatives, NDArray[Any]]:
    """The same model with each equation and variable of size one, and the unit of each variable.

    The factors are powers of two, so they add no rounding error.
    """
    size = np.maximum(np.maximum(abs(derivatives.past), abs(derivatives.present)), abs(derivatives.future))
    rows = _reciprocal(size.max(axis=1))[:, None]
    units = _reciprocal((size * rows).max(axis=0))
    past, present, future = (rows * matrix * units for matrix in derivatives[:3])
    return Derivatives(past, present, future, rows * derivatives.shocks), units


def _reciprocal(sizes: NDArray[Any]) -> NDArray[Any]:
    return np.ldexp(1.0, -np.clip(np.frexp(sizes)[1], -500, 500))


def decompose(
    derivatives: Derivatives, states: Indices, forward: Indices, bound: float = STABLE_BELOW
) -> Pencil:
    """A root is stable if its modulus is below `bound`. The derivatives should be `balanced`."""
    singular = Pencil("singular", np.empty(0, complex), 0, np.empty((0, 0)))
    matrices = _without_static_variables(derivatives, states, forward)
    if matrices is None:
        return singular
    now, ahead = matrices
    if not len(now):
        return Pencil("unique", singular.roots, 0, singular.basis)

    def is_stable(alpha: NDArray[Any], beta: NDArray[Any]) -> NDArray[Any]:
        return abs(alpha) < bound * abs(beta)

    if (found := ordered_qz(now, ahead, is_stable)) is None:
        return singular
    alpha, beta, basis = found
    if np.any(np.maximum(abs(alpha), abs(beta)) < _NEGLIGIBLE):
        return singular
    roots = np.full(len(alpha), np.inf, complex)
    np.divide(alpha, beta, out=roots, where=abs(beta) > 1e-14 * abs(alpha))
    stable = int(is_stable(alpha, beta).sum())
    verdict: Verdict = "unique"
    if stable != len(states):
        verdict = "indeterminate" if stable > len(states) else "explosive"
    elif stable and np.linalg.svd(basis[:stable, :stable], compute_uv=False)[-1] < _RANK:
        verdict = "rank failure"
    return Pencil(verdict, roots, stable, basis)


def _without_static_variables(
    derivatives: Derivatives, states: Indices, forward: Indices
) -> tuple[Matrix, Matrix] | None:
    """`now` and `ahead`, or None if the equations do not determine the variables that have no lead or lag."""
    past, present, future, _ = derivatives
    is_state, is_forward = (np.isin(np.arange(len(present)), dated) for dated in (states, forward))
    static = present[:, ~is_state & ~is_forward]
    now = -np.hstack([past[:, states], present[:, forward] * ~is_state[forward]])
    ahead = np.hstack([present[:, states], future[:, forward]])
    if count := static.shape[1]:
        rotation, triangle = np.linalg.qr(static, mode="complete")
        if abs(np.diag(triangle)).min() < _NEGLIGIBLE:
            return None
        now, ahead = rotation[:, count:].T @ now, rotation[:, count:].T @ ahead
    # A variable with both a lag and a lead is in z twice; one more equation says that the two are the same.
    same = np.eye(len(states) + len(forward))
    as_state, as_forward = same[: len(states)][is_forward[states]], same[len(states) :][is_state[forward]]
    return np.vstack([now, as_forward]), np.vstack([ahead, as_state])
