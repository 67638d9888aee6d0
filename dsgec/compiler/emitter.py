"""The text of a model's module. `compiler.module` says what is in it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache

from dsgec.compiler.functions import Function, dynamic_function, static_function
from dsgec.compiler.printer import comment, literal
from dsgec.compiler.symbolic import Algebra
from dsgec.language.expressions import Apply, Expression, Name, render
from dsgec.model.one_period import System, exponentiated
from dsgec.model.steady_plan import SteadyPlan
from dsgec.model.structure import Equation

_HEADER = '''"""A model's equations, their derivatives and its steady state. Written by dsgec.

Each argument is an array with one row for each name in VARIABLES, SHOCKS, PARAMETERS or UNKNOWNS. Give the
variables or the unknowns more axes to evaluate many points at once. A residual is the left side of an equation
less its right side.
"""

import numpy as np
'''


def module_text(system: System, plan: SteadyPlan) -> str:
    names = [
        literal("VARIABLES", system.variables),
        *(comment(f"{aux.name} stands for {render(aux.definition)}") for aux in system.auxiliaries),
        *(["# Each declared variable is the log of its level."] if system.loglinear else []),
        literal("SHOCKS", system.shocks),
        literal("PARAMETERS", system.parameters),
        literal("UNKNOWNS", plan.unknowns),
    ]
    parts = ["\n".join([_HEADER, *names]), *_dynamic(system), *_static(system), *_steady(system, plan)]
    return "\n\n\n".join(parts) + "\n"


def _remarks(equations: Sequence[Equation]) -> list[str]:
    return [f"{e.tags['name']}: {e}" if "name" in e.tags else str(e) for e in equations]


@lru_cache(maxsize=2)  # several plans may be tried on one model
def _dynamic(system: System) -> list[str]:
    count = len(system.variables)
    columns = {
        (name, shift): (shift + 1) * count + i
        for shift in (-1, 0, 1)
        for i, name in enumerate(system.variables)
    }
    columns |= {(name, 0): 3 * count + i for i, name in enumerate(system.shocks)}
    residuals = [equation.residual for equation in system.equations]
    remarks = _remarks(system.equations)
    algebra = Algebra({*system.variables, *system.shocks}, system.structure.position)
    pattern, values = _jacobian("JACOBIAN", algebra, residuals, remarks, columns)
    return [
        dynamic_function(
            system, list(zip(residuals, remarks, strict=True)), "residuals", "One for each equation."
        ),
        "# The columns are the past, the present and the future of VARIABLES, then SHOCKS.\n" + pattern,
        dynamic_function(
            system, values, "jacobian", "The derivatives at JACOBIAN_ROWS and JACOBIAN_COLUMNS."
        ),
    ]


@lru_cache(maxsize=2)
def _static(system: System) -> list[str]:
    structure = system.structure
    residuals = [equation.residual for equation in structure.static_equations]
    if system.loglinear:
        logs = {name: name for name in structure.variable_names}
        residuals = [exponentiated(residual, logs) for residual in residuals]
    remarks = _remarks(structure.static_equations)
    algebra = Algebra(set(structure.variable_names), structure.position, static=True)
    columns = {(name, 0): i for i, name in enumerate(structure.variable_names)}
    pattern, values = _jacobian("STATIC", algebra, residuals, remarks, columns)
    described = list(zip(residuals, remarks, strict=True))
    return [
        static_function(system, described, "static_residuals", "One for each declared equation, at rest."),
        pattern,
        static_function(
            system, values, "static_jacobian", "The derivatives at STATIC_ROWS and STATIC_COLUMNS."
        ),
    ]


def _jacobian(
    prefix: str,
    algebra: Algebra,
    residuals: Sequence[Expression],
    remarks: Sequence[str],
    columns: Mapping[tuple[str, int], int],
) -> tuple[str, list[tuple[Expression, str]]]:
    """The source of the rows and columns that are not zero, and the derivative at each."""
    places, values = [], []
    for row, residual in enumerate(residuals):
        gradient = algebra.gradient(algebra.to_sympy(residual))
        for count, name in enumerate(sorted(gradient, key=columns.__getitem__)):
            places.append((row, columns[name]))
            values.append((algebra.to_tree(gradient[name]), "" if count else remarks[row]))
    pattern = [
        literal(f"{prefix}_{axis}", [place[i] for place in places])
        for i, axis in enumerate(("ROWS", "COLUMNS"))
    ]
    return "\n".join(pattern), values


def _steady(system: System, plan: SteadyPlan) -> list[str]:
    def planned() -> Function:
        arrays = {"shocks": system.shocks, "parameters": system.parameters, "unknowns": plan.unknowns}
        function = Function(system, arrays)
        for assignment in plan.assignments:
            function.let(assignment.name, assignment.value)
        return function

    place = system.structure.position
    values: list[Expression] = [Name(name, 0, place) for name in system.structure.variable_names]
    if system.loglinear:
        values = [Apply("log", (level,), place) for level in values]
    values += [auxiliary.definition for auxiliary in system.auxiliaries]
    changed = {*plan.unknowns, *(assignment.name for assignment in plan.assignments)}

    state = planned()
    state.body.line(f"variables = np.empty(({len(values)},) + unknowns.shape[1:])")
    state.fill("variables", [(i, value, "") for i, value in enumerate(values)])
    state.body.line("calibrated = parameters.copy()")
    state.fill(
        "calibrated", [(i, Name(p, 0, place), "") for i, p in enumerate(system.parameters) if p in changed]
    )
    state.body.line("return variables, calibrated")

    gaps = planned() if plan.unknowns else Function(system, {})
    static = [equation.residual for equation in system.structure.static_equations]
    gaps.returning([(gap, "") for gap in (static if plan.gaps is None else plan.gaps)], "unknowns")
    arguments = "(unknowns, shocks, parameters)"
    return [
        state.text(
            f"steady_state{arguments}", "VARIABLES and PARAMETERS, given UNKNOWNS that close the gaps."
        ),
        gaps.text(f"steady_gaps{arguments}", "One for each of UNKNOWNS; all are zero in the steady state."),
    ]
