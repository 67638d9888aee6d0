"""Why the equations have no steady state, and what would give them one."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Vector
from dsgec.compiler.formulas import Tidier
from dsgec.errors import DsgecError, Position, muted
from dsgec.language.expressions import Apply, Expression, Name, names
from dsgec.model.setup import Setup
from dsgec.model.steady_plan import SteadyPlan, numerical_plan
from dsgec.phrases import counted, listed
from dsgec.solve.economy import Economy
from dsgec.solve.newton import differenced, newton
from dsgec.solve.steady.derived import search_for
from dsgec.solve.steady.derived_plans import derived_plans
from dsgec.solve.steady.domains import outside, shown, with_values
from dsgec.solve.steady.elimination import Condition, Derivation, Stage
from dsgec.solve.steady.guess import root_from
from dsgec.solve.steady.mending import advice, mends
from dsgec.solve.steady.plans import is_steady, levels_of, parameter_vector, planned, statics_of
from dsgec.solve.steady.problem import Problem, problem_of
from dsgec.solve.steady.search import Search
from dsgec.solve.steady.stage_search import completed
from dsgec.solve.steady.statics import Statics, holds, value_of, with_constants

_PLACES = 6


class _Finding(NamedTuple):
    message: str
    places: list[Position]
    details: list[str]
    rows: list[int]  # the equations whose parameters are suspect
    help: str = ""
    exact: list[tuple[str, float]] | None = None  # changes to try, where the parameters miss an equality


def no_linear_steady_state(guess: Economy) -> DsgecError:
    statics, setup = statics_of(guess), guess.setup
    point = newton(statics.residuals, statics.jacobian, guess.unknowns, 3)
    values = statics.values(guess.unknowns if point is None else point)

    def works(other: Setup) -> bool:
        return root_from(Statics(other, guess.module, parameter_vector(other)), guess.unknowns) is not None

    return _error(setup, _at_the_end(guess, values), works, 6000 // (20 + len(guess.unknowns)))


def no_steady_state(setup: Setup, search: Search) -> DsgecError:
    problem, stop = search.problem, search.stop
    plan = next(derived_plans(setup), None)
    some_plan = plan or numerical_plan(setup.structure)
    economy = planned(setup, some_plan, dict.fromkeys(some_plan.unknowns, 1.0))
    values = stop.values if stop else {**search.known, **dict.fromkeys(problem.unknowns, 1.0)}
    if stop is None or stop.stage is None:
        finding = _at_the_end(economy, values, search.derivation)
    else:
        finding = _in_closed_form(problem, plan, stop.stage, values, search.known) or _no_root(
            problem, stop.stage, values
        )
    by_formulas = plan if plan and not plan.unknowns and finding.exact is None else None

    def works(other: Setup) -> bool:
        if by_formulas:
            found = planned(other, by_formulas, {})
            return is_steady(found) and not search.oddities(levels_of(found))[0]
        trial = search_for(economy, other, rounds=1)
        return any(not trial.oddities(root)[0] for root in trial.roots(thorough=False))

    return _error(setup, finding, works, (8000 if by_formulas else 2000) // (20 + len(problem.unknowns)) - 8)


def _error(setup: Setup, finding: _Finding, works: Callable[[Setup], bool], tries: int) -> DsgecError:
    problem = problem_of(setup.structure)
    suspects = [problem.residuals[row] for row in (*finding.rows, *_upstream(problem, finding.rows))]
    with muted():
        found = mends(setup, suspects, works, tries, finding.exact)
    places = [*finding.places[:_PLACES], *(setup.assigned.get(mend.name) for mend in found[:1])]
    lines = {(place.file, place.line): place for place in reversed(places) if place}
    tips = [advice(setup, found), finding.help if finding.exact is not None or not found else ""]
    unique = [place for place in dict.fromkeys(places) if place in lines.values()]
    declared = {*setup.parameters, *setup.values, *(constant.name for constant in problem.constants)}

    def spelt(text: str) -> str:
        """(k/l) for the k_per_l of a derivation."""
        return re.sub(r"(\w+)_per_(\w+)", lambda m: m[0] if m[0] in declared else f"({m[1]}/{m[2]})", text)

    details = [spelt(line) for line in finding.details]
    return DsgecError(spelt(finding.message), *unique, details=details, help="\n".join(filter(None, tips)))


def _upstream(problem: Problem, rows: Sequence[int]) -> list[int]:
    """The other equations, from those that share most unknowns with these."""
    used = [
        {node.name for node in names(residual)}.intersection(problem.unknowns)
        for residual in problem.residuals
    ]
    shared = set().union(*(used[row] for row in rows))
    return sorted(
        (row for row in range(len(used)) if row not in rows), key=lambda row: -len(used[row] & shared)
    )


def _in_closed_form(
    problem: Problem,
    plan: SteadyPlan | None,
    stage: Stage,
    values: Mapping[str, float],
    known: Mapping[str, float],
) -> _Finding | None:
    """A formula that has no value. Those of the general plan read best, but it may divide by a zero parameter."""
    places = {problem.equations[row].position for row in stage.rows}
    steps, found = plan.assignments if plan else (), with_constants(problem.structure, known)
    found = completed(steps, found)
    faults = [
        (step, fault)
        for step in steps
        if step.position in places
        and (fault := outside(step.value, found, problem.structure))
        and isinstance(fault.node, Apply)
        and value_of(fault.node.operands[0], found) < 0
        and fault.node.operator != "/"
    ]
    if not (faults or stage.unknowns):
        steps, found = stage.assignments, dict(values)
        faults = [(step, fault) for step in steps if (fault := outside(step.value, found, problem.structure))]
    if not faults:
        return None
    step, fault = faults[0]
    formulas = {other.name: other for other in steps}
    earlier = [formulas[name] for name in fault.inputs if name in formulas][:3]
    details = [f"{s.name} = {shown(s.value)} = {found[s.name]:.6g}" for s in earlier]
    details.append(f"{step.name} = {shown(step.value)}")
    return _Finding(
        f"no steady state was found: {fault.cause}",
        [step.position, *(other.position for other in earlier)],
        ["at rest, the equations give", *(f"  {line}" for line in details)],
        [
            row
            for row, e in enumerate(problem.equations)
            if e.position in (step.position, *(s.position for s in earlier))
        ]
        + list(stage.rows),
        "check the signs in these equations, and the values of their parameters",
    )


def _no_root(problem: Problem, stage: Stage, values: Mapping[str, float]) -> _Finding:
    equations = [problem.equations[row] for row in stage.rows]
    lines = listed(sorted({equation.position.line for equation in equations}), most=12)
    subject = (
        f"the {counted(len(equations), 'equation')} on lines" if equations[1:] else "the equation on line"
    )
    details = []
    for residual in (*stage.equations, *(problem.residuals[row] for row in stage.rows)):
        fault = outside(residual, {**dict.fromkeys(problem.unknowns, 1.0), **values}, problem.structure)
        if (
            fault
            and not set(fault.inputs) & set(stage.names)
            and all(name in values for name in fault.inputs)
        ):
            details = [f"whatever they are, {fault.cause}"]
    if not details and all(name in values for name in stage.names):
        gaps = [abs(value_of(residual, values)) for residual in stage.equations]
        undefined = [e for e, gap in zip(stage.equations, gaps, strict=True) if not np.isfinite(gap)]
        tidy = Tidier(problem.structure.position).tidied
        fault = outside(tidy(undefined[0]), values, problem.structure) if undefined else None
        ending = f"where {fault.cause}" if fault else f"which is still off by {max(gaps, default=0):.3g}"
        details = [f"the search ended at {with_values(stage.names, values)}, {ending}"]
    if len(stage.rows) < len(problem.equations):
        details.append("the other equations are solved before these, or follow from them")
    return _Finding(
        f"no steady state was found: {subject} {lines} could not be solved for {listed(stage.names)}",
        [equation.position for equation in equations],
        details,
        list(stage.rows),
        "check the signs in these equations and their parameters; if you know the values, give them in initval",
    )


def _at_the_end(
    economy: Economy, values: Mapping[str, float], derivation: Derivation | None = None
) -> _Finding:
    """Every unknown has a value, and yet some equation has none, or does not hold."""
    setup, problem = economy.setup, problem_of(economy.setup.structure)
    values = with_constants(setup.structure, values)
    for row, equation in enumerate(problem.equations):
        if fault := outside(equation.residual, values, setup.structure):
            dated = isinstance(fault.node, Name) or not fault.inputs
            details = (
                []
                if dated
                else [f"the equations and the parameters give {with_values(fault.inputs, values)}"]
            )
            return _Finding(
                f"the model has no steady state: {fault.cause}", [fault.node.position], details, [row]
            )
    gaps = np.array([value_of(residual, values) for residual in problem.residuals])
    failing = [row for row, residual in enumerate(problem.residuals) if not holds(residual, values)]
    failing = sorted(failing, key=lambda row: -abs(gaps[row])) or [int(abs(gaps).argmax())]
    if setup.structure.targets:
        return _idle_targets(problem, failing)
    variables = setup.structure.variable_names
    statics = Statics(
        setup, economy.module, np.array([values[name] for name in setup.structure.parameter_names])
    )
    left, right = statics.null_spaces(np.array([values[name] for name in variables]))
    weights = abs(left @ (left.T @ gaps[: len(variables)])) * (abs(gaps).max() > 1e-12)
    conditions = derivation.conditions if derivation else ()
    unmet = next(
        (c for c in conditions if abs(value_of(c.residual, values)) > 0 and not holds(c.residual, values)),
        None,
    )
    if unmet and derivation and not weights.any():
        return _unmet(setup, unmet, derivation.free, values)
    if not weights.any():
        return _Finding(
            f"no steady state was found: this equation is off by {abs(gaps[failing[0]]):.3g} where the others hold",
            [problem.equations[row].position for row in failing[:3]],
            [f"that is at {with_values(_unknowns_in(problem, [problem.residuals[failing[0]]]), values)}"],
            failing,
            "a variable may be running off to zero or infinity; if you know the values, give them in initval",
        )
    rows = np.flatnonzero(weights > 1e-7 * weights.max()).tolist()
    loose = [variables[i] for i in np.flatnonzero(abs(right).max(axis=1) > 1e-7)]
    return _conflict(problem, rows, loose, float(abs(gaps[rows]).sum()))


def _unmet(setup: Setup, condition: Condition, free: Sequence[str], values: Mapping[str, float]) -> _Finding:
    """An equation that asks something of the parameters alone, as an Euler equation does at a given interest rate."""
    problem = problem_of(setup.structure)
    formula = Tidier(setup.structure.position).tidied(condition.residual)
    used = tuple(dict.fromkeys(node.name for node in names(formula)))
    exact = []
    for name in (name for name in used if name in setup.parameters):

        def gap(point: Vector, name: str = name) -> Vector:
            return np.reshape([value_of(formula, {**values, name: x}) for x in point.ravel()], point.shape)

        if (root := newton(gap, differenced(gap), np.array([values[name]]), rescale=True)) is not None:
            exact.append((name, float(f"{root[0]:.15g}")))
    subject = "these equations come" if condition.rows[1:] else "this equation comes"
    details = (
        [f"with {with_values(used, values)} that is off by {abs(value_of(formula, values)):.3g}"]
        if used
        else []
    )
    return _Finding(
        f"the model has no steady state: at rest, {subject} down to {shown(formula)} = 0",
        [problem.equations[row].position for row in condition.rows],
        details
        + ([f"and nothing settles {listed(free)}, which would grow or shrink for ever"] if free else []),
        list(condition.rows),
        "if that growth is meant, write the model in growth rates or ratios; if not, a term is missing",
        exact,
    )


def _idle_targets(problem: Problem, failing: list[int]) -> _Finding:
    targets = problem.structure.targets
    assert targets is not None
    count = len(problem.structure.variables)
    rows = [row for row in failing if row >= count] or list(range(count, len(problem.equations)))
    return _Finding(
        f"the targets cannot be met by {listed(symbol.name for symbol in targets.free)}",
        [*(problem.equations[row].position for row in dict.fromkeys([*rows, *failing[:2]]))],
        [
            "the other equations and parameters already settle what is targeted here, whatever the free parameters are"
        ],
        [*rows, *failing],
        "free a parameter that this target depends on",
        exact=[],
    )


def _conflict(problem: Problem, rows: list[int], loose: list[str], gap: float) -> _Finding:
    equations = [problem.equations[row] for row in rows]
    lines = listed(sorted({equation.position.line for equation in equations}), most=12)
    dated = {node.name for equation in equations for node in names(equation.residual) if node.shift}
    drifting = [name for name in loose if name in dated]
    subject = f"the equations on lines {lines} are together" if rows[1:] else "this equation is"
    places = [equation.position for equation in equations]
    if not drifting:
        return _Finding(
            f"the model has no steady state: at rest, {subject} off by {gap:.3g} whatever the variables are",
            places,
            [f"and nothing determines {listed(loose)}"],
            rows,
            "one of these equations may be in the place of another that is missing",
            exact=[],
        )
    verb = "have" if drifting[1:] else "has"
    return _Finding(
        f"the model has no steady state: {listed(drifting)} {verb} a unit root and a drift",
        places,
        [
            f"at rest {listed(drifting)} cancel{'' if drifting[1:] else 's'} out, and {subject} off by {gap:.3g}"
        ],
        rows,
        "if the growth is meant, write the model in growth rates or in ratios to the trend, or declare a trend_var",
        exact=[],
    )


def _unknowns_in(problem: Problem, expressions: Sequence[Expression]) -> tuple[str, ...]:
    used = {node.name for expression in expressions for node in names(expression)}
    return tuple(name for name in problem.unknowns if name in used)
