"""The steady state from the equations alone: which root it is, and the plan that leads to it."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from dsgec.errors import note, warn
from dsgec.model.setup import Setup
from dsgec.model.steady_plan import SteadyPlan, numerical_plan
from dsgec.phrases import counted, listed
from dsgec.solve.economy import Economy
from dsgec.solve.steady.derived_plans import derived_plans
from dsgec.solve.steady.domains import with_values
from dsgec.solve.steady.guess import root_from
from dsgec.solve.steady.plans import closed, is_steady, levels_of, planned, statics_of
from dsgec.solve.steady.problem import problem_of
from dsgec.solve.steady.search import Search, Values
from dsgec.solve.steady.stage_search import completed, distinct
from dsgec.solve.steady.statics import Statics, holds, value_of, with_constants
from dsgec.solve.verdicts import verdict

_SMALL = (
    150  # variables in a model whose other roots are looked for even when a start from zero finds a good one
)


def from_equations(setup: Setup, quick: bool = False) -> Economy | Search:
    """The most meaningful steady state, or the search that found none."""
    plan = next(derived_plans(setup), None) or _full_plan(setup)
    first = planned(setup, plan, dict.fromkeys(plan.unknowns, 1.0))
    search = search_for(first, rounds=2 if quick else None)
    usual = None if setup.guessed or setup.structure.targets else _from_zero(first)
    away = bool(usual and usual.steady.any())
    if usual and (
        len(usual.steady) > _SMALL or (away and (_tell_if_arbitrary(usual) or not usual.plan.unknowns))
    ):
        return usual
    if not (usual or plan.unknowns) and is_steady(first) and not search.oddities(levels_of(first))[0]:
        _tell_if_arbitrary(first)
        return first
    roots = search.roots(thorough=not (usual or quick))
    if usual:
        zero = levels_of(usual)
        _tell_of_others(
            usual, [root for root in roots if distinct(root, zero, search.problem.unknowns)], away
        )
        return usual
    found = [economy for root in roots[:4] if (economy := at_root(setup, root))]
    if not found:
        return search
    best, *others = found
    if not _tell_if_arbitrary(best) and others:
        oddities = {economy: search.oddities(levels_of(economy)) for economy in found}
        ranks = {economy: (odd[0], verdict(economy) != "unique", odd[1]) for economy, odd in oddities.items()}
        best, *others = sorted(found, key=ranks.__getitem__)
        _tell_of_others(best, [levels_of(other) for other in others], ranks[others[0]] == ranks[best])
    _tell_of_odd_signs(best, search)
    return best


def at_root(setup: Setup, root: Mapping[str, float]) -> Economy | None:
    """The economy in levels at a root that is known to some digits, by the smallest plan that gives it."""
    problem = problem_of(setup.structure)
    known = {
        name: value
        for name, value in {**setup.parameters, **setup.values}.items()
        if name not in problem.unknowns
    }
    for plan in derived_plans(setup):
        start = {**with_constants(setup.structure, known), **{name: root[name] for name in plan.unknowns}}
        if _agree(completed(plan.assignments, start), root, problem.unknowns, 1e-5):
            found = closed(planned(setup, plan, root))
            if found and _agree(
                levels_of(found), root, problem.unknowns, 1e-5 if setup.structure.targets else 1e-9
            ):
                return found
    return closed(planned(setup, _full_plan(setup), root))


def search_for(economy: Economy, setup: Setup | None = None, rounds: int | None = None) -> Search:
    """A search that verifies its roots with the economy's module, whatever values the economy holds."""
    setup = setup or economy.setup
    structure = setup.structure

    def check(values: Values) -> Values | None:
        statics = Statics(
            setup, economy.module, np.array([values[name] for name in structure.parameter_names])
        )
        point = np.array([values.get(name, math.nan) for name in structure.variable_names])
        root = statics.polished(point, 20) if np.all(abs(statics.residuals(point)) < math.inf) else None
        if root is None:
            return None
        found = statics.values(root)
        conditions = structure.targets.conditions if structure.targets else ()
        met = all(
            holds(c.residual, found, 1e-5, math.inf) or abs(value_of(c.residual, found)) < 1e-8
            for c in conditions
        )
        return found if met else None

    return Search(setup, check, rounds)


def _full_plan(setup: Setup) -> SteadyPlan:
    problem = problem_of(setup.structure)
    if setup.structure.targets is None:
        return numerical_plan(setup.structure)
    return SteadyPlan(problem.unknowns, gaps=problem.residuals)


def _from_zero(economy: Economy) -> Economy | None:
    """Without `initval` Dynare starts from zero. Where that gives a model that it can solve, so does dsgec."""
    statics = statics_of(economy)
    root = root_from(statics, np.zeros(economy.system.declared))
    found = None if root is None else at_root(economy.setup, statics.values(root))
    return found if verdict(found) == "unique" else None


def _agree(
    first: Mapping[str, float], second: Mapping[str, float], among: tuple[str, ...], digits: float
) -> bool:
    return all(abs(first[name] - second[name]) <= digits * (1e-2 + abs(second[name])) for name in among)


def _tell_if_arbitrary(economy: Economy) -> bool:
    """Say so if the equations leave some direction open."""
    names, point = economy.setup.structure.variable_names, economy.steady[: economy.system.declared]
    directions = statics_of(economy).null_spaces(point)[1]
    if not directions.size:
        return False
    loose = tuple(names[i] for i in np.flatnonzero(abs(directions).max(axis=1) > 1e-6))
    warn(
        f"the equations do not settle the steady state of {listed(loose)}, as with a unit root",
        economy.setup.structure.variables[names.index(loose[0])].position,
        details=[f"of the many steady states, this is the one with {with_values(loose, levels_of(economy))}"],
        help="to choose another, give it in initval",
    )
    return True


def _tell_of_odd_signs(economy: Economy, search: Search) -> None:
    values, structure = levels_of(economy), economy.setup.structure
    if odd := [
        s
        for s in (*structure.variables, *structure.parameters)
        if s.name in search.problem.nonzero and search.oddities(values, [s.name])[0]
    ]:
        warn(
            f"the only steady state that was found has {with_values(tuple(s.name for s in odd), values)}",
            odd[0].position,
            details=[
                "the equations divide by this or take a power of it, as they do with a positive quantity"
            ],
            help="check the calibration; if the sign is meant, give the value in initval",
        )


def _tell_of_others(chosen: Economy, others: list[Values], rival: bool) -> None:
    if not others:
        return
    values, sought = levels_of(chosen), problem_of(chosen.setup.structure).unknowns
    shown = [name for name in sought if any(distinct(values, other, [name]) for other in others)][:4]

    def described(root: Mapping[str, float]) -> str:
        return ", ".join(f"{name} = {root[name]:.6g}" for name in shown)

    (warn if rival else note)(
        f"the model has at least {counted(len(others) + 1, 'steady state')}",
        chosen.setup.structure.position,
        details=[
            f"this one has {described(values)}",
            *(f"another has {described(other)}" for other in others[:3]),
        ],
        help="to choose another, give a guess near it in initval",
    )
