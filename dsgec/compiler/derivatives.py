"""A module with a model's distinct, nonzero derivatives up to some order.

EQUATIONS, COLUMNS      for each derivative its equation, and the columns of the Jacobian that it is taken
                        by, in rising order; the residual itself has none
derivatives(past, present, future, shocks, parameters, steady)
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Any

from dsgec.compiler.cache import cached_module, fingerprint, system_fingerprint
from dsgec.language.expressions import Apply, Expression, Name, Number, names, rewrite
from dsgec.model.functions import evaluate
from dsgec.model.one_period import System


def compiled_derivatives(
    system: System, order: int, parameters: Mapping[str, float] | None = None
) -> ModuleType:
    """With `parameters`, an exponent that they make a whole number below the order is taken as that number.

    The third derivative of x^p at x = 0 is then 0 for p = 2, as in Dynare, and not 0 times infinity.
    """
    residuals = [equation.residual for equation in system.equations]
    if parameters is not None:
        residuals = _with_whole_exponents(system, residuals, order, parameters)
    key = fingerprint((system_fingerprint(system), order), () if parameters is None else residuals)
    return cached_module("derivatives", key, lambda: _module_text(system, residuals, order))


def _with_whole_exponents(
    system: System, residuals: Sequence[Expression], order: int, parameters: Mapping[str, float]
) -> list[Expression]:
    known = dict(parameters)

    def value_of(name: Name) -> float:
        return known[name.name]

    for constant in system.structure.constants:
        known[constant.name] = evaluate(constant.value, value_of)

    def rule(node: Expression) -> Expression | None:
        if isinstance(node, Apply) and node.operator == "^":
            base, exponent = node.operands
            fixed = all(name.name in known for name in names(exponent))
            if fixed and (power := evaluate(exponent, value_of)) in range(order):
                return Apply("^", (rewrite(base, rule), Number(power, node.position)), node.position)
        return None

    return [rewrite(residual, rule) for residual in residuals]


def _module_text(system: System, residuals: Sequence[Expression], order: int) -> str:
    from dsgec import progress
    from dsgec.compiler.functions import dynamic_function
    from dsgec.compiler.printer import literal
    from dsgec.compiler.symbolic import Algebra

    count = len(system.variables)
    column = {
        (x, lead): (lead + 1) * count + i for lead in (-1, 0, 1) for i, x in enumerate(system.variables)
    }
    column |= {(shock, 0): 3 * count + i for i, shock in enumerate(system.shocks)}
    algebra = Algebra({*system.variables, *system.shocks}, system.structure.position)
    equations, columns, values = [], [], []
    with progress.task(f"Differentiating to order {order}", len(residuals)) as update:
        for row, residual in enumerate(residuals):
            found: list[tuple[tuple[int, ...], Any]] = [((), algebra.to_sympy(residual))]
            for taken, value in found:  # the list grows as it is read
                if len(taken) < order:
                    found += [
                        ((*taken, column[name]), derivative)
                        for name, derivative in algebra.gradient(value).items()
                        if column[name] >= max(taken, default=0)
                    ]
                equations.append(row)
                columns.append(taken)
                values.append((algebra.to_tree(value), "" if taken else str(system.equations[row])))
            update(row + 1, "")
    function = dynamic_function(system, values, "derivatives", "One for each of EQUATIONS and COLUMNS.")
    tables = [literal("EQUATIONS", equations), literal("COLUMNS", columns)]
    return "\n\n".join(["import numpy as np", *tables, function]) + "\n"
