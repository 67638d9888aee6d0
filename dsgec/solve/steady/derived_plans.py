"""A derived plan, which holds for all parameter values. It is cached, so a second run needs no algebra."""

from __future__ import annotations

import json
import random
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from dsgec import limits
from dsgec.compiler.cache import cached_text, fingerprint
from dsgec.errors import Position
from dsgec.language.expressions import Apply, Expression, Name, Number, extent, rewrite
from dsgec.model.setup import Setup
from dsgec.model.steady_plan import SteadyPlan
from dsgec.model.structure import Assignment
from dsgec.solve.steady.problem import Problem, problem_of

_LARGEST_GAP = 20_000  # operations, past which a plan is no better than the equations themselves


def derived_plans(setup: Setup) -> Iterator[SteadyPlan]:
    """First the plan for parameters in general, then one that divides by nothing that is zero at these."""
    problem = problem_of(setup.structure)
    shocks = {name: setup.values[name] for name in setup.structure.shock_names}
    given = {name: value for name, value in setup.parameters.items() if name not in problem.unknowns}
    for avoided in ({name: 0.0 for name in shocks}, {**given, **shocks}):
        facts = (_version(), problem.unknowns, list(shocks), list(given), [c.name for c in problem.constants])
        key = fingerprint((facts, avoided), [*problem.residuals, *(c.value for c in problem.constants)])
        text = cached_text(f"steady_{key}.json", lambda: _derived(problem, [*given, *shocks], avoided))  # noqa: B023
        if plan := _read(json.loads(text), problem):
            yield plan


def _derived(problem: Problem, known: list[str], avoided: dict[str, float]) -> str:
    from dsgec.compiler.formulas import Tidier
    from dsgec.solve.steady.coefficients import trial_values
    from dsgec.solve.steady.elimination import eliminate

    source = random.Random(0)
    general = {name: trial_values(source, 3) for name in known}
    points = {name: (*values[:2], avoided.get(name, values[2])) for name, values in general.items()}
    stages = eliminate(problem, points, {}).stages
    if any(len(stage.gaps) != len(stage.unknowns) for stage in stages):
        return json.dumps(None)
    sizes = [extent(gap, {}) for stage in stages for gap in stage.gaps]
    if any(depth > limits.EXPRESSION_DEPTH or size > _LARGEST_GAP for depth, size in sizes):
        return json.dumps(None)
    tidier, synonyms = Tidier(problem.structure.position), dict[str, Expression]()

    def tidied(formula: Expression) -> Expression:
        return tidier.tidied(
            rewrite(formula, lambda node: synonyms.get(node.name) if isinstance(node, Name) else None)
        )

    rows = {equation.position: row for row, equation in enumerate(problem.equations)}
    assignments = []
    for step in (step for stage in stages for step in stage.assignments):
        formula = tidied(step.value)
        if isinstance(formula, Apply) or step.name in problem.unknowns:
            assignments.append((step.name, rows.get(step.position, 0), _plain(formula)))
        else:
            synonyms[step.name] = formula
    unknowns = [name for stage in stages for name in stage.unknowns]
    gaps = [_plain(tidied(gap)) for stage in stages for gap in stage.gaps]
    return json.dumps({"unknowns": unknowns, "assignments": assignments, "gaps": gaps})


def _read(entry: Any, problem: Problem) -> SteadyPlan | None:
    if entry is None:
        return None
    places = [equation.position for equation in problem.equations]
    steps = [
        Assignment(name, _tree(value, places[row]), places[row]) for name, row, value in entry["assignments"]
    ]
    gaps = [_tree(gap, problem.structure.position) for gap in entry["gaps"]]
    return SteadyPlan(tuple(entry["unknowns"]), tuple(steps), tuple(gaps))


def _plain(node: Expression) -> Any:
    if isinstance(node, Apply):
        return [node.operator, *map(_plain, node.operands)]
    return node.name if isinstance(node, Name) else float(node.value)


def _tree(plain: Any, place: Position) -> Expression:
    if isinstance(plain, list):
        return Apply(plain[0], tuple([_tree(operand, place) for operand in plain[1:]]), place)
    return Name(plain, 0, place) if isinstance(plain, str) else Number(plain, place)


@cache
def _version() -> str:
    files = ("blocks", "coefficients", "derived_plans", "elimination", "isolation", "problem", "signomials")
    return fingerprint([Path(__file__).with_name(f"{name}.py").read_bytes() for name in files])
