"""A steady state as a `steady_state_model` block, which Dynare also reads."""

from __future__ import annotations

from dataclasses import replace

from dsgec.language.expressions import Expression, Name, render, rewrite
from dsgec.model.needs import derived_parameters, first_uses
from dsgec.phrases import listed
from dsgec.solve.economy import Economy
from dsgec.solve.steady.derived import at_root
from dsgec.solve.steady.plans import levels_of


def block_text(economy: Economy) -> str:
    """Formulas as far as they were derived, and numbers for the rest."""
    setup, values = economy.setup, levels_of(economy)
    structure, plan, fixed = setup.structure, economy.plan, []
    if economy.external:
        fixed = [
            name
            for name, given in setup.parameters.items()
            if values[name] != given and values[name] == values[name]
        ]
        setup = replace(setup, parameters={name: values[name] for name in setup.parameters})
    if plan.gaps is None or not plan.assignments:
        plan = (at_root(setup, values) or economy).plan
    numbers = [*fixed, *plan.unknowns]
    lines = []
    if structure.targets:
        free = listed(name for name in structure.parameter_names if name in derived_parameters(structure))
        lines.append(f"// This sets {free}, so it takes the place of the targets block.")
    if numbers:
        lines.append(f"// Found numerically, and true only for the present parameters: {listed(numbers)}.")
    lines += [f"{name} = {values[name]!r};" for name in numbers]

    # Dynare's block cannot see the model's `#` locals, nor reuse their names.
    used = first_uses([step.value for step in plan.assignments], structure.constants)
    taken = {*values, *(step.name for step in plan.assignments)}
    locals_ = [c for c in structure.constants if c.name in used and structure.steady_state_block is None]
    renamed = {}
    for constant in locals_:
        name = f"{constant.name}_"
        while name in taken:
            name += "_"
        taken.add(name)
        renamed[constant.name] = name

    def rule(node: Expression) -> Expression | None:
        return (
            Name(renamed[node.name], 0, node.position)
            if isinstance(node, Name) and node.name in renamed
            else None
        )

    for step in (*locals_, *plan.assignments):
        lines.append(f"{renamed.get(step.name, step.name)} = {render(rewrite(step.value, rule))};")
    return "\n".join(["steady_state_model;", *(f"    {line}" for line in lines), "end;", ""])
