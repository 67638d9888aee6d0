"""Which parameters a structure needs from the file, and which it computes itself."""

from __future__ import annotations

from collections.abc import Iterable

from dsgec.errors import Position
from dsgec.language.expressions import Expression, names
from dsgec.model.structure import Assignment, Structure


def formulas(structure: Structure) -> list[Expression]:
    """Every expression of the structure in which a constant can stand, but for the constants themselves."""
    equations = (*structure.equations, *structure.static_equations)
    equations += structure.targets.conditions if structure.targets else ()
    return [
        *dict.fromkeys(equation.residual for equation in equations),
        *(assignment.value for assignment in (*(structure.closed_form or ()), *structure.regimes)),
        *(structure.sunspots.loadings.values() if structure.sunspots else ()),
    ]


def first_uses(expressions: Iterable[Expression], constants: Iterable[Assignment]) -> dict[str, Position]:
    """Where each name is first used, directly or through a constant."""
    uses: dict[str, Position] = {}
    for name in (name for expression in expressions for name in names(expression)):
        uses.setdefault(name.name, name.position)
    for constant in reversed([*constants]):
        if constant.name in uses:
            for name in names(constant.value):
                uses.setdefault(name.name, name.position)
    return uses


def derived_parameters(structure: Structure) -> frozenset[str]:
    """Those that come out of the steady state: set by its block, or free to meet a target."""
    found = {assignment.name for assignment in structure.steady_state_block or ()}
    found |= {symbol.name for symbol in structure.targets.free} if structure.targets else set()
    return frozenset(found.intersection(structure.parameter_names))


def needed_parameters(structure: Structure, uses: dict[str, Position]) -> dict[str, Position]:
    """Those that the file must give a value, each with a place that uses it."""
    needed: dict[str, Position] = {}
    known = {symbol.name for symbol in structure.targets.free} if structure.targets else set()
    for assignment in structure.steady_state_block or ():
        for name in names(assignment.value):
            if name.name not in known:
                needed.setdefault(name.name, name.position)
        known.add(assignment.name)
    needed |= {name: place for name, place in uses.items() if name not in known}
    return {name: needed[name] for name in structure.parameter_names if name in needed}
