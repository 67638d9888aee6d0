"""The functions of the model language, and the value of an expression."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from dsgec.language.expressions import Expression, Name, Number
from dsgec.model.structure import Assignment


def _normcdf(x: float, mean: float = 0.0, sd: float = 1.0) -> float:
    return 0.5 * math.erfc(-np.divide(x - mean, sd) / math.sqrt(2))


def _normpdf(x: float, mean: float = 0.0, sd: float = 1.0) -> float:
    return np.exp(-0.5 * np.divide(x - mean, sd) ** 2) / (sd * math.sqrt(2 * math.pi))


# Name: the function and the numbers of operands it takes. The parser writes `ln` as `log`.
FUNCTIONS: dict[str, tuple[Callable[..., Any], tuple[int, ...]]] = {
    **{name: (getattr(np, name), (1,)) for name in ("exp", "log", "log10", "sqrt", "cbrt", "abs", "sign")},
    **{name: (getattr(np, name), (1,)) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{
        f"a{name}": (getattr(np, f"arc{name}"), (1,))
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    "max": (np.maximum, (2,)),
    "min": (np.minimum, (2,)),
    "erf": (math.erf, (1,)),
    "erfc": (math.erfc, (1,)),
    "normcdf": (_normcdf, (1, 3)),
    "normpdf": (_normpdf, (1, 3)),
}

_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: reduce(np.add, terms),
    "*": lambda *factors: reduce(np.multiply, factors),
    "/": np.divide,
    "^": np.power,
    "neg": np.negative,
    "<": np.less,
    ">": np.greater,
    "<=": np.less_equal,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "and": lambda *conditions: all(conditions),
    "or": lambda *conditions: any(conditions),
    "not": np.logical_not,
    "STEADY_STATE": lambda value: value,
    "EXPECTATION": lambda _, value: value,
    **{name: function for name, (function, _) in FUNCTIONS.items()},
}


def evaluate(
    expression: Expression, value_of: Callable[[Name], float], values: dict[Expression, float] | None = None
) -> float:
    """The value at a steady state; NaN outside a function's domain. `values` collects that of each operation."""
    known = {} if values is None else values

    def visit(node: Expression) -> float:
        if isinstance(node, Number):
            return float(node.value)
        if isinstance(node, Name):
            return float(value_of(node))
        if node not in known:
            known[node] = float(_OPERATORS[node.operator](*[visit(operand) for operand in node.operands]))
        return known[node]

    with np.errstate(all="ignore"):
        return visit(expression)


def with_constants(parameters: Mapping[str, float], constants: Iterable[Assignment]) -> dict[str, float]:
    """The parameters, and the value of each `#` local that holds only parameters."""
    values = dict(parameters)
    for constant in constants:
        values[constant.name] = evaluate(constant.value, lambda name: values[name.name])
    return values
