"""The first-order solution by QZ: the reference for every faster path."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsgec.arrays import Indices, Matrix
from dsgec.model.setup import Setup
from dsgec.solve.economy import Economy
from dsgec.solve.pencil import STABLE_BELOW, balanced, decompose


@dataclass(frozen=True, eq=False)
class FirstOrder:
    """The rule y_t - steady = transition @ (s_{t-1} - steady[states]) + impact @ e_t."""

    transition: Matrix  # variables x states
    impact: Matrix  # variables x shocks
    states: Indices
    roots: NDArray[Any]  # by modulus

    def simulate(self, shocks: Matrix, start: Matrix | None = None) -> Matrix:
        """Deviations, periods x variables, for shocks that are periods x shocks and the states' deviation."""
        path = shocks @ self.impact.T
        states = np.zeros((len(shocks) + 1, len(self.states)))
        states[0] = 0.0 if start is None else start
        states[1:] = path[:, self.states]
        motion = np.ascontiguousarray(self.transition[self.states])
        for period in range(len(shocks)):
            states[period + 1] += motion @ states[period]
        return path + states[:-1] @ self.transition.T


def stability_bound(setup: Setup) -> float:
    bound = setup.option("qz_criterium")
    return float(bound) if isinstance(bound, int | float) else STABLE_BELOW


def first_order(economy: Economy) -> FirstOrder:
    """The unique stable solution, or an error that says why there is none."""
    states, forward = economy.system.states, economy.system.forward
    derivatives, units = balanced(economy.derivatives())
    pencil = decompose(derivatives, states, forward, stability_bound(economy.setup))
    if pencil.verdict != "unique":
        from dsgec.solve.determinacy import no_unique_solution

        raise no_unique_solution(economy, pencil)
    count = len(states)
    expected = np.linalg.solve(pencil.basis[:count, :count].T, pencil.basis[count:, :count].T).T
    # With E_t f_{t+1} = expected @ s_t, the model is a linear system in this period's variables.
    present = derivatives.present.copy()
    present[:, states] += derivatives.future[:, forward] @ expected
    rule = -units[:, None] * np.linalg.solve(
        present, np.hstack([derivatives.past[:, states], derivatives.shocks])
    )
    roots = pencil.roots[np.argsort(abs(pencil.roots), kind="stable")]
    return FirstOrder(rule[:, :count] / units[states] + 0.0, rule[:, count:] + 0.0, states, roots)
