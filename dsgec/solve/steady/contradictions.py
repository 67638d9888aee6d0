"""Which of the values that the user gave the equations contradict."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from dsgec.arrays import Vector
from dsgec.errors import DsgecError, muted
from dsgec.language.expressions import Expression, Number, names
from dsgec.model.structure import Assignment
from dsgec.phrases import counted, listed
from dsgec.solve.economy import Economy
from dsgec.solve.newton import newton
from dsgec.solve.steady.coefficients import Arithmetic
from dsgec.solve.steady.derived import search_for
from dsgec.solve.steady.domains import outside, shown, with_values
from dsgec.solve.steady.given import acceptable, from_block
from dsgec.solve.steady.guess import root_from
from dsgec.solve.steady.isolation import isolate
from dsgec.solve.steady.mending import advice, mends
from dsgec.solve.steady.plans import levels_of, missed_targets, statics_of
from dsgec.solve.steady.problem import problem_of
from dsgec.solve.steady.signomials import Signomials
from dsgec.solve.steady.statics import Statics, value_of

_REPLAYED = 60_000  # assignments worked out in the hunt for the wrong one
_INSTEAD = "or remove the block, and dsgec derives the steady state from the equations"


def contradicted(economy: Economy, source: str) -> DsgecError:
    """For an economy in levels that is not `acceptable`."""
    with muted():
        error = _without_value(economy, source) or _missed_target(economy)
        return error or _wrong_line(economy) or _wrong_values(economy, source)


def _without_value(economy: Economy, source: str) -> DsgecError | None:
    setup, structure = economy.setup, economy.setup.structure
    values = _start(economy)
    for done, step in enumerate(economy.plan.assignments):
        if fault := outside(step.value, values, structure):
            suspects = [step.value, *(earlier.value for earlier in reversed(economy.plan.assignments[:done]))]
            found = mends(
                setup,
                suspects,
                lambda other: acceptable(from_block(other)),
                20 if economy.plan.unknowns else 200,
            )
            return DsgecError(
                f"{source} gives {step.name} no value: {fault.cause}",
                fault.node.position,
                *(setup.assigned.get(mend.name) for mend in found[:1]),
                details=[f"here {with_values(fault.inputs, values)}"] if fault.inputs[1:] else [],
                help=advice(setup, found) or f"check this formula and the lines before it, {_INSTEAD}",
            )
        values[step.name] = value_of(step.value, values)
    values = levels_of(economy)
    for equation in structure.static_equations:
        if fault := outside(equation.residual, values, structure):
            omitted = [name for name in fault.inputs if name in _omitted(economy)]
            setting = [
                step.position for step in structure.steady_state_block or () if step.name in fault.inputs
            ]
            return DsgecError(
                f"this equation has no value at the steady state that {source} gives: {fault.cause}",
                fault.node.position,
                *setting[:3],
                help=f"{source} does not set {listed(omitted)}: give each variable a value"
                if omitted
                else "",
            )
    return None


def _missed_target(economy: Economy) -> DsgecError | None:
    targets, missed = economy.setup.structure.targets, missed_targets(economy)
    if not (targets and missed):
        return None
    return DsgecError(
        f"no value of {listed(economy.plan.unknowns)} was found at which steady_state_model meets the targets",
        *(targets.conditions[place].position for place in missed[:4]),
        help=f"check that the target depends on a free parameter, and give that a value near the answer,\n{_INSTEAD}",
    )


def _wrong_line(economy: Economy) -> DsgecError | None:
    """An assignment that, given another value, makes the whole block right."""
    steps = economy.plan.assignments
    rows = _failing(economy)
    used = {
        node.name for row in rows for node in names(economy.setup.structure.static_equations[row].residual)
    }
    feeding = []
    for place in reversed(range(len(steps))):
        if steps[place].name in used:
            feeding.append(place)
            used.update(node.name for node in names(steps[place].value))
    for place in feeding[: _REPLAYED // (20 * len(steps) + 1)]:
        step = steps[place]
        given = _replayed(economy, steps[: place + 1])[step.name]
        right = _right_value(economy, place, given)
        if right is None:
            continue
        formula = _right_formula(economy, place, rows)
        fix = f"{step.name} = {shown(formula) if formula else f'{right:.15g}'};"
        omitted = step.name in _omitted(economy)
        equations = economy.setup.structure.static_equations
        gap = abs(statics_of(economy).residuals(economy.steady)[rows[0]])
        digits = max(4, 2 - math.floor(math.log10(abs(right - given) / (abs(right) or 1) + 1e-16)))
        return DsgecError(
            f"steady_state_model {'does not set' if omitted else 'has a wrong'} {step.name}: "
            f"the equations give {step.name} = {right:.{digits + 2}g}, and the block {given:.{digits + 2}g}",
            None if omitted else step.position,
            *(equations[row].position for row in rows[:2]),
            details=[f"the equation on line {equations[rows[0]].position.line} is off by {gap:.3g}"],
            help=f"every equation holds with `{fix}`"
            + ("" if formula else ", at the present parameter values"),
        )
    return None


def _right_value(economy: Economy, place: int, given: float) -> float | None:
    steps = economy.plan.assignments

    def changed(value: float) -> list[Assignment]:
        return [
            *steps[:place],
            replace(steps[place], value=Number(value, steps[place].position)),
            *steps[place + 1 :],
        ]

    def residuals(point: Vector) -> Vector:
        statics, variables = _outcome(economy, changed(float(point[0])))
        return statics.residuals(variables)

    def jacobian(point: Vector) -> Vector:
        width = 1e-7 * (abs(point[0]) or 1.0)
        return ((residuals(point + width) - residuals(point)) / width)[:, None]

    found = newton(residuals, jacobian, np.array([given]), 12)
    return float(found[0]) if found is not None and _solves(economy, changed(float(found[0]))) else None


def _right_formula(economy: Economy, place: int, rows: Sequence[int]) -> Expression | None:
    """A failing equation solved for the name, in what the block has set by then, if that mends the block."""
    from dsgec.compiler.formulas import Tidier

    setup, steps = economy.setup, economy.plan.assignments
    step, values = steps[place], _replayed(economy, steps[:place])
    allowed = {*setup.parameters, *setup.structure.shock_names, *(earlier.name for earlier in steps[:place])}
    allowed.discard(step.name)
    for row in rows[:4]:
        residual = problem_of(setup.structure).residuals[row]
        if {node.name for node in names(residual)} - allowed == {step.name}:
            # The second value differs a little, so that no number at these values is taken for a constant.
            points = {
                n: (values[n], values[n] * 1.01 + 0.001 * math.sin(i + 1))
                for i, n in enumerate(sorted(allowed))
            }
            arithmetic = Arithmetic(points, 2, [step.name], step.position)
            algebra = Signomials(arithmetic, [step.name], problem_of(setup.structure).nonzero & {step.name})
            solution = isolate(algebra, algebra.equation(residual), 0)
            if solution and not arithmetic.steps:
                formula = Tidier(step.position).tidied(algebra.term_tree(solution.value))
                mended = [*steps[:place], replace(step, value=formula), *steps[place + 1 :]]
                if _solves(economy, mended) and not shown(formula).endswith("..."):
                    return formula
    return None


def _wrong_values(economy: Economy, source: str) -> DsgecError:
    structure, statics = economy.setup.structure, statics_of(economy)
    given, rows = economy.steady[: economy.system.declared], _failing(economy)
    if not rows:
        return DsgecError(f"{source} gives a variable a value that is not finite", structure.position)
    gaps, values = abs(statics.residuals(given)), levels_of(economy)
    details = [
        f"line {structure.static_equations[row].position.line} is off by {gaps[row]:.3g}" for row in rows[:4]
    ]
    root = _true_values(economy)
    wrong = [
        n
        for n in structure.variable_names
        if root and abs(root[n] - values[n]) > 1e-6 * (1e-2 + abs(root[n]))
    ]
    order = {step.name: place for place, step in enumerate(economy.plan.assignments)}
    wrong.sort(key=lambda name: order.get(name, 0))
    details += [
        f"the equations give {name} = {root[name]:.6g}, not {values[name]:.6g}" for name in wrong[:4] if root
    ]
    if omitted := _omitted(economy):
        details.append(f"{source} does not set {listed(omitted)}")
    block = {s.name: s.position for s in economy.plan.assignments}
    if root is None:
        tip = "no steady state was found from the equations either; with a drift, `steady(nocheck);` waives the test"
    elif economy.external:
        tip = f"correct {source}, starting with {wrong[0]}" if wrong else ""
    else:
        tip = (
            f"start with {wrong[0]}, the first value that is wrong; {_INSTEAD}"
            if wrong
            else _INSTEAD.removeprefix("or ")
        )
    return DsgecError(
        f"the values of {source} fail {counted(len(rows), 'equation')}",
        *(structure.static_equations[row].position for row in rows[:4]),
        *(block.get(name) for name in wrong[:1]),
        details=details,
        help=tip,
    )


def _true_values(economy: Economy) -> Mapping[str, float] | None:
    statics, setup = statics_of(economy), economy.setup
    if (root := root_from(statics, economy.steady[: economy.system.declared])) is not None:
        return statics.values(root)
    if setup.structure.linear:
        return None
    parameters = dict(zip(setup.structure.parameter_names, economy.parameters.tolist(), strict=True))
    return next(iter(search_for(economy, replace(setup, parameters=parameters)).roots(thorough=False)), None)


def _failing(economy: Economy) -> list[int]:
    """The equations that are off by more than the tolerance, from the worst."""
    statics, point = statics_of(economy), economy.steady[: economy.system.declared]
    gaps = abs(statics.residuals(point))
    return sorted(
        (row for row in statics.misfits(point, np.inf) if gaps[row] > statics.tolerance),
        key=lambda r: -gaps[r],
    )


def _omitted(economy: Economy) -> list[str]:
    structure = economy.setup.structure
    if economy.external or structure.steady_state_block is None:
        return []
    assigned = {step.name for step in structure.steady_state_block}
    return [name for name in structure.variable_names if name not in assigned]


def _start(economy: Economy) -> dict[str, float]:
    unknowns = dict(zip(economy.plan.unknowns, economy.unknowns.tolist(), strict=True))
    return {**economy.setup.parameters, **economy.setup.values, **unknowns}


def _replayed(economy: Economy, steps: Sequence[Assignment]) -> dict[str, float]:
    values = _start(economy)
    for step in steps:
        values[step.name] = value_of(step.value, values)
    return values


def _outcome(economy: Economy, steps: Sequence[Assignment]) -> tuple[Statics, Vector]:
    setup = economy.setup
    values = _replayed(economy, steps)
    parameters = np.array([values[name] for name in setup.structure.parameter_names])
    return Statics(setup, economy.module, parameters), np.array(
        [values[n] for n in setup.structure.variable_names]
    )


def _solves(economy: Economy, steps: Sequence[Assignment]) -> bool:
    statics, variables = _outcome(economy, steps)
    return statics.verified(variables, 1e-6) is not None
