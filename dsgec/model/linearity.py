"""Whether a model that is declared linear is so."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable

from dsgec.language.expressions import Apply, Expression, Name, Number, render, rewrite
from dsgec.model.functions import evaluate
from dsgec.model.structure import Equation
from dsgec.model.symbols import EXOGENOUS, VARIABLE, Symbols

_KINKED = frozenset({"max", "min", "abs", "sign", "<", ">", "<=", ">=", "==", "!="})


def check_linear(equations: Iterable[Equation], symbols: Symbols) -> None:
    dated = {*symbols.names(VARIABLE, *EXOGENOUS)}
    varying: dict[Expression, bool] = {}
    for equation in equations:
        culprits: list[Apply] = []
        _varies(equation.residual, dated, varying, culprits)
        kinks = [node for node in culprits if node.operator in _KINKED]
        if kinks or (culprits and _is_curved(equation.residual, dated)):
            culprit = (kinks or culprits)[0]
            text = render(culprit)
            symbols.report(
                f"the model is declared linear, but {text if len(text) < 60 else 'this term'} is not",
                *dict.fromkeys(
                    [culprit.position, *[equation.position] * (culprit.position[:2] != equation.position[:2])]
                ),
                help="if that is a slip, mend it; otherwise write `model;` without (linear), and dsgec linearises it",
            )


def _varies(node: Expression, dated: set[str], known: dict[Expression, bool], culprits: list[Apply]) -> bool:
    """Whether the node moves with the variables. Operations that are not linear in them go to `culprits`."""
    if not isinstance(node, Apply):
        return isinstance(node, Name) and node.name in dated
    if node.operator == "STEADY_STATE":
        return False
    if node not in known:
        moving = [_varies(operand, dated, known, culprits) for operand in node.operands]
        known[node] = any(moving)
        linear = {"*": sum(moving) == 1, "/": not moving[-1], "+": True, "neg": True, "EXPECTATION": True}
        if known[node] and not linear.get(node.operator):
            culprits.append(node)
    return known[node]


def _is_curved(residual: Expression, dated: set[str]) -> bool:
    """A second difference at random points, since log(exp(x)) and 0*x*y are linear after all."""
    draws = random.Random(0)
    start: dict[tuple[str, int], float] = defaultdict(lambda: draws.uniform(0.3, 0.6))
    direction: dict[tuple[str, int], float] = defaultdict(lambda: draws.uniform(0.05, 0.15))

    def fixed(node: Expression) -> Expression | None:
        steady = isinstance(node, Apply) and node.operator == "STEADY_STATE"
        return Number(draws.uniform(0.3, 0.6), node.position) if steady else None

    def at(step: int) -> float:
        def value(name: Name) -> float:
            key = name.name, name.shift
            return start[key] + step * direction[key] * (name.name in dated)

        return evaluate(residual, value)

    residual = rewrite(residual, fixed)
    values = [at(step) for step in range(3)]
    return not abs(values[0] - 2 * values[1] + values[2]) <= 1e-12 * (1 + max(map(abs, values)))
