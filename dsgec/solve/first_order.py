"""The first-order solution by QZ: the reference for every faster path."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsgec.arrays import Indices, Matrix
from dsgec.errors import DsgecError
from dsgec.model.setup import Setup
from dsgec.solve.economy import Economy
from dsgec.solve.pencil import STABLE_BELOW, Pencil, balanced, decompose
from dsgec.solve.sunspots import sunspot_rule


@dataclass(frozen=True, eq=False)
class FirstOrder:
    """The rule y_t - steady = transition @ (s_{t-1} - steady[states]) + impact @ e_t."""

    transition: Matrix  # variables x states
    impact: Matrix  # variables x shocks
    states: Indices
    roots: NDArray[Any]  # by modulus
    degree: int = 0  # of indeterminacy

    def require_determinacy(self, method: str) -> None:
        if self.degree:
            raise DsgecError(
                f"{method} needs a determinate model, and this one is indeterminate",
                help="sunspots are solved at first order: give --order 1",
            )


def stability_bound(setup: Setup) -> float:
    bound = setup.option("qz_criterium")
    return float(bound) if isinstance(bound, int | float) else STABLE_BELOW


def unit_root_bound(setup: Setup) -> float:
    """The modulus from which a stable root counts as a unit root."""
    return 1 - abs(stability_bound(setup) - 1)


def first_order(economy: Economy) -> FirstOrder:
    """The stable solution, or an error that says why there is no single one."""
    pencil, rule = _attempt(economy)
    if rule is None:
        from dsgec.solve.determinacy import no_unique_solution

        raise no_unique_solution(economy, pencil, stability_bound(economy.setup))
    return rule


def solved(economy: Economy) -> FirstOrder | None:
    """The same with no diagnosis, for trials."""
    return _attempt(economy)[1]


def _attempt(economy: Economy) -> tuple[Pencil, FirstOrder | None]:
    states, forward, count = economy.system.states, economy.system.forward, len(economy.system.states)
    derivatives, units = balanced(economy.derivatives())
    pencil = decompose(derivatives, states, forward, stability_bound(economy.setup))
    roots, degree = pencil.roots[np.argsort(abs(pencil.roots), kind="stable")], pencil.stable - count
    if pencil.verdict == "indeterminate" and degree <= len(economy.system.beliefs):
        rule = sunspot_rule(economy, derivatives, units, pencil)
        if rule is None:
            return replace(pencil, verdict="rank failure"), None
        return pencil, FirstOrder(rule[:, :count], rule[:, count:], states, roots, degree)
    if pencil.verdict != "unique":
        return pencil, None
    expected = np.linalg.solve(pencil.basis[:count, :count].T, pencil.basis[count:, :count].T).T
    # With E_t f_{t+1} = expected @ s_t, the model is a linear system in this period's variables.
    present = derivatives.present.copy()
    present[:, states] += derivatives.future[:, forward] @ expected
    given = np.hstack([derivatives.past[:, states], derivatives.shocks])
    rule = 0.0 - units[:, None] * np.linalg.solve(present, given)
    return pencil, FirstOrder(rule[:, :count] / units[states], rule[:, count:], states, roots)
