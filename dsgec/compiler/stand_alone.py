"""A solution as the text of a module that imports numpy alone. Its functions are those that dsgec itself runs."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

import numpy as np

from dsgec.arrays import Vector
from dsgec.compiler.printer import literal
from dsgec.model.one_period import System

_HEADER = '''"""A model solved by {label}. Written by dsgec.

`simulate(shocks)` takes periods x SHOCKS, as deviations from their steady state, and gives periods x VARIABLES in
{units}, starting from the deterministic steady state. The parameters are fixed at the values it was solved for.
"""

import numpy as np

Vector = Matrix = Array = Indices = Mask = np.ndarray
Any = object
'''

_SIMULATE = '''def simulate(shocks):
    """From periods x SHOCKS to periods x VARIABLES. A path that fails raises ArithmeticError, with its period."""
    shocks = np.asarray(shocks, float)
    if shocks.ndim != 2 or shocks.shape[1] != len(SHOCKS) or not np.isfinite(shocks).all():
        raise ValueError(f"the shocks must be finite numbers, with a row for each period and {{len(SHOCKS)}} columns")
    path, memory = np.empty((len(shocks), len(VARIABLES))), START[:, None]
    for first in range(0, len(shocks), {piece}):
        with np.errstate(all="ignore"):
            values, memories = {function}({arguments}, memory, shocks[first : first + {piece}].T[:, :, None])
        if not (usable := (abs(values[:, :, 0].T) <= BOUND).all(axis=1)).all():
            raise ArithmeticError(f"the path explodes or has no solution in period {{first + usable.argmin() + 1}}")
        path[first : first + {piece}], memory = values[: len(VARIABLES), :, 0].T, memories[:, -1]
    return path'''


def solution_text(
    system: System, label: str, rule: Any, functions: Sequence[Callable[..., Any]], model: ModuleType | None,
    *, start: Vector, bound: Vector, piece: int,
) -> str:  # fmt: skip
    """The arguments are the members of a `Solution`."""
    kind = type(rule).__name__
    names = [literal("VARIABLES", system.structure.variable_names), literal("SHOCKS", system.shocks)]
    numbers = [f'"""{inspect.getdoc(rule)}\n"""\n', *(_constant(*item) for item in rule._asdict().items())]
    parts = [
        "\n".join([_HEADER.format(label=label, units="logs" if system.loglinear else "levels"), *names]),
        _SIMULATE.format(
            piece=piece, function=functions[-1].__name__, arguments=kind + (", derivatives" if model else "")
        ),
        f"class {kind}:\n" + textwrap.indent("\n".join(numbers), "    "),
        "\n".join([_constant("START", start), _constant("BOUND", bound)]),
        *([model.__source__[model.__source__.index("\ndef ") :].strip()] if model else []),
        *(inspect.getsource(function).strip() for function in functions),
    ]
    return "\n\n\n".join(parts) + "\n"


def _constant(name: str, value: Any) -> str:
    return f"{name} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, tuple):
        return "(\n" + "".join(textwrap.indent(_value(item), "    ") + ",\n" for item in value) + ")"
    if not isinstance(value, np.ndarray):
        return repr(value)
    kind = {"f": "float", "b": "bool"}.get(value.dtype.kind, "int")
    shape = "" if value.ndim == 1 else f".reshape({value.shape})"
    items = [repr(item) if np.isfinite(item) else f"float('{item}')" for item in value.ravel().tolist()]
    if sum(map(len, items)) < 50:
        return f"np.array([{', '.join(items)}], {kind}){shape}"
    each = 4 if kind == "float" else 16
    lines = "".join(f"    {', '.join(items[i : i + each])},\n" for i in range(0, len(items), each))
    return f"np.array([\n{lines}], {kind}){shape}"
