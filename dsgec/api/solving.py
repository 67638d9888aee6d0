"""`Model.solve` and `Model.compile`."""

from __future__ import annotations

import numpy as np

from dsgec.api.base import ModelBase
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import FirstOrder, first_order
from dsgec.solve.steady import steady_state


class Solving(ModelBase):
    def solve(self, *, order: int | None = None) -> Results:
        """The steady state, the roots and the decision rule."""
        economy = steady_state(self._setup())
        rule = first_order(economy)
        return self._results("solve", steady_tables(economy) | rule_tables(economy, rule), order=1)

    def compile(self) -> str:
        """The text of the model as a numpy module."""
        return str(steady_state(self._setup()).module.__source__)


def steady_tables(economy: Economy) -> dict[str, Table]:
    system = economy.system
    title = "Steady state, in logs" if system.loglinear else "Steady state"
    stderr = np.sqrt(np.diag(economy.setup.shock_covariance))
    return {
        "parameters": Table.of("Parameters", economy.parameters, parameter=system.parameters),
        "shock_stderr": Table.of("Standard errors of the shocks", stderr, shock=system.shocks),
        "steady_state": Table.of(
            title, economy.steady[: system.declared], variable=system.structure.variable_names
        ),
    }


def rule_tables(economy: Economy, rule: FirstOrder) -> dict[str, Table]:
    system = economy.system
    finite = rule.roots[np.isfinite(rule.roots)]
    terms = [*(system.label(state, -1) for state in rule.states), *system.shocks]
    return {
        "roots": Table.of(
            "Finite roots",
            np.column_stack([abs(finite), finite.real, finite.imag]),
            root=range(1, len(finite) + 1),
            part=("modulus", "real", "imaginary"),
        ),
        "decision_rule": Table.of(
            "Decision rule, in deviations from the steady state",
            np.hstack([rule.transition, rule.impact])[: system.declared],
            variable=system.structure.variable_names,
            term=terms,
        ),
    }
