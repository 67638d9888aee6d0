"""The solutions of an indeterminate model (Lubik and Schorfheide 2003, 2004).

With m stable roots too many, the forward variables f may expect anything in m directions P:

    E_t f_{t+1} = X s_t + P b_t,    P' f_t = b_{t-1} + (centre + M) e_t + sunspots_t.

The beliefs b are further states. P is orthonormal, and X is orthogonal to it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from dsgec.arrays import Matrix, Vector
from dsgec.language.expressions import Number
from dsgec.model.one_period import System
from dsgec.solve.economy import Derivatives, Economy
from dsgec.solve.pencil import Pencil

_RANK = 1e-9
_UNMOVED = 1e-14  # the squared loading of a variable on a direction, and the squared effect on expectations


def loadings_of(system: System) -> Callable[..., Any]:
    """The function `(steady, shock_means, parameters)` that gives M by rows, with a column for every shock.

    A sunspot's own column holds the one with which it enters.
    """
    from dsgec.compiler.native import function_of

    block = system.structure.sunspots
    assert block is not None
    entries = [
        block.loadings.get((sunspot, shock), Number(float(shock == sunspot), block.position))
        for sunspot in block.names
        for shock in system.shocks
    ]
    return function_of(system, entries)


def sunspot_rule(economy: Economy, derivatives: Derivatives, units: Vector, pencil: Pencil) -> Matrix | None:
    """Variables x (states, shocks), from `balanced` derivatives. None if some states have no stable path."""
    system = economy.system
    states, forward, count = system.states, system.forward, len(system.states)
    beliefs = system.beliefs[: pencil.stable - count]
    if (found := _expectations(pencil, units[states], units[forward])) is None:
        return None
    expected, directions = found
    believed = np.searchsorted(states, beliefs)
    expected[:, believed] = directions
    past, present, future = (matrix / units for matrix in derivatives[:3])
    present[:, states] += future[:, forward] @ expected
    given = -np.hstack([past[:, states], derivatives.shocks])
    # A belief's own equation, which holds it at zero under determinacy, gives way to the one for P' f.
    present[beliefs], given[beliefs] = 0.0, 0.0
    present[np.ix_(beliefs, forward)], given[beliefs, believed] = directions.T, 1.0
    rule = np.linalg.solve(present, given)
    surprise, impact = rule[:, believed], rule[:, count:]
    loadings = loadings_of(system)(economy.steady, economy.shock_means, economy.parameters)
    centre = _centre(rule[states, :count], expected, surprise[states], impact[states])
    impact += surprise @ (centre + loadings.reshape(len(system.beliefs), -1)[: len(beliefs)])
    return rule


def _expectations(pencil: Pencil, state_units: Vector, forward_units: Vector) -> tuple[Matrix, Matrix] | None:
    """X and P. Direction j raises the first forward variable that the earlier directions leave room for."""
    count, stable = len(state_units), pencil.basis[:, : pencil.stable]
    left, sizes, right = (
        np.linalg.svd(stable[:count]) if count else (np.eye(0), np.ones(0), np.eye(pencil.stable))
    )
    if count and sizes[-1] < _RANK:
        return None
    ahead = forward_units[:, None] * stable[count:]
    free = np.linalg.qr(ahead @ right[count:].T)[0]
    expected = ahead @ (right[:count].T / sizes) @ left.T / state_units
    projector, directions = free @ free.T, list[Vector]()
    expected -= projector @ expected
    for anchor in range(len(projector)):
        if len(directions) < free.shape[1] and projector[anchor, anchor] > _UNMOVED:
            directions.append(projector[anchor] / np.sqrt(projector[anchor, anchor]))
            projector = projector - np.outer(directions[-1], directions[-1])
    return expected, np.transpose(directions)


def _centre(motion: Matrix, expected: Matrix, surprise: Matrix, impact: Matrix) -> Matrix:
    """The forecast errors with which each shock moves expectations least, summed over all horizons.

    As a spare root nears the unit circle, any other choice moves them without bound. So this one meets the
    determinate solution at the boundary.
    """
    weights = expected.T @ expected
    for _ in range(24):
        weights = weights + motion.T @ weights @ motion
        motion = motion @ motion
        if abs(motion @ surprise).max() < 1e-12:
            break
    normal = surprise.T @ weights @ surprise + _UNMOVED * np.eye(surprise.shape[1])
    return np.asarray(-np.linalg.solve(normal, surprise.T @ weights @ impact), float)
