"""Equations such as gap = log(x) - log(x_bar) where x, at its guess, and x_bar are both negative.

MATLAB computes with complex numbers, in which the two imaginary parts cancel. dsgec computes with real ones,
so it writes such an equation as gap = log(-x) - log(-x_bar).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from dsgec.language.expressions import Apply, Expression, Name, Number, nodes, rewrite
from dsgec.model.functions import evaluate, with_constants
from dsgec.model.structure import Equation, Structure

_Logs = frozenset[tuple[int, Expression]]  # each with the id of its equation


class NegativeLogs:
    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._logs: dict[int, tuple[Equation, list[Apply]]] = {}  # of the equations that hold several
        for equation in {id(e): e for e in (*structure.equations, *structure.static_equations)}.values():
            logs = [n for n in nodes(equation.residual) if isinstance(n, Apply) and n.operator == "log"]
            if len(logs) > 1:
                self._logs[id(equation)] = equation, logs
        self._variants: dict[_Logs, Structure] = {frozenset(): structure}

    def made_real(self, parameters: Mapping[str, float], guess: Mapping[str, float]) -> Structure:
        """The structure, with the sign turned inside each log whose imaginary part cancels at the guess."""
        if not self._logs:
            return self._structure
        known = {**guess, **with_constants(parameters, self._structure.constants)}

        def value(name: Name) -> float:
            return known[name.name]

        turned: set[tuple[int, Expression]] = set()
        for equation, logs in self._logs.values():
            negative: set[Expression] = {log for log in logs if evaluate(log.operands[0], value) < 0}
            if negative and _cancel(equation.residual, negative, value):
                turned.update((id(equation), log) for log in negative)
        key = frozenset(turned)
        if key not in self._variants:
            self._variants[key] = replace(
                self._structure,
                equations=tuple(_turned(equation, key) for equation in self._structure.equations),
                static_equations=tuple(
                    _turned(equation, key) for equation in self._structure.static_equations
                ),
            )
        return self._variants[key]


def _cancel(residual: Expression, logs: set[Expression], value: Callable[[Name], float]) -> bool:
    """Whether adding one number to all of these logs leaves the residual as it is, whatever their values."""
    starts = {log: 0.1 * (1 + i) for i, log in enumerate(node for node in nodes(residual) if node in logs)}

    def shifted_by(step: float) -> float:
        def rule(node: Expression) -> Expression | None:
            return Number(starts[node] + step, node.position) if node in starts else None

        return evaluate(rewrite(residual, rule), value)

    return all(
        math.isclose(shifted_by(step), shifted_by(0), rel_tol=1e-10, abs_tol=1e-12) for step in (0.7, 1.9)
    )


def _turned(equation: Equation, logs: _Logs) -> Equation:
    def rule(node: Expression) -> Expression | None:
        if isinstance(node, Apply) and (id(equation), node) in logs:
            return Apply("log", (Apply("neg", node.operands, node.position),), node.position)
        return None

    return replace(equation, left=rewrite(equation.left, rule), right=rewrite(equation.right, rule))
