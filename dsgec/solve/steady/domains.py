"""The place at which an expression leaves its domain, in words."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from dsgec.language.expressions import Apply, Expression, Name, Number, names, render
from dsgec.model.structure import Structure
from dsgec.phrases import listed
from dsgec.solve.steady.statics import value_of

_WIDTH = 90


class Outside(NamedTuple):
    node: Expression  # the innermost part that has no value
    cause: str
    inputs: tuple[str, ...]  # the names in the operand that is at fault


def outside(expression: Expression, values: Mapping[str, float], structure: Structure) -> Outside | None:
    """None if the expression has a finite value."""
    if math.isfinite(value_of(expression, values)):
        return None
    if isinstance(expression, Name):
        local = next((c for c in structure.constants if c.name == expression.name), None)
        inner = local and outside(local.value, values, structure)
        lack = "is infinite" if math.isinf(values.get(expression.name, 0.0)) else "has no value"
        return inner or Outside(expression, f"{expression.name} {lack}", ())
    if isinstance(expression, Number):
        return Outside(expression, "a number in it is not finite", ())
    for operand in expression.operands:
        if inner := outside(operand, values, structure):
            return inner
    operand = expression.operands[expression.operator == "/"]
    inputs = tuple(dict.fromkeys(node.name for node in names(operand)))
    return Outside(expression, _cause(expression, operand, value_of(operand, values)), inputs)


def shown(expression: Expression) -> str:
    text = render(expression)
    return text if len(text) <= _WIDTH else text[: _WIDTH - 3] + "..."


def with_values(among: tuple[str, ...], values: Mapping[str, float]) -> str:
    return listed((f"{name} = {values[name]:.6g}" for name in among if name in values), most=6)


def _cause(node: Apply, operand: Expression, value: float) -> str:
    subject = f"{shown(operand)} is {value:.6g}" if not isinstance(operand, Number) else f"it has {value:.6g}"
    if node.operator == "/" or (node.operator == "^" and value == 0):
        return f"{subject}, and is divided by" if value == 0 else f"{shown(node)} is too large"
    if node.operator in ("^", "sqrt") and value < 0:
        return f"{subject}, and a negative number has no {'root' if node.operator == 'sqrt' else 'fractional power'}"
    if node.operator in ("log", "log10"):
        return f"{subject}, and only a positive number has a log"
    if node.operator in ("asin", "acos", "acosh", "atanh"):
        return f"{subject}, which is outside the domain of {node.operator}"
    return f"{shown(node)} is too large"
