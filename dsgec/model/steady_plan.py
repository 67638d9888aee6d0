"""One form for every way to a steady state."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from dsgec.language.expressions import Expression, Number
from dsgec.model.structure import Assignment, Structure


@dataclass(frozen=True, eq=False)
class SteadyPlan:
    """Given values for the unknowns, the assignments give every other variable; the gaps must then be zero.

    Values are levels. Unknowns and assignments may be variables, parameters or names of the plan's own. A
    lead, a lag or `STEADY_STATE` in an expression changes nothing.
    """

    unknowns: tuple[str, ...] = ()
    assignments: tuple[Assignment, ...] = ()
    gaps: tuple[Expression, ...] | None = ()  # one for each unknown; None for the static equations


def numerical_plan(structure: Structure) -> SteadyPlan:
    """Every variable is an unknown."""
    return SteadyPlan(structure.variable_names, gaps=None)


def block_plan(structure: Structure, values: Mapping[str, float]) -> SteadyPlan:
    """The file's `steady_state_model`, with the free parameters of any targets as the unknowns.

    A variable that the block leaves out keeps its value from `initval`.
    """
    block, targets = structure.steady_state_block or (), structure.targets
    assigned = {assignment.name for assignment in block}
    kept = [
        Assignment(symbol.name, Number(values[symbol.name], symbol.position), symbol.position)
        for symbol in structure.variables
        if symbol.name not in assigned
    ]
    if targets is None:
        return SteadyPlan(assignments=(*kept, *block))
    free = tuple(symbol.name for symbol in targets.free)
    return SteadyPlan(free, (*kept, *block), tuple(condition.residual for condition in targets.conditions))
