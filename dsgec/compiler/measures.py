"""Generated functions that solutions are measured by: the size of each equation, and the file's closed form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from dsgec.compiler.cache import cached_module, fingerprint, system_fingerprint
from dsgec.compiler.functions import Function, dynamic_function
from dsgec.language.expressions import Apply, Expression, Name, names, rewrite
from dsgec.model.one_period import System
from dsgec.model.structure import Assignment

_IMPORT = "import numpy as np\n\n\n"


def term_sizes(system: System) -> Callable[..., Any]:
    """Like the module's `residuals`, but for each equation the size of its largest term."""

    def make() -> str:
        values = [(_size(equation.residual, {}), "") for equation in system.equations]
        return _IMPORT + dynamic_function(system, values, "sizes", "Of each equation's largest term.") + "\n"

    return cached_module("sizes", system_fingerprint(system), make).sizes


def _size(node: Expression, known: dict[Expression, Expression]) -> Expression:
    """With products multiplied out, so that a*(b - c) = 0 is as large as a*b."""
    if node not in known:
        place = node.position
        match node:
            case Apply("neg", (operand,)):
                known[node] = _size(operand, known)
            case Apply("+", operands):
                sizes = [_size(operand, known) for operand in operands]
                while sizes[1:]:  # in pairs, so that a long sum is not a deep tree
                    pairs = [sizes[i : i + 2] for i in range(0, len(sizes), 2)]
                    sizes = [reduce(lambda a, b: Apply("max", (a, b), place), pair) for pair in pairs]
                known[node] = sizes[0]
            case Apply("*", operands):
                known[node] = Apply("*", tuple(_size(operand, known) for operand in operands), place)
            case Apply("/", (above, below)):
                known[node] = Apply("/", (_size(above, known), Apply("abs", (below,), place)), place)
            case _:
                known[node] = Apply("abs", (node,), place)
    return known[node]


def closed_form(
    system: System, block: Sequence[Assignment]
) -> tuple[Callable[..., Any], list[tuple[str, int]], list[str]]:
    """The function `(past, shocks, parameters, steady)`, the lagged names in `past`, and the variables it gives."""
    lags = sorted({(name.name, name.shift) for line in block for name in names(line.value) if name.shift})
    declared = system.structure.variable_names
    given = [name for name in declared if name in {line.name for line in block}]

    def undated(node: Expression, steady: bool = False) -> Expression | None:
        if isinstance(node, Apply) and node.operator == "STEADY_STATE":
            return rewrite(node.operands[0], lambda inner: undated(inner, True))
        if isinstance(node, Name) and steady and node.name in declared:
            return Name(f"{node.name} steady", 0, node.position)
        return (
            Name(f"{node.name} lag{-node.shift}", 0, node.position)
            if isinstance(node, Name) and node.shift
            else None
        )

    def make() -> str:
        arrays = {
            "past": [f"{name} lag{-shift}" for name, shift in lags],
            "shocks": system.shocks,
            "parameters": system.parameters,
            "steady": [f"{name} steady" for name in declared],
        }
        function = Function(system, arrays)
        for line in block:
            function.let(line.name, rewrite(line.value, undated))
        function.returning([(Name(name, 0, system.structure.position), "") for name in given], "past")
        return _IMPORT + function.text(f"solution({', '.join(arrays)})", "The closed form.") + "\n"

    key = fingerprint(
        (system_fingerprint(system), [line.name for line in block]), [line.value for line in block]
    )
    return cached_module("closed_form", key, make).solution, lags, given
