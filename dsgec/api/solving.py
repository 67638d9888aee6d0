"""`Model.solve` and `Model.compile`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from dsgec.api.base import ModelBase
from dsgec.api.choices import order_of
from dsgec.api.methods import solution_of
from dsgec.errors import note
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.model.one_period import System
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import FirstOrder
from dsgec.solve.polynomials import monomials
from dsgec.solve.solution import Problem
from dsgec.solve.steady import steady_state


class Solving(ModelBase):
    def solve(self, *, order: int | None = None) -> Results:
        """The steady state, the roots and the decision rule; above order 1 also the stochastic steady state."""
        problem = Problem(steady_state(self._setup()))
        economy, order = problem.economy, order_of(problem.economy.setup, order)
        tables = steady_tables(economy) | rule_tables(economy, problem.first)
        if order > 1:
            tables |= expansion_tables(problem, order)
        return self._results("solve", tables, order=order)

    def steady_block(self) -> str:
        """The steady state as a `steady_state_model` block to paste into the file."""
        from dsgec.solve.steady.block_text import block_text

        return block_text(steady_state(self._setup()))

    def compile(
        self,
        *,
        method: str | None = None,
        order: int | None = None,
        steps: int | None = None,
        nodes: int | None = None,
        rule_variables: Sequence[str] | None = None,
        basis: str | None = None,
        points: int | None = None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
    ) -> str:
        """The text of the model as a numpy module or, given any argument of `simulate`, that of a solution."""
        economy = steady_state(self._setup())
        settings = {
            "order": order, "steps": steps, "nodes": nodes, "rule_variables": rule_variables, "basis": basis,
            "points": points, "bounds": bounds,
        }  # fmt: skip
        if method is None and all(value is None for value in settings.values()):
            return str(economy.module.__source__)
        from dsgec.compiler.stand_alone import solution_text

        solution, _ = solution_of(Problem(economy), method, **settings)
        start = solution.memory(np.zeros((len(solution.states), 1)))
        return solution_text(
            economy.system, solution.label, solution.rule, solution.functions, solution.model,
            start=start[:, 0], bound=solution.bound, piece=solution.piece,
        )  # fmt: skip


def steady_tables(economy: Economy) -> dict[str, Table]:
    system = economy.system
    steady, variables = economy.steady[: system.declared], system.structure.variable_names
    stderr = np.sqrt(np.diag(economy.setup.shock_covariance))
    return {
        "parameters": Table.of("Parameters", economy.parameters, parameter=system.parameters),
        "shock_stderr": Table.of("Standard errors of the shocks", stderr, shock=system.shocks),
        "steady_state": Table.of(
            "Steady state", np.exp(steady) if system.loglinear else steady, variable=variables
        ),
    }


def rule_tables(economy: Economy, rule: FirstOrder) -> dict[str, Table]:
    system = economy.system
    finite = rule.roots[np.isfinite(rule.roots)]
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
            term=_terms(system),
        ),
    }


def expansion_tables(problem: Problem, order: int) -> dict[str, Table]:
    """The decision rule with a term for each monomial, and where it comes to rest."""
    system, expansion = problem.economy.system, problem.expansion(order)
    names, arguments = system.structure.variable_names, [*_terms(system), "[risk]"]
    terms, columns = [], []
    for degree, part in expansion.parts.items():
        for factors, column in zip(
            monomials(len(arguments), degree).tolist(), part[:, : system.declared], strict=True
        ):
            powers = Counter(factors)
            if powers[len(arguments) - 1] % 2 == 0 or column.any():  # odd powers of risk need skewed shocks
                terms.append(
                    "*".join(arguments[i] + f"^{power}" * (power > 1) for i, power in powers.items())
                )
                columns.append(column)
    solution, _ = solution_of(problem, None, order=order)
    if (rest := solution.at_rest()) is None:
        note(
            f"{solution.label} has no stable stochastic steady state: without shocks its path drifts or explodes"
        )
    levels = np.full(len(names), np.nan) if rest is None else rest[0][: len(names)]
    title = f"Decision rule of order {order}, in deviations from the steady state; [risk] is 1"
    return {
        "decision_rule": Table.of(title, np.transpose(columns), variable=names, term=terms),
        "stochastic_steady_state": Table.of(
            f"Stochastic steady state, by {solution.label}", levels, variable=names
        ),
    }


def _terms(system: System) -> list[str]:
    return [*(system.label(state, -1) for state in system.states), *system.shocks]
